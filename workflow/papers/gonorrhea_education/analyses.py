"""Whether any q1 and q2 could have produced the values printed in section 3.3."""

import numpy as np
import pandas as pd

from epiaudit.paper.claims import printed_value
from epiaudit.results.task import Task

BISECTIONS = 35  # which fix q2 to within 3e-11
REACHED = 1e-8  # an R_E this close to the target counts as a solution


def implied_nominal_re(task: Task) -> pd.DataFrame:
    """For each printed R_E, the q1 and q2 that give it, and the nominal R_E that they imply."""
    q1 = 1 - np.linspace(0, 1, 201) ** 3  # crowded near 1, where the solutions turn out to lie
    rows = []
    for change, printed in task.published:
        value, half_unit = map(float, printed_value(printed))
        possible, nominal = [], []
        for target in (value - half_unit, value + half_unit):
            q2, hit = _solve_for_q2(task, q1, change, target)
            possible += list(q1[hit])
            nominal += list(task.quantities.at({"q1": q1, "q2": q2}).of("R0")[hit])
        ends = [min(possible), max(possible), min(nominal), max(nominal)] if possible else [""] * 4
        rows.append([*change, printed, *ends])
    columns = ["parameter", "published_re", "q1_lowest", "q1_highest", "lowest", "highest"]
    return pd.DataFrame(rows, columns=columns)


def _solve_for_q2(
    task: Task, q1: np.ndarray, change: dict[str, float], target: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each q1, the q2 at which R_E meets the target, and whether there is one.

    R_E rises with q2, so bisection finds it.
    """
    low, high = np.zeros_like(q1), np.ones_like(q1)
    for _ in range(BISECTIONS):
        q2 = (low + high) / 2
        reached = task.quantities.at({"q1": q1, "q2": q2, **change}).of("R0")
        low, high = np.where(reached < target, (q2, high), (low, q2))
    return q2, np.abs(reached - target) < REACHED
