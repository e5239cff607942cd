"""Draws close in on where a comparison turns, just as one halving after another would."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from epiaudit.audit.checks import edges


@pytest.mark.parametrize("seed", range(4))
def test_several_halvings_at_once_reach_the_same_points(seed):
    def holds(x, y):  # it turns more than once along most lines
        return 1.0 * (np.sin(3 * x) > y / 4)

    region = SimpleNamespace(scope=lambda columns: SimpleNamespace(of=lambda _: holds(**columns)))
    table = np.random.default_rng(seed).uniform(-1, 3, (20, 2))
    found = edges._bisected(region, None, ["x", "y"], table)

    sides = holds(*table.T)
    for pair, ends in enumerate(zip(table[sides == 0], table[sides == 1], strict=False)):
        ends, kept = list(ends), []
        for halving in range(1, edges.HALVINGS + 1):
            middle = [
                np.sqrt(a * b) if min(a, b) > 0 else (a + b) / 2 for a, b in zip(*ends, strict=True)
            ]
            ends[int(holds(*middle))] = middle
            kept += ends if halving in edges.KEPT else []
        assert_array_equal([rows[pair] for rows in found], kept)
    assert len(found[0]) > 3
