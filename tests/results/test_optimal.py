"""With x' = -u - v from 1, and a cost of u^2 + b v^2 over one unit of time plus x(1)^2, the best
controls are constant: u = x(1) and v = x(1)/b. The cost is then x(1), which is 1/(2 + 1/b)."""

from types import SimpleNamespace

import numpy as np
import pytest
from building import build, load
from numpy.testing import assert_allclose
from pytest import approx
from zoo import SIS, make

from epiaudit.errors import InputError, collected_warnings
from epiaudit.paper import kinds
from epiaudit.paper.plot_schema import Plot
from epiaudit.plots.draw import draw
from epiaudit.results.optimal import _warn_of_missed_optima, _warn_of_several_populations

DRAIN = make({"x": 1}, {"u": 0.7, "v": 0.7}, "x -> : u + v")
PROBLEM = "controls: {u: [0, 0.5], v: [0, 0.5]}, cost: u^2 + 2*v^2, final_cost: x^2, until: 1"


def halves(table):
    return (table[table["control"] == name] for name in ("with", "without"))


def test_the_schedule_and_the_course_without_it(tmp_path):
    table, about = build(tmp_path, DRAIN, f"kind: optimal_control, {PROBLEM}, of: 2*x, points: 5")
    best, without = halves(table)
    assert_allclose(best[["u", "v", "cost"]], [[0.4, 0.2, 0.4]] * 5, rtol=1e-4)
    assert_allclose(best["2*x"], 2 * (1 - 0.6 * best["t"]), rtol=1e-4)
    assert_allclose(without[["u", "v", "x", "cost"]], [[0, 0, 1, 1]] * 5)
    assert about["notes"] == []

    figure = draw(table, about, Plot(), [])
    assert [len(axes.lines) for axes in figure.axes] == [2, 2, 2]
    assert figure.axes[2].get_ylim()[1] > 0.5  # the bound is in view
    assert figure.legends[0].texts[1].get_text() == "without ($u$ = 0, $v$ = 0): cost 1"
    assert len(draw(table, about, Plot(y=["x"]), []).axes) == 1


def test_a_control_that_is_not_in_use_is_held(tmp_path):
    entry = f"kind: optimal_control, {PROBLEM}, using: u, without: {{v: 0.2}}, points: 2"
    best, without = halves(build(tmp_path, DRAIN, entry)[0])
    assert_allclose(best[["u", "v"]], [[0.4, 0.2]] * 2, rtol=1e-4)
    assert_allclose(without["x"], [1, 0.8])


def test_a_quantity_follows_the_schedule(tmp_path):
    entry = "kind: optimal_control, controls: {gamma: [1, 4]}, cost: I + 50*gamma^2, until: 5"
    table, _ = build(tmp_path, SIS, f"{entry}, of: 'effective_R()', points: 11")
    assert np.ptp(table["gamma"]) > 1
    assert_allclose(table["effective_R()"], 3 / table["gamma"] * table["S"] / 1000, rtol=1e-6)


@pytest.mark.parametrize("kind", ["optimal_control", "strategies, infections: x"])
def test_the_caption_tells_of_other_optima(tmp_path, kind):
    """The final cost has two wells, which u = 0.1 and u = 0.9 nearly reach."""
    costs = "cost: u^2/100, final_cost: (x - 0.1)^2*(x - 0.9)^2, until: 1, parameters: {v: 0}"
    _, about = build(tmp_path, DRAIN, f"kind: {kind}, controls: {{u: [0, 1]}}, {costs}")
    [note] = about["notes"]
    assert "different local optima" in note
    assert note.startswith("Strategy 'u': ") == kind.startswith("strategies")


def test_every_subset_is_a_strategy(tmp_path):
    """The integral of x is the mean of 1 and x(1)."""
    entry = f"kind: strategies, {PROBLEM}, spending: u^2 + 2*v^2, infections: x, of: u"
    table, _ = build(tmp_path, DRAIN, entry)
    assert table["strategy"].tolist() == ["no control", "v", "u", "u + v"]
    expected = [
        [1, 0, 0, 0],
        [2 / 3, 2 / 9, 1 / 6, 0],
        [0.5, 0.25, 0.25, 0.5],
        [0.4, 0.24, 0.3, 0.4],
    ]
    assert_allclose(table[["objective", "cost", "averted", "total u"]], expected, atol=1e-5)
    assert table["status"].tolist() == [
        "efficient",
        "extendedly dominated",
        "dominated",
        "efficient",
    ]
    assert table["ICER"].tolist() == ["", "", "", approx(0.8, rel=1e-4)]
    assert table["ACER"][1:].tolist() == approx([4 / 3, 1, 0.8], rel=1e-4)


def test_a_control_that_does_nothing_makes_no_ratio(tmp_path):
    problem = "controls: {gamma: [1, 4], N: [1000, 1000]}, cost: I + 50*gamma^2, until: 5"
    named = "strategies: {A: gamma, B: [gamma, N], C: N}, spending: (gamma - 1)^2"
    table, _ = build(tmp_path, SIS, f"kind: strategies, {problem}, {named}")
    assert table[["strategy", "status", "against"]].to_numpy().tolist() == [
        ["no control", "efficient", ""],
        ["C", "equal", "no control"],
        ["A", "efficient", "no control"],
        ["B", "equal", "A"],
    ]


@pytest.mark.parametrize(("without", "count"), [({}, 1), ({"v": 2}, 0)])
def test_more_controls_should_not_cost_more(without, count):
    """Unless the extra control cannot be switched off."""
    problem = {"controls": {"u": (0, 1), "v": (0, 1)}, "cost": "x", "until": 1}
    settings = kinds.Strategies(kind="strategies", without=without, **problem)
    plans = {"A": SimpleNamespace(cost=1, error=0), "B": SimpleNamespace(cost=2, error=0)}
    with collected_warnings() as notes:
        _warn_of_missed_optima(settings, {"A": ["u"], "B": ["u", "v"]}, plans)
    assert len(notes) == count


def test_the_caption_tells_when_vectors_are_counted():
    flows = "Sh -> Ih: b*Sh*Iv", "Sv -> Iv: b*Sv*Ih"
    model = make({"Sh": 9, "Ih*": 1, "Sv": 9, "Iv*": 1}, {"b": 1}, *flows)
    with collected_warnings() as notes:
        _warn_of_several_populations(SIS)
        _warn_of_several_populations(model)
    assert [note[:31] for note in notes] == ["The infections of 2 populations"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("controls: {w: [0, 1]}", r"controls.*unknown parameter 'w'"),
        ("controls: {u: [-1, 1]}", r"controls\.u.*out of range"),
        ("controls: {u: [0, inf]}", "no bound"),
        ("controls: {u: [0, 1]}, using: v", "under 'using'"),
        ("controls: {u: [0, 1]}, without: {u: -1}", r"without\.u.*out of range"),
        ("controls: {u: [0, 1]}, without: {u: inf}", "under 'without'"),
        ("controls: {u: [0, 1]}, strategies: {A: v}", "in strategy 'A'"),
        ("controls: {u: [0, 1]}, strategies: {no control: u}", "another name"),
        ("controls: {u: [0, 1]}, spending: y", r"spending.*'y'"),
        ("controls: {a: &r [0, 1], b: *r, c: *r, d: *r, e: *r}", "too many"),
    ],
)
def test_mistakes_are_refused_on_loading(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, DRAIN, f"tables: {{it: {{kind: strategies, cost: x, until: 1, {keys}}}}}")
