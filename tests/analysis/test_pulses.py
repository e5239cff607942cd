"""No path steps over a pulse or loses a trough, and each says when it cannot go on."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from zoo import SIS, make

import epiaudit as ea
from epiaudit.analysis.ode.enclosures import enclose
from epiaudit.analysis.ode.solve import Solver
from epiaudit.model.derive import TIME, to_sympy
from epiaudit.model.language.syntax import parse

# Each with its integral over ten years.
PULSES = {
    "piecewise(1, abs(t - 1000) < 0.5, 0)": 1,
    "piecewise(0.2, t - 365*floor(t/365) < 1, 0)": 2,
    "piecewise(0.1, sin(2*pi*t/365) > 0.9999, 0)": 365 / np.pi * np.arccos(0.9999),
    "piecewise(1, (t - 2000)^2 < 0.25, 0)": 1,
    "ceil(t/1500) - ceil((t - 0.5)/1500)": 1.5,
    "100*exp(-((t - 1234.5)/0.01)^2)": np.sqrt(np.pi),
    "10*max(0, 1 - abs(t - 777)/0.1)": 1,
    "(tanh(50*(t - 900)) - tanh(50*(t - 901)))/2": 1,
    "1/(1 + exp(-80*(t - 900)))/(1 + exp(80*(t - 901)))": 1,
    "sqrt(3650 - t)/1e5": 2 / 3 * 3650**1.5 / 1e5,  # not defined after the last time
}


@pytest.mark.parametrize(("pulse", "integral"), PULSES.items())
def test_every_path_feels_a_pulse(pulse, integral):
    model = make({"S": 1000, "V": 0}, {"v": 0.5}, f"S -> V: v*({pulse})*S")
    left = pytest.approx(1000 * np.exp(-integral / 2), rel=1e-6)
    for solver in (Solver(), Solver().second(), Solver(compiled=True)):
        assert ea.simulate_many(model, [3650], {"v": [0.5]}, solver=solver)[0, 0, 0] == left
    assert ea.elasticities(model, "S", [3650])["v"].item() == pytest.approx(-integral / 2, rel=1e-6)
    runs = ea.simulate_stochastic(model, [3650], runs=4, seed=1)["S"]
    assert runs.mean() == pytest.approx(left.expected, abs=4 * np.sqrt(250 / 4))


@pytest.mark.parametrize("text", [*PULSES, "tan(t/900)^-3 + cosh(t/999) - log(t)*acos(cos(t))"])
def test_bounds_hold_every_value(text):
    rng, expression = np.random.default_rng(3), to_sympy(parse(text), {"t": TIME})
    low = rng.uniform(1, 3000, 300)
    high = low + 10 ** rng.uniform(-3, 2.8, 300)
    [(least, greatest)] = enclose((expression,), {TIME: (low, high)})
    with np.errstate(all="ignore"):
        values = np.vectorize(sp.lambdify(TIME, expression), [float])(
            rng.uniform(low, high, (50, 300))
        )
    slack = 1e-9 * (1 + np.abs(values))
    assert ((least <= values + slack) & (values - slack <= greatest)).all()


def test_elasticities_to_the_period_and_width_of_pulses():
    rate = "S ->: piecewise(v*S, t - P*floor(t/P) < w, 0)"
    found = ea.elasticities(make({"S": 1}, {"v": 0.5, "P": 365, "w": 2}, rate), "S", [1000, 1096])
    assert_allclose(found[["v", "P", "w"]], [[-3, 0, -3], [-3.5, 0.5 * 3 * 365, -3]], atol=1e-5)


def test_a_narrow_window_of_states_is_entered():
    model = make(
        {"T": 0, "X": 0}, {"k": 1}, "-> T: k", "-> X: piecewise(1, abs(T - 700) < 0.01, 0)"
    )
    for solver in (Solver(), Solver().second(), Solver(compiled=True)):
        assert ea.simulate(model, [5000], solver=solver)["X"].item() == pytest.approx(
            0.02, rel=1e-5
        )


@pytest.mark.parametrize(
    ("beta", "gamma", "end", "depth"), [(2, 0.1, 5000, -50), (6, 1, 9500, -745)]
)
def test_every_path_agrees_after_a_trough(beta, gamma, end, depth):
    def in_logarithms(beta):
        def rhs(_, y):
            return [
                mu * (1000 - y[0]) - beta * y[0] * np.exp(y[1]) / 1000,
                beta * y[0] / 1000 - gamma - mu,
            ]

        return solve_ivp(rhs, (0, end), [999, 0], "DOP853", rtol=1e-12, atol=1e-12, max_step=2).y

    mu, flows = 1 / 25550, ("-> S: 1000*mu", "S -> I: beta*S*I/1000", f"I ->: {gamma}*I")
    model = make({"S": 999, "I*": 1}, {"beta": beta, "mu": "1/25550"}, *flows, deaths="mu")
    S, log_I = in_logarithms(beta)
    assert log_I.min() < depth and log_I[log_I.argmin() :].max() > 0
    for solver in (Solver(), Solver(compiled=True)):
        found = ea.simulate_many(model, [end], {"beta": [beta]}, solver=solver)
        assert found[0, 0, 0] == pytest.approx(S[-1], rel=1e-6)
    higher, lower = (in_logarithms(beta * np.exp(step))[0, -1] for step in (5e-7, -5e-7))
    found = ea.elasticities(model, "S", [end], to=["beta"])["beta"].item()
    assert found == pytest.approx(np.log(higher / lower) / 1e-6, rel=1e-3)


@pytest.mark.parametrize("flow", ["-> S: S^2", "-> I: I^2"])
def test_an_explosion_is_not_taken_for_a_trough(flow):
    with pytest.raises(ea.SolverError, match="solver failed"):
        ea.simulate(
            SIS.redeclared(flows=make({"S": 0, "I*": 0}, {"k": 1}, flow).declared.flows), [9]
        )


def test_a_negative_compartment_is_reported():
    with pytest.warns(ea.ModelWarning, match=r"S goes negative, by t = 2\d"):
        ea.simulate(make({"S": 10}, {"k": 0.5}, "S ->: k"), [50])


@pytest.mark.parametrize("form", [pd.DatetimeIndex, np.array, list, lambda days: days - days[0]])
def test_dates_are_refused_as_times(form):
    with pytest.raises(ea.InputError, match="dates"):
        ea.simulate(SIS, form(pd.date_range("2020-03-01", periods=3)))


@pytest.mark.parametrize(
    ("rate", "more"),
    [
        ("X", {"changes": [{"at": "2020-03-15", "set": {"k": 2}}]}),
        ("piecewise(X, t > 15/03/2020, 0)", {}),
        ("piecewise(X, t > k, 0)", {}),
    ],
)
def test_dates_are_refused_in_a_model(rate, more):
    values = {"k": "2020-03-15" if "> k" in rate else 1}
    with pytest.raises(ea.InputError, match="is a date"):
        make({"X": "2000-10-10"}, values, f"X ->: {rate}", **more)
    assert make({"X": "2000-10-10"}, values, "X ->: k*X").initial["X"] == 1980
