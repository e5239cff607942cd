import numpy as np
import pytest
import sympy as sp
from control_problems import SARS, SARS_CONTROLS, SARS_COST, vaccinated
from zoo import SIS, make

import epiaudit as ea
from epiaudit.analysis.control import collocation, search
from epiaudit.analysis.control.hamiltonian import necessary_conditions
from epiaudit.analysis.control.optimality import optimality, optimality_gap
from epiaudit.analysis.control.schedule import Schedule
from epiaudit.model.derive import symbol

pytestmark = pytest.mark.filterwarnings("error::epiaudit.errors.ModelWarning")
STEERED = make({"x": 1}, {"u": 0}, "x ->: u")
DISTANCING = "S -> I: beta*(1 - u)*S*I/N", "I -> R: gamma*I"


def distancing(size, **more):
    rates = {"N": size, "beta": 0.5, "gamma": 0.1, "u": 0}
    return make({"S": "N - 1", "I*": 1, "R": 0}, rates, *DISTANCING, **more)


def assert_cost(best, exact):
    """A schedule cannot beat the optimum, and must be within its stated error of it."""
    assert best.converged
    assert -1e-7 * abs(exact) <= best.cost - exact <= best.error <= 2e-5 * abs(exact)


def test_the_sars_problem_matches_multiple_shooting_on_1460_intervals():
    best = ea.optimal_control(SARS, SARS_CONTROLS, SARS_COST, 365)
    assert best.cost == pytest.approx(87852.2, rel=1e-5)
    assert best.at([182.5])[["u1", "u2"]].values[0] == pytest.approx([0.316, 0.264], abs=1e-3)
    assert list(best.table) == ["t", "u1", "u2", *SARS.compartments]
    leaves = [best.table.t[best.table[name] == 0.5].max() for name in SARS_CONTROLS]
    assert leaves == pytest.approx([51, 54], abs=2)
    assert optimality_gap(best) < best.error


def test_a_linear_quadratic_problem_has_riccatis_solution():
    best = ea.optimal_control(STEERED, {"u": (0, 2)}, "x^2 + u^2", 2, tolerance=1e-8)
    assert_cost(best, np.tanh(2))
    assert best.table.u.values == pytest.approx(np.sinh(2 - best.table.t) / np.cosh(2), abs=1e-3)
    adjoints = optimality(best.problem, best.schedule).adjoints
    assert adjoints.x.values == pytest.approx(2 * np.sinh(2 - adjoints.t) / np.cosh(2), abs=1e-4)


def test_a_final_cost():
    best = ea.optimal_control(STEERED, {"u": (0, 2)}, "u^2", 2, final_cost="3*x^2")
    assert_cost(best, 3 / 7)


@pytest.mark.parametrize("size", [1e-3, 1, 1e9])
def test_a_bang_bang_problem_switches_once_at_any_scale(size):
    """Reinvest everything until one unit of time is left, and then consume."""
    model = make({"x": size}, {"u": 0}, "-> x: u*x")
    best = ea.optimal_control(model, {"u": (0, 1)}, "-(1 - u)*x", 4.3)
    assert_cost(best, -size * np.exp(3.3))
    assert best.at([0, 3.28, 3.32, 4.3]).u.tolist() == [1, 1, 0, 0]


def test_a_singular_arc():
    """Steer to 0 at full speed, and rest there."""
    model = make({"x": 1}, {"u": 1}, "x ->: u - 1")
    entry = model.declared.compartments["x"].model_copy(update={"signed": True})
    best = ea.optimal_control(
        model.redeclared(compartments={"x": entry}), {"u": (0, 2)}, "x^2", 2.3
    )
    assert_cost(best, 1 / 3)


def test_changes_ties_and_rates_that_depend_on_time():
    """With a linear final cost, the best u at each time is half of what it then takes from x."""
    changes = [{"at": 1.234, "set": {"k": 3}}]
    model = make({"x": 100}, {"u": 0, "k": 1, "b": "k*u"}, "x ->: b*exp(-t)", changes=changes)
    best = ea.optimal_control(model, {"u": (0, 5)}, "u^2", 2, final_cost="x - 100")
    assert_cost(best, -(1 + 8 * np.exp(-2 * 1.234) - 9 * np.exp(-4)) / 8)
    times = np.array([0.5, 1.2339, 1.234, 2])
    expected = np.array([1, 1, 3, 3]) * np.exp(-times) / 2
    assert best.at(times).u.values == pytest.approx(expected, rel=0.01)
    under = ea.simulate(best.model, times, of=["x", "u", "b"])
    assert under.values == pytest.approx(best.at(times, ["x", "u", "b"]).values, rel=1e-8)
    assert optimality_gap(best) < best.error


def test_a_narrow_pulse_is_not_stepped_over():
    model = make({"x": 100}, {"u": 0}, "x ->: u*exp(-((t - 37.3)/0.05)^2)")
    best = ea.optimal_control(model, {"u": (0, 1)}, "u^2", 100, final_cost="x - 100")
    assert_cost(best, -0.05 * np.sqrt(np.pi / 2) / 4)


def test_a_stiff_stage_changes_nothing():
    stiff = make(
        {"S": 990, "E*": 0, "I*": 10},
        {"N": 1000, "beta": 3, "gamma": 1},
        *("S -> E: beta*S*I/N", "E -> I: 1e7*E", "I -> S: gamma*I"),
    )
    problem = {"gamma": (1, 4)}, "I + 100*(gamma - 1)^2", 5
    costs = [ea.optimal_control(model, *problem, starts=1).cost for model in (stiff, SIS)]
    assert costs[0] == pytest.approx(costs[1], rel=2e-5)


def test_suppression_and_mitigation_are_two_optima_among_a_billion_people():
    with pytest.warns(ea.ModelWarning, match="2 different local optima"):
        best = ea.optimal_control(distancing(1e9), {"u": (0, 0.9)}, "I + 1e8*u^2", 200)
    assert best.cost == best.optima[0] < 0.9 * best.optima[1]
    assert best.table.R.max() < 1e8
    assert optimality_gap(best) < best.error


@pytest.mark.parametrize("seed", range(4))
def test_no_nearby_schedule_is_cheaper_and_the_model_under_it_agrees(seed):
    rng = np.random.default_rng(seed)
    size, weight = 10 ** rng.uniform(2, 8), 10 ** rng.uniform(-2, 0)
    model = vaccinated(0.05, size).override({"beta": rng.uniform(0.3, 1)})
    cost = f"I + {size * weight}*u^{1 + seed % 2}"
    best = ea.optimal_control(model, {"u": (0, 0.2)}, cost, 60)
    knots, values = best.schedule.knots, best.schedule.values
    moved = Schedule(knots, (values + rng.normal(0, 0.02, values.shape)).clip(0, 0.2))
    own, other = (optimality(best.problem, each) for each in (best.schedule, moved))
    assert own.cost == pytest.approx(best.cost, rel=1e-7) and best.cost < other.cost
    assert own.gap < 2 * best.error < other.gap
    assert best.total(cost) == pytest.approx(best.cost)
    under = ea.simulate(best.model, [30, 60], of=["I", "incidence()", "u"])
    assert under.values == pytest.approx(best.at([30, 60], list(under)[1:]).values, rel=1e-6)


def test_no_model_is_given_whose_disease_free_state_would_hold_a_control():
    model = distancing(100, disease_free={"S": "N*(1 - u)"})
    best = ea.optimal_control(model, {"u": (0.5, 0.5)}, "I", 10)
    with pytest.raises(ea.Undefined, match="disease_free.S: it uses u"):
        ea.simulate(best.model, [1])


def test_equal_bounds_hold_a_control_fixed():
    fixed = ea.optimal_control(SARS, dict.fromkeys(SARS_CONTROLS, (0.2, 0.2)), SARS_COST, 365)
    assert fixed.cost == pytest.approx(577595, abs=1)
    one = ea.optimal_control(SARS, SARS_CONTROLS | {"u1": (0.2, 0.2)}, SARS_COST, 365, starts=1)
    assert one.cost < fixed.cost and one.table.u1.values == pytest.approx(0.2)


def test_a_failure_to_converge_is_said(monkeypatch):
    monkeypatch.setattr(search, "MOST_INTERVALS", 30)
    with pytest.warns(ea.ModelWarning, match="did not converge as its grid was refined"):
        rough = ea.optimal_control(SARS, SARS_CONTROLS, SARS_COST, 365, starts=1)
    assert not rough.converged and 0.5 < rough.cost - 87852.2 < rough.error
    monkeypatch.setitem(collocation.IPOPT, "max_iter", 1)
    with pytest.raises(ea.SolverError, match="did not converge from any of 4 starts"):
        ea.optimal_control(SARS, SARS_CONTROLS, SARS_COST, 365)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (make({"I": 1}, {"u": 0}, "I ->: u*delay(I, 1)"), "cannot handle a delay"),
        (distancing(10, changes=[{"at": 1, "set": {"S": 0}}]), "sets a compartment"),
        (distancing(10, changes=[{"at": 1, "set": {"u": 0.5}}]), "sets or reads u"),
        (make({"I": 1}, {"u": 0}, "I ->: piecewise(u, I > 0.5, 0)"), "jumps with a compartment"),
    ],
)
def test_what_it_cannot_handle_is_named(model, message):
    with pytest.raises(ea.Undefined, match=message):
        ea.optimal_control(model, {"u": (0, 1)}, "I + u^2", 5)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"controls": {"w": (0, 1)}}, "unknown parameter 'w'"),
        ({"controls": {"u": (1, 0)}}, "controls.u: .* the lower one first"),
        ({"controls": {"u": (0, np.inf)}}, "finite bounds"),
        ({"controls": {"u": (-1, 1)}}, "outside the parameter's range"),
        ({"controls": {"u": 1}}, "as .low, high."),
        ({"controls": ["u"]}, "give each parameter its bounds"),
        ({"cost": "y + u"}, "cost: unknown symbol 'y'"),
        ({"final_cost": "u"}, "final_cost: it uses the control u"),
        ({"until": 0}, "until: "),
        ({"starts": 0}, "starts: "),
        ({"tolerance": 0}, "tolerance: "),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(ea.InputError, match=message):
        ea.optimal_control(
            STEERED, **{"controls": {"u": (0, 1)}, "cost": "x", "until": 1} | mistake
        )


def test_the_necessary_conditions_as_formulas():
    found = necessary_conditions(STEERED, {"u": (0, 2)}, "x^2 + u^2", final_cost="3*x^2")
    x, u, adjoint = map(symbol, ("x", "u", "lambda_x"))
    assert found.hamiltonian == x**2 + u**2 - adjoint * u
    assert (found.equations, found.final) == ({"lambda_x": -2 * x}, {"lambda_x": 6 * x})
    assert found.controls == {"u": sp.Min(2, sp.Max(0, adjoint / 2))}
    linear = necessary_conditions(STEERED, {"u": (0, 2)}, "x + u")
    assert (linear.controls, linear.switching) == ({}, {"u": 1 - adjoint})


def test_a_strain_returns_from_a_deep_trough_beside_another():
    """No control reaches the first strain, so its course is known: it falls, and then grows."""
    changes = [{"at": 50, "set": {"b": 2}}]
    flows = "-> I: b*I", "I ->: I", "-> J: J", "J ->: (1 + u)*J"
    model = make({"I*": 1, "J*": 1}, {"b": 0, "u": 0}, *flows, changes=changes)
    best = ea.optimal_control(model, {"u": (0, 1)}, "I + J + u^2", 100, starts=1)
    assert best.at([50, 100]).I.values == pytest.approx([np.exp(-50), 1], rel=1e-6, abs=0)
    assert optimality_gap(best) < best.error
