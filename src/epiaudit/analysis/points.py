"""A model at many parameter sets at once. Every analysis works on these, a row per set."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import TIME, Equations, derive, initial_expressions
from epiaudit.model.model import Model


@dataclass(frozen=True)
class Points:
    model: Model
    equations: Equations
    values: np.ndarray  # a column per parameter
    initial: np.ndarray  # a column per compartment

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Points":
        return replace(self, values=self.values[rows], initial=self.initial[rows])

    def evaluate(self, expressions: tuple[Any, ...], states: np.ndarray) -> np.ndarray:
        groups = (self.equations.states, self.equations.parameters)
        return on_arrays(expressions, groups)(states, self.values)

    def rhs(self, states: np.ndarray) -> np.ndarray:
        return self.evaluate(self.equations.rhs, states)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        size = len(self.equations.states)
        return self.evaluate(_flat_jacobian(self.equations), states).reshape(-1, size, size)

    @property
    def admissible(self) -> np.ndarray:
        """Which rows have every parameter, tied ones too, in its range."""
        low, high = np.array([p.range for p in self.model.declared.parameters.values()]).T
        slack = 1e-12 * np.abs(self.values)
        return ((self.values >= low - slack) & (self.values <= high + slack)).all(axis=1)

    @property
    def usable(self) -> np.ndarray:
        """Which rows are admissible, and have no negative initial value."""
        return self.admissible & (self.initial >= 0).all(axis=1)


@lru_cache(maxsize=64)
def _flat_jacobian(equations: Equations) -> tuple[sp.Expr, ...]:
    return tuple(entry for row in equations.jacobian for entry in row)


def points(model: Model, varied: Mapping[str, Any] | None = None) -> Points:
    """The model's own values, except the `varied` columns. Tied parameters follow those."""
    columns = {
        model.known(name, model.parameters, "parameter"): np.atleast_1d(column)
        for name, column in (varied or {}).items()
    }
    if freed := {name: model.values[name] for name in columns if name in model.ties}:
        model = model.override(freed)
    equations = derive(model)
    values = np.empty((max(map(len, columns.values()), default=1), len(model.values)))
    for index, (name, value) in enumerate(model.values.items()):
        values[:, index] = columns.get(name, float(value))
    inputs = (equations.parameters,)
    if columns and equations.ties:
        tied = [equations.parameters.index(parameter) for parameter in equations.ties]
        values[:, tied] = on_arrays(tuple(equations.ties.values()), inputs)(values)
    if columns:
        initial = on_arrays(initial_expressions(model), inputs)(values)
    else:
        initial = np.array([list(model.initial.values())], float)
    return Points(model, equations, values, initial)


def require_autonomous(model: Model) -> None:
    if any(rate.has(TIME) for rate in derive(model).rates):
        raise Undefined(
            f"{model.source}: flows: a rate depends on t, so the model has no equilibrium, "
            "reproduction number or extinction probability. Replace t with a parameter."
        )


def require_infection(model: Model) -> None:
    if not model.infected:
        raise Undefined(
            f"{model.source}: compartments: none is infected. Add 'infected: true' to those "
            "that are (for SBML, name them with `infected`)."
        )
    if not derive(model).infections.any():
        raise Undefined(
            f"{model.source}: flows: none is a new infection. Add 'infection: true' to those "
            "that are."
        )
