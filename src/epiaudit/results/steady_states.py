"""Equilibria, at one set of values or along a parameter."""

from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.equilibria import continuation, multistart
from epiaudit.analysis.equilibria.special_points import CROSSING, FOLD, HOPF
from epiaudit.analysis.quantities.observed import at_states
from epiaudit.errors import Undefined
from epiaudit.model.typeset import symbol_label
from epiaudit.paper import kinds
from epiaudit.results.task import Result, Task, with_blanks

ABOUT_BLANKS = "A blank is a compartment that only counts, and has no value of its own there."
SAME_PLACE = 1e-9  # a row this near to a special point, in shares of each column, is that point
MARKS = {  # the words and the shape
    FOLD: ("fold", "s"),
    HOPF: ("Hopf point", "D"),
    CROSSING: ("branches cross", "X"),
    continuation.THRESHOLD: ("$R_0 = 1$", "o"),
}


def equilibria(task: Task[kinds.Equilibria]) -> Result:
    """A row for each equilibrium that Newton's method finds from many starts."""
    return Result(with_blanks(multistart.equilibria(task.model), ABOUT_BLANKS))


def bifurcation(task: Task[kinds.Bifurcation]) -> Result:
    """The counted total and the stability along each branch of equilibria, with the folds, Hopf
    points and crossings marked."""
    model = task.model
    [(name, grid)] = task.settings.vary.items()
    diagram = continuation.diagram(model, name, grid.numbers())
    found = _with_points(diagram)
    branch, stability, level, point = map(
        model.free_name, ("branch", "stability", "level", "point")
    )
    # The total leaves out what only counts, and so has no value.
    levels = at_states(model, task.counted, found).sum(axis=1, min_count=1)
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
    marks = [
        _mark(diagram, row, levels[index])
        for index, row in found[found[point] != ""].sort_values(name).iterrows()
        if np.isfinite(levels[index])
    ]
    table = with_blanks(table, ABOUT_BLANKS).assign(**{point: found[point]})
    return Result(table, plot, marks, facts={"order": ["stable", "unstable"]})


def _with_points(diagram: continuation.Diagram) -> pd.DataFrame:
    """The branches, with a row for each special point in the branch that comes nearest to it."""
    model, name, table = diagram.model, diagram.parameter, diagram.branches
    place, branch = [name, *model.compartments], model.free_name("branch")
    sizes, rows = table[place].abs().max(), table.to_dict("records")
    for point in diagram.points.to_dict("records"):
        distances = (
            ((table[place] - pd.Series(point)[place].astype(float)) / sizes).abs().sum(axis=1)
        )
        nearest = int(distances.argmin())
        if distances[nearest] < SAME_PLACE:
            rows[nearest] |= {key: point[key] for key in point if key not in place}
        else:
            rows.append(rows[nearest] | point)
    columns = list(dict.fromkeys([*table, *diagram.points]))
    found = pd.DataFrame(rows, columns=columns).sort_values([branch, name], ignore_index=True)
    words = list(map(model.free_name, ("point", "direction")))
    return found.astype(dict.fromkeys(words, object)).fillna(dict.fromkeys(words, ""))


def _mark(diagram: continuation.Diagram, row: pd.Series, level: float) -> dict[str, Any]:
    kind, direction, period = (
        row[diagram.model.free_name(n)] for n in ("point", "direction", "period")
    )
    label, shape = MARKS[kind]
    value = row[diagram.parameter]
    return {
        "label": f"{label} ({direction})" if direction else label,
        "x": value,
        "y": level,
        "shape": shape,
        "at": f"{symbol_label(diagram.parameter)} = {value:.5g}"
        + (f" (period {period:.3g})" if kind == HOPF else ""),
    }
