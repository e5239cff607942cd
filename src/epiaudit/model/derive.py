"""The equations of a model, derived from its flows."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.model.choices import piecewise, substituted
from epiaudit.model.delays import delays_in
from epiaudit.model.language.expressions import UNARY, Operations, fold, in_order
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.model import Model


def symbol(name: str) -> sp.Symbol:
    """The real SymPy symbol that stands for a name in every formula."""
    return sp.Symbol(name, real=True)


TIME = symbol("t")


class Delay(sp.Function):
    """Delay(x, tau): the value that x had tau ago."""

    is_real = True


SYMBOLIC: Operations = {
    "delay": lambda now, _: now,  # as in any state of rest
    **{name: getattr(sp, name) for name in UNARY if name != "ceil"},
    **{"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne},
    **{"and": sp.And, "or": sp.Or, "not": sp.Not, "min": sp.Min, "max": sp.Max},
    **{"number": sp.Rational, "^": sp.Pow, "abs": sp.Abs, "ln": sp.log, "ceil": sp.ceiling},
    "log10": lambda x: sp.log(x, 10),
    "piecewise": piecewise,
}
DELAYED: Operations = {**SYMBOLIC, "delay": Delay}
SYMBOLIC_CONSTANTS = {"pi": sp.pi, "inf": sp.oo}


def to_sympy(tree: Node, names: Mapping[str, Any], operations: Operations = SYMBOLIC) -> Any:
    """A tree as a SymPy expression, given the expression for each name."""

    def lookup(node: Node) -> Any:
        return names[node.value] if node.value in names else SYMBOLIC_CONSTANTS[node.value]

    return fold(tree, lookup, operations)


def exact(count: float) -> sp.Rational:
    """An entry of the stoichiometry as the fraction that was written."""
    return sp.Rational(str(count)) if count % 1 else sp.Integer(int(count))


class Equations:
    """A model's equations in SymPy: all that depends on its structure and not on its numbers.

    `rates` has an entry for each flow. `stoichiometry` has a row for each compartment and a column
    for each flow. `infected` marks compartments, and `infections` the flows that are new
    infections. Only `delayed_rates` has the delays: all else takes the past to be as the present.
    """

    def __init__(self, model: Model) -> None:
        declared = self.declared = model.declared
        self.states = tuple(map(symbol, model.compartments))
        self.parameters = tuple(map(symbol, model.parameters))
        self.infected = np.array([name in model.infected for name in model.compartments])
        self.infections = np.array([model.is_infection(flow) for flow in declared.flows])
        self.names = {s.name: s for s in (TIME, *self.states, *self.parameters)}
        self.direct_ties = {symbol(n): to_sympy(tree, self.names) for n, tree in model.ties.items()}
        definitions = {name: parse(text) for name, text in declared.definitions.items()}
        for name in in_order(definitions):
            self.names[name] = to_sympy(definitions[name], self.names)
        self.rates = tuple(self.read(flow.rate) for flow in declared.flows)
        effects = [flow.effects for flow in declared.flows]
        moves = np.array([[each.get(name, 0) for each in effects] for name in model.compartments])
        self.stoichiometry = moves if (moves % 1).any() else moves.astype(int)
        self.steps = [change for change in declared.changes if model.is_step(change)]

    @cached_property
    def delayed_names(self) -> dict[str, Any]:
        """As `names`, with a `Delay` for each delay() in a definition."""
        names = dict(self.names)
        definitions = {name: parse(text) for name, text in self.declared.definitions.items()}
        for name in in_order(definitions):
            names[name] = to_sympy(definitions[name], names, DELAYED)
        return names

    @cached_property
    def delayed_rates(self) -> tuple[sp.Expr, ...]:
        """The rates, with a `Delay` for each delay()."""
        if not any(delays_in(self.declared)):
            return self.rates
        return tuple(self.read_with_delays(flow.rate) for flow in self.declared.flows)

    def read_with_delays(self, text: str) -> Any:
        """As `read`, with a `Delay` for each delay()."""
        return to_sympy(parse(text), self.delayed_names, DELAYED)

    def read(self, text: str) -> Any:
        """An expression in the model's names as SymPy, with definitions written out."""
        return to_sympy(parse(text), self.names)

    def net(self, rates: Any) -> tuple[sp.Expr, ...]:
        """Inflow minus outflow for each compartment, given a rate for each flow."""
        return tuple(
            sp.Add(*(exact(row[flow]) * rates[flow] for flow in np.flatnonzero(row)))
            for row in self.stoichiometry
        )

    @cached_property
    def rhs(self) -> tuple[sp.Expr, ...]:
        """Each compartment's rate of change."""
        return self.net(self.rates)

    @cached_property
    def rate_gradients(self) -> list[tuple[sp.Expr, ...]]:
        """For each compartment, the derivative of every flow's rate."""
        return [tuple(derivative(rate, state) for rate in self.rates) for state in self.states]

    @cached_property
    def jacobian(self) -> tuple[tuple[sp.Expr, ...], ...]:
        """The derivative of each compartment's rate of change (a row) in each compartment."""
        return tuple(zip(*map(self.net, self.rate_gradients), strict=True))

    @cached_property
    def ties(self) -> dict[sp.Symbol, sp.Expr]:
        """Each tied parameter in terms of the free ones."""
        ties: dict[sp.Symbol, sp.Expr] = {}
        for parameter, value in self.direct_ties.items():
            ties[parameter] = substituted(value, ties)
        return ties

    @cached_property
    def timeline(self) -> list[tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]]:
        """For each of the `steps`: its time, and the values in force from then on."""
        timeline = []
        current: dict[sp.Symbol, sp.Expr] = {}
        following = dict(self.direct_ties)
        for change in self.steps:
            new = {
                symbol(n): substituted(self.read(text), current) for n, text in change.set.items()
            }
            current = current | new
            following = {name: tie for name, tie in following.items() if name not in new}
            for parameter, tie in following.items():
                if tie.free_symbols & current.keys():
                    current[parameter] = substituted(tie, current)
            timeline.append((self.read(change.at), current))
        return timeline

    @cached_property
    def timed_rates(self) -> tuple[sp.Expr, ...]:
        """The rates, with every changing parameter as a step function of time."""
        return self.in_force(self.rates)

    def in_force(self, expressions: tuple[Any, ...]) -> tuple[sp.Expr, ...]:
        """The expressions, with every changing parameter as a step function of time."""
        latest_first = self.timeline[::-1]
        steps = {
            parameter: sp.Piecewise(
                *((now[parameter], at <= TIME) for at, now in latest_first if parameter in now),
                (parameter, True),
            )
            for parameter in (latest_first[0][1] if latest_first else ())
        }
        return tuple(substituted(each, steps) for each in expressions)

    @cached_property
    def without_infection(self) -> dict[sp.Symbol, sp.Expr]:
        """The substitution that sets every infected compartment to zero."""
        return {s: sp.S.Zero for s, ill in zip(self.states, self.infected, strict=True) if ill}


class HeldFloor(sp.Function):
    """floor() between two of its steps, where it is constant. SymPy's own has no derivative."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        """The derivative, which is zero."""
        return sp.S.Zero


@lru_cache(maxsize=2**14)
def _symbols_of(expression: sp.Basic) -> frozenset[sp.Basic]:
    return frozenset(expression.free_symbols)


@lru_cache(maxsize=2**14)
def derivative(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative, away from the steps of floor() and ceil()."""
    if variable not in _symbols_of(expression):
        return sp.S.Zero
    # Sums, products and powers are done here, as SymPy also works on the parts that are constant.
    parts = expression.args
    if expression.is_Add:
        return sp.Add(*(derivative(part, variable) for part in parts))
    if expression.is_Mul:
        slopes = enumerate(derivative(part, variable) for part in parts)
        return sp.Add(*(sp.Mul(*parts[:i], s, *parts[i + 1 :]) for i, s in slopes if s != 0))
    if expression.is_Pow and variable not in _symbols_of(parts[1]):
        return expression * (derivative(parts[0], variable) * parts[1] / parts[0])
    if not expression.has(sp.floor, sp.ceiling):
        return expression.diff(variable)
    held = expression.replace(sp.floor, HeldFloor).replace(sp.ceiling, lambda x: -HeldFloor(-x))
    return held.diff(variable).replace(HeldFloor, sp.floor)


MOST_DERIVED = 256  # structures whose equations are kept
_DERIVED: dict[Any, Equations] = {}


def derive(model: Model) -> Equations:
    """The equations of a model. Models that differ only in their numbers share one object."""
    declared = model.declared
    structure = (
        tuple((name, entry.infected) for name, entry in declared.compartments.items()),
        tuple(declared.parameters),
        tuple(model.ties.items()),
        tuple(declared.definitions.items()),
        tuple(declared.flows),
        repr((declared.changes, declared.period, declared.disease_free)),
        tuple(entry.size for entry in declared.compartments.values()),
    )
    if structure not in _DERIVED:
        if len(_DERIVED) >= MOST_DERIVED:
            _DERIVED.clear()
        _DERIVED[structure] = Equations(model)
    return _DERIVED[structure]


def initial_expressions(model: Model) -> tuple[sp.Expr, ...]:
    """Each compartment's initial value, in terms of the parameters."""
    read: Callable[[str], sp.Expr] = derive(model).read
    return tuple(read(entry.initial) for entry in model.declared.compartments.values())


def origin(model: Model, compartment: str) -> str | None:
    """The uninfected compartment that members of an infected one were infected from, if any.

    It is found by a breadth-first search back along the flows.
    """
    queue = [compartment]
    for current in queue:
        for flow in model.declared.flows:
            if flow.effects.get(current, 0) <= 0:
                continue
            for source in (name for name, change in flow.effects.items() if change < 0):
                if source not in model.infected and model.is_infection(flow):
                    return source
                if source in model.infected and source not in queue:
                    queue.append(source)
    return None
