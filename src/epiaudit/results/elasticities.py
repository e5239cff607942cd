"""Elasticities over time, and how difference quotients approach them."""

import numpy as np
import pandas as pd

from epiaudit.analysis.ode import sensitivity
from epiaudit.analysis.ode.solve import Solver
from epiaudit.model.typeset import expression_label
from epiaudit.paper import kinds
from epiaudit.results.task import TINY, Result, Task, blank_where_undefined

# A difference of two solutions magnifies their error by 1/step, so they are solved more tightly.
QUOTIENT_RTOL = 1e-12


def elasticities(task: Task[kinds.Elasticities]) -> Result:
    """Solve the sensitivity equations: a row for each varied value, parameter and time."""
    settings, times = task.settings, task.times
    to = settings.to or task.model.parameters
    varied = {name: grid.numbers() for name, grid in settings.vary.items()}
    paths = sensitivity.elasticities_of(task.model, settings.of, times, to, task.solver, varied)
    table = pd.DataFrame(
        {
            "t": np.tile(times, len(paths) * len(to)),
            "parameter": np.tile(np.repeat(to, len(times)), len(paths)),
            "elasticity": paths.transpose(0, 2, 1).ravel(),
            **{name: np.repeat(values, len(times) * len(to)) for name, values in varied.items()},
        }
    )
    plot: dict[str, object] = {"x": "t", "y": ["elasticity"], "colour": "parameter"}
    plot["y_label"] = f"elasticity of {expression_label(settings.of)}"
    for name in varied:
        plot |= {"panel": "parameter", "colour": name, "colour_bar": True, "share_y": False}
    return Result(blank_where_undefined(table), plot)


def convergence(task: Task[kinds.Convergence]) -> Result:
    """For each step, the largest error of a difference quotient, and the order at which it falls.

    The error is measured against the sensitivity equations, as a share of each curve's peak.
    """
    model, of, to, times = task.model, task.settings.of, task.settings.to, task.times
    model.refuse_delays("a comparison with the sensitivity equations")
    model.refuse_events("a comparison with the sensitivity equations")
    solver = Solver(rtol=min(task.solver.rtol, QUOTIENT_RTOL))
    exact = sensitivity.elasticities(model, of, times, to=to, solver=solver).set_index("t")
    peaks = exact.abs().max().replace(0, 1)
    rows = []
    for step in task.settings.steps:
        rough = sensitivity.difference_quotients(model, of, times, step=step, to=to, solver=solver)
        errors = (rough.set_index("t") - exact).abs().max() / peaks
        rows.append({"step": step, "error": errors.max()})
    return Result(with_order(pd.DataFrame(rows)))


def with_order(table: pd.DataFrame) -> pd.DataFrame:
    """Add the power of the step at which the error falls, from each row to the next."""
    log_errors = np.log(table["error"].clip(lower=TINY))
    order = log_errors.diff() / np.log(table["step"]).diff()
    return table.assign(order=["", *order.round(2)[1:]])
