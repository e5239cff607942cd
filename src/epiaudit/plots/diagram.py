"""A compartment diagram, drawn from the table of a model's flows."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.textpath import TextPath

from epiaudit.plots.canvas import Canvas
from epiaudit.plots.layout import Edge, place
from epiaudit.plots.style import COLOURS, INK, WIDTH, label

INCHES = 1.75  # for one unit of the layout
POINT = 1 / 72 / INCHES
LONGEST = 62 * POINT  # a wider rate is numbered, and written out below
STUB = 0.36  # the length of an arrow from or to the outside
BOW = 0.16  # the bend of each of two opposite arrows
BOX_SIZE = 0.3 + 0.25j  # width + i height, which labels keep clear of
RATE_POINTS, NAME_POINTS = 10, 13  # font sizes; a long name gets a smaller one
NOTE_HEIGHT = 0.24
PLACING_ROUNDS = 3  # each label is moved this many times, as the others move too
SHADES = {False: "#E3EEF6", True: "#FBE3D2"}  # by whether the compartment is infected
ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11, "lw": 1.1, "zorder": 3.5}


class Arrow(NamedTuple):
    """A curve from start to end, which are x + iy. A positive bend bows it to its left."""

    start: complex
    end: complex
    bend: float = 0

    def at(self, share: Any) -> Any:
        """The point at a share of the way along it, or the points at an array of shares."""
        return self.start + (self.end - self.start) * (share + 2j * self.bend * share * (1 - share))


def diagram(canvas: Canvas) -> None:
    """Draw a box for each compartment and a labelled arrow for each flow.

    Flows with the same ends share one arrow. An end named '' is the outside.
    """
    names, infected = (canvas.about["facts"][key] for key in ("compartments", "infected"))
    merged = {"label": " + ".join, "infection": "any"}
    flows = canvas.table.groupby(["from", "to"], sort=False).agg(merged)
    at = place(names, [ends for ends in flows.index if all(ends)])
    axes = canvas.figure.add_axes((0, 0, 1, 1))
    canvas.figure.set_layout_engine("none")
    axes.set_axis_off()
    axes.set(xticks=[], yticks=[])  # even hidden ticks take time to make

    boxes = {n: _draw_box(axes, at[n], canvas.name(n, "symbol"), n in infected) for n in names}
    arrows = _route(list(flows.index), at)
    for (source, target), arrow in arrows.items():
        patch = FancyArrowPatch(
            _xy(arrow.start),
            _xy(arrow.end),
            patchA=boxes.get(source),
            patchB=boxes.get(target),
            connectionstyle=f"arc3,rad={-arrow.bend}",
            color=COLOURS[1] if flows.at[(source, target), "infection"] else INK,
            **ARROW,
        )
        axes.add_artist(patch)

    texts = []
    notes: list[str] = []
    for rate in flows["label"].str.replace(r"\frac", r"\dfrac"):
        texts.append(label(f"${rate}$"))
        if _size(texts[-1]).real > LONGEST:
            notes.append(label(f"$r_{{{len(notes) + 1}}} = {rate}$"))
            texts[-1] = f"$r_{{{len(notes)}}}$"
    sizes = np.array(list(map(_size, texts)))
    spots = _place_labels(arrows, sizes, list(at.values()))
    for spot, text in zip(spots, texts, strict=True):
        axes.text(*_xy(spot), text, ha="center", va="center", size=RATE_POINTS, zorder=4)
    corners = [z + side * 0.2 for z in at.values() for side in (1, -1)]
    _frame(canvas, axes, [*corners, *(spots + sizes / 2), *(spots - sizes / 2)], notes)


def _xy(z: complex) -> tuple[float, float]:
    return z.real, z.imag


def _size(text: str) -> complex:
    """The width + i height of a text at the size of a rate, in units of the layout."""
    return complex(*np.ptp(TextPath((0, 0), text, size=RATE_POINTS).vertices, axis=0)) * POINT


def _draw_box(axes: Axes, centre: complex, text: str, infected: bool) -> Any:
    """Draw a compartment, and return its outline, at which arrows stop."""
    look = {"boxstyle": "round,pad=0.55", "fc": SHADES[infected], "ec": INK, "lw": 0.9}
    size = min(NAME_POINTS, 4.5 / _size(text).real)
    written = axes.text(*_xy(centre), text, size=size, ha="center", va="center", bbox=look)
    return written.get_bbox_patch()


def _route(flows: list[Edge], at: dict[str, complex]) -> dict[Edge, Arrow]:
    """An arrow for each flow.

    Opposite flows bow apart, and one from or to the outside takes the freest direction.
    """
    inner = [ends for ends in flows if all(ends)]
    taken = {n: [at[b if a == n else a] - at[n] for a, b in inner if n in (a, b)] for n in at}
    arrows = {}
    for source, target in flows:
        if source and target:
            bend = BOW if (target, source) in inner else 0
            arrows[source, target] = Arrow(at[source], at[target], bend)
        else:
            home = source or target
            way = _free_direction(taken[home], preferred=-1j if source else -1)  # down, or left
            taken[home].append(way)
            ends = at[home], at[home] + STUB * way
            arrows[source, target] = Arrow(*(ends if source else ends[::-1]))
    return arrows


def _free_direction(taken: list[complex], preferred: complex) -> complex:
    """Of eight compass directions, the furthest from those taken; in a tie, the most preferred."""

    def merit(direction: complex) -> float:
        room = min((abs(cmath.phase(direction / other)) for other in taken), default=math.pi)
        return min(room, math.pi / 2) + 0.05 * (direction / preferred).real

    return max((cmath.rect(1, k * math.pi / 4) for k in range(8)), key=merit)


def _place_labels(arrows: dict[Edge, Arrow], sizes: np.ndarray, boxes: list[complex]) -> np.ndarray:
    """Each label's centre: beside its arrow, where it covers least of anything else."""
    options = [_beside(*each, size) for each, size in zip(arrows.items(), sizes, strict=True)]
    lines = np.concatenate([arrow.at(np.linspace(0, 1, 30)) for arrow in arrows.values()])
    spots = np.array([own[0] for own in options])
    for index in [*range(len(spots))] * PLACING_ROUNDS:
        # The obstacles are rectangles: points along the arrows, the boxes and the other labels.
        others = np.arange(len(spots)) != index
        centres = np.concatenate([lines, boxes, spots[others]])
        extents = np.concatenate([0 * lines, np.full(len(boxes), BOX_SIZE), sizes[others]])
        gap, reach = options[index][:, None] - centres, (extents + sizes[index]) / 2
        covered = np.minimum(reach.real - abs(gap.real), reach.imag - abs(gap.imag)) + 0.02
        crowded = np.maximum(covered[:, len(lines) :] + 0.15, 0) / 10  # near a box or a label
        tie_break = 1e-3 * np.arange(len(gap))
        cost = np.maximum(covered, 0).sum(axis=1) + crowded.sum(axis=1) + tie_break
        spots[index] = options[index][cost.argmin()]
    return spots


def _beside(ends: Edge, arrow: Arrow, size: complex) -> np.ndarray:
    """Where a label could go, best first."""

    def clear_of(spot: complex, way: complex) -> complex:
        return spot + way * (0.03 + (abs(way.real) * size.real + abs(way.imag) * size.imag) / 2)

    along = (arrow.end - arrow.start) / abs(arrow.end - arrow.start)
    if not all(ends):
        return np.array([clear_of(arrow.end, along) if ends[0] else clear_of(arrow.start, -along)])
    sides = (1j,) if arrow.bend else (1j, -1j)
    shares = (0.5, 0.58, 0.42, 0.66, 0.34)
    return np.array([clear_of(arrow.at(share), along * side) for share in shares for side in sides])


def _frame(canvas: Canvas, axes: Axes, extent: list[complex], notes: list[str]) -> None:
    """Write the notes under the diagram, and size the figure to hold them and the `extent`."""
    xs, ys = [z.real for z in extent], [z.imag for z in extent]
    widest = max((_size(note).real for note in notes), default=0)
    half = max(WIDTH / INCHES, max(xs) - min(xs) + 0.2, widest + 0.2) / 2
    middle, bottom = (max(xs) + min(xs)) / 2, min(ys) - 0.15
    for note in notes:
        axes.text(middle, bottom - 0.1, note, ha="center", va="center", size=RATE_POINTS)
        bottom -= NOTE_HEIGHT
    axes.set(xlim=(middle - half, middle + half), ylim=(bottom, max(ys) + 0.18))
    canvas.figure.set_size_inches(2 * half * INCHES, (max(ys) + 0.18 - bottom) * INCHES)
