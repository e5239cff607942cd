"""Solve a great many small linear systems. Each array has the systems on its last axis."""

import numpy as np

# Below this many systems, or above this size, a call of LAPACK for each is quicker.
FEWEST_SYSTEMS, LARGEST_SIZE = 600, 8


def solve_each(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each system k, the x with matrix[:, :, k] @ x = right[:, k].

    A singular one gets its least-squares solution, and one that is not finite has a NaN in it.
    """
    size, count = right.shape
    if count < FEWEST_SYSTEMS or size > LARGEST_SIZE:
        return _by_lapack(matrix, right)
    solution = _by_elimination(matrix, right)
    if len(failed := np.flatnonzero(~np.isfinite(solution).all(axis=0))):
        solution[:, failed] = _by_lapack(matrix[:, :, failed], right[:, failed])
    return solution


def _by_elimination(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Gaussian elimination with partial pivoting, each step taken for all systems together."""
    size = len(right)
    whole = np.concatenate([matrix, right[:, None]], axis=1)
    with np.errstate(all="ignore"):
        for column in range(size - 1):
            pivot, below = whole[column, column:], whole[column + 1 :, column:]
            for row in below:
                swap = np.flatnonzero(np.abs(row[0]) > np.abs(pivot[0]))
                if len(swap):
                    pivot[:, swap], row[:, swap] = row[:, swap], pivot[:, swap]
            below[:, 1:] -= (below[:, 0] / pivot[0])[:, None] * pivot[1:]
        solution = whole[:, size].copy()
        for column in reversed(range(size)):
            solution[column] /= whole[column, column]
            solution[:column] -= whole[:column, column] * solution[column]
    return solution


def _by_lapack(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    matrices, columns = matrix.transpose(2, 0, 1), right.T[:, :, None]
    try:
        solution = np.linalg.solve(matrices, columns)
    except np.linalg.LinAlgError:  # one singular system must not stop the others
        sign = np.abs(np.linalg.slogdet(matrices)[0])
        regular, singular = sign == 1, (sign == 0) & np.isfinite(matrices).all(axis=(1, 2))
        solution = np.full(columns.shape, np.nan)
        solution[regular] = np.linalg.solve(matrices[regular], columns[regular])
        solution[singular] = np.linalg.pinv(matrices[singular]) @ columns[singular]
    return solution[:, :, 0].T
