"""One period of a periodic model without infection: its stretches, pulses and repeating state."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.disease_free import (
    disease_free_states,
    handed_back,
    why_no_disease_free,
)
from epiaudit.analysis.ode.schedule import Leg, legs_of
from epiaudit.analysis.ode.solve import SECOND_METHODS
from epiaudit.analysis.ode.steppers import lsoda, stepwise
from epiaudit.analysis.ode.systems import state_system
from epiaudit.analysis.points import Points, once_for_each_point
from epiaudit.analysis.populations import counters, scales
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.codegen import on_arrays, on_floats
from epiaudit.model.derive import TIME, Equations, derive, symbol
from epiaudit.model.model import Model
from epiaudit.model.schema import Change

PROBES, REPEATS = 64, 1e-7  # times at which the rates must repeat, and to within what share
SAME_TIME = 1e-9  # as a share of the period
RTOL, ATOL = 1e-12, 1e-16  # of the solver; the latter is a share of the population
ROUNDS, LAPS = 6, 4  # of the search for the repeating state: round r first runs LAPS^r periods
NEWTON_STEPS, NUDGE = 8, 1e-5  # the nudge, a share of the population, gives the map's derivative
CONSERVED = 1e-6  # a direction that a period changes by less than this share is a conserved total
CLOSED = 1e-10  # the share of its population by which the state may miss itself after a period
NO_CYCLE = (
    "flows: no disease-free state repeats with the period, because infection arrives from outside "
    "or the population dies out or grows without bound. Choose one under 'disease_free'."
)


class Stretch(NamedTuple):
    """A part of the period on which no rate jumps."""

    leg: Leg
    values: np.ndarray  # of the parameters
    pulses: tuple[Change, ...]  # that act at its end


@lru_cache(maxsize=64)
def _unchanging(model: Model) -> Equations:
    return derive(model.redeclared(changes=[]))


@dataclass(frozen=True)
class Season:
    """One row's period. Changes that do not repeat are left out, as R0 is taken before them.

    With `second_method`, another solver is used. What cannot be done raises Undefined.
    """

    point: Points
    second_method: bool = False

    @cached_property
    def equations(self) -> Equations:
        """The model's equations, without its changes."""
        return _unchanging(self.point.model)

    def evaluate(self, expressions: tuple[Any, ...], *rows: Any) -> np.ndarray:
        """The expressions at rows of times, of states and of parameter values."""
        times, states, values = rows
        inputs = (TIME,), self.equations.states, self.equations.parameters
        arrays = np.reshape(times, (-1, 1)), np.atleast_2d(states), np.atleast_2d(values)
        return on_arrays(expressions, inputs)(*arrays)

    def _constant(self, text: str) -> float:
        return float(self.point.evaluate((self.equations.read(text),), self.point.initial)[0, 0])

    @cached_property
    def period(self) -> float:
        """The time after which everything repeats."""
        return self._constant(self.point.model.declared.period)

    @cached_property
    def _pulses(self) -> dict[float, list[Change]]:
        """The repeating changes at each time in (0, period], which always has an entry."""
        found: dict[float, list[Change]] = {self.period: []}
        for index, change in enumerate(self.point.model.declared.changes):
            if change.when and self.equations.read(change.when).has(TIME):
                raise Undefined(
                    f"changes[{index}].when: the periodic R0 cannot handle a condition on t. "
                    "Write the change with 'at' and 'every'."
                )
            if not change.every:
                continue
            count = self.period / (every := self._constant(change.every))
            if abs(count - round(count)) > SAME_TIME * count:
                raise Undefined(
                    f"changes[{index}].every: does not divide the period. Make the period a "
                    "whole multiple of it."
                )
            for time in self._constant(change.at) % every + every * np.arange(round(count)):
                gaps = {known: abs(known % self.period - time) for known in found}
                same = (k for k, gap in gaps.items() if min(gap, self.period - gap) < self._instant)
                found.setdefault(next(same, float(time)), []).append(change)
        return dict(sorted(found.items()))

    @property
    def _instant(self) -> float:
        return SAME_TIME * self.period

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The period, cut wherever a rate jumps or a pulse acts."""
        if self.point.model.has_delays:
            raise Undefined(
                "period: the periodic R0 cannot handle a delay. Remove the period to have R0 at "
                "t = 0, or write the delay as stages."
            )
        first = self._values_in_force(self.point.values[0])
        settled = self._values_in_force(first[-1])
        if not np.allclose(first[-1], settled[-1], REPEATS, 0):
            raise Undefined(
                "changes: they leave a parameter different after each period, so nothing repeats. "
                "Set it to a value that does not depend on its last one."
            )
        found, begin = [], 0.0
        for (end, pulses), values in zip(self._pulses.items(), settled, strict=False):
            self._require_repeating(values)
            for leg in legs_of(self.equations, values, self.point.initial[0], self.period):
                part = leg._replace(begin=max(leg.begin, begin), end=min(leg.end, end))
                if part.end - part.begin > self._instant:
                    found.append(Stretch(part, values, ()))
            found[-1], begin = found[-1]._replace(pulses=tuple(pulses)), end
        return found

    def _values_in_force(self, values: np.ndarray) -> list[np.ndarray]:
        """The parameters' values at the start of the period, and after each time with pulses."""
        model, found = self.point.model, [values]
        own = {name for pulses in self._pulses.values() for each in pulses for name in each.set}
        ties = {p.name: tie for p, tie in self.equations.direct_ties.items() if p.name not in own}
        for time, pulses in self._pulses.items():
            for change in pulses:
                names = change.set.keys() & model.values.keys()
                new = {name: self.equations.read(change.set[name]) for name in names}
                if sp.Tuple(*new.values()).has(TIME, *self.equations.states):
                    raise Undefined(
                        "changes: the periodic R0 cannot handle a parameter that is set from t or "
                        "the state. Write it as a rate that depends on those."
                    )
                for step in (new, *({name: tie} for name, tie in ties.items() if new)):
                    after = tuple(step.get(name, symbol(name)) for name in model.parameters)
                    values = self.evaluate(after, time, self.point.initial, values)[0]
            found.append(values)
        return found

    def _require_repeating(self, values: np.ndarray) -> None:
        rng = np.random.default_rng(0)
        times = rng.uniform(0, self.period, PROBES)
        states = rng.uniform(0.1, 0.4, (PROBES, len(self._scale))) * self._scale
        now, later = (
            self.evaluate(self.equations.rates, at, states, values)
            for at in (times, times + self.period * rng.integers(1, 4, PROBES))
        )
        differs = np.abs(now - later) > REPEATS * np.abs(now).max(axis=0)
        if differs.any():
            raise Undefined(
                f"period: {self.point.model.place_of(int(differs.any(axis=0).argmax()))} does not "
                f"repeat after {self.period:g}. Write the period exactly, such as 2*pi/omega."
            )

    @cached_property
    def _scale(self) -> np.ndarray:
        return scales(self.point, self.point.initial)[0]

    def after_pulse(self, change: Change) -> tuple[sp.Expr, ...]:
        """Each compartment just after a change, in terms of the state just before."""
        return tuple(self.equations.read(change.set.get(s.name, s.name)) for s in self._states)

    @property
    def _states(self) -> tuple[sp.Symbol, ...]:
        return self.equations.states

    @cached_property
    def _moving(self) -> np.ndarray:
        """The uninfected compartments that a rate or a pulse depends on."""
        model = self.point.model
        read = {
            name
            for change in model.declared.changes
            for own, text in change.set.items()
            for name in self.equations.read(text).free_symbols - {symbol(own)}
        }
        felt = ~counters(self.point) | [state in read for state in self._states]
        return felt & ~self.equations.infected

    @cached_property
    def is_constant(self) -> bool:
        """Whether the disease-free state stays as it is throughout the period."""
        model, healthy = self.point.model, self.equations.without_infection
        if model.declared.disease_free:
            return True
        pulsed = {name for pulses in self._pulses.values() for each in pulses for name in each.set}
        if pulsed & set(np.array(model.compartments)[self._moving]):
            return False
        varying = [TIME, *map(symbol, model.changing & model.values.keys() if pulsed else ())]
        return not any(rate.xreplace(healthy).has(*varying) for rate in self.equations.rates)

    def path(self, stretch: Stretch, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The states without infection at some times of a stretch, from that at its start."""
        if self.is_constant:
            return np.tile(start, (len(times), 1))
        system, values = state_system(self.equations), [*stretch.values, stretch.leg.epoch]
        generated = on_floats(system.program, system.inputs)

        def rhs(state: np.ndarray, time: float) -> np.ndarray:
            return self._moving * generated((time,), state.tolist(), values)

        grid, step = np.append(stretch.leg.begin, times), stretch.leg.longest_step
        limits = {"rtol": RTOL, "atol": ATOL * self._scale}
        if self.second_method:
            limits["max_step"] = step
            return stepwise(SECOND_METHODS, rhs, lambda *_: [], start, grid, **limits)[1:]
        return lsoda(rhs, start, grid, hmax=step, **limits)[1:]

    def pulsed(self, stretch: Stretch, change: Change, state: np.ndarray) -> np.ndarray:
        """The state without infection after one of the pulses that end a stretch."""
        after = self.evaluate(self.after_pulse(change), stretch.leg.end, state, stretch.values)[0]
        if after[self.equations.infected].any():
            raise Undefined(NO_CYCLE)
        return state if self.is_constant else np.where(self._moving, after, state)

    def _lap(self, state: np.ndarray) -> np.ndarray:
        """The state without infection one period later."""
        for stretch in self.stretches:
            [state] = self.path(stretch, state, np.array([stretch.leg.end]))
            for change in stretch.pulses:
                state = self.pulsed(stretch, change, state)
        return state

    @cached_property
    def start(self) -> np.ndarray:
        """The disease-free state that comes back after each period, at the period's start.

        It is a fixed point of the map over one period, by Newton's method from where the
        population has got to after ever more periods.
        """
        if self.is_constant:
            still = replace(self.point, values=self.stretches[0].values[None])
            if np.isnan(state := disease_free_states(still)[0]).any():
                raise Undefined(why_no_disease_free(still))
            return state
        state = handed_back(self.point)[0]
        for laps in LAPS ** np.arange(ROUNDS):
            for _ in range(laps):
                state = self._lap(state)
            if (found := self._fixed_point(state)) is not None:
                return found
        raise Undefined(NO_CYCLE)

    def _fixed_point(self, state: np.ndarray) -> np.ndarray | None:
        """The fixed point that Newton's method reaches, if it attracts and has anybody in it."""
        moving, state = self._moving, state.copy()
        for _ in range(NEWTON_STEPS):
            scale = scales(self.point, np.fmax(state, self.point.initial))[0]
            unit, after = scale[moving], self._lap(state)
            nudged = (self._lap(state + step) for step in np.diag(NUDGE * scale)[moving])
            slopes = np.array([(each - after)[moving] / unit for each in nudged]).T / NUDGE
            gap, matrix = (after - state)[moving] / unit, np.eye(len(unit)) - slopes
            if np.abs(gap).max() < CLOSED:
                attracts = np.abs(np.linalg.eigvals(slopes)).max() < 1 + CONSERVED
                return after if attracts and (after[moving] / unit).max() > CONSERVED else None
            # Adding w·wᵀ for each conserved total w makes the matrix regular and holds that total.
            left, singular, _ = np.linalg.svd(matrix)
            conserved = left[:, singular < CONSERVED]
            step = np.linalg.lstsq(matrix + conserved @ conserved.T, gap)[0]
            state[moving] = np.maximum(state[moving] + step * unit, 0)
        return None


@once_for_each_point
def season_of(point: Points) -> Season:
    """One row's Season, which keeps its cycle for all that is asked of that row."""
    return Season(point)


def cycle_starts(batch: Points) -> tuple[np.ndarray, np.ndarray]:
    """Each row's disease-free state at the start of a period, or NaN; and whether it stays so."""
    states, constant = np.full(batch.initial.shape, np.nan), np.zeros(len(batch), bool)
    for row in range(len(batch)):
        with suppress(Undefined, SolverError):
            season = season_of(batch[[row]])
            states[row], constant[row] = season.start, season.is_constant
    return states, constant
