"""Elasticities of a compartment over time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from epiaudit.analysis.points import Points, points
from epiaudit.analysis.solve import DEEPEST, DEFAULT, Solver, checked_times, integrate, population
from epiaudit.analysis.systems import (
    directional,
    relative_change,
    sensitivity_system,
    staged_rates,
    state_system,
    switch_times,
)
from epiaudit.analysis.trajectories import paths
from epiaudit.errors import InputError, located
from epiaudit.model.codegen import on_arrays, on_floats
from epiaudit.model.derive import initial_expressions, symbol
from epiaudit.model.model import Model, Values


def elasticities(
    model: Model,
    compartment: str,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    to: Sequence[str] | None = None,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """(θ/X)·∂X/∂θ from the forward sensitivity equations: columns t and one per parameter.

    Tied parameters and initial values follow θ. Where X is zero, the elasticity is given as 0.
    """
    model, times, to = _request(model.override(parameters, initial), times, to)
    result = elasticity_paths(points(model), compartment, times, to, solver)[0]
    return pd.DataFrame(np.column_stack([times, result]), columns=["t", *to])


def difference_quotients(
    model: Model,
    compartment: str,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    step: float = 1e-4,
    to: Sequence[str] | None = None,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """The same table from one-sided differences, each parameter raised by the fraction `step`."""
    if not step:
        raise InputError("step: cannot be zero. Give a small fraction, such as 1e-4.")
    model, times, to = _request(model.override(parameters, initial), times, to)
    column = model.compartments.index(model.known(compartment, model.compartments, "compartment"))
    base = paths(points(model), times, solver)[0, :, column]
    table = {"t": times}
    for name in to:
        raised = points(model, {name: float(model.values[name]) * (1 + step)})
        table[name] = _ratio((paths(raised, times, solver)[0, :, column] - base) / step, base)
    return pd.DataFrame(table)


def _request(
    model: Model, times: Any, to: Sequence[str] | None
) -> tuple[Model, np.ndarray, list[str]]:
    names = [model.known(name, model.parameters, "parameter") for name in to or model.parameters]
    return model, checked_times(times), names


def _ratio(change: np.ndarray, level: np.ndarray) -> np.ndarray:
    return np.divide(change, level, out=np.zeros_like(change), where=level != 0)


def elasticity_paths(
    batch: Points, compartment: str, times: np.ndarray, to: Sequence[str], solver: Solver = DEFAULT
) -> np.ndarray:
    """Elasticities indexed by [row, time, parameter]."""
    model, equations = batch.model, batch.equations
    column = model.compartments.index(model.known(compartment, model.compartments, "compartment"))
    moves = [relative_change(equations, symbol(name)) for name in to]
    with located(model.source):
        system = sensitivity_system(equations, tuple(map(symbol, to)))
    seeds = tuple(directional(x0, move) for move in moves for x0 in initial_expressions(model))
    start = np.column_stack([batch.initial, batch.evaluate(seeds, batch.initial)])

    # An elasticity divides by the compartment, so the absolute tolerance must stay far below it.
    # Solve again, with a lower one, as long as the compartment falls further than was allowed for.
    smallest = np.where(batch.initial > 0, batch.initial, population(batch.initial)).min(axis=1)
    floor = np.where(batch.initial > 0, batch.initial, smallest[:, None])
    deepest = np.where(batch.initial > 0, 1e-280, DEEPEST)
    while True:
        atol = np.tile(floor, len(to) + 1) * solver.rtol * 1e-3
        path = integrate(system, batch, start, times, atol, solver, partial(_jump, moves))
        path = path.reshape(len(batch), len(times), len(to) + 1, -1)
        levels = np.abs(path[:, :, 0])
        lowest = np.maximum(np.where(levels > 0, levels, np.inf).min(axis=1), deepest)
        if (lowest[:, column] >= floor[:, column] * 1e-3).all():
            return _ratio(path[:, :, 1:, column], path[:, :, :1, column])
        floor = np.minimum(floor, lowest * np.where(lowest < atol[:, : floor.shape[1]], 1e-20, 1))
        floor = np.maximum(floor, deepest)


def _jump(
    moves: list[dict[sp.Symbol, Any]],
    batch: Points,
    time: float,
    before: float,
    after: float,
    states: np.ndarray,
) -> np.ndarray:
    """Delaying a switch lets the old rates act for longer, which moves the states."""
    equations, size = batch.equations, batch.initial.shape[1]
    system = state_system(equations)
    rhs = on_floats(system.program, system.inputs)
    here = np.flatnonzero(switch_times(equations, batch.values)[0] == time)
    switches = [staged_rates(equations)[1][index] for index in here]
    delays = tuple(sp.Add(*(directional(switch, move) for switch in switches)) for move in moves)
    if len(switches) > 1 and any(delays):
        raise InputError(
            f"{batch.model.source}: two switches coincide at t = {time:g}, where the elasticity "
            "to their times is not defined. Write both with one expression."
        )
    states = states.copy()
    for row, delay in enumerate(on_arrays(delays, (equations.parameters,))(batch.values)):
        old, new = (
            np.array(rhs((time,), states[row, :size].tolist(), [*batch.values[row], epoch]))
            for epoch in (before, after)
        )
        states[row, size:] += np.outer(delay, old - new).ravel()
    return states
