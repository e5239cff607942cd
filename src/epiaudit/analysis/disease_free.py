"""The state that a population settles in without infection."""

from functools import lru_cache

import numpy as np

from epiaudit.analysis.points import Points, require_autonomous
from epiaudit.analysis.solve import lsoda, population
from epiaudit.errors import InputError, SolverError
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


def disease_free_states(batch: Points) -> np.ndarray:
    """A row of NaN where there is none.

    A tally that no rate depends on, such as deaths so far, may grow for ever: it is then held.
    """
    require_autonomous(batch.model)
    equations, start = batch.equations, handed_back(batch)
    healthy = ~equations.infected
    states = _settle(batch, start, healthy)
    felt = np.array([any(r.has(s) for r in equations.rates) for s in equations.states])
    if (failed := np.isnan(states[:, 0])).any() and (healthy & ~felt).any():
        states[failed] = _settle(batch[failed], start[failed], healthy & felt)
    return states


def required_disease_free(batch: Points) -> np.ndarray:
    states = disease_free_states(batch)
    if np.isnan(states).any():
        raise InputError(
            f"{batch.model.source}: flows: there is no disease-free state, because infection "
            "arrives from outside or the population dies out or grows without bound. "
            "Set imports to zero, and balance births and deaths."
        )
    return states


def _settle(batch: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    states, scale = start.copy(), population(start)
    if moving.any():
        if not is_linear_when_healthy(batch.equations):
            states = np.array([_run_on(batch[[r]], start[r], moving) for r in range(len(batch))])
        for _ in range(2):
            states[:, moving] -= _newton_step(batch, states, moving)
        states[np.abs(states) < 1e-13 * population(states)] = 0
    watched = moving | batch.equations.infected
    speed = np.abs(np.nan_to_num(batch.jacobian(states))).max(axis=(1, 2))[:, None]
    still = np.abs(batch.rhs(states)[:, watched]) <= 1e-11 * speed * population(states)
    alive = states.sum(axis=1) > 1e-9 * scale[:, 0] if moving.any() else True
    states[~(still.all(axis=1) & (states >= 0).all(axis=1) & alive)] = np.nan
    return states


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


def _run_on(batch: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    equations, values = batch.equations, batch.values[0].tolist()
    generated = on_floats(program_for(equations.rhs), (equations.states, equations.parameters))
    options = {"rtol": 1e-7, "atol": 1e-12 * population(start[None])[0, 0]}
    try:  # near rest LSODA's steps grow geometrically, so a very long time costs little
        return lsoda(
            lambda x, _: moving * generated(x.tolist(), values), start, [0, 1, 1e9], **options
        )[-1]
    except SolverError:
        return np.full(len(start), np.nan)
