"""With rates that are the same at every age, each result has a closed form.

R0 is 3/1.2, an outbreak grows at the rate 1.8, and in the end 60% are infected.
"""

import numpy as np
from building import build, marks
from numpy.testing import assert_allclose
from pytest import approx
from zoo import INFECT, RATES, make

SIV = make(
    {"S": 990, "I*": 10, "V": 0},
    {**RATES, "mu": 0.2, "births": 200},
    *("-> S: births", INFECT, "I -> S: gamma*I"),
    deaths="mu",
)


def by_age(folder, entry):
    return build(folder, SIV, entry, "scenarios: {aged: {age: {oldest: 4, step: 0.02}}}")


def endemic_share(age):
    """The share infected in a cohort, under a force of infection of 1.8 and recovery at 1."""
    return 1.8 / 2.8 * (1 - np.exp(-2.8 * age))


def test_steady_profiles(tmp_path):
    table, _ = by_age(tmp_path, "kind: age_profiles")
    alive = 200 * np.exp(-0.2 * table["age"])
    share = endemic_share(table["age"]).where(table["state"] == "endemic", 0)
    assert set(table["state"]) == {"disease-free", "endemic"}
    assert_allclose(table["I"], alive * share, atol=1e-4)
    assert_allclose(table["S"], alive * (1 - share), atol=1e-4)


def test_the_characteristic_function(tmp_path):
    table, about = by_age(tmp_path, "kind: age_characteristic, growth: [-0.5, 0, 3]")
    assert_allclose(table["F"], 3 / (1.2 + table["growth"]), rtol=1e-6)
    assert marks(about)["root at 1.8"] == approx((1.8, 1))


def test_prevalence_goes_from_even_to_the_endemic_profile(tmp_path):
    table, _ = by_age(tmp_path, "kind: age_prevalence, until: 12, points: 2")
    first, last = (rows for _, rows in table.groupby("t"))
    assert_allclose(first["prevalence"], 0.01)
    assert_allclose(last["prevalence"], endemic_share(last["age"]), atol=2e-3)


def test_the_summary(tmp_path):
    table, _ = by_age(tmp_path, "kind: age_summary, until: 4")
    assert_allclose(table["value"], [2.5, 1.8, 1.8, 0.6], rtol=2e-3)


def test_refinement_is_of_second_order_against_the_ode(tmp_path):
    table, _ = by_age(tmp_path, "kind: age_refinement, until: 4, steps: [0.02, 0.04]")
    assert table["against"].tolist() == ["ODE", "ODE"] and table["error"].max() < 0.01
    assert table["order"].tolist() == ["", approx(2, abs=0.1)]


def test_doses_at_birth_remove_their_share_of_the_infected(tmp_path):
    entry = "kind: age_targeting, ages: [0, 2], doses: 50, from: S, to: V"
    table, about = by_age(tmp_path, entry)
    at_birth, later = table["prevalence"]
    assert marks(about)["without these doses"][1] == approx(0.6)
    assert at_birth == approx(0.6 - 50 / 200) and at_birth < later < 0.6
