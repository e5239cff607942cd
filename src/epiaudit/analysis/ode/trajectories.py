"""The deterministic course of a model."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.course import Course
from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.solve import DEFAULT, Solver, checked_times, integrate, tolerances
from epiaudit.analysis.ode.systems import state_system
from epiaudit.analysis.points import Points, points
from epiaudit.errors import InputError, SolverError
from epiaudit.model.model import Model, Values
from epiaudit.progress import progress


def simulate(
    model: Model,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    of: str | Sequence[str] | Mapping[str, str] | None = None,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """Solve the model's differential equations: a table with columns t and one per compartment.

    `parameters` and `initial` override the model's values. The initial values hold at t = 0,
    whatever the first of `times` is. The method is LSODA, unless `solver` chooses another.

    `of` chooses other columns: any definitions or expressions, such as "I + R", "incidence()" and
    "effective_R()". As a mapping, it also names them.
    """
    times, model = checked_times(times), model.override(parameters, initial)
    columns = _named(model, of)
    path = observed(model, list(columns.values()), times, solver)[0]
    return pd.DataFrame(np.column_stack([times, path]), columns=["t", *columns])


def _named(model: Model, of: Any) -> dict[str, str]:
    """The expression of each column that `of` asks for."""
    if isinstance(of, Mapping):
        return {name: str(text) for name, text in of.items()}
    if not isinstance(of, Iterable | None):
        raise InputError(f"of: got {of!r:.40}. Give expressions, such as ['I', 'incidence()'].")
    texts = model.compartments if of is None else [of] if isinstance(of, str) else of
    return {str(text): str(text) for text in texts}


def observed(
    model: Model, texts: Sequence[str], times: np.ndarray, solver: Solver, varied: Values = None
) -> np.ndarray:
    """Compartments or other expressions for each set of the `varied` parameters' values, indexed
    by [set, time, expression]. Where one has no value it is NaN, and a warning says why."""
    if not {*texts} <= model.initial.keys():
        # Imported here, because quantities are built on this module.
        from epiaudit.analysis.quantities.observed import over_time

        return over_time(model, texts, times, solver, varied or {})
    found = paths(points(model, varied), times, solver)
    places = [model.compartments.index(name) for name in texts]
    return found if places == list(range(found.shape[2])) else found[..., places]


def simulate_many(
    model: Model,
    times: Any,
    samples: Mapping[str, Any],
    *,
    of: str | Sequence[str] | None = None,
    solver: Solver = DEFAULT,
) -> np.ndarray:
    """Solve the model for many parameter sets: states indexed by [sample, time, compartment].

    `samples` maps each varied parameter to a column of values, all of one length. With `of`, the
    last index is that of its expressions, as in `simulate`.
    """
    columns = {name: np.asarray(samples[name], float) for name in samples}
    if len({column.shape for column in columns.values()}) != 1:
        raise InputError(f"{model.source}: samples: give one or more columns of equal length.")
    batch = points(model, columns)
    if not (usable := batch.usable).all():
        row = int(np.argmin(usable))
        model.override({name: column[row] for name, column in columns.items()})  # says what's wrong
    columns = {model.known(name, model.parameters, "parameter"): x for name, x in columns.items()}
    return observed(model, list(_named(model, of).values()), checked_times(times), solver, columns)


def paths(batch: Points, times: np.ndarray, solver: Solver = DEFAULT) -> np.ndarray:
    """Solve each row from its initial values: states indexed by [row, time, compartment]."""
    if batch.model.has_events or batch.model.has_delays:
        return np.array([each.states(times) for each in _courses(batch, times[-1], solver)])
    atol = tolerances(batch, solver)
    return integrate(state_system(batch.equations), batch, batch.initial, times, atol, solver)


def paths_with_values(
    batch: Points, times: np.ndarray, solver: Solver
) -> tuple[np.ndarray, np.ndarray]:
    """The `paths`, and the parameters' values in force, indexed by [row, time, parameter]."""
    if not batch.model.has_events:
        return paths(batch, times, solver), stepped_values(batch, times)
    each = [(one.states(times), one.values(times)) for one in _courses(batch, times[-1], solver)]
    return np.array([states for states, _ in each]), np.array([values for _, values in each])


def possible_starts(batch: Points) -> np.ndarray:
    """Which rows have no initial value that is negative and may not be."""
    return np.logical_and.reduce((batch.initial >= 0) | batch.model.signed, axis=1)


def states_at(batch: Points, times: np.ndarray, solver: Solver) -> tuple[np.ndarray, str]:
    """The state of row i at times[i], or of a batch's only row at every time.

    Returns the states, indexed by [time, compartment] with NaN where the solver failed, and the
    reason for the first failure (empty if there was none).
    """
    return _read_at(batch, times, batch.initial.shape[1], partial(paths, solver=solver))


def points_at(batch: Points, times: np.ndarray, solver: Solver) -> tuple[Points, str]:
    """As `states_at`, but as points: `initial` has the state at each time, and `values` the
    parameters' values that are in force then."""
    size, count = batch.initial.shape[1], batch.values.shape[1]

    def both(rows: Points, grid: np.ndarray) -> np.ndarray:
        return np.dstack(paths_with_values(rows, grid, solver))

    found, reason = _read_at(batch, times, size + count, both)
    return replace(batch, values=found[:, size:], initial=found[:, :size]), reason


def expressions_at(
    batch: Points, expressions: tuple[Any, ...], times: np.ndarray, solver: Solver
) -> tuple[np.ndarray, str]:
    """As `states_at`, with a column for each SymPy expression, which may hold a `Delay`."""

    def evaluated(rows: Points, grid: np.ndarray) -> np.ndarray:
        courses = _courses(rows, grid[-1], solver)
        return np.array([each.evaluate(expressions, grid) for each in courses])

    return _read_at(batch, times, len(expressions), evaluated)


def _courses(batch: Points, end: float, solver: Solver) -> Iterator[Course]:
    for row in progress(range(len(batch)), "parameter sets"):
        yield follow(batch[[row]], end, solver)


def stepped_values(batch: Points, times: np.ndarray) -> np.ndarray:
    """The parameters' values after the steps so far, indexed by [row, time, parameter]. The times
    are the same for all rows, or indexed by [row, time]."""
    values = np.repeat(batch.values[:, None], times.shape[-1], axis=1)
    for at, new in batch.equations.timeline:
        after = (at, *(new.get(name, name) for name in batch.equations.parameters))
        found = batch.evaluate(after, batch.initial)[:, None]
        values = np.where(found[..., :1] <= times[..., None], found[..., 1:], values)
    return values


def _read_at(
    batch: Points, times: np.ndarray, width: int, solve: Callable[[Points, np.ndarray], np.ndarray]
) -> tuple[np.ndarray, str]:
    """`states_at` for any `solve` that, like `paths`, gives `width` numbers by row and time."""
    found = np.full((len(times), width), np.nan)
    owner = np.arange(len(times)) % len(batch)
    sound = np.isfinite(times) & (times >= 0) & possible_starts(batch)[owner]
    reason = "" if sound.all() else "state() needs a time and initial values that are not negative."
    # Rows are solved together where they share a model or a time, and alone if one fails.
    together = np.zeros(len(times)) if len(batch) == 1 else times
    todo = [np.flatnonzero(sound & (together == each)) for each in np.unique(together[sound])]
    for rows in todo:
        grid, which = np.unique(times[rows], return_inverse=True)
        own, place = np.unique(owner[rows], return_inverse=True)
        try:
            found[rows] = solve(batch[own], grid)[place, which]
        except SolverError as error:
            reason = reason or str(error).removeprefix(f"{batch.model.source}: ")
            todo += list(rows[:, None]) if len(own) > 1 else []
    return found, reason
