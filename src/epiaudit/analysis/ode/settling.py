"""The limit of a quantity along a trajectory, by looking at ever later windows of time.

A quantity that keeps still for a while need not have settled: the infected may lie in a trough
while the susceptibles slowly return. So it counts only once the whole state is at rest, no change
is still to come, and nothing that is present could grow.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.ode.enclosures import enclose
from epiaudit.analysis.ode.solve import ERROR_GROWTH, Solver, population, tolerances
from epiaudit.analysis.ode.systems import steps_in
from epiaudit.analysis.ode.trajectories import paths_with_values, possible_starts
from epiaudit.analysis.ode.troughs import SUNK
from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import counters, varies_in_time
from epiaudit.errors import SolverError
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import TIME
from epiaudit.model.frozen import is_periodic, repeats_changes

# A window is the second half of the time up to a horizon. With a period, it is read at some phases
# after marks that are whole periods apart. Without, at scattered times, which no cycle keeps to.
MARKS = np.arange(8, 17) / 16
PHASES = np.sort(np.arange(6) * (np.sqrt(5) - 1) / 2 % 1)
SCATTERED = np.sort(np.random.default_rng(0).uniform(0.5, 1, MARKS.size * PHASES.size))
EARLY = np.append(0, np.geomspace(1e-6, 0.4, 20))  # shares of the horizon, before the window
FIRST_HORIZON = 64  # in units of the fastest time scale
LATER = 4  # the factor from one horizon to the next; it is squared while that costs little
FURTHEST, FURTHEST_IF_FORCED = LATER**11, LATER**4  # times the first horizon
STILL = 100  # times the solver's tolerance: a relative movement within a window that is none
FAINT = 1e-6  # the share of its highest level below which a falling compartment is dying out
# The same for the quantity: where the search stops, and from where it would do to say 0.
GONE, NEARLY_GONE = 1e-12, 1e-6
SHRINKS = 0.9  # a movement that is dying away falls to this share, or less
NEUTRAL = 1e-9  # the share of the fastest rate below which a mode neither grows nor decays
RELAXED = 0.5  # the least that each mode's rate of decay, times the horizon, may be
TURNS, TURNS_AMONG_MARKS = 8, 3  # in a window that holds several cycles
STRIKES = 2  # windows in which cycles have not shrunk, after which they are taken to last
MUCH_LARGER = 2.0**100  # a factor on a population that takes it past any level in a rate
FOR_EVER = 1e100

CYCLES = "the trajectory still oscillates at t = {:.3g}, and shows no sign of settling."
MOVES = "the trajectory has not settled by t = {:.3g}."
KEEPS_CHANGING = "it is still changing at t = {:.3g}, so it has no limit that can be found."
FAILS = "the trajectory cannot be followed until it settles: {}"
BAD_START = "the trajectory needs initial values that are not negative."


class Window(NamedTuple):
    """Some rows' solutions at the early times and then those of a window, with what they show."""

    times: np.ndarray
    states: np.ndarray  # indexed by [row, time, compartment]; NaN if the solver failed
    values: np.ndarray  # the same for the parameters in force
    failure: str
    rests: np.ndarray  # whether each row has come to rest, or to a cycle with the model's period
    swing: np.ndarray  # of the compartment that moves most, as a share of the population
    turns: np.ndarray  # how often that compartment turns


class Limits(NamedTuple):
    """For each row: the limit or NaN, its error, and the last horizon, NaN if the solver failed."""

    value: np.ndarray
    error: np.ndarray
    horizon: np.ndarray
    reason: str


# Takes rows, the times, and the states and values there. Gives values and errors by [row, time].
Observer = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], tuple[Any, Any]]


@dataclass(frozen=True)
class Settling:
    """The long run of each row of a batch. It keeps its windows, for the next quantity."""

    batch: Points
    solver: Solver
    windows: dict[Any, Window] = field(default_factory=dict)

    def limits(self, observe: Observer) -> Limits:
        """The limit of what is observed, for each row."""
        count, sound = len(self.batch), possible_starts(self.batch)
        value, error, swing = np.full((3, count), np.nan)
        horizon, strikes = np.where(sound, self._first, np.nan), np.zeros(count)
        furthest = horizon * (FURTHEST_IF_FORCED if self.is_forced else FURTHEST)
        going, reasons = sound.copy(), np.full(count, BAD_START, object)
        while going.any():
            first = np.nanargmin(np.where(going, horizon, np.nan))
            end, period = horizon[first], self._periods[first]
            rows = np.flatnonzero(going & (horizon == end) & (self._periods == period))
            seen = self._window(rows, end, period)
            cycling = seen.turns >= (TURNS_AMONG_MARKS if period else TURNS)
            strikes[rows] += cycling & ~seen.rests & (seen.swing > SHRINKS * swing[rows])
            swing[rows], failed = seen.swing, np.isnan(seen.states).any(axis=(1, 2))
            reasons[rows] = np.where(cycling, CYCLES.format(end), MOVES.format(end))
            going[rows] = ~failed & (strikes[rows] < STRIKES) & (end < furthest[rows])
            if len(resting := rows[seen.rests]):
                found = observe(resting, seen.times, *(x[seen.rests] for x in seen[1:3]))
                value[resting], error[resting], done, lasts = _judged(*found, self._still)
                going[resting] &= ~done & ~(lasts & self.is_forced)
                reasons[resting] = np.where(done, "", KEEPS_CHANGING.format(end))
            reasons[rows[failed]], horizon[rows[failed]] = FAILS.format(seen.failure), np.nan
            is_cheap = _is_sluggish(seen) & (not self.is_forced)
            horizon[rows] *= np.where(going[rows], np.where(is_cheap, LATER**2, LATER), 1)
        return Limits(value, error, horizon, next(iter(reasons[np.isnan(value)]), ""))

    @cached_property
    def is_forced(self) -> bool:
        """Whether seasons or pulses go on for ever, so that a later horizon costs more."""
        waves = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling)
        has_waves = any(isinstance(part, waves) for part in self._timed_parts)
        return repeats_changes(self.batch.model) or (has_waves and varies_in_time(self.batch))

    @cached_property
    def _timed_parts(self) -> tuple[Any, ...]:
        """The switches and functions of t in the rates and in the changes' conditions."""
        whole = dynamics_of(self.batch.equations).timed_rates
        functions = sp.Tuple(*whole).atoms(sp.Function) - sp.Tuple(*whole).atoms(sp.Piecewise)
        parts = {*steps_in(whole), *functions}
        return tuple(part for part in sp.ordered(parts) if part.has(TIME))

    @property
    def _still(self) -> float:
        return STILL * max(self.solver.rtol, Solver().rtol)

    def _largest(self, expressions: Any) -> np.ndarray:
        """For each row, the largest of some expressions of the parameters, or 0 without any."""
        inputs = (self.batch.equations.parameters,)
        return on_arrays(tuple(expressions), inputs)(self.batch.values).max(axis=1, initial=0)

    @cached_property
    def _periods(self) -> np.ndarray:
        """Each row's period, or else the longest time between repeats of a change, or else 0."""
        model = self.batch.model
        texts = [change.every for change in model.declared.changes if change.every]
        texts = [model.declared.period] if is_periodic(model) else texts
        return self._largest(map(self.batch.equations.read, texts))

    @cached_property
    def _first(self) -> np.ndarray:
        """The first horizons. They are powers of one number, so that many rows share each."""
        batch, periods = self.batch, self._periods
        rates = np.abs(np.diagonal(batch.jacobian(batch.initial), axis1=1, axis2=2))
        fastest = np.nan_to_num(rates, posinf=0).max(axis=1)
        times = [batch.equations.read(each.at) for each in batch.model.declared.changes if each.at]
        waits = self._largest([*times, *dynamics_of(batch.equations).lags])
        least = np.maximum(FIRST_HORIZON / np.where(fastest > 0, fastest, 1), LATER * waits)
        unit = np.where(periods > 0, periods / (MARKS[1] - MARKS[0]), 1)
        powers = np.ceil(np.log(least / unit) / np.log(LATER))
        return unit * float(LATER) ** np.where(periods > 0, np.maximum(powers, 0), powers)

    def _window(self, rows: np.ndarray, end: float, period: float) -> Window:
        if (key := (rows.tobytes(), end)) not in self.windows:
            late = end * MARKS[:, None] + PHASES * period if period else end * SCATTERED
            times = np.append(end * EARLY, late)
            distinct, places = self.batch[rows].distinct()
            states, values, failure = _solved(distinct, times, self.solver)
            with np.errstate(all="ignore"):
                shown = self._examined(distinct, times, states, values, bool(period))
            rests, swing, turns = (each[places] for each in shown)
            found = states[places], values[places], failure, rests, swing, turns
            self.windows[key] = Window(times, *found)
        return self.windows[key]

    def _examined(
        self, batch: Points, times: np.ndarray, states: np.ndarray, values: Any, repeats: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each row rests, and the swing and the turns of what moves most in it."""
        felt = self._felt
        floor = np.maximum(ERROR_GROWTH * tolerances(batch, self.solver), SUNK)
        still = _keeps_still(states, floor, self._still, repeats) | ~felt
        present = (states != 0).any(axis=1) & felt
        jacobians = _mean_jacobians(batch, times, states, values)
        sunk = present & batch.equations.infected & (np.abs(states[:, -1]) < SUNK)
        stays_down = _have_relaxed(jacobians, sunk, np.inf)
        rests = still.all(axis=1)
        rests &= stays_down if self.is_forced else _have_relaxed(jacobians, present, times[-1])
        # A population that grows for ever rests in its shares, if its size makes no difference.
        sizes = np.abs(states[:, :, felt]).sum(axis=2, keepdims=True)
        grows = sizes[:, -1, 0] > (1 + self._still) * sizes[:, len(EARLY), 0]
        if (grows := grows & _is_scale_free(batch, states[:, -1], values[:, -1])).any():
            shares = _keeps_still(states / sizes, floor / sizes[:, -1], self._still, repeats)
            rests |= grows & (shares | ~felt).all(axis=1) & stays_down
        rests &= np.isfinite(states).all(axis=(1, 2))
        if self._timed_parts and not is_periodic(batch.model):
            rests &= self._nothing_is_to_come(states[:, -1], values[:, -1], times[-1])
        late = states[:, len(EARLY) :: len(PHASES) if repeats else 1]
        swings = np.where(still, 0, np.ptp(late, axis=1)) / population(batch.initial)
        steps = np.diff(late[np.arange(len(late)), :, swings.argmax(axis=1)])
        turns = (steps[:, 1:] * steps[:, :-1] < 0).sum(axis=1) * swings.any(axis=1)
        return rests, swings.max(axis=1), turns

    @cached_property
    def _felt(self) -> np.ndarray:
        """The compartments that a rate or a change depends on. The others only count."""
        equations, changes = self.batch.equations, self.batch.model.declared.changes
        texts = [text for each in changes for text in (each.when, *each.set.values()) if text]
        used = sp.Tuple(*map(equations.read, texts))
        named = np.array([used.has(state) for state in equations.states])
        if self.batch.model.changing & self.batch.model.values.keys():
            # A flow that is switched off at first may be switched on.
            ones = np.ones_like(self.batch.values[:1])
            return named | ~counters(Points(self.batch.model, equations, ones, self.batch.initial))
        return named | ~counters(self.batch)

    def _nothing_is_to_come(self, states: np.ndarray, values: np.ndarray, end: float) -> np.ndarray:
        """Whether each part that holds t has the same bounds for ever as it had in the window."""
        dynamics = dynamics_of(self.batch.equations)
        copies = len(dynamics.lags) + 1
        columns = [*np.tile(states, copies).T, *np.tile(values, copies).T]
        names = (*dynamics.states, *dynamics.parameters)
        known = {name: (x, x) for name, x in zip(names, columns, strict=True)}
        window, future = (
            enclose(self._timed_parts, known | {TIME: (np.float64(begin), np.float64(finish))})
            for begin, finish in ((end / 2, end), (end, FOR_EVER))
        )
        same = np.ones(len(states), bool)
        for old, new in zip(window, future, strict=True):
            for before, after in zip(old, new, strict=True):
                same &= np.isclose(1.0 * before, 1.0 * after, self._still, GONE)
        return same


def _solved(batch: Points, times: np.ndarray, solver: Solver) -> tuple[np.ndarray, np.ndarray, str]:
    """The states and the values in force, with NaN for rows that fail, and the first reason."""
    try:
        return *paths_with_values(batch, times, solver), ""
    except SolverError as error:
        if len(batch) == 1:
            states = np.full((1, len(times), batch.initial.shape[1]), np.nan)
            values = np.repeat(batch.values[:, None], len(times), axis=1)
            return states, values, str(error).removeprefix(f"{batch.model.source}: ")
    each = [_solved(batch[[row]], times, solver) for row in range(len(batch))]
    states, values = (np.concatenate([found[part] for found in each]) for part in (0, 1))
    return states, values, next((found[2] for found in each if found[2]), "")


def _is_sluggish(seen: Window) -> np.ndarray:
    """Whether nothing in each row turns, grows or dies away fast, so that the steps are long."""
    first, last = (np.abs(third).max(axis=1) for third in _thirds(seen.states[:, len(EARLY) :]))
    is_fast = (first > LATER * last) & (last > SUNK)
    return (seen.turns == 0) & (seen.swing < 1) & ~is_fast.any(axis=1)


def _thirds(late: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last third of a window, whose times are on the second axis."""
    third = late.shape[1] // 3
    return late[:, :third], late[:, -third:]


def _keeps_still(states: np.ndarray, floor: np.ndarray, still: float, repeats: bool) -> np.ndarray:
    """For each row and compartment, whether it stays where it is in the window or is dying out.
    If the model `repeats`, each phase is compared with itself alone."""
    late = states[:, len(EARLY) :]
    by_phase = late.reshape(len(late), len(MARKS), len(PHASES), -1)
    movement = np.ptp(by_phase, axis=1).max(axis=1) if repeats else np.ptp(late, axis=1)
    first, last = (np.abs(third).max(axis=1) for third in _thirds(late))
    is_dying = (last < first) & (first < FAINT * np.abs(states).max(axis=1))
    return (movement <= still * last + floor) | is_dying


def _mean_jacobians(batch: Points, times: np.ndarray, states: Any, values: Any) -> np.ndarray:
    """Each row's Jacobian at its last state, averaged over the window's times."""
    equations = batch.equations
    entries = tuple(entry for row in equations.jacobian for entry in row)
    function = on_arrays(entries, ((TIME,), equations.states, equations.parameters))
    varies = varies_in_time(batch) or repeats_changes(batch.model)
    places = range(len(EARLY), len(times)) if varies else [-1]
    total = sum(function(times[[[at]]], states[:, at], values[:, at]) for at in places)
    return np.reshape(total, (len(batch), len(equations.states), -1)) / len(places)


def _have_relaxed(jacobians: np.ndarray, among: np.ndarray, horizon: float) -> np.ndarray:
    """Whether no mode of the marked compartments grows, or decays too slowly to have shown."""
    blocks = np.where(among[:, :, None] & among[:, None, :], jacobians, 0)
    blocks = np.nan_to_num(blocks, posinf=0, neginf=0)
    rates = np.linalg.eigvals(blocks).real
    neutral = np.abs(rates) <= NEUTRAL * np.abs(rates).max(axis=1, keepdims=True)
    return (neutral | (rates < -RELAXED / horizon)).all(axis=1)


def _is_scale_free(batch: Points, states: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Whether each row's flows grow in proportion to its state, and no change waits for a size."""
    then = Points(batch.model, batch.equations, values, states)
    now, later = (then.evaluate(batch.equations.rates, size * states) for size in (1, MUCH_LARGER))
    waits = any(change.when for change in batch.model.declared.changes)
    return np.isclose(later / MUCH_LARGER, now, GONE, SUNK).all(axis=1) & (not waits)


def _judged(values: np.ndarray, errors: np.ndarray, still: float) -> tuple[np.ndarray, ...]:
    """From a quantity at the times of a window, for each row: its limit or NaN, the error, whether
    a later window would add nothing, and whether its movement shows no sign of ending."""
    late, noise = values[:, len(EARLY) :], errors[:, len(EARLY) :].max(axis=1)
    movement, size = np.ptp(late, axis=1), np.abs(late).max(axis=1)
    first, last = _thirds(late)
    highest = np.fmax.reduce(np.where(np.isfinite(values), np.abs(values), np.nan), axis=1)
    is_still = movement <= still * size + noise * STILL / ERROR_GROWTH
    falls = np.abs(last).max(axis=1) <= SHRINKS * np.abs(first).max(axis=1)
    vanishes = (falls & (size <= NEARLY_GONE * highest)) | (size <= noise)
    value = np.where(vanishes, 0, np.where(is_still, late[:, -1], np.nan))
    error = noise + np.where(vanishes, size, movement)
    done = is_still | (vanishes & (size <= GONE * np.minimum(highest, 1))) | np.isnan(size)
    lasts = np.ptp(last, axis=1) > SHRINKS * np.ptp(first, axis=1)
    return value, np.nan_to_num(error), done, lasts
