"""Infer flows from differential equations and from reactions, by matching their terms.

Every expression is multiplied out, its products are grouped into gains and losses, and each gain
is drawn from a loss in another equation. The flows add up to the equations exactly, whatever the
values of the parameters.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from epiaudit.errors import InputError, located
from epiaudit.model.language.syntax import Node, names_in, unparse, walk
from epiaudit.model.written.algebra import FullAlgebra
from epiaudit.model.written.infections import assumption, mark_infections
from epiaudit.model.written.matching import Move, matched, with_counters
from epiaudit.model.written.readable import Wording
from epiaudit.model.written.sums import Product, added, scaled
from epiaudit.model.written.system import System
from epiaudit.model.written.terms import Term, terms_of


class Reaction(NamedTuple):
    """An event with its rate, and the net change that it makes in each compartment."""

    rate: Node
    effects: dict[str, float]
    infection: bool | None = None  # if the file says
    reversible: bool = False  # whether its rate may be forward less backward
    settled: bool = False  # whether it is known to be one flow, just as it stands


class Inferred(NamedTuple):
    """Flows as entries of a model file, and a sentence on each doubtful choice behind them."""

    flows: list[dict[str, Any]]
    assumed: list[str]
    owners: list[str]  # for each flow, a compartment in whose equation it stands


def inferred_flows(
    slopes: Mapping[str, Node],
    reactions: Sequence[Reaction] = (),
    *,
    definitions: Mapping[str, Node],
    compartments: Sequence[str],
    infected: Collection[str],
    values: Mapping[str, Any],
    constants: Collection[str] = (),
    ties: Mapping[str, Node] | None = None,
    new_infections: Mapping[str, Node] | None = None,
) -> Inferred:
    """The flows of the reactions, and then those behind the `slopes`, which are rates of change.

    `values` are those of parameters and compartments at the start. `constants` are the parameters
    that never change, and `ties` those that follow others. `new_infections` has the part of each
    slope that is new infections, if the user has said. Raises InputError, which starts with the
    compartment's name, if that is no part of it.
    """
    system = System(compartments, infected, definitions, values, constants, ties)
    system.algebra.whole = _populations(slopes, definitions, system)
    reactions = [reaction for reaction in reactions if any(reaction.effects.values())]
    examined = {i: r for i, r in enumerate(reactions) if _is_examined(r, system)}
    terms, moves = _terms_and_moves(examined, system)
    terms += _equation_terms(slopes, len(reactions), system, new_infections)
    offspring = [(t, t.products) for t in terms if _is_offspring(t, system) and not new_infections]

    free = set(range(len(reactions), len(reactions) + len(slopes)))
    used = system.used_by(*(p for t in terms for p in t.products), *(m.lead for m in moves))
    counters = set(compartments) - system.infected - used
    moves = with_counters(moves + matched(terms, system, counters, free), counters, free)
    said = [move for move in moves if move.infection is not None]
    mark_infections(moves, system)

    wording = Wording([*(r.rate for r in examined.values()), *slopes.values()], system)
    entries = [
        (index, _entry(r.effects, unparse(r.rate), r.infection), "")
        for index, r in enumerate(reactions)
        if index not in examined
    ]
    for move in _merged(moves):
        rate = wording.text(move.rate)
        is_usual = move.infection == _enters(move, system)
        entry = _entry(move.effects, rate, None if is_usual else move.infection)
        entries.append(
            (move.origins[0], entry, "" if move in said else assumption(move, rate, system))
        )
    entries.sort(key=lambda entry: entry[0])
    assumed = [sentence for _, _, sentence in entries if sentence]
    assumed += [
        f"{wording.text(rate)} in the equation for {term.compartment} is taken to lessen a way out "
        "of it, and not for new infections."
        for term, rate in offspring
        if not any(move.lead == term.lead and term.compartment in move.targets for move in moves)
    ]
    flows = [entry for _, entry, _ in entries]
    return Inferred(flows, assumed, [_owner(flow) for flow in flows])


def _populations(
    slopes: Mapping[str, Node], definitions: Mapping[str, Node], system: System
) -> set[frozenset[Product]]:
    """The totals that give births, as in S' = mu*(S + I) - mu*S. Multiplied out, their terms would
    cancel deaths, or turn into flows from the dead to the newborn."""
    algebra, totals = FullAlgebra(definitions), set()
    for name in slopes.keys() - system.infected:
        slope = algebra.expand(slopes[name])
        gained = {factor for product, c in slope.items() if c > 0 for factor, _ in product}
        nodes = (
            node for tree in _with_definitions(slopes[name], definitions) for node in walk(tree)
        )
        for terms in (algebra.expand(node) for node in nodes if node.op == "+"):
            members = {p[0][0] for p, c in terms.items() if c == 1 and len(p) == 1 == p[0][1]}
            is_total = len(members) == len(terms) > 1 and members <= system.compartments.keys()
            if is_total and name in members and members - {name} <= gained:
                totals.add(frozenset(terms))
    return totals


def _with_definitions(tree: Node, definitions: Mapping[str, Node]) -> list[Node]:
    """A tree, and those of the definitions that it needs."""
    trees, seen = [tree], set()
    for each in trees:
        new = [name for name in names_in(each) if name in definitions and name not in seen]
        seen.update(new)
        trees += [definitions[name] for name in new]
    return trees


def _is_one_sided(reaction: Reaction) -> bool:
    return [abs(change) for change in reaction.effects.values() if change] == [1]


def _is_examined(reaction: Reaction, system: System) -> bool:
    """Whether a reaction may be anything other than one flow that is no new infection."""
    changed = {name for name, change in reaction.effects.items() if change}
    may_be_half = _is_one_sided(reaction) and bool(system.infected)
    is_open = reaction.reversible or may_be_half or bool(changed & system.infected)
    return is_open and not reaction.settled and bool(system.algebra.expand(reaction.rate))


def _terms_and_moves(
    reactions: Mapping[int, Reaction], system: System
) -> tuple[list[Term], list[Move]]:
    """The terms of the reactions that change one compartment, which may be halves of a flow, and
    the moves of the others, forward and backward."""
    halves, moves = [], []
    for origin, reaction in reactions.items():
        effects = {name: change for name, change in reaction.effects.items() if change}
        seen_from = max(effects, key=lambda name: (effects[name] > 0, name in system.infected))
        sign = 1 if effects[seen_from] > 0 else -1
        slope = reaction.rate if sign > 0 else Node("-", (reaction.rate,))
        for term in terms_of(seen_from, slope, system, {}):
            is_forward = term.sign == sign
            term.origin, term.infection = origin, reaction.infection if is_forward else None
            if _is_one_sided(reaction):
                halves.append(term)
            else:
                own = {name: change if is_forward else -change for name, change in effects.items()}
                rate = scaled(term.products, term.sign)
                moves.append(Move(own, rate, term.lead, (origin,), term.infection))
    return halves, moves


def _equation_terms(
    slopes: Mapping[str, Node], first: int, system: System, new: Mapping[str, Node] | None
) -> list[Term]:
    """The terms of all equations, whose origins are numbered from `first`."""
    gained: dict[Product, set[str]] = {}
    for name, slope in slopes.items():
        for product in (p for p, c in system.algebra.expand(slope).items() if c > 0):
            gained.setdefault(product, set()).add(name)
    terms = []
    for origin, (name, slope) in enumerate(slopes.items(), first):
        with located(name):
            fresh = terms_of(name, new[name], system, gained) if new and name in new else []
            if any(term.sign < 0 for term in fresh):
                raise InputError("has a term that only takes away. Give what enters, and no more.")
            rest = terms_of(name, slope, system, gained, added(t.products for t in fresh))
        for term in (*fresh, *rest):
            term.origin = origin
            if new and name in system.infected and term.sign > 0:
                term.infection = term in fresh
        terms += [*fresh, *rest]
    return terms


def _is_offspring(term: Term, system: System) -> bool:
    """Whether it is a gain of an infected compartment in proportion to itself."""
    name = term.compartment
    return term.sign > 0 and name in system.infected and system.driver(term.lead) == name


def _merged(moves: list[Move]) -> list[Move]:
    """One move for all that do the same and have the same origins: inflows, moves, outflows."""
    merged: dict[Any, Move] = {}
    for move in sorted(
        moves, key=lambda move: (bool(move.sources), not move.targets, move.origins)
    ):
        key = move.origins, tuple(move.effects.items()), move.infection
        if (first := merged.setdefault(key, move)) is not move:
            first.rate = added([first.rate, move.rate])
    return [move for move in merged.values() if move.rate]


def _enters(move: Move, system: System) -> bool:
    """Whether a flow with these effects is a new infection when nothing is said."""
    changes = [change for name, change in move.effects.items() if name in system.infected]
    return bool(changes) and min(changes) > 0


def _entry(effects: Mapping[str, float], rate: str, infection: bool | None) -> dict[str, Any]:
    """A flow as it stands in a model file."""
    ends = {
        key: {name: sign * change for name, change in effects.items() if sign * change > 0}
        for key, sign in (("from", -1), ("to", 1))
    }
    marked = {} if infection is None else {"infection": infection}
    return {key: counts for key, counts in ends.items() if counts} | {"rate": rate} | marked


def _owner(flow: Mapping[str, Any]) -> str:
    return str(next(iter(flow.get("from") or flow["to"])))
