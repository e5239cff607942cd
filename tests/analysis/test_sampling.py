import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from SALib.analyze import sobol
from scipy import stats
from zoo import BIRTH_DEATH, HOST_VECTOR, IMMIGRATION, SEIR, SIR, SIS, make

import epiaudit as ea
from epiaudit.analysis.points import points
from epiaudit.analysis.sampling import gillespie, global_sensitivity, random_numbers, stochastic
from epiaudit.analysis.sampling.intervals import wilson_interval
from epiaudit.errors import SolverError


def assert_moments(sample, mean, variance):
    """Within four standard errors."""
    assert abs(sample.mean() - mean) < 4 * np.sqrt(variance / len(sample))
    assert abs(sample.var() - variance) < 4 * ((sample - mean) ** 2).std() / np.sqrt(len(sample))


def test_birth_and_death():
    growth = np.exp(0.5 * 2)
    sample = ea.simulate_stochastic(BIRTH_DEATH, [2], runs=4000, seed=1)["I"]
    assert_moments(sample, 10 * growth, 10 * 2.5 / 0.5 * growth * (growth - 1))


def test_immigration_and_death_is_poisson():
    table = ea.simulate_stochastic(IMMIGRATION, [0, 0.5, 3], runs=3000, seed=2)
    assert list(table) == ["run", "t", "X"] and not table["X"][table["t"] == 0].any()
    for time in (0.5, 3):
        mean = 20 * (1 - np.exp(-time))
        assert_moments(table["X"][table["t"] == time], mean, mean)


def test_waiting_times_are_exponential_far_into_the_tail():
    times = [0.01, 0.3, 1, 3, 7, 9]
    model = make({"X": 1}, {"k": 1}, "X ->: k*X")
    paths = stochastic.sample_paths(model, np.array(times, float), range(60_000), 3)
    left = paths[:, :, 0].sum(axis=0)
    for time, count in zip(times, left, strict=True):
        assert stats.binomtest(count, 60_000, np.exp(-time)).pvalue > 1e-3
    edge = random_numbers.ziggurat()[0]
    assert edge[255] * (1 - np.exp(-edge[255])) == pytest.approx(edge[0] * np.exp(-edge[1]))


@pytest.mark.parametrize(
    ("rate", "mean"), [("piecewise(k, 1 < t < 1.5, 0)", 2), ("k*sin(t)^2", 4 * (1 - np.sin(4) / 4))]
)
def test_rates_that_vary_with_time(rate, mean):
    model = make({"X": 0}, {"k": 4}, f"-> X: {rate}")
    assert_moments(ea.simulate_stochastic(model, [2], runs=600, seed=4)["X"], mean, mean)


def test_a_large_population_follows_the_ode():
    values = {"parameters": {"N": 200_000}, "initial": {"S": 190_000, "I": 10_000}}
    mean = ea.simulate_stochastic(SIR, [1, 3], runs=20, seed=5, **values).groupby("t").mean()
    assert_allclose(
        mean[["S", "I", "R"]], ea.simulate(SIR, [1, 3], **values).iloc[:, 1:], rtol=0.01
    )


def test_the_generator_is_xoshiro256_plus():
    words, found = (1, 2, 3, 4), []
    for _ in range(3):
        words, word = random_numbers.next_word(words)
        found.append(word)
    assert found == [5, 211106232532999, 211106635186183]


def plain_run(model, times, seed, run, ceiling):
    """The direct method and the ziggurat as a textbook has them, on the same random words."""
    edges, heights = random_numbers.ziggurat()
    words = np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(4, np.uint64).tolist()

    def word():
        words[:], drawn = random_numbers.next_word(words)
        return drawn

    def wait():
        while True:
            layer = (bits := word()) >> 3 & 255
            if (draw := (bits >> 11) / 2**53 * edges[layer]) < edges[layer + 1]:
                return draw
            share = (word() >> 11) / 2**53
            if layer == 0:
                return edges[1] - np.log(1 - share)
            if heights[layer] + share * (heights[layer + 1] - heights[layer]) < np.exp(-draw):
                return draw

    point, now, path = points(model), 0, []
    equations, state = point.equations, point.initial[0]
    while True:
        sums = point.evaluate(equations.rates, state[None])[0].cumsum()
        is_going = sums[-1] and (ceiling == np.inf or 0 < state[equations.infected].sum() < ceiling)
        now += wait() / sums[-1] if is_going else np.inf
        path += [state] * (np.searchsorted(times, now) - len(path))
        if len(path) == len(times):
            return path
        flow = np.searchsorted(sums, (word() >> 11) / 2**53 * sums[-1], "right")
        state = state + equations.stoichiometry[:, flow]


@pytest.mark.parametrize("ceiling", [np.inf, 25])
@pytest.mark.parametrize("model", [SIS, SIR, BIRTH_DEATH])
def test_the_machine_code_makes_the_events_of_a_plain_loop(model, ceiling):
    times = np.array([0, 0.001, 0.002, 0.5, 0.5, 2.0, 4.0])
    plain = [plain_run(model, times, 7, run, ceiling) for run in range(3, 14)]
    assert_array_equal(stochastic.sample_paths(model, times, range(3, 14), 7, ceiling), plain)


def test_runs_do_not_depend_on_sharding_or_on_pauses(monkeypatch):
    def paths(runs, times=(0.5, 2.0)):
        return stochastic.sample_paths(SIS, np.array(times), runs, 7)

    whole = paths(range(12))
    assert len(np.unique(whole[:, 1, 1])) > 6
    assert_array_equal(whole, paths(range(12), np.arange(201) / 100)[:, [50, 200]])
    monkeypatch.setattr(stochastic, "TOGETHER", 3)
    monkeypatch.setattr(gillespie, "LATEST_PAUSE", 5)
    assert_array_equal(whole, np.concatenate([paths(range(5)), paths(range(5, 12))]))


def test_a_population_that_explodes_is_given_up(monkeypatch):
    monkeypatch.setattr(gillespie, "MOST_EVENTS", 10_000)
    with pytest.raises(SolverError, match="over 10,000 events"):
        ea.simulate_stochastic(BIRTH_DEATH, [100], runs=3)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (make({"X": 0.5}, {"k": 1}, "X ->: k*X"), "not a whole number"),
        (make({"X": 5}, {"k": 1}, "-> X: k*(2 - X)"), r"flows\[0\].rate: is -3.*negative"),
        (make({"X": 2}, {"k": 1}, "X ->: k"), "not zero when X is empty"),
        (make({"X": 9, "Y": 1}, {"k": 1}, "-> X: k", "Y ->: k", "X ->: X"), r"flows\[1\].*Y is"),
        (make({"X": 2}, {"k": 1}, "X ->: k*X^2/(X + sqrt(X))"), "Guard the division"),
    ],
)
def test_no_stochastic_reading(model, message):
    with pytest.raises(ea.InputError, match=message):
        ea.simulate_stochastic(model, [1000])


def test_extinction_closed_forms():
    assert ea.extinction_probability(SIR, "I") == pytest.approx(1 / 3, rel=1e-12)
    assert ea.extinction_probability(SIR, {"I": 4}) == pytest.approx(1 / 81, rel=1e-12)
    assert [ea.extinction_probability(SIR, "I", {"beta": beta}) for beta in (0, 0.5, 1)] == [
        1,
        1,
        1,
    ]
    infectious = 1 / ea.reproduction_number(SEIR)
    assert ea.extinction_probability(SEIR, "I") == pytest.approx(infectious)
    assert ea.extinction_probability(SEIR, "E") == pytest.approx((0.1 + 2 * infectious) / 2.1)
    per_host, per_vector = 0.2 * 5 / 0.1, 0.5 / 1
    host = (1 + per_vector) / (per_vector * (1 + per_host))
    assert ea.extinction_probability(HOST_VECTOR, "I") == pytest.approx(host)
    with pytest.raises(ea.InputError, match="infected compartment"):
        ea.extinction_probability(SIR, "S")


def test_wilson_interval_against_scipy():
    for hits in (0, 7, 50):
        assert_allclose(
            wilson_interval(hits, 50), stats.binomtest(hits, 50).proportion_ci(method="wilson")
        )


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(x):
        return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2

    sample = np.random.default_rng(1).uniform(-np.pi, np.pi, (75_000, 3))
    groups = global_sensitivity.saltelli_groups(
        ishigami(sample), ishigami(global_sensitivity.crossed(sample)), 3
    )
    found = global_sensitivity.sobol_indices(groups, 0)
    for key, exact in {"S1": [0.3139, 0.4424, 0], "ST": [0.5576, 0.4424, 0.2437]}.items():
        value, half = found[key]
        assert (abs(value - exact) < 1.5 * half).all() and (half < 0.03).all()


def test_sobol_indices_and_their_intervals_against_salib():
    sample = np.random.default_rng(3).random((900, 3))
    plain, mixed = (x[:, 0] * np.exp(x[:, 1]) for x in (sample, global_sensitivity.crossed(sample)))
    groups = global_sensitivity.saltelli_groups(plain, mixed, 3)
    expected = sobol.analyze({"num_vars": 3, "names": list("abc")}, groups.ravel(), False, seed=5)
    for key, (value, half) in global_sensitivity.sobol_indices(groups, 4).items():
        assert_allclose([value, half], [expected[key], expected[f"{key}_conf"]], rtol=1e-12)


def test_prcc_against_residuals_of_regressions():
    sample = np.random.default_rng(2).random((500, 3))
    outcome = np.exp(3 * sample[:, 0]) - 4 * sample[:, 1] + np.sin(40 * sample[:, 2])
    ranks = stats.rankdata(np.column_stack([sample, outcome]), axis=0)
    others = np.column_stack([np.ones(500), ranks[:, [0, 2]]])
    residuals = ranks[:, [1, 3]] - others @ np.linalg.lstsq(others, ranks[:, [1, 3]])[0]
    value, low, high = global_sensitivity.partial_rank_correlations(sample, outcome)
    assert low[1] < value[1] == pytest.approx(np.corrcoef(residuals.T)[0, 1]) and value[1] < high[1]


def test_a_distribution_is_cut_to_the_range():
    law, shares = global_sensitivity.distribution("normal", (0.9, 0.3), 0.9), np.linspace(0, 1, 11)
    expected = stats.truncnorm(-3, 1 / 3, 0.9, 0.3).ppf(shares)
    assert_allclose(
        global_sensitivity.quantiles_in_range(law, (0, 1), shares), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("family", "numbers"), [("uniform", (0.2, 3)), ("log_uniform", (0.5, 15)), ("within", 0.3)]
)
@pytest.mark.parametrize("bounds", [(0, np.inf), (-np.inf, 1), (0.8, 1.1)])
def test_flat_distributions_have_scipys_quantiles(family, numbers, bounds):
    shares = np.linspace(0, 1, 11)
    ours, scipys = (
        global_sensitivity.quantiles_in_range(law(family, numbers, 0.9), bounds, shares)
        for law in (global_sensitivity.law_of, global_sensitivity.distribution)
    )
    assert_allclose(ours, scipys, rtol=1e-14)


def test_equal_values_share_their_rank():
    values = np.random.default_rng(0).integers(9, size=40)
    assert_allclose(global_sensitivity._ranks(values), stats.rankdata(values))
