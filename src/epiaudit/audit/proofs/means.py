"""The inequality of the arithmetic and geometric means, on which most Lyapunov functions for an
endemic point rest.

Take a polynomial in the compartments that has at most one negative term. Divided by that term's
monomial, it is convex in their logarithms. So if it and its gradient are zero at some positive
state, it is nowhere negative.
"""

from contextlib import suppress

from epiaudit.audit.proofs.domain import Domain
from epiaudit.audit.proofs.field import GaveUp, Polynomial, Ratio, variables_of
from epiaudit.audit.proofs.logic import NEVER, Formula, Truth, factors_in, folded, some, tally
from epiaudit.audit.proofs.system import State

LOWEST_DEGREE = 3  # in the compartments; z3 needs no help below it


def by_means(domain: Domain, formula: Formula) -> Formula:
    """The same condition, but saying outright where that inequality rules out a sign."""
    signs, bounds = domain.functions.signs, domain.functions.field.bounds
    levels = {n: domain.variables[n] for n in domain.region.used if n in domain.variables}
    levels = {n: i for n, i in levels.items() if (low := bounds[i][0]) is not None and low >= 0}
    ruled_out = {}
    for number in factors_in(formula):
        factor = signs.factors[number]
        degree = max(sum(powers[i] for i in levels.values()) for powers in factor.monoms())
        if degree >= LOWEST_DEGREE and variables_of(factor).isdisjoint(domain.functions.calls):
            with suppress(GaveUp, ZeroDivisionError):
                ruled_out[number] = _never_with_sign(domain, factor, levels)
    if not any(ruled_out.values()):
        return formula
    return folded(
        formula, lambda leaf: leaf & ~ruled_out.get(leaf.factor, {}).get(leaf.side, NEVER)
    )


def _never_with_sign(
    domain: Domain, factor: Polynomial, levels: dict[str, int]
) -> dict[int, Formula]:
    """For 1 and for -1, the parameters at which the polynomial has that sign in no state."""
    field, signs, dynamics = domain.functions.field, domain.functions.signs, domain.dynamics
    own = {dynamics.states[n]: i for n, i in levels.items() if i in variables_of(factor)}
    touching = []
    for state, exists in dynamics.equilibria(domain.scope).known:
        place = {index: state[variable] for variable, index in own.items() if state.get(variable)}
        if len(place) == len(own) and _is_flat_zero(field.ratio(factor), place):
            touching.append(exists)
    if not touching:
        return {}
    terms = [factor]
    for index in own.values():
        terms = [part for term in terms for part in field.coefficients(term, index) if part != 0]

    def has_at_most_one(side: int) -> Formula:
        tests = (signs.of_polynomial(side * term).positive for term in terms)
        return some(tally(Truth(test, ~test) for test in tests)[:2])

    return {side: some(touching) & has_at_most_one(side) for side in (1, -1)}


def _is_flat_zero(value: Ratio, place: State) -> bool:
    """Whether the value and its gradient are zero at a place, whatever the parameters."""
    return not any(each.at(place) for each in (value, *map(value.partial, place)))
