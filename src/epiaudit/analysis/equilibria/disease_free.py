"""The state that a population settles in without infection."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.shares import Groups, in_shares, is_scale_free, self_reproducing
from epiaudit.analysis.equilibria.transit import laws_with_transit, with_transit
from epiaudit.analysis.ode.steppers import lsoda
from epiaudit.analysis.points import Points, at_start, points
from epiaudit.analysis.populations import by_zeros, counters, made_finite, resting, scales
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.codegen import Program, on_floats, program_for
from epiaudit.model.derive import Delay, Equations, derivative, origin
from epiaudit.model.model import Model

NEWTON_STEPS = 3  # the first is exact for a linear system; the others remove its rounding
NULL = 1e-13  # a share of the largest singular value, below which a total is conserved
GROWTH = 1e-12  # a share of the fastest rate, above which a population grows
LONG_TIME, LONG_RTOL = 1e9, 1e-7  # of the run that brings a nonlinear system near to rest
NEAR = 0.01  # the share of its population by which Newton's method may move that run's end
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
    """The state at which each row's R0 is taken, or NaN. Any rate that varies is taken at t = 0.

    It is the one that the model chooses, or else the one at which the population comes to rest. A
    population that grows or shrinks for ever has its initial size, in the shares that it tends to.
    With `signed`, a compartment may be negative there.
    """
    if chosen := batch.model.declared.disease_free:
        levels = (batch.equations.read(chosen.get(name, "0")) for name in batch.model.compartments)
        return batch.evaluate(tuple(levels), batch.initial)
    return reached_states(batch, lambda rows: states_at_rest(rows, signed))


def reached_states(batch: Points, settle: Callable[[Points], np.ndarray]) -> np.ndarray:
    """The disease-free states that `settle` finds, for the model or else for its shares."""
    states = settle(batch.of_model(with_healthy_transit(batch)))
    if len(failed := np.flatnonzero(np.isnan(states[:, 0]))):
        for rows in (failed[alike] for alike in by_zeros(batch[failed])):
            for groups in _ways_to_grow(batch[rows]):
                if len(left := rows[np.isnan(states[rows, 0])]):
                    states[left] = settle(batch[left].of_model(in_shares(batch.model, groups)))
    return states


def with_healthy_transit(batch: Points) -> Model:
    """The model, `with_transit` if a delayed flow goes on without infection in a closed
    population."""
    model = batch.model
    laws = laws_with_transit(batch) if _has_healthy_delays(batch) else ()
    laws = tuple(law for law in laws if law[0] not in model.infected)
    return with_transit(model, laws, healthy_past=True) if laws else model


def _has_healthy_delays(batch: Points) -> bool:
    equations = batch.equations
    return batch.model.has_delays and any(
        delayed.has(Delay) and rate.xreplace(equations.without_infection) != 0
        for rate, delayed in zip(equations.rates, equations.delayed_rates, strict=True)
    )


def _ways_to_grow(batch: Points) -> list[Groups]:
    """The sets of populations that may grow or shrink for ever, in the order to try them."""
    if _has_healthy_delays(batch):  # growth would thin out what a delay brings from the past
        return []
    ways = dict.fromkeys(self_reproducing(batch, inflows) for inflows in (False, True))
    # Where size matters, an R0 at the initial size must not stand in for one at rest.
    has_a_size = not np.isnan(_own_rest(batch.model)).any()
    return [each for each in ways if each and (not has_a_size or is_scale_free(batch, each))]


@lru_cache(maxsize=64)
def _own_rest(model: Model) -> np.ndarray:
    point = points(model)
    return states_at_rest(point.of_model(with_healthy_transit(point)))


def growing_groups(point: Points) -> Groups:
    """The populations of one row that grow or shrink for ever without infection, if R0 is taken
    at their shares."""
    resting_model = point.of_model(with_healthy_transit(point))
    if point.model.declared.disease_free or not np.isnan(states_at_rest(resting_model)).any():
        return ()
    for groups in _ways_to_grow(point):
        if not np.isnan(states_at_rest(point.of_model(in_shares(point.model, groups)))).any():
            return groups
    return ()


def states_at_rest(batch: Points, signed: bool = False) -> np.ndarray:
    """Each row's disease-free equilibrium, or NaN. With `signed`, it may have negative values.

    It is found by Newton's method, after a long run if the healthy population is not linear.
    A compartment that only counts, such as deaths so far, may grow for ever: it is then held.
    """
    start, healthy = handed_back(batch), ~batch.equations.infected
    states = _settle(batch, start, healthy)
    if len(failed := np.flatnonzero(np.isnan(states[:, 0]))):
        for rows in (failed[alike] for alike in by_zeros(batch[failed])):
            if (counting := counters(batch[rows]) & healthy).any():
                states[rows] = _settle(batch[rows], start[rows], healthy & ~counting)
    if not signed:
        states[((states < 0) > batch.model.signed).any(axis=1)] = np.nan
    return states


def why_no_disease_free(point: Points) -> str:
    """The reason, in words, that this one row has no disease-free state."""
    rates = point.evaluate(point.equations.rates, handed_back(point))[0]
    if not np.isfinite(rates).all():
        return (
            f"{point.model.place_of(int(np.isfinite(rates).argmin()))}: divides by zero without "
            "infection, as it does when a group is empty. Give every group somebody to start with."
        )
    return (
        "flows: there is no disease-free state, because infection arrives from outside or the "
        "population dies out or does not settle. Set imports to zero, or choose the state under "
        "'disease_free'."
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
        reached = states.copy()
        for step in range(NEWTON_STEPS):
            if step == 0 or not linear:  # a linear system has the one Jacobian everywhere
                solve = _step_solver(batch, states, moving)
            residual = made_finite(batch.rhs(states)[:, moving, None])
            states[:, moving] -= solve(residual)[:, :, 0]
        if linear:
            states[_repels(batch, states, start, moving)] = np.nan
        else:  # a far root, such as one at which nobody is left to die, is not where it settles
            allowed = NEAR * (scales(batch, start) + np.abs(reached))
            states[(np.abs(states - reached) > allowed).any(axis=1)] = np.nan
    scale = scales(batch, np.fmax(states, start))
    states = resting(batch, states, scale, moving | batch.equations.infected)
    if moving.any():
        empty = np.flatnonzero(~states[:, moving].any(axis=1))
        if len(empty):  # everybody has died, unless they are in no compartment
            states[empty[~_has_unlisted_susceptibles(batch[empty])]] = np.nan
    return states


def _has_unlisted_susceptibles(batch: Points) -> np.ndarray:
    """Whether each row has people to infect when all compartments are empty, as it does if the
    paper has replaced S by N - I - R."""
    equations, model = batch.equations, batch.model
    if not model.infected or any(origin(model, name) for name in model.infected):
        return np.zeros(len(batch), dtype=bool)
    gains = sum(np.array(equations.rates)[equations.infections], sp.S.Zero)
    slopes = tuple(derivative(gains, state) for state in equations.without_infection)
    with np.errstate(all="ignore"):
        found = batch.evaluate(slopes, np.zeros_like(batch.initial))
    return np.isfinite(found).all(axis=1) & (found > 0).any(axis=1)


def _repels(batch: Points, states: np.ndarray, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Newton's method also finds a rest point, such as no vectors at all, that they grow from."""
    used = moving & ((start > 0) | (states > 0))
    matrix = made_finite(batch.jacobian(states)) * (used[:, :, None] & used[:, None, :])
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
    matrix = made_finite(batch.jacobian(states)[:, moving][:, :, moving])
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
    steps, slopes = program_for(at_start(equations.rhs))
    return Program(steps, tuple(s if moves else 0 for s, moves in zip(slopes, moving, strict=True)))


def _run_long(point: Points, start: np.ndarray, moving: np.ndarray) -> np.ndarray:
    try:  # near rest LSODA's steps grow geometrically, so a very long time costs little
        return run_on(point, start, moving, np.array([0, 1, LONG_TIME]), LONG_RTOL)[-1]
    except SolverError:
        return np.full(len(start), np.nan)
