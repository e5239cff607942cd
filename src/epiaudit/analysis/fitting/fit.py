"""Fit a model to a table of data."""

from collections.abc import Mapping
from typing import Any

from epiaudit.analysis.fitting.curves import LEVEL
from epiaudit.analysis.fitting.data import series_from
from epiaudit.analysis.fitting.problem import Experiment, Problem
from epiaudit.analysis.fitting.result import Fit
from epiaudit.analysis.fitting.search import STARTS, search
from epiaudit.errors import InputError
from epiaudit.model.model import Model, Values


def fit(
    model: Model,
    data: Any,
    observe: Mapping[str, Any],
    estimate: Mapping[str, Any],
    *,
    noise: str = "normal",
    scale: Any = None,
    parameters: Values = None,
    initial: Values = None,
    time: str = "t",
    origin: Any = None,
    starts: int = STARTS,
    seed: int = 0,
    level: float = LEVEL,
) -> Fit:
    """Estimate parameters and initial values by maximum likelihood, from many seeded starts.

    `data` has a column `time` of numbers or dates, of which `origin` is t = 0. Empty cells are
    gaps. `observe` gives each observed column an expression, or `{"count": rate}` for the rate's
    integral since the row before. Such a mapping may also have "interval", "noise" and "scale", and
    "value" in place of "count". `estimate` gives each name its bounds, and perhaps "log" or
    "linear" after them. A compartment's name stands for its initial value.

    `noise` is normal, lognormal, poisson or negative_binomial. Its `scale` is a number, a column,
    an expression, or None to estimate it. `parameters` and `initial` override the model's values,
    and may use what is estimated, as in `initial={"S": "N - I"}`.
    """
    series = series_from(model, data, observe, noise=noise, scale=scale, time=time, origin=origin)
    problem = Problem(model, [Experiment(series, parameters or {}, initial or {})], estimate)
    return fit_problem(problem, starts=starts, seed=seed, level=level)


def fit_problem(
    problem: Problem, *, starts: int = STARTS, seed: int = 0, level: float = LEVEL
) -> Fit:
    """As `fit`, for a problem that may have several experiments."""
    if not isinstance(starts, int) or starts < 1:
        raise InputError(f"starts: got {starts!r:.40}. Give a whole number, 1 or more.")
    return Fit(problem, search(problem, range(starts), seed), level)
