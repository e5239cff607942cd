"""One solution of a model, which can be read at any time up to its end."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from epiaudit.analysis.ode.dynamics import Lagged
from epiaudit.analysis.points import Points
from epiaudit.errors import Undefined
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import TIME, Equations

SAME_TIME = 2e-14  # the share of the span by which rounding may set two times apart
Curve = Callable[[Any], np.ndarray]


class Stretch:
    """The solution between two changes: the parameters' values, and a curve for each step.

    Until it has a step, it stays at its `start`.
    """

    def __init__(self, begin: float, start: np.ndarray, values: list[float]) -> None:
        self.begin, self.start, self.values = begin, start, values
        self.ends: list[float] = []
        self.curves: list[tuple[float, Curve]] = []  # each with the time at which its clock starts

    @property
    def end(self) -> float:
        """The time that it has reached."""
        return self.ends[-1] if self.ends else self.begin

    def add(self, end: float, origin: float, curve: Curve) -> None:
        """Lengthen it by a step."""
        self.ends.append(end)
        self.curves.append((origin, curve))

    def cut(self, time: float) -> None:
        """Forget what comes after the time."""
        last = bisect_left(self.ends, time)
        self.ends[last:], self.curves[last + 1 :] = [time], []

    def state(self, time: float) -> np.ndarray:
        """The state at one time. A time outside the stretch is taken as its nearer end."""
        if time <= self.begin or not self.ends:
            return self.start
        time = min(time, self.ends[-1])
        origin, curve = self.curves[bisect_left(self.ends, time)]
        return curve(time - origin)

    def states(self, times: np.ndarray) -> np.ndarray:
        """As `state`, with a row for each of the times, which are in order."""
        states = np.tile(self.start, (len(times), 1))
        if self.ends:
            times = np.minimum(times, self.ends[-1])
            first = times.searchsorted(self.begin, "right")
            while first < len(times):
                step = bisect_left(self.ends, times[first])
                last = times.searchsorted(self.ends[step], "right")
                origin, curve = self.curves[step]
                states[first:last], first = curve(times[first:last] - origin).T, last
        return states

    def knots(self, begin: float, end: float) -> list[float]:
        """The times, strictly between these two, at which a step ends."""
        return self.ends[bisect_right(self.ends, begin) : bisect_left(self.ends, end)]


class Course:
    """The solution for one row of `Points`, from before t = 0 up to `end`.

    At the very time of a change it gives what holds after it. With `before`, it gives what held
    just before. Times may come in any order.
    """

    def __init__(self, point: Points, end: float) -> None:
        self.point, self.end, self.slack = point, end, SAME_TIME * end
        self.stretches = [Stretch(-np.inf, point.initial[0], point.values[0].tolist())]
        self.breaks: list[float] = []  # the times at which anything may jump or turn sharply

    def stretch_at(self, time: float) -> Stretch:
        """The stretch that holds from this time on."""
        place = bisect_right(self.stretches, time + self.slack, key=lambda each: each.begin)
        return self.stretches[place - 1]

    @property
    def knots(self) -> np.ndarray:
        """The times, from 0 to the end, between which the solver took single steps."""
        return np.unique([0, self.end, *(end for each in self.stretches for end in each.ends)])

    def states(self, times: Any, before: bool = False) -> np.ndarray:
        """The compartments, indexed by [time, compartment]."""
        times = np.atleast_1d(np.asarray(times, float))
        order = np.argsort(times)
        places = self._places(times[order], before)
        states = np.empty((len(times), self.point.initial.shape[1]))
        used, firsts = np.unique(places, return_index=True)
        for place, rows in zip(used, np.split(order, firsts[1:]), strict=False):
            states[rows] = self.stretches[place].states(times[rows])
        return states

    def values(self, times: Any, before: bool = False) -> np.ndarray:
        """The parameters' values in force, indexed by [time, parameter]."""
        places = self._places(np.atleast_1d(np.asarray(times, float)), before)
        return np.array([each.values for each in self.stretches])[places]

    def evaluate(
        self, expressions: tuple[Any, ...], times: Any, before: bool = False
    ) -> np.ndarray:
        """SymPy expressions of t, the compartments, the parameters and `Delay`, indexed by [time,
        expression]. `Equations.read_with_delays` gives such an expression."""
        times = np.atleast_1d(np.asarray(times, float))
        lagged = _lagged(self.point.equations, expressions)
        lags = lagged.lengths(self.stretches[0].values)
        if not all(lag >= 0 for lag in lags):
            raise Undefined("a delay is negative. Make it 0 or more.")
        states, values = (
            np.hstack([read(times - lag, before) for lag in (0, *lags)])
            for read in (self.states, self.values)
        )
        function = on_arrays(lagged.expressions, ((TIME,), lagged.states, lagged.parameters))
        return function(times[:, None], states, values)

    def _places(self, times: np.ndarray, before: bool) -> np.ndarray:
        """The index of each time's stretch."""
        if (times > self.end + self.slack).any():
            raise ValueError(f"the course ends at t = {self.end:g}")
        begins = [each.begin for each in self.stretches]
        if before:
            return np.searchsorted(begins, times - self.slack, "left") - 1
        return np.searchsorted(begins, times + self.slack, "right") - 1


_lagged: Callable[[Equations, tuple[Any, ...]], Lagged] = lru_cache(maxsize=64)(Lagged)
