"""The cheapest schedule for some of a model's parameters."""

import numbers
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.control.coordinates import coordinates_of
from epiaudit.analysis.control.problem import Problem, expression_text, posed, require_smooth
from epiaudit.analysis.control.schedule import Schedule, run
from epiaudit.analysis.control.scheduled import scheduled_model
from epiaudit.analysis.ode.solve import DEFAULT, ERROR_GROWTH, checked_times, warn_if_negative
from epiaudit.errors import InputError, ModelWarning, SolverError
from epiaudit.model.model import Model

TABLE_ROWS = 401  # evenly spaced; the table also has a row at each knot
MOST_REASONS = 2  # for which starts failed, in one message
TIGHTEST, LOOSEST = 1e-9, 0.1  # tolerances


@dataclass(frozen=True, eq=False)
class OptimalControl:
    """The cheapest schedule that was found."""

    cost: float  # of simulating the schedule
    error: float  # an estimate of how far that is from the cost at the exact optimum nearby
    optima: tuple[float, ...]  # the cost at each distinct local optimum, the cheapest first
    converged: bool  # whether the error is within the tolerance
    notes: tuple[str, ...]  # sentences on other optima, failed starts and a missed tolerance
    problem: Problem = field(repr=False)
    schedule: Schedule = field(repr=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns t, the controls and the compartments, at even times and at every knot."""
        even = np.linspace(0, self.problem.until, TABLE_ROWS)
        return self.at(np.union1d(even, self.schedule.knots))

    @cached_property
    def model(self) -> Model:
        """The model under the schedule, with the controls as definitions that vary with t."""
        return scheduled_model(self.problem, self.schedule)

    def at(
        self, times: Any, of: str | Sequence[str] | Mapping[str, str] | None = None
    ) -> pd.DataFrame:
        """The `table` at other times. `of` chooses other columns, as in `simulate`: expressions of
        the compartments, parameters, controls, definitions, t and incidence()."""
        problem, model, times = self.problem, self.problem.model, checked_times(times)
        if times[-1] > problem.until:
            raise InputError(
                f"times: the schedule ends at {problem.until:g}. Give none after that."
            )
        states = coordinates_of(problem).compartments(run(problem, self.schedule, times).variables)
        controls = self.schedule.at(times)
        warn_if_negative(model, DEFAULT, times, states[None])
        if of is None:
            names, columns = [*problem.bounds, *model.compartments], np.hstack([controls, states])
        else:
            listed = [of] if isinstance(of, str) else of
            named = of if isinstance(of, Mapping) else {text: text for text in listed}
            texts = (expression_text(model, text, "of") for text in named.values())
            names = list(named)
            columns = problem.evaluate(problem.expressions(*texts), times, states, controls)
        return pd.DataFrame(np.column_stack([times, columns]), columns=["t", *names])

    def total(self, expression: str) -> float:
        """The integral of an expression from 0 to the end, such as "incidence()" or a part of the
        cost."""
        text = expression_text(self.problem.model, expression, "total")
        return run(replace(self.problem, running=text, final="0"), self.schedule, np.zeros(0)).cost


def optimal_control(
    model: Model,
    controls: Mapping[str, Any],
    cost: str,
    until: float | str,
    *,
    final_cost: str | None = None,
    starts: int = 4,
    seed: int = 1,
    tolerance: float = 1e-6,
) -> OptimalControl:
    """The schedule of the `controls` that minimises the integral of `cost` from 0 to `until`, plus
    `final_cost` at that time.

    `controls` maps parameters to their bounds, (low, high). Parameters that are tied to them
    follow. Equal bounds hold a control fixed. The costs are expressions of the model's names, t and
    incidence().

    The method is direct collocation, solved by IPOPT from several `starts`, on a grid that is
    refined until the error of the cost is within the relative `tolerance`. The optimum is a local
    one. A ModelWarning says if the starts end at different optima, if some fail, or if the
    tolerance is missed. Raises SolverError if all fail.
    """
    problem = posed(model, controls, cost, until, final_cost)
    _check_settings(starts, seed, tolerance)
    require_smooth(problem)
    if (problem.low == problem.high).all():
        schedule = Schedule(np.array([0, problem.until]), np.array([problem.low] * 2))
        fixed = run(problem, schedule, np.zeros(0)).cost
        return OptimalControl(fixed, _solver_error(fixed), (fixed,), True, (), problem, schedule)
    # Imported here, because only this needs CasADi.
    from epiaudit.analysis.control.search import local_optima

    optima, failures = local_optima(problem, starts, seed, tolerance)
    reasons = "; ".join(reason for reason, _ in Counter(failures).most_common(MOST_REASONS))
    if not optima:
        raise SolverError(
            f"{model.source}: optimal control did not converge from any of {starts} starts "
            f"({reasons}). Check that the rates and the cost are finite and smooth within the "
            "bounds, or try more starts."
        )
    best, costs, notes = optima[0], tuple(each.cost for each in optima), []
    if len(optima) > 1:
        notes.append(
            f"The starts ended at {len(optima)} different local optima, with costs of "
            f"{', '.join(f'{each:.7g}' for each in costs)}. The cheapest is reported, and more "
            "starts may find a cheaper one."
        )
    if failures:
        notes.append(f"{len(failures)} of {starts} starts did not converge ({reasons}).")
    if not (converged := best.error <= tolerance * best.size):
        notes.append(
            f"The schedule did not converge as its grid was refined: its cost of {best.cost:.7g} "
            f"may be {best.error:.2g} above the optimum."
        )
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=2)
    error = best.error + _solver_error(best.size)
    return OptimalControl(best.cost, error, costs, converged, tuple(notes), problem, best.schedule)


def _solver_error(cost: float) -> float:
    return ERROR_GROWTH * DEFAULT.rtol * abs(cost)


def _check_settings(starts: Any, seed: Any, tolerance: Any) -> None:
    for key, value, least in (("starts", starts, 1), ("seed", seed, 0)):
        if not isinstance(value, numbers.Integral) or int(value) < least:
            raise InputError(f"{key}: got {value!r:.40}. Give a whole number, {least} or more.")
    if not isinstance(tolerance, numbers.Real) or not TIGHTEST <= float(tolerance) <= LOOSEST:
        raise InputError(
            f"tolerance: got {tolerance!r:.40}. Give a number from {TIGHTEST:g} to {LOOSEST:g}."
        )
