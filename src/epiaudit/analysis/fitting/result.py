"""The result of a fit: the estimates, how well the data fix them, and the fitted curve."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.fitting.curves import (
    LEVEL,
    NO_INFORMATION,
    curves,
    errors_within,
    residuals,
    spread,
)
from epiaudit.analysis.fitting.likelihood import (
    FINAL_RTOL,
    Likelihood,
    likelihood,
    observed,
    predictions,
    terms_of,
)
from epiaudit.analysis.fitting.problem import Problem
from epiaudit.analysis.fitting.profiles import Profile, profile_of
from epiaudit.analysis.fitting.search import POLISHED, Optimum, as_row, descend
from epiaudit.errors import SolverError, require_known
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.progress import progress

SAME_FIT = 0.01  # the difference in log-likelihood within which two fits are equally good
UNBOUNDED = 1e3  # the standard error of a position above which it is taken to be infinite


class Fit:
    """The best of the rows that `search` gave, in the order of their starts.

    `values` has the estimates, and `reached` the number of starts that came as close as SAME_FIT
    to their `negative_log_likelihood`. Profiles are worked out when they are first needed.
    """

    def __init__(self, problem: Problem, rows: np.ndarray, level: float = LEVEL) -> None:
        self._errors = errors_within(level)
        self.problem, self.rows, self.level = problem, np.asarray(rows, float), level
        if not np.isfinite(self.rows[:, 0]).any():
            raise SolverError(f"{problem.model.source}: {_why_no_fit(problem, self.rows)}")
        self._optima = [
            Optimum(row[0], np.clip(problem.position_of(row[2:]), 0, 1), bool(row[1]))
            for row in self.rows
        ]
        best = self.rows[first := int(self.rows[:, 0].argmin())]
        closer = descend(problem, self._optima[first].position, effort=POLISHED)
        best = min(best, as_row(problem, closer), key=lambda row: row[0])
        self.negative_log_likelihood = float(best[0])
        self.values = dict(zip(problem.names, best[2:].tolist(), strict=True))
        self.converged = bool(self.rows[first, 1]) or closer.converged
        self.reached = int((self.rows[:, 0] <= best[0] + SAME_FIT).sum())
        self._best = Optimum(best[0], np.clip(problem.position_of(best[2:]), 0, 1), self.converged)
        self._profiles: dict[str, Profile] = {}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.values.items())
        return f"Fit({values}; negative log-likelihood {self.negative_log_likelihood:.6g})"

    @property
    def threshold(self) -> float:
        """How far a profile rises at the ends of its interval: half of a chi-squared quantile."""
        return self._errors**2 / 2

    @cached_property
    def likelihood(self) -> Likelihood:
        """The best negative log-likelihood with its error, and by a second solver."""
        return likelihood(self.problem, self.values)

    @property
    def starts(self) -> pd.DataFrame:
        """Where each start ended."""
        columns = ["negative_log_likelihood", "converged", *self.problem.names]
        return pd.DataFrame(self.rows, columns=columns).astype({"converged": bool})

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The inverse of Fisher's information. An estimate that it does not fix, even to within
        many times its bounds, has an infinite variance."""
        values = np.array([*self.values.values()])
        root = spread(self.problem, values, NO_INFORMATION)
        loose = np.flatnonzero(np.linalg.norm(root, axis=1) > UNBOUNDED)
        root *= self.problem.slopes_at(values)[:, None]
        matrix = root @ root.T
        matrix[loose], matrix[:, loose] = np.nan, np.nan
        matrix[loose, loose] = np.inf
        return pd.DataFrame(matrix, self.problem.names, self.problem.names)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The roots of the variances in `covariance`, from which Wald intervals are made."""
        return dict(zip(self.values, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    def profile(self, name: str) -> Profile:
        """The profile likelihood of one estimate."""
        require_known(name := plain_spelling(name), self.values, "estimate")
        if name not in self._profiles:
            self._profiles[name] = profile_of(
                self.problem, name, self._best, self._optima, self._errors
            )
        return self._profiles[name]

    @property
    def profiles(self) -> dict[str, Profile]:
        """The profile of every estimate."""
        return {name: self.profile(name) for name in progress(self.values, "profiles")}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The profile-likelihood interval of every estimate. It stops at the bounds."""
        return {name: (each.low, each.high) for name, each in self.profiles.items()}

    @property
    def unidentified(self) -> dict[str, str]:
        """The estimates that the data cannot identify, each with the reason."""
        return {name: each.problem for name, each in self.profiles.items() if each.problem}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each estimate: parameter, estimate, low, high, identified and note."""
        rows = [
            (name, self.values[name], each.low, each.high, not each.problem, each.problem)
            for name, each in self.profiles.items()
        ]
        columns = ["parameter", "estimate", "low", "high", "identified", "note"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def notes(self) -> list[str]:
        """What a reader should know about the search, and about the profiles so far."""
        notes = []
        if self.reached < min(2, len(self.rows)):
            notes.append("No two starts reached the best fit, so a better one may exist.")
        if not self.converged:
            notes.append("The best start had not converged when it was stopped.")
        lowest = [each.table.negative_log_likelihood.min() for each in self._profiles.values()]
        if (gain := self._best.cost - min(lowest, default=math.inf)) > SAME_FIT:
            notes.append(f"A profile found a fit that is better by {gain:.3g}. Use more starts.")
        for obstacle in sorted({run.obstacle for run in self.problem.runs} - {""}):
            notes.append(f"Gradients are by differences, since the model has {obstacle}.")
        for series in self.problem.series:
            if series.noise in ("poisson", "negative_binomial") and (series.values % 1 > 0).any():
                notes.append(
                    f"{series.name} has {series.noise} noise, but is not all whole numbers."
                )
        return notes + self._doubts()

    def _doubts(self) -> list[str]:
        """A note if a second solver does not confirm the best likelihood."""
        try:
            _, error, second = self.likelihood
        except SolverError as failure:
            return [f"A second solver could not confirm the fit: {failure}"]
        return [f"A second solver disagrees: it gives {second:.6g}."] if error > SAME_FIT else []

    def summary(self) -> str:
        """The estimates with their intervals, and the notes, in words."""
        lines = [
            f"Negative log-likelihood {self.negative_log_likelihood:.6g} on {self.problem.size} "
            f"observations, reached by {self.reached} of {len(self.rows)} starts."
        ]
        for name, each in self.profiles.items():
            interval = f"{100 * self.level:g}% interval {each.low:.4g} to {each.high:.4g}"
            verdict = f" The data cannot identify it: {each.problem}." if each.problem else ""
            lines.append(f"{name} = {self.values[name]:.4g} ({interval}).{verdict}")
        return "\n".join([*lines, *self.notes])

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The table of `curves.residuals` at the best fit."""
        return residuals(self.problem, self.values)

    def curve(self, times: Any = None) -> pd.DataFrame:
        """The table of `curves.curves` at the best fit: each fitted curve, with its band."""
        return curves(self.problem, self.values, times, self.level)


def _why_no_fit(problem: Problem, rows: np.ndarray) -> str:
    if not len(rows):
        return "there are no starts. Give at least one."
    try:
        found = predictions(problem, rows[0, 2:, None], FINAL_RTOL)
    except SolverError as error:
        return f"no start could be solved. At the first, {error} Check the bounds."
    for series, (fitted, scale) in zip(observed(problem), found, strict=True):
        for row in np.flatnonzero(~np.isfinite(terms_of(series, fitted[:, 0], scale[:, 0]).cost)):
            return (
                f"observe.{series.name}: no start makes the data possible. At t = "
                f"{series.times[row]:g} the model gives {fitted[row, 0]:g} for "
                f"{series.values[row]:g}, with {series.noise} noise of scale {scale[row, 0]:g}. "
                "Check the initial values and the bounds, or leave that observation out."
            )
    return "no start has a finite gradient. Check for a rate such as sqrt(I) where I is 0."
