import numpy as np
from building import build, marks
from numpy.testing import assert_allclose
from zoo import SIS, make


def logistic(t, start=10):
    """The infected in the SIS model: growth rate 2, and 2000/3 in the end."""
    return 2000 / 3 / (1 + (2000 / 3 / start - 1) * np.exp(-2 * t))


def test_a_trajectory_is_the_logistic_curve(tmp_path):
    entry = "kind: trajectories, of: I, until: 4, points: 3, dense_start: true"
    table, _ = build(tmp_path, SIS, entry)
    assert list(table) == ["t", "I"] and table["t"].tolist() == [0, 1, 4]
    assert_allclose(table["I"], logistic(table["t"]), rtol=1e-7)


def test_a_phase_portrait_follows_each_start_and_marks_the_equilibria(tmp_path):
    entry = "kind: phase_portrait, of: [S, I], until: 3, points: 7, starts: [{}, {S: 100, I: 900}]"
    table, about = build(tmp_path, SIS, entry)
    starts = table["start"].map({1: 10, 2: 900})
    assert_allclose(table["I"], logistic(table["t"], starts), rtol=1e-7)
    assert_allclose(table["S"] + table["I"], 1000)
    assert_allclose(marks(about)["stable equilibrium"], [1000 / 3, 2000 / 3])
    assert_allclose(marks(about)["unstable equilibrium"], [1000, 0], atol=1e-6)


def test_a_phase_portrait_of_a_pulsed_model_has_no_marks(tmp_path):
    pulses = [{"at": 1, "every": 1, "set": {"S": "S/2"}}]
    model = make({"S": 8, "I*": 1}, {"g": 1}, "I ->: g*I", changes=pulses)
    table, about = build(tmp_path, model, "kind: phase_portrait, of: [S, I], until: 2.4, points: 3")
    assert table["S"].tolist() == [8, 4, 2] and not marks(about)
