"""Give any model an age: steady profiles, the reproduction number and the growth rate.

A flow out of a compartment acts at every age, at its per-capita rate: the declared rate divided
by that compartment, with parameters at that age and compartments as totals over all ages. A flow
from outside is a birth, at age zero. Past the oldest age the rates stay as they are there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import brentq, root

from epiaudit.analysis.equilibria.disease_free import handed_back
from epiaudit.analysis.ode.steppers import lsoda
from epiaudit.analysis.points import points, require_autonomous, require_infection
from epiaudit.errors import InputError, SolverError, located
from epiaudit.model.age_rates import AGE, age_expression
from epiaudit.model.codegen import on_arrays, on_floats, program_as_written, program_for
from epiaudit.model.derive import Equations, derivative, derive, symbol
from epiaudit.model.model import Model

RTOL, ATOL = 1e-10, 1e-14  # of every integration over age
FEWEST_STEPS = 50  # from birth to the oldest age, so that none passes over a narrow age band
ROOT_OPTIONS = {"xtol": 1e-9, "eps": 1e-12}  # of the search for steady totals
LARGEST_MISMATCH = 1e-7  # relative, that the search may end with
LARGEST_LOG, TINY = 200, 1e-300  # keep its exponentials and logarithms finite
WARM_UP_COHORTS = 3  # followed one after another, to improve the guess at endemic totals
MOST_HALVINGS = 30  # of the distance to the growth rate at which the characteristic diverges
GROWTH_TOLERANCE = 1e-12  # a growth rate is known to within this
CHECKED_AGES = 501  # at which every hazard is checked to be non-negative


class Pulse(NamedTuple):
    """Doses per unit time, given to everyone alike at one age. Only those in `source` move."""

    age: float
    doses: float
    source: str
    target: str


@dataclass(frozen=True, eq=False)
class AgeModel:
    """A model whose rates may depend on age. Make one with `age_structured`.

    `totals` is everywhere an array with the number in each compartment, over all ages. The steady
    states are those of the McKendrick-von Foerster equations, found by integrating along one
    cohort.
    """

    model: Model
    equations: Equations
    oldest: float
    hazards: tuple[sp.Expr, ...]  # per capita for each flow, or the rate of a birth; with values in

    @cached_property
    def sources(self) -> np.ndarray:
        """Indexed by [flow, compartment]: one where the flow leaves it."""
        return (self.equations.stoichiometry < 0).T.astype(float)

    @cached_property
    def _moves(self) -> np.ndarray:
        return self.equations.stoichiometry.astype(float)

    @cached_property
    def is_birth(self) -> np.ndarray:
        """For each flow, whether it comes from outside."""
        return self.sources.sum(axis=1) == 0

    def at_age(self, expressions: tuple[sp.Expr, ...]) -> Callable[[float, Any], np.ndarray]:
        """A function from an age and the totals to the values of the expressions."""
        generated = on_floats(program_as_written(expressions), ((AGE,), self.equations.states))
        return lambda age, totals: np.array(generated((min(age, self.oldest),), totals.tolist()))

    @cached_property
    def hazards_at(self) -> Callable[[float, Any], np.ndarray]:
        """A function from an age and the totals to the hazard of each flow."""
        return self.at_age(self.hazards)

    def with_initial(self, initial: Mapping[str, Any]) -> "AgeModel":
        """A copy with other initial totals, given by compartment."""
        return replace(self, model=self.model.override(initial=initial))

    def births(self, totals: np.ndarray) -> np.ndarray:
        """The births per unit time into each compartment, under these totals."""
        return self._moves.dot(self.hazards_at(0, totals) * self.is_birth)

    def generator(self, age: float, totals: np.ndarray) -> np.ndarray:
        """The matrix M in dx/da = M·x, for a cohort's densities x at this age and these totals."""
        return (self._moves * self.hazards_at(age, totals)).dot(self.sources)

    @cached_property
    def _cohort(self) -> Callable[..., list[float]]:
        """The change with age in a cohort's densities, then in their integrals."""
        states = self.equations.states
        densities = tuple(symbol(f"density of {state}") for state in states)
        exposed = self.sources.astype(int) @ np.array(densities)
        change = self.equations.net([h * x for h, x in zip(self.hazards, exposed, strict=True)])
        return on_floats(program_for(change + densities), ((AGE,), states, densities))

    def follow(
        self, totals: np.ndarray, ages: Any = (), pulse: Pulse | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Integrate a cohort from birth by LSODA, with its rates set by fixed `totals`.

        Returns its densities, indexed by [age, compartment] for the sorted `ages`, and their
        integrals over all ages. At a steady state those integrals equal `totals`. A `pulse` moves
        part of the cohort at one age.
        """
        size, ages = len(totals), np.asarray(ages, float)
        state = np.concatenate([self.births(totals), np.zeros(size)])
        densities = np.empty((len(ages), size))
        options = {"rtol": RTOL, "atol": ATOL * state.sum(), "hmax": self.oldest / FEWEST_STEPS}
        end, fixed = max(self.oldest, ages.max(initial=0)), totals.tolist()
        cohort, oldest = self._cohort, self.oldest

        def slope(y: np.ndarray, age: float) -> list[float]:
            return cohort((age if age < oldest else oldest,), fixed, y.tolist()[:size])

        def advance(state: np.ndarray, first: float, last: float) -> np.ndarray:
            inside = (ages >= first) & (ages <= last)
            path = lsoda(slope, state, [first, *ages[inside], last], **options)
            densities[inside] = path[1:-1, :size]
            return path[-1]

        if pulse:
            state = advance(state, 0, pulse.age)
            source, target = map(self.model.compartments.index, (pulse.source, pulse.target))
            moved = state[source] * min(1, pulse.doses / state[:size].sum())
            state[[source, target]] += [-moved, moved]
        state = advance(state, pulse.age if pulse else 0, end)
        older = -np.linalg.solve(self.generator(end, totals), state[:size])
        return densities, state[size:] + older

    def _settle(self, totals: np.ndarray, free: np.ndarray, pulse: Pulse | None) -> np.ndarray:
        """The steady totals near a guess: those that `follow` returns unchanged.

        Compartments that are not `free` stay empty. The others are solved for in logarithms, by
        Powell's hybrid method, which keeps the disease-free root out of reach.
        """
        free = free & (totals > 0)

        @cache  # the root finder asks for its starting point more than once
        def mismatch(*logs: float) -> np.ndarray:
            trial = np.zeros_like(totals)
            trial[free] = np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))
            made = self.follow(trial, pulse=pulse)[1][free]
            return np.log(np.maximum(made, TINY)) - logs

        guess = np.log(totals[free])
        if np.abs(mismatch(*guess)).max() < RTOL:  # as when births are constant
            return totals * free
        solution = root(lambda logs: mismatch(*logs).copy(), guess, options=ROOT_OPTIONS)
        if np.abs(solution.fun).max() > LARGEST_MISMATCH:
            raise SolverError(f"{self.model.source}: no steady age profile was found.")
        steady = np.zeros_like(totals)
        steady[free] = np.exp(solution.x)
        return steady

    def disease_free_totals(self, pulse: Pulse | None = None) -> np.ndarray:
        """The total in each compartment at the steady state without infection."""
        if pulse not in self._disease_free:
            totals = self.follow(handed_back(points(self.model))[0], pulse=pulse)[1]
            self._disease_free[pulse] = self._settle(totals, ~self.equations.infected, pulse)
        return self._disease_free[pulse].copy()

    @cached_property
    def _disease_free(self) -> dict[Pulse | None, np.ndarray]:
        return {}

    def endemic_totals(self, pulse: Pulse | None = None) -> np.ndarray:
        """The total in each compartment at the steady state with infection.

        Where the reproduction number is at most 1, these are the disease-free totals.
        """
        totals = self.disease_free_totals(pulse)
        if self._characteristic(totals, 0, pulse) <= 1:
            return totals
        totals = totals + totals.sum() * self.equations.infected / len(totals)
        for _ in range(WARM_UP_COHORTS):
            totals = self.follow(totals, pulse=pulse)[1]
        return self._settle(totals, np.ones(len(totals), bool), pulse)

    def profile(self, ages: Any, endemic: bool = False) -> pd.DataFrame:
        """Steady densities per unit of age at the sorted `ages`, disease-free or `endemic`.

        The columns are age and one per compartment.
        """
        totals = self.endemic_totals() if endemic else self.disease_free_totals()
        table = np.column_stack([ages, self.follow(totals, ages)[0]])
        return pd.DataFrame(table, columns=["age", *self.model.compartments])

    def characteristic(self, growth: float = 0.0) -> float:
        """F(growth), where F = 1 is the Euler-Lotka characteristic equation.

        It is the spectral radius of the next-generation operator at the disease-free state, with
        each infection discounted at the growth rate.
        """
        return self._characteristic(self.disease_free_totals(), growth, None)

    def reproduction_number(self) -> float:
        """The spectral radius of the next-generation operator: `characteristic` at zero."""
        return self.characteristic(0.0)

    def growth_rate(self) -> float:
        """The early growth rate of an outbreak: where `characteristic` is 1, by Brent's method."""
        totals, ill = self.disease_free_totals(), self.equations.infected

        @cache  # Brent's method starts by asking for the ends of the bracket again
        def excess(growth: float) -> float:
            return self._characteristic(totals, growth, None) - 1

        # The integral diverges below the slowest decay among the oldest.
        decay = np.linalg.eigvals(self.generator(self.oldest, totals)[ill][:, ill]).real.max()
        low, high = 0.0, -decay
        while excess(high) > 0:
            low, high = high, 2 * high
        for _ in range(MOST_HALVINGS):
            if excess(low) >= 0:
                return float(brentq(excess, low, high, xtol=GROWTH_TOLERANCE))
            low, high = (low + decay) / 2, low
        raise SolverError(f"{self.model.source}: the characteristic equation has no real root.")

    @cached_property
    def _hazards_and_gradients(self) -> Callable[..., list[float]]:
        """Each flow's hazard, and then flow after flow its derivatives in the infected totals."""
        infected = list(self.equations.without_infection)
        gradients = tuple(_gradient(h, state) for h in self.hazards for state in infected)
        program = program_as_written(self.hazards + gradients)
        return on_floats(program, ((AGE,), self.equations.states))

    def _characteristic(self, totals: np.ndarray, growth: float, pulse: Pulse | None) -> float:
        """The double integral over the age at infection and the time since, as one pass over age.

        y[i, j] is the density of infected i caused by one unit of the total in infected j.
        """
        require_infection(self.model)
        ill, size = self.equations.infected, len(totals)
        moves, count = self.equations.stoichiometry[ill].astype(float), int(ill.sum())
        linearised, fixed = _linearised(self.equations), totals.tolist()

        @lru_cache(maxsize=1)  # the solver tries several states at each age
        def rates(age: float) -> list[float]:
            return self._hazards_and_gradients((min(age, self.oldest),), fixed)

        def gradients(age: float) -> np.ndarray:
            return np.reshape(rates(age)[len(self.hazards) :], (-1, count))

        def slope(state: np.ndarray, age: float) -> list[float]:
            return linearised(rates(age), state.tolist(), (growth,))

        born_ill = (moves * self.is_birth) @ gradients(0)
        state = np.concatenate([self.births(totals), born_ill.ravel(), np.zeros(count**2)])
        options = {"rtol": RTOL, "atol": ATOL, "hmax": self.oldest / FEWEST_STEPS}
        if pulse:
            state = lsoda(slope, state, [0, pulse.age], **options)[-1]
            state[:size] = self.follow(totals, [pulse.age], pulse)[0][0]
        state = lsoda(slope, state, [pulse.age if pulse else 0, self.oldest], **options)[-1]

        # Past the oldest age the rates are constant, so the rest of each integral is a solve.
        matrix = self.generator(self.oldest, totals)
        own = matrix[np.ix_(ill, ill)] - growth * np.eye(count)
        cases, integral = state[size:].reshape(2, count, count)
        older = np.linalg.solve(-matrix, state[:size])
        infected_later = (moves * (self.sources @ older)) @ gradients(self.oldest)
        next_generation = integral - np.linalg.solve(own, cases + infected_later)
        return float(np.abs(np.linalg.eigvals(next_generation)).max())


def _gradient(hazard: sp.Expr, state: sp.Symbol) -> sp.Expr:
    """The derivative, with what does not vary kept out: SymPy is slow over a table by age."""
    if not hazard.has(state):
        return sp.S.Zero
    factor, rest = hazard.as_independent(state, as_Add=False)
    return factor * derivative(rest, state)


@lru_cache(maxsize=32)
def _linearised(equations: Equations) -> Callable[..., list[float]]:
    """The change with age in a healthy cohort, in the cases y among it, and in their integrals.

    It takes the hazards with their gradients, those three parts of the state, and the growth rate.
    """

    def table(name: str, *shape: int) -> np.ndarray:
        return np.reshape([symbol(f"{name} {i}") for i in np.ndindex(shape)], shape)

    moves, ill, growth = equations.stoichiometry, equations.infected, symbol("the growth")
    (size, flows), count, sources = moves.shape, int(ill.sum()), (moves < 0).T.astype(int)
    hazards, gradients = table("hazard", flows, 1), table("gradient", flows, count)
    healthy, (cases, integrals) = table("healthy", size, 1), table("case", 2, count, count)
    exposed = sources @ healthy
    passing = hazards * (sources[:, ill] @ cases) + exposed * gradients
    change = moves[ill] @ passing - cases * growth
    outputs = (*(moves @ (hazards * exposed)).flat, *change.flat, *cases.flat)
    state = (*healthy.flat, *cases.flat, *integrals.flat)
    inputs = (*hazards.flat, *gradients.flat), state, (growth,)
    return on_floats(program_as_written(outputs), inputs)


def age_structured(model: Model, rates: Mapping[str, Any], oldest: float) -> AgeModel:
    """The model with age structure, after checking that it has births and deaths.

    `rates` gives parameters by age: an expression of `a`, or a table of (age, value) rows. Past the
    age `oldest`, every rate stays as it is there.
    """
    require_autonomous(model)
    model.refuse_delays("age structure")
    for index, flow in enumerate(model.declared.flows):
        if not flow.is_simple:
            raise InputError(
                f"{model.source}: {model.place_of(index)}: age structure cannot handle a flow with "
                "several effects. Write it as flows of one individual each."
            )
    if not 0 < oldest < np.inf or model.declared.changes:
        raise InputError(
            f"{model.source}: age structure needs a positive oldest age and a model without "
            "'changes'. Correct the one, or remove the other."
        )
    equations = derive(model)
    by_age = {}
    for name, rate in rates.items():
        name = model.known(name, model.parameters, "parameter")
        with located(f"{model.source}: age.rates.{name}"):
            by_age[symbol(name)] = age_expression(model, name, rate, oldest)
    values = {symbol(name): sp.S(value) for name, value in model.values.items()} | by_age
    for parameter, tie in equations.direct_ties.items():
        if parameter not in by_age:
            values[parameter] = tie.xreplace(values)
    hazards = tuple(_hazard(model, index, values) for index in range(len(equations.rates)))
    aged = AgeModel(model, equations, float(oldest), hazards)
    totals = points(model).initial
    ages = np.linspace(0, oldest, CHECKED_AGES)[:, None]
    sample = on_arrays(hazards, ((AGE,), equations.states), program_as_written)(ages, totals)
    if not (sound := (sample >= 0).all(axis=0)).all():
        raise InputError(
            f"{model.source}: {model.place_of(int(sound.argmin()))}: is negative or undefined at "
            "some age. Correct it."
        )
    leaving = np.linalg.eigvals(aged.generator(oldest, totals[0])).real.max() < -GROWTH_TOLERANCE
    if not leaving or not aged.births(totals[0]).any():
        raise InputError(
            f"{model.source}: flows: age structure needs births, and deaths in every compartment "
            "at the oldest age. Add flows from and to the outside."
        )
    return aged


def _hazard(model: Model, index: int, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A flow's rate per member of its source, or a birth's whole rate, with the values put in."""
    rate, source = derive(model).rates[index], model.declared.flows[index].source
    with located(f"{model.source}: {model.place_of(index)}"):
        if source is None:
            if (rate := rate.xreplace(values)).has(AGE):
                raise InputError("a birth cannot depend on age. Give it a parameter of its own.")
            return rate
        hazard = sp.factor_terms(rate) / symbol(source)
        if hazard.xreplace({symbol(source): 0}).has(sp.zoo, sp.nan):
            raise InputError(f"has no per-capita form. Write it as something times {source}.")
        return hazard.xreplace(values)
