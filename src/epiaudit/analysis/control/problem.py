"""A problem of optimal control: what may be set, within which bounds, and at what cost."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.schedule import Leg, legs_of
from epiaudit.analysis.ode.systems import EPOCH, steps_in
from epiaudit.analysis.points import Points, points
from epiaudit.errors import InputError, Undefined, located
from epiaudit.model.choices import substituted
from epiaudit.model.codegen import Groups, on_arrays
from epiaudit.model.derive import TIME, Equations, derive, symbol
from epiaudit.model.incidence import incidence
from epiaudit.model.language.expressions import ARITY, check, evaluate, expanded_size
from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import Flow, as_text

WHAT = "optimal control"


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the integral of `running` up to `until`, plus `final` at that time.

    Its expressions have the controls in place of the parameters that are tied to them, and the
    model's changes as steps in t.
    """

    model: Model
    bounds: dict[str, tuple[float, float]]  # by control
    running: str
    final: str
    until: float

    @cached_property
    def point(self) -> Points:
        """The model's own values."""
        return points(self.model)

    @cached_property
    def states(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the compartments."""
        return self.point.equations.states

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the model's parameters, with a value each in `point`."""
        return self.point.equations.parameters

    @cached_property
    def controls(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the controls."""
        return tuple(map(symbol, self.bounds))

    @cached_property
    def low(self) -> np.ndarray:
        """Each control's lower bound."""
        return np.array([low for low, _ in self.bounds.values()], float)

    @cached_property
    def high(self) -> np.ndarray:
        """Each control's upper bound."""
        return np.array([high for _, high in self.bounds.values()], float)

    def expressions(self, *texts: str) -> tuple[sp.Expr, ...]:
        """Expressions of the model's names, with its changes and ties written in."""
        # As the rates of flows, they get the same steps in time as the model's own rates do.
        flows = [Flow(rate=text) for text in texts]
        declared = self.model.declared.model_copy(update={"flows": flows})
        timed = Equations(replace(self.model, declared=declared)).timed_rates
        ties = following(self.model, self.bounds)
        return tuple(substituted(sp.S(each), ties) for each in timed)

    @cached_property
    def timed_rates(self) -> tuple[sp.Expr, ...]:
        """Each compartment's rate of change, and last the running cost."""
        flows = (flow.rate for flow in self.model.declared.flows)
        *rates, running = self.expressions(*flows, self.running)
        return (*self.point.equations.net(rates), running)

    @cached_property
    def final_cost(self) -> sp.Expr:
        """The cost of the state at the end."""
        return self.expressions(self.final)[0]

    @cached_property
    def inputs(self) -> Groups:
        """The arguments of generated functions: t and the epoch, the states, the controls, and
        the `constants`."""
        others = tuple(name for name in self.parameters if name not in self.controls)
        return (TIME, EPOCH), self.states, self.controls, others

    @cached_property
    def constants(self) -> list[float]:
        """The values of the parameters that are not controls."""
        return [float(self.model.values[name.name]) for name in self.inputs[-1]]

    @cached_property
    def legs(self) -> list[Leg]:
        """The stretches of time on which neither a rate nor the cost jumps."""
        timed: Any = self
        return legs_of(timed, self.point.values[0], self.point.initial[0], self.until)

    def evaluate(
        self,
        expressions: tuple[Any, ...],
        times: np.ndarray,
        states: np.ndarray,
        controls: np.ndarray,
    ) -> np.ndarray:
        """A column for each expression, and a row for each time with its states and controls."""
        clock = np.column_stack([times, times])
        constants = np.array([self.constants])
        return on_arrays(expressions, self.inputs)(clock, states, controls, constants)


def following(model: Model, controls: Any) -> dict[sp.Symbol, sp.Expr]:
    """Each parameter that is tied to a control, directly or not, in terms of the controls."""
    moving, ties = set(map(symbol, controls)), dict[sp.Symbol, sp.Expr]()
    for name, tie in derive(model).direct_ties.items():
        if name not in moving and tie.free_symbols & (moving | ties.keys()):
            ties[name] = substituted(tie, ties)
    return ties


def posed(
    model: Model, controls: Mapping[str, Any], cost: Any, until: Any, final_cost: Any = None
) -> Problem:
    """The problem that the arguments of `optimal_control` describe. Raises InputError for a
    mistake in them, and Undefined for a model with a delay or an event."""
    model.refuse_delays(WHAT)
    model.refuse_events(WHAT)
    if not hasattr(controls, "items"):
        raise InputError(
            f"{model.source}: controls: give each parameter its bounds, as in {{'u': (0, 1)}}."
        )
    bounds = {}
    for spelt, pair in controls.items():
        name = model.known(spelt, model.parameters, "parameter")
        with located(f"{model.source}: controls.{name}"):
            bounds[name] = _bounds(model, name, pair)
    if tied := {name: model.values[name] for name in bounds if name in model.ties}:
        model = model.override(tied)
    _require_no_change_of(model, bounds)
    with located(f"{model.source}: until"):
        if not 0 < (end := _number(model, until)) < math.inf:
            raise InputError(f"got {end:g}. Give a finite time after 0.")
    running = expression_text(model, cost, "cost")
    final = expression_text(model, 0 if final_cost is None else final_cost, "final_cost")
    problem = Problem(model, bounds, running, final, end)
    if used := sorted(map(str, problem.final_cost.free_symbols & {*problem.controls})):
        raise InputError(
            f"{model.source}: final_cost: it uses the control {used[0]}, whose value at one "
            "instant has no effect. Move that term to the running cost."
        )
    return problem


def expression_text(model: Model, given: Any, key: str) -> str:
    """A checked expression of the model's names and t, with incidence() written out."""

    def plain(tree: Node) -> Node:
        if tree.op == "incidence":
            return incidence(model)
        return tree._replace(args=tuple(map(plain, tree.args)))

    with located(f"{model.source}: {key}"):
        if not isinstance(text := as_text(given), str):
            raise InputError(f"got {given!r:.40}. Give an expression, such as 'I + 100*u^2'.")
        tree = parse(text)
        check(tree, derive(model).names, arity={**ARITY, "incidence": (0,)})
        expanded_size(tree, {})
        return unparse(plain(tree))


def require_smooth(problem: Problem) -> None:
    """Raise Undefined if a rate or a cost jumps with the state or a control, where it has no
    gradient to follow."""
    for part in steps_in((*problem.timed_rates, problem.final_cost)):
        if part.has(*problem.states, *problem.controls):
            raise Undefined(
                f"{problem.model.source}: {WHAT} cannot handle a rate or a cost that jumps with "
                f"a compartment or a control, as at '{str(part)[:60]}'. Smooth the switch, for "
                "example with tanh()."
            )


def _number(model: Model, given: Any) -> float:
    """The value of a number, or of an expression of the parameters."""
    if not isinstance(text := as_text(given), str):
        raise InputError(f"got {given!r:.40}. Give a number, or an expression of parameters.")
    tree = parse(text)
    check(tree, model.values)
    expanded_size(tree, {})
    return float(evaluate(tree, model.values))


def _bounds(model: Model, name: str, pair: Any) -> tuple[float, float]:
    if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
        raise InputError(f"got {pair!r:.40}. Give its bounds as (low, high).")
    low, high = (_number(model, bound) for bound in pair)
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"got ({low:g}, {high:g}). Give finite bounds, the lower one first.")
    least, most = model.declared.parameters[name].range
    if low < least or high > most:
        raise InputError(
            f"({low:g}, {high:g}) reaches outside the parameter's range, [{least:g}, {most:g}]. "
            "Narrow the bounds, or widen the range."
        )
    return low, high


def _require_no_change_of(model: Model, controls: Mapping[str, Any]) -> None:
    moving = {*controls, *(name.name for name in following(model, controls))}
    for index, change in enumerate(model.declared.changes):
        read = (
            name for text in (change.at, *change.set.values()) for name in names_in(parse(text))
        )
        if clash := sorted(moving.intersection([*change.set, *read])):
            raise Undefined(
                f"{model.source}: changes[{index}]: it sets or reads {clash[0]}, which {WHAT} "
                "sets at every time. Remove the change, or control another parameter."
            )
