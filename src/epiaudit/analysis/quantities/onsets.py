"""The first time at which a condition holds along a trajectory, however briefly.

Each comparison has a curve, for the gap between its sides. Stretches of time are cut up for as
long as bounds on the gaps allow the condition to hold in them.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from epiaudit.analysis.quantities.curves import DEGREE, Curves, series
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.model.language.expressions import RELATIONS, Operations, fold
from epiaudit.model.language.syntax import Node, parse

PARTS, ROUNDS = 8, 14  # that a stretch is cut into, and how often
BRIEF = 1e-3  # a share of the time within which two sides must part again, or meet, to be sharp
AT_ONCE = 1e-6  # the share of the span that is brief at any time
EXACT = 1e-13  # the relative error of the time of a change that is made at a set time
# The greatest second derivative of each Chebyshev polynomial.
_BENDS = np.array([order**2 * (order**2 - 1) / 3 for order in range(DEGREE + 1)])

NEVER = "the condition does not come to hold by t = {:g}."
TOO_CLOSE = (
    "the two sides draw together so slowly, around t = {:.6g}, that the time at which they meet "
    "cannot be told."
)

Chances = tuple[Any, Any]  # whether a condition may hold, and whether it may fail


def _all(*tests: Chances) -> Chances:
    holds, fails = zip(*tests, strict=True)
    return reduce(np.logical_and, holds), reduce(np.logical_or, fails)


def _any(*tests: Chances) -> Chances:
    return _all(*(test[::-1] for test in tests))[::-1]


LOGIC: Operations = {
    "and": _all,
    "or": _any,
    "not": lambda test: test[::-1],
    "iff": lambda a, b: _any(_all(a, b), _all(a[::-1], b[::-1])),
}


def comparisons(condition: Node) -> list[Node]:
    """The parts that a condition joins with `and`, `or`, `not` and iff()."""
    if condition.op not in LOGIC:
        return [condition]
    return [test for part in condition.args for test in comparisons(part)]


def gaps(condition: Node) -> list[Node]:
    """For each comparison in a condition, its left side less its right. A call that is a condition
    itself, such as backward(), gives 1 or -1."""
    return [
        Node("+", (test.args[0], Node("-", (test.args[1],))))
        if test.op in RELATIONS
        else Node("piecewise", (parse("1"), test, parse("-1")))
        for test in comparisons(condition)
    ]


def onset(curves: Curves, condition: Node, share: float, is_timetabled: bool) -> Estimate:
    """The first time at which the condition holds, from the curves of its `gaps`.

    Sides that are within their errors are equal, but a touch counts as a crossing: a change that
    waits for I > 50 may turn I back at that very level. `share` is the least relative error of a
    time. With `is_timetabled`, every jump comes at a set time, which has no such error.
    """
    end, rows = curves.ends[curves.lasts], np.arange(len(curves.firsts))
    usual, touch = (_located(curves, condition, lenient) for lenient in (False, True))
    soon = np.nan_to_num(touch[0] * (1 + BRIEF), posinf=0)
    cells = curves.cells_at(rows, soon)
    places = np.nan_to_num(2 * (soon - curves.begins[cells]) / curves.widths[cells] - 1)
    lasts = _chances(curves, condition, cells, np.clip(places, -1, 1), 0, 1, True)[0]
    time, blur = np.where((touch[0] < usual[0]) & ~lasts & (touch[0] > 0), touch, usual)

    never, vague = np.isinf(time), ~(blur <= BRIEF * time + AT_ONCE * end)
    gap = np.isnan(curves.coefficients[0]).any(axis=0) & (curves.begins <= time[curves.rows])
    broken = np.logical_or.reduceat(gap, curves.firsts)
    reason = curves.reason if broken.any() else ""
    if not reason and never.any():
        reason = NEVER.format(end[never][0])
    elif not reason and vague.any():
        reason = TOO_CLOSE.format(time[vague][0])
    value = np.where(broken | never | vague, np.nan, time)
    knot = curves.begins[curves.cells_at(rows, np.nan_to_num(value))]
    is_set = is_timetabled & (value == knot) & (blur == 0)
    return Estimate(value, np.nan_to_num(blur + np.where(is_set, EXACT, share) * value), reason)


def _located(curves: Curves, condition: Node, lenient: bool) -> np.ndarray:
    """The first times and their errors, from how far they move when the errors are doubled."""
    once, twice = (_first(curves, condition, times, lenient) for times in (1, 2))
    shift = np.where(once == twice, 0, twice - once)
    # Where sides cross, that is how far the errors have already moved the time.
    is_small = np.abs(shift) <= BRIEF * once
    return np.array([once - np.where(is_small & np.isfinite(once), shift, 0), 2 * np.abs(shift)])


def _first(curves: Curves, condition: Node, allowance: float, lenient: bool) -> np.ndarray:
    """For each row, the first time at which the condition holds, or infinity."""
    cells, half = np.arange(len(curves.rows)), 1.0
    middles = np.zeros(len(cells))
    for remaining in range(ROUNDS, -1, -1):
        possible = _chances(curves, condition, cells, middles, half, allowance, lenient)[0]
        cells, middles = cells[possible], middles[possible]
        held = np.flatnonzero(_chances(curves, condition, cells, middles, 0, allowance, lenient)[0])
        first_held = np.full(len(curves.firsts), len(cells))
        np.minimum.at(first_held, curves.rows[cells[held]], held)
        in_time = np.arange(len(cells)) <= first_held[curves.rows[cells]]
        cells, middles = cells[in_time], middles[in_time]
        if remaining:
            half /= PARTS
            middles = (middles[:, None] + half * np.arange(1 - PARTS, PARTS, 2)).ravel()
            cells = np.repeat(cells, PARTS)
    times = np.full(len(curves.firsts), np.inf)
    starts = curves.begins[cells] + curves.widths[cells] * (middles - half + 1) / 2
    np.minimum.at(times, curves.rows[cells], starts)
    return times


def _chances(
    curves: Curves,
    condition: Node,
    cells: np.ndarray,
    middles: np.ndarray,
    half: float,
    allowance: float,
    lenient: bool,
) -> Chances:
    """The chances of the condition within `half` of places in some cells. Sides are equal within
    `allowance` times their errors, and with `lenient` they may then compare either way."""
    coefficients = curves.coefficients[:, :, cells]
    values, reach = series(coefficients, middles), 0.0
    if half:
        slopes = series(chebyshev.chebder(coefficients), middles)
        reach = half * np.abs(slopes) + half**2 / 2 * np.tensordot(_BENDS, np.abs(coefficients), 1)
    low, high, band = values - reach, values + reach, allowance * curves.errors[:, cells]
    signs = {-1: low < -band, 0: (low <= band) & (high >= -band), 1: high > band}
    tests = comparisons(condition)

    def chances(test: Node) -> Chances:
        index, relation = tests.index(test), RELATIONS.get(test.op, RELATIONS[">"])
        either = signs[0][index] & lenient
        holds, fails = (
            reduce(np.logical_or, (signs[s][index] for s in signs if relation(s, 0) == outcome))
            for outcome in (True, False)
        )
        return holds | either, fails | either

    return fold(condition, chances, LOGIC)
