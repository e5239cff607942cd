import random
from fractions import Fraction

import pytest

from epiaudit import InputError
from epiaudit.model.language.expressions import check, constant, evaluate
from epiaudit.model.language.syntax import parse, unparse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", "1/1000"),
        (".744", "93/125"),
        ("1/6", "1/6"),
        ("25.6%", "32/125"),
        ("−2 × 3", "-6"),
        ("1×10⁻³", "1/1000"),
        ("¼", "1/4"),
        ("-2^2", "-4"),
        ("2**3^2", "512"),
        ("8/4/2", "1"),
        ("010", "10"),
        ("piecewise(1, 1 > 2, 5)", "5"),
    ],
)
def test_numbers_stay_exact(text, value):
    assert constant(text) == Fraction(value)


def test_letters_pasted_from_a_pdf():
    assert parse("βₘ·λ₁ − 𝜇 + µ + ϵ²") == parse("beta_m*lambda1 - mu + mu + epsilon^2")


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "a.b",
        "[1]",
        "lambda: 1",
        "1 if 1 else 2",
        "open(1)",
        "9^9^9",
        "1e999999",
        "1e400",
    ]
    + ["(" * 500 + "1" + ")" * 500, "-" * 500 + "1", "((1.1^1000)^1000)^1000", "1 +", "1 < 2", ""],
)
def test_refused(text):
    with pytest.raises(InputError):
        constant(text)


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "2", "0.5", "7"])
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice([f"{a} + {b}", f"{a} - ({b})", f"{a}*{b}", f"({a})/(1 + ({b})**2)", f"-{a}"])


def test_agrees_with_python_and_survives_printing():
    rng, values = random.Random(1), {"x": 1.25, "y": -3.5}
    for _ in range(300):
        text = random_expression(rng, 4)
        expected = pytest.approx(eval(text, {}, values))
        assert evaluate(parse(text), values) == expected
        assert evaluate(parse(unparse(parse(text))), values) == expected


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("3.0 x 10^4", r"3\.0\*10\^4"),
        ("3.0x10^4", r"3\.0\*10\^4"),
        ("10 000", "without spaces"),
        ("2 e-3", "2e-3"),
        ("1/14 days", "unit"),
        ("0.3 per day", "unit"),
        ("sin t", r"sin\(t\)"),
        ("t % 365", "floor"),
        ("15.03.2020", "not a date"),
        ("[a + b]*S", "round brackets"),
        ("a*S(t)", "Write S alone"),
        ("a*S(t - b)", "delay"),
        ("e^(-a*t)", r"exp\(x\)"),
        ("R0 = a/b", "right-hand side"),
        ("2 S", r"2\*S"),
        ("c*S + d", "'c'.*'d'"),
    ],
)
def test_advice_fits_the_mistake(text, remedy):
    with pytest.raises(InputError, match=remedy):
        check(parse(text), ["a", "b", "S", "t"])
