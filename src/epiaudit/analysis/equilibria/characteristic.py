"""The characteristic roots of a model with delays, which decide an equilibrium's stability.

Near an equilibrium, x'(t) is the sum over the lags of A_k x(t - lag_k). The roots are the z at
which z - sum(A_k exp(-z lag_k)) is singular.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from epiaudit.analysis.points import Points
from epiaudit.model.linearised import gradients_by_lag

FEWEST_NODES, MOST_NODES = 12, 200  # of the polynomial that stands for the past
POLISHED, NEWTON_STEPS = 6, 4  # the rightmost roots that are refined, and how often
CONVERGED = 1e-6  # the last step of that, as a share of the fastest rate
NEUTRAL = 1e-9  # a real part below this share of the fastest rate is zero
CONTOUR_POINTS, CONTOUR_ROUNDS = 256, 40  # on each side of the contour at first, and its halvings
LARGEST_TURN = 0.5  # in radians, of the determinant between neighbours on the contour


class Linearised(NamedTuple):
    """A linear system with delays. The first lag is zero."""

    lags: np.ndarray
    matrices: np.ndarray  # indexed by [lag, equation, compartment]

    def among(self, kept: np.ndarray) -> "Linearised":
        """The system of some compartments alone."""
        return self._replace(matrices=self.matrices[:, kept][:, :, kept])

    @property
    def speed(self) -> float:
        """A bound on the size of any root whose real part is not negative."""
        return _radius(np.abs(self.matrices).sum(axis=0))

    def at(self, z: np.ndarray) -> np.ndarray:
        """The characteristic matrix at each of the values."""
        delayed = np.tensordot(np.exp(-np.outer(z, self.lags)), self.matrices, 1)
        return z[:, None, None] * np.eye(self.matrices.shape[1]) - delayed


def _radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def linearised(batch: Points, states: np.ndarray) -> list[Linearised]:
    """The model near each row's state."""
    equations, by_lag = batch.equations, gradients_by_lag(batch.equations)
    entries = tuple(entry for matrix in by_lag.values() for entry in matrix)
    shape = len(states), len(by_lag), len(equations.rates), len(equations.states)
    matrices = equations.stoichiometry @ batch.evaluate(entries, states).reshape(shape)
    return list(map(Linearised, batch.evaluate(tuple(by_lag), states), matrices))


def rightmost_roots(system: Linearised) -> np.ndarray:
    """The few roots with the largest real parts, in that order; one NaN if it is not finite.

    They are eigenvalues of the system with its past held at Chebyshev points (Breda, Maset and
    Vermiglio, 2005), refined by Newton's method.
    """
    roots = approximate_roots(system)
    refined = (polished(system, root) for root in roots[np.argsort(-roots.real)])
    roots = np.array(list(islice(filter(np.isfinite, refined), POLISHED)) or [np.nan])
    return roots[np.argsort(-roots.real)]


def approximate_roots(system: Linearised) -> np.ndarray:
    """Eigenvalues that are close to every root that does not decay fast, among many that are no
    roots and do. There are none if the system is not finite."""
    if not np.isfinite(system.matrices).all():
        return np.zeros(0, complex)
    return np.linalg.eigvals(_generator(system)).astype(complex)


def _generator(system: Linearised) -> np.ndarray:
    """The matrix that moves on the present state, and the past of the delayed compartments."""
    lags, matrices = system
    remembered = np.flatnonzero(matrices[lags > 0].any(axis=(0, 1)))
    if not len(remembered):
        return matrices.sum(axis=0)
    size, longest = matrices.shape[1], lags.max()
    # No growing root turns faster than this, and the polynomial must follow each turn.
    coupling = np.abs(matrices).sum(axis=0) - np.diag(np.abs(matrices[0].diagonal()))
    count = int(min(FEWEST_NODES + longest * _radius(coupling), MOST_NODES))
    nodes = longest * (np.cos(np.pi * np.arange(count + 1) / count) - 1) / 2
    weights = (-1.0) ** np.arange(count + 1)
    weights[[0, -1]] /= 2
    slopes = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(count + 1))
    slopes -= np.diag(slopes.sum(axis=1))

    def at_nodes(lag: float) -> np.ndarray:
        """The barycentric weights that give the polynomial's value so long ago."""
        gaps = -lag - nodes
        shares = 1.0 * (gaps == 0) if (gaps == 0).any() else weights / gaps
        return shares / shares.sum()

    reading = np.array([at_nodes(lag) for lag in lags])
    present = np.tensordot(reading[:, 0], matrices, 1)
    past = np.einsum("kn,kij->inj", reading[:, 1:], matrices[:, :, remembered]).reshape(size, -1)
    fed = np.kron(slopes[1:, :1], np.eye(size)[remembered])
    return np.block([[present, past], [fed, np.kron(slopes[1:, 1:], np.eye(len(remembered)))]])


def polished(system: Linearised, z: complex) -> complex:
    """The root that Newton's method on the determinant reaches from z. NaN if it reaches none,
    as from an eigenvalue that only the polynomial has."""
    lags, matrices = system
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            slope = np.eye(len(matrices[0])) + np.tensordot(lags * np.exp(-z * lags), matrices, 1)
            try:
                step = 1 / np.trace(np.linalg.solve(system.at(np.array([z]))[0], slope))
            except np.linalg.LinAlgError:  # it is singular at the very root
                return z
            z -= step
    return z if abs(step) <= CONVERGED * (system.speed + abs(z)) else np.nan


def does_not_grow(system: Linearised) -> bool:
    """Whether no root has a positive real part."""
    fastest = rightmost_roots(system)[0].real
    return bool(np.isfinite(fastest) and fastest <= NEUTRAL * system.speed)


def roots_beyond(system: Linearised, edge: float) -> int:
    """The number of roots with a real part above `edge`, by the argument principle. It finds no
    root, and so is independent of `rightmost_roots`."""
    lags, matrices = system
    shifted = Linearised(lags, matrices * np.exp(-edge * lags)[:, None, None])
    shifted.matrices[0] -= edge * np.eye(matrices.shape[1])
    reach = 2 * shifted.speed or 1.0
    # The upper half of a box around all such roots. The lower half is its mirror image.
    turns = CONTOUR_POINTS + int(4 * min(reach * lags.max(), MOST_NODES * CONTOUR_POINTS))
    rise = np.linspace(0, reach, CONTOUR_POINTS)
    fall = np.union1d(np.linspace(0, reach, turns), np.geomspace(NEUTRAL * reach, reach))[::-1]
    contour = np.concatenate([reach + 1j * rise, rise[::-1] + 1j * reach, 1j * fall])
    for _ in range(CONTOUR_ROUNDS):
        signs = np.linalg.slogdet(shifted.at(contour))[0]
        angles = np.angle(signs[1:] * signs[:-1].conj())
        if not len(coarse := np.flatnonzero(np.abs(angles) > LARGEST_TURN)):
            break
        contour = np.insert(contour, coarse + 1, (contour[coarse] + contour[coarse + 1]) / 2)
    return round(angles.sum() / np.pi)
