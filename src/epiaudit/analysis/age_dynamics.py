"""Solve the age-structured partial differential equations in time.

Age classes are one time step wide, so ageing is an exact shift. Around the shift, each flow acts
for half a step by its exact exponential, in one order and then in the reverse (Strang splitting).
That is second order, keeps every density non-negative, and costs one pass over the classes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiaudit import limits
from epiaudit.analysis.age import AgeModel
from epiaudit.analysis.ode.solve import checked_times
from epiaudit.analysis.points import points
from epiaudit.errors import InputError, SolverError
from epiaudit.model.age_rates import AGE, at_ages
from epiaudit.model.codegen import ARRAYS, define, function_source, program_for
from epiaudit.progress import progress

ROUNDING = 1e-9  # allowed for when a time or an age is divided by the step


class AgeCourse(NamedTuple):
    """What `simulate_ages` returns: the population by age, and in total, at each time."""

    ages: np.ndarray  # the middle of each class
    densities: np.ndarray  # per unit of age, indexed by [time, class, compartment]
    totals: np.ndarray  # indexed by [time, compartment]; includes those past the oldest age


def simulate_ages(aged: AgeModel, times: Any, step: float) -> AgeCourse:
    """The densities by age and the totals at `times`, which must be multiples of `step`.

    `step` is both the time step and the width of an age class. The run starts from the model's
    initial totals, each spread over age as the disease-free population is. The method is Strang
    splitting around an exact shift in age.
    """
    times = checked_times(times)
    if not step > 0 or max(aged.oldest, times[-1]) / step > limits.GRID_POINTS:
        raise InputError(f"step: must be positive, with at most {limits.GRID_POINTS:,} steps.")
    marks = np.round(times / step).astype(int)
    classes = int(np.ceil(aged.oldest / step - ROUNDING))
    if not np.allclose(marks * step, times, rtol=ROUNDING, atol=0):
        raise InputError(f"times: must be multiples of the step {step:g}. Change one or the other.")
    ages = (np.arange(classes + 1) + 0.5) * step  # the last class holds everyone older
    counts = _initial_counts(aged, ages, step)
    early = _HalfStep(aged, counts, ages + step / 4, step / 2)
    late = _HalfStep(aged, counts, ages - step / 4, step / 2)
    densities = np.empty((len(times), classes, len(counts)))
    totals = np.empty((len(times), len(counts)))
    before, wanted = counts.sum(axis=1), set(marks.tolist())
    for index in progress(range(marks[-1] + 1), "time steps"):
        now = counts.sum(axis=1)
        if index in wanted:
            densities[marks == index], totals[marks == index] = counts[:, :-1].T / step, now
        # The totals in the middle of the step, extrapolated from the last two.
        middle, before = np.maximum(1.5 * now - 0.5 * before, 0), now
        early.apply(middle, 1)
        for compartment, born in zip(counts, aged.births(middle) * step, strict=True):
            compartment[-1] += compartment[-2]
            compartment[1:-1] = compartment[:-2]
            compartment[0] = born
        late.apply(middle, -1)
    if not np.isfinite(totals).all():
        raise SolverError(f"{aged.model.source}: a total is not finite. Take a smaller step.")
    return AgeCourse(ages[:-1], densities, totals)


def _initial_counts(aged: AgeModel, ages: np.ndarray, step: float) -> np.ndarray:
    """The number in each [compartment, class] at t = 0."""
    densities, totals = aged.follow(aged.disease_free_totals(), ages[:-1])
    shares = np.maximum(densities.sum(axis=1), 0) * step / totals.sum()
    shares = np.append(shares, max(0, 1 - shares.sum()))
    return np.outer(points(aged.model).initial[0], shares / shares.sum())


class _HalfStep:
    """Lets each flow out of a compartment act on `counts`, in place, for the given duration.

    `counts` is indexed by [compartment, class], and `ages` gives the age of each class.
    """

    def __init__(
        self, aged: AgeModel, counts: np.ndarray, ages: np.ndarray, duration: float
    ) -> None:
        self.states, self.duration = aged.equations.states, duration
        self.ages = np.minimum(ages, aged.oldest)
        self.flows: list[tuple[np.ndarray, list[np.ndarray], Callable[[np.ndarray], Any]]] = []
        for hazard, moves in zip(aged.hazards, aged.equations.stoichiometry.T, strict=True):
            if moves.min() < 0:
                targets = [counts[target] for target in np.flatnonzero(moves > 0)]
                self.flows.append((counts[moves.argmin()], targets, self._loss(hazard)))
        self.change = np.empty(len(ages))

    def _loss(self, hazard: Any) -> Callable[[np.ndarray], Any]:
        """A function from the totals to the relative change in each class: minus what leaves."""
        # What depends on age alone is worked out once, not at every step.
        by_age, rest = hazard.as_independent(*self.states, as_Add=False)
        exposure = -self.duration * at_ages(by_age, self.ages)
        if (exposure == exposure[0]).all():
            exposure = exposure[0]
        if rest == 1:
            fixed = np.expm1(exposure)
            return lambda totals: fixed
        varying = define(function_source(program_for((rest,)), ((AGE,), self.states)), ARRAYS)
        return lambda totals: np.expm1(exposure * varying((self.ages,), totals)[0])

    def apply(self, totals: np.ndarray, order: int) -> None:
        """Apply the flows under these totals: as declared if `order` is 1, in reverse if -1."""
        with np.errstate(all="ignore"):  # a total that is not finite is reported at the end
            for source, targets, loss in self.flows[::order]:
                change = np.multiply(source, loss(totals), out=self.change)
                source += change
                for target in targets:
                    target -= change
