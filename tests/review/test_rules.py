"""The rules for negative compartments, the start, the threshold and unused parameters."""

import re

import numpy as np
import pytest
import zoo
from sound import OPEN, SIR, found, model_of

import epiaudit as ea
from epiaudit.review import run
from epiaudit.review.run import review_model

START = "S=990 I*=10 R=0"
CLOSED = "-beta*S*I/N; beta*S*I/N - gamma*I; gamma*I"
BIRTHS = "{} - beta*S*I/N - mu*S; beta*S*I/N - (gamma + mu)*I; gamma*I - mu*R"


def numbers(text):
    """The value after each "name = " in a sentence, the first for each name."""
    pairs = re.findall(r"([\w/]+) = (-?[\d.]+(?:e[-+]?\d+)?)", text)
    return {name: float(value.rstrip(".")) for name, value in reversed(pairs)}


def of(rule, model, **parameters):
    findings = review_model(model, parameters, rules=[rule]).findings
    return [finding.evidence for finding in findings]


@pytest.mark.filterwarnings("ignore:.*goes negative")
def test_the_state_that_is_given_does_go_negative():
    equations = "mu*N - beta*S*I/N - mu*S; beta*S*I/N - (gamma + mu)*I; gamma*I - mu*S"
    model = model_of(START, OPEN, equations)
    [text] = of("negative", model)
    said = numbers(text)
    assert said["dR/dt"] == pytest.approx(0.2 * said["I"] - 0.01 * said["S"], rel=0.01)
    state = {name: said[name] for name in "SIR"}
    assert ea.simulate(model, [0, 0.1], initial=state)["R"].iloc[-1] < 0


@pytest.mark.parametrize(("doses", "count"), [(9.9, 0), (10.1, 1)])
def test_a_constant_outflow_matters_once_it_exceeds_the_births(doses, count):
    assert len(found("negative", START, OPEN | {"v": doses}, BIRTHS.format("mu*N - v"))) == count


def test_a_signed_compartment_is_exempt():
    model = model_of("X=1", {"k": 1}, "-k")
    assert of("negative", model)
    signed = model.declared.compartments["X"].model_copy(update={"signed": True})
    assert not of("negative", model.redeclared(compartments={"X": signed}))


def test_seasons_and_steps_are_tried():
    seasonal = CLOSED.replace("beta", "beta*(1 + a*cos(t))").replace("gamma*I", "gamma*E")
    seasonal = seasonal.replace("- gamma*E;", "- k*E; k*E - gamma*I;").replace("gamma*E", "gamma*I")
    start, values = "S=990 E*=0 I*=10 R=0", SIR | {"k": 1, "a": 0.9}
    assert not found("negative", start, values, seasonal, period="2*pi")
    assert "at t = " in found("negative", start, values | {"a": 1.2}, seasonal, period="2*pi")[0]
    step = [{"at": 30, "set": {"v": 50}}]
    [text] = found("negative", START, OPEN | {"v": 0}, BIRTHS.format("mu*N - v"), changes=step)
    assert "at t = 30" in text


@pytest.mark.filterwarnings("ignore:.*goes negative")
def test_a_loss_at_the_rate_of_the_past_can_go_negative():
    late = "-beta*S(t - 5)*I(t - 5)/N; beta*S(t - 5)*I(t - 5)/N - gamma*I; gamma*I"
    [text] = found("negative", START, SIR | {"beta": 3}, late)
    assert text.startswith("S can")
    assert ea.simulate(model_of(START, SIR | {"beta": 3}, late), range(40))["S"].min() < 0


@pytest.mark.parametrize(
    ("start", "words"),
    [("S=900 I*=10 R=0", "add up to 910, not to N = 1000"), ("S=N I*=50 R=0", "add up to 1050")],
)
def test_initial_values_that_miss_their_total(start, words):
    [text] = found("start", start, SIR, CLOSED)
    assert words in text
    assert not found("start", "S=N I*=1 R=0", SIR, CLOSED)


def test_shares_should_add_up_to_one():
    shares = CLOSED.replace("/N", "")
    assert "1.1, not to 1" in found("start", "S=1 I*=0.1 R=0", {"beta": 1, "gamma": 1}, shares)[0]
    assert not found("start", "S=1 I*=1e-4 R=0", {"beta": 1, "gamma": 1}, shares)


def test_a_start_far_from_where_r0_is_taken():
    values = {"beta": 0.5, "gamma": 0.2, "mu": 0.01, "L": 500}
    [text] = found("start", START, values, BIRTHS.format("L").replace("/N", "/(S + I + R)"))
    assert "starts at 1000" in text and "where it is 50000" in text
    [text] = of("start", zoo.LEAKY)
    assert numbers(text)["R0"] == pytest.approx(8 * 0.11 / 1.01, abs=1e-3) and "gives 8." in text


def test_a_stable_endemic_point_below_the_threshold():
    said = numbers(*of("backward", zoo.TREATMENT))
    path = ea.simulate(zoo.TREATMENT, [0, 2000], initial={"S": 100, "I": 30})
    assert said["R0"] < 1 and said["I"] == pytest.approx(path["I"].iloc[-1], rel=1e-3)


@pytest.mark.parametrize("sigma", [0.005, 0.02, 0.1, 0.5, 0.9, 0.99])
def test_the_direction_agrees_with_the_criterion_for_a_leaky_vaccine(sigma):
    """Kribs-Zaleta and Velasco-Hernandez's, with no deaths."""
    phi, theta, gamma = 1, 0.01, 1
    is_backward = sigma * (1 - sigma) * gamma * phi > (theta + sigma * phi) ** 2
    assert bool(of("backward", zoo.LEAKY, sigma=sigma, beta=200)) == is_backward


def test_an_unstable_endemic_point_and_its_period():
    [text] = of("oscillation", zoo.CYCLING)
    times = np.linspace(0, 40, 4001)
    start = {"S": 750, "I": 2.1} | dict.fromkeys(["R1", "R2", "R3", "R4"], 61.975)
    cases = ea.simulate(zoo.CYCLING, times, initial=start)["I"].to_numpy()
    peaks = times[1:-1][(cases[1:-1] > cases[:-2]) & (cases[1:-1] > cases[2:])]
    assert float(text.split()[-1][:-1]) == pytest.approx(np.diff(peaks)[-1], rel=0.02)
    for model in (zoo.SEIR, zoo.STRAINS, zoo.TREATMENT, zoo.SIR):
        assert not of("oscillation", model)


@pytest.mark.parametrize(("tau", "count"), [(1.5, 0), (1.65, 1)])
def test_a_delay_makes_it_unstable_where_hutchinson_says(tau, count):
    """With a growth rate of 1, that is from tau = pi/2."""
    values = {"beta": 1, "N": 100, "tau": tau}
    assert len(found("oscillation", "I*=10", values, "beta*I*(1 - I(t - tau)/N)")) == count


def unused(more, equations=CLOSED, start=START, **sections):
    model = model_of(start, SIR | more, equations, **sections)
    return {each.about: each.evidence for each in review_model(model, rules=["unused"]).findings}


def test_parameters_with_no_effect():
    assert "no equation" in unused({"x": 1})["x"]
    assert "cancels" in unused({"x": 2}, CLOSED.replace("beta", "x*beta/x"))["x"]
    assert "cancels" in unused({"x": 0.2}, CLOSED.replace("; gamma", "; (x + 1 - x)*gamma"))["x"]
    assert "only in y" in unused({"x": 1}, definitions={"y": "x*I"})["x"]
    assert list(unused({"x": 1, "y": "2*x"})) == ["x"]
    assert list(unused({"x": 1, "T": 5}, changes=[{"at": "T", "set": {"x": 2}}])) == ["x", "T"]


def test_parameters_that_act_in_other_ways():
    assert not unused({"x": 10}, start="S=N-x I*=x R=0")
    assert not unused({"x": 5, "gamma": "1/x", "R0": "beta/gamma"})
    assert not unused({"x": 0.1, "T": 5}, changes=[{"at": "T", "set": {"beta": "x"}}])
    assert not unused({"x": 50}, changes=[{"when": "I > x", "set": {"beta": 0}}])
    assert not unused({"x": 0.5, "on": 0}, CLOSED.replace("beta", "(1 - on*x)*beta"))
    assert not unused({"x": 1e9}, CLOSED.replace("gamma*I", "min(gamma*I, x)"))


def test_a_rule_that_fails_is_named_and_stops_no_other(monkeypatch):
    monkeypatch.setitem(run.RULES, "negative", lambda model: 1 / 0)
    findings, gaps = review_model(zoo.TREATMENT)
    assert [each.id for each in findings] == ["backward"]
    assert gaps[0].id == "negative" and "ZeroDivisionError" in gaps[0].reason
    with pytest.raises(ea.InputError, match="Did you mean 'leak'"):
        review_model(zoo.SIR, rules=["leaks"])
