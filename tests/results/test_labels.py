"""What the axes of time courses say, and the names in `plot.split`."""

import pytest
from building import build, load
from zoo import SEIR, make

from epiaudit.errors import InputError
from epiaudit.model.typeset import expression_label


@pytest.mark.parametrize(
    ("start", "unit"),
    [
        ({"S": 990, "I*": 10}, "individuals"),
        ({"S": 0.99, "I*": 0.01}, "share of the population"),
        ({"S": 1, "I*": 1e-6}, "share of the population"),
        ({"S": 0.3, "I*": 0.1}, ""),
    ],
)
def test_the_axis_says_what_the_initial_values_suggest(tmp_path, start, unit):
    model = make(start, {"b": 0.1}, "S -> I: b*S*I")
    _, about = build(tmp_path, model, "kind: trajectories, until: 1")
    assert about["plot"]["y_label"] == unit
    assert about["labels"]["I"]["axis"] == (f"$I$ ({unit})" if unit else "$I$")


@pytest.mark.parametrize(
    ("text", "label"),
    [("I/N", "$I/N$"), ("(E + I)/(S + I)", "$(E + I)/(S + I)$"), ("I/(a*N)", r"$I/(a\,N)$")],
)
def test_a_ratio_is_labelled_with_a_slash(text, label):
    assert expression_label(text) == label


@pytest.mark.parametrize(
    ("entry", "right"),
    [
        ("kind: trajectories, until: 1", "S"),
        ("kind: trajectories, until: 1, of: I, cases: [{label: low}, {label: high}]", "low"),
        ("kind: sweep, vary: {beta: [1, 2], gamma: [0.5, 1]}", "0.5"),
    ],
)
def test_an_unknown_curve_is_refused_on_loading(tmp_path, entry, right):
    figure = f"figures: {{f: {{{entry}, plot: {{split: [NAME]}}}}}}"
    load(tmp_path, SEIR, figure.replace("NAME", right))
    with pytest.raises(InputError, match=r"figures\.f\.plot\.split: unknown curve 'X'"):
        load(tmp_path, SEIR, figure.replace("NAME", "X"))
