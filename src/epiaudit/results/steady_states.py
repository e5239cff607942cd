"""Equilibria, at one set of values or along a parameter."""

import numpy as np
import pandas as pd

from epiaudit.analysis.equilibria import continuation, multistart
from epiaudit.errors import Undefined
from epiaudit.results.task import Result, Task, with_blanks

NO_VALUE = "A blank is a compartment that only counts, and has no value of its own there."


def equilibria(task: Task) -> Result:
    return Result(with_blanks(multistart.equilibria(task.model), NO_VALUE))


def bifurcation(task: Task) -> Result:
    model, [(name, grid)] = task.model, task.settings.vary.items()
    found = continuation.bifurcation(model, name, grid.numbers())
    branch, stability, level = map(model.free_name, ("branch", "stability", "level"))
    levels = found[task.counted].sum(axis=1, min_count=1)  # without those that only count
    if levels.isna().all():
        raise Undefined("of: has no value at any equilibrium that was found. Name others.")
    table = pd.DataFrame(
        {
            name: found[name],
            branch: found[branch],
            stability: np.where(found[model.free_name("stable")], "stable", "unstable"),
            level: levels,
        }
    )
    plot = {"x": name, "y": [level], "group": branch, "style": stability, "log_x": grid.log}
    plot["y_label"] = f"equilibrium {task.total_label}"
    return Result(with_blanks(table, NO_VALUE), plot, facts={"order": ["stable", "unstable"]})
