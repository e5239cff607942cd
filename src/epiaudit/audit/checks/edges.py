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
AT_ONCE = 4  # halvings; each of KEPT is a multiple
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
    for halvings in range(AT_ONCE, HALVINGS + 1, AT_ONCE):
        # Every point that these halvings could reach is evaluated, as one call costs little more.
        line = np.array([false, true])
        for _ in range(AT_ONCE):
            line = np.insert(line, range(1, len(line)), _middle(line[:-1], line[1:]), axis=0)
        holds = (outcome(line.reshape(-1, len(names))) == 1).reshape(len(line), count)
        low, pairs = np.zeros(count, int), np.arange(count)
        for stride in 2 ** np.arange(AT_ONCE)[::-1]:
            low = np.where(holds[low + stride, pairs], low, low + stride)
        false, true = line[low, pairs], line[low + 1, pairs]
        if halvings in KEPT:
            kept += [false, true]
    return kept


def _middle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    positive = (first > 0) & (second > 0)
    return np.where(positive, np.sqrt(np.abs(first * second)), (first + second) / 2)
