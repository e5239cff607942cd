"""Solve a great many small linear systems. Each array has the systems on its last axis."""

import numpy as np


def solve_each(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each system k, the x with matrix[:, :, k] @ x = right[:, k], by LAPACK.

    A singular one gets its least-squares solution, and one that is not finite has a NaN in it.
    """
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
