"""Tell the gains with no source that look miscopied from births, shedding and counts.

Most gains with no source are sound. So one is reported only for a positive sign of a slip: a loss
that is all but the same, or a source in the same population that does not lose it.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

from epiaudit.errors import Undefined
from epiaudit.model.model import Model
from epiaudit.model.written.sums import multiplied
from epiaudit.review.leaks.kin import kinship
from epiaudit.review.leaks.ledger import Entry, Ledger
from epiaudit.review.names import is_named_as_cases, is_named_as_size, letter_of, may_not_be_people
from epiaudit.review.remarks import Finding, listed

BALANCED = 1e-9  # the share by which two rates may differ and be equal
ILL, IMMUNE = ("E", "I"), ("R", "V")  # the letters of those stages
BIRTH = re.compile("birth|born|recruit|fecund|fertil|reproduct|vertical", re.I)
BIRTH_NAME = re.compile(r"(b|Lambda|Pi|Λ|Π)(_\w+|[hvm0-9])?")
Slip = tuple[Entry, str, str]  # the entry, the compartment at its other end, and the evidence


def leak(model: Model) -> Iterator[Finding]:
    """Each pair of equations that do not agree on what passes between them."""
    if not model.writing.is_inferred:
        raise Undefined("the model is written as flows, so each transfer has both its ends.")
    books, seen = _Books(Ledger(model)), set()
    for entry, other, evidence in (*books.wrong_signs(), *books.arrivals(), *books.shortfalls()):
        if (ends := frozenset([entry.compartment, other])) not in seen:
            seen.add(ends)
            yield Finding("leak", entry.compartment, evidence)


class _Books:
    """The ledger, balanced for each population."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.model, self.kin = ledger, ledger.model, kinship(ledger)
        self.text = ledger.text
        self.losses = list(filter(self._is_lost, ledger.ways_out()))

    def _net(self, entry: Entry) -> Fraction:
        """What a product adds to the entry's population, with what others give or take of it."""
        kin, same = self.kin[entry.compartment], self.ledger.holding[entry.product]
        facing = (e for e in same if e.compartment in kin or e.coefficient * entry.coefficient < 0)
        counted = (each for each in facing if not self._counts(each.compartment))
        return sum((each.coefficient for each in counted), Fraction(0))

    def _is_lost(self, loss: Entry) -> bool:
        """Whether some of a loss arrives nowhere, and is not the death that all die."""
        return self._net(loss) < 0 and not self.ledger.is_natural_death(loss)

    def _takers(self, loss: Entry) -> list[Entry]:
        """The gains of the same product, other than those that only count cases."""
        return [each for each in self.ledger.others(loss, 1) if not self._counts(each.compartment)]

    def _counts(self, name: str) -> bool:
        has_way_out = any(map(self.ledger.is_way_out, self.ledger.of[name]))
        return is_named_as_cases(self.model, name) and not has_way_out

    def _are_kin(self, name: str, other: str) -> bool:
        return name != other and other in self.kin[name]

    def wrong_signs(self) -> Iterator[Slip]:
        """A term that two equations of a population both add, or both subtract."""
        ledger = self.ledger
        for same in ledger.holding.values():
            pair = [
                e for e in same if any(self._are_kin(e.compartment, o.compartment) for o in same)
            ]
            if len(pair) != 2 or any(e.coefficient * pair[0].coefficient < 0 for e in same):
                continue
            first, second = pair
            # Half of the births may go to each sex.
            is_whole = first.coefficient == second.coefficient and not 0 < first.coefficient < 1
            is_from_one = any(ledger.system.needs(e.product, e.compartment) for e in pair)
            is_other = any(
                ledger.lessened_by(e) or ledger.is_depleted(e) or self._is_birth(e) for e in pair
            )
            if is_whole and is_from_one and not is_other and not ledger.is_natural_death(first):
                verb = "added in" if first.coefficient > 0 else "subtracted in"
                evidence = (
                    f"{self.text(first)} is {verb} both d{first.compartment}/dt and "
                    f"d{second.compartment}/dt, where a transfer has opposite signs."
                )
                yield second, first.compartment, evidence

    def _is_birth(self, entry: Entry) -> bool:
        return entry.coefficient > 0 and self.ledger.is_birth_from_several(entry)

    def _may_be_birth(self, gain: Entry) -> bool:
        """Whether its rate is one of birth, or its compartment breeds and this is all that the
        source adds to it."""
        ledger, parameters = self.ledger, self.model.declared.parameters
        rates = (name for name, _ in gain.constant if name in parameters)
        gains = [each for each in ledger.of[gain.compartment] if each.coefficient > 0]
        breeds = any(each.varying == ((gain.compartment, 1),) for each in gains)
        is_only = [each.varying for each in gains].count(gain.varying) == 1
        return any(map(self._is_birth_rate, rates)) or (breeds and is_only)

    def _is_birth_rate(self, name: str) -> bool:
        """Whether a parameter is said to be a rate of birth. Or else nobody leaves at that rate,
        and it has the customary name or makes several stages breed."""
        ledger, meaning = self.ledger, self.model.declared.parameters[name].meaning
        if BIRTH.search(f"{name} {meaning}"):
            return True
        own = [entry for entry in ledger.entries if (name, 1) in entry.constant]
        if meaning or any(e.coefficient < 0 and not ledger.lessened_by(e) for e in own):
            return False
        parents = {letter_of(self.model, each) for entry in own for each in ledger.uses(entry)}
        return bool(BIRTH_NAME.fullmatch(name)) or {"S", "R"} <= parents

    def arrivals(self) -> Iterator[Slip]:
        """A gain that no equation loses, or not so much of."""
        ledger = self.ledger
        for gain in ledger.gains():
            if self._counts(gain.compartment):
                continue
            if self._net(gain) <= 0 or ledger.is_depleted(gain) or self._is_birth(gain):
                continue
            if sources := ledger.others(gain, -1):
                yield from self._too_much(gain, sources)
            elif self._is_drawn_from_a_loss(gain):
                continue
            elif slip := self._nearly_the_same(gain) or self._from_kin(gain):
                yield slip

    def _too_much(self, gain: Entry, sources: list[Entry]) -> Iterator[Slip]:
        """More arrives than leaves."""
        ledger, source = self.ledger, sources[0]
        takers = [
            e
            for e in (gain, *ledger.others(gain, 1))
            if self._are_kin(e.compartment, source.compartment)
        ]
        if gain in takers and ledger.is_way_out(source) and self._are_people(source, *takers):
            arriving = listed(f"{self.text(e)} arrives in {e.compartment}" for e in takers)
            evidence = f"Only {self.text(source)} leaves {source.compartment}, but {arriving}."
            yield takers[-1], source.compartment, evidence

    def _are_people(self, *ends: Entry) -> bool:
        """Whether one at an end is one at another, as a pair is not, at a rate with a name."""
        flows = self.model.declared.flows
        doubtful = (may_not_be_people(self.model, entry.compartment) for entry in ends)
        # An SBML reaction may say outright that one turns into two.
        changes = (flow.effects.get(e.compartment, 1) for flow in flows for e in ends)
        return bool(ends[0].constant) and not any(doubtful) and set(map(abs, changes)) == {1}

    def _is_drawn_from_a_loss(self, gain: Entry) -> bool:
        """Whether a gain is a multiple of a loss, or the losses like it are just as large."""
        ledger = self.ledger
        alike = [e for e in ledger.alike[gain.varying] if not ledger.is_natural_death(e)]
        losses = [e for e in ledger.alike[gain.varying] if e.coefficient < 0]
        if any(loss.constant and ledger.is_share(gain, loss) for loss in losses):
            return True
        sizes = [ledger.size(e) * (1 if e.coefficient > 0 else -1) for e in alike]
        return len(sizes) > 1 and abs(sum(sizes)) < BALANCED * max(map(abs, sizes))

    def _nearly_the_same(self, gain: Entry) -> Slip | None:
        """A loss that differs from a gain in one compartment, or in a divisor."""
        for loss in self.losses:
            if loss.compartment == gain.compartment or self._takers(loss):
                continue
            ratio = multiplied(gain.product, loss.product, -1)
            is_swap = (
                sorted(power for _, power in ratio) == [-1, 1]
                and all(factor in self.model.initial for factor, _ in ratio)
                and bool(gain.constant)
            )
            is_divisor = len(ratio) == 1 and self._is_divisor(ratio[0][0], gain, loss)
            if (is_swap or is_divisor) and abs(gain.coefficient) == abs(loss.coefficient):
                return self._mismatch(gain, loss)
        return None

    def _is_divisor(self, factor: str, *entries: Entry) -> bool:
        divides = any((factor, -1) in entry.product for entry in entries)
        return divides and (is_named_as_size(factor) or bool(self.ledger.system.uses(factor)))

    def _mismatch(self, gain: Entry, loss: Entry) -> Slip:
        evidence = (
            f"{self.text(gain)} arrives in {gain.compartment} and leaves no compartment, while "
            f"{self.text(loss)} leaves {loss.compartment} and arrives in none."
        )
        return gain, loss.compartment, evidence

    def _from_kin(self, gain: Entry) -> Slip | None:
        """A gain in proportion to a compartment of the same population, which does not lose it."""
        ledger, name = self.ledger, gain.compartment
        sources = [
            other
            for other in self.kin[name] & ledger.uses(gain)
            if other != name and ledger.system.needs(gain.product, other)
        ]
        if not sources or not self._may_be_transfer(gain, sources):
            return None
        # In beta*S*I, it is S that is left.
        source = min(
            sources, key=lambda n: (n in self.model.infected, self.model.compartments.index(n))
        )
        own = [e for e in self.losses if e.compartment == source and not self._takers(e)]
        own = [e for e in own if len(ledger.uses(e)) > 1 or len(ledger.uses(gain)) == 1]
        if own:
            loss = min(own, key=lambda e: len(multiplied(gain.product, e.product, -1)))
            return None if self._is_lumped(loss, gain) else self._mismatch(gain, loss)
        evidence = (
            f"{self.text(gain)} arrives in {name}, but is not subtracted in d{source}/dt or in any "
            "other equation."
        )
        return gain, source, evidence

    def _may_be_transfer(self, gain: Entry, sources: list[str]) -> bool:
        """Whether a gain is no birth, no growth, and no infection of people who are left out."""
        ledger, name, infected = self.ledger, gain.compartment, self.model.infected
        stage = letter_of(self.model, name)
        if may_not_be_people(self.model, name):
            return False
        if ledger.system.driver(gain.product) is None and len(ledger.uses(gain)) > 1:
            is_infection = name in infected or stage in ILL
            has_susceptible = any(each not in infected for each in sources)
            return has_susceptible if is_infection else name not in ledger.uses(gain)
        [source] = sources
        if name in infected or stage in ILL:
            is_from_infected = source in infected or not infected
            return not (is_from_infected and self._is_entry(name, source))
        is_immune = letter_of(self.model, source) in IMMUNE
        is_onward = stage in IMMUNE or source in infected or is_immune
        return is_onward and not self._may_be_birth(gain)

    def _is_entry(self, name: str, source: str) -> bool:
        """Whether the infected may add to a compartment without leaving their own: by birth, or
        by infecting people who are in no compartment. It then comes before theirs."""
        if (letter_of(self.model, name), letter_of(self.model, source)) == ILL:
            return True
        return self.model.compartments.index(name) < self.model.compartments.index(source)

    def _is_lumped(self, loss: Entry, gain: Entry) -> bool:
        """Whether a loss stands for all ways out, deaths too, as K does for gamma + mu."""
        ledger, name = self.ledger, loss.compartment
        others_die = any(names & self.kin[name] for names in ledger.mortal.values())
        is_only = sum(map(ledger.is_way_out, ledger.of[name])) == 1
        is_larger = loss.varying == gain.varying and ledger.size(loss) > ledger.size(gain)
        return is_larger and is_only and (others_die or not loss.constant)

    def shortfalls(self) -> Iterator[Slip]:
        """A transfer of which only a fixed part arrives, with the rest in no equation."""
        ledger = self.ledger
        for loss in self.losses:
            takers = self._takers(loss)
            arrives = sum(each.coefficient for each in ledger.others(loss, 1))
            if arrives == -loss.coefficient:  # C may be carriers, who are the rest
                continue
            are_kin = all(self._are_kin(e.compartment, loss.compartment) for e in takers)
            is_whole = self._are_people(loss, *takers) and not any(map(self._is_birth, takers))
            if takers and are_kin and is_whole:
                arriving = listed(f"{self.text(e)} arrives in {e.compartment}" for e in takers)
                evidence = f"{self.text(loss)} leaves {loss.compartment}, but only {arriving}."
                yield takers[0], loss.compartment, evidence
