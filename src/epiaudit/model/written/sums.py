"""Exact arithmetic on sums of products of named factors."""

from collections.abc import Iterable
from fractions import Fraction

# A factor is the text of what cannot be multiplied out: a name, a call, or a sum that divides.
Product = tuple[tuple[str, int], ...]  # factors in alphabetical order, each with its power
Sum = dict[Product, Fraction]  # products, each with its coefficient

ONE: Sum = {(): Fraction(1)}


def multiplied(first: Product, second: Product, power: int = 1) -> Product:
    """The first product times a power of the second."""
    powers = dict(first)
    for factor, own in second:
        powers[factor] = powers.get(factor, 0) + power * own
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


def divides(part: Product, whole: Product) -> bool:
    """Whether `whole` has every factor of `part`, above or below the line as it is there."""
    powers = dict(whole)
    return all(powers.get(factor, 0) / power >= 1 for factor, power in part)


def added(sums: Iterable[Sum]) -> Sum:
    """The total of some sums."""
    total: Sum = {}
    for each in sums:
        for product, coefficient in each.items():
            total[product] = total[product] + coefficient if product in total else coefficient
    return {product: coefficient for product, coefficient in total.items() if coefficient}


def scaled(terms: Sum, coefficient: Fraction | int, by: Product = ()) -> Sum:
    """A sum times a coefficient and a product."""
    return {multiplied(p, by) if by else p: c * coefficient for p, c in terms.items()}


def times(first: Sum, second: Sum) -> Sum:
    """Two sums multiplied out."""
    return added(scaled(second, coefficient, product) for product, coefficient in first.items())


def common_factors(terms: Sum) -> Product:
    """The factors that all products of a sum have."""
    first, *others = map(dict, terms)
    shared = (
        (factor, min((each.get(factor, 0) for each in (first, *others)), key=abs))
        for factor, power in first.items()
        if all(each.get(factor, 0) * power > 0 for each in others)
    )
    return tuple(shared)


def factorised(terms: Sum) -> tuple[Sum, list[Sum]]:
    """A sum that is not zero, as one term times brackets. Each bracket's simplest product has the
    coefficient 1.

    It finds the brackets that share no factor with one another, as in (1 - u)*(I + eta*A).
    """
    common = common_factors(terms)
    rest = {multiplied(product, common, -1): c for product, c in terms.items()}
    lead = rest[min(rest, key=lambda product: (len(product), product))]
    outside, rest = {common: lead}, scaled(rest, 1 / lead)
    if len(rest) == 1:
        return outside, []
    for factor in dict.fromkeys(pair for product in list(rest)[:2] for pair in product):
        having = {product: c for product, c in rest.items() if factor in product}
        if len(having) < 2 or len(rest) % len(having):
            continue
        bracket = scaled(having, 1, multiplied((), common_factors(having), -1))
        if other := _quotient(rest, bracket):
            (left, first), (right, second) = factorised(other), factorised(bracket)
            return times(outside, times(left, right)), first + second
    return outside, [rest]


def _quotient(terms: Sum, bracket: Sum) -> Sum:
    """A sum divided by a bracket with which the result shares no factor; empty if there is none."""
    inside = {factor for product in bracket for factor, _ in product}
    first = next(iter(bracket))
    quotient = {
        multiplied(product, first, -1): coefficient / bracket[first]
        for product, coefficient in terms.items()
        if tuple(pair for pair in product if pair[0] in inside) == first
    }
    return quotient if len(quotient) > 1 and times(quotient, bracket) == terms else {}


def cancelled(terms: Sum, one: Sum) -> Sum:
    """A sum with `one`, a sum over itself, replaced by 1 in every multiple of it that is there."""
    first = next(iter(one))
    for product in [product for product in terms if divides(first, product)]:
        if product in terms:
            rest, share = multiplied(product, first, -1), terms[product] / one[first]
            multiple = scaled(one, share, rest)
            if multiple.items() <= terms.items():
                terms = added([terms, scaled(multiple, -1), {rest: share}])
    return terms
