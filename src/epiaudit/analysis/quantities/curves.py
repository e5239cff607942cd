"""Quantities along a trajectory as piecewise polynomials, and the areas under them.

Each piece is a Chebyshev series on a cell of time. The cells start as the solver's own steps, which
are short wherever anything happens, and are cut up until the series have converged.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from epiaudit.analysis.quantities.estimates import Estimate

DEGREE = 8
PARTS = 4  # that a cell is cut into
RESOLVED = 1e-10  # the last terms of a series that has converged, as a share of its values
NOTHING = 1e-100  # a size of those terms that never matters
INSET = 1e-13  # the share of the time by which a cell is read inside its ends, where it may jump
NARROWEST, NARROWEST_AT_START = 1e-11, 1e-15  # of a cell: as a share of its time, and of the span
MOST_CELLS = 200_000  # that may be added in one round of cutting
POLE = 1e4  # times all else that was seen: a value in the narrowest cell that shows no bound
JUMP_TIME = 1e-6  # the relative error of the time of a jump that the state sets off
ROUNDING = 1e-14  # of a series, as a share of its values

TOO_FAST = "it varies too fast over time to be followed. Shorten the time."
UNBOUNDED = "it grows without bound near t = {:.6g}."
NO_VALUE = "it has no value at t = {:.6g}: {}"
DIVIDES = "it divides by zero there, or has no real value."

_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_MEANS = np.array([0 if order % 2 else 1 / (1 - order**2) for order in range(DEGREE + 1)])

# Takes pairs of a row and a time, and gives each of the quantities there.
Reading = Callable[[np.ndarray, np.ndarray], list[Estimate]]


@dataclass(frozen=True)
class Curves:
    """Some quantities over a span of time for each of some rows. The cells are in order of row and
    then of time, and each end of a span has a cell of no width, as a change may fall right on it.
    """

    read: Reading  # the quantities themselves
    rows: np.ndarray
    begins: np.ndarray
    ends: np.ndarray
    coefficients: np.ndarray  # indexed by [order, quantity, cell]; NaN where there is no value
    errors: np.ndarray  # indexed by [quantity, cell]
    jumps: np.ndarray  # the same, with how far a quantity jumps inside a cell
    reason: str  # for the first NaN

    @cached_property
    def firsts(self) -> np.ndarray:
        """The first cell of each row."""
        return np.flatnonzero(np.diff(self.rows, prepend=-1))

    @cached_property
    def lasts(self) -> np.ndarray:
        """The last cell of each row."""
        return np.append(self.firsts[1:], len(self.rows)) - 1

    @property
    def widths(self) -> np.ndarray:
        """The length of each cell."""
        return self.ends - self.begins

    def times(self, cells: Any, places: Any) -> np.ndarray:
        """The times at places in some cells, which run from -1 to 1."""
        return _times(self.begins[cells], self.ends[cells], places)

    def cells_at(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The cell that holds each pair of a row and a time, or else the row's nearest."""
        # Complex numbers are ordered by their real parts first.
        after = np.searchsorted(self.rows + 1j * self.begins, rows + 1j * times, "right")
        return np.clip(after - 1, self.firsts[rows], self.lasts[rows])

    def at(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The first quantity at pairs of a row and a time."""
        cells = self.cells_at(rows, times)
        shares = np.nan_to_num((times - self.begins[cells]) / self.widths[cells])
        return series(self.coefficients[:, 0, cells], np.clip(2 * shares - 1, -1, 1))


def series(coefficients: np.ndarray, places: Any) -> np.ndarray:
    """Each Chebyshev series, whose orders are on the first axis, at its own place."""
    return chebyshev.chebval(places, coefficients, tensor=False)


def _times(begins: np.ndarray, ends: np.ndarray, places: Any) -> np.ndarray:
    inset = np.minimum(INSET * ends, (ends - begins) / 2)
    first, last = begins + np.where(begins > 0, inset, 0), ends - inset
    return first + (last - first) * (places + 1) / 2


def fitted(read: Reading, knots: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> Curves:
    """The curves of each row from its begin to its end. They may jump or turn at the `knots`."""
    edges = np.clip(np.concatenate([[0, 0], knots, [np.inf] * 2]), begins[:, None], ends[:, None])
    lows, highs = edges[:, :-1], edges[:, 1:]
    kept = highs - lows > 2 * INSET * highs
    kept[:, [0, -1]] = True
    rows, lows, highs = np.nonzero(kept)[0], lows[kept], highs[kept]
    pieces, reason, sizes = [], "", None
    while len(rows):
        times = _times(lows, highs, _NODES[:, None])
        found = read(np.tile(rows, len(_NODES)), times.ravel())
        values = np.stack([each.value.reshape(times.shape) for each in found], axis=1)
        errors = np.array([each.error.reshape(times.shape).max(axis=0) for each in found])
        if (missing := ~np.isfinite(values)).any():
            why = next((each.reason for each in found if each.reason), DIVIDES)
            reason = reason or NO_VALUE.format(times[missing.any(axis=1)].min(), why)
            values[missing] = np.nan
        coefficients, size = np.tensordot(_TO_COEFFICIENTS, values, 1), np.abs(values).max(axis=0)
        if sizes is None:
            sizes = np.fmax.reduceat(size, np.flatnonzero(np.diff(rows, prepend=-1)), axis=1)
        tail = np.abs(coefficients[-2:]).sum(axis=0)
        rough = tail > errors + RESOLVED * size + NOTHING
        cut = rough.any(axis=0)
        cut &= highs - lows > NARROWEST * highs + NARROWEST_AT_START * ends[rows]
        # What is still rough in the narrowest cell jumps there. It keeps its value from before.
        coefficients[:, rough], coefficients[0, rough], tail[rough] = 0, values[0, rough], 0
        if (poles := rough & ~cut & (size > POLE * sizes[:, rows]) & (sizes[:, rows] > 0)).any():
            reason = reason or UNBOUNDED.format(lows[poles.any(axis=0)][0])
            coefficients[:, poles] = np.nan
        if cut.sum() * PARTS > MOST_CELLS:
            coefficients[:, :, cut], cut, reason = np.nan, np.zeros_like(cut), TOO_FAST
        errors = errors + tail + ROUNDING * size
        jumps = np.where(rough, np.ptp(values, axis=0), 0)
        pieces.append(
            [each[..., ~cut] for each in (rows, lows, highs, coefficients, errors, jumps)]
        )
        edges = np.linspace(lows[cut], highs[cut], PARTS + 1, axis=1)
        rows, lows, highs = np.repeat(rows[cut], PARTS), edges[:, :-1].ravel(), edges[:, 1:].ravel()
    whole = [np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True)]
    order = np.lexsort(whole[2::-1])
    rows, lows, highs, coefficients, errors, jumps = (each[..., order] for each in whole)
    return Curves(read, rows, lows, highs, coefficients, errors, jumps, reason)


def area(curves: Curves) -> Estimate:
    """The integral of the first quantity, by the Clenshaw-Curtis rule on each cell."""
    means, widths = _MEANS @ curves.coefficients[:, 0], curves.widths
    slips = widths * (curves.errors[0] + RESOLVED * np.abs(means))
    slips += curves.jumps[0] * JUMP_TIME * curves.ends
    value, error = (
        np.add.reduceat(np.where(widths > 0, each, 0), curves.firsts)
        for each in (widths * means, slips)
    )
    return Estimate(value, np.nan_to_num(error), curves.reason)
