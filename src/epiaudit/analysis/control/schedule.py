"""The values of the controls over time, and the course that the model takes under them."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import Radau

from epiaudit.analysis.control.coordinates import Coordinates, coordinates_of
from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.ode.schedule import Leg
from epiaudit.analysis.ode.solve import DEFAULT, Solver, tolerances
from epiaudit.analysis.ode.steppers import failure, lsoda, stepwise
from epiaudit.errors import SolverError

# When LSODA starts where the fast rates are already in balance, it may not notice that they are
# stiff. After so many steps between two times, an implicit method takes over.
LSODA_STEPS = 5000
STIFF = ((Radau, 5000),)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Controls that run straight from knot to knot. A time that is repeated lets them jump."""

    knots: np.ndarray  # the times, in order
    values: np.ndarray  # indexed by [knot, control]

    def at(self, times: Any) -> np.ndarray:
        """The controls, indexed by [time, control]. At a jump they have their new values."""
        columns = [np.interp(times, self.knots, column) for column in self.values.T]
        return np.array(columns).reshape(len(columns), np.size(times)).T

    def split(self, parts: np.ndarray) -> "Schedule":
        """The same controls, with each interval between knots cut into so many equal parts."""
        whole = np.arange(len(self.knots))
        parts = np.where(np.diff(self.knots) > 0, parts, 1)
        cuts = (index + np.arange(count) / count for index, count in enumerate(parts))
        places = np.concatenate([*cuts, whole[-1:]])
        return Schedule(
            np.interp(places, whole, self.knots), Schedule(whole, self.values).at(places)
        )


class Run(NamedTuple):
    """A simulation under a schedule."""

    variables: np.ndarray  # in the problem's `Coordinates`, indexed by [time, variable]
    spent: np.ndarray  # the running cost up to each time
    cost: float  # to the end, with the final cost


def leg_at(problem: Problem, time: float) -> Leg:
    """The leg that holds a time."""
    return problem.legs[bisect_left(problem.legs[:-1], time, key=lambda leg: leg.end)]


def run(problem: Problem, schedule: Schedule, times: np.ndarray, solver: Solver = DEFAULT) -> Run:
    """Simulate the model and its cost by LSODA, which starts afresh at every corner of the
    schedule and on every leg. `times` are in order, between 0 and the end."""
    edges = np.union1d(corners(schedule), [leg.end for leg in problem.legs])
    system = coordinates_of(problem)
    state = np.append(system.start, 0.0)
    levels = np.where(system.strains.any(axis=0), solver.atol, tolerances(problem.point, solver)[0])
    atol = np.array([*levels, *[solver.rtol] * len(system.strains), solver.atol])
    accuracy, is_stiff = {"rtol": solver.rtol, "atol": atol}, False
    path = np.tile(state, (len(times), 1))
    middles = (edges[:-1] + edges[1:]) / 2
    firsts = schedule.at(edges[:-1])
    halves = np.diff(edges)[:, None] / 2
    slopes = (schedule.at(middles) - firsts) / halves
    for index, middle in enumerate(middles):
        begin, end = edges[index : index + 2].tolist()
        leg, lines = leg_at(problem, middle), np.column_stack([firsts[index], slopes[index]])
        wanted = slice(*np.searchsorted(times, [begin, end], "right"))
        grid = np.concatenate([[begin], times[wanted], [end]]) - begin
        rhs = partial(_rates, system, begin, leg.epoch, lines.tolist())
        if not is_stiff:
            try:
                limits = {"hmax": leg.longest_step, "tcrit": grid[-1:], "mxstep": LSODA_STEPS}
                found = lsoda(rhs, state, grid, **accuracy, **limits)
            except SolverError:
                is_stiff = True
        if is_stiff:
            try:
                limits = {"max_step": leg.longest_step}
                found = stepwise(STIFF, rhs, lambda *_: (), state, grid, **accuracy, **limits)
            except SolverError:
                error = failure(begin, end, "under a schedule of the controls")
                raise SolverError(f"{problem.model.source}: {error}") from None
        path[wanted], state = found[1:-1], found[-1]
    last = np.array([problem.until]), system.compartments(state[None, :-1]), schedule.values[-1:]
    final = problem.evaluate((problem.final_cost,), *last).item()
    return Run(path[:, :-1], path[:, -1], float(state[-1] + final))


def corners(schedule: Schedule) -> np.ndarray:
    """The distinct knots, without those in the midst of a stretch where no control moves."""
    moves = np.diff(schedule.values, axis=0).any(axis=1)
    return np.unique(schedule.knots[np.append(True, moves) | np.append(moves, True)])


def _rates(
    system: Coordinates, begin: float, epoch: float, lines: Any, state: np.ndarray, since: float
) -> list[float]:
    controls = [first + slope * since for first, slope in lines]
    clock = begin + since, epoch
    return system.rates(clock, state.tolist()[:-1], controls, system.problem.constants)
