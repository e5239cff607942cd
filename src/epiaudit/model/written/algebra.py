"""Expressions multiplied out into sums of products, so that equal terms can be recognised.

This is exact, and needs no SymPy, which would slow the loading of every such model.
"""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from epiaudit.model.language.syntax import Node, names_in, unparse
from epiaudit.model.written.indices import index_words
from epiaudit.model.written.sums import (
    ONE,
    Product,
    Sum,
    added,
    cancelled,
    factorised,
    multiplied,
    scaled,
    times,
)

MOST_PRODUCTS = 5000  # a bracket that would give more is left whole
HIGHEST_POWER = 4  # to which a bracket is multiplied out


def signed_terms(tree: Node, sign: int = 1) -> list[tuple[int, Node]]:
    """The terms that an expression adds up as it is written, each with its sign."""
    if tree.op == "-":
        return signed_terms(tree.args[0], -sign)
    if tree.op == "+":
        return [term for arg in tree.args for term in signed_terms(arg, sign)]
    if tree.op == "*" and tree.args[0].op == "-":
        return signed_terms(Node("*", (*tree.args[0].args, *tree.args[1:])), -sign)
    return [(sign, tree)]


class Algebra:
    """Multiplies expressions out as they are written: a name, a call or a divisor is one factor."""

    def __init__(self) -> None:
        self.trees: dict[str, Node] = {}  # of the factors, in the order in which they were met
        self.whole: set[frozenset[Product]] = set()  # sums of these products stay in brackets

    def factor(self, tree: Node, power: int = 1) -> Sum:
        """A tree as a single factor."""
        text = unparse(tree)
        self.trees.setdefault(text, tree)
        return {((text, power),): Fraction(1)}

    def expand(self, tree: Node) -> Sum:
        """A tree as a sum of products."""
        if tree.op == "number":
            return {(): tree.value} if tree.value else {}
        if tree.op == "-":
            return scaled(self.expand(tree.args[0]), -1)
        if tree.op == "+":
            terms = added(map(self.expand, tree.args))
            return self.kept_whole(tree, terms) if frozenset(terms) in self.whole else terms
        if tree.op == "*":
            return self.product(map(self.expand, tree.args))
        if tree.op == "/":
            return self.inverse(tree.args[0])
        if tree.op == "^" and (power := _small_whole(self.expand(tree.args[1]))):
            base = self.expand(tree.args[0]) if power > 0 else self.inverse(tree.args[0])
            return self.product([base] * abs(power))
        return self.other(tree)

    def product(self, sums: Iterable[Sum]) -> Sum:
        """The product of some sums."""
        result = ONE
        for each in sums:
            is_too_long = len(each) * len(result) > MOST_PRODUCTS
            result = times(result, self.factor(self.tree(each)) if is_too_long else each)
        return result

    def kept_whole(self, tree: Node, terms: Sum) -> Sum:
        """A tree whose `terms` are several, as a single factor."""
        return self.factor(tree)

    def inverse(self, tree: Node) -> Sum:
        """One over a tree."""
        if tree.op == "*":
            return self.product(map(self.inverse, tree.args))
        if tree.op == "/":
            return self.expand(tree.args[0])
        terms = self.expand(tree)
        if len(terms) != 1:
            return self.inverse_of_sum(tree, terms)
        [(product, coefficient)] = terms.items()
        return {multiplied((), product, -1): 1 / coefficient}

    def inverse_of_sum(self, tree: Node, terms: Sum) -> Sum:
        """One over a tree whose `terms` are several."""
        return self.factor(tree, -1)

    def other(self, tree: Node) -> Sum:
        """A name, a call, a condition, or a power that is not multiplied out."""
        return self.factor(tree)

    def tree(self, terms: Sum) -> Node:
        """A sum as a tree, which is the same for equal sums."""
        parts = sorted(terms.items(), key=lambda term: (term[1] < 0, term[0]))
        return sum_tree([(c, [(self.trees[f], power) for f, power in p]) for p, c in parts])


class FullAlgebra(Algebra):
    """Multiplies out through definitions, divisors, calls and delays, so that two ways of writing
    one term come to the same product. `constants` are the names whose values never change."""

    def __init__(
        self,
        definitions: Mapping[str, Node],
        constants: Collection[str] = (),
        compartments: Collection[str] = (),
    ) -> None:
        super().__init__()
        self.compartments = set(compartments)
        self.definitions, self.constants = definitions, {*constants, "pi"}
        self.expanded: dict[str, Sum] = {}  # the definitions
        self.brackets: dict[str, Sum] = {}  # the sums that divide or are kept whole, by their text

    def product(self, sums: Iterable[Sum]) -> Sum:
        """The product of some sums, with a divisor cancelled where it also multiplies, as the
        total does in (beta*S - gamma*(S + I))*I/(S + I)."""
        terms = super().product(sums)
        pairs = dict.fromkeys(
            pair for product in terms for pair in product if pair[0] in self.brackets
        )
        for total in (factor for factor, power in pairs if power == 1):
            terms = added(self.opened(product, c, total) for product, c in terms.items())
        for divisor in (factor for factor, power in pairs if power < 0):
            terms = cancelled(terms, scaled(self.brackets[divisor], 1, ((divisor, -1),)))
        return terms

    def opened(self, product: Product, coefficient: Fraction, total: str) -> Sum:
        """A term with a total multiplied out, unless that is all of the state that it uses."""
        rest = tuple(pair for pair in product if pair != (total, 1))
        used = (name for factor, _ in rest for name in names_in(self.trees[factor]))
        if rest == product or self.compartments.isdisjoint(used):
            return {product: coefficient}
        return scaled(self.brackets[total], coefficient, rest)

    def kept_whole(self, tree: Node, terms: Sum) -> Sum:
        """The terms as a single factor, in whatever order they were written."""
        self.brackets[unparse(self.tree(terms))] = terms
        return self.factor(self.tree(terms))

    def inverse_of_sum(self, tree: Node, terms: Sum) -> Sum:
        """One over each of the sum's brackets."""
        if not terms:
            return self.factor(self.tree(terms), -1)
        outside, brackets = factorised(terms)
        self.brackets |= {unparse(self.tree(bracket)): bracket for bracket in brackets}
        below = (self.factor(self.tree(bracket), -1) for bracket in brackets)
        return self.product([self.inverse(self.tree(outside)), *below])

    def other(self, tree: Node) -> Sum:
        """A definition written out, or a call with its arguments in their one form."""
        if tree.op == "name" and tree.value in self.definitions:
            if tree.value not in self.expanded:
                self.expanded[tree.value] = self.expand(self.definitions[tree.value])
            return self.expanded[tree.value]
        if tree.op == "delay":
            return self.delayed(self.expand(tree.args[0]), self.tree(self.expand(tree.args[1])))
        if tree.op == "sum":
            return self.summed(self.expand(tree.args[0]), tree.args[1:])
        args = [self.expand(arg) for arg in tree.args]
        if tree.op == "piecewise":
            return self.chosen([*args[:-1:2], args[-1]], list(map(self.tree, args[1::2])))
        trees = list(map(self.tree, args))
        if tree.op in ("min", "max"):
            trees.sort(key=unparse)
        return self.factor(tree._replace(args=tuple(trees)))

    def delayed(self, terms: Sum, lag: Node) -> Sum:
        """A sum with each factor that varies delayed: delay(b*S*I) is b*delay(S)*delay(I)."""

        def earlier(factor: str, power: int) -> Sum:
            tree = self.trees[factor]
            is_constant = self.constants.issuperset(names_in(tree))
            return self.factor(tree if is_constant else Node("delay", (tree, lag)), power)

        return added(
            scaled(self.product(earlier(*pair) for pair in product), coefficient)
            for product, coefficient in terms.items()
        )

    def summed(self, terms: Sum, indices: tuple[Node, ...]) -> Sum:
        """A sum() over the members of a group, with the factors that lack its indices outside."""
        own, parts = {index.value for index in indices}, []
        for product, coefficient in terms.items():
            outside = tuple(p for p in product if own.isdisjoint(index_words(self.trees[p[0]])))
            inside = self.tree({multiplied(product, outside, -1): Fraction(1)})
            parts.append(scaled(self.factor(Node("sum", (inside, *indices))), coefficient, outside))
        return added(parts)

    def chosen(self, branches: list[Sum], tests: list[Node]) -> Sum:
        """A piecewise() as a term for each product in its branches, with its sign outside.

        Only plain names come out of a branch, as its test may be there to guard a division.
        """
        parts = []
        for product in dict.fromkeys(p for branch in branches for p in branch):
            weights = [branch.get(product, Fraction(0)) for branch in branches]
            if len(set(weights)) == 1:
                parts.append({product: weights[0]})
                continue
            names = tuple(p for p in product if p[1] > 0 and self.trees[p[0]].op == "name")
            rest = multiplied(product, names, -1)
            for index, weight in enumerate(weights):
                if weight:
                    branch = _one_branch(self.tree({rest: Fraction(1)}), index, tests)
                    parts.append(scaled(self.factor(branch), weight, names))
        return added(parts)


def _small_whole(terms: Sum) -> int:
    """A sum as a whole number up to HIGHEST_POWER in size, or 0 if it is none."""
    value = terms[()] if set(terms) == {()} else Fraction(0)
    return int(value) if value.denominator == 1 and abs(value) <= HIGHEST_POWER else 0


def _one_branch(value: Node, index: int, tests: list[Node]) -> Node:
    """A piecewise() that has this value in the branch with this index, and 0 in all others."""
    earlier = [part for test in tests[:index] for part in (_number(0), test)]
    own = (value, tests[index], _number(0)) if index < len(tests) else (value,)
    return Node("piecewise", (*earlier, *own))


def sum_tree(terms: list[tuple[Fraction, list[tuple[Node, int]]]]) -> Node:
    """The tree of a sum of terms, each a coefficient and trees with their powers, in that order."""
    parts = []
    for coefficient, factors in terms:
        product = _product_tree(abs(coefficient), factors)
        parts.append(Node("-", (product,)) if coefficient < 0 else product)
    if len(parts) > 1:
        return Node("+", tuple(parts))
    return parts[0] if parts else _number(0)


def _product_tree(coefficient: Fraction, factors: list[tuple[Node, int]]) -> Node:
    if Fraction(repr(float(coefficient))) != coefficient:  # 1/3 has no decimal
        factors = [(_number(coefficient.denominator), -1), *factors]
        coefficient *= coefficient.denominator
    powers = [(t if abs(p) == 1 else Node("^", (t, _number(abs(p)))), p) for t, p in factors]
    above = [tree for tree, power in powers if power > 0]
    if coefficient != 1 or not above:
        above.insert(0, _number(coefficient))
    args = (*above, *(Node("/", (tree,)) for tree, power in powers if power < 0))
    return Node("*", args) if len(args) > 1 else args[0]


def _number(value: Fraction | int) -> Node:
    return Node("number", value=Fraction(value))
