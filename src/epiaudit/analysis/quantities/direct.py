"""Peaks, crossing times and areas from a quantity's own values, with no polynomial for it.

These are the second methods. Each takes what the usual method made of the same curves, and keeps
its errors and its reasons.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from epiaudit.analysis.quantities.curves import Curves
from epiaudit.analysis.quantities.estimates import ESTIMATES, Estimate, within
from epiaudit.analysis.quantities.onsets import comparisons
from epiaudit.model.language.expressions import RELATIONS, fold
from epiaudit.model.language.syntax import Node

SCAN = np.linspace(-1, 1, 7)  # the places at which each cell is read
POLISHED = 3  # the highest of the scan's local maxima, which Brent's method refines
BRENT_TOLERANCE = 1e-12  # as a share of the bracket
GAUSS_POINTS = 7
AROUND = np.linspace(-1, 1, 17)  # times its error from a crossing, where the condition is tried
DISAGREE = "two methods disagree on the time."


def _scan(curves: Curves, row: int) -> np.ndarray:
    return np.unique(curves.times(np.flatnonzero(curves.rows == row), SCAN[:, None]))


def _read(curves: Curves, row: int, times: np.ndarray) -> list[Estimate]:
    return curves.read(np.full(len(times), row), times)


def summit(curves: Curves, height: Estimate, time: Estimate) -> tuple[Estimate, Estimate]:
    """The highest value and its time, by a scan and Brent's method."""
    heights, times = height.value.copy(), time.value.copy()
    for row in np.flatnonzero(~np.isnan(heights)).tolist():
        heights[row], when = _highest(curves, row)
        times[row] = np.nan if np.isnan(times[row]) else when
    return replace(height, value=heights), replace(time, value=times)


def _highest(curves: Curves, row: int) -> tuple[float, float]:
    def height(time: float) -> float:
        return float(_read(curves, row, np.array([time]))[0].value[0])

    times = _scan(curves, row)
    values = np.pad(_read(curves, row, times)[0].value, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]))
    tried = []
    for top in tops[np.argsort(-values[tops + 1])[:POLISHED]]:
        # Two neighbours may be the same time, from either side of the end of a cell.
        low, high = times[max(top - 2, 0)], times[min(top + 2, len(times) - 1)]
        found = minimize_scalar(
            lambda share, low=low, high=high: -height(low + share * (high - low)),
            bounds=(0, 1),
            options={"xatol": BRENT_TOLERANCE},
        )
        tried += [(height(times[top]), times[top]), (-found.fun, low + found.x * (high - low))]
    return max(tried)


def onset(curves: Curves, condition: Node, usual: Estimate) -> Estimate:
    """The usual times, each kept only if the condition may hold there, and holds at no time of a
    scan before."""
    times, tests = usual.value.copy(), comparisons(condition)

    def truth(row: int, when: np.ndarray) -> Estimate:
        gaps = dict(zip(tests, _read(curves, row, when), strict=True))

        def compared(test: Node) -> Estimate:
            return ESTIMATES[test.op if test.op in RELATIONS else ">"](gaps[test], within(0))

        return fold(condition, compared, {op: ESTIMATES[op] for op in ("and", "or", "not", "iff")})

    for row in np.flatnonzero(~np.isnan(times)).tolist():
        scan, time, error = _scan(curves, row), times[row], usual.error[row]
        is_early = (truth(row, scan).holds & (scan < time - error)).any()
        if is_early or truth(row, np.clip(time + error * AROUND, 0, scan[-1])).fails.all():
            times[row] = np.nan
    return Estimate(times, usual.error, usual.reason or DISAGREE * bool(np.isnan(times).any()))


def area(curves: Curves, usual: Estimate) -> Estimate:
    """The integral by the Gauss-Legendre rule on each cell."""
    places, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    times = curves.times(slice(None), places[:, None])
    values = curves.read(np.tile(curves.rows, GAUSS_POINTS), times.ravel())[0].value
    parts = np.where(curves.widths > 0, weights @ values.reshape(times.shape), 0) * curves.widths
    found = np.add.reduceat(parts / 2, curves.firsts)
    return replace(usual, value=np.where(np.isnan(usual.value), np.nan, found))
