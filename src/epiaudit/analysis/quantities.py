"""The value of a quantity, such as R0 or endemic(I)/N, at many points at once.

A condition is 1 or 0. NaN marks a point where a quantity, or a condition on it, is undefined.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from epiaudit.analysis.branching import extinction_probabilities
from epiaudit.analysis.disease_free import disease_free_states
from epiaudit.analysis.formulas import Formulas
from epiaudit.analysis.points import Points, points
from epiaudit.analysis.reproduction import next_generation_matrices, reproduction_numbers, threshold
from epiaudit.analysis.solve import DEFAULT, Solver, checked_times
from epiaudit.analysis.steady import Found, endemic_states, search
from epiaudit.analysis.trajectories import paths
from epiaudit.errors import InputError
from epiaudit.model.algebra import NoFormula, time_limit
from epiaudit.model.codegen import on_arrays
from epiaudit.model.expressions import CONSTANTS, RELATIONS, UNARY, Operations, fold
from epiaudit.model.model import Model
from epiaudit.model.syntax import Node, parse, unparse

CALCULUS_SECONDS = 60


class Unbound(InputError):
    def __init__(self, name: str) -> None:
        self.name = name
        super().__init__(
            f"'{name}' has no value here. Give it one with at(), or for a compartment use "
            "dfe(), endemic(), initial() or state()."
        )


def _condition(test: Callable[..., Any]) -> Callable[..., Any]:
    def evaluate(*args: Any) -> np.ndarray:
        return np.where(reduce(np.logical_or, map(np.isnan, args)), np.nan, test(*args))

    return evaluate


def equal(a: Any, b: Any) -> Any:
    return np.isclose(a, b, rtol=1e-9, atol=0) | (np.maximum(abs(a), abs(b)) < 1e-13)


def _piecewise(*args: Any) -> Any:
    if len(args) == 1:
        return args[0]
    return np.where(np.isnan(args[1]), np.nan, np.where(args[1], args[0], _piecewise(*args[2:])))


NUMERIC: Operations = {
    **{name: getattr(np, name) for name in (*UNARY, "abs", "log10")},
    **{sign: _condition(test) for sign, test in RELATIONS.items()},
    **dict.fromkeys(("==", "iff"), _condition(equal)),
    # For the audit's own use: looser than ==, since a formula may lose digits to cancellation.
    "agree": _condition(lambda a, b: np.isclose(a, b, rtol=1e-7, atol=1e-9)),
    "!=": _condition(lambda a, b: ~equal(a, b)),
    **dict.fromkeys(("min", "and"), lambda *args: reduce(np.minimum, args)),
    **dict.fromkeys(("max", "or"), lambda *args: reduce(np.maximum, args)),
    **{"number": np.float64, "^": np.power, "ln": np.log, "piecewise": _piecewise},
    "not": lambda test: 1 - test,
}


@dataclass(frozen=True)
class Quantities:
    """`columns` gives the varied parameters, and any variables, a row per point."""

    formulas: Formulas
    columns: Mapping[str, Any] = field(default_factory=dict)
    solver: Solver = DEFAULT

    @property
    def model(self) -> Model:
        return self.formulas.model

    def of(self, quantity: str | Node) -> np.ndarray:
        tree = parse(quantity) if isinstance(quantity, str) else quantity
        with np.errstate(all="ignore"):
            value = fold(tree, self._lookup, NUMERIC)
        return np.broadcast_to(value, max(map(np.size, self.columns.values()), default=1))

    def one(self, quantity: str | Node) -> float:
        return float(self.of(quantity)[0])

    def at(self, columns: Mapping[str, Any]) -> "Quantities":
        return replace(self, columns={**self.columns, **columns})

    @cached_property
    def batch(self) -> Points:
        return points(self.model, {n: v for n, v in self.columns.items() if n in self.model.values})

    @cached_property
    def _healthy(self) -> np.ndarray:
        return disease_free_states(self.batch)

    @cached_property
    def _endemic(self) -> np.ndarray:
        return endemic_states(self.batch)

    @cached_property
    def _all_equilibria(self) -> list[Found]:
        return search(self.batch)

    @cached_property
    def _known(self) -> dict[Node, Any]:
        return {}

    def _lookup(self, node: Node) -> Any:
        if node not in self._known:
            self._known[node] = self._named(node.value) if node.op == "name" else self._call(node)
        return self._known[node]

    def _named(self, name: str) -> Any:
        if name in self.columns:
            return np.asarray(self.columns[name], float)
        if name in self.formulas.notation:
            return self.of(self.formulas.notation[name])
        if name in self.model.values:
            return self.batch.values[:, self.model.parameters.index(name)]
        if name in self.model.declared.definitions:
            return self.of(self.model.declared.definitions[name])
        if name == "R0":
            return self.of("R0()")
        if name in CONSTANTS:
            return np.float64(CONSTANTS[name])
        raise Unbound(name)

    def _call(self, node: Node) -> Any:
        model, batch, names = self.model, self.batch, [arg.value for arg in node.args]
        ill = batch.equations.infected
        match node.op:
            case "R0":
                return reproduction_numbers(batch)
            case "ngm":
                row, column = map(model.infected.index, names)
                return next_generation_matrices(batch, self._healthy)[:, row, column]
            case "dfe":
                return self._healthy[:, model.compartments.index(names[0])]
            case "endemic":
                return self._endemic[:, model.compartments.index(names[0])]
            case "initial":
                return batch.initial[:, model.compartments.index(names[0])]
            case "state":
                return self._states(node.args[1])[:, model.compartments.index(names[0])]
            case "extinction":
                return extinction_probabilities(batch)[:, model.infected.index(names[0])]
            case "growth_rate":
                matrix = batch.jacobian(self._healthy)[:, ill][:, :, ill]
                rates = np.linalg.eigvals(np.nan_to_num(matrix)).real.max(axis=1)
                return np.where(np.isnan(self._healthy[:, 0]), np.nan, rates)
            case "endemic_points" | "stable_endemic_points":
                every = node.op == "endemic_points"
                each = (
                    f.states[:, ill].any(axis=1) & (f.stable | every) for f in self._all_equilibria
                )
                return np.array([counted.sum() for counted in each], float)
            case "threshold":
                varied = {
                    n: np.broadcast_to(self.of(n), len(batch))
                    for n in self.columns
                    if n in model.values
                }
                rows = ({name: v[row] for name, v in varied.items()} for row in range(len(batch)))
                return np.array([threshold(model, names[0], row) for row in rows], float)
            case "at":
                pairs = zip(names[1::2], node.args[2::2], strict=True)
                return self.at({name: self.of(value) for name, value in pairs}).of(node.args[0])
            case "elasticity":  # a fourth-order central difference in the parameter's logarithm
                centre, step = self.of(node.args[1]), 1e-3
                a, b, c, d = (
                    self.at({names[1]: centre * np.exp(k * step)}).of(node.args[0])
                    for k in (-2, -1, 1, 2)
                )
                return (8 * (c - b) - (d - a)) / (12 * step) / self.of(node.args[0])
        return self._by_formula(node)

    def _states(self, time: Node) -> np.ndarray:
        if (key := Node("states", (time,))) not in self._known:
            times, which = np.unique(self.of(time), return_inverse=True)
            course = paths(self.batch, checked_times(times), self.solver)
            self._known[key] = course[np.arange(len(which)) % len(course), which]
        return self._known[key]

    def _by_formula(self, node: Node) -> np.ndarray:
        try:
            with time_limit(CALCULUS_SECONDS):
                formula = self.formulas.of(node)
        except NoFormula as reason:
            raise InputError(f"{unparse(node)[:80]}: {reason}. Write it another way.") from None
        names = tuple(sorted(formula.free_symbols, key=str))
        values = np.array([self.of(name.name) for name in names]).T if names else np.zeros((1, 0))
        return on_arrays((formula,), (names,))(values)[:, 0]
