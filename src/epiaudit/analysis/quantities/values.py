"""The value of a quantity, such as R0 or endemic(I)/N, at many points at once.

Each value comes with a bound on its error, or is NaN and comes with the reason.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from epiaudit.analysis.equilibria import multistart
from epiaudit.analysis.equilibria.disease_free import disease_free_states, why_no_disease_free
from epiaudit.analysis.ode.solve import DEFAULT, ERROR_GROWTH, Solver, tolerances
from epiaudit.analysis.ode.trajectories import states_at
from epiaudit.analysis.points import Points, points, require_infection
from epiaudit.analysis.populations import at_rest
from epiaudit.analysis.quantities.calculus import central_difference, formula_value
from epiaudit.analysis.quantities.estimates import ESTIMATES, Estimate, within
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.sampling.extinction import extinction_probabilities
from epiaudit.analysis.threshold.reproduction import (
    nearest_root,
    next_generation_matrices,
    spectral_radii,
    threshold,
    unmarked_carriers,
    why_no_reproduction_number,
)
from epiaudit.errors import Undefined
from epiaudit.model.closed_forms import NoFormula, gains_and_losses, time_limit
from epiaudit.model.language.expressions import CONSTANTS, fold
from epiaudit.model.language.syntax import Node, parse, unparse
from epiaudit.model.model import Model
from epiaudit.model.scope import AT_DISEASE_FREE, bindings, require_arguments_used, unbound

CALCULUS_SECONDS = 60
# Relative errors that are allowed for. Each is well above what the method usually makes.
LINEAR_ERROR = 1e-10  # of R0 and the disease-free state, which come from linear algebra
ROOT_ERROR = 1e-9  # of an equilibrium, a threshold or a chance of extinction
NO_VALUE = "it divides by zero, or has no real value."
NO_ROOT = "no value of {} in its range brings R0 to 1."


class Unbound(Undefined):
    def __init__(self, name: str) -> None:
        self.name = name
        super().__init__(unbound(name))


@dataclass(frozen=True)
class Quantities:
    """`columns` gives the varied parameters, and any variables, a row per point."""

    formulas: Formulas
    columns: Mapping[str, Any] = field(default_factory=dict)
    solver: Solver = DEFAULT
    errors: Mapping[str, Any] = field(default_factory=dict)  # of columns that were computed
    start: Mapping[str, Any] = field(default_factory=dict)  # initial values that at() has set
    equilibrium: int | None = None  # the one, from the least infected, that endemic() stands for

    step = 1e-3  # of a finite difference, in the logarithm of the parameter

    @property
    def model(self) -> Model:
        return self.formulas.model

    def __len__(self) -> int:
        return max(map(np.size, self.columns.values()), default=1)

    def estimate(self, quantity: str | Node) -> Estimate:
        """The values and their errors, a row per point."""
        tree = parse(quantity) if isinstance(quantity, str) else quantity
        with np.errstate(all="ignore"):
            found = fold(tree, self._lookup, ESTIMATES)
        value, error = (np.broadcast_to(part, len(self)) for part in (found.value, found.error))
        return Estimate(value, error, found.reason)

    def of(self, quantity: str | Node) -> np.ndarray:
        """The values alone. A condition is 1 or 0, and NaN is undefined."""
        return self.estimate(quantity).value

    def one(self, quantity: str | Node) -> float:
        return float(self.of(quantity)[0])

    def require(self, quantity: str | Node) -> Estimate:
        """The value and error at the first point, as floats. Raises Undefined if there is none."""
        found = self.estimate(quantity)
        if not np.isfinite(found.value[0]):
            raise Undefined(why_undefined(quantity, found))
        return Estimate(float(found.value[0]), float(found.error[0]))

    def at(self, columns: Mapping[str, Any]) -> Self:
        """With other values. A compartment also starts from its value."""
        start = {name: value for name, value in columns.items() if name in self.model.initial}
        return replace(self.where(columns), start={**self.start, **start})

    def where(self, columns: Mapping[str, Any]) -> Self:
        """With other values, which leave the start of every trajectory as it is."""
        errors = {name: error for name, error in self.errors.items() if name not in columns}
        return replace(self, columns={**self.columns, **columns}, errors=errors)

    def choosing(self, index: int) -> Self:
        """With endemic() standing for one of the equilibria, counted from the least infected."""
        scope = replace(self, equilibrium=index)
        vars(scope)["equilibria"] = self.equilibria  # so that they are not searched for again
        return scope

    @cached_property
    def batch(self) -> Points:
        return points(self.model, {n: v for n, v in self.columns.items() if n in self.model.values})

    @cached_property
    def equilibria(self) -> list[multistart.Found]:
        return multistart.search(self.batch)

    @cached_property
    def _known(self) -> dict[Any, Any]:
        return {}

    def _lookup(self, node: Node) -> Estimate:
        if node not in self._known:
            found = self._named(node.value) if node.op == "name" else self._call(node)
            if node.op in AT_DISEASE_FREE and node.op != "dfe":
                rows, reason = self._unmarked
                value = np.where(rows, np.nan, found.value)
                found = Estimate(value, found.error, found.reason or reason)
            self._known[node] = found
        return self._known[node]

    def _named(self, name: str) -> Estimate:
        if name in self.columns:
            column = within(self.columns[name])
            return Estimate(column.value, column.error + self.errors.get(name, 0))
        if name in self.formulas.notation:
            return self.estimate(self.formulas.notation[name])
        if name in self.model.values:
            return within(self.batch.values[:, self.model.parameters.index(name)])
        if name in self.model.declared.definitions and name not in self.formulas.variables:
            return self.estimate(self.model.declared.definitions[name])
        if name == "R0" and name not in self.model.initial:
            return self.estimate("R0()")
        if name in CONSTANTS and name not in self.model.initial:
            return within(CONSTANTS[name])
        raise Unbound(name)

    def _call(self, node: Node) -> Estimate:
        model, names = self.model, [arg.value for arg in node.args]
        match node.op:
            case "R0":
                return self._explained(self._radii(), LINEAR_ERROR, why_no_reproduction_number)
            case "ngm":
                row, column = map(model.infected.index, names)
                entries = self._next_generation[:, row, column]
                return self._explained(entries, LINEAR_ERROR, why_no_reproduction_number)
            case "dfe":
                return self._disease_free(model.compartments.index(names[0]))
            case "endemic":
                return self._endemic(model.compartments.index(names[0]))
            case "initial":
                return within(self._started.initial[:, model.compartments.index(names[0])])
            case "state":
                return self._state(model.compartments.index(names[0]), node.args[1])
            case "extinction":
                chance = self._extinction()[:, model.infected.index(names[0])]
                return Estimate(chance, ROOT_ERROR * (chance < 1))
            case "growth_rate":
                return self._growth_rate()
            case "endemic_points" | "stable_endemic_points":
                return self._count(stable_only=node.op != "endemic_points")
            case "threshold":
                roots = self._thresholds(names[0])
                return self._explained(roots, ROOT_ERROR, lambda _: NO_ROOT.format(names[0]))
            case "at" | "with":
                return self._elsewhere(node)
            case "elasticity":
                return self._log_slope(*node.args) / self.estimate(node.args[0])
        return self._calculus(node)

    def _explained(
        self, values: np.ndarray, share: float, why: Callable[[Points], str]
    ) -> Estimate:
        """With the reason for the first row that has no value."""
        missing = np.isnan(values)
        return within(values, share, why(self.batch[[missing.argmax()]]) if missing.any() else "")

    def _elsewhere(self, node: Node) -> Estimate:
        if node.op == "at":
            require_arguments_used(node, self.model, self.formulas.notation)
        given = {name: self.estimate(tree) for name, tree in bindings(node).items()}
        reason = next((each.reason for each in given.values() if each.reason), "")
        usable = np.isfinite([each.value for each in given.values()]).all(axis=0)
        # A row without values borrows those of another, and its result is dropped.
        values = {n: np.where(usable, v.value, v.value[usable.argmax()]) for n, v in given.items()}
        if not usable.any():
            return Estimate(np.nan, 0.0, reason)
        scope = self.at(values) if node.op == "at" else self.where(values)
        errors = {**scope.errors, **{name: each.error for name, each in given.items()}}
        found = replace(scope, errors=errors).estimate(node.args[0])
        return Estimate(np.where(usable, found.value, np.nan), found.error, found.reason or reason)

    # At the disease-free state.

    @cached_property
    def _healthy(self) -> np.ndarray:
        if (chosen := self.formulas.chosen_disease_free) is None:
            return self._settled_without_infection()
        scope = replace(self, start={})
        levels = np.column_stack([scope.of(chosen[name]) for name in self.model.compartments])
        return levels[: len(self.batch)]

    @cached_property
    def _unmarked(self) -> tuple[np.ndarray, str]:
        return unmarked_carriers(self.batch, self._healthy)

    def _settled_without_infection(self) -> np.ndarray:
        return disease_free_states(self.batch, signed=self.formulas.beyond_ranges)

    def _disease_free(self, column: int) -> Estimate:
        levels = self._explained(self._healthy[:, column], LINEAR_ERROR, why_no_disease_free)
        if self.formulas.chosen_disease_free:
            return levels
        rests = at_rest(self.batch, self._healthy)[:, column]
        reason = levels.reason or ("" if rests.all() else multistart.COUNTER)
        return Estimate(np.where(rests, levels.value, np.nan), levels.error, reason)

    @cached_property
    def _next_generation(self) -> np.ndarray:
        return next_generation_matrices(self.batch, self._healthy)

    def _radii(self) -> np.ndarray:
        return spectral_radii(self._next_generation)

    def _growth_rate(self) -> Estimate:
        require_infection(self.model)
        ill = self.batch.equations.infected
        matrix = self.batch.jacobian(self._healthy)[:, ill][:, :, ill]
        sound = np.isfinite(matrix).all(axis=(1, 2)) & ~np.isnan(self._healthy[:, 0])
        rates = np.linalg.eigvals(np.where(sound[:, None, None], matrix, 0))
        fastest = np.where(sound, rates.real.max(axis=1), np.nan)
        found = self._explained(fastest, 0, why_no_reproduction_number)
        gains = self.batch.evaluate(tuple(gains_and_losses(self.batch.equations)[0]), self._healthy)
        speed = np.abs(rates).max(axis=1) + np.abs(gains[:, :: ill.sum() + 1]).max(axis=1)
        return replace(found, error=LINEAR_ERROR * speed)

    def _extinction(self) -> np.ndarray:
        return extinction_probabilities(self.batch)

    def _thresholds(self, parameter: str) -> np.ndarray:
        names = [name for name in self.columns if name in self.model.values]
        columns = {name: self.batch.values[:, self.model.parameters.index(name)] for name in names}
        rows = ({n: columns[n][row] for n in names} for row in range(len(self.batch)))
        return np.array([self._threshold(parameter, row) for row in rows], float)

    def _threshold(self, parameter: str, values: dict[str, float]) -> float | None:
        if self.formulas.chosen_disease_free:
            scope = Quantities(self.formulas, values)
            ends = self.model.declared.parameters[parameter].range
            return nearest_root(
                lambda x: scope.where({parameter: x}).of("R0() - 1"), ends, scope.one(parameter)
            )
        try:
            return threshold(
                self.model, parameter, values, beyond_range=self.formulas.beyond_ranges
            )
        except Undefined:
            if len(self.batch) == 1:
                raise
            return None  # one row without an R0 must not stop the others

    # At the other equilibria.

    @cached_property
    def _settled(self) -> np.ndarray:
        if (index := self.equilibrium) is not None:
            nowhere = np.full(len(self.model.compartments), np.nan)
            each = (found.states for found in self.equilibria)
            return np.array([states[index] if index < len(states) else nowhere for states in each])
        if len(self.batch) > multistart.STUDY_ROWS:
            return multistart.endemic_states(self.batch)
        return np.array([found.settled for found in self.equilibria])

    def _endemic(self, column: int) -> Estimate:
        def why(point: Points) -> str:
            [found] = self.equilibria if len(self.batch) == 1 else multistart.search(point)
            return found.reason or multistart.COUNTER

        return self._explained(self._settled[:, column], ROOT_ERROR, why)

    def _count(self, stable_only: bool) -> Estimate:
        require_infection(self.model)
        counts = [
            (found.endemic & (found.stable | (not stable_only))).sum()
            if found.countable
            else np.nan
            for found in self.equilibria
        ]
        reason = "the endemic points form a continuum, so they cannot be counted."
        return within(counts, 0, reason if np.isnan(counts).any() else "")

    # Along the trajectory.

    @cached_property
    def _started(self) -> Points:
        if not self.start:
            return self.batch
        batch = self.batch[np.arange(len(self)) % len(self.batch)]
        for name, value in self.start.items():
            batch.initial[:, self.model.compartments.index(name)] = value
        return batch

    def _state(self, column: int, time: Node) -> Estimate:
        times = self.estimate(time)
        if (key := ("states", time)) not in self._known:
            self._known[key] = states_at(self._started, times.value, self.solver)
        states, failure = self._known[key]
        floor = tolerances(self._started, self.solver)[:, column]
        error = ERROR_GROWTH * (self.solver.rtol * np.abs(states[:, column]) + floor)
        is_noise = (states[:, column] < 0) & (states[:, column] > -error)
        return Estimate(np.where(is_noise, 0, states[:, column]), error, times.reason or failure)

    # Derivatives, limits, integrals and roots.

    def _log_slope(self, quantity: Node, variable: Node) -> Estimate:
        """The derivative in the variable's logarithm."""

        def value_at(steps: int) -> Estimate:
            moved = {variable.value: self.of(variable) * np.exp(steps * self.step)}
            return (self.where(moved) if steps else self).estimate(quantity)

        return central_difference(value_at, self.step)

    def _calculus(self, node: Node) -> Estimate:
        try:
            with time_limit(CALCULUS_SECONDS):
                formula = self.formulas.of(node)
        except NoFormula as reason:
            if node.op == "diff" and node.args[1].value in self.model.values:
                return self._log_slope(*node.args) / self.estimate(node.args[1])
            raise Undefined(f"{unparse(node)[:80]}: {reason}. Write it another way.") from None
        names = sorted(formula.free_symbols, key=str)
        return formula_value(formula, {n: self.estimate(Node("name", value=n.name)) for n in names})


def why_undefined(quantity: str | Node, found: Estimate) -> str:
    text = quantity if isinstance(quantity, str) else unparse(quantity)
    text = text if len(text) < 80 else text[:77] + "..."
    return f"{text} is undefined: {found.reason or NO_VALUE}"
