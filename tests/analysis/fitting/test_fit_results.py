import numpy as np
import pandas as pd
import pytest
from fitting_problems import RATES, SCHOOL, decay, problem_of, sir
from scipy import integrate, optimize, stats

from epiaudit.analysis.fitting.fit import fit
from epiaudit.analysis.fitting.result import Fit
from epiaudit.analysis.fitting.search import search, search_from
from epiaudit.analysis.fitting.synthetic import synthetic_data
from epiaudit.errors import SolverError

TIMES = np.arange(1.0, 11)
Z = stats.norm.ppf(0.975)


def test_the_optimum_is_the_one_that_scipy_alone_finds():
    def misfit(rates):
        def rhs(x, _):
            return [-rates[0] * x[0] * x[1] / 763, rates[0] * x[0] * x[1] / 763 - rates[1] * x[1]]

        return integrate.odeint(rhs, [762, 1], range(15), rtol=1e-11)[1:, 1] - SCHOOL.in_bed

    peer = optimize.least_squares(misfit, [1.5, 0.5], diff_step=1e-6)
    sigma = np.sqrt(np.mean(peer.fun**2))
    found = fit(sir(), SCHOOL, observe={"in_bed": "I"}, estimate=RATES, seed=1)
    assert list(found.values.values()) == pytest.approx([*peer.x, sigma], rel=1e-4)
    assert found.negative_log_likelihood == pytest.approx(
        -stats.norm(0, sigma).logpdf(peer.fun).sum()
    )
    assert found.residuals.standardised.to_numpy() == pytest.approx(-peer.fun / sigma, abs=1e-3)
    assert found.reached > 10
    assert found.notes == []
    assert found.unidentified == {}


def test_a_linear_problem_has_its_textbook_interval_and_band():
    data = synthetic_data(decay(), {"y": "X"}, TIMES, scale=2, seed=4)
    found = fit(decay(), data, {"y": "X"}, {"X": (0, 1000)}, scale=2, starts=2)
    shape = np.exp(-0.3 * TIMES)
    best, error = shape @ data.y / (shape @ shape), 2 / np.linalg.norm(shape)
    assert found.values["X"] == pytest.approx(best)
    assert found.standard_errors["X"] == pytest.approx(error)
    assert found.intervals["X"] == pytest.approx((best - Z * error, best + Z * error), abs=0.01)
    assert found.curve(TIMES).high.to_numpy() == pytest.approx((best + Z * error) * shape, rel=1e-5)
    table = found.profile("X").table
    rise = table.negative_log_likelihood - found.negative_log_likelihood
    assert rise.to_numpy() == pytest.approx(((table.value - best) / error) ** 2 / 2, abs=1e-4)


def test_the_best_fit_at_each_limit_is_at_the_threshold():
    found = fit(sir(), SCHOOL, {"in_bed": "I"}, RATES, noise="negative_binomial", starts=3)
    for name, limits in found.intervals.items():
        for limit in limits:
            cost = search_from(found.problem, found.values | {name: limit}, fixed=[name])[0]
            assert cost - found.negative_log_likelihood == pytest.approx(Z**2 / 2, abs=0.01)


def test_starts_give_the_same_rows_in_any_shards():
    problem = problem_of(sir(), SCHOOL, {"in_bed": "I"}, RATES)
    whole = search(problem, range(5), seed=3)
    later, earlier = (search(problem, rows, seed=3) for rows in (range(2, 5), range(2)))
    assert (np.vstack([earlier, later]) == whole).all()
    assert (search(problem, range(5), seed=4) != whole).any()


def test_what_the_data_cannot_identify_is_said():
    estimate = {"beta": (0.1, 30), "c": (0.2, 1), "gamma": (0.05, 2), "N": (763, 2000)}
    model = sir("beta*c*S*I/N")
    found = fit(model, SCHOOL, {"in_bed": "I"}, estimate, scale=20, starts=4)
    assert found.unidentified["c"] == "its profile is flat"
    assert found.unidentified["N"] == "its interval runs into the lower bound"
    assert "gamma" not in found.unidentified
    assert "The data cannot identify it: its profile is flat." in found.summary()
    assert found.standard_errors["c"] == found.standard_errors["beta"] == np.inf
    assert found.standard_errors["gamma"] < 0.2
    assert np.isfinite(found.curve().high).all()


def test_an_estimate_that_only_anothers_bounds_limit_is_not_called_identified():
    estimate = {"beta": (0.1, 30), "c": (0.2, 1), "gamma": (0.05, 2)}
    found = fit(sir("beta*c*S*I/N"), SCHOOL, {"in_bed": "I"}, estimate, scale=20, starts=4)
    assert found.unidentified["beta"] == "its interval is limited only by the bounds of c"
    assert "gamma" not in found.unidentified


def test_an_interval_covers_a_second_optimum():
    model = decay(k="(a - 2)^2", a=2.5)
    data = synthetic_data(model, {"y": "X"}, TIMES, scale=1)
    found = fit(model, data, {"y": "X"}, {"a": (1, 3)}, scale=1, starts=8)
    low, high = found.intervals["a"]
    assert (low + high) / 2 == pytest.approx(2, abs=1e-3)
    assert found.unidentified == {"a": "separate ranges of it fit about as well"}


def test_a_profile_says_when_it_finds_a_better_fit():
    problem = problem_of(sir(), SCHOOL, {"in_bed": "I"}, RATES, scale=20)
    found = Fit(problem, search(problem, range(2)))
    found._best = found._best._replace(cost=found._best.cost + 1)
    assert "A profile found a fit that is better" in found.summary()


def test_data_that_no_start_can_explain_are_named():
    data = pd.DataFrame({"t": [0, 1], "y": [2, 3]})
    with pytest.raises(SolverError, match=r"observe.y: .* At t = 0 the model gives 0 for 2"):
        fit(sir(), data, {"y": "R"}, RATES, noise="poisson", starts=2)


@pytest.mark.parametrize(
    ("noise", "scale"),
    [("normal", 3), ("lognormal", 0.2), ("poisson", None), ("negative_binomial", 15)],
)
def test_intervals_cover_the_truth_about_95_times_in_100(noise, scale):
    """With 100 trials, a true 95% gives 89 to 99 in 99 runs of 100."""
    model, times, covered = decay(), np.linspace(0.2, 8, 40), 0
    for seed in range(100):
        data = synthetic_data(model, {"y": "X"}, times, noise=noise, scale=scale, seed=seed)
        found = fit(model, data, {"y": "X"}, {"k": (0.1, 1)}, noise=noise, scale=scale, starts=1)
        low, high = found.intervals["k"]
        covered += low < 0.3 < high
    assert 89 <= covered <= 99


def test_a_limit_is_not_cut_short_by_a_poor_valley():
    """The best fit has b near 0. Beyond a = 1.1, a valley near b = 1 is lower, and leads far."""
    at_zero, at_one = "(20*(a - 1))^2", "1 + (a - 1)^2"
    misfit = f"sqrt(1 + (1 - b)*{at_zero} + b*({at_one}) + 400*b*(1 - b))"
    problem = problem_of(
        decay(a={"value": 1, "range": [-3, 5]}, b=0),
        {"t": [1], "y": [0]},
        {"y": misfit},
        {"a": (-3, 5), "b": (0, 1)},
        scale=1,
    )
    profile = Fit(problem, search_from(problem, {})[None]).profile("a")
    reach = np.sqrt(Z**2 - 1)
    assert (profile.low, profile.high) == pytest.approx((1 - reach, 1 + reach), abs=0.01)
    assert profile.problem == ""
