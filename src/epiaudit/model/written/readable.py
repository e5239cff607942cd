"""Write a rate that was multiplied out in the model's own words again."""

from collections.abc import Iterable
from fractions import Fraction

from epiaudit.model.language.syntax import Node, unparse
from epiaudit.model.written.algebra import Algebra, signed_terms, sum_tree
from epiaudit.model.written.sums import Product, Sum, added, factorised, scaled
from epiaudit.model.written.system import System


class Wording:
    """The terms of some expressions as they are written, from which rates are put together."""

    def __init__(self, trees: Iterable[Node], system: System) -> None:
        self.system, self.plain = system, Algebra()
        self.plain.whole = system.algebra.whole
        self.terms: dict[frozenset[tuple[Product, Fraction]], Node] = {}
        products: dict[Product, None] = {}
        for tree in trees:
            for term in (tree, *(term for _, term in signed_terms(tree))):
                self.terms.setdefault(frozenset(system.algebra.expand(term).items()), term)
            products |= dict.fromkeys(self.plain.expand(tree))
        # Each product as written, with what it multiplies out to, by the first product of that.
        self.pieces: dict[Product, list[tuple[Product, Sum]]] = {}
        for product in products:
            if full := system.algebra.expand(self.plain.tree({product: Fraction(1)})):
                self.pieces.setdefault(next(iter(full)), []).append((product, full))
        self.plain.trees |= system.algebra.trees
        self.order = {factor: index for index, factor in enumerate(self.plain.trees)}

    def text(self, rate: Sum) -> str:
        """A rate as a term that was written, or else as a product of brackets, with the names of
        definitions put back."""
        if written := self.terms.get(frozenset(rate.items())):
            return unparse(written)
        outside, brackets = factorised(self.in_pieces(rate) or rate)
        [(common, coefficient)] = outside.items()
        if brackets and (coefficient < 0 or set(map(abs, brackets[0].values())) != {1}):
            brackets[0], coefficient = scaled(brackets[0], coefficient), Fraction(1)
        factors = [*((self.tree(bracket), 1) for bracket in brackets), *self.factors(common)]
        factors.sort(key=lambda factor: self.rank(factor[0]))
        return unparse(sum_tree([(coefficient, factors)]))

    def in_pieces(self, rate: Sum) -> Sum:
        """The same rate, in products as they were written wherever those fit, largest first."""
        left, taken = dict(rate), []
        pieces = (piece for product in rate for piece in self.pieces.get(product, []))
        for product, full in sorted(pieces, key=lambda piece: -len(piece[1])):
            shares = {left.get(part, Fraction(0)) / c for part, c in full.items()}
            if len(shares) == 1 and (share := shares.pop()):
                taken.append({product: share})
                for part in full:
                    del left[part]
        return added([*taken, left])

    def factors(self, product: Product) -> list[tuple[Node, int]]:
        """The trees of a product with their powers, parameters first and otherwise as first met."""
        pairs = sorted(product, key=lambda pair: self.order[pair[0]])
        return sorted(((self.plain.trees[f], n) for f, n in pairs), key=lambda f: self.rank(f[0]))

    def rank(self, tree: Node) -> int:
        """A key for the usual order of factors, as in (1 - u)*beta*S*(I + A) and force*S."""
        if tree.op == "name":
            return 2 if tree.value in self.system.compartments else 1
        return 3 if all(map(self.system.used_by, self.system.algebra.expand(tree))) else 0

    def tree(self, terms: Sum) -> Node:
        """A sum as a tree, with what is added before what is taken away."""

        def place(product: Product) -> tuple[bool, int]:
            return terms[product] < 0, max((self.order[f] for f, _ in product), default=-1)

        return sum_tree([(terms[p], self.factors(p)) for p in sorted(terms, key=place)])
