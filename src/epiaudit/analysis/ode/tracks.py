"""Solutions of many rows that can be read at any time, with the times of the solver's steps."""

import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import DOP853, LSODA

from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.schedule import SAME_TIME, Leg, schedules
from epiaudit.analysis.ode.solve import TIGHTEST_RTOL, Solver, tolerances, warn_if_negative
from epiaudit.analysis.ode.systems import System, state_steps, state_system
from epiaudit.analysis.ode.trajectories import possible_starts, stepped_values
from epiaudit.analysis.ode.troughs import grows_at_any
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError
from epiaudit.model.codegen import ARRAYS, define, function_source
from epiaudit.progress import progress

FEWEST_TOGETHER = 6  # rows that are quicker to solve as one system than one by one
WIDEST = 1500  # the most equations in such a system
MOST_KEPT = 1_500_000  # its equations times its steps, which bounds the memory
# The steps that each method may take, beyond one for each leg. LSODA is for what is stiff.
MOST_STEPS = {DOP853: 2000, LSODA: 20_000}
STABLE = 6  # the longest step, times the fastest rate, at which DOP853 is stable
FIRST_STEP = 1e-6  # as a share of the leg; the solvers' own choice is tiny for an empty compartment
# Rows that are solved together share their steps, which following each one's infected all the way
# down would keep short. So that tolerance is FLOOR, and a row that could return from FAINT is lost.
FLOOR, FAINT = 1e-30, 1e-20
WATCHED = 60  # the steps at which a trough is checked for growth
DEGREE = 7  # of the polynomial that is kept for each step, as in DOP853's own
_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))

Reader = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Track(NamedTuple):
    """The solutions of some rows, which are smooth between the `knots`.

    Each reader takes pairs of a row, counted among these, and a time. At the very time of a
    change, it gives what holds after it.
    """

    knots: np.ndarray
    states: Reader  # indexed by [pair, compartment]
    values: Reader  # of the parameters in force, indexed by [pair, parameter]
    floor: float = 0.0  # its absolute tolerance for the infected, if that is above the usual


def tracks(
    batch: Points, ends: np.ndarray, solver: Solver
) -> Iterator[tuple[np.ndarray, Track | str]]:
    """Solve each row up to its end, unless that is NaN. Yields the indices of some rows in order,
    with their track or the reason that the solver failed.

    Plain differential equations are solved many rows at a time, as one system.
    """
    model, todo = batch.model, np.flatnonzero(~np.isnan(ends))
    is_plain = not (model.has_events or model.has_delays or state_steps(batch.equations))
    methods = list(MOST_STEPS) if is_plain and not solver.second_method else []
    if methods and len(todo) >= FEWEST_TOGETHER and _is_stiff(batch[todo], ends[todo]):
        methods.remove(DOP853)
    count, alone = WIDEST // batch.initial.shape[1], list[int]()
    while methods and len(rows := todo[:count]) >= FEWEST_TOGETHER and ends[rows].max() > 0:
        try:
            track, lost = _together(batch[rows], float(ends[rows].max()), solver, methods[0])
        except _TooLarge:
            count = len(rows) // 2
        except SolverError:
            methods.pop(0)
        else:
            yield rows[~lost], _among(track, np.flatnonzero(~lost))
            todo, alone = todo[len(rows) :], [*alone, *rows[lost]]
    for row in progress([*alone, *todo], "parameter sets"):
        try:
            yield np.array([row]), _alone(batch[[row]], float(ends[row]), solver)
        except SolverError as error:
            yield np.array([row]), str(error).removeprefix(f"{model.source}: ")


def at_own_times(batch: Points, times: np.ndarray, solver: Solver) -> tuple[np.ndarray, np.ndarray]:
    """The states, and the parameters in force, of row i at times[i]; NaN where there are none.

    The infected may have the tolerance FLOOR.
    """
    states, values = np.full(batch.initial.shape, np.nan), np.full(batch.values.shape, np.nan)
    sound = np.isfinite(times) & (times >= 0) & possible_starts(batch)
    distinct, owners = batch.distinct()
    for members, track in tracks(distinct, latest(owners[sound], times[sound], distinct), solver):
        if isinstance(track, Track):
            rows = np.flatnonzero(sound & np.isin(owners, members))
            pairs = members.searchsorted(owners[rows]), times[rows]
            states[rows], values[rows] = track.states(*pairs), track.values(*pairs)
    return states, values


def latest(rows: np.ndarray, times: np.ndarray, batch: Points) -> np.ndarray:
    """For each row of the batch, the last of the times that are paired with it, or NaN."""
    ends = np.full(len(batch), np.nan)
    np.fmax.at(ends, rows, times)
    return ends


def _is_stiff(batch: Points, ends: np.ndarray) -> bool:
    """Whether DOP853 would run out of steps, to judge by the rates at the start."""
    rates = np.abs(np.diagonal(batch.jacobian(batch.initial), axis1=1, axis2=2))
    return bool(np.nan_to_num(rates, posinf=0).max() * ends.max() > STABLE * MOST_STEPS[DOP853])


def _alone(point: Points, end: float, solver: Solver) -> Track:
    course = follow(point, end, solver)
    course.slack = 0.0  # so that a time just before a change is read as before it
    return Track(course.knots, lambda _, t: course.states(t), lambda _, t: course.values(t))


def _among(track: Track, kept: np.ndarray) -> Track:
    """The track of some of its rows."""
    return track._replace(
        states=lambda rows, times: track.states(kept[rows], times),
        values=lambda rows, times: track.values(kept[rows], times),
    )


class _TooLarge(Exception):
    """The steps of so many rows would take too much memory."""


def _together(batch: Points, end: float, solver: Solver, method: Any) -> tuple[Track, np.ndarray]:
    """The rows' track, from one system, and which of them it loses in a trough."""
    times, curves = [0.0], []
    for time, curve in _steps(batch, end, solver, method):
        times.append(time)
        curves.append(curve)
        if len(curves) * batch.initial.size > MOST_KEPT:
            raise _TooLarge
    knots, coefficients = np.array(times), np.array(curves)  # by [step, row, compartment, order]

    def states(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        steps = np.clip(knots.searchsorted(times, "right") - 1, 0, len(knots) - 2)
        places = 2 * (times - knots[steps]) / (knots[steps + 1] - knots[steps]) - 1
        basis = chebyshev.chebvander(places, DEGREE)
        found = np.einsum("nck,nk->nc", coefficients[steps, rows], basis)
        found[times == 0] = batch.initial[rows[times == 0]]
        return found

    def values(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        return stepped_values(batch[rows], times[:, None])[:, 0]

    at_ends = coefficients.sum(axis=-1).swapaxes(0, 1)
    warn_if_negative(batch.model, solver, knots[1:], at_ends)
    lost = [_is_lost(batch, row, knots[1:], path) for row, path in enumerate(at_ends)]
    return Track(knots, states, values, FLOOR), np.array(lost)


def _is_lost(batch: Points, row: int, times: np.ndarray, path: np.ndarray) -> bool:
    """Whether the row's infected sink out of sight, and could grow again."""
    levels, infected = np.abs(path), batch.equations.infected
    if (infected & (batch.initial[row] > 0) & (batch.initial[row] < FAINT)).any():
        return True
    sunk = infected & (levels < FAINT) & (np.maximum.accumulate(levels) >= FAINT)
    if not len(steps := np.flatnonzero(sunk.any(axis=1))):
        return False
    steps = steps[:: -(len(steps) // WATCHED + 1)]
    values, system = batch.values[row].tolist(), state_system(batch.equations)
    return grows_at_any(system, times[steps], path[steps], sunk[steps], lambda t: [*values, t])


def _steps(
    batch: Points, end: float, solver: Solver, method: Any
) -> Iterator[tuple[float, np.ndarray]]:
    """The time at which each step ends, with its Chebyshev coefficients."""
    (count, size), legs = batch.initial.shape, _shared_legs(batch, end)
    options: dict[str, Any] = {"rtol": solver.rtol, "lband": size - 1, "uband": size - 1}
    if method is DOP853:  # it controls the mean square of the errors, in which one row can hide
        options = {"rtol": max(solver.rtol / np.sqrt(count), TIGHTEST_RTOL)}
    options["atol"] = np.maximum(
        tolerances(batch, solver), FLOOR * batch.equations.infected
    ).ravel()
    state, allowed = batch.initial.ravel(), float(MOST_STEPS[method])
    for leg in legs:
        span, now = leg.end - leg.begin, leg.begin
        first = min(FIRST_STEP * end, span, leg.longest_step)
        limits = {"first_step": first, "max_step": leg.longest_step, **options}
        stepper = method(_slopes(batch, leg), 0.0, state, span, **limits)
        allowed += span / leg.longest_step
        while stepper.status == "running":
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a failure is reported below
                stepper.step()
            allowed -= 1
            if stepper.status == "failed" or allowed < 0 or not np.isfinite(stepper.y).all():
                raise SolverError("the rows cannot be solved together.")
            reached = leg.end if stepper.status == "finished" else leg.begin + stepper.t
            if reached > now:
                nodes = stepper.t_old + (stepper.t - stepper.t_old) * (_NODES + 1) / 2
                curve = stepper.dense_output()(nodes) @ _TO_COEFFICIENTS.T
                yield (now := reached), curve.reshape(count, size, -1)
        state = stepper.y.copy()


def _shared_legs(batch: Points, end: float) -> list[Leg]:
    """Legs that suit every row: each lies within one of the legs of each."""
    own = np.array([leg for _, legs in schedules(batch, end) for leg in legs])
    begins, ends, _, longest = own.T
    edges = np.unique(ends)
    edges = np.append(0, edges[np.diff(edges, append=np.inf) > SAME_TIME * end])
    legs = []
    for begin, finish in pairwise(edges.tolist()):
        middle = (begin + finish) / 2
        step = longest[(begins <= middle) & (middle <= ends)].min()
        legs.append(Leg(begin, finish, middle, float(step)))
    return legs


def _slopes(batch: Points, leg: Leg) -> Callable[[float, np.ndarray], np.ndarray]:
    """The right-hand side of all rows, one after another, on a clock that starts with the leg."""
    generated = _on_columns(state_system(batch.equations))
    constants = [*batch.values.T.copy(), leg.epoch]

    def slopes(elapsed: float, flat: np.ndarray) -> np.ndarray:
        time, found = np.float64(min(leg.begin + elapsed, leg.end)), np.empty(batch.initial.shape)
        for index, column in enumerate(generated((time,), flat.reshape(found.shape).T, constants)):
            found[:, index] = column
        return found.ravel()

    return slopes


@lru_cache(maxsize=16)
def _on_columns(system: System) -> Any:
    return define(function_source(system.program, system.inputs), ARRAYS)
