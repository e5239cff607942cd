import numpy as np
import pandas as pd
import pytest
from fitting_problems import RATES, SCHOOL, decay, model_of, problem_of, sir
from scipy import stats

from epiaudit.analysis.fitting.likelihood import likelihood, score
from epiaudit.analysis.fitting.problem import Experiment, Problem, Series
from epiaudit.analysis.fitting.search import with_best_scales
from epiaudit.errors import SolverError

TIMES = np.array([0.0, 1, 2, 2, 5, 9])
SEEN = np.array([93.0, 80, 51, 60, 20, 7])
CURVE = 100 * np.exp(-0.3 * TIMES)
DATA = pd.DataFrame({"t": TIMES, "y": SEEN, "sd": 1 + TIMES})
LAWS = [
    ("normal", 4, stats.norm(CURVE, 4).logpdf),
    ("normal", "sd", stats.norm(CURVE, 1 + TIMES).logpdf),
    ("normal", "1 + k*X", stats.norm(CURVE, 1 + 0.3 * CURVE).logpdf),
    ("lognormal", 0.2, stats.lognorm(0.2, scale=CURVE).logpdf),
    ("poisson", None, stats.poisson(CURVE).logpmf),
    ("negative_binomial", 6, stats.nbinom(6, 6 / (6 + CURVE)).logpmf),
]


@pytest.mark.parametrize(("noise", "scale", "log_density"), LAWS)
def test_the_likelihood_is_scipys_on_a_closed_form(noise, scale, log_density):
    problem = problem_of(decay(), DATA, {"y": "X"}, {"k": (1, 2)}, noise=noise, scale=scale)
    found, exact = likelihood(problem, {"k": 0.3}), -log_density(SEEN).sum()
    assert abs(found.value - exact) <= found.error < 1e-6
    assert found.second == pytest.approx(exact, abs=1e-7)


def test_a_count_is_the_integral_over_its_interval_and_a_gap_is_left_out():
    data = pd.DataFrame({"t": [1, 2, 3, 4], "y": [30, np.nan, 12, 9]})
    problem = problem_of(decay(), data, {"y": {"count": "k*X"}}, {}, noise="poisson")
    means = -np.diff(100 * np.exp(-0.3 * np.arange(5)))[[0, 2, 3]]
    exact = -stats.poisson(means).logpmf([30, 12, 9]).sum()
    assert likelihood(problem, {}).value == pytest.approx(exact)


def test_impossible_data_have_an_infinite_cost():
    problem = problem_of(sir(), {"t": [0], "y": [2]}, {"y": "R"}, RATES, noise="poisson")
    assert likelihood(problem, {}).value == likelihood(problem, {}).second == np.inf


def test_values_that_the_model_does_not_allow_are_refused():
    with pytest.raises(SolverError, match="S would be -0.5"):
        likelihood(problem_of(sir(), SCHOOL, {"in_bed": "I"}, {"N": (1, 9)}, scale=1), {"N": 0.5})


def test_experiments_have_their_own_values_and_ties_follow_them():
    def experiment(**values):
        return Experiment([Series("y", "gain*X", TIMES, SEEN, scale=3)], **values)

    experiments = [
        experiment(initial={"X": "2*start"}),
        experiment(parameters={"life": "2*life"}),
        experiment(parameters={"k": "k + gain"}),
    ]
    estimate = dict.fromkeys(["life", "gain", "start"], (0.1, 100))
    problem = Problem(decay(k="1/life", life=1), experiments, estimate)
    curves = [0.5 * x * np.exp(-k * TIMES) for x, k in [(80, 0.25), (100, 0.125), (100, 0.75)]]
    found = likelihood(problem, {"life": 4, "gain": 0.5, "start": 40})
    assert found.value == pytest.approx(-stats.norm(curves, 3).logpdf(SEEN).sum())


def test_the_best_scale_is_the_root_mean_square():
    problem = problem_of(decay(), DATA, {"y": "X"}, {"k": (1, 2)})
    expected = {"k": 0.3, "sigma_y": np.sqrt(np.mean((SEEN - CURVE) ** 2))}
    assert with_best_scales(problem, {"k": 0.3}) == pytest.approx(expected, rel=1e-6)


STIFF = model_of(
    compartments={"S": 762, "E": 1, "I": 0},
    parameters={"beta": 1.7, "gamma": 0.45, "c": 0.6, "T": 4.3},
    flows=[
        {"from": "S", "to": "E", "rate": "beta*S*I/763"},
        {"from": "E", "to": "I", "rate": "1e4*c*T*E"},
        {"from": "I", "rate": "gamma*I"},
    ],
)
COUNT = {"count": "incidence()"}
STEP = [{"at": "T", "set": {"beta": "c*beta"}}]
CASES = {
    "estimated sigma": (sir(), "c*I", "normal", True),
    "counts": (sir(), COUNT, "negative_binomial", True),
    "a change at an estimated time": (sir(changes=STEP), COUNT, "poisson", True),
    "a changing parameter observed": (sir(changes=STEP), "beta*I", "lognormal", True),
    "a window": (sir("piecewise(c, T < t and t < 2*T, 1)*beta*S*I/N"), "I", "poisson", True),
    "a season": (sir("beta*(1 + c*sin(t - T))*S*I/N"), "I", "lognormal", True),
    "stiff": (STIFF, "I", "poisson", True),
    "a delay": (sir("beta*S*delay(I, c)/N"), COUNT, "poisson", False),
    "a pulse": (sir(changes=[{"at": "T", "set": {"S": "c*S"}}]), "I", "poisson", False),
    "a threshold": (sir("piecewise(c, R > T, 1)*beta*S*I/N"), "I", "poisson", False),
    "a timetable": (sir("piecewise(c, sin(t/T) > 0.9, 1)*beta*S*I/N"), "I", "poisson", False),
}


@pytest.mark.parametrize(("model", "seen", "noise", "exact"), CASES.values(), ids=CASES)
def test_gradients_agree_with_differences_of_the_second_solver(model, seen, noise, exact):
    estimate = RATES | {"c": (0.1, 1, "linear"), "T": (2, 8), "I": (0.5, 3)}
    problem = problem_of(model, SCHOOL, {"in_bed": seen}, estimate, noise=noise)
    assert exact == (not problem.runs[0].obstacle)
    random = np.random.default_rng(1)
    position = random.uniform(0.55, 0.7, len(problem.names))
    direction = random.uniform(0.5, 1, len(position))

    def cost(step):
        values = problem.values_at(position + step * direction)
        return likelihood(problem, dict(zip(problem.names, values, strict=True))).second

    found = score(problem, position, rtol=1e-10)
    slope = found.residuals @ found.jacobian @ direction
    assert slope == pytest.approx((cost(1e-5) - cost(-1e-5)) / 2e-5, rel=1e-5 if exact else 2e-3)


def test_sensitivities_are_right_from_a_state_of_rest():
    model = model_of(
        compartments={"X": 1},
        parameters={"a": 5},
        flows=[{"to": "X", "rate": "a"}, {"from": "X", "rate": "5*X"}],
    )
    problem = problem_of(model, DATA, {"y": "X"}, {"a": (0, 10)}, scale=1)
    slopes = score(problem, np.array([0.5])).jacobian[:, 0]
    assert slopes == pytest.approx(10 * (1 - np.exp(-5 * TIMES)) / 5, abs=1e-4)
