"""The highest value of a curve, and the time at which it has it."""

import numpy as np
from numpy.polynomial import chebyshev

from epiaudit.analysis.quantities.curves import Curves, series
from epiaudit.analysis.quantities.estimates import Estimate

SCAN = np.linspace(-1, 1, 17)  # the places in a cell among which its highest point is bracketed
BISECTIONS = 48
LADDER = 2.0 ** np.arange(-50, 2)  # distances from a peak, as shares of the span
# A top is flat if it is no more than twice as wide at this many times its error below it.
DEEPER = 1e4
SMOOTH = 8  # the steps over which the error of a curve is taken to change by its own size
A_POINT = 1e-9  # the share of the span that is too short to call flat

FLAT = "it stays at its highest value, to within the error, for a while around t = {:.6g}."
TIED = "it is as high at t = {:.6g} as at t = {:.6g}, to within the error. Shorten the time."


def summit(curves: Curves, share: float) -> tuple[Estimate, Estimate]:
    """The highest value of each row, and its time, which is undefined if the top is flat or tied.

    At a jump, the higher side counts. `share` is the least relative error of a time.
    """
    coefficients, errors, rows = curves.coefficients[:, 0], curves.errors[0], curves.rows
    whole = ~np.logical_or.reduceat(np.isnan(coefficients[0]), curves.firsts)
    coefficients, errors = np.nan_to_num(coefficients), np.nan_to_num(errors)
    reach = np.abs(coefficients[1:]).sum(axis=0) + errors
    assured = np.maximum.reduceat(coefficients.sum(axis=0) - errors, curves.firsts)
    cells = np.flatnonzero(coefficients[0] + reach >= assured[rows])
    places = _highest_places(coefficients[:, cells])
    heights, times = series(coefficients[:, cells], places), curves.times(cells, places)
    owners, errors = rows[cells], errors[cells]
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    best = np.lexsort((-heights, owners))[firsts]
    height, time = heights[best], times[best]
    rivals = heights + errors >= (height - errors[best])[owners]
    error = np.maximum.reduceat(np.where(rivals, errors, 0), firsts)

    span = curves.ends[curves.lasts] - curves.begins[curves.firsts]
    width, lower = (_half_width(curves, time, height - 2 * depth * error) for depth in (1, DEEPER))
    flat = (lower <= 2 * width) & (width > A_POINT * span)
    far = rivals & (np.abs(times - time[owners]) > 2 * width[owners] + A_POINT * span[owners])
    tied = np.logical_or.reduceat(far, firsts)
    reason = curves.reason
    if not reason and flat.any():
        reason = FLAT.format(time[flat][0])
    elif not reason and tied.any():
        reason = TIED.format(*sorted([time[tied][0], times[far][0]]))
    # The error of a curve is smooth, so it moves a rounded top by far less than the
    # width within which the curve is as high as that top.
    each = np.arange(len(time))
    step = np.max([curves.widths[curves.cells_at(each, time + s * width)] for s in (-1, 0, 1)], 0)
    blur = width * np.fmin(1, width / (SMOOTH * step)) + share * time
    return (
        Estimate(np.where(whole, height, np.nan), error, curves.reason),
        Estimate(np.where(whole & ~flat & ~tied, time, np.nan), blur, reason),
    )


def _highest_places(coefficients: np.ndarray) -> np.ndarray:
    """Where each series is highest, by a scan and then by bisection on its slope."""
    best = chebyshev.chebval(SCAN, coefficients).argmax(axis=1)
    low, high = SCAN[np.maximum(best - 1, 0)], SCAN[np.minimum(best + 1, len(SCAN) - 1)]
    slopes = chebyshev.chebder(coefficients)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        rises = series(slopes, middle) > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return low


def _half_width(curves: Curves, time: np.ndarray, level: np.ndarray) -> np.ndarray:
    """How far from its time each row's curve stays above a level, on the further side, to within
    a factor of two."""
    begin, end = curves.begins[curves.firsts], curves.ends[curves.lasts]
    distances = LADDER[:, None] * (end - begin)
    times = time + np.stack([-distances, distances])
    rows = np.broadcast_to(np.arange(len(time)), times.shape)
    above = (curves.at(rows, times) >= level) & (times >= begin) & (times <= end)
    return LADDER[above.argmin(axis=1).max(axis=0)] * (end - begin)
