"""Rank options by incremental cost-effectiveness, and find those that are dominated.

The options worth choosing lie on the lower convex hull of cost against effect. One that is beaten
in both by another is dominated, and one that only a mixture of two beats is extendedly dominated.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

EFFICIENT, DOMINATED, EXTENDEDLY, EQUAL = "efficient", "dominated", "extendedly dominated", "equal"
SMALL = 1e-3  # a value under this share of the largest is known no better than one of that size


class Standing(NamedTuple):
    """Where one option stands among the others.

    `against` is what it is compared with: the efficient option before it, the one that dominates
    or equals it, or the two of which a mixture beats it. `ratio` is the extra cost of a unit of
    extra effect, which only the efficient options after the cheapest have.
    """

    status: str
    against: tuple[str, ...] = ()
    ratio: float | None = None


def standings(
    costs: Mapping[str, float], effects: Mapping[str, float], tolerance: float = 0
) -> dict[str, Standing]:
    """The standing of each option, in order of rising effect.

    Costs or effects within the relative `tolerance` count as the same, so that no ratio is made of
    rounding errors. Of options that are the same in both, the first given stands for the rest.
    """
    cost, effect = _merged(costs, tolerance), _merged(effects, tolerance)

    def ratio(before: str, after: str) -> float:
        return (cost[after] - cost[before]) / (effect[after] - effect[before])

    found: dict[str, Standing] = {}
    undominated: list[str] = []
    for name in sorted(cost, key=lambda name: (cost[name], -effect[name])):
        if not undominated or effect[name] > effect[best := undominated[-1]]:
            undominated.append(name)
        else:
            is_equal = (cost[name], effect[name]) == (cost[best], effect[best])
            found[name] = Standing(EQUAL if is_equal else DOMINATED, (best,))

    hull: list[str] = []
    for name in undominated:
        while len(hull) > 1 and ratio(hull[-2], hull[-1]) > ratio(hull[-1], name):
            hull.pop()
        hull.append(name)
    found |= {name: Standing(EFFICIENT) for name in hull[:1]}
    for before, after in pairwise(hull):
        found[after] = Standing(EFFICIENT, (before,), ratio(before, after))
        between = undominated[undominated.index(before) + 1 : undominated.index(after)]
        found |= {name: Standing(EXTENDEDLY, (before, after)) for name in between}
    return {name: found[name] for name in sorted(cost, key=lambda name: (effect[name], cost[name]))}


def _merged(values: Mapping[str, float], tolerance: float) -> dict[str, float]:
    """The values, with each run of nearly equal ones replaced by its least."""
    merged, level = {}, -math.inf
    floor = tolerance * SMALL * max(map(abs, values.values()), default=0)
    for name in sorted(values, key=values.__getitem__):
        if not math.isclose(values[name], level, rel_tol=tolerance, abs_tol=floor):
            level = values[name]
        merged[name] = level
    return {name: merged[name] for name in values}
