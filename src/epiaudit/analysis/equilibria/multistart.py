"""Equilibria and their stability. Tables, counts and endemic() all come from the one search."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiaudit.analysis.equilibria.disease_free import run_on, states_at_rest
from epiaudit.analysis.equilibria.newton import drifting, is_stable, newton
from epiaudit.analysis.equilibria.searchable import searchable, warn_of_shares
from epiaudit.analysis.points import Points, once_for_each_point, points
from epiaudit.analysis.populations import (
    Layout,
    at_rest,
    by_zeros,
    conservation_laws,
    layout_of,
    scales,
)
from epiaudit.errors import SolverError
from epiaudit.model.model import Model, Values

THOROUGH, USUAL, QUICK = 400, 48, 3  # starts: for one parameter set, for many, and for a study
STUDY_ROWS = 2048  # with more rows than this, endemic() tries the quick search first
PILOT_ROWS = 12
PILOT_AGREES = 1e-6  # the relative difference allowed between the quick search and the full one
MOST_CELLS = 4_000_000  # in the Jacobians of the rows that are searched together
PLAIN_EVERY = 4  # one start in so many is not deflated, and so may reach the disease-free state
SAME_ROOT, SAME_ZERO = 1e-6, 1e-11  # shares of a root, and of its population, that make no new one
# Starts have from 1 down to 10^-DECADES of the population infected, and most have every infection.
DECADES, PRESENT = 8, 0.7
SEEDED = 1e-3  # the share of the population that is added to the infected before a run
RUN_TIMES, RUN_RTOL = np.logspace(0, 4, 12), 1e-6  # the times are in units of the fastest rate

NONE_STABLE = (
    "no stable equilibrium was found, so the infection may oscillate or grow without bound. "
    "To test a printed point, stable or not, use an 'equilibrium' claim."
)
CONTINUUM = (
    "the equilibria form a continuum, so which one is reached depends on the start. "
    "Use state() at a late time."
)
COUNTER = (
    "it only counts, so it grows for ever or ends at a value that depends on the start. "
    "Use state() at some time."
)


class Found(NamedTuple):
    """The equilibria for one parameter set, from the least infected to the most.

    A counter is NaN unless a conserved total fixes it, or it rests in the disease-free state.
    """

    states: np.ndarray
    stable: np.ndarray
    endemic: np.ndarray  # whether anybody is infected there
    settled: np.ndarray  # what endemic() gives, with NaN where that has no value
    reason: str  # why it has none
    countable: bool  # false if there is a continuum of endemic points


def equilibria(model: Model, parameters: Values = None) -> pd.DataFrame:
    """A row per non-negative equilibrium: a column per compartment, and `stable`.

    They are found by Newton's method from many seeded starts, which proves no count.
    Conserved totals keep their initial values. Of a continuum, only the disease-free state shows.
    A compartment that only counts is NaN where it has no value of its own. A population that
    grows or shrinks for ever is shown at its initial size, with a warning.
    """
    [found] = search(point := points(model.override(parameters)))
    warn_of_shares(point)
    table = pd.DataFrame(found.states, columns=model.compartments)
    table[model.free_name("stable")] = found.stable
    return table


def search(batch: Points, starts: int | None = None, follow: bool = False) -> list[Found]:
    """The equilibria of each row, by Newton's method from seeded starts.

    `follow` also starts from where trajectories go. A row with nothing stable is searched again,
    thoroughly.
    """
    if starts is None and len(batch) == 1:
        return [_search_one(batch)]
    starts = starts or USUAL
    most = max(1, MOST_CELLS // (starts * batch.initial.shape[1] ** 2))
    found: dict[int, Found] = {}
    for alike in by_zeros(batch):
        for rows in np.array_split(alike, -(-len(alike) // most)):
            found |= zip(rows.tolist(), _search(batch[rows], starts, follow), strict=True)
    for row, own in found.items():
        # Alone, a row may also have a conserved total that the others lack.
        missed = own.reason == NONE_STABLE and not own.endemic.any()
        if starts < THOROUGH and (missed or not own.countable):
            [found[row]] = search(batch[[row]], THOROUGH, follow=missed)
    return [found[row] for row in range(len(batch))]


@once_for_each_point
def _search_one(point: Points) -> Found:
    return search(point, THOROUGH, follow=True)[0]


def _search(batch: Points, starts: int, follow: bool) -> list[Found]:
    batch = searchable(batch)
    healthy, layout = states_at_rest(batch), layout_of(batch)
    scale = scales(batch, np.fmax(healthy, batch.initial))
    guesses = starting_points(batch, healthy, layout, starts)
    if follow:
        reached = [_along_trajectory(batch[[row]], layout, scale[row]) for row in range(len(batch))]
        guesses = np.concatenate([guesses, reached], axis=1)
    owner = np.repeat(np.arange(len(batch)), guesses.shape[1])
    deflate = np.tile(np.arange(guesses.shape[1]) % PLAIN_EVERY != PLAIN_EVERY - 1, len(batch))
    roots = newton(batch[owner], guesses.reshape(len(owner), -1), layout, scale[owner], deflate)
    return classified(batch, healthy, roots.reshape(guesses.shape), layout)


def classified(
    batch: Points, healthy: np.ndarray, roots: np.ndarray, layout: Layout
) -> list[Found]:
    """Each row's distinct equilibria, with their stability and the one that endemic() gives.

    `roots` is indexed by [row, start, compartment], with NaN for a start that failed.
    """
    infected = batch.equations.infected & ~layout.counters
    candidates = np.concatenate([healthy[:, None], roots], axis=1)
    scale = scales(batch, np.fmax(healthy, batch.initial))
    owner, place = _distinct(np.where(layout.counters, 0 * candidates, candidates), scale)
    points, states, is_healthy = batch[owner], candidates[owner, place], place == 0
    stable, drifts = is_stable(points, states, layout), drifting(points, states, layout)
    endemic, isolated = states[:, infected].sum(axis=1) > 0, drifts.sum(axis=1) == 0
    lawful = with_counters(points, states, layout)
    settled = np.where(drifts | (layout.counters & ~isolated[:, None]), np.nan, lawful)
    listed = np.where(is_healthy[:, None] & at_rest(points, states), states, lawful)

    order = np.lexsort([states[:, infected].sum(axis=1), owner])
    found = []
    for own in np.split(order, np.searchsorted(owner[order], np.arange(1, len(batch)))):
        countable = not (endemic[own] & ~isolated[own]).any()
        own = own[isolated[own] | is_healthy[own]]
        # An outbreak that leaves a continuum and has no endemic point ends elsewhere on it.
        ends = own[stable[own] | (~isolated[own] & ~endemic[own].any())]
        if not countable or not len(ends):
            last, reason = np.full(len(infected), np.nan), NONE_STABLE if countable else CONTINUUM
        else:
            best = max(ends[::-1], key=lambda index: (endemic[index], is_healthy[index]))
            last, reason = settled[best], "" if isolated[best] else CONTINUUM
        found.append(Found(listed[own], stable[own], endemic[own], last, reason, countable))
    return found


def with_counters(batch: Points, states: np.ndarray, layout: Layout) -> np.ndarray:
    """Each counter at the value that a conserved total leaves for it, and else NaN."""
    counters, result = layout.counters, states.copy()
    result[:, counters] = np.nan
    if not counters.any() or not len(states) or not len(laws := conservation_laws(batch)):
        return result
    inverse = np.linalg.pinv(laws[:, counters])
    fixed = np.isclose(np.diag(inverse @ laws[:, counters]), 1)
    change = (states - batch.initial)[:, ~counters] @ laws[:, ~counters].T @ inverse.T
    result[:, counters] = np.where(
        fixed, np.maximum(batch.initial[:, counters] - change, 0), np.nan
    )
    return np.where(counters & ~at_rest(batch, states), np.nan, result)


def endemic_states(batch: Points) -> np.ndarray:
    """For each row, the most infected stable equilibrium, with NaN where that has no value."""
    batch, copies = batch.distinct()  # at() often sets a parameter that a grid varies
    if len(batch) <= STUDY_ROWS:
        return np.array([found.settled for found in search(batch)])[copies]
    result = np.empty(batch.initial.shape)
    for rows in by_zeros(batch):
        result[rows] = _quickly(batch[rows])
    return result[copies]


def _quickly(batch: Points) -> np.ndarray:
    """A few starts for each row, unless a full search of some rows shows that to be too few.

    Those rows are spread over the batch, and just below the threshold, where bistability begins.
    """
    batch = searchable(batch)
    healthy, layout = states_at_rest(batch), layout_of(batch)
    scale = scales(batch, np.fmax(healthy, batch.initial))
    result = np.full(batch.initial.shape, np.nan)
    for guess in starting_points(batch, healthy, layout, QUICK).transpose(1, 0, 2):
        rows = np.flatnonzero(np.isnan(result[:, 0]))
        roots = newton(batch[rows], guess[rows], layout, scale[rows], np.ones(len(rows), bool))
        good = is_stable(batch[rows], roots, layout)
        result[rows[good]] = roots[good]
    clears = np.flatnonzero(is_stable(batch, healthy, layout))
    result[clears] = np.where(np.isnan(result[clears]), healthy[clears], result[clears])
    unsolved = np.flatnonzero(np.isnan(result[:, 0]))
    result = with_counters(batch, result, layout)

    ill, jacobian = batch.equations.infected, batch[clears].jacobian(healthy[clears])
    rates = np.linalg.eigvals(jacobian[:, ill][:, :, ill])
    nearest = clears[np.argsort(-rates.real.max(axis=1, initial=-np.inf))[:PILOT_ROWS]]
    spread = np.linspace(0, len(batch) - 1, PILOT_ROWS).astype(int)
    pilot = np.setdiff1d(np.union1d(nearest, spread), unsolved)
    for row, found in zip(pilot, search(batch[pilot]) if len(pilot) else (), strict=True):
        if found.stable.sum() > 1 or not np.allclose(
            found.settled, result[row], PILOT_AGREES, 0, equal_nan=True
        ):
            unsolved = np.arange(len(batch))
    if len(unsolved):
        result[unsolved] = [found.settled for found in search(batch[unsolved])]
    return result


def starting_points(
    batch: Points, healthy: np.ndarray, layout: Layout, count: int, seed: int = 1
) -> np.ndarray:
    """Seeded starts, indexed by [row, start, compartment]. The first ones are heavily infected."""
    rng, infected = np.random.default_rng(seed), batch.equations.infected
    level = np.fmax(healthy, batch.initial)
    scale = scales(batch, np.where(layout.counters, 0, level))[:, None]
    shares = rng.random((count, len(infected)))
    depth = (np.linspace(0, DECADES, count) if count > QUICK else 2.0 * np.arange(count))[:, None]
    ill = 10 ** (-depth * (rng.random((count, 1)) + shares) / 2) / (1 + infected.sum())
    if count > QUICK:  # some starts lack some infections, to find each strain on its own
        ill *= (rng.random(ill.shape) < PRESENT) | (np.arange(count) % 3 == 0)[:, None]
    well = np.where(level[:, None] > 0, level[:, None], scale / len(infected))
    guesses = np.where(infected, scale * ill, well * shares ** np.sqrt(depth + 1))
    return np.where(layout.counters, batch.initial[:, None], guesses)


def _along_trajectory(point: Points, layout: Layout, scale: np.ndarray) -> np.ndarray:
    """States that the model passes through from its start, with a little more infection."""
    seeded = point.initial[0] + SEEDED * scale * (point.equations.infected & ~layout.counters)
    speed = np.nan_to_num(np.abs(point.jacobian(seeded[None])), posinf=0).max() or 1.0
    times = np.append(0, RUN_TIMES / speed)
    with suppress(SolverError):  # a trajectory may blow up, and there be equilibria all the same
        return np.abs(run_on(point, seeded, ~layout.counters, times, RUN_RTOL))
    return np.tile(seeded, (len(times), 1))


def _distinct(candidates: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and place of the first copy of each root."""
    left = ~np.isnan(candidates[:, :, 0])
    first = np.zeros_like(left)
    rows = np.arange(len(candidates))
    while left.any():
        place = left.argmax(axis=1)
        first[rows, place] |= left[rows, place]
        root = candidates[rows, place][:, None]
        slack = SAME_ROOT * np.abs(root) + SAME_ZERO * scale[:, None]
        left &= ~(np.abs(candidates - root) <= slack).all(axis=2)
        left[rows, place] = False  # even if a NaN makes it unlike itself
    owner, place = np.nonzero(first)
    return owner, place
