"""Add up a model's equations, and see what is left: gains and losses with no other end."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.model import Model
from epiaudit.model.written.readable import Wording
from epiaudit.model.written.sums import Product, divides, multiplied
from epiaudit.review.expanded import Expanded
from epiaudit.review.names import is_named_as_size


class Entry(NamedTuple):
    """One product in the equation of one compartment."""

    compartment: str
    product: Product
    coefficient: Fraction
    constant: Product  # its factors that use no compartment
    varying: Product  # and the others


def _at_rest(text: str) -> Node:
    """An expression without its delays: what left a while ago and arrives now is one transfer."""

    def now(tree: Node) -> Node:
        if tree.op == "delay":
            return now(tree.args[0])
        return tree._replace(args=tuple(map(now, tree.args)))

    return now(parse(text))


class Ledger:
    """Every entry of a model's equations, by its compartment, its product and its varying part."""

    def __init__(self, model: Model) -> None:
        self.model, expanded = model, Expanded(model, _at_rest)
        self.system = expanded.system
        # A total such as N repeats the equations of its parts.
        names = [name for name in model.compartments if not is_named_as_size(name)]
        self.of = {
            name: [
                Entry(name, p, c, *self.system.parts(p)) for p, c in expanded.slopes[name].items()
            ]
            for name in names
        }
        self.entries = [entry for own in self.of.values() for entry in own]
        self.holding: dict[Product, list[Entry]] = {}
        self.alike: dict[Product, list[Entry]] = {}
        for entry in self.entries:
            self.holding.setdefault(entry.product, []).append(entry)
            self.alike.setdefault(entry.varying, []).append(entry)

    def size(self, entry: Entry) -> float:
        """An entry's value without its varying part or its sign."""
        return abs(self.system.value({entry.constant: entry.coefficient}))

    def uses(self, entry: Entry) -> set[str]:
        """The compartments that an entry depends on."""
        return self.system.used_by(entry.product)

    def is_way_out(self, entry: Entry) -> bool:
        """Whether an entry is a loss that stops when its compartment is empty."""
        return entry.coefficient < 0 and self.system.needs(entry.product, entry.compartment)

    def others(self, entry: Entry, sign: int) -> list[Entry]:
        """The same product in the other equations, where it has this sign."""
        same = self.holding[entry.product]
        return [each for each in same if each != entry and each.coefficient * sign > 0]

    def is_share(self, part: Entry, whole: Entry) -> bool:
        """Whether one entry is another times parameters, of which none is 1/N."""
        extra = multiplied(part.product, whole.product, -1)
        is_per_head = any(power < 0 and is_named_as_size(factor) for factor, power in extra)
        is_multiple = part.varying == whole.varying and divides(whole.product, part.product)
        return is_multiple and bool(extra) and not is_per_head

    def lessened_by(self, entry: Entry) -> Entry | None:
        """The entry in its equation that this one only lessens, as p*b*I does in (1 - p)*b*I."""
        beside = (e for e in self.of[entry.compartment] if e.coefficient * entry.coefficient < 0)
        return next((each for each in beside if each.constant and self.is_share(entry, each)), None)

    def ways_out(self) -> Iterator[Entry]:
        """Each loss of a compartment's members. Where (1 - p)*k*E arrives from E, p*k*E is one."""
        for entry in (entry for entry in self.entries if entry.coefficient < 0):
            if whole := self.lessened_by(entry):
                sources = filter(self.is_way_out, self.others(whole, -1))
                yield from (entry._replace(compartment=each.compartment) for each in sources)
            elif self.is_way_out(entry) and not self.is_depleted(entry):
                yield entry

    def is_depleted(self, entry: Entry) -> bool:
        """Whether it is one of a gain and a loss that come from a factor such as (N - I)."""
        beside = (e for e in self.of[entry.compartment] if e.coefficient * entry.coefficient < 0)
        pairs = ((entry, each) if entry.coefficient > 0 else (each, entry) for each in beside)
        return any(self._depletes(loss, gain) for gain, loss in pairs)

    def _depletes(self, loss: Entry, gain: Entry) -> bool:
        ratio = multiplied(loss.product, gain.product, -1)
        above = [factor for factor, power in ratio if power > 0]
        below = [factor for factor, power in ratio if power < 0]
        shares_a_parameter = bool(set(gain.constant) & set(loss.constant))
        is_by_a_compartment = len(above) == 1 and above[0] in self.model.initial
        is_of_a_whole = not below or (len(below) == 1 and self._may_be_whole(below[0]))
        return shares_a_parameter and is_by_a_compartment and is_of_a_whole

    def _may_be_whole(self, factor: str) -> bool:
        return factor not in self.of  # a parameter, a sum or a total, and no single compartment

    @cached_property
    def mortal(self) -> dict[Product, set[str]]:
        """The rates at which several compartments lose members to no other, with those."""
        found: dict[Product, set[str]] = {}
        for entry in filter(self._leaves_per_head, self.entries):
            per_head = multiplied(entry.product, ((entry.compartment, 1),), -1)
            found.setdefault(per_head, set()).add(entry.compartment)
        return {rate: names for rate, names in found.items() if rate and len(names) > 1}

    def _leaves_per_head(self, entry: Entry) -> bool:
        is_linear = entry.varying == ((entry.compartment, 1),)
        takers = (e for e in self.others(entry, 1) if not self.is_birth_from_several(e))
        return entry.coefficient < 0 and is_linear and not any(takers)

    def is_natural_death(self, entry: Entry) -> bool:
        """Whether it is a loss at a rate that an uninfected compartment has too, or by crowding."""
        names = self.mortal.get(entry.constant, set())
        is_general = bool(names - set(self.model.infected)) and entry.compartment in names
        crowding = entry.constant, ((entry.compartment, 2),)  # d*N*I has d*I^2 among its products
        is_crowding = any((e.constant, e.varying) == crowding for e in self.of[entry.compartment])
        return (is_general or is_crowding) and self.is_way_out(entry)

    def is_birth_from_several(self, entry: Entry) -> bool:
        """Whether a gain is a part of one such as b*(S + I + R), of the uninfected."""
        if entry.compartment in self.model.infected or not entry.constant:
            return False
        own = self.of[entry.compartment]
        same = [e for e in own if e.constant == entry.constant and e.coefficient > 0]
        return len(same) > 1 and len({len(each.varying) for each in same}) == 1

    @cached_property
    def _wording(self) -> Wording:
        writing = self.model.writing
        texts = [] if writing.groups else list(writing.equations.values())
        texts += [flow.rate for flow in self.model.declared.flows]
        return Wording(map(_at_rest, texts), self.system)

    def text(self, entry: Entry) -> str:
        """An entry without its sign, as nearly as can be in the model's own words."""
        return self._wording.text({entry.product: abs(entry.coefficient)})

    def gains(self) -> Iterator[Entry]:
        """The gains that depend on the state, other than those that only lessen a loss."""
        gains = (entry for entry in self.entries if entry.coefficient > 0 and entry.varying)
        return (entry for entry in gains if not self.lessened_by(entry))
