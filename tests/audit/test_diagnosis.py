"""Floats spare the algebra for most guesses at a slip."""

import pytest
import sympy as sp

from epiaudit.analysis.quantities.formulas import Formulas, rough_value
from epiaudit.audit.checks import diagnosis
from epiaudit.model.derive import symbol, to_sympy
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.load import load_model

NAMES = {name: symbol(name) for name in "abc"}


@pytest.mark.parametrize(
    ("ratio", "has_sum"),
    [
        ("-2", False),
        ("(a^2 + a*b)/(c*a + c*b)", False),
        ("sqrt(a*b + a*c)/sqrt(b + c)", False),
        ("exp(a)", False),
        ("a^b", False),
        ("(a + b)/(a + c)", True),
        ("sqrt(a + sqrt(b + c))/a", True),
    ],
)
def test_only_a_ratio_with_a_sum_is_left_unfactored(ratio, has_sum):
    assert diagnosis._must_hold_a_sum(sp.S(to_sympy(parse(ratio), NAMES))) == has_sum


@pytest.mark.parametrize("text", ["R0*S - mu/N", "sqrt(-beta)*exp(I)", "(-S)^(1/3)", "max(S, R0)"])
def test_the_rough_value_of_a_tree_is_that_of_its_closed_form(project, text):
    formulas = Formulas(load_model(project / "config/papers/demo/models/sir.yaml"))
    inside = Node("with", (parse(text), parse("S"), parse("N - I/9")))
    for tree in (parse(text), inside):
        assert formulas.roughly(tree) == pytest.approx(rough_value(formulas.of(tree)), rel=1e-12)
