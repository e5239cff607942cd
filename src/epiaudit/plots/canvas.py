"""What every kind of plot shares: its data and wording, panels, marks and legend."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from epiaudit.paper.plot_schema import Plot
from epiaudit.plots.style import DASHES, FAINT, INK, WIDTH, label


@dataclass
class Canvas:
    table: pd.DataFrame
    plot: Plot
    about: dict[str, Any]
    digitised: list[list[tuple[float, float]]]
    figure: Figure = field(default_factory=Figure)
    legend: dict[str, Any] = field(default_factory=dict)
    styles: dict[str, Any] = field(default_factory=dict)  # legend entries that follow the colours

    def name(self, key: Any, use: str = "legend") -> str:
        """What to call a column or a value, as a `symbol`, in a `legend` or on an `axis`."""
        text = f"{key:g}" if isinstance(key, float) else str(key)
        known = self.about.get("labels", {}).get(text, {})
        return label(self.plot.labels.get(text) or known.get(use) or known.get("symbol") or text)

    def value_name(self, column: str, value: Any) -> str:
        if self.table[column].dtype.kind in "iuf":
            return f"{self.name(column, 'symbol')} = {value:g}"
        return self.name(value)

    def levels(self, column: str) -> list[Any]:
        """A column's distinct values, in their declared order or else as they come."""
        present = list(self.table[column].unique()) if column else [None]
        if column and column == self.plot.panel:  # a panel with no rows still says why
            present = list(dict.fromkeys([*self.about.get("panels", {}), *present]))
        first = [
            value for value in self.about.get("facts", {}).get("order", []) if value in present
        ]
        return first + [value for value in present if value not in first]

    def panels(self, height: float = 0, **sharing: Any) -> list[tuple[Any, Axes, pd.DataFrame]]:
        """Each panel's value, axes and rows."""
        levels = self.levels(self.plot.panel) or [None]
        columns = 2 if len(levels) == 4 else min(3, len(levels))
        rows = math.ceil(len(levels) / columns)
        height = height or (3.0 if len(levels) == 1 else 2.3 if columns == 2 else 1.9)
        self.figure.set_size_inches(WIDTH, rows * height + 0.7)
        grid = self.figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
        for unused in grid[len(levels) :]:
            unused.remove()
        result = []
        for level, axes in zip(levels, grid, strict=False):
            own = self.table if level is None else self.table[self.table[self.plot.panel] == level]
            if level is not None:
                title = self.panel_words(level).get("title")
                axes.set_title(
                    self.value_name(self.plot.panel, level) if title is None else label(title)
                )
            result.append((level, axes, own))
        return result

    def panel_words(self, level: Any) -> dict[str, str]:
        return self.about.get("panels", {}).get(str(level), {})

    def axis_names(self) -> tuple[str, str]:
        y = self.name(self.plot.y[0], "axis") if len(self.plot.y) == 1 else ""
        return label(self.plot.x_label) or self.name(self.plot.x, "axis"), label(
            self.plot.y_label
        ) or y

    def finish_panel(self, level: Any, axes: Axes) -> None:
        plot, words = self.plot, self.panel_words(level)
        self.draw_marks(level, axes)
        axes.set(
            **{f"{axis}scale": "log" for axis, on in (("x", plot.log_x), ("y", plot.log_y)) if on}
        )
        for axis in (axis for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
            low, high = axis.get_view_interval()
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=9)
            )
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
        if plot.from_zero and not plot.log_y:
            axes.update_datalim([(0, 0)], updatex=False)
            axes.autoscale_view(scalex=False)
        axes.set(
            **{
                f"{axis}lim": ends
                for axis, ends in (("x", plot.x_range), ("y", plot.y_range))
                if ends
            }
        )
        x, y = self.axis_names()
        spot: Any = axes.get_subplotspec()
        lowest = spot.num1 + spot.get_gridspec().ncols >= len(self.levels(plot.panel))
        axes.set_xlabel(self.name(words["x"], "axis") if "x" in words else x if lowest else "")
        axes.set_ylabel(
            self.name(words["y"], "axis") if "y" in words else y if spot.is_first_col() else ""
        )

    def draw_marks(self, level: Any, axes: Axes) -> None:
        rules = 0
        for mark in self.about.get("marks", []):
            home = mark.get("panel", mark.get("of", {}).get(self.plot.panel))
            if home not in (None, level):
                continue
            if "x" in mark and "y" in mark:
                face = "white" if mark.get("hollow") else INK
                [handle] = axes.plot(
                    mark["x"], mark["y"], "o", mec=INK, mfc=face, ms=5.5, zorder=5, clip_on=False
                )
            elif "x" in mark or "y" in mark:
                rules += 1
                look = {"color": FAINT, "lw": 1, "ls": DASHES[rules % len(DASHES)], "zorder": 1.5}
                handle = (
                    axes.axvline(mark["x"], **look)
                    if "x" in mark
                    else axes.axhline(mark["y"], **look)
                )
            else:  # a quantity that does not exist: the legend says so
                [handle] = axes.plot([], [], " ")
            self.legend.setdefault(label(mark["label"]), handle)
        for index, (curve, points) in enumerate(
            zip(self.plot.digitised, self.digitised, strict=True)
        ):
            if curve.panel in (None, str(level)):
                marker = "x+1234"[index % 6]
                [handle] = axes.plot(*np.transpose(points), marker, color=INK, ms=5, zorder=4)
                self.legend.setdefault(label(curve.label), handle)

    def draw_legend(self) -> None:
        """Below the panels, where it can cover nothing, in as many columns as fit."""
        if not self.legend:
            return
        count, (width, height) = len(self.legend), self.figure.get_size_inches()
        for rows in range(1, count + 1):
            legend = self.figure.legend(
                self.legend.values(),
                self.legend,
                loc="outside lower center",
                ncols=math.ceil(count / rows),
            )
            if legend.get_window_extent().width < 0.98 * width * self.figure.dpi or rows == count:
                self.figure.set_size_inches(width, height + 0.2 * (rows - 1))
                return
            legend.remove()


def as_numbers(column: pd.Series) -> pd.Series:
    """A column with NaN for its blanks, which leaves a gap in what is drawn."""
    return column.where(column != "").astype(float)
