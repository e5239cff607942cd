"""Solve a model step by step, through its changes, switches and delays.

The solver starts afresh wherever something jumps, and wherever a delay hands such a jump on. Each
step's polynomial is kept: delays read the past from it, and crossings are located on it.
"""

import heapq
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy.integrate import BDF, DOP853, LSODA

from epiaudit.analysis.ode.changes import Changes, Inputs
from epiaudit.analysis.ode.course import Course, Stretch
from epiaudit.analysis.ode.crossings import Watch
from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.ode.schedule import Leg, legs_of
from epiaudit.analysis.ode.solve import (
    DEFAULT,
    ERROR_GROWTH,
    Solver,
    population,
    tolerances,
    warn_if_negative,
)
from epiaudit.analysis.ode.steppers import CHATTER, NO_TIME, failure, sliding
from epiaudit.analysis.ode.troughs import watched_times
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError
from epiaudit.model.codegen import on_floats

MOST_STEPS = 500_000  # from one fresh start
MOST_EXPLICIT_STEPS = 10_000  # the same for DOP853: with more, the problem is stiff
STEPS_AT_ONCE = 40  # that are taken before they are searched for a crossing
BEYOND = 1e-9  # the share by which legs are planned past the end, to find a switch right at it
# Each pass through a delay makes a jump smoother. After so many, error control copes with it.
MOST_PASSES, MOST_ECHOES = 5, 60


def follow(point: Points, end: float, solver: Solver = DEFAULT) -> Course:
    """The course of one row of any model, from t = 0 to `end`.

    The method is LSODA. The second method is DOP853 in steps no longer than the shortest delay,
    which is the method of steps, or BDF where that would take too many. Raises SolverError.
    """
    try:
        course = _Run(point, float(end), solver).finished()
    except SolverError as error:
        raise SolverError(f"{point.model.source}: {error}") from None
    times = watched_times(end)
    warn_if_negative(point.model, solver, times, course.states(times)[None])
    return course


def echoes(lags: list[float]) -> list[float]:
    """How long after a jump the delays hand it on: the sums of a few of them."""
    latest = found = set(lags)
    for _ in range(MOST_PASSES - 1):
        latest = {echo + lag for echo in latest for lag in lags}
        if len(found | latest) > MOST_ECHOES:
            break
        found = found | latest
    return sorted(found)


class _Run:
    """A course while it is being worked out, up to the time `now`."""

    def __init__(self, point: Points, end: float, solver: Solver) -> None:
        self.point, self.end, self.solver, self.now = point, end, solver, 0.0
        self.dynamics, self.course = dynamics_of(point.equations), Course(point, end)
        noise = ERROR_GROWTH * solver.atol * population(point.initial).item()
        self.changes = Changes(point, end, noise)
        lags = self.dynamics.lengths(self.changes.values)
        if not all(0 <= lag < np.inf for lag in lags):
            raise SolverError(f"flows: a delay is {min(lags):g}. Keep it finite and 0 or more.")
        self.lags = [lag if lag > self.course.slack else 0.0 for lag in lags]
        self.shortest_lag = min(filter(None, self.lags), default=np.inf)
        self.echoes = echoes([lag for lag in self.lags if lag])
        self.stops = [end]  # a heap of the times to come at which the solver must start afresh
        self.planned: tuple[list[float] | None, list[Leg]] = None, []
        self.method: Any = LSODA
        if solver.second_method:
            self.method = DOP853 if end < MOST_EXPLICIT_STEPS * self.shortest_lag else BDF

    def finished(self) -> Course:
        """Go from one stop or crossing to the next, and make the changes that are due at each."""
        course, changes = self.course, self.changes
        time, states, constants = self.inputs()
        levels = self.dynamics.levels_at(time, states, [*constants[:-1], 0.0])
        brief, last_acted = 0, -np.inf
        while True:
            before = levels
            acted, levels = changes.settle(self.now + course.slack, before, self.inputs)
            if acted or not self.now:
                course.stretches.append(Stretch(self.now, changes.state, changes.values))
            if acted or not self.now or not np.array_equal(levels, before, equal_nan=True):
                for echo in self.echoes:
                    heapq.heappush(self.stops, self.now + echo)
            course.breaks.append(self.now)
            if self.now >= self.end - course.slack:
                return course
            begin, last_acted = self.now, self.now if acted else last_acted
            crossed = self.advance(levels)
            brief = brief + 1 if crossed and self.now - begin < NO_TIME * self.end else 0
            if brief > CHATTER:
                by_changes = self.now - last_acted < CHATTER * NO_TIME * self.end
                raise changes.endless(self.now) if by_changes else sliding(self.now)

    def pasts(self) -> list[Stretch]:
        """For each lag, the stretch that it reads until the next stop."""
        return [self.course.stretch_at(self.now - lag) for lag in self.lags]

    def inputs(self) -> Inputs:
        """The arguments for the functions of the dynamics, as they are from now on."""
        state, values = self.changes.state.tolist(), self.changes.values
        states, constants = list(state), list(values)
        for lag, past in zip(self.lags, self.pasts(), strict=True):
            states += past.state(self.now - lag).tolist() if lag else state
            constants += past.values if lag else values
        return (self.now,), states, [*constants, self.leg(constants).epoch]

    def leg(self, constants: list[float]) -> Leg:
        """The leg that goes on from now. The legs are planned anew if a change has moved them."""
        timing = [v for v, used in zip(constants, self.dynamics.timing, strict=True) if used]
        if timing != self.planned[0]:
            horizon = self.end * (1 + BEYOND) or BEYOND
            legs = legs_of(self.dynamics, np.array(constants), self.point.initial, horizon)
            self.planned = timing, legs
        legs = self.planned[1]
        return legs[bisect_right(legs, self.now + self.course.slack, key=lambda leg: leg.end)]

    def advance(self, levels: list[float]) -> bool:
        """Solve up to the next stop, or to a crossing before it. Returns whether it crossed."""
        constants, stretch = self.inputs()[2], self.course.stretches[-1]
        leg = self.leg(constants[:-1])
        while self.stops[0] <= self.now + self.course.slack:
            heapq.heappop(self.stops)
        stop = min(self.stops[0], leg.end, self.changes.next_time)
        steps = self.steps(self.right_hand_side(constants), stop, leg.longest_step)
        watch, reached = self.watch(levels, constants), self.now
        while True:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a failure is reported below
                taken = list(islice(steps, STEPS_AT_ONCE))
            if not taken:
                break
            if watch and (time := watch.first_crossing(self.knots(reached, taken[-1][0]))):
                stretch.cut(time)
                self.now, self.changes.state = time, stretch.state(time)
                return True
            reached, self.changes.state = taken[-1]
        if reached < stop:
            if self.method is not DOP853:
                raise failure(reached, stop, "its steps became too small")
            self.method = BDF
        self.now = reached
        return False

    def steps(
        self, rhs: Callable[[float, np.ndarray], Any], stop: float, longest: float
    ) -> Iterator[tuple[float, np.ndarray]]:
        """Add one step after another to the course, and yield the time and state after each.

        It ends at the stop, or earlier if the method fails. The solver's clock starts at zero,
        where floats are dense enough for the tiny first steps of a compartment that is empty.
        """
        origin, stretch, explicit = self.now, self.course.stretches[-1], self.method is DOP853
        stepper = self.method(
            lambda elapsed, state: rhs(min(origin + elapsed, stop), state),
            0.0,
            self.changes.state.copy(),
            stop - origin,
            rtol=self.solver.rtol,
            atol=tolerances(self.point, self.solver)[0],
            max_step=min(longest, self.shortest_lag) if explicit else longest,
        )
        for _ in range(MOST_EXPLICIT_STEPS if explicit else MOST_STEPS):
            stepper.step()
            if stepper.status == "failed" or not np.isfinite(stepper.y).all():
                return
            reached = stop if stepper.status == "finished" else min(origin + stepper.t, stop)
            stretch.add(reached, origin, stepper.dense_output())
            yield reached, stepper.y.copy()
            if stepper.status == "finished":
                return

    def right_hand_side(self, constants: list[float]) -> Callable[[float, np.ndarray], Any]:
        """The compartments' rates of change until the next stop, from the time and the state."""
        generated = on_floats(self.dynamics.program, self.dynamics.inputs)
        reads = list(zip(self.lags, self.pasts(), strict=True))
        stretch, origin, start = self.course.stretches[-1], self.now, self.changes.state
        earlier_steps, overlaps = len(stretch.ends), self.method is not DOP853

        def within_step(time: float, state: np.ndarray, lag: float) -> np.ndarray:
            """The state a lag ago, where the step under way is longer than the lag.

            The last step's curve is carried on, and bent to meet the state that is being tried.
            So the delay is solved for with the step, which keeps long steps stable.
            """
            if len(stretch.ends) == earlier_steps:
                return state + (start - state) * lag / (time - origin)
            known, curve = stretch.ends[-1], stretch.curves[-1][1]
            share = 1 - lag / (time - known)
            return curve(time - lag - origin) + share * (state - curve(time - origin))

        def rhs(time: float, state: np.ndarray) -> Any:
            states = state.tolist()
            for lag, past in reads:
                if not lag:
                    then = state
                elif overlaps and time - lag > (stretch.ends[-1] if stretch.ends else origin):
                    then = within_step(time, state, lag)
                else:
                    then = past.state(time - lag)
                states += then.tolist()
            return generated((time,), states, constants)

        return rhs

    def watch(self, levels: list[float], constants: list[float]) -> Watch | None:
        """The watch on the levels that depend on the state, if there are any."""
        dynamics = self.dynamics
        if not dynamics.watched:
            return None
        reads = [(0.0, self.course.stretches[-1]), *zip(self.lags, self.pasts(), strict=True)]
        return Watch(
            tuple(dynamics.levels[index] for index in dynamics.watched),
            [levels[index] for index in dynamics.watched],
            {name: (v, v) for name, v in zip(dynamics.inputs[2], np.array(constants), strict=True)},
            dynamics.states,
            lambda times: np.hstack([past.states(times - lag) for lag, past in reads]),
        )

    def knots(self, begin: float, end: float) -> np.ndarray:
        """These two times, and those between at which a step ends, now or a lag ago."""
        knots = [begin, end, *self.course.stretches[-1].knots(begin, end)]
        for lag, past in zip(self.lags, self.pasts(), strict=True):
            knots += [knot + lag for knot in past.knots(begin - lag, end - lag)]
        return np.unique(np.clip(knots, begin, end))
