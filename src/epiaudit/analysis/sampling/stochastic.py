"""Exact stochastic simulation: every flow is an event that moves whole individuals."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from epiaudit import limits
from epiaudit.analysis.ode.schedule import schedules
from epiaudit.analysis.ode.solve import checked_times
from epiaudit.analysis.ode.systems import EPOCH, depends_on_time, staged_rates
from epiaudit.analysis.points import points
from epiaudit.analysis.sampling import gillespie
from epiaudit.analysis.sampling.events import BAD_RATE, SOUND, WORDS
from epiaudit.analysis.sampling.individuals import in_individuals, individuals_per_unit
from epiaudit.analysis.sampling.waits import time_to_use_up
from epiaudit.analysis.sampling.with_changes import ChangingProcess
from epiaudit.errors import InputError, SolverError
from epiaudit.model.codegen import on_floats, program_for
from epiaudit.model.derive import TIME
from epiaudit.model.model import Model, Values
from epiaudit.progress import progress

TOGETHER = 1024  # runs that are taken side by side
LARGEST_COUNT = 2**52  # floats count exactly up to here


def simulate_stochastic(
    model: Model,
    times: Any,
    runs: int = 1,
    seed: int = 0,
    parameters: Values = None,
    initial: Values = None,
) -> pd.DataFrame:
    """Exact stochastic runs by Gillespie's direct method, read off at `times`.

    The columns are run, t and one per compartment. `parameters` and `initial` override the model's
    values. A run depends on the seed and its own number alone.
    """
    for key, value, least in (("runs", runs, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{key}: got {value!r}. Give a whole number, {least} or more.")
    times = checked_times(times)
    if runs * len(times) > limits.SAMPLES:
        raise InputError(f"runs: times the number of times is over {limits.SAMPLES:,}. Use fewer.")
    counts = sample_paths(model.override(parameters, initial), times, range(runs), seed)
    table = pd.DataFrame(counts.reshape(runs * len(times), -1), columns=model.compartments)
    table.insert(0, "t", np.tile(times, runs))
    table.insert(0, model.free_name("run"), np.repeat(np.arange(runs), len(times)))
    return table


def sample_paths(
    model: Model, times: np.ndarray, runs: range, seed: int, ceiling: float = np.inf
) -> np.ndarray:
    """The counts in the runs with these numbers, indexed by [run, time, compartment].

    With a ceiling, a run stands still once that many are infected, or nobody is.
    Compartments that have a `size` are simulated as counts, and returned in their own units.
    """
    if (size := individuals_per_unit(model, "a stochastic run")) != 1:
        return sample_paths(in_individuals(model, size), times, runs, seed, ceiling) / size
    process = _Process(model, times, ceiling)
    counts = np.empty((len(runs), len(times), len(model.compartments)), np.int64)
    for index, run in enumerate(progress(runs, "stochastic runs")):
        if process.changing:
            process.changing.run(np.random.default_rng(_seed_words(seed, run)), counts[index])
        elif process.varies_with_time:
            process.run_with_varying_rates(
                np.random.default_rng(_seed_words(seed, run)), counts[index]
            )
        elif index % TOGETHER == 0:
            batch = slice(index, index + TOGETHER)
            seeds = np.array([_seed_words(seed, each) for each in runs[batch]])
            process.run_together(seeds, counts[batch])
    return counts


@lru_cache(maxsize=2**14)  # the cases of a figure repeat the same runs
def _seed_words(seed: int, run: int) -> np.ndarray:
    return np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(WORDS, np.uint64)


class _Process:
    """A model as a jump process: what all its runs to the same times share."""

    def __init__(self, model: Model, times: np.ndarray, ceiling: float) -> None:
        batch = points(model)
        self.model, self.equations, self.ceiling = model, batch.equations, float(ceiling)
        self.start = np.round(batch.initial[0])
        for name, value, whole in zip(model.initial, batch.initial[0], self.start, strict=True):
            if abs(value - whole) > 1e-12 * value or not 0 <= whole <= LARGEST_COUNT:
                raise InputError(
                    f"{model.source}: compartments.{name}.initial: {value:g} is not a whole "
                    "number of individuals, which a stochastic run needs. Give counts, not shares."
                )
        self.changing = None
        if model.has_events:
            start = replace(batch, initial=self.start[None])
            self.changing = ChangingProcess(start, times, self.ceiling, self)
        self.varies_with_time = depends_on_time(self.equations)
        inputs = (TIME,), self.equations.states, (*self.equations.parameters, EPOCH)
        self.rates = on_floats(program_for(staged_rates(self.equations)), inputs)
        self.legs = []
        [(_, self.schedule)] = schedules(batch, times[-1])
        for begin, end, epoch, _ in self.schedule:
            first = np.searchsorted(times, begin, "right") if begin else 0
            rows = slice(first, np.searchsorted(times, end, "right"))
            values = np.append(batch.values[0], epoch)
            self.legs.append(gillespie.Stretch(float(begin), float(end), rows, times[rows], values))

    def run_together(self, seeds: np.ndarray, out: np.ndarray) -> None:
        """Write to `out` the counts of a run for each row of random words, in machine code."""
        runs = gillespie.started(self.start, seeds)
        for leg in self.legs:
            try:
                gillespie.advance(self.equations, runs, leg, self.ceiling, out[:, leg.rows])
            except gillespie.Stopped as stop:
                raise self.why_stopped(stop, leg) from None

    def why_stopped(self, stop: gillespie.Stopped, leg: gillespie.Stretch) -> Exception:
        """The error for a run that could not go on."""
        if stop.fault == SOUND:
            return SolverError(
                f"{self.model.source}: one run took over {gillespie.MOST_EVENTS:,} events. Does "
                "the population grow without bound? Shorten the time."
            )
        if stop.fault != BAD_RATE:
            return self.empty_source(stop.fault)
        rates = np.array(self.rates((leg.begin,), stop.counts.tolist(), leg.values.tolist()))
        if ((rates >= 0) & np.isfinite(rates)).all():
            return SolverError(f"{self.model.source}: the rates add up to infinity.")
        return self.bad_rate(rates, stop.counts)

    def run_with_varying_rates(self, rng: np.random.Generator, out: np.ndarray) -> None:
        """Write one run's counts to `out`, in plain Python, for rates that vary with time.

        Each wait lasts until the integral of the total rate reaches an exponential draw.
        """
        state, infected = self.start.copy(), self.equations.infected
        for leg, (now, end, rows, times, values) in zip(self.schedule, self.legs, strict=True):
            longest, slot, fixed = leg.longest_step / 4, 0, values.tolist()
            while slot < len(times) or now <= end:
                going = self.ceiling == np.inf or 0 < state[infected].sum() < self.ceiling
                total = partial(self.total_rate, state.tolist(), fixed)
                if going:
                    now = time_to_use_up(rng.exponential(), total, now, end, longest)
                else:
                    now = np.inf
                while slot < len(times) and times[slot] < now:
                    out[rows][slot], slot = state, slot + 1
                if now <= end:
                    running = np.cumsum(self.checked_rates(now, state, values))
                    flow = int(running.searchsorted(rng.random() * running[-1], "right"))
                    state += self.equations.stoichiometry[:, flow]
                    if state.min() < 0:
                        raise self.empty_source(flow)

    def total_rate(self, state: list[float], values: list[float], time: float) -> float:
        """The sum of all flows' rates, which must be finite and not negative."""
        rates = self.rates((time,), state, values)
        if not (min(rates) >= 0 and sum(rates) < np.inf):
            self.checked_rates(time, np.array(state), np.array(values))
        return sum(rates)

    def checked_rates(self, time: float, state: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Each flow's rate, or an error that names one which is negative or not finite."""
        rates = np.array(self.rates((time,), state.tolist(), values.tolist()))
        if not ((rates >= 0) & np.isfinite(rates)).all():
            raise self.bad_rate(rates, state)
        return rates

    def bad_rate(self, rates: np.ndarray, state: np.ndarray) -> InputError:
        """The error for the first of the rates that is negative or not finite."""
        flow = int(((rates >= 0) & np.isfinite(rates)).argmin())
        counts = ", ".join(f"{n} = {x:g}" for n, x in zip(self.model.initial, state, strict=True))
        remedy = (
            "A negative rate has no stochastic reading: split it into two opposite flows."
            if rates[flow] < 0
            else "Guard the division, as in S*I/max(S + I, 1)."
        )
        return InputError(
            f"{self.model.source}: {self.model.place_of(flow)}: is {rates[flow]:g} at "
            f"{counts}. {remedy}"
        )

    def empty_source(self, flow: int) -> InputError:
        """The error for a flow that took somebody from an empty compartment."""
        effects = self.model.declared.flows[flow].effects
        source = " or ".join(name for name, change in effects.items() if change < 0)
        emptied = "is empty" if min(effects.values()) == -1 else "has too few"
        return InputError(
            f"{self.model.source}: {self.model.place_of(flow)}: is not zero when {source} "
            f"{emptied}, so it has no stochastic reading. Make the rate proportional to {source}."
        )
