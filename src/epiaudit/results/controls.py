"""What it takes to bring the reproduction number down to one."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator

from epiaudit.analysis.points import points
from epiaudit.analysis.threshold.intervention import change_size, smallest_intervention
from epiaudit.analysis.threshold.reproduction import (
    reproduction_number,
    reproduction_numbers,
    required_reproduction_numbers,
    threshold,
)
from epiaudit.model.typeset import symbol_label
from epiaudit.results.task import Result, Task
from epiaudit.storage import NO_VALUE


def curves(task: Task) -> Result:
    model, tables, panels = task.model, [], {}
    marks: list[dict[str, Any]] = [{"label": "threshold", "y": 1}]
    for name, grid in task.settings.controls.items():
        numbers = required_reproduction_numbers(points(model, {name: grid.numbers()}))
        tables.append(pd.DataFrame({"parameter": name, "value": grid.numbers(), "R": numbers}))
        nominal = {"x": float(model.values[name]), "y": reproduction_number(model)}
        marks.append({"label": "nominal value", "panel": name, "hollow": True, **nominal})
        title = "no root in range"
        if (root := threshold(model, name)) is not None:
            title = f"root at {symbol_label(name)} = {root:.4g}"
            marks.append({"label": "root", "panel": name, "x": root, "y": 1})
        panels[name] = {"title": title, "x": name}
    plot = {"x": "value", "y": ["R"], "panel": "parameter", "y_label": "reproduction number"}
    return Result(pd.concat(tables), plot | {"share_y": False}, marks, panels)


def thresholds(task: Task) -> Result:
    """A published change of several controls at once gets a row called 'combined'."""
    model, rows = task.model, []
    single = {next(iter(p.parameters)): p for p in task.published if len(p.parameters) == 1}
    for name in task.settings.controls:
        root, claim = threshold(model, name), single.get(name)
        row: list[Any] = [name, float(model.values[name]), NO_VALUE if root is None else root]
        if claim:
            row += [
                claim.parameters[name],
                claim.printed,
                reproduction_number(model, claim.parameters),
            ]
        rows.append(row + [""] * (6 - len(row)))
    for claim in (p for p in task.published if len(p.parameters) > 1):
        rows.append(
            ["combined", "", "", "", claim.printed, reproduction_number(model, claim.parameters)]
        )
    columns = [
        "parameter",
        "nominal",
        "threshold",
        "published_value",
        "published_re",
        "computed_re",
    ]
    return Result(pd.DataFrame(rows, columns=columns).iloc[:, : 6 if task.published else 3])


def intervention(task: Task) -> Result:
    model, settings = task.model, task.settings
    nominal = {name: float(model.values[name]) for name in settings.controls}
    best = smallest_intervention(
        model, settings.controls, settings.target, settings.weights, settings.bounds
    )
    plans = [
        ("nominal", nominal),
        ("smallest" if best.reachable else "closest: target unreachable", best.values),
    ]
    plans += [("published", nominal | claim.parameters) for claim in task.published]
    rows = []
    for label, values in plans:
        number = reproduction_number(model, values)
        size = change_size(model, values, settings.weights)
        reached = number <= settings.target + 1e-7
        rows.append(
            {
                "plan": label,
                **{n: values[n] for n in nominal},
                "size": size,
                "R": number,
                "reaches_target": reached,
            }
        )
    return Result(pd.DataFrame(rows))


def frontier(task: Task) -> Result:
    """For each pair, the contour R = 1 on the grid of the two controls."""
    model, rows, marks, panels = task.model, [], [], {}
    for (first, xs), (second, ys) in itertools.combinations(task.settings.controls.items(), 2):
        x, y = np.meshgrid(xs.numbers(), ys.numbers())
        numbers = reproduction_numbers(points(model, {first: x.ravel(), second: y.ravel()}))
        pieces: Any = contour_generator(x, y, np.ma.masked_invalid(numbers.reshape(x.shape))).lines(
            1.0
        )
        pair = f"{first} and {second}"
        rows += [(pair, number, *point) for number, piece in enumerate(pieces) for point in piece]
        nominal = {"x": float(model.values[first]), "y": float(model.values[second])}
        marks.append({"label": "nominal values", "panel": pair, "hollow": True, **nominal})
        panels[pair] = {"title": "" if pieces else "no frontier in range", "x": first, "y": second}
    plot = {"x": "first", "y": ["second"], "group": "piece", "panel": "pair", "share_y": False}
    return Result(
        pd.DataFrame(rows, columns=["pair", "piece", "first", "second"]), plot, marks, panels
    )
