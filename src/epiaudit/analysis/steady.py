"""Equilibria and their stability, by Newton's method from many starting points at once."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import null_space, qr

from epiaudit.analysis.disease_free import disease_free_states
from epiaudit.analysis.points import Points, points, require_autonomous
from epiaudit.analysis.solve import Solver, population
from epiaudit.analysis.trajectories import paths
from epiaudit.errors import SolverError
from epiaudit.model.model import Model, Values


class Found(NamedTuple):
    """The equilibria for one parameter set, from the least infected to the most."""

    states: np.ndarray
    stable: np.ndarray


def equilibria(model: Model, parameters: Values = None) -> pd.DataFrame:
    """A row per non-negative equilibrium: a column per compartment, and `stable`.

    Conserved totals keep their initial values. Of a continuum, only the disease-free state shows.
    """
    found = search(points(model.override(parameters)), starts=400, follow=True)[0]
    return pd.DataFrame(found.states, columns=model.compartments).assign(stable=found.stable)


def search(batch: Points, starts: int = 48, follow: bool = False) -> list[Found]:
    """Every equilibrium found for each row. `follow` also starts from where trajectories go."""
    require_autonomous(batch.model)
    if len(batch) > (most := max(1, 4_000_000 // (starts * batch.initial.shape[1] ** 2))):
        parts = (batch[first : first + most] for first in range(0, len(batch), most))
        return [found for part in parts for found in search(part, starts, follow)]
    healthy, laws = disease_free_states(batch), conservation_laws(batch)
    guesses = _guesses(batch, healthy, starts)
    if follow:
        guesses = np.concatenate([guesses, _along_trajectories(batch)], axis=1)
    owner = np.repeat(np.arange(len(batch)), guesses.shape[1])
    deflate = np.tile(np.arange(guesses.shape[1]) % 4 != 3, len(batch))
    roots = newton(batch[owner], guesses.reshape(len(owner), -1), laws, deflate)
    candidates = np.concatenate([healthy[:, None], roots.reshape(guesses.shape)], axis=1)
    owner, place = _distinct(candidates)
    states = candidates[owner, place]
    stable, isolated = stability(batch[owner], states, laws)
    keep = isolated | (place == 0)
    owner, states, stable = owner[keep], states[keep], stable[keep]
    order = np.lexsort([states[:, batch.equations.infected].sum(axis=1), owner])
    rows = np.split(order, np.searchsorted(owner[order], np.arange(1, len(batch))))
    return [Found(states[own], stable[own]) for own in rows]


def endemic_states(batch: Points) -> np.ndarray:
    """For each row, the most infected stable equilibrium; if none is stable, the most infected.

    A few starts settle most rows, and only the others get a full search.
    """
    healthy, laws = disease_free_states(batch), conservation_laws(batch)
    result = np.full(batch.initial.shape, np.nan)
    for guess in _guesses(batch, healthy, 3).transpose(1, 0, 2):
        rows = np.flatnonzero(np.isnan(result[:, 0]))
        roots = newton(batch[rows], guess[rows], laws, np.ones(len(rows), bool))
        good = np.logical_and(*stability(batch[rows], roots, laws))
        result[rows[good]] = roots[good]
    clears = np.isnan(result[:, 0]) & stability(batch, healthy, laws)[0]
    result[clears] = healthy[clears]
    for starts, follow in ((24, False), (400, True)):
        rows = np.flatnonzero(np.isnan(result[:, 0]))
        for row, found in zip(
            rows, search(batch[rows], starts, follow) if len(rows) else (), strict=True
        ):
            if found.stable.any() or (follow and len(found.states)):
                result[row] = (found.states[found.stable] if found.stable.any() else found.states)[
                    -1
                ]
    if np.isnan(result).any():
        raise SolverError(f"{batch.model.source}: no equilibrium was found. Is there one?")
    return result


def conservation_laws(batch: Points) -> np.ndarray:
    """Rows w with w·f(x) = 0 everywhere: the totals that never change."""
    rng, size = np.random.default_rng(0), batch.initial.shape[1]
    sample = batch[rng.integers(len(batch), size=4 * size + 20)]
    slopes = sample.rhs(rng.uniform(0.1, 1, sample.initial.shape) * population(sample.initial))
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    return null_space(slopes / population(slopes), rcond=1e-13).T


def _guesses(batch: Points, healthy: np.ndarray, count: int) -> np.ndarray:
    """Seeded starts, indexed by [row, start, compartment]. The first ones are heavily infected."""
    rng, infected = np.random.default_rng(1), batch.equations.infected
    level = np.fmax(healthy, batch.initial)
    total = population(level)
    shares = rng.random((count, len(infected)))
    depth = np.linspace(1, 8, count)[:, None] if count > 3 else np.array([[0], [2], [4]])[:count]
    ill = 10 ** (-depth * (rng.random((count, 1)) + shares) / 2) / (1 + infected.sum())
    ill *= (rng.random(ill.shape) < 0.7) | (np.arange(count) % 3 == 0)[:, None] | (count <= 3)
    well = np.where(level > 0, level, total / len(infected))[:, None] * shares ** np.sqrt(depth + 1)
    return np.where(infected, total[:, None] * ill, well)


def _along_trajectories(batch: Points) -> np.ndarray:
    seeded = batch.initial + 1e-3 * population(batch.initial) * batch.equations.infected
    start = Points(batch.model, batch.equations, batch.values, seeded)
    speed = np.nanmax(np.abs(batch.jacobian(seeded)), initial=0) or 1.0
    try:
        return paths(start, np.logspace(0, 4, 12) / speed, Solver(1e-6, 1e-12, compiled=False))
    except SolverError:  # a trajectory may blow up, and there be equilibria all the same
        return seeded[:, None]


def newton(batch: Points, start: np.ndarray, laws: np.ndarray, deflate: np.ndarray) -> np.ndarray:
    """Roots that keep the conserved totals, and NaN where none is reached.

    Deflated rows divide the infected equations by the number infected, which removes the
    disease-free root: otherwise it would draw in nearly every start.
    """
    infected, size = batch.equations.infected, start.shape[1]
    deflate = deflate & (start[:, infected].sum(axis=1) > 0)
    replaced = qr(laws, pivoting=True)[2][: len(laws)] if len(laws) else []
    states, scale = start.copy(), population(np.fmax(start, batch.initial))
    settled, active = np.zeros(len(start), bool), np.arange(len(start))
    for _ in range(60):
        if not len(active):
            break
        part, x = batch[active], states[active]
        residual, matrix = part.rhs(x), part.jacobian(x)
        weight = deflate[active] / np.maximum(x[:, infected].sum(axis=1), 1e-300)
        with np.errstate(all="ignore"):
            matrix -= (residual * infected * weight[:, None])[:, :, None] * infected
            matrix[:, replaced] = laws
            residual[:, replaced] = ((x - part.initial)[:, None] * laws).sum(axis=2)
            step = _solve(matrix, residual)
            # Never cross zero, so that a root on the boundary is approached from inside.
            new = states[active] = np.maximum(x - step, 0.03 * x)
            small = (np.abs(step) <= 1e-9 * x + 1e-15 * scale[active]).all(axis=1)
            gone = deflate[active] & (new[:, infected].sum(axis=1) < 1e-13 * scale[active, 0])
            lost = gone | ~(new < 1e12 * scale[active]).all(axis=1)
        settled[active] = small & ~lost
        active = active[~small & ~lost]
    states[states < 1e-14 * scale] = 0
    states[~settled] = np.nan
    turnover = np.abs(batch.evaluate(batch.equations.rates, states)).sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        speed = np.abs(batch.jacobian(states)).reshape(len(states), size * size).max(axis=1)
        at_rest = np.abs(batch.rhs(states)) <= 1e-9 * turnover + 1e-13 * speed[:, None] * scale
    states[~at_rest.all(axis=1) | (states.sum(axis=1) == 0)] = np.nan
    return states


def _solve(matrix: np.ndarray, residual: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrix, residual[:, :, None])[:, :, 0]
    except np.linalg.LinAlgError:  # one singular row must not stop the others
        regular = np.abs(np.linalg.slogdet(matrix)[0]) == 1
        step = np.full(residual.shape, np.nan)
        step[regular] = np.linalg.solve(matrix[regular], residual[regular, :, None])[:, :, 0]
        return step


def stability(batch: Points, states: np.ndarray, laws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether no eigenvalue has a positive real part, and whether none is zero."""
    basis = null_space(laws) if len(laws) else np.eye(states.shape[1])
    matrix = basis.T @ batch.jacobian(states) @ basis
    sound = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(states).all(axis=1)
    eigenvalues = np.linalg.eigvals(matrix[sound])
    zero = 1e-13 * np.abs(eigenvalues).max(axis=1, keepdims=True, initial=0)
    stable, isolated = np.zeros((2, len(states)), bool)
    stable[sound] = (eigenvalues.real <= zero).all(axis=1)
    isolated[sound] = (np.abs(eigenvalues) > zero).all(axis=1)
    return stable, isolated


def _distinct(candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and place of the first copy of each root."""
    left = ~np.isnan(candidates[:, :, 0])
    first = np.zeros_like(left)
    rows = np.arange(len(candidates))
    while left.any():
        place = left.argmax(axis=1)
        first[rows, place] |= left[rows, place]
        root = candidates[rows, place][:, None]
        slack = 1e-6 * root + 1e-11 * root.sum(axis=2, keepdims=True)
        left &= ~(np.abs(candidates - root) <= slack).all(axis=2)
    owner, place = np.nonzero(first)
    return owner, place
