"""Every quantity again, by methods that share as little as they can with the usual ones.

They are slow, and meant for the one point at which a claim is about to be refuted. Derivatives of
the rates are taken numerically in high precision, and not by algebra.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import numpy as np
from scipy.optimize import brentq, root

from epiaudit.analysis.equilibria import multistart
from epiaudit.analysis.equilibria.characteristic import (
    NEUTRAL,
    Linearised,
    roots_beyond,
)
from epiaudit.analysis.equilibria.disease_free import handed_back, reached_states, run_on
from epiaudit.analysis.equilibria.newton import accepted, with_delays
from epiaudit.analysis.equilibria.searchable import searchable
from epiaudit.analysis.equilibria.small_branch import small_branch
from epiaudit.analysis.ode.troughs import UNLIMITED
from epiaudit.analysis.points import Points, at_start, once_for_each_point, require_infection
from epiaudit.analysis.populations import Layout, counters, layout_of, resting, scales, turnover
from epiaudit.analysis.quantities import direct
from epiaudit.analysis.quantities.curves import Curves
from epiaudit.analysis.quantities.estimates import ESTIMATES, Estimate
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import InputError, SolverError
from epiaudit.model.codegen import define, function_source, program_for
from epiaudit.model.derive import Equations
from epiaudit.model.frozen import is_periodic
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.linearised import gains_and_losses_while_waiting, new_infections
from epiaudit.model.quantities import TABLE
from epiaudit.model.scope import ALONG, AT_EQUILIBRIA, calls, written_out

DIGITS, STEP = 60, 1e-25  # of a derivative by a difference; the step is a share of the population
OWN_STARTS, RUNS = 40, 6  # starts for Powell's method, and those that are also integrated from
STEP_RESIDUE = 1e-20  # as a share of the largest derivative; a smaller one is zero
SPANS = np.logspace(1, 13, 13)  # of integration, in units of the fastest time scale
TIGHT, LOOSE = 1e-12, 1e-7  # tolerances for integrating to a result, and to a guess at a root
GENERATIONS = 100_000  # the most that the generating function is iterated
LOG_REACH = 40  # R0 is sought between exp(-40) and exp(40)
NEARBY = 1e-4  # the share by which a start is moved off a known root
DIED_OUT = 1e-10  # the share of its population below which a run leaves a compartment empty
FEW_READINGS = 20  # of a quantity along a trajectory, which are made by the second methods too
RATIONAL = {"name", "number", "+", "-", "*", "/"}

EXACT = "exact arithmetic"
COUNTING = "the characteristic roots counted by the argument principle"
# The words for each quantity's second method, as a witness quotes them.
METHODS = {name: each.second_method for name, each in TABLE.items() if each.second_method}


@lru_cache(maxsize=32)
def _precise_rates(equations: Equations) -> Any:
    """The flows' rates as a function of mpmath numbers, which neither overflow nor underflow."""
    inputs = equations.states, equations.parameters
    return define(function_source(program_for(at_start(equations.rates)), inputs), UNLIMITED)


def rate_gradients(point: Points, state: np.ndarray) -> np.ndarray:
    """The derivative of each flow's rate (a row) in each compartment (a column)."""
    rates = _precise_rates(point.equations)
    with mpmath.workdps(DIGITS), suppress(ArithmeticError, TypeError, ValueError):
        values, centre = (np.array(list(map(mpmath.mpf, x))) for x in (point.values[0], state))
        steps = np.diag(STEP * scales(point, state[None])[0])
        base = np.array(rates(centre, values), object)
        slopes = [(np.array(rates(centre + h, values), object) - base) / h.max() for h in steps]
        gradients = np.array(slopes, float).T
        # What is left of a derivative that is zero is of the order of the step.
        return np.where(np.abs(gradients) < STEP_RESIDUE * np.abs(gradients).max(), 0, gradients)
    return np.full((len(point.equations.rates), len(state)), np.nan)


class _Differenced(Points):
    """Points whose Jacobian comes from differences in high precision, and not from algebra."""

    def jacobian(self, states: np.ndarray) -> np.ndarray:
        """The Jacobian for each row, at its state."""
        each = [rate_gradients(self[[row]], state) for row, state in enumerate(states)]
        size = states.shape[1]
        return np.reshape([self.equations.stoichiometry @ g for g in each], (-1, size, size))


def _come_to_rest(point: Points, start: np.ndarray, moving: np.ndarray, rtol: float) -> np.ndarray:
    """Integrate over ever longer spans, until one changes nothing or the solver gives up."""
    speed = np.nan_to_num(np.abs(point.jacobian(start[None])), posinf=0).max() or 1.0
    state = start
    with suppress(SolverError):
        for span in SPANS / speed:
            before, state = state, run_on(point, state, moving, np.array([0, span]), rtol)[-1]
            if (np.abs(state - before) <= 10 * rtol * scales(point, state[None])[0]).all():
                break
    return state


def _powell(point: Points, start: np.ndarray, layout: Layout, scale: np.ndarray) -> np.ndarray:
    """MINPACK's hybrid method, which needs no derivatives, with the absent infected held at 0."""
    unknown = ~layout.counters & ((start > 0) | ~point.equations.infected)
    unit = np.where(start > 0, start, 1e-6 * scale)
    gross = turnover(point, unit[None])[0]
    gross[layout.pivots] = scale[layout.pivots]

    def state(shares: np.ndarray) -> np.ndarray:
        full = start.copy()
        full[unknown] = shares * unit[unknown]
        return full

    gross = np.where(gross > 0, gross, 1)

    def residual(shares: np.ndarray) -> np.ndarray:
        slopes = point.rhs((full := state(shares))[None])[0]
        if len(layout.pivots):
            slopes[layout.pivots] = layout.laws @ (full - point.initial[0])
        return (slopes / gross)[unknown]

    if not unknown.any():
        return start
    with np.errstate(all="ignore"):
        return state(root(residual, (start / unit)[unknown], tol=1e-14).x)


@once_for_each_point
def _own_disease_free(point: Points) -> np.ndarray:
    """The disease-free state, as one row, by integrating until it is at rest."""
    start, ill, counting = handed_back(point)[0], point.equations.infected, counters(point)
    state = _come_to_rest(point, start, ~ill & ~counting, TIGHT)
    scale = scales(point, np.fmax(state, start)[None])
    if counting.any() and not np.isnan(resting(point, state[None], scale, counting)).any():
        state = _come_to_rest(point, start, ~ill, TIGHT)  # they stop, so let them count
    return resting(point, state[None], scale, ~counting)


@once_for_each_point
def _own_roots(point: Points) -> np.ndarray:
    """Powell's method from beside the usual roots, the ends of trajectories, and new starts."""
    layout, healthy = layout_of(point), _own_disease_free(point)
    scale = scales(point, np.fmax(healthy, point.initial))
    starts = multistart.starting_points(point, healthy, layout, OWN_STARTS, seed=2)[0]
    for law in layout.laws:  # a trajectory keeps its totals, so they must be right at its start
        if (law >= 0).all():
            factors = point.initial[0] @ law / np.maximum(starts @ law, 1e-300)
            starts[:, law > 0] *= factors[:, None]
    runs = [point.initial[0], *starts[: 3 * RUNS : 3]]
    reached = np.abs([_come_to_rest(point, run, ~layout.counters, LOOSE) for run in runs])
    known = np.nan_to_num(multistart.search(point)[0].states) * (1 + NEARBY)
    guesses = np.concatenate([known, np.where(reached < DIED_OUT * scale, 0, reached), starts])
    roots = np.array([_powell(point, guess, layout, scale[0]) for guess in guesses])
    return accepted(point[np.zeros(len(roots), int)], roots, layout, scale)


@dataclass(frozen=True)
class SecondMethods(Quantities):
    """Quantities with each numerical step done another way. `used` collects, in words, the
    methods that were needed."""

    used: dict[str, None] = field(default_factory=dict)

    step = 3e-3
    is_second = True

    @classmethod
    def checking(cls, usual: Quantities, used: dict[str, None]) -> "SecondMethods":
        """The second methods at the same points as `usual`, noting each in `used`."""
        solver = usual.solver.second()
        return cls(usual.formulas, usual.columns, solver, start=usual.start, used=used)

    def estimate(self, quantity: str | Node) -> Estimate:
        """As the usual estimate, but with plain arithmetic done in fractions."""
        tree = parse(quantity) if isinstance(quantity, str) else quantity
        return super().estimate(self._exactly(tree))

    def _exactly(self, tree: Node) -> Node:
        """The tree with its plain arithmetic done in fractions."""
        if tree.op == "initial" and not self.start:
            tree = parse(self.model.declared.compartments[tree.args[0].value].initial)
        if tree.op not in (*RATIONAL, *ESTIMATES) or tree.op == "number":
            return tree
        names = {name: self._exact_value(name) for name in names_in(tree)}
        if calls(tree) <= RATIONAL and tree.op != "/" and None not in names.values():
            with suppress(InputError):  # a division by zero is left for the usual way to report
                exact = Node("number", value=Fraction(evaluate(tree, names)))
                self.used[EXACT] = None
                return exact
        return tree._replace(args=tuple(map(self._exactly, tree.args)))

    def _exact_value(self, name: str) -> Any:
        """A name's value as a Fraction, or None if it is not known exactly."""
        if len(self) > 1 or name in self.errors or name in self.formulas.notation:
            return None
        if name in self.columns:
            return Fraction(repr(float(np.ravel(self.columns[name])[0])))
        return None if self.columns and name in self.model.ties else self.model.values.get(name)

    def _call(self, call: Node) -> Estimate:
        if call.op in ("R0", "growth_rate") and is_periodic(self.model):
            self.used["the monodromy matrix by Magnus's method, from numerical derivatives"] = None
        elif call.op in METHODS and (call.op != "integral" or self.is_over_time(call)):
            self.used[METHODS[call.op]] = None
        return super()._call(call)

    @cached_property
    def batch(self) -> Points:
        """The usual points, with a Jacobian by differences."""
        usual = super().batch
        return _Differenced(usual.model, usual.equations, usual.values, usual.initial)

    @property
    def _points(self) -> list[Points]:
        """Each row alone, with the usual Jacobian: it only sets the scales of what follows."""
        batch = self.batch
        whole = Points(batch.model, batch.equations, batch.values, batch.initial)
        return [whole[[row]] for row in range(len(whole))]

    def _settled_without_infection(self) -> np.ndarray:
        """The disease-free state of each row, by integrating until it is at rest."""
        if self.model.declared.disease_free:
            return super()._settled_without_infection()
        each = (reached_states(point, _own_disease_free) for point in self._points)
        return np.concatenate(list(each))

    @cached_property
    def _linearised(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """F and V for each row. An infected compartment that plays no part is given a way out."""
        require_infection(self.model)
        equations, matrices = self.batch.equations, []
        moves, new = equations.stoichiometry[equations.infected], new_infections(equations)
        for point, healthy in zip(self._points, self._healthy, strict=True):
            gradients = rate_gradients(point, healthy)[:, equations.infected]
            gains, losses = new @ gradients, (new - moves) @ gradients
            if self.model.has_delays:
                gains, losses = _with_waiting(point, healthy, gains, losses)
            idle = ~gains.any(axis=0) & ~losses.any(axis=0)
            matrices.append((gains, losses + np.diag(idle)))
        return matrices

    @cached_property
    def _next_generation(self) -> np.ndarray:
        size = len(self.model.infected)
        matrices = np.full((len(self.batch), size, size), np.nan)
        for row, (gains, losses) in enumerate(self._linearised):
            with suppress(np.linalg.LinAlgError):
                matrices[row] = gains @ np.linalg.inv(losses)
        return matrices

    def _radii(self) -> np.ndarray:
        return np.array([_factor_that_stops_growth(*matrices) for matrices in self._linearised])

    def _is_backward(self, point: Points, parameter: str) -> bool:
        return small_branch(point, parameter).backward

    def _current_radii(self, gains: np.ndarray, losses: np.ndarray) -> np.ndarray:
        return np.array(list(map(_factor_that_stops_growth, gains, losses)))

    def _reader(self, rows: np.ndarray) -> Any:
        """A scan of thousands of times reads the second solver's states in the usual way."""
        scope = self.among(rows)
        if len(rows) <= FEW_READINGS:
            return scope
        return Quantities(scope.formulas, scope.columns, scope.solver, scope.errors, scope.start)

    def _summit(self, curves: Curves) -> Sequence[Estimate]:
        return direct.summit(curves, *super()._summit(curves))

    def _onset(self, curves: Curves, condition: Node) -> Estimate:
        return direct.onset(curves, condition, super()._onset(curves, condition))

    def _area(self, curves: Curves) -> Estimate:
        return direct.area(curves, super()._area(curves))

    def _rightmost(self, system: Linearised) -> float:
        """The usual root, if counting finds roots just to its left, and none to its right."""
        self.used[COUNTING] = None
        found, margin = super()._rightmost(system), 1e-7 * system.speed
        counts = (roots_beyond(system, found + side) for side in (-margin, margin))
        return found if np.isfinite(found) and list(map(bool, counts)) == [True, False] else np.nan

    def _thresholds(self, parameter: str) -> np.ndarray:
        """The usual roots, each kept only if the growth rate changes sign across it."""
        roots = super()._thresholds(parameter)
        nudge = 1e-6 * np.abs(np.nan_to_num(roots)) + 1e-12
        below, above = (
            self.where({parameter: np.nan_to_num(roots) + side}).of("growth_rate()")
            for side in (-nudge, nudge)
        )
        return np.where(below * above <= 0, roots, np.nan)

    def _extinction(self) -> np.ndarray:
        """The chance of dying out within n generations of events, as n grows."""
        ill, chances = self.batch.equations.infected, []
        moves = self.batch.equations.stoichiometry[ill].T
        offspring = np.maximum(np.eye(ill.sum())[:, None, :] + moves, 0)
        for point, healthy in zip(self._points, self._healthy, strict=True):
            rates = rate_gradients(point, healthy)[:, ill].T * moves.any(axis=1)
            shares = rates / rates.sum(axis=1, keepdims=True)  # of each event, for each type
            chance = np.zeros(ill.sum())
            for _ in range(GENERATIONS):
                before, chance = chance, (shares * (chance**offspring).prod(axis=2)).sum(axis=1)
                if not np.abs(chance - before).max() > 1e-15:
                    break
            chances.append(np.where(chance > 1 - 1e-10, 1, chance))
        return np.array(chances)

    @cached_property
    def equilibria(self) -> list[multistart.Found]:
        """The usual roots must be found again from nearby, and other starts look for more."""
        return [self._equilibria_of(point) for point in self._points]

    def _equilibria_of(self, point: Points) -> multistart.Found:
        plain = searchable(point)
        healthy, roots, layout = _own_disease_free(plain), _own_roots(plain), layout_of(plain)
        differenced = _Differenced(plain.model, plain.equations, plain.values, plain.initial)
        [found] = multistart.classified(differenced, healthy, roots[None], layout)
        if self.model.has_delays:
            self.used[COUNTING] = None
            rows = plain[np.zeros(len(found.states), int)]
            systems = with_delays(rows, np.nan_to_num(found.states), layout)
            counts = [roots_beyond(each, NEUTRAL * each.speed) for each in systems]
            if (found.stable != np.equal(counts, 0)).any():
                raise SolverError("two methods disagree on the stability of an equilibrium.")
        return found

    def from_formula(self, call: Node) -> Estimate:
        """The closed form in high precision, or differences for a derivative of what the model's
        dynamics determine."""
        inside = written_out(call, self.model, self.formulas.notation)
        in_parameter = call.op == "diff" and call.args[1].value in self.model.values
        # A formula holds for one branch of equilibria, which may not be the stable one here.
        if in_parameter and calls(inside) & {*AT_EQUILIBRIA, *ALONG}:
            self.used["a finite difference"] = None
            return self._slope(*call.args)
        usual = super().from_formula(call)
        if len(self) > 1:
            return usual
        self.used[f"the formula in {DIGITS}-digit arithmetic"] = None
        formula = self.formulas.of(call)
        values = {s: mpmath.mpf(self.one(Node("name", value=s.name))) for s in formula.free_symbols}
        value = formula.evalf(DIGITS, subs=values)
        return replace(usual, value=float(value) if value.is_extended_real else np.nan)


def _with_waiting(
    point: Points, healthy: np.ndarray, gains: np.ndarray, losses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """F and V, with rows for the compartments that pass on, after a delay, all that they get."""
    waits = ((gains == 0) & (losses == 0)).all(axis=1, keepdims=True)
    own = [
        point.evaluate(tuple(matrix), healthy[None]).reshape(matrix.shape)
        for matrix in gains_and_losses_while_waiting(point.equations)
    ]
    return np.where(waits, own[0], gains), np.where(waits, own[1], losses)


def _factor_that_stops_growth(gains: np.ndarray, losses: np.ndarray) -> float:
    """The r at which F/r - V has no growth, which is R0."""

    def growth(exponent: float) -> float:
        return float(np.linalg.eigvals(gains / np.exp(exponent) - losses).real.max())

    if not np.isfinite(gains + losses).all() or growth(LOG_REACH) >= 0:
        return np.nan
    if not growth(-LOG_REACH) > 0:
        return 0.0
    return float(np.exp(brentq(growth, -LOG_REACH, LOG_REACH, xtol=1e-14)))
