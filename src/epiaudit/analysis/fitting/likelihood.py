"""The negative log-likelihood of a problem, with what a search needs to know of its shape."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epiaudit.analysis.fitting.noise import NOISES, Terms
from epiaudit.analysis.fitting.problem import Problem, Series
from epiaudit.errors import InputError, SolverError, require_known
from epiaudit.model.language.spelling import plain_spelling

SEARCH_RTOL, FINAL_RTOL = 1e-7, 1e-10  # the solver's tolerances
# In a search, a value that must be positive is taken to be at least this. A start at which the
# outbreak dies out is then very bad, and not impossible.
SMALLEST = 1e-30
ROUNDING = 1e-12  # of a sum of log-likelihoods, relative to its size and its number of terms
Predictions = list[tuple[np.ndarray, np.ndarray]]


class Likelihood(NamedTuple):
    """A negative log-likelihood, a bound on its numerical error, and a second solver's value.

    It is infinite if the data are impossible, as a count above 0 is where the model gives 0.
    """

    value: float
    error: float
    second: float


class Score(NamedTuple):
    """The negative log-likelihood at a position, and its shape there as a least-squares problem.

    With J the `jacobian`, the exact gradient is Jᵀ·`residuals`, and JᵀJ is Fisher's information.
    """

    cost: float
    residuals: np.ndarray
    jacobian: np.ndarray


def seeded(problem: Problem, values: np.ndarray) -> np.ndarray:
    """A row for each estimate: its value, and its derivative in each position."""
    return np.column_stack([values, np.diag(problem.slopes_at(values))])


def predictions(problem: Problem, estimates: np.ndarray, rtol: float) -> Predictions:
    """The model's values and the scales of noise, for each of `observed`. Raises SolverError."""
    return [each for run in problem.runs for each in run.predict(estimates, rtol)]


def observed(problem: Problem) -> list[Series]:
    """Every series, without its gaps."""
    return [series for run in problem.runs for series in run.schedule.series]


def terms_of(series: Series, fitted: np.ndarray, scale: np.ndarray, least: float = 0.0) -> Terms:
    """The terms of the likelihood of one series."""
    noise = NOISES[series.noise]
    with np.errstate(all="ignore"):
        return noise.terms(
            series.values, np.maximum(fitted, least) if noise.positive else fitted, scale
        )


def score(problem: Problem, position: np.ndarray, rtol: float = SEARCH_RTOL) -> Score:
    """The score at a position. Raises SolverError where it has none."""
    return score_of(problem, problem.values_at(position), rtol)


def score_of(problem: Problem, values: np.ndarray, rtol: float) -> Score:
    """The score at values in the order of the names, which may lie outside the bounds."""
    found = predictions(problem, seeded(problem, values), rtol)
    cost, residuals, rows = 0.0, [], []
    with np.errstate(all="ignore"):
        for series, (fitted, scale) in zip(observed(problem), found, strict=True):
            terms = terms_of(series, fitted[:, 0], scale[:, 0], SMALLEST)
            if NOISES[series.noise].positive:
                fitted[fitted[:, 0] < SMALLEST] = 0
            cost += terms.cost.sum()
            residuals.append(terms.slope / terms.weight)
            rows.append(fitted[:, 1:] * terms.weight[:, None])
            if isinstance(series.scale, str):
                residuals.append(terms.scale_slope / terms.scale_weight)
                rows.append(scale[:, 1:] * (terms.scale_weight / scale[:, 0])[:, None])
        result = Score(cost, np.concatenate(residuals), np.concatenate(rows))
        if not math.isfinite(cost + (result.residuals**2).sum() + (result.jacobian**2).sum()):
            raise SolverError("an observed expression or a scale of noise has no usable value.")
    return result


def _costs(problem: Problem, found: Predictions) -> np.ndarray:
    pairs = zip(observed(problem), found, strict=True)
    costs = np.concatenate([terms_of(s, x[:, 0], scale[:, 0]).cost for s, (x, scale) in pairs])
    return np.where(np.isnan(costs), np.inf, costs)


def cost_at(problem: Problem, values: np.ndarray) -> float:
    """The negative log-likelihood at values in the order of the names. Raises SolverError."""
    return float(_costs(problem, predictions(problem, values[:, None], FINAL_RTOL)).sum())


def in_order(problem: Problem, values: Mapping[str, float]) -> np.ndarray:
    """An array of the given values. One that is left out has its value in the model."""
    given = {plain_spelling(str(name)): value for name, value in values.items()}
    for name in given:
        require_known(name, problem.names, "estimate")
    given = problem.model.values | problem.model.initial | given
    if missing := [name for name in problem.names if name not in given]:
        raise InputError(f"values: {missing[0]} has no value in the model. Give it one.")
    return np.array([float(given[name]) for name in problem.names])


def likelihood(problem: Problem, values: Mapping[str, float]) -> Likelihood:
    """The negative log-likelihood at some values, which may lie outside the bounds.

    An estimate that is left out has its value in the model. The error is the sum of the two
    solvers' differences over all observations. Raises SolverError.
    """
    array = in_order(problem, values)
    first = _costs(problem, predictions(problem, array[:, None], FINAL_RTOL))
    second = _costs(problem, [each for run in problem.runs for each in run.second_opinion(array)])
    differ = first != second
    error = 2 * np.abs(first[differ] - second[differ]).sum()
    error += ROUNDING * (1 + np.abs(first[np.isfinite(first)])).sum()
    return Likelihood(float(first.sum()), float(error), float(second.sum()))
