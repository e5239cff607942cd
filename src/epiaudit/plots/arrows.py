"""Where a diagram's arrows run, and where their labels stand."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from epiaudit.plots.layout import Edge

STUB = 0.36  # the length of an arrow from or to the outside, from the centre of its box
SHORTEST_STUB = 0.14  # outside its box
BOW = 0.16  # the bend of each of two opposite arrows
DETOURS = (0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.45, -0.45)  # the bends that are tried
BOX_MARGIN = 0.02 + 0.02j
BOX_SIZE = 0.3 + 0.25j  # the least width + i height that labels keep clear of
PLACING_ROUNDS = 3  # each label is moved this many times, as the others move too


class Arrow(NamedTuple):
    """A curve from start to end, which are x + iy. A positive bend bows it to its left."""

    start: complex
    end: complex
    bend: float = 0

    def at(self, share: Any) -> Any:
        """The point at a share of the way along it, or the points at an array of shares."""
        return self.start + (self.end - self.start) * (share + 2j * self.bend * share * (1 - share))


def route(
    flows: list[Edge], at: dict[str, complex], sizes: dict[str, complex], stub: float
) -> dict[Edge, Arrow]:
    """An arrow for each flow, between boxes of these sizes.

    Opposite flows bow apart, any flow bends round a box in its way, and
    one from or to the outside takes the freest direction.
    """
    inner = [ends for ends in flows if all(ends)]
    taken = {n: [at[b if a == n else a] - at[n] for a, b in inner if n in (a, b)] for n in at}
    arrows = {}
    for source, target in inner:
        bend = BOW if (target, source) in inner else 0
        others = {at[n]: size for n, size in sizes.items() if n not in (source, target)}
        arrows[source, target] = _clear_of(others, Arrow(at[source], at[target], bend))
    for source, target in (ends for ends in flows if not all(ends)):
        home = source or target
        passing = [a.at(np.linspace(0, 1, 30)) for ends, a in arrows.items() if home not in ends]
        obstacles = np.concatenate([[z for n, z in at.items() if n != home], *passing]) - at[home]
        way = _free_direction(taken[home], obstacles / stub, -1j if source else -1)  # down, or left
        taken[home].append(way)
        half = sizes[home] / 2
        inside = min(half.real / max(abs(way.real), 1e-9), half.imag / max(abs(way.imag), 1e-9))
        ends = at[home], at[home] + max(stub, inside + SHORTEST_STUB) * way
        arrows[source, target] = Arrow(*(ends if source else ends[::-1]))
    return {ends: arrows[ends] for ends in flows}


def _clear_of(boxes: dict[complex, complex], arrow: Arrow) -> Arrow:
    """The arrow, bent as little as takes it round the boxes, which are sizes by centre."""
    centres, reach = np.array(list(boxes)), np.array(list(boxes.values())) / 2 + BOX_MARGIN

    def hits(option: Arrow) -> int:
        gap = option.at(np.linspace(0, 1, 60))[:, None] - centres
        return int(((abs(gap.real) < reach.real) & (abs(gap.imag) < reach.imag)).any(axis=0).sum())

    # One of two opposite arrows keeps to its own side.
    bends = [bend for bend in DETOURS if not arrow.bend or bend > 0]
    return min([arrow, *(arrow._replace(bend=bend) for bend in bends)], key=hits)


def _free_direction(taken: list[complex], obstacles: np.ndarray, preferred: complex) -> complex:
    """Of eight compass directions, the furthest from those taken; in a tie, the most preferred.

    One whose label would be among the `obstacles`, which are in lengths of the arrow, is avoided.
    """

    def merit(direction: complex) -> float:
        room = min((abs(cmath.phase(direction / other)) for other in taken), default=math.pi)
        is_blocked = (abs(obstacles - 1.2 * direction) < 0.4).any()
        return min(room, math.pi / 2) - is_blocked + 0.05 * (direction / preferred).real

    return max((cmath.rect(1, k * math.pi / 4) for k in range(8)), key=merit)


def place_labels(
    arrows: dict[Edge, Arrow], labels: dict[Edge, complex], boxes: dict[complex, complex]
) -> np.ndarray:
    """Each label's centre: beside its arrow, where it covers least of anything else.

    `labels` has their sizes, and `boxes` the size of the box at each centre.
    """
    sizes = np.array(list(labels.values()))
    options = [_beside(ends, arrows[ends], size) for ends, size in labels.items()]
    lines = np.concatenate([arrow.at(np.linspace(0, 1, 30)) for arrow in arrows.values()])
    spots = np.array([own[0] for own in options])
    for index in [*range(len(spots))] * PLACING_ROUNDS:
        # The obstacles are rectangles: points along the arrows, the boxes and the other labels.
        others = np.arange(len(spots)) != index
        centres = np.concatenate([lines, list(boxes), spots[others]])
        extents = np.concatenate([0 * lines, list(boxes.values()), sizes[others]])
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
