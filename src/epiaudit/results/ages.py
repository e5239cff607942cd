"""Figures and tables of a model with age structure."""

from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.age import AgeModel, Pulse, age_structured
from epiaudit.analysis.age_dynamics import simulate_ages
from epiaudit.analysis.ode.trajectories import simulate
from epiaudit.errors import InputError
from epiaudit.paper import kinds
from epiaudit.results.elasticities import with_order
from epiaudit.results.task import TINY, Result, Task

PROFILE_AGES = 201  # points on a profile
MAP_AGES = 100  # a map is thinned to about this many age classes
COMPARED_TIMES = 21  # at which two grids are compared
SEED_SHARE = 1e-14  # of the population: an outbreak so small that it grows exponentially for long
GROWTH_WINDOW = (0.9, 1)  # the shares of `until` between which that growth is measured


def _aged(task: Task[kinds.ByAge]) -> tuple[AgeModel, float]:
    """The task's model with age structure, and the width of its age classes."""
    age: Any = task.age
    return age_structured(task.model, age["rates"], age["oldest"]), age["step"]


def _prevalence(aged: AgeModel, states: np.ndarray) -> np.ndarray:
    infected = states[..., aged.equations.infected].sum(axis=-1)
    return infected / np.maximum(states.sum(axis=-1), TINY)


def _on_steps(times: np.ndarray, step: float) -> np.ndarray:
    """The nearest multiples of the step, which are the times that a simulation reaches."""
    return np.round(times / step) * step


def profiles(task: Task[kinds.AgeProfiles]) -> Result:
    """Each compartment's steady density by age, in the disease-free and the endemic state."""
    aged, _ = _aged(task)
    ages = np.linspace(0, aged.oldest, PROFILE_AGES)
    states = {"disease-free": False, "endemic": True}
    table = pd.concat(aged.profile(ages, endemic).assign(state=s) for s, endemic in states.items())
    y_label = f"individuals per {task.model.declared.time_unit or 'unit'} of age"
    return Result(
        table, {"x": "age", "y": task.model.compartments, "panel": "state", "y_label": y_label}
    )


def characteristic(task: Task[kinds.AgeCharacteristic]) -> Result:
    """The characteristic function F at each growth rate, with marks at R0 and at F = 1."""
    aged, _ = _aged(task)
    growth = task.settings.growth.numbers()
    root, number = aged.growth_rate(), aged.reproduction_number()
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


def prevalence(task: Task[kinds.AgePrevalence]) -> Result:
    """The share infected at each time and age, from a simulation along the cohorts."""
    aged, step = _aged(task)
    times = np.unique(_on_steps(task.times, step))
    course = simulate_ages(aged, times, step)
    every = max(1, len(course.ages) // MAP_AGES)
    shares, ages = _prevalence(aged, course.densities[:, ::every]), course.ages[::every]
    table = pd.DataFrame(
        {
            "t": np.repeat(times, len(ages)),
            "age": np.tile(ages, len(times)),
            "prevalence": shares.ravel(),
        }
    )
    return Result(table, {"type": "map", "x": "t", "y": ["age"], "z": "prevalence"})


def summary(task: Task[kinds.AgeSummary]) -> Result:
    """R0, the endemic prevalence, and the early growth rate both as a root and as simulated."""
    aged, step = _aged(task)
    totals, ill = aged.disease_free_totals(), aged.equations.infected
    seeded = totals + SEED_SHARE * totals.sum() * ill
    start = dict(zip(task.model.compartments, seeded, strict=True))
    times = _on_steps(np.array(GROWTH_WINDOW) * task.settings.until, step)
    course = simulate_ages(aged.with_initial(start), times, step)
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


def refinement(task: Task[kinds.AgeRefinement]) -> Result:
    """For each step, the simulation's largest relative error, and the order at which it falls.

    It is measured against the ODE if no rate depends on age, and otherwise against the next finer
    grid.
    """
    aged, _ = _aged(task)
    steps = sorted(task.settings.steps, reverse=True)
    times = np.unique(_on_steps(np.linspace(0, task.settings.until, COMPARED_TIMES), steps[0]))
    courses = [simulate_ages(aged, times, step) for step in steps]
    if task.age and task.age["rates"]:
        against, references = "next finer grid", [course.totals for course in courses[1:]]
    else:
        ode = simulate(task.model, times, solver=task.solver)[task.model.compartments].to_numpy()
        against, references = "ODE", [ode] * len(steps)
    rows = []
    for step, course, reference in zip(steps, courses, references, strict=False):
        peaks = np.maximum(reference.max(axis=0), TINY)
        error = (np.abs(course.totals - reference) / peaks).max()
        lowest = course.densities.min()
        rows.append({"step": step, "against": against, "lowest_density": lowest, "error": error})
    return Result(with_order(pd.DataFrame(rows)))


def targeting(task: Task[kinds.AgeTargeting]) -> Result:
    """The endemic prevalence if the doses are given at each age, with a mark at the best age."""
    aged, _ = _aged(task)
    settings = task.settings
    ages = settings.ages.numbers()
    densities, _ = aged.follow(aged.disease_free_totals(), sorted(ages))
    alive = densities.sum(axis=1)
    if alive.min() < settings.doses or max(ages) > aged.oldest:
        raise InputError(
            "doses: there are more than people reach some of the ages. Lower them, or the ages."
        )
    pulses = (Pulse(age, settings.doses, settings.source, settings.target) for age in ages)
    shares = [float(_prevalence(aged, aged.endemic_totals(pulse))) for pulse in pulses]
    best = int(np.argmin(shares))
    without = float(_prevalence(aged, aged.endemic_totals()))
    marks = [
        {"label": "without these doses", "y": without},
        {"label": f"lowest, at age {ages[best]:g}", "x": ages[best], "y": shares[best]},
    ]
    plot = {"x": "age", "y": ["prevalence"], "y_label": "endemic prevalence"}
    return Result(pd.DataFrame({"age": ages, "prevalence": shares}), plot, marks)
