"""Quantities at the scenario's values, or across a grid of them."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import WORTH_COMPILING
from epiaudit.analysis.quantities.values import why_undefined
from epiaudit.errors import ModelWarning
from epiaudit.paper import kinds
from epiaudit.progress import progress
from epiaudit.results.task import Result, Task, blocks, with_blanks
from epiaudit.storage import NO_VALUE

MOST_LINES = 8  # with more values of a second parameter than this, a sweep is drawn as a map


def quantities(task: Task[kinds.QuantityTable]) -> Result:
    """A row for each quantity, with its value. One that has none is blank, with a note why."""
    scope, rows = task.quantities, []
    for label, text in task.settings.quantities.items():
        if "threshold(" in text and np.isnan(scope.one(text)):
            rows.append({"quantity": label, "value": NO_VALUE})
            continue
        found = scope.estimate(text)
        if np.isnan(found.value[0]) and found.reason:
            warnings.warn(why_undefined(text, found), ModelWarning, stacklevel=1)
            rows.append({"quantity": label, "value": ""})
        else:
            rows.append({"quantity": label, "value": found.value[0]})
    return Result(pd.DataFrame(rows))


def _grid(task: Task[kinds.Sweep], rows: range) -> dict[str, np.ndarray]:
    """The values of each parameter at these points of the grid. The last varies fastest."""
    axes = {name: np.array(grid.numbers()) for name, grid in task.settings.vary.items()}
    places = np.unravel_index(np.asarray(rows), [len(axis) for axis in axes.values()])
    return {name: axis[place] for (name, axis), place in zip(axes.items(), places, strict=True)}


def sample_sweep(task: Task[kinds.Sweep], rows: range) -> np.ndarray:
    """For each of these points of the grid, a row of the columns' values and the regions' tests."""
    solver = replace(task.solver, compiled=task.rows >= WORTH_COMPILING)
    scope = replace(task.quantities, solver=solver)
    wanted = [*task.settings.columns.values(), *task.settings.regions.values()]
    pieces = []
    for block in progress(list(blocks(rows)), "blocks"):
        at_block = scope.at(_grid(task, block))
        pieces.append(np.column_stack([at_block.of(text) for text in wanted]))
    return np.concatenate(pieces)


def sweep(task: Task[kinds.Sweep]) -> Result:
    """A row for each point of the grid: its parameters, its columns, and its region if any."""
    settings = task.settings
    values, tests = np.split(task.sampled_rows().T, [len(settings.columns)])
    columns = dict(zip(settings.columns, values, strict=True))
    table = pd.DataFrame(_grid(task, range(task.rows)) | columns)
    for name, text in settings.columns.items():
        table[name] = _blank_where_undefined(task, table[name], text)
    region = "region_" if "region" in table else "region"
    if settings.regions:
        otherwise = np.where(np.isnan(tests).any(axis=0), "undefined", "other")
        table[region] = np.select(list(tests == 1), list(settings.regions), otherwise)
    marks = [_mark(task, mark) for mark in settings.marks]
    return Result(table, _plot(settings, region), marks, facts={"order": list(settings.regions)})


def _plot(settings: kinds.Sweep, region: str) -> dict[str, Any]:
    """Lines against the first parameter; or a map, if there are regions or too many lines."""
    x, *others = settings.vary
    plot = {"x": x, "y": list(settings.columns), "log_x": settings.vary[x].log}
    if not others:
        return plot
    second = others[0]
    if settings.vary[second].size <= MOST_LINES and not settings.regions:
        return plot | {"colour": second}
    z = region if settings.regions else next(iter(settings.columns))
    return plot | {"type": "map", "y": [second], "z": z, "log_y": settings.vary[second].log}


def _blank_where_undefined(task: Task[kinds.Sweep], column: pd.Series, text: str) -> pd.Series:
    """Blank the undefined values, if the model says why. A division by zero stays an error."""
    rows = np.flatnonzero(column.isna())
    if not len(rows):
        return column
    first_point = _grid(task, range(rows[0], rows[0] + 1))
    found = task.quantities.at(first_point).estimate(text)
    if not found.reason:
        return column
    note = f"At {len(rows):,} of {len(column):,} points, {why_undefined(text, found)}"
    return with_blanks(column.to_frame(), note)[column.name]


def _mark(task: Task[kinds.Sweep], mark: kinds.Mark) -> dict[str, object]:
    """The mark with its place worked out, and put in for `{x}` and `{y}` in its label."""
    label, place = mark.label, {}
    for axis, text in {"x": mark.x, "y": mark.y}.items():
        if text:
            value = place[axis] = task.quantities.one(text)
            shown = f"{value:.4g}" if np.isfinite(value) else "none in range"
            label = label.replace(f"{{{axis}}}", shown)
    if not np.isfinite(list(place.values())).all():
        return {"label": label}
    return {"label": label, **place}
