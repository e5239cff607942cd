"""The state that a population settles in without infection."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from epiaudit.analysis.ode.steppers import lsoda
from epiaudit.analysis.points import Points, require_autonomous
from epiaudit.analysis.populations import by_zeros, counters, resting, scales
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.codegen import Program, on_floats, program_for
from epiaudit.model.derive import Equations, derivative, origin

NEWTON_STEPS = 3  # the first is exact for a linear system; the others remove its rounding
NULL = 1e-13  # a share of the largest singular value, below which a total is conserved
GROWTH = 1e-12  # a share of the fastest rate, above which a population grows
LONG_TIME, LONG_RTOL = 1e9, 1e-7  # of the run that brings a nonlinear system near to rest
ATOL_SHARE, MOST_STEPS = 1e-5, 20_000  # atol is that share of rtol times the population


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
    """Each row's disease-free state, or NaN. With `signed`, a compartment may be negative there.

    It is found by Newton's method, after a long run if the healthy population is not linear.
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
    """The reason, in words, that this one row has no disease-free state."""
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
    """Each row's disease-free state. Raises Undefined, with the reason, if a row has none."""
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
        for step in range(NEWTON_STEPS):
            if step == 0 or not linear:  # a linear system has the one Jacobian everywhere
                solve = _step_solver(batch, states, moving)
            residual = np.nan_to_num(batch.rhs(states)[:, moving, None])
            states[:, moving] -= solve(residual)[:, :, 0]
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
    suspects = np.flatnonzero(
        (matrix.sum(axis=1) > GROWTH * np.abs(matrix).sum(axis=1)).any(axis=1)
    )
    rates = np.linalg.eigvals(matrix[suspects])
    return suspects[rates.real.max(axis=1) > GROWTH * np.abs(rates).max(axis=1)]


@lru_cache(maxsize=64)
def is_linear_when_healthy(equations: Equations) -> bool:
    """Whether every rate is linear in the compartments once nobody is infected."""
    rates = (rate.xreplace(equations.without_infection) for rate in equations.rates)
    return not any(derivative(r, s).has(*equations.states) for r in rates for s in equations.states)


def _step_solver(
    batch: Points, states: np.ndarray, moving: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """A function from the rates of change to Newton's step, which keeps every conserved total."""
    matrix = np.nan_to_num(batch.jacobian(states)[:, moving][:, :, moving])
    # The determinant is the singular values' product, none above the norm: a cheap lower bound.
    with np.errstate(all="ignore"):
        scaled = matrix / np.linalg.norm(matrix, axis=(1, 2), keepdims=True)
        if (np.abs(np.linalg.det(scaled)) > 10 * NULL).all():
            return partial(np.linalg.solve, matrix)
    left, singular, _ = np.linalg.svd(matrix)
    null = singular <= NULL * singular[:, :1]
    # Adding w·wᵀ for each conserved total w makes the matrix regular and holds that total.
    conserved = left * null[:, None, :]
    size = np.where(singular[:, :1] > 0, singular[:, :1], 1)[:, :, None]
    matrix = matrix + size * conserved @ conserved.transpose(0, 2, 1)
    if null.any():
        return partial(np.matmul, np.linalg.pinv(matrix))
    return partial(np.linalg.solve, matrix)


def run_on(
    point: Points, start: np.ndarray, moving: np.ndarray, times: np.ndarray, rtol: float
) -> np.ndarray:
    """The path of one row under its values before any change, with some compartments held."""
    equations, values = point.equations, point.values[0].tolist()
    generated = on_floats(
        _held_program(equations, tuple(moving)), (equations.states, equations.parameters)
    )

    def rhs(state: np.ndarray, _: float) -> list[float]:
        return generated(state.tolist(), values)

    atol = ATOL_SHARE * rtol * scales(point, start[None])[0]
    return lsoda(rhs, start, times, rtol=rtol, atol=atol, mxstep=MOST_STEPS)


@lru_cache(maxsize=64)
def _held_program(equations: Equations, moving: tuple[bool, ...]) -> Program:
    """The rates of change, with zero for each compartment that is held."""
    steps, slopes = program_for(equations.rhs)
    return Program(steps, tuple(s if moves else 0 for s, moves in zip(slopes, moving, strict=True)))


def _run_long(point: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    try:  # near rest LSODA's steps grow geometrically, so a very long time costs little
        return run_on(point, start, moving, np.array([0, 1, LONG_TIME]), LONG_RTOL)[-1]
    except SolverError:
        return np.full(len(start), np.nan)
