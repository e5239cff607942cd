"""Solve a model step by step, through its changes, switches and delays.

The solver starts afresh wherever something jumps, and wherever a delay hands such a jump on. Each
step's polynomial is kept: delays read the past from it, and crossings are located on it.
"""

import heapq
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy.integrate import BDF, DOP853, LSODA

from epiaudit.analysis.ode.changes import Changes, Inputs
from epiaudit.analysis.ode.course import Course, Stretch
from epiaudit.analysis.ode.crossings import Watch
from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.ode.lags import echoes, with_past
from epiaudit.analysis.ode.schedule import Plan
from epiaudit.analysis.ode.solve import DEFAULT, ERROR_GROWTH, Solver, population, warn_if_negative
from epiaudit.analysis.ode.steppers import CHATTER, NO_TIME, failure, sliding
from epiaudit.analysis.ode.troughs import DEEPEST, SUNK, can_grow, sunken, too_deep, watched_times
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError
from epiaudit.model.codegen import on_floats

# The steps that each method may take from one fresh start. BDF takes over from the others.
MOST_STEPS = {LSODA: 300_000, DOP853: 5000, BDF: 50_000}
# Started at rest, LSODA may not notice that a problem is stiff, and repeats one tiny step for ever.
STUCK, SAME_STEP = 1000, 1e-6
STEPS_AT_ONCE = 40  # that are taken before they are searched for a crossing
MOMENT = 1e-7  # the share of the span over which two sides are seen to pass each other
LIFT = 1e10  # how far below SUNK a compartment falls, in a trial run, before it is put back there
# By how much, relatively and absolutely, that may move the compartment if it is not to matter.
LIFTED_RTOL, LIFTED_ATOL = 1e-3, 1e-60


def follow(
    point: Points, end: float, solver: Solver = DEFAULT, closely: np.ndarray | None = None
) -> Course:
    """The course of one row of any model, from t = 0 to `end`. Raises SolverError.

    The method is LSODA. The second method is DOP853 in steps no longer than the shortest delay,
    which is the method of steps. BDF takes over from either where it makes no headway. `closely`
    marks the compartments that keep their digits however small they get: by default, the infected.
    """
    closely = point.equations.infected if closely is None else closely
    times = watched_times(end)
    try:
        course = _Run(point, float(end), solver, closely).finished()
        if (lost := _lost(course)).any():
            # What is left of them is noise. Does the course stay the same if they cannot sink?
            trial = _Run(point, float(end), solver, closely, lifted=lost).finished()
            usual, lifted = (each.states(times)[:, lost] for each in (course, trial))
            if not np.allclose(usual, lifted, LIFTED_RTOL, LIFTED_ATOL):
                raise too_deep()
    except SolverError as error:
        raise SolverError(f"{point.model.source}: {error}") from None
    warn_if_negative(point.model, solver, times, course.states(times)[None])
    return course


def _lost(course: Course) -> np.ndarray:
    """Which infected compartments sink out of sight, and at some time could grow again."""
    equations = course.point.equations
    times = np.union1d(watched_times(course.end), course.breaks)
    times = np.union1d(times, (times[1:] + times[:-1]) / 2)
    sunk = sunken(equations, course.states(times))
    if not sunk.any():
        return sunk[0]
    jacobians = course.evaluate(tuple(entry for row in equations.jacobian for entry in row), times)
    return np.logical_or.reduce(sunk & can_grow(jacobians, sunk))


class _Run:
    """A course while it is being worked out, up to the time `now`."""

    def __init__(
        self, point: Points, end: float, solver: Solver, closely: np.ndarray, lifted: Any = False
    ) -> None:
        self.end, self.solver, self.now = end, solver, 0.0
        self.dynamics, self.course = dynamics_of(point.equations), Course(point, end)
        self.atol = solver.atol * population(point.initial).item()
        self.changes = Changes(point, end, noise=ERROR_GROWTH * self.atol)
        self.plan = Plan(self.dynamics, point.initial, end)
        lags = self.dynamics.lengths(self.changes.values)
        if not all(0 <= lag < np.inf for lag in lags):
            raise SolverError(f"flows: a delay is {min(lags):g}. Keep it finite and 0 or more.")
        self.lags = [lag if lag > self.course.slack else 0.0 for lag in lags]
        self.shortest_lag = min(filter(None, self.lags), default=np.inf)
        self.echoes = echoes([lag for lag in self.lags if lag])
        self.stops = [end]  # a heap of the times to come at which the solver must start afresh
        self.closely, self.lifted = closely, lifted
        # No solver can keep the digits of what rises from exactly zero at a time that it does not
        # know. Until it has risen, such a compartment has an ordinary tolerance.
        self.empty = np.zeros_like(closely)
        self.usual: Any = LSODA
        if solver.second_method:
            self.usual = DOP853 if end < MOST_STEPS[DOP853] * self.shortest_lag else BDF

    def finished(self) -> Course:
        """Go from one stop or crossing to the next, and make the changes that are due at each."""
        course, changes = self.course, self.changes
        brief, begin = 0, -np.inf
        while True:
            before = changes.levels
            acted = changes.settle(self.inputs, self.a_moment_ago(since=begin))
            if (sunk := self.sunk()).any():
                changes.state, acted = np.where(sunk, SUNK, changes.state), True
            if acted or not self.now:
                course.stretches.append(Stretch(self.now, changes.state, changes.values))
            if acted or not self.now or not np.array_equal(changes.levels, before, equal_nan=True):
                for echo in self.echoes:
                    heapq.heappush(self.stops, self.now + echo)
            course.breaks.append(self.now)
            if self.now >= self.end - course.slack:
                return course
            begin = self.now
            crossed = self.advance(self.usual)
            brief = brief + 1 if crossed and self.now - begin < NO_TIME * self.end else 0
            if brief > CHATTER:
                by_changes = self.now - changes.last_time < CHATTER * NO_TIME * self.end
                raise changes.endless() if by_changes else sliding(self.now)

    def reads(self) -> list[tuple[float, Stretch]]:
        """Each lag, with the stretch that it reads until the next stop."""
        return [(lag, self.course.stretch_at(self.now - lag)) for lag in self.lags]

    def inputs(self) -> Inputs:
        """The arguments for the functions of the dynamics, as they are from now on."""
        state, values = self.changes.state.tolist(), self.changes.values
        states, constants = list(state), list(values)
        for lag, past in self.reads():
            states += past.state(self.now - lag).tolist() if lag else state
            constants += past.values if lag else values
        leg = self.plan.leg(self.now + self.course.slack, constants)
        return (self.now,), states, [*constants, leg.epoch]

    def a_moment_ago(self, since: float) -> tuple[float, list[float]]:
        """A time just before now, and the states then as they lead up to now. It is past `since`,
        the last stop, so that no crossing is counted twice."""
        time = max(since, self.now - MOMENT * self.end)
        reads = [(0.0, self.course.stretches[-1]), *self.reads()]
        states = np.concatenate([past.state(time - lag) for lag, past in reads])
        return max(time, since + self.course.slack), states.tolist()

    def sunk(self) -> np.ndarray:
        """Which compartments must now be lifted, in a trial run."""
        state = self.changes.state
        return self.lifted & (state > 0) & (state < SUNK / LIFT)

    def risen(self) -> np.ndarray:
        """Which compartments were empty, and are now well above the ordinary tolerance."""
        return self.empty & (np.abs(self.changes.state) > self.atol / self.solver.rtol)

    def advance(self, method: Any) -> bool:
        """Solve up to the next stop, or to a crossing before it. Returns whether it crossed."""
        constants, stretch = self.inputs()[2], self.course.stretches[-1]
        leg = self.plan.leg(self.now + self.course.slack, constants[:-1])
        while self.stops[0] <= self.now + self.course.slack:
            heapq.heappop(self.stops)
        stop = min(self.stops[0], leg.end, self.changes.next_time)
        self.empty = (self.empty & ~self.risen()) | (self.closely & (self.changes.state == 0))
        watch = self.watch(constants)
        steps = self.steps(method, constants, stop, leg.longest_step)
        while True:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a failure is reported below
                taken = list(islice(steps, STEPS_AT_ONCE))
            if not taken:
                break
            if watch and (time := watch.first_crossing(self.knots(), self.course.slack / 4)):
                stretch.cut(time)
                self.now, self.changes.state = time, stretch.state(time)
                return True
            self.now, self.changes.state = stretch.end, taken[-1]
            if self.now >= stop - self.course.slack or (self.risen() | self.sunk()).any():
                return False
        if method is BDF:
            raise failure(self.now, stop, "its steps became too small")
        self.usual = BDF if method is DOP853 else self.usual  # what is stiff tends to stay so
        return self.advance(BDF)

    def steps(
        self, method: Any, constants: list[float], stop: float, longest: float
    ) -> Iterator[np.ndarray]:
        """Add one step after another to the course, and yield the state after each.

        It ends at the stop, or earlier if the method fails. The solver's clock starts at zero,
        where floats are dense enough for the tiny first steps of a compartment that is empty.
        """
        origin, stretch = self.now, self.course.stretches[-1]
        generated = on_floats(self.dynamics.program, self.dynamics.inputs)
        states = with_past(self.reads(), stretch, overlaps=method is not DOP853)

        def rhs(elapsed: float, state: np.ndarray) -> list[float]:
            time = min(origin + float(elapsed), stop)
            return generated((time,), states(time, state), constants)

        stepper = method(
            rhs,
            0.0,
            self.changes.state.copy(),
            stop - origin,
            rtol=self.solver.rtol,
            atol=np.where(self.closely & ~self.empty, DEEPEST, self.atol),
            max_step=min(longest, self.shortest_lag) if method is DOP853 else longest,
        )
        length, repeats = 0.0, 0
        for _ in range(MOST_STEPS[method]):
            try:
                stepper.step()
            except ValueError:  # BDF's linear algebra refuses what is not finite
                return
            if stepper.status == "failed" or not np.isfinite(stepper.y).all():
                return
            finished = stepper.status == "finished"
            end = stop if finished else min(origin + stepper.t, stop)
            stretch.add(end, origin, stepper.dense_output())
            yield stepper.y.copy()
            same = abs(stepper.step_size - length) <= SAME_STEP * length
            tiny = length < min(longest / 2, (stop - end) / MOST_STEPS[BDF])
            length, repeats = stepper.step_size, repeats + 1 if same and tiny else 0
            if finished or (method is LSODA and repeats > STUCK and not stepper.njev):
                return

    def watch(self, constants: list[float]) -> Watch | None:
        """The watch on the levels that depend on the state, if there are any."""
        dynamics = self.dynamics
        if not dynamics.watched:
            return None
        reads = [(0.0, self.course.stretches[-1]), *self.reads()]
        return Watch(
            tuple(dynamics.levels[index] for index in dynamics.watched),
            [self.changes.levels[index] for index in dynamics.watched],
            {name: (v, v) for name, v in zip(dynamics.inputs[2], np.array(constants), strict=True)},
            dynamics.states,
            lambda times: np.hstack([past.states(times - lag) for lag, past in reads]),
        )

    def knots(self) -> np.ndarray:
        """The times, from now to the last step's end, at which a step ends, or did a lag ago."""
        begin, end = self.now, self.course.stretches[-1].end
        knots = [begin, end, *self.course.stretches[-1].knots(begin, end)]
        for lag, past in self.reads():
            knots += [knot + lag for knot in past.knots(begin - lag, end - lag)]
        return np.unique(np.clip(knots, begin, end))
