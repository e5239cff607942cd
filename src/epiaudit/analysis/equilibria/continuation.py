"""Equilibria followed along a parameter, and the points at which they change."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from epiaudit.analysis.equilibria.centre_manifold import centre_manifold
from epiaudit.analysis.equilibria.multistart import Found, search
from epiaudit.analysis.equilibria.searchable import searchable, warn_of_shares
from epiaudit.analysis.equilibria.special_points import (
    CROSSING,
    Seed,
    SpecialPoint,
    growing_modes,
    special_points,
)
from epiaudit.analysis.points import Points, points, require_infection
from epiaudit.analysis.populations import by_zeros, layout_of
from epiaudit.analysis.threshold.reproduction import reproduction_numbers
from epiaudit.errors import ModelWarning, Undefined
from epiaudit.model.model import Model, Values

STARTS = 96  # of Newton's method, at each value
HALVINGS = 10  # of a gap in which the picture changes
SAME = 1e-7  # the relative difference within which two special points are one, or R0 is 1
NEAR = 50  # times its gap's width, the furthest that a special point may be from that gap
THRESHOLD = "threshold"

Sort = tuple[bytes, int]  # of an equilibrium: its empty compartments, and its growing modes


def bifurcation(
    model: Model, parameter: str, values: Any, parameters: Values = None
) -> pd.DataFrame:
    """Equilibria at each value. Columns: the parameter, each compartment, `stable` and `branch`.

    Every value is searched afresh, so a branch is found whether or not it joins another. Values
    are added where the picture changes, to close the gaps at folds, crossings and
    Hopf points.
    """
    return diagram(model.override(parameters), parameter, values).branches


def bifurcation_points(
    model: Model, parameter: str, values: Any, parameters: Values = None
) -> pd.DataFrame:
    """The points at which the equilibria change, over the span of the values, in order.

    Columns: the parameter, each compartment, `point`, `direction` and `period`. A `point` is a
    "fold", a "Hopf" point, the "threshold" at which R0 = 1, or another "crossing" of two branches.
    The threshold's `direction` is "forward" or "backward", if that is known. `period` is that of
    the oscillation at a Hopf point.

    Each is solved for by Newton's method on its defining equations, to about nine digits. The
    values only say where to look: two points between neighbours can undo each other unseen. A
    change of stability that no point explains, as at a corner in a rate, gives a warning.
    """
    return diagram(model.override(parameters), parameter, values).points


@dataclass(frozen=True)
class Diagram:
    """The equilibria at each value of a parameter, and the sort of each."""

    model: Model
    parameter: str
    found: dict[float, Found]  # in the order of the values
    sorts: dict[float, list[Sort]]

    @cached_property
    def branches(self) -> pd.DataFrame:
        """The table of `bifurcation`."""
        model, parameter = self.model, self.parameter
        infected = np.isin(model.compartments, model.infected)
        numbers = _link(list(self.found.values()), infected)
        rows = [
            (value, *state, stable, branch)
            for (value, here), own in zip(self.found.items(), numbers, strict=True)
            for state, stable, branch in zip(here.states, here.stable, own, strict=True)
        ]
        stable, branch = map(model.free_name, ("stable", "branch"))
        table = pd.DataFrame(rows, columns=[parameter, *model.compartments, stable, branch])
        return table.sort_values([branch, parameter], ignore_index=True)

    @cached_property
    def points(self) -> pd.DataFrame:
        """The table of `bifurcation_points`."""
        model, located = self.model, list[SpecialPoint]()
        for gap in _changes(self.sorts):
            for point in self._located_near(*gap):
                if not any(_is_same(point, other) for other in located):
                    located.append(point)
        self._warn_of_the_unexplained(located)
        rows = [
            (point.value, *point.state, *self._kind_and_direction(point), point.period)
            for point in sorted(located, key=lambda point: point.value)
        ]
        own = map(model.free_name, ("point", "direction", "period"))
        return pd.DataFrame(rows, columns=[self.parameter, *model.compartments, *own])

    def _located_near(self, low: float, high: float) -> Iterator[SpecialPoint]:
        """The points that are reached from the equilibria whose sort a gap makes more or fewer."""
        batch = searchable(points(self.model, {self.parameter: [low, high]}))
        layout, unit = layout_of(batch), max(abs(low), abs(high))
        before, after = (Counter(self.sorts[value]) for value in (low, high))
        for row, value in enumerate((low, high)):
            for state, sort in zip(self.found[value].states, self.sorts[value], strict=True):
                if before[sort] != after[sort]:
                    state = np.where(layout.counters, 0, state)
                    seed = Seed(batch[[row]], self.parameter, unit, state, layout)
                    yield from (p for p in special_points(seed) if self._belongs(p, low, high))

    def _belongs(self, point: SpecialPoint, low: float, high: float) -> bool:
        """Whether a point is near the gap, and in the diagram. At an end of the parameter's own
        range a flow is switched off, and there is no other side to cross to."""
        slack = SAME * max(abs(low), abs(high))
        ends = np.array(self.model.declared.parameters[self.parameter].range)
        is_inside = min(self.found) - slack <= point.value <= max(self.found) + slack
        return is_inside and _is_near(point, low, high) and (abs(ends - point.value) > slack).all()

    def _warn_of_the_unexplained(self, located: list[SpecialPoint]) -> None:
        ends = {*self.model.declared.parameters[self.parameter].range}
        stable = {value: [found.stable.sum()] for value, found in self.found.items()}
        for low, high in _changes(stable):
            if not ends & {low, high} and not any(_is_near(p, low, high) for p in located):
                warnings.warn(
                    f"The stable equilibria change near {self.parameter} = {low:.4g}, where no "
                    "fold, Hopf point or crossing was found. A rate may have a corner there, or "
                    "the search may have missed an equilibrium.",
                    ModelWarning,
                    stacklevel=2,
                )

    def _kind_and_direction(self, point: SpecialPoint) -> tuple[str, str]:
        there = points(self.model, {self.parameter: point.value})
        if point.kind != CROSSING or not _is_threshold(there, point.state):
            return point.kind, ""
        with suppress(Undefined):
            found = centre_manifold(there, self.parameter)
            if np.isclose(found.critical, point.value, SAME, 0):
                return THRESHOLD, "backward" if found.backward else "forward"
        return THRESHOLD, ""


def diagram(model: Model, parameter: str, values: Any) -> Diagram:
    """Search at each of the values, and halve each gap across which the equilibria change."""
    parameter = model.known(parameter, model.parameters, "parameter")
    fresh = np.unique(np.asarray(values, float))
    for end in (fresh[0], fresh[-1]):
        model.override({parameter: end})  # refuses a value out of range
    warn_of_shares(points(model, {parameter: fresh}))
    found: dict[float, Found] = {}
    sorts: dict[float, list[Sort]] = {}
    for _ in range(1 + HALVINGS):
        batch = points(model, {parameter: fresh})
        each = search(batch, starts=STARTS)
        found |= zip(fresh.tolist(), each, strict=True)
        sorts |= zip(fresh.tolist(), _sorts(batch, each), strict=True)
        stable = {value: here.stable.tolist() for value, here in found.items()}
        if not (gaps := {*_changes(sorts), *_changes(stable)}):
            break
        fresh = np.sort([(low + high) / 2 for low, high in gaps])
    return Diagram(model, parameter, {value: found[value] for value in sorted(found)}, sorts)


def _changes(pictures: dict[float, list[Any]]) -> list[tuple[float, float]]:
    """The neighbouring values whose lists differ in more than their order."""
    gaps = pairwise(sorted(pictures))
    return [(low, high) for low, high in gaps if sorted(pictures[low]) != sorted(pictures[high])]


def _sorts(batch: Points, found: list[Found]) -> list[list[Sort]]:
    """The sort of each equilibrium of each row."""
    sorts: list[list[Sort]] = [[] for _ in found]
    for rows in by_zeros(batch):
        owners = np.repeat(np.arange(len(rows)), [len(found[row].states) for row in rows])
        if len(owners):
            alike, states = searchable(batch[rows]), np.vstack([found[row].states for row in rows])
            layout = layout_of(alike)
            modes = growing_modes(alike[owners], states, layout)
            for row, state, count in zip(rows[owners], states, modes.tolist(), strict=True):
                sorts[row].append((((state == 0) | layout.counters).tobytes(), count))
    return sorts


def _is_near(point: SpecialPoint, low: float, high: float) -> bool:
    return abs(point.value - (low + high) / 2) <= NEAR * (high - low)


def _is_same(one: SpecialPoint, other: SpecialPoint) -> bool:
    first, second = (np.append(point.state, point.value) for point in (one, other))
    return one.kind == other.kind and np.allclose(first, second, SAME, 0, equal_nan=True)


def _is_threshold(there: Points, state: np.ndarray) -> bool:
    """Whether nobody is infected in the state, and R0 is 1."""
    try:
        require_infection(there.model)
    except Undefined:
        return False
    is_healthy = not np.nan_to_num(state)[there.equations.infected].any()
    return is_healthy and abs(reproduction_numbers(there)[0] - 1) < SAME


def _link(sequence: list[Found], infected: np.ndarray) -> list[np.ndarray]:
    """Number the branches: each point continues the nearest one of the same stability."""
    numbers: list[np.ndarray] = []
    count = 0
    for index, now in enumerate(sequence):
        own = np.full(len(now.states), -1)
        if index:
            last = sequence[index - 1]
            distance = np.nansum(np.abs(last.states[:, None] - now.states), axis=2)
            support = ((last.states[:, None] > 0) == (now.states > 0))[:, :, infected].all(axis=2)
            alike = support & (last.stable[:, None] == now.stable)
            cost = np.where(alike, distance, 1e3 * (1 + distance.max(initial=0)))
            for old, new in zip(*linear_sum_assignment(cost), strict=True):
                if alike[old, new]:
                    own[new] = numbers[-1][old]
        for new in np.flatnonzero(own < 0):
            own[new], count = count, count + 1
        numbers.append(own)
    return numbers
