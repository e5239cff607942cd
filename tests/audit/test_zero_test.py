"""The proof that an expression is zero, against SymPy's own expansion and against numbers."""

import random

import pytest
import sympy as sp
from zoo import ROOT

import epiaudit as ea
from epiaudit.audit.checks.zero_test import is_zero

x, y, z = sp.symbols("x y z", real=True)


def expression(rng, depth):
    if not depth:
        return rng.choice([x, y, z, sp.S(2), sp.Rational(1, 3), sp.sqrt(x + y**2)])
    a, b = expression(rng, depth - 1), expression(rng, depth - 1)
    return rng.choice([a + b, a - b, a * b, a / (b**2 + 1), (a + b) ** 2])


@pytest.mark.parametrize("seed", range(25))
def test_it_sees_through_a_rewriting_but_not_past_a_change(seed):
    original = expression(random.Random(seed), 3)
    rewritten = sp.expand(sp.together(original))
    assert is_zero(original - rewritten)
    # The second change is zero at the point that is tried first, so the algebra must see it.
    for change in (x * y / 10**9, (3 * x - 2) * y):
        assert not is_zero(original - rewritten + change)


@pytest.mark.parametrize(
    "false",
    [
        sp.sqrt(x**2 + 2 * x + 1) - x - 1,  # below x = -1
        sp.sqrt(x * y) - sp.sqrt(x) * sp.sqrt(y),  # where both are negative
        sp.sqrt(x + 1) - sp.cbrt(x + 1),
        1 / ((x + 1) ** 2 - x**2 - 2 * x - 1),
    ],
)
def test_what_holds_only_in_part_is_not_proved(false):
    assert not is_zero(false)


def test_a_reproduction_number_with_nested_roots_is_settled_exactly(audited):
    """That of Chitnis et al. (2008), at a disease-free state that has a root in it."""
    model = ea.load_model(ROOT / "benchmarks/malaria_paper/models/malaria.yaml")
    notation = """
notation:
  m:
    H: (psih - m1h + sqrt((psih - m1h)^2 + 4*m2h*Lh))/(2*m2h)
    V: (psiv - m1v)/m2v
    bites: sv*sh/(sv*V + sh*H)
    Khv: nuv/(nuv + m1v + m2v*V) * bites*H*bhv/(m1v + m2v*V)
    Kvh: nuh/(nuh + m1h + m2h*H) * bites*V/(gh + dh + m1h + m2h*H)
      * (bvh + btvh*gh/(rhoh + m1h + m2h*H))
"""
    pairs = [("sqrt(Kvh*Khv)", "R0"), ("sqrt(4*Kvh*Khv)/2", "R0")]
    pairs += [("-sqrt(sv*sh)", "sqrt(sv*sh)"), ("(sv - sh)*sqrt(sv)", "sqrt(sv*(sv - sh)^2)")]
    claims = (f'formula: {{printed: "{a}", derived: "{b}"}}' for a, b in pairs)
    rows = audited(model, *claims, beside=notation)
    assert [row["verdict"] for row in rows] == ["reproduced"] * 2 + ["refuted"] * 2
    assert {row["evidence"] for row in rows} == {"algebra"}
