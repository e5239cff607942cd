"""The effective reproduction number at many states, with its error."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.enclosures import enclose
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.analysis.threshold.reproduction import spectral_radii
from epiaudit.model.derive import Equations
from epiaudit.model.per_capita import current_gains_and_losses

ENTRIES_AT_ONCE = 2_000_000  # of all the matrices together, which bounds the memory
NEVER_LEAVE = "at that state some of the infected never leave, or a rate has no value."
WAITING = (
    "effective_R() cannot handle an infected compartment that is left only after a delay. "
    "Write the number out, as in R0*S/N."
)

Radii = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from F and V, a matrix for each row


@lru_cache(maxsize=64)
def _entries(equations: Equations) -> dict[tuple[int, ...], sp.Expr]:
    """The entries of F and V that are not zero, by the matrix, the row and the column."""
    matrices = enumerate(current_gains_and_losses(equations))
    return {(which, *at): x for which, matrix in matrices for at, x in matrix.todok().items()}


def needed(equations: Equations) -> list[sp.Symbol]:
    """The parameters, compartments and t that the number depends on."""
    return sorted(sp.Tuple(*_entries(equations).values()).free_symbols, key=str)


def radii(gains: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """The spectral radius of each F V^-1, among the compartments that infections enter."""
    found, sound = np.full(len(gains), np.nan), np.isfinite(gains + losses).all(axis=(1, 2))
    sound[sound] = np.linalg.det(losses[sound] / np.abs(losses[sound]).max(1, keepdims=True)) > 0
    entered = np.flatnonzero(np.nan_to_num(gains).any(axis=(0, 2))).tolist() or [0]
    stays = np.linalg.solve(losses[sound], np.eye(gains.shape[1])[None, :, entered])
    small = gains[sound][:, entered] @ stays
    found[sound] = np.abs(small[:, 0, 0]) if len(entered) == 1 else spectral_radii(small)
    return found


def effective_numbers(
    equations: Equations, inputs: Mapping[sp.Symbol, Estimate], count: int, method: Radii = radii
) -> Estimate:
    """The number at `count` points. Its error is how far it rises with F at its highest and V at
    its lowest, as the inputs move by theirs."""
    entries, size = _entries(equations), int(equations.infected.sum())
    value, highest = np.empty((2, count))
    step = max(1, ENTRIES_AT_ONCE // size**2)
    for rows in (slice(first, first + step) for first in range(0, count, step)):
        for result, margin in ((value, 0), (highest, 1)):
            ends = {
                name: (
                    x.value[rows] - margin * x.error[rows],
                    x.value[rows] + margin * x.error[rows],
                )
                for name, x in inputs.items()
            }
            matrices = np.zeros((2, len(result[rows]), size, size))
            bounds = enclose(tuple(entries.values()), ends)
            for (which, row, column), (low, high) in zip(entries, bounds, strict=True):
                matrices[which, :, row, column] = low if which else high
            # An infected compartment that nobody leaves and that infects nobody plays no part.
            idle = np.abs(matrices).sum(axis=(0, 2)) == 0
            result[rows] = method(matrices[0], matrices[1] + idle[:, :, None] * np.eye(size))
    value = np.where(np.isnan(highest), np.nan, value)
    reason = next((x.reason for x in inputs.values() if x.reason), "")
    if not reason and np.isnan(value).any():
        reason = NEVER_LEAVE if equations.rates is equations.delayed_rates else WAITING
    return Estimate(value, np.nan_to_num(np.abs(highest - value)), reason)
