"""What SymPy's `factor` gives, with the polynomials factored by FLINT.

SymPy's own algorithm is far slower, and at unlucky random points it stalls for minutes.
"""

from functools import lru_cache
from typing import Any

import flint
import sympy as sp


@lru_cache(maxsize=1024)
def factored(expression: sp.Expr) -> Any:
    """The expression as a product of powers of irreducible polynomials.

    A root or a function in it counts as one more variable.
    """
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
    product = sp.Mul(*powers)
    if product.is_Add and number.is_Number and number != 1:  # SymPy would multiply it out again
        return -product if number == -1 else sp.Mul(number, product, evaluate=False)
    return number * product


def _under_a_root(factors: list[tuple[Any, int]], exponent: sp.Expr) -> list[sp.Expr]:
    """The power of a product, from which only the positive factors may be taken out."""
    apart = [factor ** (count * exponent) for factor, count in factors if factor.is_positive]
    rest = sp.Mul(*(factor**count for factor, count in factors if not factor.is_positive))
    return [*apart, rest**exponent]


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
    content, found = ring.from_dict({key: int(value) for key, value in whole.terms()}).factor()

    def in_sympy(factor: Any) -> sp.Expr:
        terms = {tuple(map(int, key)): int(value) for key, value in factor.to_dict().items()}
        return sp.Poly.from_dict(terms, *whole.gens).as_expr()

    return int(content) / denominator, [(in_sympy(factor), count) for factor, count in found]
