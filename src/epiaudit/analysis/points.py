"""A model at many parameter sets at once. Every analysis works on these, a row per set."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial, wraps
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model.codegen import Groups, on_arrays, on_floats, program_for
from epiaudit.model.derive import TIME, Equations, derive, initial_expressions
from epiaudit.model.frozen import equations_use_time, uses_time
from epiaudit.model.model import Model
from epiaudit.model.validation import RANGE_SLACK

T = TypeVar("T")
Evaluate = Callable[[np.ndarray, np.ndarray], np.ndarray]
MOST_REMEMBERED = 2000  # points, for each function


@dataclass(frozen=True)
class Points:
    """A model's equations, with a row of parameter values and of initial values for each set.

    Whatever it evaluates is taken at t = 0.
    """

    model: Model
    equations: Equations
    values: np.ndarray  # a column per parameter
    initial: np.ndarray  # a column per compartment

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Points":
        return type(self)(self.model, self.equations, self.values[rows], self.initial[rows])

    def of_model(self, model: Model) -> "Points":
        """The same rows, for another model with the same compartments and parameters."""
        return replace(self, model=model, equations=derive(model))

    def distinct(self) -> tuple["Points", np.ndarray]:
        """The rows without their repeats, in order, and where each row is among those."""
        whole = np.hstack([self.values, self.initial])
        if len(np.unique(whole.sum(axis=1))) == len(whole):  # as in a study, and far quicker to see
            return self, np.arange(len(whole))
        _, first, place = np.unique(whole, axis=0, return_index=True, return_inverse=True)
        kept = np.sort(first)
        return self[kept], np.searchsorted(kept, first[place.ravel()])

    def evaluate(self, expressions: tuple[Any, ...], states: np.ndarray) -> np.ndarray:
        """The expressions' values, a column for each, with each row at its row of `states`."""
        return _evaluator(self.equations, expressions)(states, self.values)

    def rhs(self, states: np.ndarray) -> np.ndarray:
        """Each compartment's rate of change at the states, indexed by [row, compartment]."""
        return _rhs(self.equations)(states, self.values)

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        """The exact Jacobian at the states, indexed by [row, equation, compartment]."""
        size = len(self.equations.states)
        return _jacobian(self.equations)(states, self.values).reshape(-1, size, size)

    @property
    def identity(self) -> tuple[Any, ...]:
        """A key that is equal for two batches only if every analysis would find them the same."""
        return type(self), self.equations, self.values.tobytes(), self.initial.tobytes()

    @property
    def admissible(self) -> np.ndarray:
        """Which rows have every parameter, tied ones too, in its range."""
        low, high = np.array([p.range for p in self.model.declared.parameters.values()]).T
        slack = RANGE_SLACK * np.abs(self.values)
        return ((self.values >= low - slack) & (self.values <= high + slack)).all(axis=1)

    @property
    def usable(self) -> np.ndarray:
        """Which rows are admissible, and have no negative initial value that may not be."""
        return self.admissible & ((self.initial >= 0) | self.model.signed).all(axis=1)


@lru_cache(maxsize=256)
def _evaluator(equations: Equations, expressions: tuple[Any, ...]) -> Evaluate:
    """The expressions as a function of rows of states and rows of parameter values."""
    groups = (equations.states, equations.parameters)
    expressions = at_start(expressions) if equations_use_time(equations) else expressions
    # Each is generated at its first use, and then found without hashing the expressions.
    for_one = cache(partial(_on_one_row, expressions, groups))
    for_many = cache(partial(on_arrays, expressions, groups))

    def evaluate(states: np.ndarray, values: np.ndarray) -> np.ndarray:
        if len(states) == len(values) == 1 and (plain := for_one()):
            return np.array([plain(states[0].tolist(), values[0].tolist())], float)
        return for_many()(states, values)

    return evaluate


def _on_one_row(expressions: tuple[Any, ...], groups: Groups) -> Callable[..., Any] | None:
    """The expressions on plain floats, which for one row is several times faster than arrays.

    None unless they are plain arithmetic, as only that rounds alike in Python and in NumPy.
    """
    whole = sp.Tuple(*expressions)
    powers_are_products = all(power.exp in range(-4, 5) for power in whole.atoms(sp.Pow))
    if whole.has(sp.Function, sp.Min, sp.Max) or not powers_are_products:
        return None
    return on_floats(program_for(expressions), groups)


@lru_cache(maxsize=64)
def _rhs(equations: Equations) -> Evaluate:
    return _evaluator(equations, equations.rhs)


@lru_cache(maxsize=64)
def _jacobian(equations: Equations) -> Evaluate:
    return _evaluator(equations, tuple(entry for row in equations.jacobian for entry in row))


def once_for_each_point(function: Callable[[Points], T]) -> Callable[[Points], T]:
    """Have a costly function of one row remember its results, since many claims share a point."""
    known: dict[Any, T] = {}

    @wraps(function)
    def remembering(point: Points) -> T:
        if (key := point.identity) not in known:
            if len(known) >= MOST_REMEMBERED:
                known.clear()
            known[key] = function(point)
        return known[key]

    return remembering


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


def at_start(expressions: Iterable[Any]) -> tuple[Any, ...]:
    """The expressions at t = 0."""
    return tuple(sp.S(each).xreplace({TIME: sp.S.Zero}) for each in expressions)


def require_autonomous(model: Model) -> None:
    """Raise Undefined if a rate of the model depends on time."""
    if uses_time(model):
        raise Undefined(
            f"{model.source}: flows: a rate depends on t, so the model has no equilibrium or "
            "extinction probability. Replace t with a parameter, or in a claim use the values at "
            "one time, as in state(endemic(I), 0)."
        )


def require_infection(model: Model) -> None:
    """Raise Undefined unless the model has an infected compartment and a flow of new infections."""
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
