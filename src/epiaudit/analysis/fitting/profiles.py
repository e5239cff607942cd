"""An estimate's profile-likelihood interval, and whether the data identify it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from epiaudit.analysis.fitting.curves import NO_INFORMATION, spread
from epiaudit.analysis.fitting.problem import Problem
from epiaudit.analysis.fitting.search import Optimum
from epiaudit.analysis.fitting.walk import Side, Walk

FLAT = 0.1  # a profile that rises by less than this is flat
AT_A_BOUND = 1e-3  # the distance, as a share of the bounds, within which an estimate is at one
PLATEAU = 0.4  # the share of its interval that is flat on a ridge. For a parabola it is 0.23
SINGULAR = 10  # a standard error of so many times an interval's width shows a ridge of equal fits


class Profile(NamedTuple):
    """The profile likelihood of one estimate, and its interval.

    An end that is `open` is a bound, which the data did not rule out. The `table` has the columns
    value and negative_log_likelihood, and `points` has every estimate for each of its rows.
    `problem` says why the estimate is not identified, or is empty.
    """

    low: float
    high: float
    open_below: bool
    open_above: bool
    problem: str
    table: pd.DataFrame
    points: pd.DataFrame


def profile_of(
    problem: Problem, name: str, best: Optimum, known: list[Optimum], errors: float
) -> Profile:
    """The profile of one estimate about the best fit, given other optima that are `known`. Its
    interval is that which would reach so many standard `errors`, if the estimate were normal."""
    column, root = problem.names.index(name), spread(problem, problem.values_at(best.position))
    walk = Walk(problem, best, column, errors)
    below, above = (walk.side(bound, root @ root.T, known) for bound in (0.0, 1.0))
    found = walk.in_order([best, *below.points, *above.points])
    values = problem.values_at(np.array([each.position for each in found]))
    costs = [each.cost for each in found]
    limits = problem.values_at(np.outer([below.limit, above.limit], np.ones(len(root))))
    low, high = limits[:, column].tolist()
    return Profile(
        low,
        high,
        below.limit == 0,
        above.limit == 1,
        _why_unidentified(walk, below, above, max(costs) - best.cost),
        pd.DataFrame({"value": values[:, column], "negative_log_likelihood": costs}),
        pd.DataFrame(values, columns=problem.names),
    )


def _why_unidentified(walk: Walk, below: Side, above: Side, rise: float) -> str:
    if below.limit == 0 and above.limit == 1:
        return "its profile is flat" if rise < FLAT else "its interval runs into both bounds"
    if below.limit == 0 or above.limit == 1:
        return f"its interval runs into the {'upper' if below.limit else 'lower'} bound"
    if below.broken or above.broken:
        return "separate ranges of it fit about as well"
    if stops := _stopped_by(walk, below, above):
        return f"its interval is limited only by the bounds of {', '.join(stops)}"
    return ""


def _stopped_by(walk: Walk, below: Side, above: Side) -> list[str]:
    """If the estimate lies on a ridge of equal fits, the others whose bounds end that ridge."""
    problem = walk.problem
    root = spread(problem, problem.values_at(walk.best.position), NO_INFORMATION)
    on_ridge = np.linalg.norm(root, axis=1) > SINGULAR * (above.limit - below.limit)
    points = (walk.best, *below.points, *above.points)
    level = np.ptp([walk.place(each) for each in points if each.cost < walk.best.cost + FLAT])
    if not on_ridge[walk.column] or level < PLATEAU * (above.limit - below.limit):
        return []
    ends = np.array([walk.nearest(side.limit, side.points).position for side in (below, above)])
    stopped = on_ridge & (np.minimum(ends, 1 - ends) < AT_A_BOUND).any(axis=0)
    return [problem.names[index] for index in np.flatnonzero(stopped) if index != walk.column]
