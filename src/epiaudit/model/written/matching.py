"""Find the loss in another equation that each gain comes from."""

from collections.abc import Iterator
from dataclasses import dataclass

from epiaudit.model.written.sums import Product, Sum, added, divides, multiplied, scaled
from epiaudit.model.written.system import System
from epiaudit.model.written.terms import Term

# How a gain can come from a loss, the surest first.
SAME, SHARE, TIED = KINDS = range(3)


@dataclass(eq=False)
class Move:
    """A flow in the making. `origins` are the equations or reactions that it was found in."""

    effects: dict[str, float]
    rate: Sum
    lead: Product
    origins: tuple[int, ...]
    infection: bool | None = None

    @property
    def sources(self) -> list[str]:
        """The compartments that it takes from."""
        return [name for name, change in self.effects.items() if change < 0]

    @property
    def targets(self) -> list[str]:
        """The compartments that it adds to."""
        return [name for name, change in self.effects.items() if change > 0]


def matched(terms: list[Term], system: System, counters: set[str], free: set[int]) -> list[Move]:
    """Moves that make up the terms exactly. What no loss accounts for flows in from outside, and
    what is left of a loss flows out. The terms are used up.

    `counters` only count, so other compartments have the first claim on a loss. Two uninfected
    compartments are joined only by terms whose origins are `free`.
    """
    matcher = _Matcher(terms, system, free)
    gains = sorted(
        (t for t in terms if t.sign > 0), key=lambda t: t.compartment not in system.infected
    )
    gains = list(filter(matcher.is_mirrored, gains))
    moves: list[Move] = []
    for counting in (False, True):
        waiting = [gain for gain in gains if (gain.compartment in counters) == counting]
        found = True
        while found:  # what is left of a loss may now be just what another compartment gains
            found = False
            for kind in KINDS:
                for gain in (gain for gain in waiting if gain.products):
                    if move := matcher.draw(gain, kind):
                        moves.append(move)
                        found = True
    for gain in gains:
        matcher.lessen_crowding(gain)
    for term in (term for term in terms if term.products):
        rate = scaled(term.products, term.sign)
        effects = {term.compartment: float(term.sign)}
        moves.append(Move(effects, rate, term.lead, (term.origin,), term.infection))
    return moves


class _Matcher:
    def __init__(self, terms: list[Term], system: System, free: set[int]) -> None:
        self.system, self.free = system, free
        self.holding: dict[Product, list[Term]] = {}  # the terms that have had each product
        self.losses: dict[Product, list[Term]] = {}  # by the factors that use compartments
        self.gains: dict[Product, list[Term]] = {}  # likewise
        for term in terms:
            self.note(term)
            side = self.losses if term.sign < 0 else self.gains
            side.setdefault(system.parts(term.lead)[1], []).append(term)
        self.written = {(system.parts(p)[1], c > 0) for t in terms for p, c in t.products.items()}
        self.death_rates = {
            system.parts(term.lead)[0]
            for term in terms
            if term.sign < 0 and term.compartment not in system.infected
            if system.driver(term.lead) == term.compartment and self.is_lost(term)
        } - {()}

    def is_lost(self, loss: Term) -> bool:
        """Whether no other compartment gains any multiple of a loss."""
        gains = self.gains.get(self.system.parts(loss.lead)[1], [])
        others = (gain for gain in gains if gain.compartment != loss.compartment)
        return not any(divides(loss.lead, gain.lead) for gain in others)

    def is_death(self, loss: Term) -> bool:
        """Whether the infected leave by it at a rate at which the uninfected die."""
        is_infected = loss.compartment in self.system.infected
        return is_infected and self.system.parts(loss.lead)[0] in self.death_rates

    def note(self, term: Term) -> None:
        """Make a term known by its products."""
        for product in term.products:
            if term not in self.holding.setdefault(product, []):
                self.holding[product].append(term)

    def draw(self, gain: Term, kind: int) -> Move | None:
        """Take a gain out of a loss of that kind, if one is large enough, and return the move."""
        for loss in sorted(self.candidates(gain, kind), key=lambda loss: self.rank(gain, loss)):
            ends = {gain.compartment, loss.compartment}
            is_free = self.free.issuperset((gain.origin, loss.origin))
            if len(ends) == 1 or not loss.products or not (is_free or ends & self.system.infected):
                continue
            if self.is_death(loss) and added([gain.products, loss.products]):
                continue  # p*mu*I is births to the infected, at a multiple of the death rate
            parts = list(dict.fromkeys([loss, *self.opposites(gain, loss)]))
            left = added([gain.products, *(part.products for part in parts)])
            if self.system.value(left) > 0:
                continue
            effects = {loss.compartment: -1.0, gain.compartment: 1.0}
            move = Move(
                effects, gain.products, gain.lead, (loss.origin, gain.origin), gain.infection
            )
            for part in (gain, *parts):
                part.products = {}
            loss.products = left
            self.note(loss)
            return move
        return None

    def lessen_crowding(self, gain: Term) -> None:
        """Merge a gain that came from nowhere into a larger loss of its own compartment that
        depends on the state alike: d*N*I, in -(r - d)*N*I, is no infection."""
        system, varying = self.system, self.system.parts(gain.lead)[1]
        if (
            gain.infection
            or system.driver(gain.lead)
            or not system.needs(gain.lead, gain.compartment)
        ):
            return
        for loss in (loss for loss in self.losses.get(varying, []) if loss.origin == gain.origin):
            if system.value(merged := added([loss.products, gain.products])) <= 0:
                loss.products, gain.products = merged, {}

    def rank(self, gain: Term, loss: Term) -> tuple[bool, bool, int]:
        """A key that is least for the likeliest source. In T + V -> I, it is T that is infected."""
        is_way_out = self.system.needs(gain.lead, loss.compartment)
        distance = len(multiplied(gain.lead, loss.lead, -1))
        return not is_way_out, loss.compartment in self.system.infected, distance

    def opposites(self, gain: Term, loss: Term) -> Iterator[Term]:
        """The terms beside a loss in its equation that have a product of the gain, reversed."""
        for product, coefficient in gain.products.items():
            for term in self.holding[product]:
                is_beside = term.origin == loss.origin and not term.infection
                if is_beside and term.products.get(product, 0) * coefficient < 0:
                    yield term

    def candidates(self, gain: Term, kind: int) -> list[Term]:
        """The losses that a gain may come from in that way."""
        constant, varying = self.system.parts(gain.lead)
        if kind == SAME:
            losses = (t for t in self.holding[gain.lead] if t.products.get(gain.lead, 0) < 0)
            return [loss for loss in losses if loss.sign < 0]
        alike = self.losses.get(varying, [])
        if kind == SHARE:
            # Any rate is a multiple of 0.2*I, but nobody writes a share so.
            named = (t for t in alike if t.lead != varying or t.products.get(varying) == -1)
            return [loss for loss in named if divides(loss.lead, gain.lead)]
        return [loss for loss in alike if self.are_tied(constant, self.system.parts(loss.lead)[0])]

    def is_mirrored(self, gain: Term) -> bool:
        """Whether each way in which a gain depends on the state is also written with the other
        sign. Otherwise a*y*(1 - x), a host's infection, could pass for a vector's death."""
        return all(
            (self.system.parts(product)[1], coefficient < 0) in self.written
            for product, coefficient in gain.products.items()
            if self.system.parts(product)[1] != self.system.parts(gain.lead)[1]
        )

    def are_tied(self, part: Product, whole: Product) -> bool:
        """Whether a loss's parameters follow a gain's, as with K = gamma + mu."""
        followed = set().union(*(self.system.follows.get(factor, ()) for factor, _ in whole))
        return not followed.isdisjoint(factor for factor, _ in part)


def with_counters(moves: list[Move], counters: set[str], free: set[int]) -> list[Move]:
    """The moves, with an inflow that only counts others, such as cumulative cases, made one more
    effect of those."""
    inflows = [
        move
        for move in moves
        if counters.issuperset(move.effects) and free.issuperset(move.origins) and not move.sources
    ]
    events = [move for move in moves if move not in inflows]
    for inflow in inflows:
        [counter] = inflow.effects
        open_to = [m for m in events if counter not in m.effects and free.issuperset(m.origins)]
        same = [move for move in open_to if move.rate == inflow.rate]
        parts = same[:1] or [m for m in open_to if m.targets and divides(inflow.lead, m.lead)]
        if added(part.rate for part in parts) == inflow.rate:
            for part in parts:
                part.effects[counter] = 1.0
            moves = [move for move in moves if move is not inflow]
    return moves
