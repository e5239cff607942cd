"""The source of Gillespie's direct method for one model.

The same source runs as plain Python or compiled, with its own random numbers (xoshiro256+), so a
small job pays no compile time and a large one gets exactly the same results.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from epiaudit.analysis.systems import EPOCH, staged_rates
from epiaudit.model.codegen import FLOATS, define, program_for, statements
from epiaudit.model.derive import Equations

FINISHED, OUT_OF_EVENTS, BAD_RATE, EMPTY_SOURCE = range(4)
WORDS = {"MASK": 2**64 - 1, "B11": 11, "B17": 17, "B19": 19, "B45": 45}

DRAW = """uniform = (((s0 + s3) & MASK) >> B11) * 1.1102230246251565e-16
        carry = (s1 << B17) & MASK
        s2 ^= s0; s3 ^= s1; s1 ^= s2; s0 ^= s3; s2 ^= carry
        s3 = ((s3 << B45) & MASK) | (s3 >> B19)"""

TEMPLATE = """
def generated(x, p, seed, now, end, times, out, moves, ceiling, budget):
    s0, s1, s2, s3 = seed[0], seed[1], seed[2], seed[3]
    {load}
    slot, events, status, flow = 0, 0, {FINISHED}, 0
    due = min(times[0], end) if len(times) else end
    while True:
        {rates}
        if not (({lowest}) >= 0.0 and total < inf):
            status = {BAD_RATE}
            break
        {draw}
        going = total > 0.0 and (ceiling == inf or 0.0 < {infected} < ceiling)
        now = now - log(1.0 - uniform) / total if going else inf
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
        if ({smallest}) < 0.0 or events > budget:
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
        return define(source, FLOATS | WORDS)
    from epiaudit.analysis.jit import compiled

    return compiled(source, **{name: np.uint64(word) for name, word in WORDS.items()})


def _source(equations: Equations) -> str:
    states, flows = range(len(equations.states)), range(len(equations.rates))
    constants = (*equations.parameters, EPOCH)
    names = {s: f"x{i}" for i, s in enumerate(equations.states)}
    names |= {s: f"p{i}" for i, s in enumerate(constants)}
    lines, rates = statements(program_for(staged_rates(equations)[0]), names)
    lines += [f"r{e} = {rate}" for e, rate in enumerate(rates)]
    lines += ["c0 = r0", *(f"c{e} = c{e - 1} + r{e}" for e in flows[1:]), f"total = c{flows[-1]}"]
    infected = [f"x{i}" for i in np.flatnonzero(equations.infected)]
    return TEMPLATE.format(
        load="; ".join(f"{name} = {name[0]}[{name[1:]}]" for name in names.values()),
        rates="\n        ".join(lines),
        lowest=_least([f"r{e}" for e in flows]),
        draw=DRAW,
        infected=" + ".join(infected) or "0.0",
        record="; ".join(f"out[slot, {i}] = x{i}" for i in states),
        # Counting, not branching: the processor cannot predict which flow comes next.
        choose=" + ".join(["0", *(f"(c{e} <= pick)" for e in flows[:-1])]),
        move="; ".join(f"x{i} += moves[flow * {len(states)} + {i}]" for i in states),
        smallest=_least([f"x{i}" for i in states]),
        store="; ".join(f"x[{i}] = x{i}" for i in states),
        FINISHED=FINISHED,
        OUT_OF_EVENTS=OUT_OF_EVENTS,
        BAD_RATE=BAD_RATE,
        EMPTY_SOURCE=EMPTY_SOURCE,
    )


def _least(names: list[str]) -> str:
    half = len(names) // 2
    return f"min({_least(names[:half])}, {_least(names[half:])})" if half else names[0]
