"""Folds, Hopf points and crossings, each solved for from an equilibrium near it.

Newton's method is applied to the equilibrium's equations and one more, which defines the point,
with the parameter as one more unknown.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from epiaudit.analysis.equilibria.characteristic import NEUTRAL, approximate_roots, polished
from epiaudit.analysis.equilibria.critical import along
from epiaudit.analysis.equilibria.disease_free import states_at_rest
from epiaudit.analysis.equilibria.multistart import with_counters
from epiaudit.analysis.equilibria.newton import drifting, with_delays
from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import Layout, at_rest

FOLD, HOPF, CROSSING = "fold", "Hopf", "crossing"
# Steps are in the logarithms of the compartments, and in shares of the parameter.
ITERATIONS, CONVERGED, LOST = 15, 1e-9, 2.0
DIFFERENCE = 1e-6  # the step of the differences that give Newton's matrix
SOLVED = 1e-8  # the largest residual of a root, as the step that would remove it
RANK = 1e-11  # a singular value of Newton's matrix, with its rows scaled, that is only rounding
REGULAR = 1e-7  # the same, for telling a fold from other points with a zero eigenvalue
AWAY = 0.1  # a step that leaves such a point
NO_GROWTH = 1e-12  # a real part below this share of the largest eigenvalue is zero
PAIRS = 2  # of complex roots, the nearest to the imaginary axis, that are followed
STILL_TURNS = 1e-3  # the share of its frequency that a pair keeps, unless it has become real

Condition = Callable[[Points, np.ndarray], np.ndarray]  # a number for each row and its state


class SpecialPoint(NamedTuple):
    """Where a branch of equilibria turns back, begins to oscillate, or meets another."""

    kind: str
    value: float  # of the parameter
    state: np.ndarray
    period: float = np.nan  # of the oscillation that is born at a Hopf point


def growing_modes(batch: Points, states: np.ndarray, layout: Layout) -> np.ndarray:
    """For each row's equilibrium, how many eigenvalues or characteristic roots have a positive
    real part. It changes at every special point, on unstable branches too."""
    states = np.nan_to_num(states)
    if batch.model.has_delays:
        systems = with_delays(batch, states, layout)
        return np.array([(approximate_roots(s).real > NEUTRAL * s.speed).sum() for s in systems])
    roots = np.linalg.eigvals(_block(batch, states, ~layout.counters))
    return (roots.real > NO_GROWTH * np.abs(roots).max(axis=1, keepdims=True, initial=0)).sum(
        axis=1
    )


def _block(batch: Points, states: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Each row's Jacobian in some compartments, with zero for an entry that has no value."""
    return np.nan_to_num(batch.jacobian(states)[:, among][:, :, among], posinf=0, neginf=0)


@dataclass(frozen=True)
class Seed:
    """An equilibrium near a special point. Its empty compartments stay empty during the search."""

    point: Points  # one row, in the model that is searched
    parameter: str
    unit: float  # the size of the parameter
    state: np.ndarray  # with zero for a counter
    layout: Layout

    @cached_property
    def present(self) -> np.ndarray:
        """The compartments that are not empty, and do more than count."""
        return (self.state != 0) & ~self.layout.counters

    @cached_property
    def on_continuum(self) -> bool:
        """Whether it is one of a continuum of disease-free states, which its equations do not
        tell apart. It is then the state at rest, and the parameter is the only unknown."""
        return bool(drifting(self.point, self.state[None], self.layout).any())

    @cached_property
    def moving(self) -> np.ndarray:
        """The compartments that are unknowns."""
        return self.present & (not self.on_continuum)

    def moved(self, steps: np.ndarray) -> tuple[Points, np.ndarray]:
        """The rows and states at these steps from here, a row of steps for each."""
        own = self.point.values[0, self.point.model.parameters.index(self.parameter)]
        batch = along(self.point, self.parameter, own + self.unit * steps[:, -1])
        if self.on_continuum:
            return batch, states_at_rest(batch)
        states = np.tile(self.state, (len(steps), 1))
        states[:, self.moving] *= np.exp(steps[:, :-1])
        return batch, states

    def imbalance(self, batch: Points, states: np.ndarray) -> np.ndarray:
        """What is zero at an equilibrium: the rates of change, and the totals' changes."""
        if self.on_continuum:
            return np.zeros((len(batch), 0))
        counters, laws, _ = self.layout
        return np.hstack([batch.rhs(states)[:, ~counters], (states - batch.initial) @ laws.T])


def special_points(seed: Seed) -> Iterator[SpecialPoint]:
    """The special points that Newton's method reaches from the seed."""
    for members in _invaders(seed):
        if root := _solved(seed, partial(_growth, members)):
            yield _described(CROSSING, seed, root)
    if seed.on_continuum or not seed.present.any():
        return
    root = _solved(seed, partial(_determinant, seed))
    if root and (kind := _kind_of_singular(seed, root)):
        yield _described(kind, seed, root)
    for start in _complex_roots(seed):
        followed = partial(_followed, seed, start)
        if root := _solved(seed, followed):
            [frequency] = np.abs(followed(root.point, root.states).imag)
            if frequency > STILL_TURNS * start.imag:
                yield _described(HOPF, seed, root)._replace(period=2 * np.pi / frequency)


class _Root(NamedTuple):
    point: Points
    states: np.ndarray  # one row
    steps: np.ndarray  # from the seed
    slopes: np.ndarray  # of the equations in the steps; the last row is the condition's


def _kind_of_singular(seed: Seed, root: _Root) -> str:
    """What an equilibrium with a zero eigenvalue is. At a fold one branch passes, and bends.
    Two that meet leave no one direction, and a line of equilibria at one value is neither."""
    # An equation's slopes may all vanish here, so its size is taken a little way off.
    around = seed.imbalance(*seed.moved(root.steps + AWAY * np.eye(len(root.steps))))
    lengths = np.linalg.norm(root.slopes, axis=1)
    sizes = np.fmax(lengths, np.append(np.abs(around).max(axis=0) / AWAY, 0))
    matrix = root.slopes[sizes > 0] / sizes[sizes > 0, None]
    if np.linalg.matrix_rank(matrix[:-1], REGULAR) < seed.moving.sum():
        return CROSSING
    return FOLD if np.linalg.matrix_rank(matrix, REGULAR) == len(root.steps) else ""


def _described(kind: str, seed: Seed, root: _Root) -> SpecialPoint:
    value = root.point.values[0, root.point.model.parameters.index(seed.parameter)]
    return SpecialPoint(kind, float(value), with_counters(root.point, root.states, seed.layout)[0])


def _solved(seed: Seed, condition: Condition) -> _Root | None:
    """The equilibrium near the seed at which the condition's real part is zero, or None.

    The conserved totals are further equations, so each step is taken by least squares.
    """
    size = seed.moving.sum() + 1
    stencil = DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    here = np.zeros(size)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(ITERATIONS):
            batch, states = seed.moved(here + stencil)
            values = np.column_stack([seed.imbalance(batch, states), condition(batch, states).real])
            slopes = (values[1 : size + 1] - values[size + 1 :]).T / (2 * DIFFERENCE)
            lengths = np.linalg.norm(slopes, axis=1)
            if not np.isfinite(values).all() or not lengths[-1]:
                break
            lengths[lengths == 0] = np.inf  # the equation of an empty compartment
            residual = values[0] / lengths
            step = np.linalg.lstsq(slopes / lengths[:, None], residual, rcond=RANK)[0]
            here -= step
            if np.abs(step).max() > LOST:
                break
            if np.abs(step).max() < CONVERGED:
                point, states = seed.moved(here[None])
                rests = at_rest(point, states)[0, ~seed.layout.counters].all()
                is_root = rests and np.abs(residual).max() < SOLVED
                return _Root(point, states, here, slopes) if is_root else None
    return None


def _invaders(seed: Seed) -> list[np.ndarray]:
    """The sets of empty compartments, such as a strain's, that would grow or die out together."""
    empty = ~seed.present & ~seed.layout.counters
    if not empty.any():
        return []
    feeds = _block(seed.point, seed.state[None], empty)[0] != 0
    count, labels = connected_components(feeds, connection="strong")
    return [np.flatnonzero(empty)[labels == label] for label in range(count)]


def _growth(members: np.ndarray, batch: Points, states: np.ndarray) -> np.ndarray:
    """The rate at which some empty compartments would fill. It is zero at a crossing."""
    return np.linalg.eigvals(_block(batch, states, members)).real.max(axis=1)


def _determinant(seed: Seed, batch: Points, states: np.ndarray) -> np.ndarray:
    """The Jacobian's determinant, without the zeros of conserved totals, up to a factor that the
    rows share. It is zero at a fold, whatever the delays."""
    matrices, laws = _block(batch, states, seed.present), seed.layout.laws[:, seed.present]
    speed = np.abs(matrices[0].diagonal()).max()
    signs, logarithms = np.linalg.slogdet(matrices - speed * laws.T @ laws)
    return signs * np.exp(logarithms - logarithms.max())


def _complex_roots(seed: Seed) -> np.ndarray:
    """The seed's few roots above the real axis that are nearest to the imaginary one."""
    if seed.point.model.has_delays:
        [system] = with_delays(seed.point, seed.state[None], _only_present(seed))
        roots = approximate_roots(system)
    else:
        [roots] = np.linalg.eigvals(_block(seed.point, seed.state[None], seed.present))
    roots = roots[roots.imag > NEUTRAL * np.abs(roots).max()]
    return roots[np.argsort(np.abs(roots.real))[:PAIRS]]


def _followed(seed: Seed, start: complex, batch: Points, states: np.ndarray) -> np.ndarray:
    """For each row, the root that continues one of the seed's. It is imaginary at a Hopf point,
    which two real roots that add up to zero never are."""
    if batch.model.has_delays:
        systems = with_delays(batch, states, _only_present(seed))
        return np.array([polished(system, start) for system in systems])
    roots = np.linalg.eigvals(_block(batch, states, seed.present))
    return roots[np.arange(len(roots)), np.abs(roots - start).argmin(axis=1)]


def _only_present(seed: Seed) -> Layout:
    return seed.layout._replace(counters=~seed.present)
