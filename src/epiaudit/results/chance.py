"""Ensembles of stochastic runs, and how often an outbreak dies out."""

from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.equilibria.disease_free import required_disease_free
from epiaudit.analysis.ode.trajectories import observed
from epiaudit.analysis.points import points
from epiaudit.analysis.sampling.extinction import extinction_probability
from epiaudit.analysis.sampling.individuals import individuals_per_unit
from epiaudit.analysis.sampling.intervals import wilson_interval
from epiaudit.analysis.sampling.stochastic import sample_paths
from epiaudit.model.derive import origin
from epiaudit.model.model import Model
from epiaudit.paper import kinds
from epiaudit.results.task import MIDDLE_95, Result, Task, blank_where_undefined


def sample_ensemble(task: Task[kinds.Ensemble], runs: range) -> np.ndarray:
    """Simulate these runs by Gillespie's method: the counted total, indexed by [run, time]."""
    return task.total(sample_paths(task.model, task.times, runs, task.seed))


def ensemble(task: Task[kinds.Ensemble]) -> Result:
    """At each time, the mean and the middle 95% of the runs, and the deterministic solution."""
    runs = task.sampled_rows()
    low, high = np.quantile(runs, MIDDLE_95, axis=0)
    ode = observed(task.model, task.counted, task.times, task.solver)[0].sum(axis=-1)
    table = pd.DataFrame(
        {"t": task.times, "mean": runs.mean(axis=0), "low": low, "high": high, "ode": ode}
    )
    labels = {
        "mean": f"mean of {task.rows:,} runs",
        "ode": "differential equations",
        "band": "middle 95% of runs",
    }
    plot = {"x": "t", "y": ["mean", "ode"], "band": ["low", "high"], "labels": labels}
    return Result(blank_where_undefined(table), plot | {"y_label": task.total_label})


def _grid(task: Task[kinds.Outbreaks]) -> list[dict[str, float]]:
    """The overrides at each grid value; with no grid, the scenario as it is."""
    return [{name: x} for name, axis in task.settings.vary.items() for x in axis.numbers()] or [{}]


def _introductions(task: Task[kinds.Outbreaks]) -> list[Model]:
    """For each grid value, the scenario's infected placed in its disease-free population."""
    models = []
    for model in map(task.model.override, _grid(task)):
        disease_free = required_disease_free(points(model))[0]
        size = individuals_per_unit(model, "a stochastic run")
        counts = dict(zip(model.compartments, np.round(disease_free * size) / size, strict=True))
        for name in model.infected:
            counts[name] = model.initial[name]
            if home := origin(model, name):
                counts[home] = max(0, counts[home] - float(model.initial[name]))
        models.append(model.override(initial=counts))
    return models


def sample_outbreaks(task: Task[kinds.Outbreaks], runs: range) -> np.ndarray:
    """Simulate these runs: whether each died out before it took off, by [run, grid value]."""
    end, columns = np.array([task.settings.until]), []
    for index, model in enumerate(_introductions(task)):
        # Each grid value has runs of its own, so that neighbouring errors are independent.
        own = range(runs.start + index * task.rows, runs.stop + index * task.rows)
        counts = sample_paths(model, end, own, task.seed, task.settings.major)[:, 0]
        infected = counts[:, points(model).equations.infected].sum(axis=1)
        columns.append(infected == 0)
    return np.column_stack(columns)


def outbreaks(task: Task[kinds.Outbreaks]) -> Result:
    """For each grid value, the chance of extinction by a branching process and by simulation.

    The simulated share comes with its 95% Wilson interval.
    """
    died = task.sampled_rows().sum(axis=0)
    size = individuals_per_unit(task.model, "a stochastic run")
    cases = {name: round(task.model.initial[name] * size) for name in task.model.infected}
    table = pd.DataFrame(_grid(task)).assign(
        branching=[extinction_probability(task.model, cases, values) for values in _grid(task)],
        simulated=died / task.rows,
    )
    table["low"], table["high"] = wilson_interval(died, task.rows)
    labels = {
        "branching": "branching process",
        "simulated": f"{task.rows:,} simulated outbreaks, 95% interval",
    }
    plot: dict[str, Any] = {"y": ["branching"], "dots": "simulated", "band": ["low", "high"]}
    plot["labels"] = labels
    for name, grid in task.settings.vary.items():
        plot |= {"x": name, "log_x": grid.log}
    return Result(table, plot | {"y_label": "probability of extinction"})
