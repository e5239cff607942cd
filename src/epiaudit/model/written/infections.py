"""Decide which inferred flows are new infections, and say where that took a choice.

R0 depends on the choice, though whether it is above 1 does not.
"""

from fractions import Fraction

from epiaudit.model.written.matching import Move
from epiaudit.model.written.system import System


def mark_infections(moves: list[Move], system: System) -> None:
    """Set `infection` on each move into an infected compartment that the user has not marked.

    A move is a new infection unless it comes from the infected, or is only driven by them as
    shedding is. If such moves could keep infection going alone, each that closes a circle is one.
    """
    infected, order = system.infected, list(system.compartments)
    entering = [move for move in moves if infected.intersection(move.targets)]
    for move in (move for move in entering if move.infection is None):
        move.infection = False if _slows_decay(move, moves, system) else None
    driven = [move for move in entering if move.infection is None and _is_driven(move, system)]
    for move in (move for move in entering if move.infection is None):
        is_from_infected = bool(move.sources) and infected.issuperset(move.sources)
        move.infection = not (is_from_infected or move in driven)

    def goes_forward(move: Move) -> bool:
        return max(map(order.index, _origins(move, system))) < order.index(move.targets[0])

    # Compartments are declared in the order of the disease, so a circle closes going backward.
    for move in sorted(driven, key=goes_forward):
        passing = [each for each in entering if not each.infection]
        move.infection = not _reached(move.targets, passing, system).isdisjoint(
            _origins(move, system)
        )


def _is_driven(move: Move, system: System) -> bool:
    """Whether a move comes from outside at a rate that the infected alone decide, and that has no
    factor such as (1 - x) for those who are left to infect."""
    used = system.used_by(*move.rate)
    leads = {system.parts(product)[1] for product, c in move.rate.items() if c > 0}
    is_depleted = any(system.parts(product)[1] not in leads for product in move.rate)
    return not move.sources and bool(used) and used <= system.infected and not is_depleted


def _slows_decay(move: Move, moves: list[Move], system: System) -> bool:
    """Whether it is the growth of a reservoir that is fed by shedding alone, and that would die
    away without, as bacteria do in water."""
    name = move.targets[0]
    if move.sources or system.used_by(*move.rate) != {name}:
        return False
    feeding = [m for m in moves if name in m.targets and system.used_by(*m.rate) != {name}]
    own = (m for m in moves if name in m.effects and system.used_by(m.lead) == {name})
    growth = sum(
        m.effects[name] * system.value({m.lead: m.rate.get(m.lead, Fraction(0))}) for m in own
    )
    return bool(feeding) and all(_is_driven(each, system) for each in feeding) and growth < 0


def _origins(move: Move, system: System) -> set[str]:
    return set(move.sources) or system.used_by(*move.rate)


def _reached(starts: list[str], moves: list[Move], system: System) -> set[str]:
    """The compartments to which these moves lead from the starts, which are among them."""
    found = set(starts)
    while True:
        onward = {n for move in moves if _origins(move, system) & found for n in move.targets}
        if onward <= found:
            return found
        found |= onward


def assumption(move: Move, rate: str, system: System) -> str:
    """A sentence on what was taken for granted about a move; empty if there is no doubt."""
    ill = [name for name in move.targets if name in system.infected]
    if not ill:
        return ""
    used = system.used_by(*move.rate)
    if move.sources:
        if not move.infection or used & system.infected or not used:
            return ""
        return (
            f"{rate}, from {move.sources[0]} to {ill[0]}, is taken for new infections, though it "
            f"does not depend on the infected. For a relapse, mark {move.sources[0]} as infected."
        )
    what = (
        "new infections"
        if move.infection
        else "shedding, growth or progression, and not for new infections"
    )
    return f"{rate} enters {ill[0]} and leaves no compartment. It is taken for {what}."
