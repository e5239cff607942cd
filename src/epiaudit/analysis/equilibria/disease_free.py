"""The state that a population settles in without infection."""

from functools import lru_cache

import numpy as np

from epiaudit.analysis.ode.steppers import lsoda
from epiaudit.analysis.points import Points, require_autonomous
from epiaudit.analysis.populations import by_zeros, counters, resting, scales
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.codegen import on_floats, program_for
from epiaudit.model.derive import Equations, derivative, origin


def handed_back(batch: Points) -> np.ndarray:
    """The initial state, with the infected returned to where they were infected from."""
    model, state = batch.model, batch.initial.copy()
    for name in model.infected:
        column = model.compartments.index(name)
        if home := origin(model, name):
            state[:, model.compartments.index(home)] += state[:, column]
        state[:, column] = 0
    return state


def disease_free_states(batch: Points, signed: bool = False) -> np.ndarray:
    """A row of NaN where there is none. With `signed`, a compartment may be negative there.

    A compartment that only counts, such as deaths so far, may grow for ever: it is then held.
    """
    require_autonomous(batch.model)
    start, healthy = handed_back(batch), ~batch.equations.infected
    states = _settle(batch, start, healthy)
    if len(failed := np.flatnonzero(np.isnan(states[:, 0]))):
        for rows in (failed[alike] for alike in by_zeros(batch[failed])):
            if (counting := counters(batch[rows]) & healthy).any():
                states[rows] = _settle(batch[rows], start[rows], healthy & ~counting)
    if not signed:
        states[(states < 0).any(axis=1)] = np.nan
    return states


def why_no_disease_free(point: Points) -> str:
    """For a row that has no disease-free state."""
    rates = point.evaluate(point.equations.rates, handed_back(point))[0]
    if not np.isfinite(rates).all():
        return (
            f"flows[{np.isfinite(rates).argmin()}].rate: divides by zero without infection, as it "
            "does when a group is empty. Give every group somebody to start with."
        )
    return (
        "flows: there is no disease-free state, because infection arrives from outside or the "
        "population dies out or grows without bound. Set imports to zero, and balance births "
        "and deaths."
    )


def required_disease_free(batch: Points) -> np.ndarray:
    states = disease_free_states(batch)
    if (missing := np.isnan(states[:, 0])).any():
        raise Undefined(f"{batch.model.source}: {why_no_disease_free(batch[[missing.argmax()]])}")
    return states


def _settle(batch: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    states = start.copy()
    if moving.any():
        linear = is_linear_when_healthy(batch.equations)
        if not linear:
            states = np.array([_run_long(batch[[r]], start[r], moving) for r in range(len(batch))])
        for _ in range(3):
            states[:, moving] -= _newton_step(batch, states, moving)
        if linear:
            states[_repels(batch, states, start, moving)] = np.nan
    scale = scales(batch, np.fmax(states, start))
    states = resting(batch, states, scale, moving | batch.equations.infected)
    if moving.any():
        states[~states[:, moving].any(axis=1)] = np.nan  # everybody has died
    return states


def _repels(batch: Points, states: np.ndarray, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Newton's method also finds a rest point, such as no vectors at all, that they grow from."""
    used = moving & ((start > 0) | (states > 0))
    matrix = np.nan_to_num(batch.jacobian(states)) * (used[:, :, None] & used[:, None, :])
    # Where no column adds up to more than zero nobody multiplies, and that is quick to see.
    suspects = np.flatnonzero((matrix.sum(axis=1) > 1e-12 * np.abs(matrix).sum(axis=1)).any(axis=1))
    rates = np.linalg.eigvals(matrix[suspects])
    return suspects[rates.real.max(axis=1) > 1e-12 * np.abs(rates).max(axis=1)]


@lru_cache(maxsize=64)
def is_linear_when_healthy(equations: Equations) -> bool:
    rates = (rate.xreplace(equations.without_infection) for rate in equations.rates)
    return not any(derivative(r, s).has(*equations.states) for r in rates for s in equations.states)


def _newton_step(batch: Points, states: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Towards the rest point that keeps every conserved total."""
    matrix = np.nan_to_num(batch.jacobian(states)[:, moving][:, :, moving])
    residual = np.nan_to_num(batch.rhs(states)[:, moving, None])
    left, singular, _ = np.linalg.svd(matrix)
    null = singular <= 1e-13 * singular[:, :1]
    # Adding w·wᵀ for each conserved total w makes the matrix regular and holds that total.
    conserved = left * null[:, None, :]
    size = np.where(singular[:, :1] > 0, singular[:, :1], 1)[:, :, None]
    matrix = matrix + size * conserved @ conserved.transpose(0, 2, 1)
    if null.any():
        return (np.linalg.pinv(matrix) @ residual)[:, :, 0]
    return np.linalg.solve(matrix, residual)[:, :, 0]


def run_on(
    point: Points, start: np.ndarray, moving: np.ndarray, times: np.ndarray, rtol: float
) -> np.ndarray:
    """The path of one row under its values before any change, with some compartments held."""
    equations, values = point.equations, point.values[0].tolist()
    generated = on_floats(program_for(equations.rhs), (equations.states, equations.parameters))

    def rhs(state: np.ndarray, _: float) -> np.ndarray:
        return np.where(moving, generated(state.tolist(), values), 0)

    atol = 1e-5 * rtol * scales(point, start[None])[0]
    return lsoda(rhs, start, times, rtol=rtol, atol=atol, mxstep=20_000)


def _run_long(point: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    try:  # near rest LSODA's steps grow geometrically, so a very long time costs little
        return run_on(point, start, moving, np.array([0, 1, 1e9]), 1e-7)[-1]
    except SolverError:
        return np.full(len(start), np.nan)
