"""R0 of models that vary in time, against closed forms and a plain monodromy matrix."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from zoo import make

import epiaudit as ea
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.second_methods import SecondMethods
from epiaudit.analysis.quantities.values import Quantities

SEASON = "beta*(1 + a*cos(2*pi*t))"


def both_methods(model, quantity):
    usual = Quantities(Formulas(model))
    return [usual.one(quantity), SecondMethods.checking(usual, {}).one(quantity)]


def seir(**values):
    flows = ("-> S: mu", f"S -> E: {SEASON}*S*I", "E -> I: sigma*E", "I ->: gamma*I")
    return make({"S": 0.9, "E*": 0, "I*": 0.1}, values, *flows, deaths="mu", period=1)


def sir(infection="beta", *flows, values=None, **more):
    values = {"beta": 6, "gamma": 2, "mu": 0.1, "a": 0.5, "p": 0.3} | (values or {})
    flows = ("-> S: mu", f"S -> I: {infection}*S*I", "I -> R: gamma*I", *flows)
    return make({"S": 0.9, "I*": 0.1, "R": 0}, values, *flows, deaths="mu", **more)


@pytest.mark.parametrize("seed", range(4))
def test_dividing_infection_by_r0_leaves_an_outbreak_as_it_was(seed):
    beta, sigma, gamma = 10 ** np.random.default_rng(seed).uniform(0, 1.7, 3)
    model = seir(beta=beta, a=0.8, sigma=sigma, gamma=gamma, mu=0.02)
    number, again = both_methods(model, "R0")

    def slopes(t, x):
        gain = beta * (1 + 0.8 * np.cos(2 * np.pi * t)) / number
        return (np.array([[-sigma - 0.02, gain], [sigma, -gamma - 0.02]]) @ x.reshape(2, 2)).ravel()

    end = solve_ivp(slopes, (0, 1), np.eye(2).ravel(), rtol=1e-11, atol=1e-14).y[:, -1]
    assert np.abs(np.linalg.eigvals(end.reshape(2, 2))).max() == pytest.approx(1, abs=1e-6)
    assert again == pytest.approx(number, rel=1e-7)


@pytest.mark.parametrize("gamma", [300, 3000])
def test_a_period_of_many_generations(gamma):
    model = sir(SEASON, values={"gamma": gamma, "a": 0.9}, period=1)
    assert both_methods(model, "R0") == pytest.approx([6 / (gamma + 0.1)] * 2, rel=1e-6)


def test_averaging_overstates_it_with_a_latent_stage():
    model = seir(beta=6, a=0.8, sigma=2, gamma=3, mu=0.02)
    assert ea.reproduction_number(model) == pytest.approx(1.9061, abs=5e-5)
    assert ea.reproduction_number(model, {"a": 0}) == pytest.approx(6 * 2 / 2.02 / 3.02)
    assert ea.threshold(model, "beta") == pytest.approx(6 / ea.reproduction_number(model))


@pytest.mark.parametrize(
    ("model", "mean_gain"),
    [
        (sir(SEASON, period=1), 6),
        (sir(SEASON, period=3), 6),
        (sir("piecewise(beta, t - floor(t) < 0.01, 1)", period=1), 0.06 + 0.99),
        (sir(SEASON, period=1, disease_free={"S": "1/4"}), 1.5),
        (
            sir(
                period=1,
                changes=[
                    {"at": 0.25, "every": 1, "set": {"beta": 2}},
                    {"at": 7, "every": 1, "set": {"beta": 10}},
                ],
            ),
            0.25 * 10 + 0.75 * 2,
        ),
    ],
)
def test_with_one_infected_compartment_it_is_the_ratio_of_the_means(model, mean_gain):
    assert both_methods(model, "R0") == pytest.approx([mean_gain / 2.1] * 2, rel=1e-7)
    assert both_methods(model, "growth_rate()") == pytest.approx([mean_gain - 2.1] * 2, rel=1e-7)


@pytest.mark.parametrize(("at", "every", "mu"), [(0, 2, 0.1), (0.3, 1, 0.1), (5, 2 / 3, 0.001)])
def test_pulse_vaccination(at, every, mu):
    pulse = {"at": at, "every": every, "set": {"S": "(1 - p)*S", "R": "R + p*S"}}
    model = sir(values={"mu": mu}, period=2, changes=[pulse])
    grown = np.exp(mu * every)
    mean = 1 - 0.3 * (grown - 1) / (mu * every * (0.3 + grown - 1))  # Shulgin et al., 1998
    assert both_methods(model, "R0") == pytest.approx([6 * mean / (2 + mu)] * 2, rel=1e-7)


def test_a_pulse_of_treatment_shortens_infection():
    model = sir(period=1, changes=[{"at": 0.5, "every": 1, "set": {"I": "I/2"}}])
    assert ea.reproduction_number(model) == pytest.approx(6 / (2.1 + np.log(2)))


def test_seasonal_vectors_follow_their_own_cycle():
    model = make(
        {"S": 1, "I*": 0.01, "M": 50},
        {"r": 3, "b": 0.01, "g": 2},
        *("-> M: r*(1 + 0.9*sin(2*pi*t))*M", "M ->: M^2/100", "S -> I: b*M*S*I", "I -> S: g*I"),
        period=1,
    )
    # Over a cycle log(M) comes back, so the mean of M is 100 r.
    assert both_methods(model, "R0") == pytest.approx([0.01 * 300 * 1.01 / 2] * 2, rel=1e-7)
    assert np.isnan(Quantities(Formulas(model)).one("dfe(M)"))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (sir(SEASON, period=0.7), r"period: flows\[1\].rate does not repeat after 0.7"),
        (sir(SEASON, "-> I: p", period=1), "infection arrives from outside"),
        (sir(f"{SEASON}*delay(S, 1)", period=1), "cannot handle a delay"),
        (sir(period=1, changes=[{"at": 0, "every": 0.3, "set": {"S": 0}}]), "does not divide"),
        (sir(period=1, changes=[{"at": 0, "every": 1, "set": {"p": "p/2"}}]), "nothing repeats"),
    ],
)
def test_what_does_not_repeat_is_refused_by_name(model, message):
    with pytest.raises(ea.Undefined, match=message):
        ea.reproduction_number(model)


def test_without_a_period_it_is_taken_at_the_start_with_a_warning():
    model = sir(SEASON)
    with pytest.warns(ea.ModelWarning, match="at t = 0"):
        assert ea.reproduction_number(model) == pytest.approx(9 / 2.1)
    assert both_methods(model, "state(R0, 0.5)") == pytest.approx([3 / 2.1] * 2)
    with pytest.raises(ea.Undefined, match="depends on t"):
        ea.equilibria(model)
    assert ea.equilibria(model, {"a": 0})["S"].tolist() == pytest.approx([1, 2.1 / 6])


def test_any_expression_is_taken_with_the_values_in_force():
    changes = [{"at": 1, "set": {"beta": "beta/2"}}, {"when": "R > 0.5", "set": {"gamma": 3}}]
    model = sir(changes=changes, definitions={"force": "beta*I", "before": "delay(I, 1)"})
    scope, [early, late] = Quantities(Formulas(model)), ea.simulate(model, [0.5, 1.5])["I"]
    assert scope.one("state(force, 1.5)") == pytest.approx(3 * late)
    assert scope.one("state(before, 1.5)") == pytest.approx(early)
    assert scope.one("state(I/initial(I) + t, 0.5)") == pytest.approx(10 * early + 0.5)
    assert scope.one("state(R0, 0)") == pytest.approx(6 / 2.1)
    assert both_methods(model, "state(R0, 30)") == pytest.approx([3 / 3.1] * 2)
    assert scope.at({"beta": np.array([6, 8])}).of("state(beta, 2)") == pytest.approx([3, 4])
