"""Quantities at the scenario's values, or across a grid of them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epiaudit.analysis.solve import WORTH_COMPILING
from epiaudit.paper.kinds import Mark
from epiaudit.progress import progress
from epiaudit.results.task import Result, Task, blocks
from epiaudit.storage import NO_VALUE


def quantities(task: Task) -> Result:
    scope, rows = task.quantities, []
    for label, text in task.settings.quantities.items():
        value = scope.one(text)
        rootless = np.isnan(value) and "threshold(" in text
        rows.append({"quantity": label, "value": NO_VALUE if rootless else value})
    return Result(pd.DataFrame(rows))


def _grid(task: Task, rows: range) -> dict[str, np.ndarray]:
    axes = {name: np.array(grid.numbers()) for name, grid in task.settings.vary.items()}
    places = np.unravel_index(np.asarray(rows), [len(axis) for axis in axes.values()])
    return {name: axis[place] for (name, axis), place in zip(axes.items(), places, strict=True)}


def draw_sweep(task: Task, rows: range) -> np.ndarray:
    scope = replace(
        task.quantities, solver=replace(task.solver, compiled=task.rows >= WORTH_COMPILING)
    )
    wanted = [*task.settings.columns.values(), *task.settings.regions.values()]
    pieces = (scope.at(_grid(task, block)) for block in progress(list(blocks(rows)), "blocks"))
    return np.concatenate(
        [np.column_stack([piece.of(text) for text in wanted]) for piece in pieces]
    )


def sweep(task: Task) -> Result:
    settings, values = task.settings, task.draws()
    table = pd.DataFrame(
        _grid(task, range(task.rows)) | dict(zip(settings.columns, values.T, strict=False))
    )
    if settings.regions:
        holds = values[:, len(settings.columns) :].T == 1
        table["region"] = np.select(list(holds), list(settings.regions), "other")
    x, *others = settings.vary
    plot = {"x": x, "y": list(settings.columns), "log_x": settings.vary[x].log}
    if others and settings.vary[others[0]].size <= 8 and not settings.regions:
        plot["colour"] = others[0]
    elif others:
        z = "region" if settings.regions else next(iter(settings.columns))
        plot |= {"type": "map", "y": others[:1], "z": z, "log_y": settings.vary[others[0]].log}
    return Result(
        table,
        plot,
        [_mark(task, mark) for mark in settings.marks],
        facts={"order": list(settings.regions)},
    )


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
