"""Peaks, crossings, limits and integrals, against closed forms and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw
from zoo import CYCLING, DEATHS, HOST_VECTOR, INFECT, LEAKY, RATES, SEIR, SIS, STRAINS, make

from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.second_methods import SecondMethods
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.model.language.syntax import parse


def outbreak(infect=INFECT, **more):
    values = {"N": 10_000, "beta": 0.5, "gamma": 0.25}
    return make({"S": "N - 1", "I*": 1, "R": 0}, values, infect, "I -> R: gamma*I", **more)


def with_births(infect=INFECT, beta=2, mu=0.1, **more):
    values = {"N": 10_000, "beta": beta, "gamma": 1, "mu": mu}
    flows = "-> S: mu*N", infect, "I -> R: gamma*I"
    return make({"S": "N - 1", "I*": 1, "R": 0}, values, *flows, deaths="mu", **more)


def sis(infect=INFECT, **more):
    return make({"S": 990, "I*": 10}, RATES, infect, "I -> S: gamma*I", **more)


def peak_of_sir(r0, s=9999, i=1, n=10_000):
    return s + i - n / r0 * (1 + np.log(s * r0 / n))


def final_size(r0, s=9999, i=1, n=10_000):
    return s + i + n / r0 * lambertw(-r0 * s / n * np.exp(-r0 * (s + i) / n)).real


def scope(model):
    return Quantities(Formulas(model))


SIR = outbreak(definitions={"ever": "I + R"})
LOCKDOWN = outbreak(changes=[{"when": "I > 50", "set": {"beta": 0.15}}])
STEP = sis(changes=[{"at": 300, "set": {"beta": 2}}])
DECAY = make({"X": 8}, {"k": np.log(2)}, "X ->: k*X")
PULSED = make(
    {"X": 8}, {"k": np.log(2)}, "X ->: k*X", changes=[{"at": 1, "every": 1, "set": {"X": "3*X"}}]
)
LAGGED = make({"X": 1}, {"k": 1}, "-> X: k*delay(X, 1)")
SEASON = "S -> I: beta*(1 + 0.3*cos(2*pi*t))*S*I/N"
PEAK, SIZE = peak_of_sir(2), final_size(2)


@pytest.mark.parametrize(
    ("model", "text", "expected"),
    [
        (SIR, "peak(I, 200)", PEAK),
        (SIR, "peak(I, inf)", PEAK),
        (SIR, "state(S, peak_time(I, 200))", 5000),
        (SIR, "peak_time(I, 200) - time_when(effective_R() < 1, 200)", 0),
        (SIR, "peak_time(I, 10)", 10),
        (SIR, "peak(S, 10)", 9999),
        (SIR, "final(ever)", SIZE),
        (SIR, "at(final(R), S, 7000)", final_size(2, 7000)),
        (SIR, "integral(state(I, t), t, 0, inf)", 4 * SIZE),
        (SIR, "integral(state(incidence(), t), t, 400, 0)", 1 - SIZE),
        (
            SIR,
            "integral(state(I, t) - at(state(I, t), beta, 0.4), t, 0, 500)",
            4 * (SIZE - final_size(1.6)),
        ),
        (SIR, "integral(piecewise(1, 700 < t < 701, 0)*state(R, t), t, 0, 1000)", SIZE),
        (SIR, "elasticity(peak(I, 200), beta)", 5000 * np.log(1.9998) / PEAK),
        (SIR, "time_when(I > 0.5, 10)", 0),
        (SIR, "state(I, time_when(abs(I - 50) < 0.001, 200))", 49.999),
        (SIR, "state(I, time_when(I == 50 and not t < 40, 200))", 50),
        (DECAY, "time_when(X < 1, inf)", 3),
        (DECAY, "integral(exp(-t)*state(X, t), t, 0, inf)", 8 / (1 + np.log(2))),
        (DECAY, "integral(state(piecewise(1, X > 1, 0), t), t, 0, 10)", 3),
        (DECAY, "peak_time(t*X, 1e4)", 1 / np.log(2)),
        (DECAY, "peak_time(X + 9*exp(-1e4*(t - 700.3)^2), 1e4)", 700.3),
        (PULSED, "peak(X, 3.5)", 27),
        (PULSED, "peak(X, 3)", 27),
        (PULSED, "peak_time(-X, 3.5)", 1),
        (PULSED, "time_when(X > 15, 9)", 2),
        (PULSED, "integral(state(X, t), t, 0, 2)", 10 / np.log(2)),
        (LAGGED, "peak(X, 2)", 3.5),
        (LAGGED, "time_when(X > 1.5, 2)", 0.5),
        (LAGGED, "integral(state(X, t), t, 0, 2)", 25 / 6),
        (LOCKDOWN, "peak(I, 200)", 50),
        (LOCKDOWN, "time_when(I > 50, 200) - peak_time(incidence(), 200)", 0),
        (LOCKDOWN, "time_when(R0 < 1, 200) - peak_time(I, 200)", 0),
        (STEP, "peak(R0, 400)", 3),
        (STEP, "time_when(beta < 3, 400)", 300),
        (STEP, "state(R0, time_when(R0 < 2.5, 400))", 2),
        (STEP, "final(I)", 500),
        (sis("S -> I: piecewise(3, t < 300, 2)*S*I/N"), "final(I)", 500),
        (sis("S -> I: (2 + exp(-t/10))*S*I/N"), "final(I)", 500),
        (with_births(SEASON, period=1), "peak(-R0, 0.8)", -1.4 / 1.1),
        (STRAINS, "final(I1/(I1 + I2))", 1),
        (DEATHS, "final(I)", 80),
    ],
)
def test_both_methods_find_the_known_value_within_a_small_error(model, text, expected):
    usual = scope(model)
    for method in (usual, SecondMethods.checking(usual, {})):
        found = method.require(text)
        assert abs(found.value - expected) <= found.error + 1e-12
        assert found.error <= 1e-4 * max(abs(expected), 1)


@pytest.mark.parametrize(
    ("model", "text", "reason"),
    [
        (SIR, "peak_time(R, 500)", "stays at its highest"),
        (SIR, "peak_time(S + I + R, 100)", "stays at its highest"),
        (SIR, "peak_time(sin(t), 10)", "as high at t = 1.5708 as at t = 7.85398"),
        (SIR, "peak(I/R, 10)", "no value at t = 0"),
        (SIR, "peak(1/(t - 5.3)^2, 10)", "without bound near t = 5.3"),
        (SIR, "peak(I, -1)", "starts at t = 0"),
        (SIR, "time_when(I > 2000, 200)", "does not come to hold by t = 200"),
        (SIR, "time_when(R >= final(R), 500)", "so slowly"),
        (SIS, "integral(state(I, t), t, 0, inf)", "still growing"),
        (DEATHS, "final(D)", "still changing"),
        (CYCLING, "final(I)", "oscillates"),
        (PULSED, "final(X)", "still changing"),
        (with_births(SEASON, period=1), "final(I)", "still changing"),
        (with_births(beta=10, mu=1e-4), "peak(I, 1e4)", "fall below"),
    ],
)
def test_what_has_no_value_says_why(model, text, reason):
    found = scope(model).estimate(text)
    assert np.isnan(found.value[0]) and reason in found.reason


def test_a_later_and_higher_wave_is_the_peak():
    changes = [{"at": 20, "set": {"beta": 0.1}}, {"at": 100, "set": {"beta": 0.6}}]
    found = scope(outbreak(changes=changes))
    s, i = found.one("state(S, 100)"), found.one("state(I, 100)")
    assert found.one("peak_time(I, 90)") == pytest.approx(20)
    assert found.one("peak(I, 400)") == pytest.approx(peak_of_sir(2.4, s, i), rel=1e-8)


@pytest.mark.parametrize(
    "model",
    [SEIR, HOST_VECTOR, LEAKY, with_births(beta=2.5, mu=4e-4), SIS.override({"beta": 1.0001})],
)
def test_the_limit_is_the_equilibrium_even_after_a_deep_trough_or_a_slow_rise(model):
    assert scope(model).one("final(I) == endemic(I) and endemic(I) > 0.01") == 1


def test_what_dies_out_has_the_limit_zero_with_a_tiny_error():
    for model in (SIR, SIS.override({"beta": 0.99}), with_births(SEASON, beta=0.8, period=1)):
        found = scope(model).require("final(I)")
        assert found.value == 0 and found.error < 1e-10


def test_a_few_infected_are_not_taken_for_none():
    found = scope(SIS).at({"S": np.full(2, 1000), "I": np.array([0, 1e-40])})
    assert_allclose(found.of("final(I)"), [0, 2000 / 3])


def test_the_shares_of_a_growing_population_have_a_limit():
    flows = "-> S: 0.1*(S + I)", "S -> I: beta*S*I/(S + I)", "I -> S: gamma*I"
    found = scope(make({"S": 990, "I*": 10}, RATES, *flows))
    assert found.one("final(I/(S + I))") == pytest.approx(1 - 1.1 / 3)
    assert np.isnan(found.one("final(I)"))


def test_many_rows_at_once_have_the_closed_forms():
    rng = np.random.default_rng(1)
    r0, start = rng.uniform(1.5, 6, 60), rng.uniform(5000, 9999, 60)
    found = scope(SIR).at({"beta": r0 / 4, "S": start})
    peaks = np.where(r0 * start > 10_000, peak_of_sir(r0, start), 1)
    assert_allclose(found.of("peak(I, 600)"), peaks, rtol=1e-8)
    assert_allclose(found.of("final(R)"), final_size(r0, start), rtol=1e-7)
    assert_allclose(found.of("state(S, peak_time(I, 600))"), np.minimum(start, 1e4 / r0), rtol=1e-7)


def test_rows_with_their_own_switches_agree_with_scipy():
    model = outbreak("S -> I: piecewise(beta, t < N/500, beta/3)*S*I/N")
    sizes = np.random.default_rng(2).uniform(5000, 25_000, 8)
    found = scope(model).at({"N": sizes}).of("integral(exp(-t/20)*state(I, t), t, 0, 80)")
    for n, value in zip(sizes, found, strict=True):
        state = [n - 1, 1, 0]
        for beta, span in ((0.5, (0, n / 500)), (0.5 / 3, (n / 500, 80))):

            def rhs(t, x, rate=beta / n):
                new = rate * x[0] * x[1]
                return -new, new - x[1] / 4, np.exp(-t / 20) * x[1]

            state = solve_ivp(rhs, span, state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        assert value == pytest.approx(state[2], rel=1e-8)


def test_stiff_rows_agree_with_each_alone():
    betas, stiff = np.linspace(2, 5, 6), scope(SEIR.override({"sigma": 1e4}))
    together = stiff.at({"beta": betas}).of("peak(I, 30)")
    assert together[-1] == pytest.approx(stiff.at({"beta": 5}).one("peak(I, 30)"), rel=1e-8)


SATURATING = "S -> I: beta*S*(1 - exp(-I/N))"


@pytest.mark.parametrize(
    "model",
    [
        SEIR,
        HOST_VECTOR,
        LEAKY,
        with_births("S -> I: beta*S*I/(S + I + R)"),
        with_births(SATURATING),
    ],
)
def test_the_effective_r_is_r0_without_infection_and_one_at_an_endemic_point(model):
    found = scope(model)
    assert found.one("dfe(effective_R())") == pytest.approx(found.one("R0"))
    assert found.one("endemic(effective_R())") == pytest.approx(1)


def test_the_effective_r_holds_the_total_as_it_is():
    formulas = Formulas(outbreak("S -> I: beta*S*I/(S + I + R)"))
    assert formulas.of(parse("effective_R() - beta/gamma*S/(S + I + R)")).simplify() == 0


def test_incidence_leaves_out_shedding_and_reads_the_past():
    flows = "S -> I: beta*S*B/(N + B)", "I ->: gamma*I", "-> B: 100*I", "B ->: B"
    cholera = make({"S": 500, "I*": 10, "B*": 1000}, RATES, *flows)
    assert scope(cholera).one("state(incidence(), 0)") == 750
    lagged = scope(sis("S -> I: beta*S*delay(I, 1)/N"))
    assert lagged.one("state(incidence(), 3) == beta*state(S, 3)*state(I, 2)/N") == 1


def test_the_direction_of_the_bifurcation_for_many_rows():
    leaks = np.array([0, 0.1, 0.1, 1])
    usual = scope(LEAKY).at({"sigma": leaks})
    for method in (usual, SecondMethods.checking(usual, {})):
        assert method.of("backward(beta)").tolist() == [0, 1, 1, 0]
    assert "seasons" in scope(with_births(SEASON)).estimate("backward(beta)").reason


def test_a_derivative_at_a_control_that_is_zero():
    flows = "S -> I: (1 - u)*beta*S*I/N", "I -> S: gamma*I"
    found = scope(make({"S": 990, "I*": 10}, {**RATES, "u": 0}, *flows)).require(
        "diff(final(I), u)"
    )
    assert found.value == pytest.approx(-1000 / 3, rel=1e-5) and found.error < 50


def test_rows_that_return_from_a_trough_agree_with_each_alone():
    """The infected fall below 1e-20, which rows that are solved together do not follow."""
    rates, deep = np.linspace(1.5e-3, 2e-3, 6), scope(with_births(beta=2.5))
    text = "time_when(I > 1 and t > 100, 1200)"
    together = deep.at({"mu": rates}).of(text)
    assert together[0] == pytest.approx(deep.at({"mu": rates[0]}).one(text), rel=1e-7)
