"""Trajectories and phase portraits."""

import pandas as pd

from epiaudit.analysis.steady import equilibria
from epiaudit.analysis.trajectories import simulate
from epiaudit.results.task import Result, Task


def trajectories(task: Task) -> Result:
    shown = task.settings.of or task.model.compartments
    table = simulate(task.model, task.times, solver=task.solver)[["t", *shown]]
    return Result(table, {"x": "t", "y": shown, "y_label": "individuals", "from_zero": True})


def phase_portrait(task: Task) -> Result:
    x, y = task.settings.of
    courses = [
        simulate(task.model, task.times, initial=start, solver=task.solver).assign(start=number)
        for number, start in enumerate(task.settings.starts, 1)
    ]
    marks = [
        {
            "label": f"{'stable' if point['stable'] else 'unstable'} equilibrium",
            "x": point[x],
            "y": point[y],
            "hollow": not point["stable"],
        }
        for point in equilibria(task.model).to_dict("records")
    ]
    plot = {"x": x, "y": [y], "group": "start", "arrows": True}
    return Result(pd.concat(courses)[["start", "t", x, y]], plot, marks)
