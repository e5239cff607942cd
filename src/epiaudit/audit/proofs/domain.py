"""The admissible values of a claim, as exact variables with bounds and further conditions."""

from contextlib import suppress
from fractions import Fraction

from epiaudit.analysis.equilibria.shares import unsteady
from epiaudit.audit.fairness.populations import Population
from epiaudit.audit.fairness.region import Region
from epiaudit.audit.proofs.field import (
    ANYWHERE,
    Field,
    GaveUp,
    Polynomial,
    exact_bounds,
    variables_of,
)
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, every
from epiaudit.audit.proofs.quantities import Dynamics
from epiaudit.audit.proofs.signs import Signs
from epiaudit.audit.proofs.values import ZERO, Scope
from epiaudit.model.language.syntax import Node, parse

SPARE_VARIABLES = 48  # for roots, functions and the like
PROBES = 20  # draws at which a population is tested for growth


class Domain:
    """A region in exact terms. It may be wider than the region, but is never narrower, except that
    a flow is positive where the region would let it be zero.

    `variables` has the index of each name that varies, and `scope` evaluates a claim in them.
    `feasible` is that the compartments fit in their populations, `sensible` is the rest of what
    makes values admissible, and `limits` has the conditions of `feasible` as trees.
    With `leaves_room`, they leave somebody for those of a population that the claim does not use.
    """

    def __init__(self, region: Region, leaves_room: bool = False) -> None:
        self.region, self.leaves_room, model = region, leaves_room, region.case.model
        field = Field(len(region.ranges) + 2 * len(model.initial) + SPARE_VARIABLES)
        self.functions = Functions(Signs(field))
        self.variables: dict[str, int] = {}
        values = {}
        for name, ends in region.ranges.items():
            low, high = exact_bounds(ends)
            if low is not None and low == high:
                values[name] = field.number(low)
            else:
                self.variables[name] = field.new_variable((low, high))
                values[name] = field.variable(self.variables[name])
        # A compartment may be named and yet cancel, as in diff(rate(I), I).
        for name in model.compartments:
            if name not in values:
                values[name] = field.variable(field.new_variable(ANYWHERE))
        grows = bool(unsteady(region.scope(region.sample(PROBES)).batch).any())
        self.dynamics = Dynamics(self.functions, model, grows)
        scope = Scope(self.functions, region.case.formulas, self.dynamics.calls, values)
        self.flows = self._positive_flows(scope)
        scope = scope.where({})  # forgets what it worked out with the wider bounds
        for name, population in region.followers.items():
            scope = scope.where({name: scope.single(population.left_for(name)).value})
        self.scope = scope
        self.limits: list[Node] = []
        self.feasible = self.flows & self._feasible()
        self.sensible = self._sensible()

    def _positive_flows(self, scope: Scope) -> Formula:
        """What it takes of the parameters for the flows to be positive, such as p < 1 for the rate
        (1 - p)*gamma*I. A bound on one parameter goes into its bounds."""
        inside, conditions = self.dynamics.anywhere(scope), []
        flows = zip(self.region.case.model.declared.flows, self.region.signed_flows, strict=True)
        for rate in (parse(flow.rate) for flow, is_signed in flows if not is_signed):
            with suppress(GaveUp, ZeroDivisionError):
                piece = inside.single(rate)
                positive = scope.signs.of(piece.value).positive
                on_states = self.functions.reach_of(positive) & {*self.dynamics.states.values()}
                if piece.when is ALWAYS and positive is not NEVER and not on_states:
                    conditions.append(positive)
        leaves = (each for each in dict.fromkeys(conditions) if each.op == "sign")
        absorbed = [
            leaf for leaf in leaves if self._bound(leaf.side * scope.signs.factors[leaf.factor])
        ]
        return every(each for each in conditions if each not in absorbed)

    def _bound(self, positive: Polynomial) -> bool:
        """Narrow a variable to where the polynomial is positive, if it is linear in that alone."""
        signs, [index, *others] = self.functions.signs, variables_of(positive)
        if others or positive.total_degree() != 1 or index not in self.variables.values():
            return False
        rest, slope = (int(sum(p.coeffs())) for p in signs.field.coefficients(positive, index))
        end, (low, high) = Fraction(-rest, slope), signs.field.bounds[index]
        if slope > 0:
            low = end if low is None else max(low, end)
        else:
            high = end if high is None else min(high, end)
        if low is not None and high is not None and low >= high:
            raise GaveUp("no values leave every flow positive")
        signs.narrow(index, (low, high))
        return True

    def _feasible(self) -> Formula:
        """That the compartments fit in their populations. A bound that is only a guess, or has no
        exact form, is not assumed."""
        region, conditions = self.region, []
        for name, population in region.followers.items():
            ends = exact_bounds(region.own_ranges.get(name, (0, float("inf"))))
            conditions.append(self.scope.signs.between(self.scope.given[name], ends))
            self.limits.append(Node("==", (_sum(population.members), population.total)))
        bounds = [
            self._bound_on(each)
            for each in region.populations
            if region.bounded_in(each)
            and not each.is_guess
            and each not in region.followers.values()
        ]
        for limit in (*bounds, *region.within_sizes):
            with suppress(GaveUp, ZeroDivisionError):
                has_a_size = self.scope.truth(Node(">", (limit.args[1], ZERO))).true
                conditions.append(~(has_a_size & self.scope.truth(limit).false))
                self.limits.append(limit)
        return every(conditions)

    def _bound_on(self, population: Population) -> Node:
        used = self.region.bounded_in(population)
        is_strict = self.leaves_room and len(used) < len(population.members)
        return Node("<" if is_strict else "<=", (_sum(used), population.total))

    def _sensible(self) -> Formula:
        """That tied parameters are in their ranges, and that nothing starts below zero."""
        model, conditions = self.region.case.model, []
        limits = [(name, model.declared.parameters[name].range) for name in model.ties]
        starts = model.declared.compartments.values()
        limits += [(each.initial, (0, float("inf"))) for each in starts if not each.signed]
        for text, ends in limits:
            with suppress(GaveUp, ZeroDivisionError):
                piece = self.scope.single(parse(text))
                inside = self.scope.signs.between(piece.value, exact_bounds(ends), or_equal=True)
                conditions.append(~piece.when | inside)
        return every(conditions)


def _sum(names: list[str]) -> Node:
    return parse(" + ".join(names))
