"""Expressions wherever a compartment would do: over time, in random runs, and at given states."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.differences import RTOL, differenced
from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.ode.trajectories import paths_with_values, stepped_values
from epiaudit.analysis.quantities.evaluation import why_undefined
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import ModelWarning, Undefined, located
from epiaudit.model.language.syntax import Node
from epiaudit.model.model import Model
from epiaudit.model.quantities import TABLE
from epiaudit.model.scope import calls, parameters_in, written_out
from epiaudit.model.vocabulary import check_quantity

Columns = Mapping[str, Any]  # of the varied parameters, a row per set


def over_time(
    model: Model, texts: Sequence[str], times: np.ndarray, solver: Solver, varied: Columns
) -> np.ndarray:
    """The expressions along each trajectory, indexed by [row, time, expression].

    Where one has no value it is NaN, and a warning says why.
    """
    scope, trees = Quantities(Formulas(model), varied, solver), _checked(model, texts)
    solution = paths_with_values(scope.batch, times, solver)
    return _read(scope, trees, np.arange(len(scope)), times, *solution)


def in_runs(model: Model, texts: Sequence[str], times: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """As `over_time`, in random runs, whose states are indexed by [run, time, compartment]."""
    scope, trees = Quantities(Formulas(model)), _checked(model, texts)
    whole, changing = [written_out(t, model, {}) for t in trees], model.changing & {*model.values}
    if changing and any(calls(t) & {*TABLE} or parameters_in(t, model) & changing for t in whole):
        model.refuse_events("an expression of changing parameters in random runs")
    values = stepped_values(scope.batch, times)
    values = np.broadcast_to(values, (len(runs), *values.shape[1:]))
    return _read(scope, trees, np.zeros(len(runs), int), times, runs.astype(float), values)


def at_states(model: Model, texts: Sequence[str], table: pd.DataFrame) -> pd.DataFrame:
    """The expressions at each row of a table of compartments, and perhaps of some parameters."""
    given = {n: table[n].to_numpy(float) for n in table if n in (*model.initial, *model.values)}
    scope = Quantities(Formulas(model), given)
    columns = {text: scope.of(text) if len(table) else np.zeros(0) for text in texts}
    return pd.DataFrame(columns, table.index, dtype=float)


def elasticities_over_time(
    model: Model, text: str, times: np.ndarray, to: Sequence[str], solver: Solver
) -> np.ndarray:
    """An expression's elasticities to the parameters `to`, by differences, indexed by [time,
    parameter]. They are NaN where it has no value."""
    solver = replace(solver, rtol=min(solver.rtol, RTOL))

    def solved(name: str, factor: float) -> np.ndarray:
        moved = {name: factor * float(model.values[name])} if name else {}
        return over_time(model, [text], times, solver, moved)[0, :, 0]

    level, moving = solved("", 1), [name if model.values[name] else "" for name in to]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # it has been given once
        return differenced(solved, level, moving, times, f"{model.source}: changes", text)


def _checked(model: Model, texts: Sequence[str]) -> list[Node]:
    with located(model.source):
        return [check_quantity(text, model) for text in texts]


def _read(scope: Quantities, trees: list[Node], *where: np.ndarray) -> np.ndarray:
    found = scope.in_solutions(trees, *where)
    for tree, each in zip(trees, found, strict=True):
        if (missing := ~np.isfinite(each.value)).all():
            raise Undefined(why_undefined(tree, each))
        if missing.any():
            note = f"At {missing.sum():,} of {missing.size:,} points, {why_undefined(tree, each)}"
            warnings.warn(note, ModelWarning, stacklevel=4)
    return np.dstack([np.where(np.isfinite(each.value), each.value, np.nan) for each in found])
