"""Integrate a system for many parameter sets, leg by leg."""

import warnings
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import BDF, DOP853, LSODA

from epiaudit import limits
from epiaudit.analysis.ode.schedule import Leg, schedules
from epiaudit.analysis.ode.steppers import MOST_STEPS, Function, from_zero, lsoda, stepwise
from epiaudit.analysis.ode.systems import System, jacobian_program, state_steps, state_system
from epiaudit.analysis.ode.troughs import (
    DEEPEST,
    SUNK,
    Logarithms,
    may_return,
    too_deep,
    watched_times,
)
from epiaudit.analysis.points import Points
from epiaudit.errors import InputError, ModelWarning, SolverError
from epiaudit.model.codegen import on_floats, program_for
from epiaudit.model.model import Model
from epiaudit.progress import progress

WORTH_COMPILING = 3000  # parameter sets: LSODA solves about this many while numba starts
WORTH_MACHINE_CODE = 500  # states, over all the sets, from which LSODA gains by compiled slopes
TIGHTEST_RTOL = 1e-13  # that a solver can meet in floating-point numbers
ERROR_GROWTH = 1000  # allowed for, from the tolerance on one step to the error of a whole path
# DOP853 takes ever more steps as a problem gets stiffer, and BDF then takes over.
SECOND_METHODS = ((DOP853, 20_000), (BDF, 50_000))


@dataclass(frozen=True)
class Solver:
    """How differential equations are solved: the tolerances, and the choice of method."""

    rtol: float = 1e-10
    atol: float = 1e-18  # as a share of the population
    compiled: bool | None = None  # by default, when there are enough parameter sets
    second_method: bool = False  # SECOND_METHODS in place of LSODA

    def second(self) -> "Solver":
        """Another method at a tighter tolerance, to check this one's results."""
        return replace(
            self, rtol=max(self.rtol / 10, TIGHTEST_RTOL), compiled=False, second_method=True
        )


DEFAULT = Solver()
# Takes the rows, a switch's time, the epochs before and after it, and the states that it moves.
Jump = Callable[[Points, float, float, float, np.ndarray], np.ndarray]
Advance = Callable[[Leg, np.ndarray, np.ndarray], np.ndarray]


def _are_dates(times: Any) -> bool:
    """NumPy would turn its own dates into nanoseconds since 1970 without a word."""
    with suppress(ValueError):  # a ragged list, which is refused later
        first = np.ravel(times)[:1]
        return first.dtype.kind in "mM" or any(isinstance(t, date | timedelta) for t in first)
    return False


def checked_times(times: Any) -> np.ndarray:
    """The times as a flat array of floats. Raises `InputError` unless sorted and not negative."""
    if _are_dates(times):
        raise InputError(
            "times: these are dates or durations. Give numbers in the model's unit of time, "
            "counted from 0: for days, (dates - dates[0]).days."
        )
    try:
        times = np.atleast_1d(np.asarray(times, float))
    except (TypeError, ValueError):
        raise InputError("times: expected numbers. Pass a list such as [0, 1, 2].") from None
    if times.ndim != 1 or not 0 < len(times) <= limits.GRID_POINTS:
        raise InputError(f"times: give a flat list of 1 to {limits.GRID_POINTS:,} times.")
    if not np.isfinite(times).all() or times[0] < 0 or (np.diff(times) < 0).any():
        raise InputError("times: must be finite and in order, from 0 or later. Sort them.")
    return times


def population(initial: np.ndarray) -> np.ndarray:
    """A column with each row's total population, or 1 where that is zero, to use as a scale."""
    total = np.abs(initial).sum(axis=1, keepdims=True)
    return np.where(total > 0, total, 1.0)


def tolerances(batch: Points, solver: Solver) -> np.ndarray:
    """Absolute tolerances indexed by [row, compartment], far lower for the infected."""
    return np.where(batch.equations.infected, DEEPEST, solver.atol * population(batch.initial))


def integrate(
    system: System,
    batch: Points,
    start: np.ndarray,
    times: np.ndarray,
    atol: np.ndarray,
    solver: Solver,
    jump: Jump | None = None,
) -> np.ndarray:
    """Solve the system for each row from `start` at t = 0: states indexed by [row, time, state].

    A large batch goes to the compiled DOP853. A small one, and any row that DOP853 hands back, goes
    to LSODA. `atol` is the absolute tolerance of each state, and `jump` changes the states at each
    switch.
    """
    batch.model.refuse_delays("this solver")
    batch.model.refuse_events("this solver")
    compiled = len(batch) >= WORTH_COMPILING if solver.compiled is None else solver.compiled
    compiled = compiled and not state_steps(system.equations)
    atol = np.broadcast_to(atol, start.shape)
    result = np.empty((len(batch), len(times), start.shape[1]))
    for rows, legs in schedules(batch, times[-1]):
        if compiled:
            problem = _Problem(system, batch[rows], legs, atol[rows], solver, jump)
            result[rows], done = problem.with_compiled_code(start[rows], times)
            rows = rows[~done]
        is_of_many = len(rows) > 1 and start[rows].size >= WORTH_MACHINE_CODE
        for row in progress(rows, "parameter sets"):
            problem = _Problem(system, batch[[row]], legs, atol[[row]], solver, jump, is_of_many)
            try:
                result[row] = problem.alone(start[[row]], times)
            except SolverError as error:
                raise SolverError(f"{batch.model.source}: {error}") from None
    return result


@dataclass(frozen=True)
class _Problem:
    """An initial-value problem for rows that share their legs."""

    system: System
    batch: Points
    legs: list[Leg]
    atol: np.ndarray
    solver: Solver
    jump: Jump | None
    is_of_many: bool = False  # whether machine code pays, for this row and others together

    def along_legs(
        self, advance: Advance, start: np.ndarray, times: np.ndarray, first: float = 0.0
    ) -> np.ndarray:
        """States indexed by [row, time, state], from `start` at the time `first`.

        `advance` solves one leg: it takes the leg, a grid of times on it and the states at its
        start.
        """
        result = np.empty((len(start), len(times), start.shape[1]))
        result[:, times <= first] = start[:, None]
        state, epoch = start, None
        for leg in self.legs:
            begin, end = max(leg.begin, first), min(leg.end, times[-1])
            if begin >= end:
                continue
            if self.jump and epoch not in (None, leg.epoch):
                state = self.jump(self.batch, begin, epoch, leg.epoch, state)
            wanted = slice(*np.searchsorted(times, [begin, end], "right"))
            path = advance(leg, np.concatenate([[begin], times[wanted], [end]]), state)
            result[:, wanted], state, epoch = path[:, 1:-1], path[:, -1], leg.epoch
        return result

    def with_compiled_code(
        self, start: np.ndarray, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The compiled kernel's paths, and which of them it finished."""
        # Imported here, because numba takes a second to load.
        from epiaudit.analysis.ode.compiled_batch import solve_compiled

        finished = np.ones(len(start), bool)

        def advance(leg: Leg, grid: np.ndarray, state: np.ndarray) -> np.ndarray:
            values = np.column_stack([self.batch.values, np.full(len(state), leg.epoch)])
            path, done = solve_compiled(
                self.system, grid, state, values, self.solver.rtol, self.atol, leg.longest_step
            )
            finished[~done] = False
            path[~done] = state[~done, None]
            return path

        paths = self.along_legs(advance, start, times)
        sound = paths if finished.all() else paths[finished]
        warn_if_negative(self.batch.model, self.solver, times, sound)
        return paths, finished

    def alone(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The path of a single row, which is watched for troughs and for negative values."""
        watched = np.union1d(times, watched_times(times[-1]))
        wanted = np.searchsorted(watched, times)
        advance = partial(self.advance, on_floats(self.system.program, self.system.inputs), None)
        try:
            path = self.along_legs(advance, start, watched)[0]
        except SolverError as error:
            # What is left of a compartment that has sunk is noise, which can be what blew up.
            with suppress(SolverError):
                if self.batch.model.infected and not state_steps(self.system.equations):
                    return self.in_logarithms(advance, start, watched)[wanted]
            raise error from None
        if may_return(self.system, np.append(0, watched), np.vstack([start, path]), self.values_at):
            return self.in_logarithms(advance, start, watched)[wanted]
        warn_if_negative(self.batch.model, self.solver, watched, path[None])
        return path[wanted]

    def values_at(self, time: float) -> list[float]:
        """The first row's parameters, then the epoch of the leg that holds this time."""
        leg = self.legs[bisect_left(self.legs, time, key=lambda leg: leg.end)]
        return [*self.batch.values[0].tolist(), leg.epoch]

    def in_logarithms(self, advance: Advance, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """A single row's path through a deep trough, with the infected solved for in logarithms.

        It is solved plainly at first, until the infection has reached the compartments that start
        empty.
        """
        first = watched_times(times[-1])[0]
        early = self.along_legs(advance, start, np.append(times[times < first], first))[0]
        infected = self.batch.equations.infected
        logged = infected & (early[-1, : len(infected)] > SUNK)
        if self.jump or not logged.any():
            raise too_deep()
        logs = Logarithms(self.system, logged)
        in_logs = partial(self.advance, logs.rhs, logs)
        late = self.along_legs(in_logs, logs.encode(early[-1])[None], times[times >= first], first)
        if not logs.is_a_trough(late[0]):
            raise too_deep()
        path = np.concatenate([early[:-1], logs.decode(late[0])])
        warn_if_negative(self.batch.model, self.solver, times, path[None])
        return path

    def advance(
        self,
        generated: Callable[..., Any],
        logs: Logarithms | None,
        leg: Leg,
        grid: np.ndarray,
        start: np.ndarray,
    ) -> np.ndarray:
        """One row's states at the times of `grid`, on one leg, indexed by [1, time, state].

        `generated` is the right-hand side, and `logs` the change of variables that it is in, if
        any.
        """
        values = [*self.batch.values[0].tolist(), leg.epoch]
        begin, end = grid[0], float(grid[-1])
        size, rtol, atol = len(self.system.equations.states), self.solver.rtol, self.atol[0]
        if logs:  # a logarithm in the hundreds needs that many more digits
            rtol, atol = max(rtol / 100, TIGHTEST_RTOL), logs.tolerances(atol, rtol)

        def rhs(state: np.ndarray, time: float) -> Any:
            return generated((time,), state.tolist(), values)

        def sides(state: np.ndarray, time: float) -> list[float]:
            plain = logs.decode(state) if logs else state
            return _sides(self.system)((time,), plain[:size].tolist(), values)

        if self.solver.second_method or state_steps(self.system.equations):
            methods = SECOND_METHODS if self.solver.second_method else ((LSODA, MOST_STEPS),)
            limit = {"rtol": rtol, "atol": atol, "max_step": leg.longest_step}
            return stepwise(methods, rhs, sides, start[0], grid, **limit)[None]
        # tcrit keeps LSODA from looking past the end, where a rate may not be defined.
        options = {"rtol": rtol, "atol": atol, "hmax": leg.longest_step, "tcrit": [end - begin]}
        if not logs and len(self.system.states) > size:
            banded = from_zero(partial(_banded_jacobian, self.system, values), begin, end)
            options |= {"Dfun": banded, "ml": size - 1, "mu": size - 1}
        slopes: Function = rhs
        if self.is_of_many and not logs:
            from epiaudit.analysis.ode.compiled_slopes import slopes_at  # which loads LLVM

            slopes = slopes_at(self.system, values)
        shifted = from_zero(slopes, float(begin), end) if begin else slopes
        return lsoda(shifted, start[0], grid - begin, shown_from=begin, **options)[None]


def warn_if_negative(model: Model, solver: Solver, times: np.ndarray, paths: np.ndarray) -> None:
    """Warn of each compartment that is further below zero than solver error explains."""
    levels = paths[:, :, : len(model.compartments)]
    if levels.min(initial=0) >= 0:
        return
    error = solver.rtol * np.abs(levels).max(axis=1, keepdims=True)
    error += solver.atol * np.abs(levels).max()
    negative = (levels < -ERROR_GROWTH * error).any(axis=0) & ~np.array(model.signed)
    for column in np.flatnonzero(negative.any(axis=0)):
        warnings.warn(
            f"{model.compartments[column]} goes negative, by t = "
            f"{times[negative[:, column].argmax()]:.3g}: a flow drains it when empty.",
            ModelWarning,
            stacklevel=2,
        )


@lru_cache(maxsize=64)
def _sides(system: System) -> Callable[..., list[float]]:
    """On which side of each switch in the state a point is.

    The turning point of an abs() counts too, as abs(x - a) < b is false on both sides of a window.
    """
    steps = state_steps(system.equations)
    turns = (part.args[0] for step in steps for part in sp.ordered(step.atoms(sp.Abs, sp.Pow)))
    tests = (*steps, *(sp.sign(turn) for turn in turns))
    return on_floats(program_for(tests), state_system(system.equations).inputs)


def _banded_jacobian(
    system: System, values: list[float], state: np.ndarray, time: float
) -> np.ndarray:
    """Sensitivities share the states' Jacobian: repeat it in a band, not in a huge matrix."""
    equations, size = system.equations, len(system.equations.states)
    entries = on_floats(jacobian_program(equations), state_system(equations).inputs)
    rows, columns = np.indices((size, size)).reshape(2, -1)
    band = np.zeros((2 * size - 1, size))
    band[rows - columns + size - 1, columns] = entries((time,), state[:size].tolist(), values)
    return np.tile(band, len(state) // size)
