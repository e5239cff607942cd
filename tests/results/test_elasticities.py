"""In a birth-death model I = 10 exp((b - d) t), so the elasticities are b t and -d t."""

import numpy as np
from building import build
from numpy.testing import assert_allclose
from pytest import approx
from zoo import BIRTH_DEATH


def test_elasticities_of_exponential_growth(tmp_path):
    entry = "kind: elasticities, of: I, until: 2, points: 5, vary: {b: [0.5, 2]}"
    table, _ = build(tmp_path, BIRTH_DEATH, entry)
    rate = table["b"].where(table["parameter"] == "b", -1)
    assert len(table) == 2 * 2 * 5
    assert_allclose(table["elasticity"], rate * table["t"], atol=1e-7)


def test_the_error_of_a_difference_quotient_is_of_first_order(tmp_path):
    entry = "kind: convergence, of: I, to: b, until: 2, points: 5, steps: [0.01, 0.001]"
    table, _ = build(tmp_path, BIRTH_DEATH, entry)
    change = 1.5 * 2 * table["step"]  # in the exponent, at the last time
    assert_allclose(table["error"], np.expm1(change) / change - 1, rtol=1e-4)
    assert table["order"].tolist() == ["", approx(1, abs=0.02)]
