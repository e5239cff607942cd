"""What a product of factors means in one model: what it depends on, and how large it is."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any

from epiaudit.model.language.expressions import CONSTANTS, EXACT, Operations, fold, in_order
from epiaudit.model.language.syntax import Node, names_in, walk
from epiaudit.model.written.algebra import FullAlgebra
from epiaudit.model.written.sums import Product, Sum

TRACE = 1e-3  # the share of the smallest compartment that stands in for an empty one
UNKNOWN = 0.37  # stands in for time, and for a value that is not given
ROUNDING = 1e-9  # relative
# In an indexed model, one member stands for the sum over all.
NUMERIC: Operations = {**EXACT, **dict.fromkeys(("number", "delay", "sum"), lambda x, *_: float(x))}


class System:
    """The names in a model's equations, with their values near the start.

    The values only choose between ways of grouping terms: every way gives the same equations.
    `ties` has the parameters that follow others.
    """

    def __init__(
        self,
        compartments: Sequence[str],
        infected: Collection[str],
        definitions: Mapping[str, Node],
        values: Mapping[str, Any],
        constants: Collection[str] = (),
        ties: Mapping[str, Node] | None = None,
    ) -> None:
        self.compartments, self.infected = dict.fromkeys(compartments), frozenset(infected)
        self.algebra = FullAlgebra(definitions, constants, compartments)
        self.values = {name: float(value) for name, value in values.items()}
        starts = [self.values.get(name, 0) for name in compartments]
        trace = TRACE * min((start for start in starts if start > 0), default=1)
        for index, (name, start) in enumerate(zip(compartments, starts, strict=True)):
            self.values[name] = start or trace * (1 + index / len(starts))
        self.follows: dict[str, set[str]] = {}
        for name in in_order(ties := ties or {}):
            used = names_in(ties[name])
            self.follows[name] = set(used).union(*(self.follows.get(each, ()) for each in used))
        self.uses, self.parts, self.size = cache(self._uses), cache(self._parts), cache(self._size)

    def _uses(self, factor: str) -> frozenset[str]:
        return frozenset(self.compartments.keys() & names_in(self.algebra.trees[factor]))

    def _parts(self, product: Product) -> tuple[Product, Product]:
        """The factors that use no compartment, and those that do."""
        varying = tuple(pair for pair in product if self.uses(pair[0]))
        return tuple(pair for pair in product if pair not in varying), varying

    def used_by(self, *products: Product) -> set[str]:
        """The compartments that some products depend on."""
        return {name for product in products for factor, _ in product for name in self.uses(factor)}

    def _size(self, factor: str) -> float:
        """The factor's size near the start. Its sign is dropped, as that of cos(t) says nothing."""
        return abs(_number(self.algebra.trees[factor], self.values))

    def value(self, terms: Sum) -> float:
        """The value of a sum near the start, with rounding cleared away; NaN if it has none."""
        try:
            sizes = [c * math.prod(self.size(f) ** n for f, n in p) for p, c in terms.items()]
        except ArithmeticError:
            return math.nan
        return 0 if abs(sum(sizes)) <= ROUNDING * sum(map(abs, sizes)) else sum(sizes)

    def needs(self, product: Product, compartment: str) -> bool:
        """Whether a product is zero when a compartment is empty, as a rate of leaving it is."""
        if (compartment, 1) in product:
            return True
        above = (f for f, power in product if power > 0 and compartment in self.uses(f))
        trees = (self.algebra.trees[factor] for factor in above)
        empty = self.values | {compartment: 0.0}
        return any(not _has_delay(tree) and _number(tree, empty) == 0 for tree in trees)

    def is_delayed(self, product: Product) -> bool:
        """Whether a product has a factor from the past."""
        return any(_has_delay(self.algebra.trees[factor]) for factor, _ in product)

    def driver(self, product: Product) -> str | None:
        """The compartment that a product is simply proportional to, now or earlier, if any."""
        varying = self.parts(product)[1]
        if len(varying) != 1 or varying[0][1] != 1:
            return None
        tree = self.algebra.trees[varying[0][0]]
        return (tree.args[0] if tree.op == "delay" else tree).value


def _has_delay(tree: Node) -> bool:
    return any(node.op == "delay" for node in walk(tree))


def _number(tree: Node, values: Mapping[str, float]) -> float:
    def lookup(node: Node) -> float:
        return values.get(node.value, CONSTANTS.get(node.value, UNKNOWN))

    try:
        return float(fold(tree, lookup, NUMERIC))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
