"""The value of a quantity, such as R0 or endemic(I)/N, at many points at once.

Each value comes with a bound on its error, or is NaN and comes with the reason.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from epiaudit.analysis.equilibria import multistart
from epiaudit.analysis.equilibria.disease_free import disease_free_states, why_no_disease_free
from epiaudit.analysis.ode.solve import ERROR_GROWTH, tolerances
from epiaudit.analysis.ode.trajectories import states_at
from epiaudit.analysis.points import Points, require_infection
from epiaudit.analysis.populations import at_rest
from epiaudit.analysis.quantities.calculus import central_difference, formula_value
from epiaudit.analysis.quantities.estimates import Estimate, within
from epiaudit.analysis.quantities.evaluation import Evaluator, why_undefined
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
from epiaudit.model.language.syntax import Node, unparse
from epiaudit.model.quantities import NEEDING_INFECTION
from epiaudit.model.scope import AT_DISEASE_FREE

__all__ = ["Quantities", "why_undefined"]

CALCULUS_SECONDS = 60
RECENT_BATCHES = 4  # whose disease-free states are kept
# Relative errors that are allowed for. Each is well above what the method usually makes.
LINEAR_ERROR = 1e-10  # of R0 and the disease-free state, which come from linear algebra
ROOT_ERROR = 1e-9  # of an equilibrium, a threshold or a chance of extinction
NO_ROOT = "no value of {} in its range brings R0 to 1."


@dataclass(frozen=True)
class Quantities(Evaluator):
    """An evaluator with a method for each quantity in `model.quantities`.

    Each such method takes the call and returns an `Estimate`, a row per point. `SecondMethods`
    overrides the numerical steps under them.
    """

    equilibrium: int | None = None  # the one, from the least infected, that endemic() stands for

    step = 1e-3  # of a finite difference, in the logarithm of the parameter

    def _call(self, call: Node) -> Estimate:
        found = super()._call(call)
        if call.op in AT_DISEASE_FREE and call.op in NEEDING_INFECTION:
            # These are wrong where a compartment carries infection and is not marked infected.
            rows, reason = self._unmarked
            value = np.where(rows, np.nan, found.value)
            return Estimate(value, found.error, found.reason or reason)
        return found

    def _column(self, call: Node) -> int:
        """The index of the compartment that a call's first argument names."""
        return self.model.compartments.index(call.args[0].value)

    def _explained(
        self, values: np.ndarray, share: float, why: Callable[[Points], str]
    ) -> Estimate:
        """The values, with a share of each as its error, and `why` asked of the first that is
        NaN."""
        missing = np.isnan(values)
        return within(values, share, why(self.batch[[missing.argmax()]]) if missing.any() else "")

    # At the disease-free state.

    @cached_property
    def _healthy(self) -> np.ndarray:
        """The disease-free state, a row per point: the chosen one, or else the one that is
        reached."""
        if (chosen := self.formulas.chosen_disease_free) is None:
            return self._settled_without_infection()
        scope = replace(self, start={})
        levels = np.column_stack([scope.of(chosen[name]) for name in self.model.compartments])
        return levels[: len(self.batch)]

    @cached_property
    def _unmarked(self) -> tuple[np.ndarray, str]:
        """The rows at which an unmarked compartment carries infection, and the reason in words."""
        return unmarked_carriers(self.batch, self._healthy)

    def _settled_without_infection(self) -> np.ndarray:
        # A check often makes several scopes in a row that differ in no parameter.
        recent = self.formulas.recent_states
        key = self.batch.values.tobytes(), self.batch.initial.tobytes()
        if key not in recent:
            if len(recent) >= RECENT_BATCHES:
                del recent[next(iter(recent))]
            recent[key] = disease_free_states(self.batch, signed=self.formulas.beyond_ranges)
        return recent[key].copy()

    def disease_free_level(self, call: Node) -> Estimate:
        """dfe(X): X in the disease-free state. A counter that never comes to rest has no value."""
        column = self._column(call)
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

    def reproduction_number(self, call: Node) -> Estimate:
        """R0(): the spectral radius of the next-generation matrix."""
        return self._explained(self._radii(), LINEAR_ERROR, why_no_reproduction_number)

    def next_generation_entry(self, call: Node) -> Estimate:
        """ngm(I, J): the new cases in I from one in J, an entry of F V^-1."""
        row, column = (self.model.infected.index(arg.value) for arg in call.args)
        entries = self._next_generation[:, row, column]
        return self._explained(entries, LINEAR_ERROR, why_no_reproduction_number)

    def growth_rate(self, call: Node) -> Estimate:
        """growth_rate(): the largest real part among the eigenvalues of the Jacobian's infected
        block, at the disease-free state."""
        require_infection(self.model)
        ill = self.batch.equations.infected
        matrix = self.batch.jacobian(self._healthy)[:, ill][:, :, ill]
        sound = np.isfinite(matrix).all(axis=(1, 2)) & ~np.isnan(self._healthy[:, 0])
        rates = np.linalg.eigvals(np.where(sound[:, None, None], matrix, 0))
        fastest = np.where(sound, rates.real.max(axis=1), np.nan)
        found = self._explained(fastest, 0, why_no_reproduction_number)
        gains = self.batch.evaluate(tuple(gains_and_losses(self.batch.equations)[0]), self._healthy)
        diagonal = gains[:, :: ill.sum() + 1]
        # Gains and losses may cancel, so the error goes by their size and not by the result's.
        speed = np.abs(rates).max(axis=1) + np.abs(diagonal).max(axis=1)
        return replace(found, error=LINEAR_ERROR * speed)

    def extinction(self, call: Node) -> Estimate:
        """extinction(I): the chance that one case in I dies out, as a branching process."""
        chance = self._extinction()[:, self.model.infected.index(call.args[0].value)]
        return Estimate(chance, ROOT_ERROR * (chance < 1))

    def _extinction(self) -> np.ndarray:
        return extinction_probabilities(self.batch)

    def threshold(self, call: Node) -> Estimate:
        """threshold(p): the root of R0 = 1 in p that is nearest to the value of p."""
        parameter = call.args[0].value
        roots = self._thresholds(parameter)
        return self._explained(roots, ROOT_ERROR, lambda _: NO_ROOT.format(parameter))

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
    def equilibria(self) -> list[multistart.Found]:
        """Every equilibrium that a search from many starts finds, for each point."""
        return multistart.search(self.batch)

    def choosing(self, index: int) -> Self:
        """A copy in which endemic() is the equilibrium of that index, from the least infected."""
        scope = replace(self, equilibrium=index)
        vars(scope)["equilibria"] = self.equilibria  # so that they are not searched for again
        return scope

    @cached_property
    def _settled(self) -> np.ndarray:
        """The state that endemic() stands for, a row per point."""
        if (index := self.equilibrium) is not None:
            nowhere = np.full(len(self.model.compartments), np.nan)
            each = (found.states for found in self.equilibria)
            return np.array([states[index] if index < len(states) else nowhere for states in each])
        if len(self.batch) > multistart.STUDY_ROWS:
            return multistart.endemic_states(self.batch)
        return np.array([found.settled for found in self.equilibria])

    def endemic_level(self, call: Node) -> Estimate:
        """endemic(X): X at the most infected stable equilibrium, or at the one that is chosen."""

        def why(point: Points) -> str:
            [found] = self.equilibria if len(self.batch) == 1 else multistart.search(point)
            return found.reason or multistart.COUNTER

        return self._explained(self._settled[:, self._column(call)], ROOT_ERROR, why)

    def endemic_points(self, call: Node) -> Estimate:
        """endemic_points(): how many of the equilibria have infection."""
        return self._count(stable_only=False)

    def stable_endemic_points(self, call: Node) -> Estimate:
        """stable_endemic_points(): how many of the equilibria have infection and are stable."""
        return self._count(stable_only=True)

    def _count(self, stable_only: bool) -> Estimate:
        require_infection(self.model)
        counts = []
        for found in self.equilibria:
            counted = found.endemic & found.stable if stable_only else found.endemic
            counts.append(counted.sum() if found.countable else np.nan)
        reason = "the endemic points form a continuum, so they cannot be counted."
        return within(counts, 0, reason if np.isnan(counts).any() else "")

    # Along the trajectory.

    @cached_property
    def _started(self) -> Points:
        """The points, with the initial values that at() has set."""
        if not self.start:
            return self.batch
        batch = self.batch[np.arange(len(self)) % len(self.batch)]
        for name, value in self.start.items():
            batch.initial[:, self.model.compartments.index(name)] = value
        return batch

    def initial_level(self, call: Node) -> Estimate:
        """initial(X): X at the start."""
        return within(self._started.initial[:, self._column(call)])

    def level_at_time(self, call: Node) -> Estimate:
        """state(X, time): X on the trajectory, with an error that follows the solver's
        tolerances."""
        column, time = self._column(call), call.args[1]
        times = self.estimate(time)
        if (key := ("states", time)) not in self._known:
            self._known[key] = states_at(self._started, times.value, self.solver)
        states, failure = self._known[key]
        floor = tolerances(self._started, self.solver)[:, column]
        error = ERROR_GROWTH * (self.solver.rtol * np.abs(states[:, column]) + floor)
        is_noise = (states[:, column] < 0) & (states[:, column] > -error)
        return Estimate(np.where(is_noise, 0, states[:, column]), error, times.reason or failure)

    # Derivatives, limits, integrals and roots.

    def elasticity(self, call: Node) -> Estimate:
        """elasticity(q, p): the relative change in q for one in p, by central differences."""
        quantity, parameter = call.args
        return self._log_slope(quantity, parameter) / self.estimate(quantity)

    def _log_slope(self, quantity: Node, variable: Node) -> Estimate:
        """The derivative in the variable's logarithm."""

        def value_at(steps: int) -> Estimate:
            moved = {variable.value: self.of(variable) * np.exp(steps * self.step)}
            return (self.where(moved) if steps else self).estimate(quantity)

        return central_difference(value_at, self.step)

    def from_formula(self, call: Node) -> Estimate:
        """A call such as diff() or integral(), by evaluating its closed form.

        Without one, a derivative in a parameter is taken by differences, and the rest raise
        Undefined.
        """
        try:
            with time_limit(CALCULUS_SECONDS):
                formula = self.formulas.of(call)
        except NoFormula as reason:
            if call.op == "diff" and call.args[1].value in self.model.values:
                return self._log_slope(*call.args) / self.estimate(call.args[1])
            raise Undefined(f"{unparse(call)[:80]}: {reason}. Write it another way.") from None
        names = sorted(formula.free_symbols, key=str)
        return formula_value(formula, {n: self.estimate(Node("name", value=n.name)) for n in names})
