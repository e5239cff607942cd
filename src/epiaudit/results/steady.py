"""Equilibria, at one set of values or along a parameter."""

import numpy as np

from epiaudit.analysis import branches, steady
from epiaudit.results.task import Result, Task


def equilibria(task: Task) -> Result:
    return Result(steady.equilibria(task.model))


def bifurcation(task: Task) -> Result:
    [(name, grid)] = task.settings.vary.items()
    table = branches.bifurcation(task.model, name, grid.numbers())
    table = table[[name, "branch"]].assign(
        stability=np.where(table["stable"], "stable", "unstable"),
        level=task.total(table[task.model.compartments].to_numpy()),
    )
    plot = {"x": name, "y": ["level"], "group": "branch", "style": "stability", "log_x": grid.log}
    plot["y_label"] = f"equilibrium {task.total_label}"
    return Result(table, plot, facts={"order": ["stable", "unstable"]})
