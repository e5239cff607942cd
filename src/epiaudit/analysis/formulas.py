"""The exact form of a quantity, in terms of a model's free parameters."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.disease_free import required_disease_free
from epiaudit.analysis.points import points, require_infection
from epiaudit.analysis.steady import endemic_states
from epiaudit.errors import InputError
from epiaudit.model.algebra import NoFormula, next_generation_formula, rest_point, spectral_radius
from epiaudit.model.derive import SYMBOLIC, SYMBOLIC_CONSTANTS, derive, initial_expressions, symbol
from epiaudit.model.expressions import fold
from epiaudit.model.model import Model
from epiaudit.model.syntax import Node


@dataclass(frozen=True)
class Formulas:
    model: Model
    notation: Mapping[str, Node] = field(default_factory=dict)
    variables: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def of(self, tree: Node) -> Any:
        return fold(tree, self._lookup, SYMBOLIC)

    @cached_property
    def disease_free(self) -> dict[sp.Symbol, sp.Expr]:
        return rest_point(self.model, tuple(required_disease_free(points(self.model))[0]), False)

    @cached_property
    def endemic(self) -> dict[sp.Symbol, sp.Expr]:
        """The equilibrium that is stable at the model's own values.

        Below the threshold there is none to pick, so other values are tried, ever further away.
        """
        model, rng = self.model, np.random.default_rng(0)
        free = [name for name in model.parameters if name not in model.ties]
        for spread in np.linspace(0, 3, 60):
            values = {n: float(model.values[n]) * np.exp(spread * rng.normal()) for n in free}
            with suppress(InputError):  # out of range
                trial = model.override(values) if spread else model
                if (state := endemic_states(points(trial))[0])[derive(model).infected].any():
                    return rest_point(trial, tuple(state), True)
        raise InputError(
            f"{model.source}: no endemic point was found, so endemic() has no formula. "
            "Use a scenario above the threshold."
        )

    @cached_property
    def next_generation(self) -> sp.Matrix:
        require_infection(self.model)
        return next_generation_formula(self.model, self.disease_free)

    def positively(self, operation: Callable[..., Any], *expressions: Any) -> Any:
        """Apply an operation that may assume positive whatever cannot be negative."""
        ranges = {n: p.range for n, p in self.model.declared.parameters.items()} | {
            **self.variables
        }
        names = {s for expression in expressions for s in expression.free_symbols}
        swap = {
            s: sp.Symbol(s.name, positive=True) for s in names if ranges.get(s.name, (0,))[0] >= 0
        }
        result = operation(*(expression.xreplace(swap) for expression in expressions))
        return result.xreplace({positive: plain for plain, positive in swap.items()})

    @cached_property
    def _known(self) -> dict[Node, Any]:
        return {}

    def _lookup(self, node: Node) -> Any:
        if node not in self._known:
            self._known[node] = self._work_out(node)
        return self._known[node]

    def _work_out(self, node: Node) -> Any:
        equations, names = derive(self.model), [arg.value for arg in node.args]
        match node.op:
            case "name" if node.value in self.notation:
                return self.of(self.notation[node.value])
            case "name" if node.value in equations.names:
                return equations.names[node.value].xreplace(equations.ties)
            case "name" if node.value in self.variables:
                return symbol(node.value)
            case "name" if node.value != "R0":
                return SYMBOLIC_CONSTANTS[node.value]
            case "name" | "R0":
                return spectral_radius(self.next_generation)
            case "ngm":
                return self.next_generation[tuple(map(self.model.infected.index, names))]
            case "dfe" | "endemic":
                return (self.disease_free if node.op == "dfe" else self.endemic)[symbol(names[0])]
            case "initial" | "rate":
                each = equations.rhs if node.op == "rate" else initial_expressions(self.model)
                return each[self.model.compartments.index(names[0])].xreplace(equations.ties)
            case "at":
                pairs = zip(names[1::2], node.args[2::2], strict=True)
                values = {symbol(name): self.of(value) for name, value in pairs}
                return self._freed(names[1::2]).of(node.args[0]).xreplace(values)
            case "elasticity":
                value, name = self._freed(names[1:]).of(node.args[0]), symbol(names[1])
                return (name * value.diff(name) / value).xreplace(equations.ties)
            case "diff" | "limit" | "integral" | "solve":
                value, name = self._freed(names[1:2]).of(node.args[0]), symbol(names[1])
                if node.op == "diff":
                    return value.diff(name).xreplace(equations.ties)
                ends = map(self.of, node.args[2:])
                return self.positively(CALCULUS[node.op], value, name, *ends)
        raise NoFormula(f"{node.op}() has no closed form")

    def _freed(self, names: Collection[str]) -> "Formulas":
        tied = {name: self.model.values[name] for name in names if name in self.model.ties}
        return replace(self, model=self.model.override(tied)) if tied else self


def _closed(result: Any) -> Any:
    if result.has(sp.Integral, sp.Limit, sp.AccumBounds):
        raise NoFormula("no closed form was found for an integral or limit")
    return result


def _integral(value: sp.Expr, name: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Term by term, with the constants taken out, which SymPy does many times faster."""
    terms = (term.as_independent(name, as_Add=False) for term in sp.Add.make_args(sp.expand(value)))
    return sp.Add(
        *(size * sp.integrate(sp.powsimp(shape), (name, low, high)) for size, shape in terms)
    )


def _only_root(value: sp.Expr, name: sp.Symbol) -> sp.Expr:
    numerator = sp.numer(sp.together(value))
    if numerator.is_polynomial(name) and (line := sp.Poly(numerator, name)).degree() == 1:
        return -line.nth(0) / line.nth(1)
    if len(roots := sp.solve(value, name, check=False)) != 1:
        raise InputError(
            f"solve() found {len(roots)} roots for {name}. Give it an equation with one."
        )
    return roots[0]


CALCULUS: dict[str, Any] = {
    "limit": lambda value, name: _closed(sp.limit(value, name, sp.oo)),
    "integral": lambda value, *span: _closed(_integral(value, *span)),
    "solve": _only_root,
}
