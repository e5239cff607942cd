import numpy as np
import pytest
from numpy.testing import assert_allclose
from zoo import (
    BIRTH_DEATH,
    CYCLING,
    DEATHS,
    HOST_VECTOR,
    INFECT,
    LEAKY,
    RATES,
    SEIR,
    SIR,
    SIS,
    TREATMENT,
    make,
)

import epiaudit as ea
from epiaudit.analysis.equilibria.multistart import endemic_states, search
from epiaudit.analysis.points import points
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.threshold.reproduction import spectral_radii
from epiaudit.model.derive import symbol
from epiaudit.model.language.syntax import parse

TALLY = make(
    {"S": 990, "I*": 10, "D": 0},
    {**RATES, "mu": 0.5},
    *("-> S: mu*N", INFECT, "I -> S: gamma*I", "S -> D: mu*S", "I -> D: mu*I"),
)
KNOWN = [
    (SIS, 3),
    (SIR, 3),
    (SIR.override(initial={"S": 490, "R": 500}), 1.5),
    (SEIR, 3 * 2 / (2.1 * 1.1)),
    (HOST_VECTOR, np.sqrt(0.5 * 0.2 * 5 / (0.1 * 1))),
    (LEAKY, 8 * (0.01 + 0.1) / 1.01),
    (BIRTH_DEATH, 1.5),
]


@pytest.mark.parametrize(("model", "expected"), [*KNOWN, (TALLY, 2)])
def test_reproduction_number(model, expected):
    assert ea.reproduction_number(model) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("model", "expected"), KNOWN)
def test_reproduction_formula(model, expected):
    formula = Formulas(model).of(parse("R0"))
    assert formula.free_symbols
    assert float(formula.subs({symbol(n): v for n, v in model.values.items()})) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ((INFECT,), "way out"),
        ((INFECT, "I -> S: I", "-> I: 1"), "no disease-free state"),
        ((INFECT, "I -> S: I", "-> S: S^2"), "no disease-free state"),
    ],
)
def test_no_reproduction_number(flows, message):
    with pytest.raises(ea.InputError, match=message):
        ea.reproduction_number(make({"S": 9, "I*": 1}, RATES, *flows))


def test_a_population_that_just_replaces_its_dead_does_not_end_up_in_their_counter():
    flows = "-> S: one*mu*(S + V + I)", "S -> V: S/10", "S -> D: mu*S", "V -> D: mu*V"
    flows += "S -> I: beta*S*I/N", "V -> I: beta*V*I/N", "I -> D: gamma*I"
    model = make({"S": 999, "V": 0, "I*": 1, "D": 0, "one": 1}, RATES | {"mu": 3e-5}, *flows)
    assert ea.reproduction_number(model) == pytest.approx(3)


def test_thresholds():
    assert ea.threshold(SEIR, "beta") == pytest.approx(2.1 * 1.1 / 2, rel=1e-12)
    assert ea.threshold(SEIR, "sigma", {"beta": 1}) is None
    assert ea.threshold(SEIR, "N") is None


def test_threshold_respects_the_range_of_a_tied_parameter():
    def model(base):
        parameters = {"N": 10, "u": 0.1, "v": {"value": "0.5 + u", "range": [0, 1]}}
        return make({"S": 9, "I*": 1}, parameters, f"S -> I: {base}*S*I/N", "I -> S: v*I")

    assert ea.threshold(model(0.999), "u") == pytest.approx(0.499)
    assert ea.threshold(model(1.2), "u") is None


def test_threshold_hidden_between_grid_points():
    model = make({"S": 9, "I*": 1}, {"x": 1}, "S -> I: (0.9999 + (x - 3.3)^2)*S*I/10", "I -> S: I")
    assert ea.threshold(model, "x") == pytest.approx(3.29)


def test_closed_sir_has_its_disease_free_state_only():
    assert ea.equilibria(SIR).to_numpy().tolist() == [[1000, 0, 0, False]]
    assert ea.equilibria(SIR, {"beta": 0.5})["stable"].tolist() == [True]


def test_seir_equilibria_over_many_scales():
    rng = np.random.default_rng(2)
    for _ in range(25):
        gamma, sigma, mu, size = 10 ** rng.uniform([-1, -1, -3, 1], [3, 4, 0, 8])
        number = 10 ** rng.uniform(-0.5, 1.3)
        beta = number * (sigma + mu) * (gamma + mu) / sigma
        found = ea.equilibria(
            SEIR, {"beta": beta, "gamma": gamma, "sigma": sigma, "mu": mu, "N": size}
        )
        assert found["stable"].tolist() == ([False, True] if number > 1 else [True])
        assert found["I"].iloc[-1] == pytest.approx(
            max(0, mu * size * (number - 1) / beta), rel=1e-7
        )


def leaky_levels(beta):
    """The endemic shares, from the quadratic that eliminating S and V leaves."""
    a = 0.1 * beta**2
    roots = np.roots([a, beta * (0.01 + 0.1 + 0.1) - a, 1.01 - beta * 0.11])
    return np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real) * 1000


def test_two_endemic_points_below_the_threshold():
    found = ea.equilibria(LEAKY)
    assert ea.reproduction_number(LEAKY) < 1
    assert found["stable"].tolist() == [True, False, True]
    assert_allclose(found["I"][1:], leaky_levels(8))


def test_backward_bifurcation():
    table = ea.bifurcation(LEAKY, "beta", np.linspace(1, 12, 23))
    for beta, rows in table[table["I"] > 0].groupby("beta"):
        assert_allclose(np.sort(rows["I"]), leaky_levels(beta), rtol=1e-5)
    fold = min(b for b in np.linspace(1, 12, 20001) if len(leaky_levels(b)))
    assert table["beta"][table["I"] > 0].min() == pytest.approx(fold, abs=2e-3)
    assert table["branch"].nunique() == 4


def test_many_endemic_states_at_once():
    betas = np.linspace(1.01, 12, 200)
    expected = [leaky_levels(beta).max(initial=0) for beta in betas]
    assert_allclose(endemic_states(points(LEAKY, {"beta": betas}))[:, 1], expected, rtol=1e-7)


def test_host_and_vector_settle_where_the_trajectory_does():
    stable = ea.equilibria(HOST_VECTOR).query("stable")
    assert_allclose(stable.iloc[:, :4], ea.simulate(HOST_VECTOR, [5000]).iloc[:, 1:], rtol=1e-7)


def test_smallest_intervention_is_the_nearest_point_of_a_line():
    # R = 3(1 + x)/(1 + y) = 1 is the line 3x - y = -2.
    best = ea.smallest_intervention(SIS, ["beta", "gamma"])
    assert best.size == pytest.approx(2 / np.sqrt(10), rel=1e-6)
    weighted = ea.smallest_intervention(SIS, ["beta", "gamma"], weights={"beta": 3})
    assert weighted.values == pytest.approx({"beta": 2, "gamma": 2}, rel=1e-4)
    bounded = ea.smallest_intervention(SIS, ["beta", "gamma"], bounds={"beta": (2.5, 3)})
    assert bounded.values == pytest.approx({"beta": 2.5, "gamma": 2.5}, rel=1e-6)


def test_unreachable_and_already_met_targets():
    closest = ea.smallest_intervention(SIS, ["beta"], bounds={"beta": (2, 3)})
    assert (closest.reachable, closest.reproduction_number) == (False, pytest.approx(2))
    assert ea.smallest_intervention(SIS, ["beta"], target=4).size == pytest.approx(0, abs=1e-6)


def test_a_closed_sir_has_no_arbitrary_points():
    table = ea.bifurcation(SIR, "beta", np.linspace(0.1, 10, 34))
    assert (table[["S", "I", "R"]] == [1000, 0, 0]).all().all()


def test_a_counter_is_left_out_of_the_search():
    found = ea.equilibria(DEATHS)
    assert_allclose(found[["S", "I", "D"]], [[1000, 0, 0], [200, 80, np.nan]])
    assert found["stable"].tolist() == [False, True]


def test_a_point_on_the_boundary():
    flows = "S -> I: b*S*I", "R -> I: 0.4*b*R*I", "I -> R: g*I", "S -> V: S/25", "V -> I: b*V*I/7"
    model = make({"S": 0.9999, "I*": 0.0001, "R": 0, "V": 0}, {"b": 1.07, "g": 0.278}, *flows)
    level = 1 - 0.278 / (0.4 * 1.07)
    assert_allclose(endemic_states(points(model)), [[0, level, 1 - level, 0]])


def test_nothing_is_stable_in_an_oscillation():
    assert ea.equilibria(CYCLING)["stable"].tolist() == [False, False]
    assert np.isnan(endemic_states(points(CYCLING))).all()


def treatment_levels(beta, r):
    """The positive roots of the quadratic that eliminating S leaves."""
    P = np.polynomial.Polynomial
    roots = (20 * beta * P([1, 5]) - P([0.1, 0.005 + beta]) * (0.28 * P([1, 5]) + r)).roots()
    return np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)


@pytest.mark.parametrize("count", [300, 3000])  # the usual search, and that of a large study
def test_every_search_agrees_under_bistability(count):
    rng = np.random.default_rng(4)
    beta, r = 10 ** rng.uniform(-2.5, 0, count), 10 ** rng.uniform(-1, 2.3, count)
    settled = endemic_states(points(TREATMENT, {"beta": beta, "r": r}))[:, 1]
    each = search(points(TREATMENT, {"beta": beta[:300], "r": r[:300]}))
    assert sum(found.stable.sum() == 2 for found in each) > 30
    for row, found in enumerate(each):
        assert_allclose(found.states[1:, 1], treatment_levels(beta[row], r[row]), rtol=1e-7)
        stable = found.states[found.stable, 1]
        assert_allclose(settled[row], stable[-1] if len(stable) else np.nan, rtol=1e-7)


def test_our_columns_give_way_to_a_compartment():
    flows = "stable -> branch: beta*stable*branch/N", "branch -> stable: gamma*branch"
    model = make({"stable": 990, "branch*": 10, "run": 7}, RATES, *flows)
    table = ea.bifurcation(model, "beta", [2, 4]).query("stable_")
    assert_allclose(table[["stable", "branch"]], [[500, 500], [250, 750]])
    assert table["branch_"].nunique() == 1
    assert list(ea.simulate_stochastic(model, [0])) == ["run_", "t", "stable", "branch", "run"]


@pytest.mark.parametrize("rows", [[], [0], [2], [0, 1]])
def test_a_matrix_with_one_row_has_the_radius_of_its_eigenvalues(rows):
    matrices = np.zeros((200, 3, 3))
    matrices[:, rows] = np.random.default_rng(0).normal(size=(200, len(rows), 3))
    expected = np.abs(np.linalg.eigvals(matrices)).max(axis=1)
    matrices[0, 1, 1] = expected[0] = np.nan
    np.testing.assert_allclose(spectral_radii(matrices), expected, rtol=1e-14)
