import numpy as np
import pytest
import sympy as sp

from epiaudit.analysis.fitting.tape import tape_for
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import symbol, to_sympy
from epiaudit.model.language.expressions import UNARY
from epiaudit.model.language.syntax import parse

NAMES = {name: symbol(name) for name in "xy"}
TEXTS = [f"{name}(3*x*y/4)" for name in UNARY] + [
    "ceil(5*x) - floor(-7*y)",
    "-x - y",
    "x^y/(1 + y)^2 - 2^x + y^3/x^0.5",
    "abs(x - y) + min(x, y, 0.4)*max(x, 2*y)",
    "log10(x) + pi",
    "piecewise(x, x < y and y <= 0.8, y^2, x >= 0.7 or not y > 0.2, log(x - y))",
    "piecewise(1, floor(3*x) == 1, x, floor(3*y) != 0, y)",
]


@pytest.mark.parametrize("text", TEXTS)
def test_values_and_derivatives_agree_with_generated_code(text):
    expression, inputs = to_sympy(parse(text), NAMES), tuple(NAMES.values())
    tape, plain = tape_for((expression,), (), inputs), on_arrays((expression,), (inputs,))
    points = np.random.default_rng(0).uniform(0.05, 1, (25, 2))
    found = np.array([tape.of_constants(np.column_stack([p, np.eye(2)]))[0] for p in points])
    slopes = [(plain(points + h) - plain(points - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    expected = np.hstack([plain(points), *slopes])
    solved = np.isfinite(expected[:, 0])
    assert solved.sum() > 15
    assert found[solved] == pytest.approx(expected[solved], rel=1e-6, abs=1e-8)


def test_a_root_of_a_constant_zero_has_no_slope():
    x, y = NAMES.values()
    found = tape_for((sp.sqrt(x) + y,), (), (x, y)).of_constants(np.array([[0.0, 0], [2, 1]]))
    assert found.tolist() == [[2, 1]]
