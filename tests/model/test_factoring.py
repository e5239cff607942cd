"""Factoring by FLINT gives what SymPy's own algorithm gives."""

import random

import pytest
import sympy as sp

from epiaudit.model import factoring
from epiaudit.model.factoring import factored

x, y = sp.symbols("x y", real=True)
p, q = sp.symbols("p q", positive=True)


@pytest.mark.parametrize(
    "expression",
    [
        sp.S.Zero,
        2 * x + 2 * y,
        y - x,
        x / 2 + y / 3,
        (x + y) ** 2 - x**2 - 2 * x * y - y**2,
        sp.sqrt(4 * p * x**2 - 4 * p * y**2),
        sp.sqrt(-p * x - p * q),
        sp.exp(-p * x) * q + sp.exp(-p * x) * q**2,
        2**x * y + 2**x,
        sp.sqrt(2) * x + sp.sqrt(2) * y,
        0.5 * x**2 - 0.5 * y**2,
        (p * x + p) ** q,
        sp.Max(x, y) * p + sp.Max(x, y),
    ],
    ids=str,
)
def test_awkward_expressions_are_factored_as_by_sympy(expression):
    assert factored(expression) == sp.factor(expression)


@pytest.mark.parametrize("seed", range(20))
def test_random_ratios_are_factored_as_by_sympy(seed):
    rng = random.Random(seed)

    def product():
        sums = [
            sum(rng.choice([-2, -1, 1, 3]) * sp.Mul(*rng.sample([x, y, p, q], k)) for k in range(3))
            for _ in range(rng.randint(1, 3))
        ]
        return sp.expand(sp.Mul(*sums))

    ratio = product() / product()
    assert factored(ratio) == sp.factor(ratio)


@pytest.mark.parametrize("most", [factoring.MOST_PRODUCTS, 1])
@pytest.mark.parametrize("seed", range(30))
def test_nested_fractions_are_factored_as_by_sympy(seed, most, monkeypatch):
    monkeypatch.setattr(factoring, "MOST_PRODUCTS", most)
    rng = random.Random(seed)

    def nested(depth):
        if not depth:
            return rng.choice([x, y, p, q, -x, 2 * q, p / 3, sp.Rational(-1, 2), sp.S.One])
        a, b, c = (nested(rng.randrange(depth)) for _ in range(3))
        return rng.choice([a * b + c, a - b / (c + x + p), (a + b) ** 2 * c, a / (b - y - q) + c])

    expression = nested(3)
    assert factored.__wrapped__(expression) == sp.factor(expression)


def test_factors_with_very_long_coefficients():
    x, y = sp.symbols("x y")
    product = 6 * (10**30 * x + y) * (3 * 10**31 * x + 7 * y)
    assert factored(sp.expand(product)) == sp.factor(product)
