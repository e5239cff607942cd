"""Split a span of time into legs, so that no solver steps over a switch or a pulse.

A leg ends wherever a rate jumps, and has a longest step, within which no part of any rate changes
much. Both are found from bounds over intervals, never from samples.
"""

from bisect import bisect_right
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.enclosures import Bounds, enclose
from epiaudit.analysis.ode.systems import EPOCH, Timed, staged_rates, time_steps
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import TIME, derivative

PARTS = 8  # that an interval is cut into while it may hold a switch
MOST_INTERVALS = 1_000_000
SAME_TIME = 1e-14  # as a share of the span
NEAR_ENOUGH = 1e-8  # the same, for a condition that only touches its limit
NARROWEST_BUMP = 1e-12  # the same
LARGEST_CHANGE = 0.25  # of a part of a rate in one step, as a share of that part's whole range
ROUNDING = 1e-12  # a relative change in such a part that counts as none
SIMILAR_STEPS = 8  # the ratio between the steps that one leg may stand for
BEYOND = 1e-9  # the share by which a plan reaches past its end, to hold a switch right at it
MOST_PLANS = 100  # sets of legs that a plan keeps


class Leg(NamedTuple):
    """A stretch of time on which no rate jumps, with the longest step that is safe on it."""

    begin: float
    end: float
    epoch: float  # a time at which every switch is as it is throughout the leg
    longest_step: float


class Timing(NamedTuple):
    """The parts of a model's rates that hold t."""

    solved: tuple[sp.Expr, ...]  # the times of switches such as t > 4
    unsolved: tuple[Any, ...]  # the other parts that jump
    curves: tuple[sp.Expr, ...]  # every function and power that varies between the switches


@lru_cache(maxsize=64)
def timing_of(equations: Timed) -> Timing:
    """The parts of the rates that hold t, sorted by how they do."""
    solved, unsolved = [], []
    for part in time_steps(equations):
        gap = part.lhs - part.rhs if part.is_Relational else part
        if gap.is_polynomial(TIME) and (slope := derivative(gap, TIME)) and not slope.has(TIME):
            solved.append(-gap.xreplace({TIME: sp.S.Zero}) / slope)
        else:
            unsolved.append(part)
    kinds = sp.Function, sp.Pow, sp.Min, sp.Max
    curves = {part for rate in staged_rates(equations) for part in rate.atoms(*kinds)}
    varying = (part for part in sp.ordered(curves) if part.has(TIME) and isinstance(part, sp.Expr))
    return Timing(tuple(dict.fromkeys(solved)), tuple(unsolved), tuple(varying))


def switch_parameters(equations: Timed) -> set[sp.Symbol]:
    """The parameters that the times of the switches depend on."""
    return {name for part in time_steps(equations) for name in part.free_symbols} - {TIME}


def _timing_columns(equations: Timed) -> list[bool]:
    """Which of the parameters the legs depend on."""
    used = switch_parameters(equations).union(
        *(c.free_symbols for c in timing_of(equations).curves)
    )
    return [name in used for name in equations.parameters]


def schedules(batch: Points, end: float) -> list[tuple[np.ndarray, list[Leg]]]:
    """The legs from 0 to `end`, as pairs: the indices of rows that share their legs, and those."""
    equations = batch.equations
    timing = batch.values[:, _timing_columns(equations)]
    if (timing == timing[0]).all():
        groups = [np.arange(len(batch))]
    else:
        kind = np.unique(timing, axis=0, return_inverse=True)[1].ravel()
        ends = np.cumsum(np.bincount(kind))
        groups = np.split(np.argsort(kind, kind="stable"), ends[:-1])
    try:
        return [
            (rows, legs_of(equations, batch.values[rows[0]], batch.initial[rows[0]], float(end)))
            for rows in groups
        ]
    except SolverError as error:
        raise SolverError(f"{batch.model.source}: flows: {error}") from None


class _Expressions(NamedTuple):
    """Expressions of t and the parameters alone, as `Timed`."""

    timed_rates: tuple[Any, ...]
    parameters: tuple[sp.Symbol, ...]
    states: tuple[sp.Symbol, ...] = ()


def resolving_times(expressions: tuple[Any, ...], batch: Points, end: float) -> np.ndarray:
    """Times up to `end` between which none of some expressions, of t and the parameters, jumps or
    changes much in any row."""
    timed: Any = _Expressions(expressions, batch.equations.parameters)
    if not (expressions and end):
        return np.zeros(0)
    distinct = np.unique(batch.values * _timing_columns(timed), axis=0)
    legs = {leg for values in distinct for leg in legs_of(timed, values, batch.initial[0], end)}
    counts = (round((leg.end - leg.begin) / leg.longest_step) + 1 for leg in legs)
    each = (np.linspace(leg.begin, leg.end, n) for leg, n in zip(legs, counts, strict=True))
    return np.unique(np.concatenate(list(each)))


class Plan:
    """The legs from 0 to `end`, for parameters that may change on the way."""

    def __init__(self, equations: Timed, initial: np.ndarray, end: float) -> None:
        self.equations, self.initial = equations, initial
        self.horizon = end * (1 + BEYOND) or BEYOND
        self.used = _timing_columns(equations)
        self.known: dict[tuple[float, ...], list[Leg]] = {}

    def leg(self, time: float, values: list[float]) -> Leg:
        """The leg that goes on from this time, while the parameters have these values."""
        if (key := tuple(compress(values, self.used))) not in self.known:
            if len(self.known) >= MOST_PLANS:
                self.known.clear()
            self.known[key] = legs_of(self.equations, np.array(values), self.initial, self.horizon)
        legs = self.known[key]
        return legs[bisect_right(legs, time, key=lambda leg: leg.end)]


def switch_times(equations: Timed, values: np.ndarray, end: float) -> np.ndarray:
    """Every time between 0 and `end` at which a rate may jump, for one row of values."""
    solved, unsolved, _ = timing_of(equations)
    times = on_arrays(solved, (equations.parameters,))(values[None])[0]
    if unsolved:
        times = np.append(times, _located(unsolved, _fixed(equations, values), end))
    times = np.sort(times[(times > SAME_TIME * end) & (times < (1 - SAME_TIME) * end)])
    return times[np.diff(times, prepend=-np.inf) > SAME_TIME * end]


def _fixed(equations: Timed, values: np.ndarray) -> dict[sp.Symbol, Bounds]:
    return {name: (value, value) for name, value in zip(equations.parameters, values, strict=True)}


def _located(parts: tuple[Any, ...], known: dict[sp.Symbol, Bounds], end: float) -> np.ndarray:
    """The times at which the parts jump, by cutting up intervals where they may vary."""
    lows, highs, width = np.zeros(1), np.array([end]), 1.0
    while len(lows) and width > SAME_TIME / PARTS:
        if len(lows) * PARTS > MOST_INTERVALS:
            if width < NEAR_ENOUGH:
                break
            raise SolverError(
                f"the switches of '{str(parts[0])[:60]}' cannot be located: there are too many. "
                "Shorten the time, or write the condition more simply."
            )
        edges = np.linspace(lows, highs, PARTS + 1, axis=1)
        lows, highs, width = edges[:, :-1].ravel(), edges[:, 1:].ravel(), width / PARTS
        unsure = np.zeros(len(lows), bool)
        for least, greatest in enclose(parts, known | {TIME: (lows, highs)}):
            unsure |= least < greatest
        lows, highs = lows[unsure], highs[unsure]
    # Intervals that touch hold one switch between them.
    first = lows > np.append(-np.inf, highs[:-1])
    return (lows[first] + highs[np.roll(first, -1)]) / 2


def legs_of(equations: Timed, values: np.ndarray, initial: np.ndarray, end: float) -> list[Leg]:
    """One row's legs: its cells, with neighbours of one epoch and of similar widths joined."""
    edges = np.concatenate([[0], switch_times(equations, values, end), [end]])
    cells = np.column_stack([edges[:-1], edges[1:], (edges[:-1] + edges[1:]) / 2])
    if timing_of(equations).curves and end > 0:
        # A curve that also holds a compartment is followed at a typical size of that compartment.
        typical = np.float64(initial.mean() or 1)
        known = _fixed(equations, values) | dict.fromkeys(equations.states, (typical, typical))
        cells = _resolved(timing_of(equations).curves, known, cells, end)
    legs: list[Leg] = []
    widest = 0.0
    for begin, finish, epoch in cells.tolist():
        width = finish - begin
        if legs and legs[-1].epoch == epoch:
            narrowest, widest = min(width, legs[-1].longest_step), max(width, widest)
            if widest <= SIMILAR_STEPS * narrowest:
                legs[-1] = legs[-1]._replace(end=finish, longest_step=narrowest)
                continue
        legs.append(Leg(begin, finish, epoch, width))
        widest = width
    return legs


def _resolved(
    curves: tuple[sp.Expr, ...], known: dict[sp.Symbol, Bounds], cells: np.ndarray, end: float
) -> np.ndarray:
    """Halve each cell (a row of begin, end and epoch) until no curve changes much on it."""
    lowest, highest = np.full(len(curves), np.inf), np.full(len(curves), -np.inf)
    finished = []
    while len(cells):
        if len(cells) > MOST_INTERVALS:
            raise SolverError("a rate varies too fast with t to be followed. Shorten the time.")
        begin, finish, epoch = cells.T
        middle, known[EPOCH] = (begin + finish) / 2, (epoch, epoch)
        probes = np.array([begin, middle, finish])
        samples = enclose(curves, known | {TIME: (probes, probes)})
        rough = np.zeros(len(cells), bool)
        for index, (low, high) in enumerate(enclose(curves, known | {TIME: (begin, finish)})):
            seen = samples[index][0][np.isfinite(samples[index][0])]
            lowest[index] = seen.min(initial=lowest[index])
            highest[index] = seen.max(initial=highest[index])
            with np.errstate(all="ignore"):
                allowed = LARGEST_CHANGE * (highest[index] - lowest[index]) + ROUNDING * np.abs(low)
                rough |= np.isfinite(high - low) & (high - low > allowed)
        rough &= finish - begin > NARROWEST_BUMP * end
        finished.append(cells[~rough])
        halves = np.column_stack([begin, middle, epoch]), np.column_stack([middle, finish, epoch])
        cells = np.concatenate([half[rough] for half in halves])
    cells = np.concatenate(finished)
    return cells[np.argsort(cells[:, 0])]
