"""In the SIS model R0 = beta/gamma, with beta = 3 and gamma = 1."""

from building import build
from numpy.testing import assert_allclose
from pytest import approx
from zoo import SIS

CLAIMS = ", ".join(
    f"{name}: {{where: a, says: b, parameters: {values}, number: {{printed: '1.4', computed: R0}}}}"
    for name, values in {"one": "{gamma: 2}", "both": "{beta: 2, gamma: 4}"}.items()
)


def test_control_curves_and_their_roots(tmp_path):
    entry = "kind: control_curves, controls: {beta: [0.5, 6], gamma: [2, 4]}"
    table, about = build(tmp_path, SIS, entry)
    assert_allclose(table["R"], [0.5, 6, 3 / 2, 3 / 4])
    roots = {mark["panel"]: mark["x"] for mark in about["marks"] if mark["label"] == "root"}
    assert roots == approx({"beta": 1, "gamma": 3})


def test_thresholds_beside_what_is_published(tmp_path):
    entry = "kind: thresholds, controls: [beta, gamma, N], published: [one, both]"
    table, _ = build(tmp_path, SIS, entry, claims=CLAIMS)
    assert table.to_numpy().tolist() == [
        ["", "beta", 3, approx(1), "", "", ""],
        ["", "gamma", 1, approx(3), 2, "1.4", approx(1.5)],
        ["", "N", 1000, "None", "", "", ""],
        ["", "combined", "", "", "", "1.4", approx(0.5)],
    ]


def test_the_smallest_intervention_is_the_nearest_point_of_a_line(tmp_path):
    """With relative changes x and y, R0 = 1 on 3x - y = -2, which is nearest at (-0.6, 0.2)."""
    entry = "kind: intervention, controls: [beta, gamma], published: one"
    table, _ = build(tmp_path, SIS, entry, claims=CLAIMS)
    expected = [[3, 1, 0, 3], [1.2, 1.2, 0.4**0.5, 1], [3, 2, 1, 1.5]]
    assert_allclose(table[["beta", "gamma", "size", "R"]], expected, rtol=1e-5)
    assert table["reaches_target"].tolist() == [False, True, False]


def test_the_frontier_is_the_diagonal(tmp_path):
    grids = "{beta: {from: 0.5, to: 5, points: 20}, gamma: {from: 1, to: 4, points: 61}}"
    table, _ = build(tmp_path, SIS, f"kind: frontier, controls: {grids}")
    assert_allclose(table["first"], table["second"], atol=1e-3)
    assert [table["second"].min(), table["second"].max()] == approx([1, 4])
