"""Solve the age-structured partial differential equations in time.

Age classes are one time step wide, so ageing is an exact shift. Around the shift, each flow acts
for half a step by its exact exponential, in one order and then in the reverse (Strang splitting).
That is second order, keeps every density non-negative, and costs one pass over the classes.
"""

from typing import Any, NamedTuple

import numpy as np

from epiaudit import limits
from epiaudit.analysis.age import AgeModel
from epiaudit.analysis.ode.solve import checked_times
from epiaudit.analysis.points import points
from epiaudit.errors import InputError, SolverError
from epiaudit.model.age_rates import AGE, at_ages
from epiaudit.model.codegen import on_arrays
from epiaudit.progress import progress


class AgeCourse(NamedTuple):
    ages: np.ndarray  # the middle of each class
    densities: np.ndarray  # per unit of age, indexed by [time, class, compartment]
    totals: np.ndarray  # indexed by [time, compartment]; includes those past the oldest age


def simulate_ages(aged: AgeModel, times: Any, step: float) -> AgeCourse:
    """From the model's initial totals, each spread over age as the disease-free population is."""
    times = checked_times(times)
    if not step > 0 or max(aged.oldest, times[-1]) / step > limits.GRID_POINTS:
        raise InputError(f"step: must be positive, with at most {limits.GRID_POINTS:,} steps.")
    marks, classes = np.round(times / step).astype(int), int(np.ceil(aged.oldest / step - 1e-9))
    if not np.allclose(marks * step, times, rtol=1e-9, atol=0):
        raise InputError(f"times: must be multiples of the step {step:g}. Change one or the other.")
    ages = (np.arange(classes + 1) + 0.5) * step  # the last class holds everyone older
    counts = _initial_counts(aged, ages, step)
    early, late = (_HalfStep(aged, ages + shift, step / 2) for shift in (step / 4, -step / 4))
    densities = np.empty((len(times), classes, len(counts)))
    totals = np.empty((len(times), len(counts)))
    before = counts.sum(axis=1)
    for index in progress(range(marks[-1] + 1), "time steps"):
        now = counts.sum(axis=1)
        for slot in np.flatnonzero(marks == index):
            densities[slot], totals[slot] = counts[:, :-1].T / step, now
        middle, before = np.maximum(1.5 * now - 0.5 * before, 0), now
        early.apply(counts, middle, 1)
        counts[:, -1] += counts[:, -2]
        counts[:, 1:-1] = counts[:, :-2]
        counts[:, 0] = aged.births(middle) * step
        late.apply(counts, middle, -1)
    if not np.isfinite(totals).all():
        raise SolverError(f"{aged.model.source}: a total is not finite. Take a smaller step.")
    return AgeCourse(ages[:-1], densities, totals)


def _initial_counts(aged: AgeModel, ages: np.ndarray, step: float) -> np.ndarray:
    densities, totals = aged.follow(aged.disease_free_totals(), ages[:-1])
    shares = np.maximum(densities.sum(axis=1), 0) * step / totals.sum()
    shares = np.append(shares, max(0, 1 - shares.sum()))
    return np.outer(points(aged.model).initial[0], shares / shares.sum())


class _HalfStep:
    def __init__(self, aged: AgeModel, ages: np.ndarray, duration: float) -> None:
        states = aged.equations.states
        self.ages, self.duration = np.minimum(ages, aged.oldest)[:, None], duration
        self.flows: list[tuple[int, np.ndarray, Any]] = []
        for hazard, moves in zip(aged.hazards, aged.equations.stoichiometry.T, strict=True):
            if moves.min() < 0:
                self.flows.append(
                    (moves.argmin(), np.flatnonzero(moves > 0), self._share(hazard, states))
                )

    def _share(self, hazard: Any, states: tuple[Any, ...]) -> Any:
        """A function from the totals to the share of each class that leaves."""
        # What depends on age alone is worked out once, not at every step.
        by_age, rest = hazard.as_independent(*states, as_Add=False)
        exposure = -self.duration * at_ages(by_age, self.ages[:, 0])
        if rest == 1:
            fixed = -np.expm1(exposure)
            return lambda totals: fixed
        varying = on_arrays((rest,), ((AGE,), states))
        ages = self.ages if rest.has(AGE) else self.ages[:1]
        return lambda totals: -np.expm1(exposure * varying(ages, totals[None])[:, 0])

    def apply(self, counts: np.ndarray, totals: np.ndarray, order: int) -> None:
        for source, targets, share in self.flows[::order]:
            leaving = counts[source] * share(totals)
            counts[source] -= leaving
            for target in targets:
                counts[target] += leaving
