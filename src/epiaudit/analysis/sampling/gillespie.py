"""Gillespie's direct method: draw the time to the next event, then which flow it belongs to.

One event loop runs as plain Python or compiled, so a small job pays no compile time and a large
one gets exactly the same results. Only the arithmetic on a model's compartments and flows is
generated source, written out term by term so that compiled code keeps the counts in registers.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.systems import EPOCH, staged_rates
from epiaudit.analysis.sampling.random_numbers import exponential, next_word, uniform, ziggurat
from epiaudit.model.codegen import FLOATS, code, define, program_for, statements
from epiaudit.model.derive import Equations, symbol

FINISHED, OUT_OF_EVENTS, BAD_RATE, EMPTY_SOURCE = range(4)  # why a kernel stopped

Kernel = Callable[..., tuple[int, int, int]]


class _Arithmetic(NamedTuple):
    """The functions generated for one model.

    Counts are a tuple of floats. Constants and rates are tuples inside tuples, because numba
    refuses a flat argument of over a thousand numbers.
    """

    load: Callable[..., Any]  # (state, values) -> the counts, and the constants of the rates
    rates: Callable[..., Any]  # (counts, constants) -> total, any negative?, infected, running sums
    fire: Callable[..., Any]  # (counts, rates, pick, moves) -> new counts, any negative?, the flow


@lru_cache(maxsize=32)
def kernel(equations: Equations, fast: bool) -> Kernel:
    """The event loop for a model: compiled and for arrays if `fast`, else plain and for lists.

    `run_leg` in `_event_loop` says what it takes and returns.
    """
    sources = (*_rate_sources(equations), _fire_source(equations))
    edges, heights = ziggurat()
    if not fast:
        plain = _Arithmetic(*(define(source, FLOATS) for source in sources))
        return _event_loop(plain, edges.tolist(), heights.tolist())
    from epiaudit.analysis import jit  # numba is slow to import

    arithmetic = _Arithmetic(*(define(source, jit.NAMESPACE) for source in sources))
    helpers = (next_word, uniform, exponential, *arithmetic)
    return jit.compiled_with(_event_loop(arithmetic, edges, heights), helpers)


def _event_loop(arithmetic: _Arithmetic, edges: Any, heights: Any) -> Kernel:
    """The loop around one model's arithmetic and the ziggurat's tables."""
    load, rates, fire = arithmetic

    def run_leg(
        state: Any,
        values: Any,
        seed: Any,
        now: float,
        end: float,
        times: Any,
        out: np.ndarray,
        moves: Any,
        ceiling: float,
        budget: int,
    ) -> tuple[int, int, int]:
        """Run from `now` to `end`, and write the counts at each of `times` to a row of `out`.

        `state` and the generator's `seed` are updated in place. `values` holds the parameters and
        then the epoch, and `moves` the change in each compartment, flow after flow. Under a finite
        `ceiling` the run stands still once that many are infected, or nobody is.

        Returns why it stopped, the number of events (at most `budget` + 1) and the last flow.
        """
        words = (seed[0], seed[1], seed[2], seed[3])
        counts, constants = load(state, values)
        status, events, flow, slot = FINISHED, 0, 0, 0
        due = times[0] if len(times) and times[0] < end else end
        while True:
            current = rates(counts, constants)
            total, negative, infected, _ = current
            if negative or not total < inf:
                status = BAD_RATE
                break
            words, wait = exponential(words, edges, heights)
            going = total > 0.0 and (ceiling == inf or 0.0 < infected < ceiling)
            now = now + wait / total if going else inf
            if now > due:
                while slot < len(times) and times[slot] < now:
                    for i in range(len(counts)):
                        out[slot, i] = counts[i]
                    slot += 1
                if now > end:
                    break
                due = times[slot] if slot < len(times) else end
            words, word = next_word(words)
            counts, overdrawn, flow = fire(counts, current, uniform(word) * total, moves)
            events += 1
            if overdrawn or events > budget:
                status = OUT_OF_EVENTS if events > budget else EMPTY_SOURCE
                break
        for i in range(len(counts)):
            state[i] = counts[i]
        seed[0], seed[1], seed[2], seed[3] = words
        return status, events, flow

    return run_leg


def _rate_sources(equations: Equations) -> tuple[str, str]:
    """The source of `load` and of `rates`.

    Counts are called x, parameters p, factors that no event changes k, rates r and their sums c.
    """
    counts = {state: f"x{i}" for i, state in enumerate(equations.states)}
    values = {name: f"p{i}" for i, name in enumerate((*equations.parameters, EPOCH))}
    fixed: dict[sp.Expr, sp.Symbol] = {}
    hoisted = tuple(_hoist(rate, equations.states, fixed) for rate in staged_rates(equations))
    factors = {name: f"k{i}" for i, name in enumerate(fixed.values())}
    used = set().union(*(rate.free_symbols for rate in hoisted))
    parameters = [text for name, text in values.items() if name in used]
    constants = _tuple([_tuple(parameters), _tuple(factors.values())])

    load = [f"x{i} = state[{i}]" for i in range(len(counts))]
    load += [f"p{i} = values[{i}]" for i in range(len(values))]
    load += [f"k{i} = {code(factor, values)}" for i, factor in enumerate(fixed)]
    load += [f"return {_tuple(counts.values())}, {constants}"]

    shared, rates = statements(program_for(hoisted), counts | values | factors)
    flows = range(len(rates))
    negative = " | ".join(f"(r{e} < 0.0)" for e in flows)
    infected = " + ".join(f"x{i}" for i in np.flatnonzero(equations.infected)) or "0.0"
    body = [f"{_tuple(counts.values())} = counts", f"{constants} = constants", *shared]
    body += [f"c{e} = r{e} = {rate}" for e, rate in enumerate(rates)]
    body += _running_sums(flows)
    body += [f"return c{flows[-1]}, {negative}, {infected}, {_tuple(f'c{e}' for e in flows)}"]
    return _function("state, values", load), _function("counts, constants", body)


def _fire_source(equations: Equations) -> str:
    """The source of `fire`, which makes the event of the first flow whose sum exceeds `pick`."""
    size, flows = len(equations.states), len(equations.rates)
    # Counting, not branching: the processor cannot predict which flow comes next.
    passed = [f"(sums[{e}] <= pick)" for e in range(flows - 1)]
    body = ["sums = rates[-1]", f"flow = {' + '.join(['0', *passed])}"]
    body += [f"x{i} = counts[{i}] + moves[flow * {size} + {i}]" for i in range(size)]
    overdrawn = " | ".join(f"(x{i} < 0.0)" for i in range(size))
    body += [f"return {_tuple(f'x{i}' for i in range(size))}, {overdrawn}, flow"]
    return _function("counts, rates, pick, moves", body)


def _function(arguments: str, body: list[str]) -> str:
    return "\n    ".join([f"def generated({arguments}):", *body])


def _tuple(items: Iterable[str]) -> str:
    return "(" + "".join(f"{item}, " for item in items) + ")"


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
    """Statements that make each c a running sum: by halves, so that additions can overlap."""
    if len(flows) < 2:
        return []
    low, high = flows[: len(flows) // 2], flows[len(flows) // 2 :]
    return [*_running_sums(low), *_running_sums(high), *(f"c{e} += c{low[-1]}" for e in high)]
