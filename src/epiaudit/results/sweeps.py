"""Quantities at the scenario's values, or across a grid of them."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import WORTH_COMPILING
from epiaudit.analysis.quantities.values import why_undefined
from epiaudit.errors import ModelWarning
from epiaudit.paper.kinds import Mark
from epiaudit.progress import progress
from epiaudit.results.task import Result, Task, blocks, with_blanks
from epiaudit.storage import NO_VALUE


def quantities(task: Task) -> Result:
    scope, rows = task.quantities, []
    for label, text in task.settings.quantities.items():
        if "threshold(" in text and np.isnan(scope.one(text)):
            rows.append({"quantity": label, "value": NO_VALUE})
        elif np.isnan((found := scope.estimate(text)).value[0]) and found.reason:
            warnings.warn(why_undefined(text, found), ModelWarning, stacklevel=1)
            rows.append({"quantity": label, "value": ""})
        else:
            rows.append({"quantity": label, "value": found.value[0]})
    return Result(pd.DataFrame(rows))


def _grid(task: Task, rows: range) -> dict[str, np.ndarray]:
    axes = {name: np.array(grid.numbers()) for name, grid in task.settings.vary.items()}
    places = np.unravel_index(np.asarray(rows), [len(axis) for axis in axes.values()])
    return {name: axis[place] for (name, axis), place in zip(axes.items(), places, strict=True)}


def sample_sweep(task: Task, rows: range) -> np.ndarray:
    scope = replace(
        task.quantities, solver=replace(task.solver, compiled=task.rows >= WORTH_COMPILING)
    )
    wanted = [*task.settings.columns.values(), *task.settings.regions.values()]
    pieces = (scope.at(_grid(task, block)) for block in progress(list(blocks(rows)), "blocks"))
    return np.concatenate(
        [np.column_stack([piece.of(text) for text in wanted]) for piece in pieces]
    )


def sweep(task: Task) -> Result:
    settings, values = task.settings, task.sampled_rows()
    table = pd.DataFrame(
        _grid(task, range(task.rows)) | dict(zip(settings.columns, values.T, strict=False))
    )
    for name, text in settings.columns.items():
        table[name] = _blank_where_undefined(task, table[name], text)
    region = "region_" if "region" in table else "region"
    if settings.regions:
        tests = values[:, len(settings.columns) :].T
        otherwise = np.where(np.isnan(tests).any(axis=0), "undefined", "other")
        table[region] = np.select(list(tests == 1), list(settings.regions), otherwise)
    x, *others = settings.vary
    plot = {"x": x, "y": list(settings.columns), "log_x": settings.vary[x].log}
    if others and settings.vary[others[0]].size <= 8 and not settings.regions:
        plot["colour"] = others[0]
    elif others:
        z = region if settings.regions else next(iter(settings.columns))
        plot |= {"type": "map", "y": others[:1], "z": z, "log_y": settings.vary[others[0]].log}
    return Result(
        table,
        plot,
        [_mark(task, mark) for mark in settings.marks],
        facts={"order": list(settings.regions)},
    )


def _blank_where_undefined(task: Task, column: pd.Series, text: str) -> pd.Series:
    """Where the model gives a reason, that is. A plain division by zero stays an error."""
    if not len(rows := np.flatnonzero(column.isna())):
        return column
    found = task.quantities.at(_grid(task, range(rows[0], rows[0] + 1))).estimate(text)
    if not found.reason:
        return column
    note = f"At {len(rows):,} of {len(column):,} points, {why_undefined(text, found)}"
    return with_blanks(column.to_frame(), note)[column.name]


def _mark(task: Task, mark: Mark) -> dict[str, object]:
    """`{x}` and `{y}` in the label stand for the values."""
    label, place = mark.label, {}
    for axis, text in {"x": mark.x, "y": mark.y}.items():
        if text:
            value = place[axis] = task.quantities.one(text)
            label = label.replace(
                f"{{{axis}}}", f"{value:.4g}" if np.isfinite(value) else "none in range"
            )
    return {"label": label, **(place if np.isfinite(list(place.values())).all() else {})}
