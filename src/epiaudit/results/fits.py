"""The starts and profiles of a fit, and the figures and tables that show it."""

import warnings
from typing import Any, cast

import numpy as np
import pandas as pd

from epiaudit.analysis.fitting.data import series_from
from epiaudit.analysis.fitting.noise import NOISES
from epiaudit.analysis.fitting.problem import Experiment, Problem
from epiaudit.analysis.fitting.profiles import FLAT
from epiaudit.analysis.fitting.result import SAME_FIT, Fit
from epiaudit.analysis.fitting.search import search
from epiaudit.analysis.fitting.synthetic import synthetic_data
from epiaudit.errors import ModelWarning, located
from epiaudit.model.typeset import symbol_label
from epiaudit.paper.kinds import fits as kinds
from epiaudit.results.task import Result, Task, blank_where_undefined

# The columns of the stored profiles, which have a row for each point of each.
PROFILE_COLUMNS = ["index", "value", "cost", "low", "high", "open_below", "open_above", "doubt"]
AT_A_LIMIT = 1e-9  # the share of its interval within which an estimate is at an end
TIME_DIGITS = 10  # decimals, within which a time of the curve is one of the data
PROFILE_HEIGHT = 1.6  # of a figure of profiles, as a multiple of the intervals' limit
AnyTask = Task[kinds.Fit | kinds.OfFit]


def problem_of(task: AnyTask) -> Problem:
    """What the task's fit is to solve, with its data read or drawn."""
    fit, model = cast(kinds.Fit, task.source), task.model
    if made := fit.synthetic:
        times = np.linspace(0, made.until, made.points + 1)[1:]
        data = synthetic_data(model, _observed(fit, made.scale), times, seed=task.seed)
        return Problem(model, [Experiment(series_from(model, data, _observed(fit)))], fit.estimate)
    data, origin = task.data(fit.file or ""), _number_or_text(fit.origin)
    with located(task.data_path(fit.file or "").name):
        series = series_from(model, data, _observed(fit), time=fit.time, origin=origin)
        return Problem(model, [Experiment(series)], fit.estimate)


def _observed(fit: kinds.Fit, true_scale: float | None = None) -> dict[str, dict[str, Any]]:
    """The entries of `observe`, each with its own noise."""
    entries = {}
    for column, each in fit.observe.items():
        noise = each.noise or fit.noise
        scale = _number_or_text(each.scale) or true_scale or _number_or_text(fit.scale)
        own = {"noise": noise, "scale": scale if NOISES[noise].scale_name else None}
        entries[column] = each.model_dump(exclude_none=True) | own
    return entries


def _number_or_text(text: str | None) -> float | str | None:
    try:
        return float(text or "")
    except ValueError:
        return text


def search_starts(task: Task[kinds.Fit], rows: range) -> np.ndarray:
    """Where each of these starts ends."""
    return search(problem_of(task), rows, task.seed)


def best_fit(task: AnyTask) -> Fit:
    """The best of all the starts."""
    return Fit(problem_of(task), task.sampled_rows(), cast(kinds.Fit, task.source).level)


def profile_all(task: Task[kinds.Fit]) -> np.ndarray:
    """The points of every profile, in PROFILE_COLUMNS."""
    rows = []
    for index, each in enumerate(best_fit(task).profiles.values()):
        interval = each.low, each.high, each.open_below, each.open_above, bool(each.problem)
        points = each.table[["value", "negative_log_likelihood"]].to_numpy()
        rows += [(index, *point, *interval) for point in points]
    return np.array(rows, float)


def curve(task: Task[kinds.FitCurve]) -> Result:
    """The fitted curve and its band, with the data in the rows that have any."""
    fit = _noted(best_fit(task))
    seen = fit.residuals[["observation", "t", "observed"]]
    times = np.union1d(fit.curve()["t"], seen["t"]).round(TIME_DIGITS)
    shown = fit.curve(np.unique(times)).drop(columns="experiment")
    table = shown.round({"t": TIME_DIGITS}).merge(seen.round({"t": TIME_DIGITS}), how="left")
    data = "synthetic data" if cast(kinds.Fit, task.source).synthetic else "data"
    labels = {"fitted": "best fit", "observed": data, "band": f"{fit.level:.0%} confidence band"}
    plot = {"y": ["fitted"], "band": ["low", "high"], "points": ["observed"], "labels": labels}
    result = _by_observation(blank_where_undefined(table), plot, fit)
    if _on_a_ridge(fit):  # the band then moves a little with where rounding stopped the search
        result.facts["rough"] = ["low", "high"]
    return result


def residuals(task: Task[kinds.FitResiduals]) -> Result:
    """The data less the fitted curve, as it is and in standard deviations of the noise."""
    fit = _noted(best_fit(task))
    plot: dict[str, Any] = {"points": ["standardised"], "y_label": "residual (standard deviations)"}
    plot["labels"] = {"standardised": "residual"}
    result = _by_observation(fit.residuals.drop(columns="experiment"), plot, fit)
    result.marks = [{"label": "best fit", "y": 0}]
    return result


def _by_observation(table: pd.DataFrame, plot: dict[str, Any], fit: Fit) -> Result:
    """A result over time, with a panel for each observed column if there are several."""
    names = list(table["observation"].unique())
    several = {"panel": "observation", "share_y": False, "y_label": "value"}
    own = several if names[1:] else {"y_label": names[0]}
    return Result(table, {"x": "t"} | own | plot, facts=_facts(fit))


def profiles(task: Task[kinds.FitProfiles]) -> Result:
    """How much worse the best fit is with each estimate held at each value."""
    fit, points = _profiled(task)
    rise = points["cost"] - fit.negative_log_likelihood
    table = points[["parameter", "value"]].assign(rise=rise)
    plot: dict[str, Any] = {"x": "value", "y": ["rise"], "panel": "parameter"}
    plot |= {"y_label": "fall in log-likelihood", "x_label": "value"}
    plot["y_range"] = (-fit.threshold / 10, PROFILE_HEIGHT * fit.threshold)
    marks = [{"label": f"{fit.level:.0%} limit", "y": fit.threshold}]
    marks += [{"label": "best fit", "x": x, "y": 0, "panel": n} for n, x in fit.values.items()]
    panels = {name: {"title": _label(task, name), "x": "value"} for name in fit.values}
    return Result(table, plot, marks, panels, _facts(fit))


def estimates(task: Task[kinds.FitEstimates]) -> Result:
    """Each estimate, its interval, and whether the data identify it."""
    fit, points = _profiled(task)
    truth, ridge, rows = task.model.values | task.model.initial, _on_a_ridge(fit), []
    for name in fit.values:
        own = points[points["parameter"] == name]
        first = own.iloc[0]
        row: dict[str, Any] = {"parameter": name}
        if cast(kinds.Fit, task.source).synthetic:
            row["true"] = float(truth.get(name, np.nan))
        ends = first["low"], first["high"]
        row["estimate"] = np.nan if name in ridge else _snapped(fit.values[name], *ends)
        row["low"], row["high"] = ends
        row["identified"] = _identified(first, own["cost"].max() - fit.negative_log_likelihood)
        rows.append(row)
    if ridge:
        _note(f"No estimate is given of {', '.join(ridge)}, as many values fit equally well.")
    unidentified = [str(row["parameter"]) for row in rows if row["identified"] != "yes"]
    if unidentified:
        _note(
            f"The data cannot identify {', '.join(unidentified)}: "
            "an interval that ends at a bound says only what was assumed."
        )
    facts = _facts(fit) | {"unidentified": unidentified}
    return Result(blank_where_undefined(pd.DataFrame(rows)), facts=facts)


def _on_a_ridge(fit: Fit) -> list[str]:
    """The estimates that can move, with others, at no loss of fit. Their values are arbitrary."""
    return [name for name, error in fit.standard_errors.items() if np.isinf(error)]


def _snapped(value: float, low: float, high: float) -> float:
    """The value, or the end of its interval that it misses only by rounding."""
    near = (end for end in (low, high) if abs(value - end) <= AT_A_LIMIT * (high - low))
    return next(near, value)


def _identified(profile: pd.Series, rise: float) -> str:
    if profile["open_below"] and profile["open_above"]:
        return "no: any value fits as well" if rise < FLAT else "no: neither bound is ruled out"
    if profile["open_below"] or profile["open_above"]:
        return f"no: the {'lower' if profile['open_below'] else 'upper'} bound is not ruled out"
    if profile["doubt"]:
        return "no: separate ranges fit, or only the bounds of others limit it"
    return "yes"


def _profiled(task: AnyTask) -> tuple[Fit, pd.DataFrame]:
    """The fit, and the points of its profiles with the name of each one's `parameter`."""
    fit, points = _noted(best_fit(task)), pd.DataFrame(task.profile_rows(), columns=PROFILE_COLUMNS)
    if (gain := fit.negative_log_likelihood - points["cost"].min()) > SAME_FIT:
        _note(f"A profile found a fit that is better by {gain:.3g}. Use more starts.")
    return fit, points.assign(parameter=[fit.problem.names[int(i)] for i in points["index"]])


def _label(task: AnyTask, name: str) -> str:
    return symbol_label(name) + ("(0)" if name in task.model.initial else "")


def _noted(fit: Fit) -> Fit:
    """The fit, with its notes passed on to the caption."""
    for note in fit.notes:
        _note(note)
    return fit


def _facts(fit: Fit) -> dict[str, Any]:
    ridge = _on_a_ridge(fit)
    return {
        "estimates": {name: value for name, value in fit.values.items() if name not in ridge},
        "negative_log_likelihood": fit.negative_log_likelihood,
        "observations": fit.problem.size,
        "starts": len(fit.rows),
    }


def _note(note: str) -> None:
    warnings.warn(note, ModelWarning, stacklevel=2)
