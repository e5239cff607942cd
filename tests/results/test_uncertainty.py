"""With b uniform on [1, 3] and d on [1, 2], b - d has a known distribution."""

import numpy as np
from building import build, marks
from numpy.testing import assert_allclose
from pytest import approx
from zoo import BIRTH_DEATH

STUDY = """\
studies:
  s:
    distributions: {b: [1, 3], d: [1, 2]}
    outcomes: {growth: b - d}
    events: {shrinks: b < d}
    samples: 8000
"""


def summary(folder, entry):
    return build(folder, BIRTH_DEATH, f"{entry}, study: s", STUDY)


def cumulative(growth):
    """The distribution function of b - d, whose density is a trapezoid with corners -1, 0, 1, 2."""
    corners = {-1: 1, 0: -1, 1: -1, 2: 1}
    return sum(sign * np.maximum(growth - at, 0) ** 2 for at, sign in corners.items()) / 4


def test_ranges_are_the_exact_quantiles(tmp_path):
    table, _ = summary(tmp_path, "kind: ranges")
    assert_allclose(table[["nominal", "2.5%", "97.5%"]], [[1.5, 1.05, 2.95], [1, 1.025, 1.975]])
    assert table["distribution"].tolist() == ["uniform (1, 3)", "uniform (1, 2)"]


def test_the_spread_of_a_difference(tmp_path):
    row = summary(tmp_path, "kind: spread")[0].iloc[0]
    assert [row["mean"], row["sd"]] == approx([0.5, np.sqrt(5 / 12)], abs=0.025)
    quantiles = row[["2.5%", "median", "97.5%"]].to_numpy(float)
    assert_allclose(cumulative(quantiles), [0.025, 0.5, 0.975], atol=0.015)


def test_the_chance_of_an_event(tmp_path):
    [row] = summary(tmp_path, "kind: chances")[0].itertuples()
    error = np.sqrt(0.25 * 0.75 / 8000)
    assert row.probability == approx(0.25, abs=4 * error)
    assert row.high - row.low == approx(2 * 1.96 * error, rel=0.05)


def test_a_histogram_adds_up_to_the_distribution(tmp_path):
    table, about = summary(tmp_path, "kind: histograms")
    right_corners = table.iloc[2::2]
    assert_allclose(right_corners["share"].cumsum(), cumulative(right_corners["value"]), atol=0.02)
    assert marks(about) == {"nominal value": (approx(0.5), None)}


def test_indices_of_a_sum_are_its_shares_of_the_variance(tmp_path):
    table, _ = summary(tmp_path, "kind: indices")
    values = table.pivot(index="measure", columns="parameter", values="value")
    assert_allclose(values.loc["local elasticity"], [3, -2], rtol=1e-6)
    assert_allclose(values.loc[["Sobol, first order", "Sobol, total"]], [[0.8, 0.2]] * 2, atol=0.06)
    assert_allclose(values.loc["PRCC"], [1, -1], atol=0.05)


def test_bands_are_the_trajectories_of_the_quantiles(tmp_path):
    table, _ = summary(tmp_path, "kind: bands, until: 2, points: 3, samples: 300")
    assert_allclose(table["nominal"], 10 * np.exp(0.5 * table["t"]), rtol=1e-7)
    growth = np.log(table[["low", "median", "high"]].iloc[-1] / 10) / 2
    assert (abs(cumulative(growth) - [0.025, 0.5, 0.975]) < [0.024, 0.1, 0.024]).all()
