"""Draws close to where a comparison in a claim turns.

A threshold that is slightly wrong fails only in a thin layer there, which random draws miss.
"""

import numpy as np

from epiaudit.audit.fairness.region import Columns, Region
from epiaudit.model.frozen import is_periodic
from epiaudit.model.language.syntax import Node, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import COSTLY
from epiaudit.model.scope import AT_DISEASE_FREE, calls

PAIRS = 12  # of draws on opposite sides of each comparison
HALVINGS = 16  # of the line between them; closer still, rounding would decide
KEPT = (8, 12, 16)  # the halvings after which both ends become draws
INEQUALITIES = ("<", "<=", ">", ">=")


def is_costly(used: set[str], model: Model) -> bool:
    """Whether these calls need a trajectory, a root or a search at each point."""
    return bool(used & COSTLY or (used & set(AT_DISEASE_FREE) and is_periodic(model)))


def near_edges(region: Region, draws: Columns, trees: list[Node]) -> Columns:
    """Further draws on both sides of each inequality in the trees, by bisection between the
    given ones. Inequalities with a costly quantity are left out."""
    tests = dict.fromkeys(node for tree in trees for node in walk(tree) if node.op in INEQUALITIES)
    case = region.case
    cheap = [test for test in tests if not is_costly(calls(case.written_out(test)), case.model)]
    inside = region.contains(draws)
    table = np.column_stack(list(draws.values()))[inside] if draws else np.zeros((0, 0))
    found = [table[:0]]
    for test in cheap if len(table) else ():
        found += _bisected(region, test, list(draws), table)
    return dict(zip(draws, np.concatenate(found).T, strict=True))


def _bisected(region: Region, test: Node, names: list[str], table: np.ndarray) -> list[np.ndarray]:
    """Rows that close in on where the test turns, halving in logarithms where both ends are
    positive."""

    def outcome(rows: np.ndarray) -> np.ndarray:
        return region.scope(dict(zip(names, rows.T, strict=True))).of(test)

    sides = outcome(table)
    count = min(PAIRS, (sides == 0).sum(), (sides == 1).sum())
    if not count:
        return []
    false, true = table[sides == 0][:count], table[sides == 1][:count]
    kept = []
    for halving in range(1, HALVINGS + 1):
        positive = (false > 0) & (true > 0)
        middle = np.where(positive, np.sqrt(np.abs(false * true)), (false + true) / 2)
        holds = (outcome(middle) == 1)[:, None]
        false, true = np.where(holds, false, middle), np.where(holds, middle, true)
        if halving in KEPT:
            kept += [false, true]
    return kept
