"""The independent check: our SBML export, solved by libRoadRunner."""

import numpy as np
import pandas as pd

from epiaudit.analysis.trajectories import simulate
from epiaudit.model.sbml_write import sbml_text
from epiaudit.results.task import Result, Task

TOLERANCE = 1e-6  # of the population


def agreement(task: Task) -> Result:
    try:
        import roadrunner
    except ImportError:
        status = "not run: libRoadRunner is not installed"
        return Result(pd.DataFrame([{"until": "", "difference": "", "status": status}]))
    model, until = task.model, task.settings.until
    ours = simulate(model, np.linspace(0, until, 201), solver=task.solver)[model.compartments]
    population = (
        ours.abs().sum(axis=1).to_numpy()[:, None].clip(min=float(sum(model.initial.values())) or 1)
    )
    engine = roadrunner.RoadRunner(sbml_text(model))
    engine.integrator.relative_tolerance = 1e-11
    engine.integrator.absolute_tolerance = 1e-14
    engine.integrator.maximum_num_steps = 1_000_000
    theirs = np.array(engine.simulate(0, until, 201, selections=model.compartments))
    difference = (np.abs(theirs - ours.to_numpy()) / population).max()
    status = f"{'agrees within' if difference <= TOLERANCE else 'DISAGREES by over'} {TOLERANCE:g}"
    return Result(pd.DataFrame([{"until": until, "difference": difference, "status": status}]))
