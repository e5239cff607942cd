"""The source of Gillespie's direct method for one model.

The same source runs as plain Python or compiled, with its own random numbers (xoshiro256+), so a
small job pays no compile time and a large one gets exactly the same results.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.systems import EPOCH, staged_rates
from epiaudit.model.codegen import FLOATS, code, define, program_for, statements
from epiaudit.model.derive import Equations, symbol

FINISHED, OUT_OF_EVENTS, BAD_RATE, EMPTY_SOURCE = range(4)
WORDS = {"MASK": 2**64 - 1, "LAYER": 255, **{f"B{bits}": bits for bits in (3, 11, 17, 19, 45)}}
DRAW = (
    "word = (s0 + s3) & MASK; uniform = int(word >> B11) * 1.1102230246251565e-16; "
    "carry = (s1 << B17) & MASK; s2 ^= s0; s3 ^= s1; s1 ^= s2; s0 ^= s3; s2 ^= carry; "
    "s3 = ((s3 << B45) & MASK) | (s3 >> B19)"
)


def _ziggurat() -> dict[str, np.ndarray]:
    """Marsaglia and Tsang's 256 layers of equal area under exp(-x).

    With them nearly every waiting time is one multiplication; a logarithm would halve the speed.
    """
    tail = 7.69711747013105  # where the layers then close exactly at the top
    area, edges = (1 + tail) * math.exp(-tail), [1 + tail, tail]
    while len(edges) < 256:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return {"EDGE": np.array([*edges, 0.0]), "HEIGHT": np.exp(-np.array([*edges, 0.0]))}


TEMPLATE = """
def generated(x, p, seed, now, end, times, out, moves, ceiling, budget):
    s0, s1, s2, s3 = seed[0], seed[1], seed[2], seed[3]
    {load}
    slot, events, status, flow = 0, 0, {FINISHED}, 0
    due = min(times[0], end) if len(times) else end
    while True:
        {rates}
        if {negative} or not total < inf:
            status = {BAD_RATE}
            break
        while True:
            {draw}
            layer = int((word >> B3) & LAYER)
            wait = uniform * EDGE[layer]
            if wait < EDGE[layer + 1]:
                break
            {draw}
            if layer == 0:
                wait = EDGE[1] - log(1.0 - uniform)
                break
            if HEIGHT[layer] + uniform * (HEIGHT[layer + 1] - HEIGHT[layer]) < exp(-wait):
                break
        going = total > 0.0 and (ceiling == inf or 0.0 < {infected} < ceiling)
        now = now + wait / total if going else inf
        if now > due:
            while slot < len(times) and times[slot] < now:
                {record}
                slot += 1
            if now > end:
                break
            due = times[slot] if slot < len(times) else end
        {draw}
        pick = uniform * total
        flow = {choose}
        {move}
        events += 1
        if {overdrawn} or events > budget:
            status = {OUT_OF_EVENTS} if events > budget else {EMPTY_SOURCE}
            break
    {store}
    seed[0], seed[1], seed[2], seed[3] = s0, s1, s2, s3
    return status, events, flow
"""


@lru_cache(maxsize=32)
def kernel(equations: Equations, fast: bool) -> Callable[..., Any]:
    source = _source(equations)
    if not fast:
        return define(source, FLOATS | WORDS | {k: v.tolist() for k, v in _ziggurat().items()})
    from epiaudit.analysis.jit import compiled

    return compiled(
        source, **_ziggurat(), **{name: np.uint64(word) for name, word in WORDS.items()}
    )


def _source(equations: Equations) -> str:
    states, flows = range(len(equations.states)), range(len(equations.rates))
    constants = (*equations.parameters, EPOCH)
    names = {s: f"x{i}" for i, s in enumerate(equations.states)}
    names |= {s: f"p{i}" for i, s in enumerate(constants)}
    load = [f"{name} = {name[0]}[{name[1:]}]" for name in names.values()]
    fixed: dict[sp.Expr, sp.Symbol] = {}
    hoisted = tuple(_hoist(rate, equations.states, fixed) for rate in staged_rates(equations))
    load += [f"k{i} = {code(value, names)}" for i, value in enumerate(fixed)]
    names |= {name: f"k{i}" for i, name in enumerate(fixed.values())}
    lines, rates = statements(program_for(hoisted), names)
    lines += [f"r{e} = {rate}" for e, rate in enumerate(rates)]
    lines += [f"c{e} = r{e}" for e in flows] + _running_sums(flows) + [f"total = c{flows[-1]}"]
    infected = [f"x{i}" for i in np.flatnonzero(equations.infected)]
    return TEMPLATE.format(
        load="; ".join(load),
        rates="\n        ".join(lines),
        negative=" | ".join(f"(r{e} < 0.0)" for e in flows),
        draw=DRAW,
        infected=" + ".join(infected) or "0.0",
        record="; ".join(f"out[slot, {i}] = x{i}" for i in states),
        # Counting, not branching: the processor cannot predict which flow comes next.
        choose=" + ".join(["0", *(f"(c{e} <= pick)" for e in flows[:-1])]),
        move="; ".join(f"x{i} += moves[flow * {len(states)} + {i}]" for i in states),
        overdrawn=" | ".join(f"(x{i} < 0.0)" for i in states),
        store="; ".join(f"x[{i}] = x{i}" for i in states),
        FINISHED=FINISHED,
        OUT_OF_EVENTS=OUT_OF_EVENTS,
        BAD_RATE=BAD_RATE,
        EMPTY_SOURCE=EMPTY_SOURCE,
    )


def _hoist(rate: Any, states: tuple[sp.Symbol, ...], fixed: dict[sp.Expr, sp.Symbol]) -> Any:
    """Name the factors that no event changes, so that they are worked out once for a run."""
    if not rate.has(*states):
        return rate if rate.is_Atom else fixed.setdefault(rate, symbol(f"fixed {len(fixed)}"))
    if not (rate.is_Add or rate.is_Mul):
        return rate
    constant, varying = rate.as_independent(*states, as_Add=rate.is_Add)
    parts = (constant, *rate.make_args(varying))
    return rate.func(*(_hoist(part, states, fixed) for part in parts))


def _running_sums(flows: range) -> list[str]:
    """By halves, so that the additions need not wait for one another."""
    if len(flows) < 2:
        return []
    low, high = flows[: len(flows) // 2], flows[len(flows) // 2 :]
    return [*_running_sums(low), *_running_sums(high), *(f"c{e} += c{low[-1]}" for e in high)]
