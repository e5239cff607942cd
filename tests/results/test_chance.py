import numpy as np
from building import build
from numpy.testing import assert_allclose
from scipy.stats import poisson
from zoo import IMMIGRATION, SIS


def test_an_ensemble_of_immigration_and_death_is_poisson(tmp_path):
    table, _ = build(tmp_path, IMMIGRATION, "kind: ensemble, until: 2, points: 3, runs: 600")
    later = table.iloc[1:]
    mean = 20 * (1 - np.exp(-later["t"]))
    assert_allclose(later["ode"], mean, rtol=1e-7)
    assert (abs(later["mean"] - mean) < 4 * np.sqrt(mean / 600)).all()
    assert_allclose(later["low"], poisson.ppf(0.025, mean), atol=2)
    assert_allclose(later["high"], poisson.ppf(0.975, mean), atol=2)


def test_two_cases_die_out_with_chance_one_over_r0_squared(tmp_path):
    entry = "kind: outbreaks, initial: {S: 998, I: 2}, vary: {beta: [2, 4]}, major: 20, runs: 600"
    table, _ = build(tmp_path, SIS, entry)
    chance = 1 / table["beta"] ** 2
    assert_allclose(table["branching"], chance, rtol=1e-6)
    assert (abs(table["simulated"] - chance) < 4 * np.sqrt(chance * (1 - chance) / 600)).all()
    assert table["simulated"].between(table["low"], table["high"]).all()
