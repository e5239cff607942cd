"""Place a model's compartments so that arrows are short and neither cross nor hit a box."""

import itertools
import math
import random

Edge = tuple[str, str]
EFFORT = 6000  # the most layouts that are tried for each connected part
EFFORT_PER_PAIR = 250  # a small part needs only this times the square of its size
MOST_SEARCHED = 8  # compartments; more are left to `large_layout`
FIRST_TEMPERATURE = 2

# Distances, in units of about one arrow's length.
ROW_HEIGHT = 0.75
PAGE_WIDTH, GAP_ACROSS, GAP_DOWN = 3.3, 1.05, 1.2  # for parts that stand side by side
BOX_CLEARANCE, ARROW_CLEARANCE = 0.85, 0.4  # from the centre of a box

# What each flaw adds to a layout's cost, beside the squared length of every arrow.
BOXES_OVERLAP, ARROW_HITS_BOX, ARROWS_CROSS = 50.0, 10, 4
NOT_LEVEL, LEFTWARD, UPWARD = 0.4, 0.6, 0.1


def place(names: list[str], edges: list[Edge], width: float = PAGE_WIDTH) -> dict[str, complex]:
    """Each compartment's position as x + iy, about one unit apart, by simulated annealing.

    `edges` are the flows, as (from, to). Unconnected parts stand side by side, in rows of
    that `width`.
    """
    positions: dict[str, complex] = {}
    left = top = bottom = 0.0
    found: dict[tuple[tuple[int, int], ...], list[complex]] = {}  # parts of one shape look alike
    for part in connected_parts(names, edges):
        inside = [edge for edge in edges if edge[0] in part]
        shape = tuple((part.index(source), part.index(target)) for source, target in inside)
        if shape not in found:
            found[shape] = list(_arrange(part, inside).values())
        own = dict(zip(part, found[shape], strict=True))
        xs, ys = [z.real for z in own.values()], [z.imag for z in own.values()]
        if left and left + max(xs) - min(xs) > width:
            left, top = 0.0, bottom - GAP_DOWN
        shift = complex(left - min(xs), top - max(ys))
        positions |= {name: z + shift for name, z in own.items()}
        left = left + max(xs) - min(xs) + GAP_ACROSS
        bottom = min(z.imag for z in positions.values())
    return positions


def connected_parts(names: list[str], edges: list[Edge]) -> list[list[str]]:
    """The groups of compartments that flows join, all in their declared order."""
    part_of = {name: {name} for name in names}
    for a, b in edges:
        merged = part_of[a] | part_of[b]
        part_of |= dict.fromkeys(merged, merged)
    parts = (tuple(other for other in names if other in part_of[name]) for name in names)
    return [list(part) for part in dict.fromkeys(parts)]


def _arrange(names: list[str], edges: list[Edge]) -> dict[str, complex]:
    """The cheapest layout of one connected part that a seeded search finds on a grid."""
    pairs = list({frozenset(edge): edge for edge in reversed(edges)}.values())  # as first declared
    if len(names) > MOST_SEARCHED:
        from epiaudit.plots.large_layout import arrange

        return arrange(names, pairs)
    rng, side = random.Random(0), math.ceil(math.sqrt(len(names))) + 1
    cells = [complex(x / 2, -ROW_HEIGHT * y) for x in range(2 * side - 1) for y in range(side)]
    whole_cells = (cell for cell in cells if cell.real % 1 == 0)
    best = now = dict(zip(names, whole_cells, strict=False))
    lowest = cost = _cost(now, pairs)
    effort = min(EFFORT, EFFORT_PER_PAIR * len(names) ** 2)
    for step in range(effort):
        # Move one box to a cell. A box that is already there takes its old place.
        name, cell = rng.choice(names), rng.choice(cells)
        trial = {other: now[name] if z == cell else z for other, z in now.items()} | {name: cell}
        temperature = FIRST_TEMPERATURE * (1 - step / effort) ** 2
        acceptable = cost - temperature * math.log(1 - rng.random())  # Metropolis's rule
        trial_cost = _cost(trial, pairs, acceptable)
        if trial_cost < acceptable:
            now, cost = trial, trial_cost
            if cost < lowest:
                best, lowest = now, cost
    return best


def _cost(at: dict[str, complex], pairs: list[Edge], limit: float = math.inf) -> float:
    """How bad a layout is. The sum stops early once it has reached `limit`."""
    boxes = list(at.values())
    cost = sum(
        BOXES_OVERLAP for p, q in itertools.combinations(boxes, 2) if abs(p - q) < BOX_CLEARANCE
    )
    arrows = [(at[source], at[target]) for source, target in pairs]
    for start, end in arrows:
        if cost >= limit:
            return cost
        along = end - start
        cost += (
            abs(along) ** 2
            + NOT_LEVEL * (along.imag != 0)
            + LEFTWARD * (along.real < 0)
            + UPWARD * (along.imag > 0)
        )
        for box in boxes:
            seen = (box - start) / along  # as if the arrow ran from 0 to 1
            if 0.01 < seen.real < 0.99 and abs(seen.imag * along) < ARROW_CLEARANCE:
                cost += ARROW_HITS_BOX
    for (a, b), (c, d) in itertools.combinations(arrows, 2):
        if cost >= limit:
            return cost
        if _straddles(a, b, c, d) and _straddles(c, d, a, b):
            cost += ARROWS_CROSS
    return cost


def _straddles(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether c and d lie on opposite sides of the line through a and b."""
    return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < -1e-9
