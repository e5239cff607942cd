"""Short expressions, such as a*b/c or 1 - p, looked up by their value at one point."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations, combinations_with_replacement, islice

import numpy as np

from epiaudit.audit.corrections.drafts import ONE, negated, product
from epiaudit.audit.corrections.sites import FAILURES, Values
from epiaudit.model.language.syntax import Node, parse

CLOSE = 1e-10  # the relative gap within which two floats may be the same number
ROUGHLY = 10 * CLOSE  # the same for a first sifting, which must lose nothing
MOST_FACTORS = 3
MOST_PRODUCTS, MOST_SUMS = 15_000, 1500
TWO = parse("2")
Factor = tuple[Node, bool, complex]  # its tree, whether it divides, and what it multiplies by


def is_close(first: complex, second: complex) -> bool:
    """Whether two floats may be the same number."""
    return abs(first - second) <= CLOSE * abs(first)


class Pieces:
    """The products of a few `names` and `brackets`, and the sums of a few names."""

    def __init__(self, names: list[Node], brackets: list[Node], values: Values) -> None:
        def factors(trees: Iterator[Node] | list[Node]) -> Iterator[Factor]:
            for tree in trees:
                with suppress(*FAILURES):
                    yield from [(tree, False, values.of(tree)), (tree, True, 1 / values.of(tree))]

        units = list(factors([TWO, *names, *brackets]))
        products = (
            each
            for count in range(MOST_FACTORS + 1)
            for each in combinations_with_replacement(units, count)
        )
        sums = ((each,) for each in factors(islice(_sums(names), MOST_SUMS)))
        self.entries = [*islice(products, MOST_PRODUCTS), *sums]
        self.values = [math.prod([factor[2] for factor in entry]) for entry in self.entries]
        self.order = sorted(range(len(self.values)), key=lambda index: abs(self.values[index]))
        self.sizes = [*(abs(self.values[index]) for index in self.order), math.inf]

    @cached_property
    def _size_array(self) -> np.ndarray:
        return np.array(self.sizes)

    def may_have(self, wanted: np.ndarray) -> np.ndarray:
        """For each value, false if `with_value` would surely find no piece."""
        sizes = np.nan_to_num(abs(wanted))
        nearest = self._size_array[self._size_array.searchsorted(sizes * (1 - ROUGHLY))]
        return nearest <= sizes * (1 + ROUGHLY)

    def with_value(self, wanted: complex) -> Node | None:
        """The shortest piece that has this value, with a minus if it needs one."""
        size = abs(wanted)
        first = bisect_left(self.sizes, size * (1 - CLOSE))
        if not self.sizes[first] <= size * (1 + CLOSE) < math.inf:
            return None
        equals = sorted(self.order[first : bisect_left(self.sizes, size * (1 + CLOSE))])
        shortest = [at for at in equals if len(self.entries[at]) == len(self.entries[equals[0]])]
        for sign in (1, -1):
            for index in shortest:
                if is_close(wanted, sign * self.values[index]):
                    tree = _tree(self.entries[index])
                    return tree if sign > 0 else negated(tree)
        return None


def _sums(names: list[Node]) -> Iterator[Node]:
    for first, second in combinations([ONE, *names], 2):
        for terms in ((first, second), (first, negated(second)), (second, negated(first))):
            yield Node("+", terms)
    yield from (Node("+", (ONE, Node("*", pair))) for pair in combinations(names, 2))
    yield from (Node("+", each) for each in combinations(names, 3))


def _tree(factors: tuple[Factor, ...]) -> Node:
    def side(divides: bool) -> list[Node]:
        trees = [tree for tree, own, _ in factors if own == divides]
        return [_power(tree, trees.count(tree)) for tree in dict.fromkeys(trees)]

    return product(side(False), side(True))


def _power(base: Node, count: int) -> Node:
    if base.op == "number":
        return base._replace(value=base.value**count)
    return base if count == 1 else Node("^", (base, parse(str(count))))
