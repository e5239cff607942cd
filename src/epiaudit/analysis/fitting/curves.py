"""A problem's curves, bands and residuals, at any values of the estimates."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from epiaudit.analysis.fitting.likelihood import (
    FINAL_RTOL,
    in_order,
    observed,
    predictions,
    score_of,
    seeded,
    terms_of,
)
from epiaudit.analysis.fitting.noise import NOISES
from epiaudit.analysis.fitting.problem import Problem, Series
from epiaudit.analysis.fitting.schedule import Schedule
from epiaudit.analysis.ode.solve import checked_times
from epiaudit.errors import InputError

LEVEL = 0.95
CURVE_POINTS = 201
# One over the variance of a position that is known only to lie within its bounds. Added to the
# information, it keeps a direction that the data do not fix from making a band infinite.
BOUNDS_INFORMATION = 12.0
NO_INFORMATION = 1e-16  # in its place, this only lets the information be inverted


def errors_within(level: float) -> float:
    """How many standard errors a normal interval of this level reaches to either side."""
    if not 0 < level < 1:
        raise InputError(f"level: got {level}. Give a share between 0 and 1, such as 0.95.")
    return float(special.ndtri((1 + level) / 2))


def spread(problem: Problem, values: np.ndarray, prior: float = BOUNDS_INFORMATION) -> np.ndarray:
    """A matrix R such that R·Rᵀ is the covariance of the position: the inverse of Fisher's
    information, once the `prior` is added to its diagonal."""
    jacobian = score_of(problem, values, FINAL_RTOL).jacobian
    rows = np.vstack([jacobian, math.sqrt(prior) * np.eye(len(values))])
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return directions.T / np.maximum(sizes, math.sqrt(prior))


def residuals(problem: Problem, values: Mapping[str, float]) -> pd.DataFrame:
    """A row for each observation: experiment, observation, t, observed, fitted, residual (the
    first less the second) and standardised (the same in standard deviations of the noise)."""
    found = predictions(problem, in_order(problem, values)[:, None], FINAL_RTOL)
    owners = [each.name for each in problem.experiments for _ in each.series]
    tables = []
    for owner, series, (fitted, scale) in zip(owners, observed(problem), found, strict=True):
        terms = terms_of(series, fitted[:, 0], scale[:, 0], np.finfo(float).tiny)
        columns = {
            "observed": series.values,
            "fitted": fitted[:, 0],
            "residual": series.values - fitted[:, 0],
            "standardised": -terms.slope / terms.weight,
        }
        tables.append(_table(owner, series, columns))
    return pd.concat(tables, ignore_index=True)


def curves(
    problem: Problem, values: Mapping[str, float], times: Any = None, level: float = LEVEL
) -> pd.DataFrame:
    """The curves: experiment, observation, t, fitted, and the band from low to high.

    The band is the uncertainty of the curve at each time, by the delta method, and leaves out the
    noise. Counts are given for their reporting intervals, whatever the `times`.
    """
    array, tables = in_order(problem, values), []
    estimates, reach = seeded(problem, array), errors_within(level) * spread(problem, array)
    for experiment, run in zip(problem.experiments, problem.runs, strict=True):
        last = max((series.times.max(initial=0) for series in experiment.series), default=0)
        grid = np.linspace(0, last, CURVE_POINTS) if times is None else checked_times(times)
        shown = [_shown(series, grid) for series in experiment.series]
        found = run.predict(estimates, FINAL_RTOL, Schedule(shown))
        for series, (fitted, _) in zip(shown, found, strict=True):
            tables.append(_table(experiment.name, series, _band(series, fitted, reach)))
    return pd.concat(tables, ignore_index=True)


def _band(series: Series, numbers: np.ndarray, reach: np.ndarray) -> dict[str, np.ndarray]:
    fitted, half = numbers[:, 0], np.linalg.norm(numbers[:, 1:] @ reach, axis=1)
    never_negative = NOISES[series.noise].positive or (fitted >= 0).all()
    low = np.maximum(fitted - half, np.minimum(fitted, 0)) if never_negative else fitted - half
    return {"fitted": fitted, "low": low, "high": fitted + half}


def _shown(series: Series, grid: np.ndarray) -> Series:
    """The series at the times of its curve."""
    if series.since is None:
        return replace(series, times=grid, scale=None)
    spans = np.unique(np.column_stack([series.times, series.since]), axis=0)
    times, since = spans[(spans[:, 1] >= 0) & (spans[:, 1] < spans[:, 0])].T
    return replace(series, times=times, since=since, scale=None)


def _table(experiment: str, series: Series, columns: dict[str, Any]) -> pd.DataFrame:
    names = {"experiment": experiment, "observation": series.name}
    return pd.DataFrame({**names, "t": series.times, **columns})
