"""A compartment diagram, drawn from the table of a model's flows."""

import cmath
import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.textpath import TextPath

from epiaudit.plots.canvas import Canvas
from epiaudit.plots.layout import place
from epiaudit.plots.style import COLOURS, INK, WIDTH, label

INCHES = 1.65  # for one unit of the layout
LONGEST = 62  # points: a wider rate is numbered, and written out below
STUB = 0.36


def diagram(canvas: Canvas) -> None:
    names, infected = (canvas.about["facts"][key] for key in ("compartments", "infected"))
    flows = canvas.table.groupby(["from", "to"], sort=False).agg(
        {"label": " + ".join, "infection": "any"}
    )
    inner = [ends for ends in flows.index if all(ends)]
    at = place(names, inner)
    axes = canvas.figure.add_axes((0, 0, 1, 1))
    canvas.figure.set_layout_engine("none")
    axes.set_axis_off()

    boxes = {}
    for name in names:
        look = {
            "boxstyle": "round,pad=0.55",
            "fc": "#FBE3D2" if name in infected else "#E3EEF6",
            "ec": INK,
            "lw": 0.9,
        }
        text = canvas.name(name, "symbol")
        size = min(13, 13 * 60 / _width(text, 13))
        boxes[name] = axes.text(
            *_xy(at[name]), text, size=size, ha="center", va="center", bbox=look
        ).get_bbox_patch()

    taken = {
        name: [at[b if a == name else a] - at[name] for a, b in inner if name in (a, b)]
        for name in names
    }
    notes: list[str] = []
    extent = list(at.values())
    for (source, target), (rate, infection) in zip(flows.index, flows.to_numpy(), strict=True):
        rate = rate.replace(r"\frac", r"\dfrac")
        text = label(f"${rate}$")
        if _width(text, 10) > LONGEST:
            notes.append(label(f"$r_{{{len(notes) + 1}}} = {rate}$"))
            text = f"$r_{{{len(notes)}}}$"
        if source and target:
            start, end = at[source], at[target]
            bend = 0.16 if (target, source) in inner else 0
            left = 1j * (end - start) / abs(end - start)
            crowding = sum((way / left).real for way in (*taken[source], *taken[target]))
            outward = left if bend or crowding <= 0.5 else -left
            spot = (start + end) / 2 + outward * (bend * abs(end - start) / 2 + 0.025)
        else:
            home = source or target
            outward, bend = _free_direction(taken[home], -1j if source else -1), 0
            taken[home].append(outward / 100)  # short: it matters for direction alone
            spot = at[home] + (STUB + 0.02) * outward
            start, end = (at[home], at[home] + STUB * outward)[:: 1 if source else -1]
            extent.append(
                spot + outward * 0.08 + round(outward.real) * _width(text, 10) / 72 / INCHES
            )
        arrow: Any = {
            "arrowstyle": "-|>",
            "mutation_scale": 11,
            "connectionstyle": f"arc3,rad={-bend}",
            "lw": 1.1,
        }
        ends: Any = {
            "patchA": boxes.get(source),
            "patchB": boxes.get(target),
            "color": COLOURS[1] if infection else INK,
        }
        axes.add_artist(FancyArrowPatch(_xy(start), _xy(end), zorder=3.5, **arrow, **ends))
        _write_beside(axes, spot, outward, text)
    _frame(canvas, axes, extent, notes)


def _xy(z: complex) -> tuple[float, float]:
    return z.real, z.imag


def _width(text: str, size: float) -> float:
    return float(TextPath((0, 0), text, size=size).vertices[:, 0].max(initial=1))


def _free_direction(taken: list[complex], preferred: complex) -> complex:
    def merit(direction: complex) -> float:
        room = min((abs(cmath.phase(direction / other)) for other in taken), default=math.pi)
        return min(room, math.pi / 2) + 0.05 * (direction / preferred).real

    return max((cmath.rect(1, k * math.pi / 4) for k in range(8)), key=merit)


def _write_beside(axes: Axes, spot: complex, outward: complex, text: str) -> None:
    across: Any = "center" if abs(outward.real) < 0.3 else "left" if outward.real > 0 else "right"
    upright = "center" if abs(outward.imag) < 0.3 else "bottom" if outward.imag > 0 else "top"
    axes.text(*_xy(spot), text, ha=across, va=upright, size=10, zorder=4)


def _frame(canvas: Canvas, axes: Axes, extent: list[complex], notes: list[str]) -> None:
    xs, ys = [z.real for z in extent], [z.imag for z in extent]
    widest = max((_width(note, 10) / 72 / INCHES for note in notes), default=0)
    half = max(WIDTH / INCHES, max(xs) - min(xs) + 0.2, widest + 0.2) / 2
    middle, bottom = (max(xs) + min(xs)) / 2, min(ys) - 0.15
    for note in notes:
        axes.text(middle, bottom - 0.1, note, ha="center", va="center", size=10)
        bottom -= 0.24
    axes.set(xlim=(middle - half, middle + half), ylim=(bottom, max(ys) + 0.25))
    canvas.figure.set_size_inches(2 * half * INCHES, (max(ys) + 0.25 - bottom) * INCHES)
