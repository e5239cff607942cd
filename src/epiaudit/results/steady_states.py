"""Equilibria, at one set of values or along a parameter."""

import numpy as np
import pandas as pd

from epiaudit.analysis.equilibria import continuation, multistart
from epiaudit.errors import Undefined
from epiaudit.paper import kinds
from epiaudit.results.task import Result, Task, with_blanks

ABOUT_BLANKS = "A blank is a compartment that only counts, and has no value of its own there."


def equilibria(task: Task[kinds.Equilibria]) -> Result:
    """A row for each equilibrium that Newton's method finds from many starts."""
    return Result(with_blanks(multistart.equilibria(task.model), ABOUT_BLANKS))


def bifurcation(task: Task[kinds.Bifurcation]) -> Result:
    """The counted total and the stability along each branch of equilibria, by continuation."""
    model = task.model
    [(name, grid)] = task.settings.vary.items()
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
    return Result(with_blanks(table, ABOUT_BLANKS), plot, facts={"order": ["stable", "unstable"]})
