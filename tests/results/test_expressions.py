"""Definitions and expressions wherever a compartment may stand."""

import numpy as np
import pytest
from building import build, marks
from numpy.testing import assert_allclose
from zoo import INFECT, RATES, make

import epiaudit as ea

FLOWS = INFECT, "I -> S: gamma*I"
SIS = make({"S": "N - 10", "I*": 10}, RATES, *FLOWS, definitions={"share": "I/N"})
HALVED = make({"S": 990, "I*": 10}, RATES, *FLOWS, changes=[{"at": 1, "set": {"beta": 1.5}}])
TOP = "{top: 'peak(incidence(), 20)'}"
STUDY = f"studies: {{s: {{distributions: {{beta: [2, 4]}}, outcomes: {TOP}, samples: 100}}}}"


def test_simulate_returns_expressions_under_the_values_in_force():
    of = {"S": "S", "I": "I", "new": "incidence()", "Rt": "effective_R()", "R0": "R0"}
    table = ea.simulate(HALVED, [0, 0.5, 1, 2], of=of)
    assert_allclose(table["R0"], [3, 3, 1.5, 1.5])
    assert_allclose(table["Rt"], table["R0"] * table["S"] / 1000)
    assert_allclose(table["new"], table["Rt"] * table["I"])
    many = ea.simulate_many(SIS, [0, 30], {"beta": [2, 4]}, of="share")
    assert_allclose(many[:, :, 0], [[0.01, 0.5], [0.01, 0.75]])


def test_a_mistake_in_an_expression_is_named():
    with pytest.raises(ea.InputError, match=r"zoo\.yaml: unknown symbol 'shar'.*share"):
        ea.simulate(SIS, [0, 1], of="shar")


def test_a_trajectory_is_blank_where_it_has_no_value(tmp_path):
    entry = "kind: trajectories, of: [share, 't/t'], until: 30, points: 2"
    table, about = build(tmp_path, SIS, entry)
    assert_allclose(table["share"], [0.01, 2 / 3])
    assert table["t/t"].tolist() == ["", 1] and "t/t is undefined" in about["notes"][0]


def test_a_phase_portrait_marks_the_equilibria_in_its_own_axes(tmp_path):
    entry = "kind: phase_portrait, of: [share, 'effective_R()'], until: 3, points: 4"
    table, about = build(tmp_path, SIS, entry)
    assert_allclose(table["effective_R()"], 3 * (1 - table["share"]))
    assert_allclose(marks(about)["stable equilibrium"], [2 / 3, 1])


def test_elasticities_of_a_product_are_the_sum_of_its_factors(tmp_path):
    times = np.linspace(0, 4, 5)
    expected = sum(ea.elasticities(SIS, name, times)["beta"] for name in "SI") + 1
    entry = "kind: elasticities, of: 'incidence()', to: beta, until: 4, points: 5"
    assert_allclose(build(tmp_path, SIS, entry)[0]["elasticity"], expected, atol=1e-6)
    entry = "kind: convergence, of: share, to: beta, until: 4, points: 5, steps: [1e-2, 1e-3]"
    assert build(tmp_path, SIS, entry)[0]["order"][1] == pytest.approx(1, abs=0.05)


def test_a_bifurcation_of_a_share(tmp_path):
    table, _ = build(tmp_path, SIS, "kind: bifurcation, of: share, vary: {beta: [2, 3, 4]}")
    stable = table[table["stability"] == "stable"]
    assert_allclose(stable["level"], 1 - 1 / stable["beta"])


@pytest.mark.parametrize("kind", ["bands, study: s, samples: 20", "ensemble, runs: 5"])
def test_the_spread_of_a_share_is_that_of_its_compartment(tmp_path, kind):
    count, share = (
        build(tmp_path, SIS, f"kind: {kind}, of: {of}, until: 1, points: 3", STUDY)[0]
        for of in ("I", "share")
    )
    assert_allclose(share.iloc[:, 1:], count.iloc[:, 1:] / 1000)


def test_a_sweep_and_a_study_of_a_peak(tmp_path):
    """Incidence is highest at I = N/2, where it is beta*N/4."""
    entry = "kind: sweep, vary: {beta: {from: 3, to: 9, points: 7}}, columns: " + TOP
    table, _ = build(tmp_path, SIS, entry)
    assert_allclose(table["top"], 250 * table["beta"])
    [row] = build(tmp_path, SIS, "kind: spread, study: s", STUDY)[0].to_dict("records")
    assert row["nominal"] == pytest.approx(750) and 500 < row["2.5%"] < row["97.5%"] < 1000
