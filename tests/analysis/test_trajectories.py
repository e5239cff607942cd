import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from zoo import HOST_VECTOR, SEIR, SIR, SIS, make

import epiaudit as ea
from epiaudit.analysis.ode.solve import Solver

T = np.linspace(0, 10, 41)
DECAY = make(
    {"X": "x0"},
    {"x0": 100, "k": 1, "twice": "2*k", "T": 2},
    "X ->: twice*X",
    changes=[{"at": "T", "set": {"k": "k/4"}}],
)


def logistic(beta, gamma, t, size=1000):
    limit = size * (1 - gamma / beta)
    return limit / (1 + (limit / 10 - 1) * np.exp((gamma - beta) * t))


def test_sis_is_logistic():
    assert_allclose(ea.simulate(SIS, T)["I"], logistic(3, 1, T), rtol=1e-8)
    assert_allclose(
        ea.simulate(SIS, [2, 2, 5])["I"], logistic(3, 1, np.array([2, 2, 5])), rtol=1e-8
    )


def test_sir_final_size():
    S = ea.simulate(SIR, [100])["S"].item()
    assert np.log(990 / S) == pytest.approx(3 * (1 - S / 1000))


def test_a_wave_after_a_very_deep_trough():
    def in_logarithms(_, y):
        return [20 - 0.02 * y[0] - 60 * y[0] * np.exp(y[1]) / 1000, 60 * y[0] / 1000 - 20.02]

    flows = "-> S: 20", "S -> I: beta*S*I/1000", "I ->: 20*I"
    model, times = make({"S": 999, "I*": 1}, {"beta": 60}, *flows, deaths=0.02), np.arange(60.0)
    exact = solve_ivp(in_logarithms, (0, 59), [999, 0], t_eval=times, rtol=1e-12, max_step=0.02).y[
        1
    ]
    assert exact.min() < -100 and exact[30:].max() > 0
    assert_allclose(np.log(ea.simulate(model, times)["I"]), exact, atol=1e-3)


def test_a_change_reaches_tied_parameters():
    exposure = 2 * np.minimum(T, 2) + 0.5 * np.maximum(T - 2, 0)
    assert_allclose(ea.simulate(DECAY, T)["X"], 100 * np.exp(-exposure), rtol=1e-8)


def test_a_short_pulse_is_not_missed():
    model = make({"X": 0}, {"k": 1000}, "-> X: piecewise(k, 50 < t < 50.001, 0)")
    assert ea.simulate(model, [1000])["X"].item() == pytest.approx(1)


def test_failure_is_an_error():
    model = make({"X": 1}, {"k": 1}, "-> X: k*X^2")
    with pytest.raises(ea.SolverError, match="zoo.yaml"):
        ea.simulate(model, [0, 2])
    with pytest.raises(ea.SolverError):
        ea.simulate_many(model, [2], {"k": [0.1, 1]}, solver=Solver(compiled=True))


@pytest.mark.parametrize("times", [[], [2, 1], [-1], [np.nan], "soon"])
def test_bad_times(times):
    with pytest.raises(ea.InputError, match="times"):
        ea.simulate(SIS, times)


def test_compiled_path_with_stiff_sets_among_the_rest():
    beta = np.random.default_rng(1).uniform(1.5, 6, 70)
    gamma = np.ones(70)
    beta[::9], gamma[::9] = 3e6, 1e6
    samples = {"beta": beta, "gamma": gamma}
    result = ea.simulate_many(SIS, T, samples, solver=Solver(compiled=True))
    assert_allclose(result[:, :, 1], logistic(beta[:, None], gamma[:, None], T), rtol=1e-8)
    alone = ea.simulate_many(SIS, T, {"beta": beta[40:41]}, solver=Solver(compiled=True))
    assert (alone[0] == result[40]).all()


@pytest.mark.parametrize("samples", [{"k": [0.5, 2]}, {"T": [1, 3.3]}])
def test_compiled_path_with_changes(samples):
    fast, plain = (
        ea.simulate_many(DECAY, T, samples, solver=Solver(compiled=c)) for c in (True, False)
    )
    assert_allclose(fast, plain, rtol=1e-7)


def test_samples_out_of_range_are_refused():
    with pytest.raises(ea.InputError, match="beta.*out of range"):
        ea.simulate_many(SIS, T, {"beta": [1, -1]})


def test_elasticities_of_the_logistic():
    result = ea.elasticities(SIS, "I", T)
    step = 1 + 1e-30j
    stepped = {"beta": (3 * step, 1, T), "gamma": (3, step, T), "N": (3, 1, T, 1000 * step)}
    for name, arguments in stepped.items():
        exact = logistic(*arguments).imag / 1e-30 / logistic(3, 1, T)
        assert_allclose(result[name], exact, atol=1e-7 * abs(exact).max())


def test_elasticities_with_ties_initial_values_and_a_moving_switch():
    result = ea.elasticities(DECAY, "X", T)
    assert_allclose(result["x0"], 1, rtol=1e-8)
    assert_allclose(result["k"], -2 * np.minimum(T, 2) - 0.5 * np.maximum(T - 2, 0), atol=1e-7)
    assert_allclose(result["T"], np.where(T > 2, -2 * 1.5, 0), atol=1e-7)


def test_elasticity_of_a_compartment_that_all_but_vanishes():
    model = make({"X": 1, "Y": 1e6}, {"k": 20}, "X -> Y: k*X")
    assert_allclose(ea.elasticities(model, "X", T)["k"], -20 * T, atol=2e-4)


def test_stiff_elasticities_against_radau():
    def infectious(beta):
        def rhs(_, y):
            S, E, I = y
            return [
                100 - beta * S * I / 1000 - 0.1 * S,
                beta * S * I / 1000 - (1e6 + 0.1) * E,
                1e6 * E - 1.1 * I,
            ]

        return solve_ivp(rhs, (0, 10), [999, 0, 1], "Radau", T, rtol=1e-11, atol=1e-13).y[2]

    expected = np.log(infectious(3 * np.exp(1e-4)) / infectious(3 * np.exp(-1e-4))) / 2e-4
    result = ea.elasticities(SEIR, "I", T, {"sigma": 1e6})["beta"]
    assert_allclose(result, expected, atol=1e-6 * abs(expected).max())


def test_difference_quotients_converge_at_first_order():
    exact = ea.elasticities(HOST_VECTOR, "W", T)
    errors = [
        (ea.difference_quotients(HOST_VECTOR, "W", T, step=h) - exact).abs().max().max()
        for h in (1e-2, 1e-3)
    ]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.05)
