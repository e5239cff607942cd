"""A theorem as formulas, and the questions about it that the solver is asked."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from epiaudit.audit.fairness.region import Region
from epiaudit.audit.proofs.domain import Domain
from epiaudit.audit.proofs.field import GaveUp
from epiaudit.audit.proofs.logic import Formula, Truth, every, factors_in
from epiaudit.audit.proofs.means import by_means
from epiaudit.model.language.syntax import Node, walk
from epiaudit.model.quantities import TABLE, Taken
from epiaudit.model.scope import bindings, calls

DYNAMIC = (Taken.AT_DISEASE_FREE, Taken.AT_ENDEMIC)
PARTLY_KNOWN = ("limit", "effective_R", "diff", "elasticity")  # as those are, to the prover


def conjuncts(tree: Node) -> list[Node]:
    """The conditions that `and` joins, or the one that there is."""
    return [part for arg in tree.args for part in conjuncts(arg)] if tree.op == "and" else [tree]


def uncovered(holds: Node) -> Iterator[Node]:
    """The condition a != b, for a theorem that has one case for a > b and another for a < b, and
    so says nothing of what lies between."""

    def premises(case: Node) -> list[tuple[Node, ...]]:
        tests = (test for test in conjuncts(case) if test.op in ("<", ">") and case.op == "and")
        return [test.args if test.op == "<" else test.args[::-1] for test in tests]

    inclusive = {frozenset(n.args) for n in walk(holds) if n.op in ("<=", ">=", "==")}
    for cases in (part.args for part in conjuncts(holds) if part.op == "or"):
        for first, second in combinations(map(premises, cases), 2):
            # The first test on which two cases differ divides them. Any later one is a conclusion.
            sides = next((sides for sides in first if sides[::-1] in second), None)
            if sides and frozenset(sides) not in inclusive:
                yield Node("!=", sides[::-1] if sides[0].op == "number" else sides)


@dataclass(frozen=True, eq=False)
class Statement:
    """That `holds` wherever `given` does in a region. Its parts raise GaveUp if it is not
    algebraic, or is too large. `leaves_room` is as for a Domain."""

    region: Region
    holds: Node
    given: Node
    leaves_room: bool = False

    @cached_property
    def domain(self) -> Domain:
        """The admissible values."""
        case = self.region.case
        nodes = [node for tree in (self.holds, self.given) for node in walk(case.written_out(tree))]
        sets_start = (n for n in nodes if n.op == "at" and bindings(n).keys() & case.model.initial)
        if self.region.started or any("initial" in calls(node) for node in sets_start):
            raise GaveUp("it is about the course from other starts")
        return Domain(self.region, self.leaves_room)

    @cached_property
    def conclusion(self) -> Truth:
        """Where `holds` does, and where it does not."""
        return self.domain.scope.truth(self.holds)

    @cached_property
    def _premises(self) -> dict[Node, Truth]:
        trees = [*conjuncts(self.given), *uncovered(self.holds)]
        return {tree: self.domain.scope.truth(tree) for tree in trees}

    @cached_property
    def possible(self) -> Formula:
        """Where the premises may be met. R0 and its like may have a value where the prover knows of
        none, so only a premise that surely fails rules a point out."""

        def may_hold(tree: Node, truth: Truth) -> Formula:
            used = calls(self.region.case.written_out(tree)) & TABLE.keys()
            is_plain = all(TABLE[op].taken not in DYNAMIC and op not in PARTLY_KNOWN for op in used)
            return truth.true if is_plain else ~truth.false

        return self.domain.feasible & every(may_hold(*each) for each in self._premises.items())

    @cached_property
    def met(self) -> Formula:
        """Where the values are admissible, and the premises are surely met."""
        domain = self.domain
        return every([domain.feasible, domain.sensible, *(p.true for p in self._premises.values())])

    @cached_property
    def refuted(self) -> Formula:
        """Where the theorem surely fails."""
        return self.met & self.conclusion.false

    @cached_property
    def unproved(self) -> Formula:
        """Where it is not known to hold."""
        return by_means(self.domain, self._not_true)

    @cached_property
    def _not_true(self) -> Formula:
        return self.possible & ~self.conclusion.true

    @property
    def uses_means(self) -> bool:
        """Whether the inequality of the means has a part in `unproved`."""
        return self.unproved is not self._not_true

    def off_boundaries(self, formula: Formula) -> Formula:
        """The formula with none of its polynomials at zero, but for those of a premise that is an
        equation."""
        signs = self.domain.functions.signs
        equations = (truth.true for tree, truth in self._premises.items() if tree.op == "==")
        free = sorted(set(factors_in(formula)) - set(factors_in(every(equations))))
        return formula & every(signs.of_polynomial(signs.factors[n]).nonzero for n in free)
