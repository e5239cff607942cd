"""Make a model's changes as they fall due, with the meaning that SBML gives to events."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.course import SAME_TIME
from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError
from epiaudit.model.validation import RANGE_SLACK

MOST_REPEATS = 200_000  # of one change
MOST_AT_ONCE = 100  # times that one change may act at one instant
ROUNDING = 1e-9  # the share of its old value by which a new one may fall below zero, and be zero
AT_A_STEP = {sp.floor: max, sp.ceiling: min}  # which of its two values each has right at a step
Inputs = tuple[tuple[float], list[float], list[float]]  # of a function of the `Dynamics`


class Changes:
    """The `state` and the parameters' `values` of one run, and the changes that are to come.

    A change with `when` acts each time its condition turns from false to true. Changes that are due
    together act in their listed order, each on what the one before left, and may set off others.
    """

    def __init__(self, point: Points, end: float, noise: float = 0.0) -> None:
        """`noise` is the amount by which a compartment that is empty may seem to be negative."""
        self.model, self.dynamics, self.noise = point.model, dynamics_of(point.equations), noise
        self.declared = self.model.declared.changes
        self.state: np.ndarray = point.initial[0].copy()
        self.values: list[float] = point.values[0].tolist()
        self.released: set[str] = set()  # parameters that follow no others, since they were set
        timetable = self.dynamics.timetable(self.values)
        self.first, self.every = timetable[::2], timetable[1::2]
        self.due, self.repeats = list(self.first), [0] * len(self.declared)
        self.slack = SAME_TIME * end
        self.levels: list[float] = []  # as they are from now on
        self.holding: list[bool] = []  # whether each condition held when last looked at
        self.last, self.last_time = 0, -math.inf  # the latest change with `when` to have acted
        for index, (first, every) in enumerate(zip(self.first, self.every, strict=True)):
            if not every * MOST_REPEATS > max(end - first, 0):
                raise SolverError(
                    f"changes[{index}].every: is {every:g}, so the change would act over "
                    f"{MOST_REPEATS:,} times. Lengthen it, or shorten the time."
                )

    @property
    def next_time(self) -> float:
        """When the next change with a set time is due."""
        return min(self.due, default=math.inf)

    def settle(self, inputs: Callable[[], Inputs], earlier: tuple[float, list[float]]) -> bool:
        """Make every change that is due, or whose condition has just come to hold. Returns whether
        any acted.

        `inputs` gives the arguments for the functions of the dynamics, from the current state and
        values. `earlier` has the time and the states of a moment ago.
        """
        now = inputs()
        [time], before = now[0], self.levels
        self.levels = self.dynamics.levels_at(*now)
        instant = self._instant(before or self.levels, now, earlier)
        if not self.holding:
            at_first = zip(self.dynamics.conditions(instant), self.declared, strict=True)
            self.holding = [holds and not change.at_start for holds, change in at_first]
        waiting = self._timed(time + self.slack)
        waiting += {*self._set_off(instant), *self._set_off(self.levels)}
        acted = [0] * len(self.declared)
        while waiting:
            waiting.remove(index := min(waiting))
            acted[index] += 1
            if self.declared[index].when:
                self.last, self.last_time = index, time
            if acted[index] > MOST_AT_ONCE:
                raise self.endless()
            self._make(index, inputs())
            self.levels = self.dynamics.levels_at(*inputs())
            waiting += self._set_off(self.levels)
        return any(acted)

    def _instant(
        self, before: list[float], now: Inputs, earlier: tuple[float, list[float]]
    ) -> list[float]:
        """The levels at this very instant, at which sides that pass each other are equal.

        Only so can a condition such as I == 50 be seen to hold.
        """
        inner = [
            AT_A_STEP[switch.func](old, new) if switch.func in AT_A_STEP else new
            for switch, old, new in zip(self.dynamics.switches, before, self.levels, strict=True)
        ]
        [time], states, constants = now
        ago = self.dynamics.gaps((earlier[0],), earlier[1], constants, inner)
        ahead = self.dynamics.gaps((time + self.slack,), states, constants, inner)
        return [
            0.0 if old <= 0 <= new or new <= 0 <= old else level
            for old, new, level in zip(ago, ahead, self.levels, strict=True)
        ]

    def endless(self) -> SolverError:
        """The error for changes that act again and again while no time passes."""
        return SolverError(
            f"changes[{self.last}]: acts again and again at t = {self.last_time:g}, so time "
            "cannot go on. Leave a gap between the level that sets a change off and the one that "
            "undoes it."
        )

    def _timed(self, until: float) -> list[int]:
        """The changes whose set time has come. Each is then given its next time."""
        due = [index for index, time in enumerate(self.due) if time <= until]
        for index in due:
            self.repeats[index] += 1
            self.due[index] = self.first[index] + self.repeats[index] * self.every[index]
        return due

    def _set_off(self, levels: Sequence[float]) -> list[int]:
        """The changes whose condition holds at these levels, and did not at the last."""
        held, self.holding = self.holding, self.dynamics.conditions(levels)
        return [index for index, holds in enumerate(self.holding) if holds and not held[index]]

    def _make(self, index: int, inputs: Inputs) -> None:
        """Give all that a change sets its new value, and have the tied parameters follow."""
        model, [time] = self.model, inputs[0]
        new = dict(
            zip(self.declared[index].set, self.dynamics.new_values[index](*inputs), strict=True)
        )
        self.state, self.values = self.state.copy(), self.values.copy()
        self.released |= new.keys()
        for name, value in new.items():
            place = f"changes[{index}].set.{name}: at t = {time:g}"
            if name in model.values:
                self._set_parameter(name, float(value), place)
                continue
            column = model.compartments.index(name)
            lowest = -math.inf if model.signed[column] else 0.0
            if not lowest - self.noise - ROUNDING * abs(self.state[column]) <= value < math.inf:
                raise SolverError(
                    f"{place}, {name} would become {value:g}. Keep it finite and 0 or more, "
                    "for example with max(..., 0)."
                )
            self.state[column] = max(value, lowest)
        moved = set(new)
        for name, followed, tie in self.dynamics.ties:
            if followed & moved and name not in self.released:
                moved.add(name)
                place = f"changes[{index}].set: at t = {time:g}"
                self._set_parameter(name, float(tie(self.values)[0]), place)

    def _set_parameter(self, name: str, value: float, place: str) -> None:
        low, high = self.model.declared.parameters[name].range
        slack = RANGE_SLACK * abs(value)
        if not (math.isfinite(value) and low - slack <= value <= high + slack):
            raise SolverError(
                f"{place}, {name} would become {value:g}, which is out of range "
                f"[{low:g}, {high:g}]. Correct it, or widen the 'range' of {name}."
            )
        self.values[self.model.parameters.index(name)] = value
