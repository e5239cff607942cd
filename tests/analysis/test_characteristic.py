"""R0, equilibria and stability with delays, against closed forms and long runs."""

import numpy as np
import pytest
from scipy.special import lambertw
from test_periodic import both_methods
from zoo import make

import epiaudit as ea
from epiaudit.analysis.equilibria.characteristic import Linearised, rightmost_roots, roots_beyond
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.model.derive import symbol
from epiaudit.model.language.syntax import parse

VALUES = {"beta": 3, "gamma": 1, "mu": 0.1, "tau": 2}
KEPT = np.exp(-0.2)


def with_incidence(compartments, *flows, **values):
    return make(compartments, VALUES | values, *flows, definitions={"f": "beta*S*I"})


@pytest.mark.parametrize("seed", range(20))
def test_the_rightmost_root_of_one_equation_is_lamberts(seed):
    a, b, lag = np.random.default_rng(seed).uniform([-5, -8, 0.01], [2, 8, 6])
    [root, *_] = rightmost_roots(Linearised(np.array([0, lag]), np.array([[[a]], [[b]]])))
    exact = a + lambertw(b * lag * np.exp(-a * lag)) / lag
    assert [root.real, abs(root.imag)] == pytest.approx([exact.real, abs(exact.imag)], abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_counting_agrees_on_where_the_roots_end(seed):
    rng = np.random.default_rng(seed)
    system = Linearised(np.array([0, *rng.uniform(0, 3, 2)]), rng.normal(size=(3, 3, 3)))
    edge = rightmost_roots(system)[0].real
    assert roots_beyond(system, edge + 1e-6) == 0 < roots_beyond(system, edge - 1e-6)


def test_the_hopf_point_of_hutchinsons_equation():
    model = make({"X": 0.5}, {"r": 2, "tau": 0.5}, "-> X: r*X", "X ->: r*X*delay(X, tau)")
    table = ea.bifurcation(model, "tau", np.linspace(0, 1.5, 7))
    assert table["X"].to_numpy() == pytest.approx(1)
    assert table["tau"][table["stable"]].max() == pytest.approx(np.pi / 4, abs=3e-4)
    assert table["tau"][~table["stable"]].min() == pytest.approx(np.pi / 4, abs=3e-4)


LATENT = ("S -> E: f", "E -> I: exp(-mu*tau)*delay(f, tau)", "I ->: gamma*I")
FIXED = ("S -> I: f", "I ->: exp(-mu*tau)*delay(f, tau)")
BIRTHS = ("-> S: mu", "S ->: mu*S", "I ->: mu*I")


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            with_incidence({"S": 1, "E*": 0, "I*": 0}, *LATENT, *BIRTHS, "E ->: mu*E"),
            3 * KEPT / 1.1,
        ),
        (with_incidence({"S": 1, "E*": 0, "I*": 0}, *LATENT, mu=0), 3),
        (with_incidence({"S": 1, "I*": 0}, *FIXED, *BIRTHS), 3 * (1 - KEPT) / 0.1),
        (with_incidence({"S": 1, "I*": 0}, "S -> I: f", "I ->: delay(f, tau)"), 6),
        (with_incidence({"S": 1, "I*": 0}, "S -> I: beta*S*delay(I, tau)", "I ->: I"), 3),
    ],
)
def test_r0_counts_the_time_spent_infectious(model, expected):
    assert both_methods(model, "R0") == pytest.approx([expected] * 2)
    formula = Formulas(model).of(parse("R0"))
    assert float(formula.subs({symbol(n): v for n, v in model.values.items()})) == pytest.approx(
        expected
    )


def test_the_growth_rate_is_a_characteristic_root():
    model = with_incidence({"S": 1, "I*": 0}, "S -> I: beta*S*delay(I, tau)", "I ->: I")
    exact = -1 + lambertw(6 * np.exp(2)).real / 2
    assert both_methods(model, "growth_rate()") == pytest.approx([exact] * 2)


def immune_for(tau):
    flows = ("S -> I: f", "I -> R: gamma*I", "R -> S: gamma*delay(I, tau)")
    return with_incidence({"S": 0.8, "I*": 0.01, "R": 0.19}, *flows, tau=tau)


def test_a_closed_population_counts_those_on_their_way():
    [level] = ea.simulate(immune_for(1), [200])["I"]
    assert level == pytest.approx((1 - 1 / 3 - 0.18) / 2)
    assert both_methods(immune_for(1), "endemic(I)") == pytest.approx([level] * 2)


@pytest.mark.parametrize(("tau", "stable"), [(2, 1), (8, 0)])
def test_long_immunity_brings_cycles(tau, stable):
    assert both_methods(immune_for(tau), "stable_endemic_points()") == [stable] * 2
    late = ea.simulate(immune_for(tau), np.linspace(300, 320, 50))["I"]
    assert (np.ptp(late) < 1e-6) == stable
