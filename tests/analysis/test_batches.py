"""Many linear systems solved together, and the distinct rows of a batch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from epiaudit.analysis.equilibria.linear import solve_each
from epiaudit.analysis.points import points
from epiaudit.model.load import load_model


def systems(size, count=7):
    rng = np.random.default_rng(size)
    return rng.normal(size=(size, size, count)), rng.normal(size=(size, count))


def by_numpy(matrix, right):
    return np.linalg.solve(matrix.transpose(2, 0, 1), right.T[:, :, None])[:, :, 0].T


@pytest.mark.parametrize("size", [1, 2, 9])
def test_systems_are_solved_as_by_numpy(size):
    matrix, right = systems(size)
    if size > 1:
        matrix[0, 0, ::2], matrix[0, 0, 1::3] = 0, 1e-20  # these need a swap of rows
    given = matrix.copy(), right.copy()
    assert_allclose(solve_each(matrix, right), by_numpy(*given), rtol=1e-8, atol=1e-10)
    assert_array_equal(matrix, given[0])
    assert_array_equal(right, given[1])


def test_a_singular_or_undefined_system_leaves_the_others_alone():
    matrix, right = systems(3)
    matrix[1, :, 0], matrix[:, 2, 1], matrix[:, :, 2], matrix[1, 1, 3] = 0, 0, 0, np.nan
    with np.errstate(all="ignore"):
        found = solve_each(matrix, right)
    for k in range(3):
        assert_allclose(
            found[:, k], np.linalg.lstsq(matrix[:, :, k], right[:, k], None)[0], atol=1e-12
        )
    assert np.isnan(found[:, 3]).any()
    assert_allclose(found[:, 4:], by_numpy(matrix[:, :, 4:], right[:, 4:]), rtol=1e-8)


def test_distinct_rows_keep_their_order_and_rebuild_the_batch(project):
    model = load_model(project / "config/papers/demo/models/sir.yaml")
    rng = np.random.default_rng(0)
    batch = points(model, {name: rng.choice([3.0, 1.0, 2.0], 60) for name in ("beta", "gamma")})
    batch.initial[::7, 0] += 1
    rows = [(*values, *start) for values, start in zip(batch.values, batch.initial, strict=True)]
    kept, place = batch.distinct()
    assert_array_equal(np.hstack([kept.values, kept.initial]), list(dict.fromkeys(rows)))
    assert kept[place].identity == batch.identity
