"""Put SBML's reactions, which move amounts, into the units of the compartments."""

from typing import Any

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.sbml.system import System
from epiaudit.model.written.flows import Reaction

DIGITS = 14  # kept of a count: SBML files have 15, and 3*0.333333333333333 is to be 1


def scaled_reactions(system: System, values: dict[str, Any]) -> tuple[list[Reaction], set[str]]:
    """Each reaction that changes a compartment, as one event with all its effects.

    Its rate is per unit of the volume of its first species. The counts are numbers, so also
    returned are the parameters whose `values` went into them. Raises InputError for a
    stoichiometry that varies.
    """
    reactions, pinned = [], set()
    unsteady = system.varying() | system.changing()
    for reaction in system.reactions:
        amounts = {}
        for name, count in reaction.counts.items():
            if moving := unsteady.intersection(names_in(count)):
                raise InputError(
                    f"the variable stoichiometry of '{reaction.name}', which follows "
                    f"'{min(moving)}', is not supported. Write the reaction as rate rules."
                )
            pinned.update(names_in(count))
            if amount := evaluate(count, values):
                amounts[name] = amount
        if not amounts:
            continue
        if clash := amounts.keys() & {*system.rules, *system.slopes}:
            raise InputError(
                f"'{min(clash)}' has a rule, and the reaction '{reaction.name}' changes it too. "
                "Make it a boundary species."
            )
        volumes = {name: system.volumes.get(name) for name in amounts}
        if len(set(volumes.values())) > 1:
            pinned.update(filter(None, volumes.values()))
        sizes = {name: _size(volume, values) for name, volume in volumes.items()}
        first = next(iter(amounts))
        effects = {
            name: float(f"{float(amount * sizes[first] / sizes[name]):.{DIGITS}g}")
            for name, amount in amounts.items()
        }
        rate = _divided(reaction.rate, volumes[first])
        reactions.append(
            Reaction(rate, effects, reaction.infection, reaction.reversible, reaction.is_ours)
        )
    return reactions, pinned


def _size(volume: str | None, values: dict[str, Any]) -> Any:
    if volume and not values[volume] > 0:
        raise InputError(f"the size of compartment '{volume}' is not above 0. Correct it.")
    return values[volume] if volume else 1


def _factors(tree: Node) -> list[Node]:
    return [f for arg in tree.args for f in _factors(arg)] if tree.op == "*" else [tree]


def _divided(rate: Node, volume: str | None) -> Node:
    """A rate over a volume, which most kinetic laws have as a factor."""
    factors, divisor = _factors(rate), Node("name", value=volume)
    if divisor in factors:
        factors.remove(divisor)
    elif volume:
        factors.append(Node("/", (divisor,)))
    if not factors or factors[0].op == "/":
        factors.insert(0, parse("1"))
    return factors[0] if len(factors) == 1 else Node("*", tuple(factors))
