"""The independent check: our SBML export, solved by libRoadRunner."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.schedule import schedules
from epiaudit.analysis.ode.trajectories import simulate
from epiaudit.analysis.points import points
from epiaudit.errors import ModelWarning, SolverError
from epiaudit.model.model import Model
from epiaudit.model.sbml.write import sbml_text
from epiaudit.results.task import Result, Task

TOLERANCE = 1e-6  # of the population
POINTS = 201


def agreement(task: Task) -> Result:
    try:
        import roadrunner
    except ImportError:
        return _row("", "", "not run: libRoadRunner is not installed")
    model, until = task.model, task.settings.until or task.settings.spans[task.key]
    times = np.linspace(0, until, POINTS)
    try:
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
    status = f"{'agrees within' if difference <= TOLERANCE else 'DISAGREES by over'} {TOLERANCE:g}"
    return _row(until, difference, status)


def _row(until: Any, difference: Any, status: str) -> Result:
    table = pd.DataFrame([{"until": until, "difference": difference, "status": status}])
    return Result(table, facts={"rough": ["difference"]})


def _solved_by(engine: Any, model: Model, times: np.ndarray) -> np.ndarray:
    """Leg by leg, and with the infected followed far down, or it would miss pulses and troughs."""
    integrator = engine.integrator
    integrator.relative_tolerance, integrator.absolute_tolerance = 1e-12, 1e-14
    integrator.maximum_num_steps = 1_000_000
    for name in model.infected:
        integrator.setIndividualTolerance(name, 1e-100)
    [(_, legs)], rows = schedules(points(model), times[-1]), []
    for leg in legs:
        wanted = times[(times < leg.end) & (times >= leg.begin)]
        # It refuses a time that only rounding sets apart from another.
        for edge in (leg.begin, leg.end):
            wanted = np.where(np.abs(wanted - edge) < 1e-12 * times[-1], edge, wanted)
        grid = np.unique([leg.begin, *wanted, leg.end])
        integrator.maximum_time_step = leg.longest_step / 4
        path = np.array(engine.simulate(times=grid.tolist(), selections=model.compartments))
        rows += list(path[np.searchsorted(grid, wanted)])
    return np.array([*rows, path[-1]])
