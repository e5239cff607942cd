import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad
from zoo import INFECT, RATES, SEIR, SIR, make

import epiaudit as ea
from epiaudit.analysis.age import Pulse

SIV = make(
    {"S": 990, "I*": 10, "V": 0},
    {**RATES, "mu": 0.2, "births": 200},
    *("-> S: births", INFECT, "I -> S: gamma*I"),
    deaths="mu",
)
AGED = ea.age_structured(SIV, {"beta": [[0, 1], [5, 6], [10, 0]], "gamma": "1 + a/10"}, 60)


def test_constant_rates_are_the_ode():
    aged, times = ea.age_structured(SEIR, {}, 2), np.arange(0, 21.0)
    ode = ea.simulate(SEIR, times).iloc[:, 1:].to_numpy()
    coarse, fine = (
        abs(ea.simulate_ages(aged, times, h).totals - ode).max() / 1000 for h in (0.01, 0.005)
    )
    assert fine < 1e-4 and coarse / fine == pytest.approx(4, rel=0.02)
    assert aged.reproduction_number() == pytest.approx(ea.reproduction_number(SEIR))
    assert aged.growth_rate() == pytest.approx(np.linalg.eigvals([[-2.1, 3], [2, -1.1]]).max())
    assert_allclose(
        aged.endemic_totals(), ea.equilibria(SEIR).iloc[-1, :4].astype(float), rtol=1e-6
    )


def test_reproduction_number_is_the_double_integral():
    def integrand(tau, a):
        removal = 1.2 * tau + ((a + tau) ** 2 - a**2) / 20
        return 0.2 * np.exp(-0.2 * a) * np.interp(a, [0, 5, 10], [1, 6, 0]) * np.exp(-removal)

    expected = sum(dblquad(integrand, first, first + 5, 0, 30)[0] for first in (0, 5))
    assert AGED.reproduction_number() == pytest.approx(expected, rel=1e-7)


def test_simulation_grows_at_the_root_and_settles_on_the_profile():
    totals = ea.simulate_ages(AGED.with_initial({"S": 1000, "I": 1e-15}), [11, 12], 0.01).totals
    assert np.log(totals[1, 1] / totals[0, 1]) == pytest.approx(AGED.growth_rate(), rel=1e-3)
    course = ea.simulate_ages(AGED, [40], 0.02)
    profile = AGED.profile(course.ages[:1000], endemic=True)
    assert_allclose(course.densities[0, :1000, 1], profile["I"], atol=0.01 * profile["I"].max())


def test_densities_stay_non_negative_with_a_far_too_long_step():
    aged = ea.age_structured(SIV.override({"gamma": 500}), {"beta": "2000*exp(-a)"}, 20)
    assert ea.simulate_ages(aged, np.arange(20.0), 0.5).densities.min() >= 0


def test_doses_at_entry_lower_the_susceptible_share():
    aged = ea.age_structured(SIV, {}, 10)
    assert aged.endemic_totals(Pulse(0, 50, "S", "V"))[1] == pytest.approx(750 - 1000 * 1.2 / 3)
    assert aged.disease_free_totals(Pulse(3, 50, "S", "V"))[2] == pytest.approx(50 / 0.2)


@pytest.mark.parametrize(
    ("model", "rates", "message"),
    [
        (SIR, {}, "needs births"),
        (SEIR, {"mu": "0.1 + a"}, "birth cannot depend on age"),
        (SIV, {"beta": "3 - a"}, "out of range"),
        (SIV, {"beta": [[2, 1], [1, 1]]}, "in order of age"),
    ],
)
def test_refused(model, rates, message):
    with pytest.raises(ea.InputError, match=message):
        ea.age_structured(model, rates, 10)
