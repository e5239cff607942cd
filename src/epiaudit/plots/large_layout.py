"""Place a connected part that is too large for `layout`'s search, in a few columns."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from epiaudit.plots import layout

FEWEST_COLUMNS = 5
CELLS_PER_BOX = 1.5
STEPS_PER_BOX, MOST_PAIRS = 500, 60_000_000  # the search's effort; pairs are those compared
FIRST_TEMPERATURE = 1.2
REACH = 2.1  # how far a box is moved in one step


def arrange(names: list[str], pairs: list[layout.Edge]) -> dict[str, complex]:
    """Each compartment's position on a staggered grid.

    The start is the classical scaling of the graph's distances (Torgerson 1952), snapped to the
    grid. A seeded annealing then lowers the same cost as for a small part.
    """
    ends = np.array([[names.index(name) for name in pair] for pair in pairs])
    columns = max(FEWEST_COLUMNS, round(math.sqrt(len(names)) * 0.9))
    rows = math.ceil(CELLS_PER_BOX * len(names) / (columns - 0.5))
    cells = np.array(
        [
            complex(x + y % 2 / 2, -layout.ROW_HEIGHT * y)
            for y in range(rows)
            for x in range(columns - y % 2)
        ]
    )
    best = now = _scaled(len(names), ends, cells)
    lowest = cost = _cost(cells[now], ends)
    near = [np.flatnonzero(abs(cells - cell) < REACH) for cell in cells]
    rng = np.random.default_rng(0)
    steps = min(STEPS_PER_BOX * len(names), MOST_PAIRS // (len(ends) * (len(ends) + len(names))))
    for step, (box, where, chance) in enumerate(rng.random((steps, 3))):
        moved = int(box * len(names))
        cell = near[now[moved]][int(where * len(near[now[moved]]))]
        trial = np.where(now == cell, now[moved], now)  # a box that is there takes the old place
        trial[moved] = cell
        trial_cost = _cost(cells[trial], ends)
        if trial_cost < cost - FIRST_TEMPERATURE * (1 - step / steps) * math.log(1 - chance):
            now, cost = trial, trial_cost
            if cost < lowest:
                best, lowest = now, cost
    return dict(zip(names, map(complex, cells[best]), strict=True))


def _scaled(count: int, ends: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """A cell for each box, such that distances are like those along the flows."""
    joined = np.zeros((count, count))
    joined[ends[:, 0], ends[:, 1]] = 1
    centring = np.eye(count) - 1 / count
    _, vectors = np.linalg.eigh(-centring @ shortest_path(joined, directed=False) ** 2 @ centring)
    across, down = (axis * (-1 if axis[0] > 0 else 1) for axis in vectors.T[-2:])
    across, down = ((axis - axis.min()) / np.ptp(axis) for axis in (across, down))
    wanted = across * cells.real.max() + 1j * down * cells.imag.min()
    return linear_sum_assignment(np.round(abs(wanted[:, None] - cells) ** 2, 6))[1]


def _cost(at: np.ndarray, ends: np.ndarray) -> float:
    """How bad a layout is, by the measure of `layout`, for all arrows at once."""
    start, along = at[ends[:, 0]], at[ends[:, 1]] - at[ends[:, 0]]
    length = abs(along)
    seen = (at - start[:, None]) * (1 / along)[:, None]  # as if each arrow ran from 0 to 1
    is_beside = abs(seen.real - 0.5) < 0.49
    hits = is_beside & (abs(seen.imag) < (layout.ARROW_CLEARANCE / length)[:, None])
    straddles = seen.imag[:, ends[:, 0]] * seen.imag[:, ends[:, 1]] < -1e-9
    return float(
        length @ length
        + layout.LEFTWARD * np.count_nonzero(along.real < 0)
        + layout.UPWARD * np.count_nonzero(along.imag > 0)
        + layout.ARROW_HITS_BOX * np.count_nonzero(hits)
        + layout.ARROWS_CROSS * np.count_nonzero(straddles & straddles.T) / 2
    )
