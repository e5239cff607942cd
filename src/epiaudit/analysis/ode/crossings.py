"""Find the first time at which a solution crosses a switch, however briefly.

Intervals of time are cut up for as long as bounds on the state allow a crossing in them, so a
visit that begins and ends between two samples is still found.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.enclosures import Bounds, enclose
from epiaudit.model.derive import TIME

PARTS = 8  # that an interval is cut into
MOST_INTERVALS = 500  # more are in doubt only where the state runs along a switch
# A state has crossed once it is past a switch by this share. Otherwise rounding could take it
# back and forth, and a change would act twice.
CLEARANCE = 1e-13


class Watch(NamedTuple):
    """Levels, which are constant between switches, with the values that they hold for now."""

    levels: tuple[Any, ...]
    held: Sequence[float]
    constants: Mapping[sp.Symbol, Bounds]
    symbols: tuple[sp.Symbol, ...]  # of the states
    states: Callable[[np.ndarray], np.ndarray]  # a row for each of some times in order

    def first_crossing(self, knots: np.ndarray, within: float) -> float | None:
        """The first time, to `within`, at which a level has changed; None if none does.

        The states must be smooth between the `knots`, which also give the span to search.
        """
        lows, highs, found = knots[:-1], knots[1:], None
        while len(lows):
            edges = np.linspace(lows, highs, PARTS + 1, axis=1)
            crossed, doubted = self._examine(edges)
            lows, highs = edges[:, :-1].ravel(), edges[:, 1:].ravel()
            if found is not None:
                crossed |= highs >= found
            if doubted.sum() > MOST_INTERVALS:
                doubted[:] = False
            if crossed.any():
                first = crossed.argmax()
                found, doubted[first], doubted[first + 1 :] = float(highs[first]), True, False
            doubted &= highs - lows > within
            lows, highs = lows[doubted], highs[doubted]
        return found

    def _examine(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each interval between neighbours in a row of times: whether a level has changed at
        its end, and whether one may change inside it."""
        states = self.states(edges.ravel()).T.reshape(-1, *edges.shape)
        left, right = states[..., :-1], states[..., 1:]
        # A parabola strays from its chord by an eighth of this.
        bend = np.abs(np.diff(states, 2)).max(axis=-1, keepdims=True)
        margin = CLEARANCE * np.abs(right)
        # Both questions are asked at once: the end of each interval first, then all of it.
        least = np.stack([right - margin, np.minimum(left, right) - bend / 2], axis=1)
        greatest = np.stack([right + margin, np.maximum(left, right) + bend / 2], axis=1)
        ends = edges[:, 1:]
        known = {**self.constants, TIME: (np.stack([ends, edges[:, :-1]]), np.stack([ends, ends]))}
        known |= dict(zip(self.symbols, zip(least, greatest, strict=True), strict=True))
        crossed, doubted = np.zeros((2, *ends.shape), bool)
        for (low, high), held in zip(enclose(self.levels, known), self.held, strict=True):
            if np.isnan(held):  # as 0/0 is, in an empty population
                crossed |= low[0] == high[0]
            else:
                crossed |= (held < low[0]) | (held > high[0])
                doubted |= (low[1] != held) | (high[1] != held)
        return crossed.ravel(), doubted.ravel()
