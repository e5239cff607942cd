"""The independent check: our SBML export, solved by libRoadRunner."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.schedule import schedules
from epiaudit.analysis.ode.trajectories import simulate
from epiaudit.analysis.points import points
from epiaudit.errors import ModelWarning, SolverError
from epiaudit.model.model import Model
from epiaudit.model.sbml.write import sbml_text
from epiaudit.paper import kinds
from epiaudit.results.task import Result, Task

TOLERANCE = 1e-6  # of the population
POINTS = 201  # times at which the two solutions are compared
# The settings of libRoadRunner's integrator.
RTOL, ATOL = 1e-12, 1e-14
INFECTED_ATOL = 1e-100  # so that an infection can come back from a deep trough
MOST_STEPS = 1_000_000
SAME_TIME = 1e-12  # of the whole span: times this close differ only by rounding
NEAR_A_JUMP = 1e-6  # of the whole span: two solvers may put a change this far apart


def agreement(task: Task[kinds.SbmlAgreement]) -> Result:
    """One row: the largest gap between the two solutions, as a share of the population.

    If libRoadRunner is missing or either solver fails, the row's status says so.
    """
    try:
        import roadrunner
    except ImportError:
        return _row("", "", "not run: libRoadRunner is not installed")
    model = task.model
    until = task.settings.until or task.settings.spans[task.key]
    if model.has_delays:
        return _row(until, "", "not compared: libRoadRunner cannot solve delays")
    times = np.linspace(0, until, POINTS)
    try:
        if model.has_events:
            times = _clear_of_jumps(times, follow(points(model), until, task.solver).breaks)
        ours = simulate(model, times, solver=task.solver)[model.compartments].to_numpy()
    except SolverError as error:
        warnings.warn(str(error).removeprefix(f"{model.source}: "), ModelWarning, stacklevel=1)
        return _row(until, "", "not compared: our own solver fails")
    try:
        theirs = _solved_by(roadrunner.RoadRunner(sbml_text(model)), model, times)
    except RuntimeError:
        return _row(until, "", "not compared: libRoadRunner fails")
    least = float(sum(model.initial.values())) or 1
    population = np.abs(ours).sum(axis=1, keepdims=True).clip(min=least)
    difference = (np.abs(theirs - ours) / population).max()
    verdict = "agrees within" if difference <= TOLERANCE else "DISAGREES by over"
    return _row(until, difference, f"{verdict} {TOLERANCE:g}")


def _row(until: Any, difference: Any, status: str) -> Result:
    table = pd.DataFrame([{"until": until, "difference": difference, "status": status}])
    return Result(table, facts={"rough": ["difference"]})


def _clear_of_jumps(times: np.ndarray, jumps: list[float]) -> np.ndarray:
    """The first time, and those at which rounding cannot decide if a change has acted yet."""
    gaps = np.array([np.abs(time - np.array(jumps)).min() for time in times])
    return times[(gaps > NEAR_A_JUMP * times[-1]) | (times == 0)]


def _solved_by(engine: Any, model: Model, times: np.ndarray) -> np.ndarray:
    """Leg by leg, and with the infected followed far down, or it would miss pulses and troughs."""
    integrator = engine.integrator
    integrator.relative_tolerance, integrator.absolute_tolerance = RTOL, ATOL
    integrator.maximum_num_steps = MOST_STEPS
    for name in model.infected:
        integrator.setIndividualTolerance(name, INFECTED_ATOL)
    [(_, legs)] = schedules(points(model), times[-1])
    compartments = model.declared.compartments.items()
    columns = [name if entry.size == "1" else f"[{name}]" for name, entry in compartments]
    rows = []
    for leg in legs:
        wanted = times[(times < leg.end) & (times >= leg.begin)]
        # It refuses a time that only rounding sets apart from another.
        for edge in (leg.begin, leg.end):
            wanted = np.where(np.abs(wanted - edge) < SAME_TIME * times[-1], edge, wanted)
        grid = np.unique([leg.begin, *wanted, leg.end])
        integrator.maximum_time_step = leg.longest_step / 4
        path = np.array(engine.simulate(times=grid.tolist(), selections=columns))
        rows += list(path[np.searchsorted(grid, wanted)])
    return np.array([*rows, path[-1]])
