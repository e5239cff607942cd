"""Gillespie's method, in plain Python, for changes that repeat, wait or set compartments."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from epiaudit.analysis.ode.changes import Changes, Inputs
from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.ode.schedule import Plan
from epiaudit.analysis.ode.systems import staged_rates
from epiaudit.analysis.points import Points
from epiaudit.analysis.sampling.waits import time_to_use_up
from epiaudit.errors import InputError, SolverError, Undefined
from epiaudit.model.codegen import on_floats, program_for
from epiaudit.model.derive import TIME

MOST_EVENTS = 20_000_000  # in one run
ROUNDING = 1e-9  # by which a count that a change sets may miss a whole number, relatively


class Faults(Protocol):
    """What puts the faults of a model's flows into words."""

    def bad_rate(self, rates: np.ndarray, state: np.ndarray) -> Exception:
        """The error for rates that are not all finite and 0 or more."""

    def empty_source(self, flow: int) -> Exception:
        """The error for a flow that took somebody from an empty compartment."""


class ChangingProcess:
    """A model with events as a jump process: what all its runs to the same times share.

    Conditions are looked at after every event of a flow. `point` has whole initial values.
    """

    def __init__(self, point: Points, times: np.ndarray, ceiling: float, faults: Faults) -> None:
        self.point, self.times, self.ceiling, self.faults = point, times, ceiling, faults
        dynamics = self.dynamics = dynamics_of(point.equations)
        self.plan = Plan(dynamics, point.initial, times[-1])
        staged = staged_rates(dynamics)
        self.rates = on_floats(program_for(staged[: dynamics.flows]), dynamics.inputs)
        self.varies_with_time = any(rate.has(TIME) for rate in staged[: dynamics.flows])
        self.moves = point.equations.stoichiometry.T.astype(float)
        for index, condition in enumerate(staged[dynamics.flows :]):
            if condition.has(TIME):
                raise Undefined(
                    f"{point.model.source}: changes[{index}].when: has t and a compartment in one "
                    "comparison, which a stochastic run cannot handle. Compare them apart."
                )

    def run(self, rng: np.random.Generator, out: np.ndarray) -> None:
        """Write one run's counts to `out`, a row for each time."""
        try:
            self._run(rng, out)
        except SolverError as error:
            raise SolverError(f"{self.point.model.source}: {error}") from None

    def _run(self, rng: np.random.Generator, out: np.ndarray) -> None:
        times, infected = self.times, self.point.equations.infected
        changes = Changes(self.point, times[-1])
        now, slot, slack = 0.0, 0, changes.slack

        def inputs() -> Inputs:
            epoch = self.plan.leg(now + slack, changes.values).epoch
            return (now,), changes.state.tolist(), [*changes.values, epoch]

        for _ in range(MOST_EVENTS):
            # Counts jump, so one that has passed a level was never equal to it.
            if changes.settle(inputs, earlier=(now - slack, changes.state.tolist())):
                changes.state = self._whole(changes, now)
            going = self.ceiling == np.inf or 0 < changes.state[infected].sum() < self.ceiling
            if now >= times[-1] - slack or not going:
                out[slot:] = changes.state
                return
            leg = self.plan.leg(now + slack, changes.values)
            stop = min(leg.end, changes.next_time, times[-1])
            rates = partial(self._rates, *inputs()[1:])
            # Waiting times have no memory, so a run may start afresh at each stop.
            event = self._next_event(rng.exponential(), rates, now, stop, leg.longest_step / 4)
            now = min(event, stop)
            while times[slot] < now - slack:
                out[slot], slot = changes.state, slot + 1
            if event <= stop:
                running = np.cumsum(rates(now))
                flow = int(running.searchsorted(rng.random() * running[-1], "right"))
                changes.state = changes.state + self.moves[flow]
                if changes.state.min() < 0:
                    raise self.faults.empty_source(flow)
        raise SolverError(f"one run took over {MOST_EVENTS:,} events. Shorten the time.")

    def _rates(self, state: list[float], constants: list[float], time: float) -> list[float]:
        rates = self.rates((time,), state, constants)
        if not (min(rates) >= 0 and sum(rates) < np.inf):
            raise self.faults.bad_rate(np.array(rates), np.array(state))
        return rates

    def _next_event(
        self,
        draw: float,
        rates: Callable[[float], list[float]],
        now: float,
        stop: float,
        longest: float,
    ) -> float:
        """When the integral of the total rate reaches the draw; past the stop if it does not."""
        if self.varies_with_time:
            return time_to_use_up(draw, lambda time: sum(rates(time)), now, stop, longest)
        return now + draw / total if (total := sum(rates(now))) else np.inf

    def _whole(self, changes: Changes, time: float) -> np.ndarray:
        """The state that the changes left, which must be in whole individuals."""
        whole = np.round(changes.state)
        for name, count, nearest in zip(changes.model.initial, changes.state, whole, strict=True):
            if abs(count - nearest) > ROUNDING * max(nearest, 1) or nearest < 0:
                raise InputError(
                    f"{changes.model.source}: changes: at t = {time:g}, {name} would become "
                    f"{count:g}, and a stochastic run needs whole individuals. Move whole "
                    "numbers, as in {S: S - floor(p*S), V: V + floor(p*S)}."
                )
        return whole
