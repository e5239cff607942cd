"""Sort a plot's curves into groups, each of which gets a panel with a scale of its own."""

from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from epiaudit.errors import InputError, located, require_known
from epiaudit.plots.canvas import Canvas, as_numbers, as_text
from epiaudit.plots.many_series import are_one_series

FLAT = 20  # a curve lies flat on the axis beside one that is this many times as high
MOST_GROUPS, MOST_PANELS = 4, 18  # that are made unasked
NOTHING = 1e-12  # a curve below this height, and below this share of the highest, is rounding


@dataclass
class Group:
    """Some curves, by name: `y` columns, or with `by_colour` values of the `colour` column."""

    names: list[str]
    title: str = ""
    by_colour: bool = False
    marks: list[dict] = field(default_factory=list)
    digitised: list[int] = field(default_factory=list)  # places in `plot.digitised`

    def series(self, canvas: Canvas) -> list[str]:
        """The `y` columns that it draws."""
        return canvas.plot.y if self.by_colour else self.names

    def among(self, rows: pd.DataFrame, canvas: Canvas) -> pd.DataFrame:
        """The rows that it draws."""
        if not self.by_colour:
            return rows
        return rows[rows[canvas.plot.colour].map(as_text).isin(self.names)]


def curve_groups(canvas: Canvas) -> list[Group]:
    """The groups that `plot.split` asks for, with their marks and digitised points. There are
    none if the curves stay together."""
    split = canvas.plot.split
    if isinstance(split, bool):
        groups = _by_height(canvas) if split else []
    else:
        with located("plot.split"):
            groups = _as_named(canvas, split)
    _share_out_digitised(canvas, groups)
    for mark in canvas.about.get("marks", []) if groups else []:
        for group in _homes_of_mark(canvas, groups, mark):
            group.marks.append(mark)
    return groups


def _as_named(canvas: Canvas, split: list[list[str]] | dict[str, list[str]]) -> list[Group]:
    """The named groups, and one more of any curves that they leave out."""
    plot = canvas.plot
    if plot.zoom:
        raise InputError("cannot be used with 'zoom'. Keep one of them.")
    titled = list(split.items()) if isinstance(split, dict) else [("", names) for names in split]
    named = [name for _, names in titled for name in names]
    by_colour = bool(plot.colour) and named[0] not in plot.y
    for name in named:
        require_known(name, _colours(canvas) if by_colour else plot.y, "curve")
    rest = [name for name in (_colours(canvas) if by_colour else plot.y) if name not in named]
    return [Group(names, title, by_colour) for title, names in [*titled, ("", rest)] if names]


def _colours(canvas: Canvas) -> list[str]:
    return list(map(as_text, canvas.levels(canvas.plot.colour))) if canvas.plot.colour else []


def _by_height(canvas: Canvas) -> list[Group]:
    """The fewest groups of `y` columns in which none lies flat.

    Curves of one column are never parted, as they are there to be compared.
    """
    plot = canvas.plot
    if len(plot.y) < 2 or are_one_series(plot.y) or plot.log_y or plot.y_range or plot.zoom:
        return []
    values = {name: _drawn(canvas, canvas.table, name) for name in plot.y}
    heights = {name: float(np.abs(own).max(initial=0)) for name, own in values.items()}
    least = NOTHING * min(1, max(heights.values()))
    shaped = [name for name in plot.y if heights[name] > least and np.ptp(values[name]) > 0]
    # A low level line has no shape to show, and may be there for reference.
    highest = max((heights[name] for name in shaped), default=np.inf)
    deciding = {h for name, h in heights.items() if name in shaped or h > highest}
    most = min(MOST_GROUPS, MOST_PANELS // max(len(canvas.levels(plot.panel)), 1))
    tops = _tops(sorted(deciding, reverse=True), most)
    if len(tops) < 2:
        return []
    home = {name: min(top for top in tops if top >= height) for name, height in heights.items()}
    return [Group([n for n in plot.y if home[n] == top]) for top in dict.fromkeys(home.values())]


def _tops(heights: list[float], most: int) -> list[float]:
    """The first height of each group, for heights in falling order. There are no more groups than
    are needed, or than `most`, and the widest is as narrow as it can be."""

    def within(ratio: float) -> list[float]:
        tops = heights[:1]
        for height in heights:
            if tops[-1] / height > ratio:
                tops.append(height)
        return tops

    count = min(len(within(FLAT)), most)
    ratios = sorted([1.0, *(high / low for high, low in combinations(heights, 2))])
    tightest = bisect_left(ratios, True, key=lambda ratio: len(within(ratio)) <= count)
    return within(ratios[tightest]) if count > 1 else []


def _drawn(canvas: Canvas, rows: pd.DataFrame, series: str) -> np.ndarray:
    """The values of a series that are in view, with those of its band and dots."""
    plot = canvas.plot
    if plot.x_range:
        rows = rows[as_numbers(rows[plot.x]).between(*sorted(plot.x_range))]
    columns = [series, *plot.band, plot.dots, *plot.points] if series == plot.y[0] else [series]
    values = np.concatenate([as_numbers(rows[column]) for column in columns if column])
    return values[np.isfinite(values)]


def _share_out_digitised(canvas: Canvas, groups: list[Group]) -> None:
    """Give each set of points to the group with the curve that it names, or else is nearest."""
    plot = canvas.plot
    for index, (entry, points) in enumerate(zip(plot.digitised, canvas.digitised, strict=True)):
        if entry.curve:
            with located(f"plot.digitised[{index}].curve"):
                require_known(entry.curve, [*plot.y, *_colours(canvas)], "curve")
        homes = [group for group in groups if entry.curve in group.names]
        for group in homes or _nearest(canvas, groups, points):
            group.digitised.append(index)


def _homes_of_mark(canvas: Canvas, groups: list[Group], mark: dict) -> list[Group]:
    """A point goes with the nearest curve, and a level with the curves of its own size."""
    if not mark.get("y"):  # a place on the x axis, or zero, means the same on every scale
        return groups
    if "x" in mark:
        return _nearest(canvas, groups, [(mark["x"], mark["y"])])

    def mismatch(group: Group) -> float:
        rows = group.among(canvas.table, canvas)
        values = np.concatenate([_drawn(canvas, rows, name) for name in group.series(canvas)])
        return abs(np.log(np.abs(values).max(initial=NOTHING) / abs(mark["y"])))

    return [min(groups, key=mismatch)]


def _nearest(canvas: Canvas, groups: list[Group], points: list[tuple[float, float]]) -> list[Group]:
    """The group that has the curve which is nearest to the points, if there are any groups."""
    plot, (x, y) = canvas.plot, np.transpose(points)
    keys = list(dict.fromkeys(filter(None, (plot.panel, plot.colour, plot.style, plot.group))))

    def distance(group: Group) -> float:
        rows, gaps = group.among(canvas.table, canvas), [np.inf]
        for _, curve in rows.groupby(keys) if keys else [(None, rows)]:
            for series in group.series(canvas):
                line = pd.Series(as_numbers(curve[series]).array, as_numbers(curve[plot.x]))
                if len(line := line.dropna().sort_index()):
                    gaps.append(np.abs(np.interp(x, line.index, line) - y).mean())
        return min(gaps)

    return sorted(groups, key=distance)[:1]
