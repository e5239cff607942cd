"""The exact form of a quantity, in terms of a model's free parameters."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.disease_free import required_disease_free
from epiaudit.analysis.equilibria.multistart import COUNTER, search
from epiaudit.analysis.points import points, require_infection
from epiaudit.analysis.populations import at_rest
from epiaudit.analysis.threshold.reproduction import reproduction_number, unmarked_carriers
from epiaudit.errors import Undefined
from epiaudit.model.closed_forms import (
    NoFormula,
    next_generation_formula,
    rest_point,
    spectral_radius,
)
from epiaudit.model.derive import SYMBOLIC, SYMBOLIC_CONSTANTS, derive, initial_expressions, symbol
from epiaudit.model.language.expressions import fold
from epiaudit.model.language.syntax import Node
from epiaudit.model.model import Model
from epiaudit.model.scope import bindings, calls, require_arguments_used, written_out

TRIALS = 100
Branch = tuple[Model, tuple[float, ...]]  # an equilibrium, known by its value at some parameters


@dataclass(frozen=True)
class Formulas:
    """A name in `notation` or `variables` hides a definition of the model's."""

    model: Model
    notation: Mapping[str, Node] = field(default_factory=dict)
    variables: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    chosen_disease_free: Mapping[str, Node] | None = None  # in place of the one that is reached
    chosen_endemic: Branch | None = None  # in place of the stable one
    beyond_ranges: bool = False  # whether a threshold may be outside its parameter's range
    started: frozenset[str] = frozenset()  # compartments whose initial value an at() sets

    def of(self, tree: Node) -> Any:
        return fold(tree, self._lookup, SYMBOLIC)

    @cached_property
    def disease_free(self) -> dict[sp.Symbol, sp.Expr]:
        if self.chosen_disease_free:
            plain = replace(self, chosen_disease_free=None, started=frozenset())
            return {symbol(name): plain.of(tree) for name, tree in self.chosen_disease_free.items()}
        state = required_disease_free(batch := points(self.model))
        return rest_point(
            self.model, tuple(np.where(at_rest(batch, state), state, np.nan)[0]), False
        )

    @cached_property
    def endemic_branch(self) -> Branch:
        """The most infected endemic point at the model's own values, a stable one if there is any.

        Below the threshold there is none to pick, so other values are tried, ever further away.
        """
        if self.chosen_endemic:
            return self.chosen_endemic
        model, rng = self.model, np.random.default_rng(0)
        spread = np.linspace(0.05, 3, TRIALS)
        trials = {
            name: float(value) * np.exp(spread * rng.normal(size=TRIALS))
            for name, value in model.values.items()
            if name not in model.ties
        }
        for batch in (points(model), points(model, trials)):
            if not len(rows := np.flatnonzero(batch.usable)):
                continue
            for row, found in zip(rows, search(batch[rows]), strict=True):
                for wanted in (found.endemic & found.stable, found.endemic):
                    if wanted.any():
                        values = {name: column[row] for name, column in trials.items()}
                        trial = model.override(values) if len(batch) > 1 else model
                        return trial, tuple(found.states[wanted][-1])
        raise Undefined(
            "no endemic point was found, so endemic() has no formula. "
            "Use a scenario above the threshold."
        )

    @cached_property
    def endemic(self) -> dict[sp.Symbol, sp.Expr]:
        trial, state = self.endemic_branch
        # The branch may have been picked before a parameter was freed from its tie.
        values = {n: v for n, v in trial.values.items() if n not in self.model.ties}
        same = trial.ties == self.model.ties
        return rest_point(trial if same else self.model.override(values), state, True)

    @cached_property
    def next_generation(self) -> sp.Matrix:
        require_infection(self.model)
        if not self.chosen_disease_free:
            reproduction_number(self.model)  # says why, if there is none
            batch = points(self.model)
            if reason := unmarked_carriers(batch, required_disease_free(batch))[1]:
                raise NoFormula(reason.rstrip("."))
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
            case "name" if node.value in self.variables and node.value not in self.model.values:
                return symbol(node.value)
            case "name" if node.value in equations.names:
                return equations.names[node.value].xreplace(equations.ties)
            case "name" if node.value != "R0":
                return SYMBOLIC_CONSTANTS[node.value]
            case "name" | "R0":
                return spectral_radius(self.next_generation)
            case "ngm":
                return self.next_generation[tuple(map(self.model.infected.index, names))]
            case "threshold":
                root = _threshold(self._freed(names).next_generation, symbol(names[0]))
                return root.xreplace(equations.ties)
            case "dfe" | "endemic":
                point = self.disease_free if node.op == "dfe" else self.endemic
                if symbol(names[0]) not in point:
                    raise Undefined(f"{node.op}({names[0]}) is undefined: {COUNTER}")
                return point[symbol(names[0])]
            case "initial" if names[0] in self.started:
                return symbol(names[0])
            case "initial" | "rate":
                each = equations.rhs if node.op == "rate" else initial_expressions(self.model)
                return each[self.model.compartments.index(names[0])].xreplace(equations.ties)
            case "at" | "with":
                values = {symbol(name): self.of(value) for name, value in bindings(node).items()}
                inner = self._freed(names[1::2])
                if node.op == "at":
                    require_arguments_used(node, self.model, self.notation)
                    inner = inner._starting(names[1::2], node.args[0])
                return inner.of(node.args[0]).xreplace(values)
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

    def _starting(self, names: Collection[str], tree: Node) -> "Formulas":
        compartments = self.model.initial.keys() & names
        if compartments and "initial" in calls(written_out(tree, self.model, self.notation)):
            return replace(self, started=self.started | compartments)
        return self

    def _freed(self, names: Collection[str]) -> "Formulas":
        tied = {name: self.model.values[name] for name in names if name in self.model.ties}
        return replace(self, model=self.model.override(tied)) if tied else self


def _threshold(matrix: sp.Matrix, name: sp.Symbol) -> sp.Expr:
    """Where the next-generation matrix has the eigenvalue one, if that is at one value only."""
    condition = sp.numer(sp.together((sp.eye(matrix.rows) - matrix).det()))
    factors = [each for each in sp.Mul.make_args(sp.factor(condition)) if each.has(name)]
    if len(factors) != 1 or not factors[0].is_polynomial(name) or sp.degree(factors[0], name) != 1:
        raise NoFormula("the threshold has no single closed form")
    return sp.factor(_only_root(factors[0], name))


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
        raise Undefined(
            f"solve() found {len(roots)} roots for {name}. Give it an equation with one."
        )
    return roots[0]


CALCULUS: dict[str, Any] = {
    "limit": lambda value, name: _closed(sp.limit(value, name, sp.oo)),
    "integral": lambda value, *span: _closed(_integral(value, *span)),
    "solve": _only_root,
}
