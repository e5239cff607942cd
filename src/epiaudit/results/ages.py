"""Figures and tables of a model with age structure."""

from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.age import AgeModel, Pulse, age_structured
from epiaudit.analysis.age_dynamics import simulate_ages
from epiaudit.analysis.ode.trajectories import simulate
from epiaudit.errors import InputError
from epiaudit.results.elasticities import with_order
from epiaudit.results.task import Result, Task


def _aged(task: Task) -> tuple[AgeModel, float]:
    age: Any = task.age
    return age_structured(task.model, age["rates"], age["oldest"]), age["step"]


def _prevalence(aged: AgeModel, states: np.ndarray) -> np.ndarray:
    return states[..., aged.equations.infected].sum(axis=-1) / np.maximum(
        states.sum(axis=-1), 1e-300
    )


def profiles(task: Task) -> Result:
    aged, _ = _aged(task)
    ages = np.linspace(0, aged.oldest, 201)
    states = {"disease-free": False, "endemic": True}
    table = pd.concat(aged.profile(ages, endemic).assign(state=s) for s, endemic in states.items())
    y_label = f"individuals per {task.model.declared.time_unit or 'unit'} of age"
    return Result(
        table, {"x": "age", "y": task.model.compartments, "panel": "state", "y_label": y_label}
    )


def characteristic(task: Task) -> Result:
    aged, _ = _aged(task)
    growth, root, number = (
        task.settings.growth.numbers(),
        aged.growth_rate(),
        aged.reproduction_number(),
    )
    table = pd.DataFrame({"growth": growth, "F": list(map(aged.characteristic, growth))})
    marks = [
        {"label": "$F = 1$", "y": 1},
        {"label": f"$F(0) = R_0$ = {number:.4g}", "x": 0, "y": number, "hollow": True},
        {"label": f"root at {root:.4g}", "x": root, "y": 1},
    ]
    x_label = rf"growth rate $\lambda$ (1/{task.model.declared.time_unit or 'time'})"
    return Result(
        table, {"x": "growth", "y": ["F"], "x_label": x_label, "y_label": r"$F(\lambda)$"}, marks
    )


def prevalence(task: Task) -> Result:
    aged, step = _aged(task)
    times = np.unique(np.round(task.times / step)) * step
    course = simulate_ages(aged, times, step)
    every = max(1, len(course.ages) // 100)
    shares, ages = _prevalence(aged, course.densities[:, ::every]), course.ages[::every]
    table = pd.DataFrame(
        {
            "t": np.repeat(times, len(ages)),
            "age": np.tile(ages, len(times)),
            "prevalence": shares.ravel(),
        }
    )
    return Result(table, {"type": "map", "x": "t", "y": ["age"], "z": "prevalence"})


def summary(task: Task) -> Result:
    aged, step = _aged(task)
    totals, ill = aged.disease_free_totals(), aged.equations.infected
    tiny = dict(zip(task.model.compartments, totals + 1e-14 * totals.sum() * ill, strict=True))
    times = np.round(np.array([0.9, 1]) * task.settings.until / step) * step
    course = simulate_ages(aged.with_initial(tiny), times, step)
    earlier, later = course.totals[:, ill].sum(axis=1)
    values = {
        "reproduction number": aged.reproduction_number(),
        "root of the characteristic equation": aged.growth_rate(),
        "simulated early growth rate": np.log(later / earlier) / (times[1] - times[0]),
        "endemic prevalence": _prevalence(aged, aged.endemic_totals()),
    }
    return Result(
        pd.DataFrame({"quantity": list(values), "value": np.array(list(values.values()))})
    )


def refinement(task: Task) -> Result:
    """Against the ODE if no rate depends on age, and otherwise against the next finer grid."""
    aged, _ = _aged(task)
    steps = sorted(task.settings.steps, reverse=True)
    times = np.unique(np.round(np.linspace(0, task.settings.until, 21) / steps[0])) * steps[0]
    courses = [simulate_ages(aged, times, step) for step in steps]
    if task.age and task.age["rates"]:
        against, references = "next finer grid", [course.totals for course in courses[1:]]
    else:
        ode = simulate(task.model, times, solver=task.solver)[task.model.compartments].to_numpy()
        against, references = "ODE", [ode] * len(steps)
    rows = [
        {
            "step": step,
            "against": against,
            "lowest_density": course.densities.min(),
            "error": (
                np.abs(course.totals - reference) / np.maximum(reference.max(axis=0), 1e-300)
            ).max(),
        }
        for step, course, reference in zip(steps, courses, references, strict=False)
    ]
    return Result(with_order(pd.DataFrame(rows)))


def targeting(task: Task) -> Result:
    (aged, _), settings = _aged(task), task.settings
    ages = settings.ages.numbers()
    alive = aged.follow(aged.disease_free_totals(), sorted(ages))[0].sum(axis=1)
    if alive.min() < settings.doses or max(ages) > aged.oldest:
        raise InputError(
            "doses: there are more than people reach some of the ages. Lower them, or the ages."
        )
    pulses = (Pulse(age, settings.doses, settings.source, settings.target) for age in ages)
    shares = [float(_prevalence(aged, aged.endemic_totals(pulse))) for pulse in pulses]
    best, without = int(np.argmin(shares)), float(_prevalence(aged, aged.endemic_totals()))
    marks = [
        {"label": "without these doses", "y": without},
        {"label": f"lowest, at age {ages[best]:g}", "x": ages[best], "y": shares[best]},
    ]
    plot = {"x": "age", "y": ["prevalence"], "y_label": "endemic prevalence"}
    return Result(pd.DataFrame({"age": ages, "prevalence": shares}), plot, marks)
