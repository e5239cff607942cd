"""Gillespie's direct method as machine code: draw the time to the next event, then its flow."""

from functools import lru_cache, reduce
from math import inf
from operator import or_
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.machine.code import MachineCode, compiled
from epiaudit.analysis.machine.writer import Lanes, Writer
from epiaudit.analysis.ode.systems import EPOCH, staged_rates
from epiaudit.analysis.sampling.random_numbers import exponential, next_word, uniform
from epiaudit.model.codegen import Program, define, function_source, program_for
from epiaudit.model.derive import Equations, symbol

WORDS = 4  # in a generator's state
SOUND, BAD_RATE = -1, -2  # in place of the flow that took somebody from an empty compartment


@lru_cache(maxsize=32)
def event_loop(equations: Equations) -> MachineCode:
    """The code that takes each run through its events, up to a time or up to a count of them.

    Its inputs are:
    - the run: the time of its last event, its events so far, its generator's words and its counts;
    - the time that is due, and the count of events at which to pause;
    - the end of the leg, and the ceiling: if that is finite, a run stands still once so many are
      infected, or nobody is;
    - the parameters, and then the epoch.

    Its outputs are the time up to which the counts hold, the fault, and the run. A run that
    pauses goes on as if it had not: a wait that ends after the time that is due is drawn again.
    """
    constants, rates = _rate_sources(equations)

    def loop(
        writer: Writer, run: list[Lanes], pause: list[Lanes], leg: list[Lanes], values: list[Lanes]
    ) -> list[Lanes]:
        (due, most_events), (end, ceiling) = pause, leg
        given = [*values, *define(constants, writer.namespace)(values)]
        rates_at, draw_wait = define(rates, writer.namespace), exponential(writer)

        def step(state: list[Lanes]) -> tuple[list[Lanes], Lanes]:
            _, _, now, events, *rest = state
            words, counts = rest[:WORDS], rest[WORDS:]
            each = writer.as_lanes(rates_at(counts, given))
            total = (sums := _running_sums(each))[-1]
            is_bad = reduce(or_, [rate < 0 for rate in each], ~(total < inf))
            infected = sum(counts[i] for i in np.flatnonzero(equations.infected))
            is_going = (total > 0) & ((ceiling == inf) | ((infected > 0) & (infected < ceiling)))

            waited, wait = draw_wait(words)
            upcoming = writer.where(is_going, now + wait / total, inf)
            picked, word = next_word(waited)
            moved, flow = _fired(writer, equations, counts, sums, uniform(word) * total)

            happens = (upcoming <= due) & ~is_bad
            is_overdrawn = happens & reduce(or_, [count < 0 for count in moved])
            fault = writer.where(is_bad, BAD_RATE, writer.where(is_overdrawn, flow, SOUND))
            kept = writer.where_each(upcoming > end, waited, words)
            after = [upcoming, events + 1, *picked, *moved]
            following = writer.where_each(happens, after, [now, events, *kept, *counts])
            is_last = ~happens | is_overdrawn | (events + 1 >= most_events)
            return [upcoming, fault, *following], is_last

        words = slice(-len(equations.states) - WORDS, -len(equations.states))
        state = [0, SOUND, *run]
        state[words] = map(writer.recast, run[words])
        last = writer.repeat(step, state)
        last[words] = map(writer.recast, last[words])
        return last

    return compiled(loop, (2 + WORDS + len(equations.states), 2, 2, len(equations.parameters) + 1))


def _running_sums(rates: list[Lanes]) -> list[Lanes]:
    """The sum up to each rate: by halves, so that additions can overlap."""
    if len(rates) < 2:
        return rates
    low, high = _running_sums(rates[: len(rates) // 2]), _running_sums(rates[len(rates) // 2 :])
    return [*low, *(each + low[-1] for each in high)]


def _fired(
    writer: Writer, equations: Equations, counts: list[Lanes], sums: list[Lanes], pick: Lanes
) -> tuple[list[Lanes], Any]:
    """The counts after an event of the first flow whose running sum exceeds `pick`; and that flow.

    The flows are gone through in turn, and a change is noted where it differs from the last.
    """
    passed = [each <= pick for each in sums[:-1]]

    def of_the_flow(table: np.ndarray) -> Any:
        chosen: Any = float(table[0])
        for flow in np.flatnonzero(np.diff(table)):
            chosen = writer.where(passed[flow], table[flow + 1], chosen)
        return chosen

    changes = map(of_the_flow, equations.stoichiometry)
    moved = [count + change for count, change in zip(counts, changes, strict=True)]
    return moved, of_the_flow(np.arange(len(sums)))


def _rate_sources(equations: Equations) -> tuple[str, str]:
    """The source of two functions: of the factors that no event changes, given the parameters;
    and of the rates, given the counts, and the parameters followed by those factors."""
    parameters, fixed = (*equations.parameters, EPOCH), dict[sp.Expr, sp.Symbol]()
    rates = tuple(_hoist(rate, equations.states, fixed) for rate in staged_rates(equations))
    return (
        function_source(Program((), tuple(fixed)), (parameters,)),
        function_source(program_for(rates), (equations.states, (*parameters, *fixed.values()))),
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
