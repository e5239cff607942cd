"""The prover's algebra, against fractions, floating point and NumPy."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from epiaudit.audit.proofs import field as fields
from epiaudit.audit.proofs.elimination import positive_solutions
from epiaudit.audit.proofs.field import ANYWHERE, POSITIVE, Field, GaveUp, exact_bounds
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import ALWAYS, NEVER
from epiaudit.audit.proofs.matrices import characteristic, solved
from epiaudit.audit.proofs.questions import pinned, settle
from epiaudit.audit.proofs.reduction import lumped, scalable
from epiaudit.audit.proofs.signs import Signs
from epiaudit.audit.proofs.solver import solve

UNIT = (Fraction(0), Fraction(1))


def algebra(*bounds):
    functions = Functions(Signs(field := Field(24)))
    return functions, field.number, *(field.variable(field.new_variable(each)) for each in bounds)


def is_true(functions, formula, point):
    return {ALWAYS: True, NEVER: False}[pinned(functions, formula, dict(enumerate(point)))]


def random_polynomial(rng, number, variables):
    """The same polynomial as a Ratio, and as a function of numbers."""
    terms = [(rng.randint(-4, 4), [rng.randint(0, 2) for _ in variables]) for _ in range(3)]

    def value(xs, number=lambda n: n):
        each = (math.prod(map(pow, xs, powers), start=number(size)) for size, powers in terms)
        return sum(each, number(0))

    return value(variables, number), value


@pytest.mark.parametrize("seed", range(30))
def test_a_sign_with_nested_roots_is_that_of_its_value(seed):
    rng = random.Random(seed)
    functions, number, *xs = algebra(POSITIVE, UNIT, ANYWHERE, (Fraction(-2), Fraction(3)))
    (a, fa), (b, fb), (c, fc), (d, fd) = (random_polynomial(rng, number, xs) for _ in range(4))
    inner = functions.sqrt(c * c / xs[0] + number(1))
    sign = functions.signs.of(a + b * functions.sqrt(inner + d * d) / (xs[2] - number(7)))
    for _ in range(8):
        ends = [(1, 500), (1, 99), (-500, 500), (-199, 299)]
        x = [Fraction(rng.randint(*each), 100) for each in ends]
        value = fa(x) + fb(x) * math.sqrt(math.sqrt(fc(x) ** 2 / x[0] + 1) + fd(x) ** 2) / (
            x[2] - 7
        )
        assert is_true(functions, sign.positive, x) == (value > 0)
        assert is_true(functions, sign.negative, x) == (value < 0)


def test_coefficients_settle_a_sign_only_inside_the_bounds():
    functions, number, p, x, y = algebra(UNIT, (Fraction(2), None), (None, Fraction(-1)))
    one, definite = number(1), functions.signs.definite
    assert [definite(each) for each in (one - p * p, x - number(2), y + one)] == [1, 1, -1]
    assert [definite(each) for each in (one - p - p, x - number(3), y + number(2))] == [0, 0, 0]
    assert definite((x - number(3)) ** 2) == 0  # it is zero at 3


@pytest.mark.parametrize("seed", range(10))
def test_the_dominant_root_of_a_positive_matrix(seed):
    rng = np.random.default_rng(seed)
    functions, number, level, _ = algebra(POSITIVE, ANYWHERE)
    field, entries = functions.field, rng.integers(1, 9, (4, 4))
    matrix = [[number(Fraction(int(x), 7)) for x in row] for row in entries]
    root = functions.dominant(*map(field.ratio, field.coefficients(characteristic(matrix, 1), 1)))
    radius, sign = np.linalg.eigvals(entries / 7).real.max(), functions.signs.of(root - level)
    for share in (0.01, 0.5, 1 - 1e-9, 1 + 1e-9, 3):
        assert is_true(functions, sign.positive, [Fraction(share * radius)]) == (share < 1)
        assert is_true(functions, sign.negative, [Fraction(share * radius)]) == (share > 1)


def test_a_linear_system_is_solved_as_numpy_solves_it():
    _, number = algebra()
    entries = np.random.default_rng(0).integers(1, 9, (4, 6)) + 9 * np.eye(4, 6, dtype=int)
    rows = [[number(int(x)) for x in row] for row in entries]
    found, pivots = solved([row[:4] for row in rows], [row[4:] for row in rows])
    expected = np.linalg.solve(entries[:, :4], entries[:, 4:])
    assert [[float(x.constant) for x in row] for row in found] == pytest.approx(expected)
    assert math.prod(x.constant for x in pivots) == pytest.approx(np.linalg.det(entries[:, :4]))


@pytest.mark.parametrize(
    ("a", "b", "c", "count"),
    [(1, -3, 2, 2), (1, -2, 1, 1), (1, -1, 1, 0), (1, 1, -2, 1), (0, 1, -2, 1), (0, 1, 2, 0)],
)
def test_a_quadratic_is_counted_where_it_degenerates_too(a, b, c, count):
    functions, _, *parts, x = algebra(ANYWHERE, ANYWHERE, ANYWHERE, POSITIVE)
    found = positive_solutions(functions, [parts[0] * x * x + parts[1] * x + parts[2]], [3])
    here = [each for each in found if is_true(functions, each.when, [a, b, c])]
    assert len(here) == count and all(each.values for each in here)
    assert [each.values for each in found if is_true(functions, each.when, [0, 0, 0])] == [None]


def test_a_pole_is_not_lost_by_cancelling_on_the_way():
    _, number, s, i = algebra(POSITIVE, POSITIVE)
    with pytest.raises(ZeroDivisionError):
        (s * i / (s + i)).at({0: number(0), 1: number(0)})


def test_derivatives_go_through_functions():
    functions, number, x = algebra(POSITIVE)
    value = functions.log(functions.sqrt(x + number(7))) * functions.exp(x - number(2))
    slope = functions.at(functions.derivative(value, 0), {0: number(2)})
    assert not slope - number(Fraction(1, 18)) - functions.log(number(3))


def test_fewer_variables_lose_no_solution():
    functions, number, beta, gamma, mu, p = algebra(POSITIVE, POSITIVE, POSITIVE, UNIT)
    sign, ratio = functions.signs.of, beta * p / (gamma + mu)
    formula = sign(ratio - number(1)).positive & sign(ratio * ratio - number(2)).negative
    shorter = lumped(functions, formula)
    assert len(scalable(functions, formula)) == len(scalable(functions, shorter)) == 1
    assert shorter is not formula and solve(functions.signs, shorter).is_solvable
    assert settle(functions, formula & sign(beta - gamma).negative).is_solvable is False


def test_the_ends_of_a_range_are_the_fractions_that_were_written():
    assert exact_bounds((5 / 6, math.inf)) == (Fraction(5, 6), None)
    assert exact_bounds((1e-7, 0.123456)) == (Fraction("1e-7"), Fraction("0.123456"))


def test_the_algebra_stops_at_its_limit_of_steps(monkeypatch):
    monkeypatch.setattr(fields, "MOST_STEPS", 100_000)
    _, number, *xs = algebra(*[POSITIVE] * 6)
    with pytest.raises(GaveUp, match="limit of steps"):
        sum(xs, number(1)) ** 12
