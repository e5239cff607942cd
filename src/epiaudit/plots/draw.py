"""Draw one figure from its table."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from epiaudit.errors import InputError, located, require_known
from epiaudit.paper.plot_schema import Plot
from epiaudit.plots.bars import bars
from epiaudit.plots.canvas import Canvas
from epiaudit.plots.diagram import diagram
from epiaudit.plots.grids import flat_map, surface
from epiaudit.plots.lines import lines

TYPES = {"lines": lines, "surface": surface, "map": flat_map, "bars": bars, "diagram": diagram}


def draw(
    table: pd.DataFrame,
    about: dict[str, Any],
    asked: Plot,
    digitised: list[list[tuple[float, float]]],
) -> Figure:
    """The paper's `plot` keys override the defaults that came with the table."""
    defaults, given = about.get("plot", {}), asked.model_dump(exclude_unset=True)
    labels = defaults.get("labels", {}) | asked.labels
    plot = Plot.model_validate(defaults | given | {"labels": labels})
    needed = (
        [] if plot.type == "diagram" else ["x", "y"] + ["z"] * (plot.type in ("map", "surface"))
    )
    for key in needed + ["colour"] * plot.colour_bar:
        if not getattr(plot, key):
            raise InputError(f"plot.{key}: is needed. Name one of: {', '.join(table.columns)}.")
    for key in ("x", "y", "z", "colour", "style", "group", "panel", "band", "dots", "contours"):
        value = getattr(plot, key)
        for column in filter(None, [value] if isinstance(value, str) else value):
            with located(f"plot.{key}"):
                require_known(column, table.columns, "column")
    canvas = Canvas(table, plot, about, digitised)
    TYPES[plot.type](canvas)
    return canvas.figure
