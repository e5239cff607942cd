"""The deterministic course of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import DEFAULT, Solver, checked_times, integrate, tolerances
from epiaudit.analysis.ode.systems import state_system
from epiaudit.analysis.points import Points, points
from epiaudit.errors import InputError, SolverError
from epiaudit.model.model import Model, Values


def simulate(
    model: Model,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """Solve the model's differential equations: a table with columns t and one per compartment.

    `parameters` and `initial` override the model's values. The initial values hold at t = 0,
    whatever the first of `times` is. The method is LSODA, unless `solver` chooses another.
    """
    times = checked_times(times)
    path = paths(points(model.override(parameters, initial)), times, solver)[0]
    return pd.DataFrame(np.column_stack([times, path]), columns=["t", *model.compartments])


def simulate_many(
    model: Model, times: Any, samples: Mapping[str, Any], *, solver: Solver = DEFAULT
) -> np.ndarray:
    """Solve the model for many parameter sets: states indexed by [sample, time, compartment].

    `samples` maps each varied parameter to a column of values, all of one length.
    """
    columns = {name: np.asarray(samples[name], float) for name in samples}
    if len({column.shape for column in columns.values()}) != 1:
        raise InputError(f"{model.source}: samples: give one or more columns of equal length.")
    batch = points(model, columns)
    if not (usable := batch.usable).all():
        row = int(np.argmin(usable))
        model.override({name: column[row] for name, column in columns.items()})  # says what's wrong
    return paths(batch, checked_times(times), solver)


def paths(batch: Points, times: np.ndarray, solver: Solver = DEFAULT) -> np.ndarray:
    """Solve each row from its initial values: states indexed by [row, time, compartment]."""
    atol = tolerances(batch, solver)
    return integrate(state_system(batch.equations), batch, batch.initial, times, atol, solver)


def states_at(batch: Points, times: np.ndarray, solver: Solver) -> tuple[np.ndarray, str]:
    """The state of row i at times[i], or of a batch's only row at every time.

    Returns the states, indexed by [time, compartment] with NaN where the solver failed, and the
    reason for the first failure (empty if there was none).
    """
    states = np.full((len(times), batch.initial.shape[1]), np.nan)
    owner = np.arange(len(times)) % len(batch)
    sound = np.isfinite(times) & (times >= 0) & (batch.initial[owner] >= 0).all(axis=1)
    reason = "" if sound.all() else "state() needs a time and initial values that are not negative."
    # Rows are solved together where they share a model or a time, and alone if one fails.
    together = np.zeros(len(times)) if len(batch) == 1 else times
    todo = [np.flatnonzero(sound & (together == each)) for each in np.unique(together[sound])]
    for rows in todo:
        grid, which = np.unique(times[rows], return_inverse=True)
        own, place = np.unique(owner[rows], return_inverse=True)
        try:
            states[rows] = paths(batch[own], grid, solver)[place, which]
        except SolverError as error:
            reason = reason or str(error).removeprefix(f"{batch.model.source}: ")
            todo += list(rows[:, None]) if len(own) > 1 else []
    return states, reason
