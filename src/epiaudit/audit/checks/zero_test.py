"""Prove that an expression is zero, without multiplying it all out.

Each part is held as a product of polynomials, and a sum expands only the factors that its terms do
not share. A root is one more variable, whose power is replaced by what is under it.
"""

import math
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.evalf import PrecisionExhausted
from sympy.polys.rings import PolyElement, ring


class Product(NamedTuple):
    """A rational number, times monic polynomials raised to whole powers."""

    number: Any
    powers: dict[PolyElement, int]


class _Root(NamedTuple):
    variable: PolyElement
    degree: int
    radicand: sp.Expr
    polynomial: PolyElement | None  # the radicand, if it is one


def is_zero(expression: sp.Expr) -> bool:
    """True if it is zero wherever it is defined.

    False is certain only for a rational function: other functions count as unrelated variables.
    """
    try:
        return (
            not _is_seen_not_to_be(expression)
            and not _Algebra(expression).product(expression).number
        )
    except ZeroDivisionError:
        return False


def _is_seen_not_to_be(expression: sp.Expr) -> bool:
    """Whether it has a value other than zero at one point, which is far quicker to find out."""
    names = sorted(expression.free_symbols, key=str)
    point = {name: sp.Rational(2, sp.prime(index + 2)) for index, name in enumerate(names)}
    with suppress(PrecisionExhausted, TypeError, ValueError):  # too near zero, or not comparable
        value = expression.xreplace(point).evalf(strict=True)
        return bool(value.is_number and value.is_finite and value.is_zero is False)
    return False


def _is_variable(part: sp.Basic) -> bool:
    is_whole_power = part.is_Pow and part.exp.is_Integer
    return not (part.is_Add or part.is_Mul or part.is_Rational or is_whole_power)


class _Algebra:
    def __init__(self, expression: sp.Expr) -> None:
        count = len({part for part in sp.preorder_traversal(expression) if _is_variable(part)})
        self.ring, *self.unused = ring([f"x{index}" for index in range(count + 1)], sp.QQ)
        self.known: dict[sp.Expr, Product] = {}
        self.roots: list[_Root] = []

    def product(self, part: sp.Expr) -> Product:
        if part not in self.known:
            self.known[part] = self._convert(part)
        return self.known[part]

    def _convert(self, part: Any) -> Product:
        if part.is_Rational:
            return Product(sp.QQ(part.p, part.q), {})
        if part.is_Add:
            return self._sum([self.product(term) for term in part.args])
        if part.is_Mul:
            return _multiplied([(self.product(factor), 1) for factor in part.args])
        if part.is_Pow and part.exp.is_Integer:
            return _multiplied([(self.product(part.base), int(part.exp))])
        if part.is_Pow and part.exp.is_Rational:
            return Product(sp.QQ(1), {self._root(part.base, part.exp.q): part.exp.p})
        return Product(sp.QQ(1), {self.unused.pop(): 1})

    def _root(self, radicand: sp.Expr, degree: int) -> PolyElement:
        """Its variable, which it shares with any root of the same value written another way."""
        inside = self.product(radicand)
        negated = Product(-inside.number, inside.powers)
        for root in self.roots:
            other = self.product(root.radicand)
            if root.degree == degree and self._sum([other, negated]).number == 0:
                return root.variable
        is_polynomial = all(power > 0 for power in inside.powers.values())
        polynomial = self._expanded(inside, {}) if is_polynomial else None
        self.roots.append(_Root(self.unused.pop(), degree, radicand, polynomial))
        return self.roots[-1].variable

    def _sum(self, terms: list[Product]) -> Product:
        factors = dict.fromkeys(factor for term in terms for factor in term.powers)
        shared = {f: min(term.powers.get(f, 0) for term in terms) for f in factors}
        total = self._reduced(sum((self._expanded(t, shared) for t in terms), self.ring.zero))
        if not total:
            return Product(sp.QQ(0), {})
        own = Product(total.LC, {} if total.is_ground else {total.monic(): 1})
        return _multiplied([(own, 1), (Product(sp.QQ(1), shared), 1)])

    def _expanded(self, term: Product, shared: dict[PolyElement, int]) -> PolyElement:
        """The term over the shared factors, multiplied out."""
        result = self.ring(term.number)
        for factor in {**term.powers, **shared}:
            for _ in range(term.powers.get(factor, 0) - shared.get(factor, 0)):
                result = self._reduced(result * factor)
        return result

    def _reduced(self, polynomial: PolyElement) -> PolyElement:
        """With no root raised as high as its own degree. An outer root may hold an inner one."""
        for variable, degree, _, radicand in reversed(self.roots):
            if radicand is not None and (highest := polynomial.degree(variable)) >= degree:
                by_power = ((n, polynomial.coeff_wrt(variable, n)) for n in range(highest + 1))
                polynomial = sum(
                    (c * variable ** (n % degree) * radicand ** (n // degree) for n, c in by_power),
                    self.ring.zero,
                )
        return polynomial


def _multiplied(factors: list[tuple[Product, int]]) -> Product:
    """The product of the factors, each raised to its whole power."""
    powers: Counter[PolyElement] = Counter()
    for factor, exponent in factors:
        powers.update({each: power * exponent for each, power in factor.powers.items()})
    number = math.prod(factor.number**exponent for factor, exponent in factors)
    return Product(number, {each: power for each, power in powers.items() if power and number})
