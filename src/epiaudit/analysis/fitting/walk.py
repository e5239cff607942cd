"""Walk along a profile likelihood: hold one estimate at value after value, and fit the rest."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from epiaudit.analysis.fitting.problem import Problem
from epiaudit.analysis.fitting.search import CLOSE, ROUGH, USUAL, Effort, Optimum, descend, start_of

# A point's height is the root of twice its excess over the best. For a normal estimate that is its
# distance in standard errors, so the height rises in a line.
RISE = 0.7  # in height, that a step aims for
OVERSHOOT = 2 * RISE  # beyond the height of the limit
FOUND = 2e-3  # in height, at which a limit counts as found
LONGEST_STEP, GROWTH = 0.2, 3.0  # as a share of the bounds, and from one step to the next
NARROWEST = 1e-4  # the gap that is left around a jump, as a share of its distance from the best
MOST_POINTS = 60  # in one walk
FRESH_STARTS = 2  # from which a limit is challenged, for each of the model's other estimates
MOST_FRESH_STARTS, FOLLOWED = 12, 2
OFF_BOUNDS = 0.2  # how far a position is moved in from its bounds, where a descent may stick
BUMP = 0.02  # in the log-likelihood, that is looked into
MOST_VALLEYS = 5  # that are walked in turn on one side


class Side(NamedTuple):
    """A profile on one side of the best fit. The `limit` is a position: 0 or 1 if it is a bound."""

    limit: float
    points: list[Optimum]
    broken: bool  # whether the profile passes the threshold, and comes back, on the way


class Walk:
    """Follows the profile of one column of the position, up to the height of a limit."""

    def __init__(self, problem: Problem, best: Optimum, column: int, goal: float) -> None:
        self.problem, self.best, self.column, self.goal = problem, best, column, goal
        self.name = problem.names[column]

    def height(self, point: Optimum) -> float:
        """The root of twice a point's excess over the best fit."""
        return math.sqrt(2 * max(point.cost - self.best.cost, 0))

    def place(self, point: Optimum) -> float:
        """The position of the estimate whose profile this is."""
        return float(point.position[self.column])

    def point(self, place: float, origin: Optimum, slope: np.ndarray) -> Optimum:
        """The profile at a place, sought from the line through a point that is known."""
        found = self._held(place, origin.position + slope * (place - self.place(origin)))
        if self.height(found) > self.goal + OVERSHOOT and slope.any():  # the line may mislead
            return min(found, self._held(place, origin.position), key=_cost)
        return found

    def _held(self, place: float, position: np.ndarray, effort: Effort = USUAL) -> Optimum:
        """The descent from a position, with the estimate held at a place."""
        start = np.clip(position, 0, 1)
        start[self.column] = place
        return descend(self.problem, start, [self.column], effort)

    def side(self, bound: float, covariance: np.ndarray, known: list[Optimum]) -> Side:
        """The profile from the best fit towards a bound, which is 0 or 1.

        The `known` points were found otherwise. One that is under the limit and further out is
        walked on from, so an interval covers every good fit that has been seen. A walk may also
        have kept to a poor valley, so fresh starts are tried where it ends.
        """
        sign, variance = 2 * bound - 1, covariance[self.column, self.column]
        slope, step = covariance[self.column] / variance, RISE * math.sqrt(variance)
        limit, points = self._outward(self.best, bound, slope, step)
        for _ in range(MOST_VALLEYS):
            if limit == bound:
                break
            good = [each for each in known if self.height(each) < self.goal]
            beyond = [each for each in good if sign * (self.place(each) - limit) > 0]
            if not (beyond := beyond or self._other_valleys(limit, points)):
                break
            outermost = max(beyond, key=lambda each: sign * self.place(each))
            points = [each for each in points if sign * (self.place(each) - limit) <= 0]
            middle = (limit + self.place(outermost)) / 2
            points += [self._held(middle, self.nearest(limit, points).position), outermost]
            limit, further = self._outward(outermost, bound, 0 * slope, step)
            points += further
        points = self._mended(sorted(points, key=lambda each: -sign * self.place(each)))
        inside = [each for each in points if sign * (self.place(each) - limit) < 0]
        return Side(limit, points, any(self.height(each) > self.goal + RISE for each in inside))

    def _mended(self, inwards: list[Optimum]) -> list[Optimum]:
        """The points, with each that is above its outer neighbour sought again from there."""
        mended = inwards[:1]
        for point in inwards[1:]:
            if point.cost > mended[-1].cost + BUMP:
                point = min(point, self._held(self.place(point), mended[-1].position), key=_cost)
            mended.append(point)
        return mended

    def nearest(self, place: float, points: list[Optimum]) -> Optimum:
        """The best fit or the point that is nearest to a place."""
        return min([self.best, *points], key=lambda each: abs(self.place(each) - place))

    def _other_valleys(self, limit: float, points: list[Optimum]) -> list[Optimum]:
        """A fit at the limit that is clearly better than the walk's, if one can be found."""
        rivals = self._rivals(limit, self.nearest(limit, points).position)
        return list(islice((p for p in rivals if self.height(p) < self.goal - 2 * FOUND), 1))

    def _rivals(self, limit: float, last: np.ndarray) -> Iterator[Optimum]:
        """Fits at the limit: from the walk's last position, from that moved off its bounds, and
        from fresh starts, of which only the most promising are followed to their end."""
        yield self._held(limit, last, CLOSE)
        if (last != (freed := np.clip(last, OFF_BOUNDS, 1 - OFF_BOUNDS))).any():
            yield self._held(limit, freed)
        others = {*self.problem.names} - {*self.problem.scales, self.name}
        rough = []
        for index in range(min(FRESH_STARTS * len(others), MOST_FRESH_STARTS)):
            rough.append(self._held(limit, start_of(self.problem, self.column, index), ROUGH))
            yield rough[-1]
        for each in sorted((p for p in rough if not p.converged), key=_cost)[:FOLLOWED]:
            yield self._held(limit, each.position)

    def in_order(self, points: list[Optimum]) -> list[Optimum]:
        """The best of the points at each place, from the lowest place to the highest. Those that
        overshot the limit by far are left out."""
        solved = sorted((p for p in points if self.height(p) < self.goal + OVERSHOOT), key=_cost)
        best_at = {self.place(each): each for each in reversed(solved)}
        return [best_at[place] for place in sorted(best_at)]

    def _outward(
        self, inner: Optimum, bound: float, slope: np.ndarray, step: float
    ) -> tuple[float, list[Optimum]]:
        points: list[Optimum] = []
        outer = None
        for _ in range(MOST_POINTS):
            here = self.place(inner)
            if here == bound:
                break
            if outer is None:
                step = min(step, LONGEST_STEP)
                place = min(here + step, 1.0) if bound else max(here - step, 0.0)
            else:
                place = self._between(inner, outer)
                gap = abs(self.place(outer) - here)
                if gap <= NARROWEST * abs(here - self.place(self.best)) or place == here:
                    return place, points
            points.append(found := self.point(place, inner, slope))
            if abs(self.height(found) - self.goal) < FOUND:
                return place, points
            if self.height(found) > self.goal:
                outer = found
                continue
            step, rise = abs(place - here), self.height(found) - self.height(inner)
            slope, inner = (found.position - inner.position) / (place - here), found
            wanted = min(RISE, self.goal - self.height(found))
            step *= wanted / rise if rise * GROWTH > wanted else GROWTH
            if outer is not None and abs(self.place(outer) - place) < step:
                points = [each for each in points if each is not outer]
                outer = None  # the profile is lower than that point made it seem, so try again
        return bound if outer is None else self.place(outer), points

    def _between(self, inner: Optimum, outer: Optimum) -> float:
        """Where the line between two points reaches the limit, or midway if it is too steep."""
        low, high = self.height(inner), self.height(outer)
        share = (self.goal - low) / (high - low) if high < self.goal + RISE else 0.5
        return self.place(inner) + share * (self.place(outer) - self.place(inner))


def _cost(point: Optimum) -> float:
    return point.cost
