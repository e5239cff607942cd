"""The exact meaning of the quantities that need the model's dynamics, such as R0 and endemic()."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from epiaudit.audit.proofs.equilibria import Chosen, Equilibria
from epiaudit.audit.proofs.field import ANYWHERE, POSITIVE, GaveUp, exact_bounds
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import every
from epiaudit.audit.proofs.pieces import Piece, Pieces, combined
from epiaudit.audit.proofs.system import State, System
from epiaudit.audit.proofs.thresholds import Threshold, at_current_state, near_disease_free
from epiaudit.audit.proofs.values import ZERO, Call, Scope, own_variable
from epiaudit.model.derive import derive
from epiaudit.model.frozen import uses_time
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.linearised import new_infections
from epiaudit.model.model import Model
from epiaudit.model.scope import calls


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Works out a model's quantities, once for each set of values of its parameters.

    With `is_unsteady`, its population may grow or shrink for ever, and has no equilibria as it is.
    """

    functions: Functions
    model: Model
    is_unsteady: bool

    @property
    def calls(self) -> dict[str, Call]:
        """The function for each quantity, by its name."""
        return {
            "R0": self._near_healthy(lambda threshold, _: threshold.reproduction_number),
            "growth_rate": self._near_healthy(lambda threshold, _: threshold.growth_rate),
            "ngm": self._near_healthy(self._next_generation_entry),
            "dfe": lambda scope, call: self._at_state(scope, call, self._disease_free(scope)),
            "endemic": lambda scope, call: self._at_state(scope, call, self._rest(scope).settled),
            "endemic_points": lambda scope, _: self._rest(scope).count(stable_only=False),
            "stable_endemic_points": lambda scope, _: self._rest(scope).count(stable_only=True),
            "threshold": self._threshold,
            "initial": self._initial,
            "rate": self._rate,
            "incidence": self._incidence,
            "effective_R": self._effective_number,
        }

    @cached_property
    def states(self) -> dict[str, int]:
        """A positive variable for each compartment, which no claim's value has in it."""
        return {name: self.functions.field.new_variable(POSITIVE) for name in self.model.initial}

    @cached_property
    def _eigenvalue(self) -> int:
        return self.functions.field.new_variable(ANYWHERE)

    @cached_property
    def _known(self) -> dict[Any, Any]:
        return {}

    def _once(self, key: Any, work: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def anywhere(self, scope: Scope) -> Scope:
        """The scope with each compartment as its variable among the `states`."""
        return scope.where({n: scope.field.variable(index) for n, index in self.states.items()})

    def equilibria(self, scope: Scope) -> Equilibria:
        """Those of the model, with its parameters as they are in a scope."""
        values = [scope.single(Node("name", value=name)) for name in self.model.parameters]
        key = tuple((piece.value.key, piece.when) for piece in values)
        return self._once(key, lambda: Equilibria(self._system(scope)))

    def _system(self, scope: Scope) -> System:
        model, inside = self.model, self.anywhere(scope)
        trees = [parse(flow.rate) for flow in model.declared.flows]
        if model.has_delays or model.has_events or uses_time(model):
            raise GaveUp("the model has delays, events or rates that vary in time")
        # Such a rate may jump where a compartment is empty, which positive variables would hide.
        if any("piecewise" in calls(scope.formulas.written_out(tree)) for tree in trees):
            raise GaveUp("a rate is defined by cases")
        if any(model.signed):
            raise GaveUp("a compartment may be negative")
        rates = list(map(inside.single, trees))
        starts = [
            scope.single(parse(each.initial)) for each in model.declared.compartments.values()
        ]
        return System(
            self.functions,
            model,
            list(self.states.values()),
            self._eigenvalue,
            [rate.value for rate in rates],
            every(piece.when for piece in (*rates, *starts)),
            dict(zip(self.states.values(), (start.value for start in starts), strict=True)),
        )

    def _rest(self, scope: Scope) -> Equilibria:
        if self.is_unsteady:
            raise GaveUp("the population grows or shrinks for ever")
        return self.equilibria(scope)

    def _disease_free(self, scope: Scope) -> Chosen:
        declared = {name: parse(text) for name, text in self.model.declared.disease_free.items()}
        if not (chosen := scope.formulas.chosen_disease_free or declared):
            return self._rest(scope).disease_free
        levels = {index: scope.single(chosen.get(n, ZERO)) for n, index in self.states.items()}
        state = {index: piece.value for index, piece in levels.items()}
        usable = (p.when & ~scope.signs.of(p.value).negative for p in levels.values())
        return [(state, every(usable))]

    def _by_state(self, chosen: Chosen, value_at: Callable[[State], Pieces]) -> Pieces:
        """The pieces of a value at each of the states, where that is the one that is meant."""
        key, nothing = tuple(when for _, when in chosen), self.functions.field.number(0)
        found = []
        for index, (state, when) in enumerate(chosen):
            here = [Piece(nothing, when, frozenset({(key, index)}))]
            found += combined([here, value_at(state)], lambda _, value: value)
        return found

    def _at_state(self, scope: Scope, call: Node, chosen: Chosen) -> Pieces:
        def value_at(state: State) -> Pieces:
            levels = {name: state[index] for name, index in self.states.items() if index in state}
            # A compartment that only counts has no value there, whatever it has around the call.
            others = {name: x for name, x in scope.given.items() if name not in self.states}
            inside = Scope(scope.functions, scope.formulas, scope.quantities, others | levels)
            return inside.of(call.args[0])

        return self._by_state(chosen, value_at)

    def _near_healthy(self, quantity: Callable[[Threshold, Node], Pieces]) -> Call:
        def value(scope: Scope, call: Node) -> Pieces:
            system = self.equilibria(scope).system

            def value_at(state: State) -> Pieces:
                key = system, *(level.key for level in state.values())
                return quantity(self._once(key, lambda: near_disease_free(system, state)), call)

            return self._by_state(self._disease_free(scope), value_at)

        return value

    def _next_generation_entry(self, threshold: Threshold, call: Node) -> Pieces:
        row, column = (self.model.infected.index(arg.value) for arg in call.args)
        return [Piece(threshold.next_generation[row][column], threshold.is_regular)]

    def _threshold(self, scope: Scope, call: Node) -> Pieces:
        """threshold(p), where the square of R0 is 1 at just one value, even if that is outside
        the range of p."""
        field, name, reach = scope.field, call.args[0].value, scope.functions.reach
        own, declared = own_variable(scope, name), self.model.declared.parameters[name].range
        index = field.new_variable(exact_bounds(declared) if own is None else field.bounds[own])
        excess = scope.where({name: field.variable(index)}).single(parse("R0()^2 - 1"))
        factors = (factor for factor, _ in field.factors(excess.value.top)[1])
        mixed = [factor for factor in factors if not scope.signs.definite(field.ratio(factor))]
        line = list(map(field.ratio, field.coefficients(field.product(*mixed), index)))
        inner = scope.functions.reach_of(excess.when).union(*map(reach, line))
        if len(line) != 2 or index in inner:
            raise GaveUp("the threshold has no single closed form")
        return [Piece(-line[0] / line[1], excess.when & scope.signs.of(line[1]).nonzero)]

    def _initial(self, scope: Scope, call: Node) -> Pieces:
        return scope.of(parse(self.model.declared.compartments[call.args[0].value].initial))

    def _flows(self, scope: Scope, weights: Any) -> Pieces:
        """The sum of the model's flows, each times its weight."""
        if self.model.has_delays:
            raise GaveUp("the model has delays")
        flows = zip(weights, self.model.declared.flows, strict=True)
        terms = [Node("*", (parse(str(w)), parse(flow.rate))) for w, flow in flows if w]
        return scope.of(Node("+", (ZERO, *terms)))

    def _rate(self, scope: Scope, call: Node) -> Pieces:
        row = self.model.compartments.index(call.args[0].value)
        return self._flows(scope, derive(self.model).stoichiometry[row])

    def _effective_number(self, scope: Scope, call: Node) -> Pieces:
        if self.model.has_delays:
            raise GaveUp("the model has delays")
        return at_current_state(scope, self._eigenvalue).reproduction_number

    def _incidence(self, scope: Scope, call: Node) -> Pieces:
        return self._flows(scope, new_infections(derive(self.model)).sum(axis=0))
