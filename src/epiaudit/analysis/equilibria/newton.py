"""Newton's method for equilibria, from many starts at once, and the stability of its roots."""

import numpy as np

from epiaudit.analysis.equilibria.characteristic import Linearised, does_not_grow, linearised
from epiaudit.analysis.equilibria.iteration import iterate
from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import Layout, resting
from epiaudit.model.stand_in import StandIn

WORTH_COMPILING = 200  # starts. It costs a few searches of that many, and serves all later ones
LARGEST_COMPILED = 8  # compartments, as the code grows with the cube of their number
SINGULAR = 1e-11  # the ratio of a scaled Jacobian's singular values at which it has a null space
LAW_BROKEN = 1e-9  # a share of a conserved total by which a root may miss it
NO_GROWTH = 1e-13  # a real part below this share of the largest eigenvalue is zero
SUSPECT = 1e-6  # a scaled determinant below which a null space is looked for
MOVES = 1e-6  # a compartment's part in a null vector, above which it drifts


def newton(
    batch: Points, start: np.ndarray, layout: Layout, scale: np.ndarray, deflate: np.ndarray
) -> np.ndarray:
    """The root that Newton's method reaches from each row of `start`, or NaN.

    Conserved totals are kept, and `scale` is the size of each compartment's population.

    Deflated rows divide the infected equations by the number infected, which removes the
    disease-free root: otherwise it would draw in nearly every start.
    """
    deflate = deflate & (start[:, batch.equations.infected & ~layout.counters].sum(axis=1) > 0)
    roots, left = np.empty(start.shape), np.arange(len(start))
    if _is_worth_compiling(batch):
        # Imported here, since most small searches are over before LLVM would have loaded.
        from epiaudit.analysis.equilibria.compiled_iteration import iterate_compiled

        roots, left = iterate_compiled(batch, start, layout, scale, deflate)
    roots[left] = iterate(batch[left], start[left], layout, scale[left], deflate[left])
    return accepted(batch, roots, layout, scale)


def _is_worth_compiling(batch: Points) -> bool:
    """Points of another class have a Jacobian of their own, which the compiled code would miss."""
    is_small = len(batch.equations.states) <= LARGEST_COMPILED
    return type(batch) is Points and is_small and len(batch) >= WORTH_COMPILING


def accepted(batch: Points, states: np.ndarray, layout: Layout, scale: np.ndarray) -> np.ndarray:
    """The states that are equilibria of a population with somebody in it; NaN for the others."""
    states = resting(batch, states, scale, ~layout.counters)
    change_in_totals = np.abs((states - batch.initial) @ layout.laws.T)
    moved = change_in_totals > LAW_BROKEN * scale @ np.abs(layout.laws.T)
    empty = ~states[:, ~layout.counters].any(axis=1)
    negative = (states[:, ~np.array(batch.model.signed)] < 0).any(axis=1)
    states[moved.any(axis=1) | empty | negative] = np.nan
    return states


def _reduced_jacobian(batch: Points, states: np.ndarray, layout: Layout) -> np.ndarray:
    """The Jacobian of the free compartments, with the pivots following their laws."""
    rows = batch.jacobian(states)[:, layout.free]
    with np.errstate(invalid="ignore"):
        return rows[:, :, layout.free] - rows[:, :, layout.pivots] @ layout.laws[:, layout.free]


def is_stable(batch: Points, states: np.ndarray, layout: Layout) -> np.ndarray:
    """For each row's state, whether no eigenvalue of its Jacobian has a positive real part.
    With delays, the characteristic roots take their place."""
    if batch.model.has_delays:
        return np.array(list(map(does_not_grow, with_delays(batch, states, layout))), bool)
    matrix = _reduced_jacobian(batch, states, layout)
    sound = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(states).all(axis=1)
    eigenvalues = np.linalg.eigvals(matrix[sound])
    zero = NO_GROWTH * np.abs(eigenvalues).max(axis=1, keepdims=True, initial=0)
    stable = np.zeros(len(states), bool)
    stable[sound] = (eigenvalues.real <= zero).all(axis=1)
    return stable


def with_delays(batch: Points, states: np.ndarray, layout: Layout) -> list[Linearised]:
    """The model near each row's state, without its counters or the flows of a stand-in."""
    if isinstance(batch.model, StandIn) and batch.model.original:
        batch = batch.of_model(batch.model.original)
    return [each.among(~layout.counters) for each in linearised(batch, states)]


def drifting(batch: Points, states: np.ndarray, layout: Layout) -> np.ndarray:
    """The compartments that vary along a continuum of equilibria through each state.

    Only a continuum on which the absent infected stay absent is looked for: a zero eigenvalue
    of theirs is a threshold, at which the equilibrium is still the only one of its kind.
    """
    free, result = layout.free, np.zeros(states.shape, bool)
    if not len(free) or not len(states):
        return result
    present = ((states > 0) | ~batch.equations.infected)[:, free]
    matrix = np.nan_to_num(_reduced_jacobian(batch, states, layout), posinf=0, neginf=0)
    matrix = np.where(present[:, :, None] & present[:, None, :], matrix, 0)
    matrix += ~present[:, :, None] * np.eye(len(free))
    # Scaled so that neither the unit of time nor the size of a population decides the rank.
    matrix *= np.where(states > 0, states, 1)[:, None, free]
    for axis in (2, 1):
        largest = np.abs(matrix).max(axis=axis, keepdims=True)
        matrix /= np.where(largest > 0, largest, 1)
    suspects = np.flatnonzero(np.abs(np.linalg.det(matrix)) < SUSPECT)  # far quicker than the SVD
    _, singular, directions = np.linalg.svd(matrix[suspects])
    moving = ((np.abs(directions) > MOVES) & (singular <= SINGULAR)[:, :, None]).any(axis=1)
    result[np.ix_(suspects, free)] = moving
    result[:, layout.pivots] = result[:, free] @ (layout.laws[:, free] != 0).T
    return result
