"""Changes that repeat, wait on a condition or set compartments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from zoo import make

import epiaudit as ea
from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.ode.trajectories import points_at
from epiaudit.analysis.points import points
from epiaudit.errors import InputError, SolverError, Undefined

BOTH_METHODS = pytest.mark.parametrize("solver", [Solver(), Solver().second()], ids=["1st", "2nd"])


def clock(*changes, **parameters):
    """X grows at the rate k, which is 1 at first. n is for the changes to count with."""
    parameters = {"k": {"value": 1, "range": [-9, 9]}, **parameters}
    return make({"X": 0, "n": 0}, parameters, "-> X: k", changes=list(changes))


def outbreak(*changes):
    flows = "S -> I: beta*S*I/1000", "I ->: gamma*I"
    values = {"beta": 0.5, "gamma": 0.1}
    return make({"S": 999, "I*": 1, "n": 0}, values, *flows, changes=list(changes))


@BOTH_METHODS
def test_pulse_vaccination_follows_its_closed_form(solver):
    pulses = [{"at": 0.1, "every": "T", "set": {"S": "(1 - p)*S", "V": "V + p*S"}}]
    values = {"mu": 0.7, "p": 0.4, "T": 0.1}
    model = make({"S": 1, "V": 0}, values, "-> S: mu", deaths="mu", changes=pulses)
    counts = np.arange(31)
    kept = 0.6 * np.exp(-0.07)  # of a difference from the periodic solution, by each period
    periodic = (0.6 - kept) / (1 - kept)
    after = periodic + (1 - periodic) * kept**counts
    found = ea.simulate(model, counts / 10, solver=solver)  # at the very times of the pulses
    assert_allclose(found["S"], after, rtol=1e-8)
    assert_allclose(found["S"] + found["V"], 1, rtol=1e-8)
    between = ea.simulate(model, counts / 10 + 0.05, solver=solver)
    assert_allclose(between["S"], 1 - (1 - after) * np.exp(-0.035), rtol=1e-8)


@BOTH_METHODS
def test_a_lockdown_starts_at_a_level(solver):
    model = outbreak({"when": "I > 50", "set": {"beta": 0.15}})
    found = ea.simulate(model, [50], solver=solver)
    assert_allclose(found[["S", "I"]], [[577.24, 86.877]], rtol=1e-5)
    assert follow(points(model), 50, solver).breaks[1] == pytest.approx(9.9772, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_lockdowns_come_and_go_as_with_scipy(seed):
    low, high, strict = np.random.default_rng(seed).uniform([5, 30, 0.01], [20, 80, 0.05])
    start = {"when": f"I > {high}", "set": {"beta": strict, "n": "n + 1"}}
    model = outbreak(start, {"when": f"I < {low}", "set": {"beta": 0.5}})
    now, state, turns = 0, [999, 1], 0
    while now < 200:
        beta, level = (strict, low) if turns % 2 else (0.5, high)

        def reached(_, x, level=level):
            return x[1] - level

        def rhs(_, x, beta=beta):
            return -beta * x[0] * x[1] / 1000, (beta * x[0] / 1000 - 0.1) * x[1]

        reached.terminal = True
        leg = solve_ivp(rhs, (now, 200), state, "DOP853", events=reached, rtol=1e-12, atol=1e-12)
        now, state, turns = leg.t[-1], leg.y[:, -1], turns + leg.status
    assert turns > 4
    assert_allclose(ea.simulate(model, [200]).iloc[0, 1:], [*state, (turns + 1) // 2], rtol=1e-6)


@BOTH_METHODS
def test_a_peak_that_barely_passes_the_level_is_seen(solver):
    peak = 1000 - 200 * (1 + np.log(999 / 200))
    for share, count in ((1 - 1e-8, 1), (1 + 1e-8, 0)):
        model = outbreak({"when": f"I > {peak * share}", "set": {"n": "n + 1"}})
        assert ea.simulate(model, [100], solver=solver)["n"].item() == count


@pytest.mark.parametrize(
    ("when", "count"),
    [
        ("abs(X - 7.3) < 1e-7", 1),
        ("exp(-((X - 7.3)/1e-4)^2) > 0.5", 1),
        ("X > 7 and X < 7.000001", 1),
        ("X == 7.3", 1),
        ("t == 7.3", 1),
        ("t >= 20", 1),
        ("t > 20.001", 0),
        ("t <= 0", 1),
        ("floor(X) == 3", 1),
        ("2*floor(t) == 3", 0),
        ("sin(t) > 0.999999", 3),
        ("sin(X) > 0.999999", 3),
        ("sin(t) > 0 and X > 4", 3),
        ("t - 6*floor(t/6) == 5", 3),
        ("t - 6*floor(t/6) == 0", 4),
        ("t - 6*floor(t/6) <= 0", 4),
        ("t - 6*floor(t/6) == 6", 0),
        ("t - 0.7*floor(t/0.7) == 0", 29),
        ("X - 6*floor(X/6) == 5", 3),
        ("X - 6*floor(X/6) == 0", 4),
        ("ceil(t/6) == t/6 and t > 1", 3),
        ("2*floor(X) == 3", 0),
        ("cos(t) >= 1", 4),
        ("X > 0", 1),
        ("X/X > 0.5", 1),
        ("n == 0", 1),
        ("X > n + 0.5", 20),
    ],
)
def test_a_change_acts_each_time_its_condition_comes_to_hold(when, count):
    model = clock({"when": when, "set": {"n": "n + 1"}})
    assert ea.simulate(model, [20])["n"].item() == count


def test_a_condition_that_holds_at_the_start():
    for at_start, counts in ((True, [1, 2]), (False, [0, 1])):
        model = clock({"when": "cos(t) > 0", "at_start": at_start, "set": {"n": "n + 1"}})
        assert ea.simulate(model, [0, 6])["n"].tolist() == counts
        assert ea.simulate(model, [0])["n"].item() == counts[0]


def test_changes_at_one_time_act_in_order_and_set_off_others():
    model = clock(
        {"when": "n > 5", "set": {"X": "10*X"}},
        {"at": 2, "set": {"X": "n", "n": "X"}},  # a swap
        {"at": 2, "set": {"k": 3}},
        {"when": "t >= 2", "set": {"n": "n*k", "X": "X + 1"}},
    )
    assert_allclose(ea.simulate(model, [2, 3])[["X", "n"]], [[10, 6], [13, 6]])


def test_a_crossing_right_after_a_change_does_not_repeat_it():
    model = clock(
        {"when": "t > 4", "set": {"X": 50, "n": "n + 1"}}, {"when": "X > 50", "set": {"n": "10*n"}}
    )
    assert ea.simulate(model, [1e4])["n"].item() == 10


def test_a_change_can_start_a_timer():
    model = clock(
        {"when": "X > 2", "set": {"began": "t", "k": 0.5}},
        {"when": "t > began + 3", "set": {"k": 0}},
        began=1000,
    )
    assert ea.simulate(model, [50])["X"].item() == pytest.approx(3.5)


def test_tied_parameters_follow_until_they_are_set():
    changes = {"when": "X > 1", "set": {"a": 2}}, {"at": 3, "set": {"k": 5}}
    model = clock(*changes, {"at": 4, "set": {"a": 3}}, k="a", a=1, b="k + a")
    found, _ = points_at(points(model), np.array([0.5, 2, 3, 5]), Solver())
    assert_allclose(found.values, [[1, 1, 2], [2, 2, 4], [5, 2, 7], [5, 3, 8]])
    assert_allclose(found.initial[:, 0], [0.5, 3, 5, 15])
    steps = clock({"at": 1, "set": {"a": 2}}, *model.declared.changes[1:], k="a", a=1, b="k + a")
    same, _ = points_at(points(steps), np.array([0.5, 2, 3, 5]), Solver())
    assert_allclose([*same.values.T, *same.initial.T], [*found.values.T, *found.initial.T])


def test_each_row_of_a_batch_has_its_own_changes():
    model = clock({"at": "T", "every": "T", "set": {"n": "n + X"}}, T=1)
    found = ea.simulate_many(model, [6], {"T": [1, 2, 7]}, solver=Solver(compiled=True))
    assert_allclose(found[:, 0, 1], [21, 12, 0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([("X > 1", {"k": -1}), ("X < 1", {"k": 1})], r"changes\[.\]: acts again and .* t = 1,"),
        ([("X > 1", {"X": 1})], r"changes\[0\]: acts again and again"),
        ([("n == 0", {"n": 1}), ("n == 1", {"n": 0})], "acts again and again at t = 0"),
        ([("X > 1", {"X": "X - 2"})], r"changes\[0\].set.X: at t = 1, X would become -1"),
        ([("X > 1", {"X": "1/n"})], "X would become inf"),
        ([("X > 1", {"k": "10*X"})], r"set.k: at t = 1, k would become 10, which is out of range"),
    ],
)
def test_changes_that_cannot_be_made_are_named(changes, words):
    model = clock(*({"when": when, "set": new} for when, new in changes))
    with pytest.raises(SolverError, match=f"zoo.yaml: .*{words}"):
        ea.simulate(model, [5])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"at": 1, "every": 0}, "every: is 0. Make it more"),
        ({"at": -1, "every": 1}, "at: is negative"),
        ({"at": 1, "every": "k"}, "every: uses 'k', which changes"),
        ({"every": 1}, "give 'at'"),
        ({"when": "X"}, "when: expected a condition"),
        ({"when": "t > 2020-03-15"}, "when: '2020-03-15' is a date"),
    ],
)
def test_mistakes_in_a_change_are_named_on_loading(change, words):
    with pytest.raises(InputError, match=words):
        clock(change | {"set": {"k": 2}})


def test_a_signed_compartment_may_be_negative():
    signed = clock({"at": 1, "set": {"X": "X - 5"}}).declared.compartments
    signed["X"] = signed["X"].model_copy(update={"signed": True, "initial": "-2"})
    model = clock({"at": 1, "set": {"X": "X - 5"}}).redeclared(compartments=signed)
    assert ea.simulate(model, [2])["X"].item() == pytest.approx(-5)


def test_a_trough_too_deep_to_follow_is_refused_only_if_it_matters():
    def course(*changes):
        flows = "-> I: r*I", "I ->: 10*I"
        return ea.simulate(make({"I*": 1}, {"r": 0}, *flows, changes=list(changes)), [90])["I"]

    flare = {"at": 1, "every": 2, "set": {"r": 11}}, {"at": 2, "every": 2, "set": {"r": 0}}
    assert abs(course(*flare).item()) < 1e-120
    assert course(*flare, {"at": 89, "set": {"I": "I + 1"}}).item() == pytest.approx(np.e)
    with pytest.raises(SolverError, match="fall below 1e-100 and then grow again"):
        course({"when": "t > 45", "set": {"r": 20}})


def test_elasticities_across_pulses_and_at_their_very_times():
    pulses = [{"at": "T", "every": "T", "set": {"X": "kept*X"}}]
    values = {"d": 5, "kept": "1 - p", "p": 0.2, "T": 2, "N": 5, "unused": 0}
    model = make({"X": "N"}, values, "X ->: d*X", changes=pulses)
    times = np.array([0, 1, 2, 5, 6, 12])  # by the last, X is 1e-26
    count = times // 2
    expected = np.broadcast_arrays(times, -5 * times, count, -count / 4, 0, 1, 0)
    assert_allclose(ea.elasticities(model, "X", times).T, expected, rtol=1e-4, atol=1e-5)


def test_the_elasticity_to_the_level_of_a_change():
    model = clock({"when": "X > level", "set": {"k": 3}}, level=2)  # X is 3t - 2*level/k
    found = ea.elasticities(model, "X", [1, 4])
    assert_allclose(found[["k", "level"]], [[1, 0], [6 / 8, -4 / 8]], atol=1e-6)
    with pytest.raises(Undefined, match="jumps whichever way flag moves"):
        ea.elasticities(clock({"when": "flag == 1", "set": {"X": 5}}, flag=1), "X", [1])


@pytest.mark.parametrize("rate", ["d*X", "d*X*(1 + cos(2*pi*t))"])
def test_stochastic_runs_with_pulses(rate):
    pulses = [{"at": 1, "every": 1, "set": {"X": "X + 10"}}, {"at": 2, "set": {"d": "2*d"}}]
    model = make({"X": 20}, {"d": 0.3}, f"X ->: {rate}", changes=pulses)
    found = ea.simulate_stochastic(model, [0, 3], runs=50, seed=1).groupby("t")["X"].mean()
    counts, alive = np.array([20, 10, 10, 10]), np.exp([-1.2, -0.9, -0.6, 0])
    error = np.sqrt(counts @ (alive * (1 - alive)) / 50)
    assert found.tolist() == pytest.approx([20, counts @ alive], abs=4 * error)


@pytest.mark.parametrize("size", [1, 10])
def test_stochastic_runs_wait_on_a_count(size):
    reset = {"when": f"X >= 5/{size}", "set": {"X": 0, "n": f"n + 1/{size}"}}
    model = clock(reset, k=f"1/{size}")
    sized = {
        n: c.model_copy(update={"size": str(size)}) for n, c in model.declared.compartments.items()
    }
    runs = ea.simulate_stochastic(model.redeclared(compartments=sized), [40], runs=100, seed=2)
    arrivals = size * (runs["X"] + 5 * runs["n"])  # which are a Poisson process
    assert size * runs["X"].max() == pytest.approx(4)
    assert arrivals.mean() == pytest.approx(40, abs=4 * np.sqrt(40 / 100))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"at": 1, "set": {"n": 0.5}}, "n would become 0.5, and a stochastic run needs whole"),
        ({"when": "X > t", "set": {"n": 1}}, r"changes\[0\].when: has t and a compartment"),
    ],
)
def test_what_a_stochastic_run_cannot_change(change, words):
    with pytest.raises(InputError, match=words):
        ea.simulate_stochastic(clock(change), [2])
