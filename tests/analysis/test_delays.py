"""Constant delays, against closed forms and the method of steps."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw
from scipy.stats import poisson
from zoo import make

import epiaudit as ea
from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.ode.trajectories import expressions_at
from epiaudit.analysis.points import points
from epiaudit.errors import InputError, SolverError

GROWTH = make({"X": 1}, {"r": 0.5, "tau": 1}, "-> X: r*delay(X, tau)")
LATENT = make(
    {"S": 18, "I*": 1},
    {"A": 0.94, "beta": 0.1, "mu": 0.05, "K": 1.05, "a": 0.01, "tau": 5},
    *("-> S: A", "S ->: mu*S + f", "-> I: exp(-mu*tau)*delay(f, tau)", "I ->: K*I"),
    definitions={"f": "beta*S*I/(1 + a*S + a*I)"},
)


def grown(time, r=Fraction(1, 2), tau=1):
    """The solution of GROWTH: a polynomial, which gains a term with each delay that passes."""
    passed = range(int(time / tau) + 2)
    return float(sum((r * (time - (k - 1) * tau)) ** k / factorial(k) for k in passed))


@pytest.mark.parametrize("solver", [Solver(rtol=1e-5), Solver(), Solver().second()])
def test_the_error_follows_the_tolerance(solver):
    times = np.linspace(0, 15, 23)
    found = ea.simulate(GROWTH, times, solver=solver)["X"]
    assert_allclose(found, list(map(grown, times)), rtol=100 * solver.rtol)


@pytest.mark.parametrize("tau", [0, 1e-12, 1e-5, 0.01])
def test_a_short_delay_does_not_shorten_the_steps(tau):
    course = follow(points(GROWTH, {"tau": tau}), 100)
    root = lambertw(0.5 * tau).real / tau if tau else 0.5
    residue = 0.5 / root / (1 + root * tau)  # of the Laplace transform, at its largest root
    assert course.states(100).item() == pytest.approx(residue * np.exp(100 * root), rel=1e-7)
    assert len(course.knots) < 2000


def test_a_stiff_model():
    """Y keeps up with X, all but exactly."""
    flows = "-> X: r*delay(Y, tau)", "-> Y: k*(X - Y)"
    course = follow(points(make({"X": 1, "Y": 1}, {"r": 0.5, "tau": 1, "k": 1e9}, *flows)), 12)
    assert course.states(12)[0, 0] == pytest.approx(grown(12), rel=1e-7)
    assert len(course.knots) < 10_000


@pytest.mark.parametrize("seed", range(3))
def test_two_delays_and_pulses_as_by_the_method_of_steps(seed):
    rng = np.random.default_rng(seed)
    first, second, every = rng.integers(1, 6, 3).tolist()
    beta, later, kept = rng.uniform([1, 1, 0.5], [2, 2, 0.9])
    model = make(
        {"S": 0.9, "I*": 0.1},
        {"beta": beta},
        *(f"-> S: delay(I, {second})/2", "S ->: beta*S*I", "I ->: I"),
        f"-> I: delay(beta*S*I*(2 + cos(t)), {first})/3",
        changes=[
            {"at": 1, "every": every, "set": {"S": f"{kept}*S"}},
            {"at": 4, "set": {"beta": later}},
        ],
    )
    state, units = np.array([0.9, 0.1]), {}  # the solution on each unit of time
    for unit in range(12):

        def rhs(t, x, unit=unit):
            a, b = (units.get(unit - lag, lambda _: (0.9, 0.1))(t - lag) for lag in (first, second))
            now, then = (later if at >= 4 else beta for at in (unit, unit - first))
            infected = then * a[0] * a[1] * (2 + np.cos(t - first)) / 3
            return b[1] / 2 - now * x[0] * x[1], infected - x[1]

        options = {"rtol": 1e-12, "atol": 1e-14, "dense_output": True}
        units[unit] = solve_ivp(rhs, (unit, unit + 1), state, "DOP853", **options).sol
        state = units[unit](unit + 1) * [1 if unit % every else kept, 1]
    for solver in (Solver(), Solver().second()):
        assert_allclose(ea.simulate(model, [12], solver=solver).iloc[0, 1:], state, rtol=1e-8)


def test_a_latent_period():
    found = ea.simulate(LATENT, [12, 52])
    assert [found["S"][0], found["I"][1]] == pytest.approx([8.7187, 0.089292], rel=1e-5)


def test_infected_stages_that_start_empty():
    stages = [f"-> X{n + 1}: delay(piecewise(X{n}, t > 0, 0), tau)" for n in range(7)]
    model = make({f"X{n}*": int(not n) for n in range(8)}, {"tau": 1.1}, *stages, deaths="1")
    expected = [poisson.pmf(n, 12 - 1.1 * n) for n in range(8)]
    assert_allclose(ea.simulate(model, [12]).iloc[0, 1:], expected, rtol=1e-7)


def test_a_change_may_wait_on_the_past_and_use_it():
    late = {"when": "abs(delay(X, 3) - 2) < 1e-6", "set": {"seen": "delay(X, 1)", "then": "t"}}
    model = make({"X": 0, "seen": 0, "then": 0}, {"k": 1}, "-> X: k", changes=[late])
    assert_allclose(ea.simulate(model, [9]).iloc[0, 1:], [9, 4, 5], rtol=1e-6)


@pytest.mark.parametrize("when", ["3 <= delay(X, 2) <= 4.3", "delay(X, 2) == 4.3"])
def test_a_delayed_value_that_jumps_passes_nothing_on_the_way(when):
    model = make({"X": 10}, {"k": 1}, "X ->: k", changes=[{"when": when, "set": {"X": 10}}])
    assert_allclose(ea.simulate(model, [7, 8, 10])["X"], [3, 9.7, 7.7])


def test_an_expression_with_a_delay_along_the_way():
    batch, times = points(GROWTH), np.array([7.5, 0.5, 3])
    expression = batch.equations.read_with_delays("X - delay(r*X + t, 2)")
    found, _ = expressions_at(batch, (expression,), times, Solver())
    assert_allclose(found[:, 0], [grown(t) - grown(max(t - 2, 0)) / 2 - t + 2 for t in times])


def test_elasticities_to_a_rate_and_to_the_delay():
    time, nudge = Fraction(15, 2), Fraction(1, 10**7)
    exact = [
        (grown(time, **{name: value * (1 + nudge)}) - grown(time, **{name: value * (1 - nudge)}))
        / (2e-7 * grown(time))
        for name, value in (("r", Fraction(1, 2)), ("tau", 1))
    ]
    assert_allclose(ea.elasticities(GROWTH, "X", [0, 7.5])[["r", "tau"]], [[0, 0], exact], 1e-5)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("delay(X, t/2)", "the delay 't/2' varies with t"),
        ("delay(X, slow)", "the delay 'slow' varies with X"),
        ("delay(X, twice)", "the delay 'twice' varies with twice"),
        ("delay(X, tau - 3)", "the delay 'tau - 3' is -2. Make it"),
        ("delay(old, tau)", "has a delay inside a delay"),
        ("delay(X, old)", "has a delay inside a delay"),
    ],
)
def test_a_delay_that_is_not_constant_is_refused(rate, words):
    with pytest.raises(InputError, match=rf"zoo.yaml: flows\[0\].rate: {words}"):
        make(
            {"X": 1},
            {"tau": 1, "k": 1, "twice": "2*k"},
            f"-> X: {rate}",
            definitions={"slow": "1 + X", "old": "delay(X, 1)"},
            changes=[{"at": 1, "set": {"k": 2}}],
        )


def test_a_row_with_a_negative_delay_is_refused():
    model = make({"X": 1}, {"tau": 1}, "-> X: delay(X, 2 - tau)")
    with pytest.raises(SolverError, match="a delay is -1"):
        ea.simulate_many(model, [1], {"tau": [1, 3]})
