"""What SymPy's `factor` gives, with the polynomials factored by FLINT.

SymPy's own algorithm is far slower, and at unlucky random points it stalls for minutes.
"""

import math
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

MOST_PRODUCTS = 200_000  # of terms, in one multiplication by FLINT, which no time limit can stop
# The theorems about one model meet the same polynomials: so many are kept, of up to so many terms.
MOST_REMEMBERED, LONGEST_REMEMBERED = 5000, 1000
Factored = tuple[int, list[tuple[Any, int]]]
_remembered: dict[tuple[Any, str], Factored] = {}


@lru_cache(maxsize=1024)
def factored(expression: sp.Expr) -> Any:
    """The expression as a product of powers of irreducible polynomials.

    A root or a function in it counts as one more variable.
    """
    number, powers = _in_flint(expression) or _part_by_part(expression)
    product = sp.Mul(*powers)
    if product.is_Add and number.is_Number and number != 1:  # SymPy would multiply it out again
        return -product if number == -1 else sp.Mul(number, product, evaluate=False)
    return number * product


def flint_factors(polynomial: Any) -> Factored:
    """A whole number, and the irreducible factors with their powers, whose product is a FLINT
    polynomial with whole coefficients."""
    if len(polynomial) > LONGEST_REMEMBERED:
        return _factored_afresh(polynomial)
    if (key := (polynomial.context(), str(polynomial))) not in _remembered:
        if len(_remembered) >= MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = _factored_afresh(polynomial)
    return _remembered[key]


def _factored_afresh(polynomial: Any) -> Factored:
    try:
        content, found = polynomial.factor()
    except OverflowError:
        # python-flint fails to sort factors with very long coefficients, unless they are fractions.
        ring = polynomial.context()
        rational = flint.fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(polynomial.to_dict())
        content, found = rational.factor()
        terms = ({key: int(x) for key, x in factor.to_dict().items()} for factor, _ in found)
        found = [(ring.from_dict(own), power) for own, (_, power) in zip(terms, found, strict=True)]
    return int(content), [(factor, int(power)) for factor, power in found]


def _in_flint(expression: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """The number and the powers of a rational function with exact coefficients, and else None.

    That spares SymPy's `together` and `expand`, which take far longer than the factoring.
    """
    if isinstance(expression, sp.Expr) and (symbols := expression.free_symbols):
        with suppress(NotImplementedError, ZeroDivisionError):
            field = _RationalFunctions(symbols)
            number, powers = field.product(expression)
            factors = [_in_sympy(field.factors[f], field.symbols) ** n for f, n in powers.items()]
            return sp.Rational(int(number.p), int(number.q)), factors
    return None


class _RationalFunctions:
    """Holds each as a number, and a power for the text of each of its irreducible factors."""

    def __init__(self, symbols: set[sp.Symbol]) -> None:
        # SymPy's order of the variables decides the sign of each factor.
        self.symbols = sp.Poly(sp.Add(*symbols)).gens
        self.ring = flint.fmpz_mpoly_ctx.get(("x", len(self.symbols)), "lex")
        self.factors: dict[str, Any] = {}
        self.known = dict(zip(self.symbols, map(self._split, self.ring.gens()), strict=True))

    def product(self, part: Any) -> tuple[Any, dict[str, int]]:
        """The part in factors. Raises NotImplementedError if it is not rational, or is too long."""
        if part in self.known:
            return self.known[part]
        if part.is_Rational:
            return flint.fmpq(part.p, part.q), {}
        if part.is_Add:
            found = self._sum(list(map(self.product, part.args)))
        elif part.is_Mul:
            found = _multiplied(list(map(self.product, part.args)))
        elif part.is_Pow and part.exp.is_Integer:
            (number, powers), exponent = self.product(part.base), int(part.exp)
            found = number**exponent, {f: n * exponent for f, n in powers.items()}
        else:
            raise NotImplementedError
        self.known[part] = found
        return found

    def _sum(self, terms: list[tuple[Any, dict[str, int]]]) -> tuple[Any, dict[str, int]]:
        """Only the factors that the terms do not share are multiplied out."""
        every = dict.fromkeys(factor for _, powers in terms for factor in powers)
        shared = {f: min(powers.get(f, 0) for _, powers in terms) for f in every}
        denominator = math.lcm(*(int(number.q) for number, _ in terms))
        total = self.ring.constant(0)
        for number, powers in terms:
            term = self.ring.constant((number * denominator).p)
            for factor, least in shared.items():
                for _ in range(powers.get(factor, 0) - least):
                    if len(term) * len(self.factors[factor]) > MOST_PRODUCTS:
                        raise NotImplementedError
                    term *= self.factors[factor]
            total += term
        return _multiplied([self._split(total), (flint.fmpq(1, denominator), shared)])

    def _split(self, polynomial: Any) -> tuple[Any, dict[str, int]]:
        content, found = flint_factors(polynomial)
        self.factors |= {str(factor): factor for factor, _ in found}
        return flint.fmpq(content), {str(factor): int(count) for factor, count in found}


def _multiplied(products: list[tuple[Any, dict[str, int]]]) -> tuple[Any, dict[str, int]]:
    number, powers = math.prod(number for number, _ in products), Counter[str]()
    for _, own in products:
        powers.update(own)
    return number, {factor: power for factor, power in powers.items() if power and number}


def _in_sympy(polynomial: Any, variables: tuple[sp.Expr, ...]) -> sp.Expr:
    terms = (
        sp.Mul(int(number), *(x ** int(n) for x, n in zip(variables, powers, strict=True) if n))
        for powers, number in polynomial.to_dict().items()
    )
    return sp.Add(*terms)


def _part_by_part(expression: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """The number and the powers of any expression."""
    number, powers = sp.S.One, []
    for part in sp.Mul.make_args(sp.together(expression)):
        base, exponent = part.args if part.is_Pow else (part, sp.S.One)
        if part.is_number:
            number *= part
        elif base.is_number:
            powers.append(part)
        else:
            content, factors = _irreducible(base)
            if exponent.is_Integer:
                number *= content**exponent
                powers += [factor ** (count * exponent) for factor, count in factors]
            else:
                powers += _under_a_root([(content, 1), *factors], exponent)
    return number, powers


def _under_a_root(factors: list[tuple[Any, int]], exponent: sp.Expr) -> list[sp.Expr]:
    """The power of a product, from which only the positive factors may be taken out."""
    apart = [factor ** (count * exponent) for factor, count in factors if factor.is_positive]
    rest = sp.Mul(*(factor**count for factor, count in factors if not factor.is_positive))
    return [*apart, rest**exponent]


@lru_cache(maxsize=1024)
def _irreducible(expression: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    """A polynomial's numerical content, and its factors with their multiplicities."""
    try:
        polynomial = sp.Poly(expression)
    except sp.GeneratorsNeeded:  # its terms cancel, but for a number
        return sp.expand(expression), []
    except sp.PolynomialError:
        return sp.S.One, [(expression, 1)]
    if not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        content, found = polynomial.factor_list()
        return content, [(factor.as_expr(), count) for factor, count in found]
    denominator, whole = polynomial.clear_denoms(convert=True)
    ring = flint.fmpz_mpoly_ctx.get(("x", len(whole.gens)), "lex")
    content, found = flint_factors(ring.from_dict({key: int(x) for key, x in whole.terms()}))
    return int(content) / denominator, [(_in_sympy(f, whole.gens), count) for f, count in found]
