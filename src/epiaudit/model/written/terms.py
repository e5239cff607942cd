"""Group the products of one equation into gains and losses, each of which keeps one sign.

Once multiplied out, (1 - u)*beta*S*I is two products, and so is (beta*S - gamma)*I. The first is
one gain, of which the second product only takes a part. The other is a gain and a loss.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from epiaudit.errors import InputError
from epiaudit.model.language.syntax import Node, unparse
from epiaudit.model.written.algebra import signed_terms
from epiaudit.model.written.sums import Product, Sum, added, divides, multiplied, scaled
from epiaudit.model.written.system import System

Signed = tuple[int, Product]
Gained = Mapping[Product, set[str]]  # the compartments in whose equations each product is added


@dataclass(eq=False)
class Term:
    """A gain (sign 1) or a loss (-1) of a compartment. `lead` is the product that gives it its
    sign, and `products` are as they stand in the equation, so that a loss's lead is negative."""

    compartment: str
    sign: int
    lead: Product
    products: Sum
    origin: int = 0  # the number of its equation or reaction
    infection: bool | None = None  # if the user has said


def terms_of(
    compartment: str, slope: Node, system: System, gained: Gained, less: Sum | None = None
) -> list[Term]:
    """The gains and losses that add up to a compartment's rate of change, `less` a part of it.

    Raises InputError if that is no part of it.
    """
    coefficients = _signed_products(compartment, slope, system)
    for product, coefficient in (less or {}).items():
        entry = 1 if coefficient > 0 else -1, product
        if abs(coefficients.get(entry, Fraction(0))) < abs(coefficient):
            raise InputError(
                f"'{unparse(system.algebra.tree({product: coefficient}))}' is no term of the "
                f"equation for {compartment}. Give terms as they stand there."
            )
        coefficients[entry] -= coefficient
    coefficients = {entry: c for entry, c in coefficients.items() if c}
    plain = _never_subtracted(slope, system)
    leads: dict[Signed, Signed] = {}

    def simplest_first(entry: Signed) -> tuple[int, int, int]:
        constant, varying = system.parts(entry[1])
        return _degree(varying), _degree(constant), -entry[0]

    for entry in sorted(coefficients, key=simplest_first):
        sign, product = entry
        leads[entry] = entry
        if sign > 0 and product in plain and system.driver(product) == compartment:
            continue  # such as births of the infected, at a multiple of their death rate
        wholes = [(s, p) for s, p in leads if s != sign and _is_share(product, p, system)]
        # Any way out is a multiple of 0.3*X, but no share of those births.
        wholes = [whole for whole in wholes if whole != (1, ((compartment, 1),))]
        if wholes:
            leads[entry] = leads[min(wholes, key=lambda whole: _distance(product, whole[1]))]

    terms: dict[Signed, Term] = {}
    for entry, coefficient in coefficients.items():
        term = terms.setdefault(leads[entry], Term(compartment, *leads[entry], {}))
        term.products = added([term.products, {entry[1]: coefficient}])
    sound = [part for term in terms.values() for part in _of_one_sign(term, system)]
    return _with_reduced_gains(sound, system, gained)


def _degree(product: Product) -> int:
    return sum(abs(power) for _, power in product)


def _distance(first: Product, second: Product) -> int:
    """The number of factors in which two products differ."""
    return _degree(multiplied(first, second, -1))


def _signed_products(compartment: str, slope: Node, system: System) -> dict[Signed, Fraction]:
    """The coefficients of an equation multiplied out. Equal products cancel, but for those of
    0.3*X - 0.1*X, which are births and deaths."""
    parts = [scaled(system.algebra.expand(tree), sign) for sign, tree in signed_terms(slope)]
    own = ((compartment, 1),)
    coefficients = {(1 if c > 0 else -1, p): c for p, c in added(parts).items() if p != own}
    for coefficient in (part[own] for part in parts if own in part):
        entry = 1 if coefficient > 0 else -1, own
        coefficients[entry] = coefficients.get(entry, Fraction(0)) + coefficient
    return coefficients


def _never_subtracted(slope: Node, system: System) -> set[Product]:
    """The products that stand behind no minus sign: p*mu*I in (p*mu - mu)*I, but not in
    -(1 - p)*mu*I."""

    def kept(tree: Node) -> Node:
        if tree.op == "-":
            return Node("number", value=Fraction(0))
        return tree._replace(args=tuple(map(kept, tree.args))) if tree.op in ("+", "*") else tree

    return set(system.algebra.expand(kept(slope)))


def _is_share(part: Product, whole: Product, system: System) -> bool:
    """Whether one product is another times factors that use no compartment."""
    return system.parts(part)[1] == system.parts(whole)[1] and divides(whole, part)


def _of_one_sign(term: Term, system: System) -> list[Term]:
    """The term, or each of its products if what it takes away is more than the whole."""
    if not term.sign * system.value(term.products) < 0:
        return [term] if term.products else []
    signs = {product: 1 if c > 0 else -1 for product, c in term.products.items()}
    return [Term(term.compartment, signs[p], p, {p: c}) for p, c in term.products.items()]


def _with_reduced_gains(terms: list[Term], system: System, gained: Gained) -> list[Term]:
    """The terms, with each loss that only makes a gain smaller merged into that gain."""
    gains = [term for term in terms if term.sign > 0]
    reducing = []
    losses = (term for term in terms if term.sign < 0)
    for loss in sorted(losses, key=lambda loss: system.needs(loss.lead, loss.compartment)):
        fits = [gain for gain in gains if _reduces(loss, gain, system, gained)]
        for gain in sorted(fits, key=partial(_unlikeness, loss, system)):
            merged = added([gain.products, loss.products])
            if system.is_delayed(loss.lead) or not system.value(merged) < 0:
                gain.products = merged
                reducing.append(loss)
                break
    return [term for term in terms if term not in reducing]


def _unlikeness(loss: Term, system: System, gain: Term) -> tuple[bool, int]:
    """A key that is least for the gain that a loss is most like."""
    now = _now(loss.lead, system)
    return set(system.parts(now)[0]).isdisjoint(gain.lead), _distance(now, gain.lead)


def _now(product: Product, system: System) -> Product:
    """The product with its delays taken off."""
    trees = ((system.algebra.trees[factor], power) for factor, power in product)
    factors = (system.algebra.factor(t.args[0] if t.op == "delay" else t, n) for t, n in trees)
    return next(iter(system.algebra.product(factors)))


def _reduces(loss: Term, gain: Term, system: System, gained: Gained) -> bool:
    """Whether a loss is no way out of its compartment, but a part of a gain that never arrives."""
    is_infected = loss.compartment in system.infected
    if system.is_delayed(loss.lead):
        # Those infected a fixed time ago move on. As a loss, R0 would take that for a rate.
        return is_infected and divides(gain.lead, _now(loss.lead, system))
    (constant, varying), (own_constant, own_varying) = map(system.parts, (gain.lead, loss.lead))
    used, takers = system.used_by(gain.lead), gained.get(loss.lead, set())
    # beta*N*I less beta*I*I is beta*N*I*(1 - I/N), so one factor of the gain may be missing,
    # whether N is a parameter or a compartment.
    missing = set(constant) - set(own_constant)
    is_alike = not missing or (len(missing) == 1 < len(constant))
    absent = {factor for factor, _ in varying} - {factor for factor, _ in own_varying}
    is_of_total = constant == own_constant and len(absent) == 1 and not takers
    is_of_total = is_of_total and absent <= used - system.infected
    is_multiple = bool(varying) and divides(varying, own_varying)

    if not system.needs(loss.lead, loss.compartment):
        is_birth = not is_infected and len(varying) < 2 and system.driver(gain.lead) is None
        return (is_birth and is_alike) or is_multiple or is_of_total
    if not is_infected:  # nu*R belongs with nu*(N - I), in nu*(N - I - R)
        taken = (system.parts(product) for product, c in gain.products.items() if c < 0)
        has_sibling = any(first == own_constant and rest for first, rest in taken)
        return has_sibling and (not varying or is_of_total)
    if not used & system.infected or (varying == own_varying and used <= system.infected):
        return False
    is_infection_spared = bool(used - system.infected) and bool(takers - system.infected)
    return is_of_total or (is_multiple and (is_alike or is_infection_spared))
