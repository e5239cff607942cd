"""Integrate a system for many parameter sets, with LSODA or the compiled kernel."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epiaudit import limits
from epiaudit.analysis.points import Points
from epiaudit.analysis.systems import (
    System,
    depends_on_time,
    jacobian_program,
    state_system,
    stretches,
    switch_times,
)
from epiaudit.errors import InputError, SolverError
from epiaudit.model.codegen import on_floats
from epiaudit.progress import progress

DEEPEST = 1e-130  # a smaller tolerance overflows in LSODA's choice of its first step
WORTH_COMPILING = 3000  # parameter sets: LSODA solves about this many while numba starts


@dataclass(frozen=True)
class Solver:
    rtol: float = 1e-10
    atol: float = 1e-18  # as a share of the population
    compiled: bool | None = None  # by default, when there are enough parameter sets


DEFAULT = Solver()
Jump = Callable[[Points, float, float, float, np.ndarray], np.ndarray]


def checked_times(times: Any) -> np.ndarray:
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
    """A positive scale for each row."""
    total = np.abs(initial).sum(axis=1, keepdims=True)
    return np.where(total > 0, total, 1.0)


def integrate(
    system: System,
    batch: Points,
    start: np.ndarray,
    times: np.ndarray,
    atol: np.ndarray,
    solver: Solver,
    jump: Jump | None = None,
) -> np.ndarray:
    """States indexed by [row, time, state], from `start` at t = 0."""
    compiled = len(batch) >= WORTH_COMPILING if solver.compiled is None else solver.compiled
    result = np.empty((len(batch), len(times), start.shape[1]))
    result[:, times == 0] = start[:, None]
    atol = np.broadcast_to(atol, start.shape)
    for rows, switches in _by_switch_times(system, batch):
        state, previous = start[rows], None
        for begin, end in stretches(switches, times[-1]) if times[-1] > 0 else ():
            epoch = (begin + end) / 2
            if jump and previous is not None:
                state = jump(batch[rows], begin, previous, epoch, state)
            wanted = np.flatnonzero((times > begin) & (times <= end))
            grid = np.concatenate([[begin], times[wanted], [end]])
            values = np.column_stack([batch.values[rows], np.full(len(state), epoch)])
            problem = system, grid, state, values, solver.rtol, atol[rows]
            try:
                path = _explicit_then_stiff(*problem) if compiled else _lsoda_rows(*problem)
            except SolverError as error:
                raise SolverError(f"{batch.model.source}: {error}") from None
            if len(wanted):
                result[rows, wanted[0] : wanted[-1] + 1] = path[:, 1:-1]
            state, previous = path[:, -1], epoch
    return result


def _by_switch_times(system: System, batch: Points) -> list[tuple[Any, np.ndarray]]:
    switches = switch_times(system.equations, batch.values)
    if (switches == switches[0]).all():
        return [(slice(None), switches[0])]
    return [(slice(row, row + 1), own) for row, own in enumerate(switches)]


def _longest_step(system: System, grid: np.ndarray) -> float:
    """Rates that vary with time may hold a pulse that a long step would miss."""
    return float(grid[-1] - grid[0]) / (1000 if depends_on_time(system.equations) else 1)


def _explicit_then_stiff(
    system: System,
    grid: np.ndarray,
    start: np.ndarray,
    values: np.ndarray,
    rtol: float,
    atol: np.ndarray,
) -> np.ndarray:
    from epiaudit.analysis.lanes import solve_in_lanes  # numba takes a second to import

    path, done = solve_in_lanes(
        system, grid, start, values, rtol, atol, _longest_step(system, grid)
    )
    if not done.all():
        path[~done] = _lsoda_rows(system, grid, start[~done], values[~done], rtol, atol[~done])
    return path


def _lsoda_rows(
    system: System,
    grid: np.ndarray,
    start: np.ndarray,
    values: np.ndarray,
    rtol: float,
    atol: np.ndarray,
) -> np.ndarray:
    generated = on_floats(system.program, system.inputs)
    options = {"rtol": rtol, "hmax": _longest_step(system, grid), **_block_jacobian(system)}

    def rhs(state: np.ndarray, time: float, row: list[float]) -> list[float]:
        return generated((time,), state.tolist(), row)

    return np.array(
        [
            lsoda(rhs, start[row], grid, args=(values[row].tolist(),), atol=atol[row], **options)
            for row in progress(range(len(start)), "parameter sets")
        ]
    )


def _block_jacobian(system: System) -> dict[str, Any]:
    """Sensitivities share the states' Jacobian: repeat it in a band, not in a huge matrix."""
    size = len(system.equations.states)
    blocks = len(system.states) // size
    if blocks == 1:
        return {}
    rows, columns = np.indices((size, size)).reshape(2, -1)

    def jacobian(state: np.ndarray, time: float, row: list[float]) -> np.ndarray:
        entries = on_floats(
            jacobian_program(system.equations), state_system(system.equations).inputs
        )
        band = np.zeros((2 * size - 1, size))
        band[rows - columns + size - 1, columns] = entries((time,), state[:size].tolist(), row)
        return np.tile(band, blocks)

    return {"Dfun": jacobian, "ml": size - 1, "mu": size - 1}


def lsoda(rhs: Callable[..., Any], start: np.ndarray, grid: Any, **options: Any) -> np.ndarray:
    """`odeint`, which switches to a stiff method by itself, with failure as an error."""
    # LSODA refuses to start towards a time that only rounding sets apart from its first.
    grid = np.where(np.abs(np.subtract(grid, grid[0])) <= 1e-14 * abs(grid[0]), grid[0], grid)
    if grid[-1] == grid[0]:
        return np.tile(start, (len(grid), 1))
    distinct, position = np.unique(grid, return_inverse=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            path = odeint(rhs, start, distinct, mxstep=200_000, **options)
            if np.isfinite(path).all():
                return path[position]
            reason = "a value is not finite"
        except ODEintWarning as warning:
            reason = str(warning).split(" Run with")[0].rstrip(".").lower()
    raise SolverError(
        f"the solver failed between t = {grid[0]:g} and {grid[-1]:g} ({reason}). "
        "Check for a rate that divides by zero or grows without bound, or for a trough between "
        "waves too deep to compute, which a small rate of imported cases would fill."
    )
