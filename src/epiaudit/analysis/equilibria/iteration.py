"""The steps of Newton's method on arrays, for a model of any size."""

from dataclasses import replace

import numpy as np

from epiaudit.analysis.equilibria.linear import solve_each
from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import Layout

ITERATIONS = 80
CONVERGED = 1e-9  # a relative step; the one after it would be at the level of rounding
SHRINK = 0.03  # the share of its value that a compartment keeps when a step would empty it
PIECE = 4096  # rows whose arrays fit in the processor's cache together
ROUNDING = 1e-14  # of the population: a step this small has converged, even towards zero
GONE, RUNAWAY = 1e-13, 1e12  # times the population, at which a start is given up
TINY = 1e-300  # keeps a count of nobody from being divided by


def iterate(
    batch: Points, start: np.ndarray, layout: Layout, scale: np.ndarray, deflate: np.ndarray
) -> np.ndarray:
    """Where the steps from each row of `start` converge, or NaN. The arguments are `newton`'s."""
    infected = batch.equations.infected & ~layout.counters
    roots, signed = np.full(start.shape, np.nan), np.flatnonzero(batch.model.signed)
    # Only the rows that are still going. Arrays with the rows last are far quicker.
    rows, x, size = np.arange(len(start)), start.T.copy(), scale.T.copy()
    values, initial = batch.values.T.copy(), batch.initial.T.copy()
    for _ in range(ITERATIONS):
        if not len(rows):
            break
        part = replace(batch, values=values.T, initial=initial.T)
        with np.errstate(all="ignore"):
            step = _step(part, x, layout, deflate)
            small = (np.abs(step) <= CONVERGED * np.abs(x) + ROUNDING * size).all(axis=0)
            # Never cross zero, so that a root on the boundary is approached from inside.
            least = SHRINK * x
            least[signed] = -np.inf
            x = np.maximum(x - step, least)
            gone = deflate & (x[infected] < GONE * size[infected]).all(axis=0)
            lost = gone | ~(np.abs(x) < RUNAWAY * size).all(axis=0)
        if (ended := small | lost).any():
            roots[rows[small & ~lost]] = x[:, small & ~lost].T
            going = np.flatnonzero(~ended)
            rows, deflate, x, size, values, initial = (
                each.take(going, axis=-1) for each in (rows, deflate, x, size, values, initial)
            )
    return roots


def _step(batch: Points, x: np.ndarray, layout: Layout, deflate: np.ndarray) -> np.ndarray:
    """What Newton's method takes from `x`. Both are indexed by [compartment, row]."""
    if len(batch) > PIECE:
        pieces = (slice(first, first + PIECE) for first in range(0, len(batch), PIECE))
        return np.hstack([_step(batch[p], x[:, p], layout, deflate[p]) for p in pieces])
    counters, laws, pivots = layout
    infected = batch.equations.infected & ~counters
    residual, matrix = batch.rhs(x.T).T, batch.jacobian(x.T).transpose(1, 2, 0)
    weight = deflate / np.maximum(x[infected].sum(axis=0), TINY)
    [ill] = infected.nonzero()
    matrix[ill[:, None], ill] -= (residual[ill] * weight)[:, None]
    if len(pivots):
        matrix[pivots], residual[pivots] = laws[:, :, None], laws @ (x - batch.initial.T)
    if counters.any():
        matrix[counters], residual[counters] = np.eye(len(x))[counters, :, None], 0
    return solve_each(matrix, residual)
