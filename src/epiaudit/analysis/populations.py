"""What a model's flows say about its compartments: which only count, which make up one
population, and which totals never change."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.linalg import null_space, qr
from scipy.sparse.csgraph import connected_components

from epiaudit.analysis.ode.solve import population
from epiaudit.analysis.points import Points
from epiaudit.model.delays import delays_in
from epiaudit.model.derive import TIME, Equations

AT_REST = 1e-8  # a net flow below this share of a compartment's turnover is none
NOBODY = 1e-12  # a share of its population below which a compartment may be empty
# Conservation laws are the null space of the rates of change, sampled at random states.
NULL = 1e-12  # a singular value below which a direction is conserved
NO_WEIGHT = 1e-11  # a weight in a law that is only rounding
WHOLE = 1e-7  # a weight this near to a whole number is one
AVOIDED = 1e-6  # the preference for an infected compartment as a law's pivot


class Layout(NamedTuple):
    """How to search for equilibria, in rows that have the same parameters at zero."""

    counters: np.ndarray  # the compartments that are left out
    laws: np.ndarray  # a row of weights for each conserved total of the others
    pivots: np.ndarray  # for each law, the compartment that it determines

    @property
    def free(self) -> np.ndarray:
        """The compartments that are neither counters nor determined by a law."""
        return np.setdiff1d(np.flatnonzero(~self.counters), self.pivots)


def by_zeros(batch: Points) -> Iterator[np.ndarray]:
    """The rows, in sets that have the same parameters at zero, and so the same flows."""
    zeros = batch.values == 0
    if (zeros == zeros[:1]).all():
        yield np.arange(len(batch))
        return
    for pattern in np.unique(zeros, axis=0):
        yield np.flatnonzero((zeros == pattern).all(axis=1))


def counters(batch: Points) -> np.ndarray:
    """Which compartments only count, such as deaths so far: no rate of change depends on them."""
    return _counters(batch.equations, zeros_of(batch))


def zeros_of(batch: Points) -> tuple[bool, ...]:
    """For each parameter, whether it is zero in every row."""
    return tuple(np.ravel(~batch.values.any(axis=0)).tolist())


@lru_cache(maxsize=256)
def _counters(equations: Equations, zeros: tuple[bool, ...]) -> np.ndarray:
    # With the delays, as in f - delay(f, tau), which would cancel without them.
    has_delays = any(delays_in(equations.declared))
    slopes = equations.net(equations.delayed_rates) if has_delays else equations.rhs
    used = [slope.xreplace(_switched_off(equations, zeros)).free_symbols for slope in slopes]
    needs = np.array([[state in names for state in equations.states] for names in used])
    counting: Any = np.zeros(len(used), bool)
    # What only a counter depends on is a counter too.
    while ((unfelt := ~needs[~counting].any(axis=0)) != counting).any():
        counting = unfelt
    return counting


def varies_in_time(batch: Points) -> bool:
    """Whether a rate depends on t, other than through a parameter that is zero in every row."""
    return _varies_in_time(batch.equations, zeros_of(batch))


@lru_cache(maxsize=256)
def _varies_in_time(equations: Equations, zeros: tuple[bool, ...]) -> bool:
    timed = (rate for rate in equations.rates if rate.has(TIME))
    return any(rate.xreplace(_switched_off(equations, zeros)).has(TIME) for rate in timed)


def _switched_off(equations: Equations, zeros: tuple[bool, ...]) -> dict[sp.Symbol, sp.Expr]:
    return {name: sp.S.Zero for name, zero in zip(equations.parameters, zeros, strict=True) if zero}


def populations(batch: Points) -> np.ndarray:
    """A label for each compartment. Those that individuals move between share one."""
    return _populations(batch.equations, zeros_of(batch))


@lru_cache(maxsize=256)
def _populations(equations: Equations, zeros: tuple[bool, ...]) -> np.ndarray:
    moves, counting = equations.stoichiometry, _counters(equations, zeros)
    linked = (moves < 0).astype(int) @ (moves > 0).T > 0
    # Hosts and vectors may die into one counter, which must not make them one population.
    for column in np.flatnonzero(counting):
        linked[np.flatnonzero(linked[:, column])[1:], column] = False
    return connected_components(linked, directed=False)[1]


def made_finite(values: np.ndarray, **stand_ins: Any) -> np.ndarray:
    """As NumPy's `nan_to_num`, but quick for values that are all finite, which are not copied."""
    return values if np.isfinite(values).all() else np.nan_to_num(values, **stand_ins)


def scales(batch: Points, levels: np.ndarray) -> np.ndarray:
    """For each compartment, the size of its population at these levels; if that is 0, of all."""
    labels, levels = populations(batch), np.abs(made_finite(levels))
    totals = levels @ (labels[:, None] == labels)
    return np.where(totals > 0, totals, population(levels))


def turnover(batch: Points, states: np.ndarray) -> np.ndarray:
    """The size of all that flows in and out of each compartment, against which a net flow is small.

    The Jacobian's part shows the terms that cancel inside one rate, as in r*S*(1 - S/K).
    """
    rates = np.abs(batch.evaluate(batch.equations.rates, states))
    with np.errstate(all="ignore"):
        terms = made_finite(np.abs(batch.jacobian(states) * states[:, None, :]), posinf=0)
        return rates @ np.abs(batch.equations.stoichiometry).T + terms.sum(axis=2)


def at_rest(batch: Points, states: np.ndarray) -> np.ndarray:
    """For each row and compartment, whether its inflow and outflow balance."""
    allowed = AT_REST * turnover(batch, states)
    return (np.abs(batch.rhs(states)) <= allowed) & np.isfinite(allowed)


def resting(
    batch: Points, states: np.ndarray, scale: np.ndarray, watched: np.ndarray
) -> np.ndarray:
    """The states in which the watched compartments are at rest, and NaN for the others.

    A compartment that is all but empty is made empty, unless the balance needs it as it is.
    """
    result = np.full(states.shape, np.nan)
    todo = np.flatnonzero(np.isfinite(states).all(axis=1))
    for tried in (np.where(np.abs(states) < NOBODY * scale, 0, states), states):
        if len(todo):
            still = at_rest(batch[todo], tried[todo])[:, watched].all(axis=1)
            result[todo[still]], todo = tried[todo[still]], todo[~still]
    return result


def conservation_laws(batch: Points, among: np.ndarray | None = None) -> np.ndarray:
    """Rows w with w·f(x) = 0 everywhere: the totals, of some compartments, that never change."""
    return _reduced_laws(batch, among)[0]


def layout_of(batch: Points) -> Layout:
    """The batch's counters, and the conserved totals of its other compartments."""
    counting = counters(batch)
    return Layout(counting, *_reduced_laws(batch, ~counting))


def _reduced_laws(batch: Points, among: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The laws, each with a weight of one on a pivot that no other law has, and those pivots."""
    rng, size = np.random.default_rng(0), batch.initial.shape[1]
    columns = np.arange(size) if among is None else np.flatnonzero(among)
    sample = batch[rng.integers(len(batch), size=4 * size + 20)]
    states = rng.uniform(0.1, 1, sample.initial.shape) * scales(sample, sample.initial)
    slopes, gross = sample.rhs(states)[:, columns], turnover(sample, states)[:, columns]
    sound = np.isfinite(slopes + gross).all(axis=1)
    if not sound.any() or not len(columns):
        return np.zeros((0, size)), np.zeros(0, int)
    # Rounding is relative to the turnover, so scale by that: first each row, then each column.
    slopes, gross = (each[sound] / population(gross[sound]) for each in (slopes, gross))
    unit = population(gross.T)[:, 0] / len(gross)
    singular = np.linalg.svd(slopes / unit, compute_uv=False)
    basis = null_space(slopes / unit, rcond=NULL / max(singular[0], NULL)).T
    if not len(basis):
        return np.zeros((0, size)), np.zeros(0, int)
    # The search treats the equations of the infected specially, so prefer others as pivots.
    pivots = qr(basis * np.where(batch.equations.infected[columns], AVOIDED, 1), pivoting=True)[2]
    pivots = pivots[: len(basis)]
    weights = np.linalg.solve(basis[:, pivots], basis)
    weights = np.where(np.abs(weights) < NO_WEIGHT, 0, weights) / unit * unit[pivots, None]
    laws = np.zeros((len(basis), size))
    laws[:, columns] = np.where(np.abs(weights - weights.round()) < WHOLE, weights.round(), weights)
    return laws, columns[pivots]
