"""Place a model's compartments so that arrows are short and neither cross nor hit a box."""

import itertools
import math
import random

Edge = tuple[str, str]
EFFORT = 6000  # layouts tried for each connected part


def place(names: list[str], edges: list[Edge]) -> dict[str, complex]:
    """Positions as x + iy, about one unit apart. Unconnected parts stand side by side."""
    positions: dict[str, complex] = {}
    left = top = bottom = 0.0
    for part in _connected_parts(names, edges):
        own = _arrange(part, [edge for edge in edges if edge[0] in part])
        xs, ys = [z.real for z in own.values()], [z.imag for z in own.values()]
        if left and left + max(xs) - min(xs) > 3.3:
            left, top = 0.0, bottom - 1.2
        positions |= {name: z + complex(left - min(xs), top - max(ys)) for name, z in own.items()}
        left, bottom = left + max(xs) - min(xs) + 1.05, min(z.imag for z in positions.values())
    return positions


def _connected_parts(names: list[str], edges: list[Edge]) -> list[list[str]]:
    part = {name: {name} for name in names}
    for a, b in edges:
        part |= dict.fromkeys(merged := part[a] | part[b], merged)
    return [list(p) for p in dict.fromkeys(tuple(n for n in names if n in part[m]) for m in names)]


def _arrange(names: list[str], edges: list[Edge]) -> dict[str, complex]:
    pairs = list({frozenset(edge): edge for edge in reversed(edges)}.values())  # as first declared
    if len(names) > 14:  # too many to search: a circle at least keeps the arrows off the boxes
        turn = 2 * math.pi / len(names)
        return {
            n: complex(-math.cos(turn * i), math.sin(turn * i)) * 0.8 / turn
            for i, n in enumerate(names)
        }
    rng, side = random.Random(0), math.ceil(math.sqrt(len(names))) + 1
    cells = [complex(x / 2, -0.75 * y) for x in range(2 * side - 1) for y in range(side)]
    best = now = dict(zip(names, (cell for cell in cells if cell.real % 1 == 0), strict=False))
    lowest = cost = _cost(now, pairs)
    for step in range(effort := min(EFFORT, 250 * len(names) ** 2)):
        name, cell = rng.choice(names), rng.choice(cells)
        trial = {n: now[name] if z == cell else z for n, z in now.items()} | {name: cell}
        if (new := _cost(trial, pairs)) < cost - 2 * (1 - step / effort) ** 2 * math.log(
            1 - rng.random()
        ):
            now, cost = trial, new
            if cost < lowest:
                best, lowest = now, cost
    return best


def _cost(at: dict[str, complex], pairs: list[Edge]) -> float:
    cost = sum(50.0 for p, q in itertools.combinations(at.values(), 2) if abs(p - q) < 0.85)
    for a, b in pairs:
        along = at[b] - at[a]
        cost += (
            abs(along) ** 2
            + 0.4 * (along.imag != 0)
            + 0.6 * (along.real < 0)
            + 0.1 * (along.imag > 0)
        )
        for z in at.values():
            beside = (z - at[a]) / along
            cost += 10 * (0.01 < beside.real < 0.99 and abs(beside.imag * along) < 0.4)
    for (a, b), (c, d) in itertools.combinations(pairs, 2):
        cost += 4 * (
            _straddles(at[a], at[b], at[c], at[d]) and _straddles(at[c], at[d], at[a], at[b])
        )
    return cost


def _straddles(a: complex, b: complex, c: complex, d: complex) -> bool:
    return ((c - a) / (b - a)).imag * ((d - a) / (b - a)).imag < -1e-9
