"""Machine code beside NumPy, and Newton's compiled steps beside those on arrays."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from zoo import CYCLING, DEATHS, HOST_VECTOR, LEAKY, RATES, SEIR, SIR, SIS, STRAINS, TREATMENT, make

import epiaudit as ea
from epiaudit.analysis.equilibria import multistart, newton
from epiaudit.analysis.equilibria.compiled_iteration import iterate_compiled
from epiaudit.analysis.equilibria.iteration import iterate
from epiaudit.analysis.machine.code import compiled
from epiaudit.analysis.machine.writer import WIDTH
from epiaudit.analysis.ode import solve
from epiaudit.analysis.ode.compiled_slopes import slopes_code
from epiaudit.analysis.points import points
from epiaudit.analysis.populations import layout_of, scales
from epiaudit.model.codegen import define, function_source, on_arrays, program_for
from epiaudit.model.language.expressions import UNARY

x, y, z = SYMBOLS = sp.symbols("x y z", real=True)
AWKWARD = [0.0, -0.0, 1.0, -1.0, 0.5, np.inf, -np.inf, np.nan, 1e-310, 1e300]


def both_ways(expressions):
    """The expressions by machine code and by NumPy, at random and at awkward values."""
    awkward = np.reshape(np.meshgrid(AWKWARD, AWKWARD, AWKWARD), (3, -1))
    columns = np.hstack([np.random.default_rng(0).normal(size=(3, 203)), awkward])
    source = function_source(program_for(expressions), (SYMBOLS,))
    code = compiled(lambda writer, inputs: define(source, writer.namespace)(inputs), (3,))
    return code(columns), on_arrays(expressions, (SYMBOLS,))(columns.T).T


def random_expression(rng, depth):
    if not depth:
        return rng.choice([x, y, z, x, y, z, sp.Rational(3, 7)])
    a, b = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    tests = [x < y, x >= z, sp.Eq(y, z), sp.Ne(x, y), (x > 0) & (y <= 0), (x > 1) | (z > 1)]
    tests += [sp.Not((x > 0) & (z > y)), sp.ITE(x > 0, y > 0, z > 0)]
    chosen = sp.Piecewise((a, tests[rng.integers(len(tests))]), (b, True))
    kinds = [a + b, a - b, a * b, a / (1 + b * b), chosen]
    return kinds[rng.integers(len(kinds))]


@pytest.mark.parametrize("seed", range(6))
def test_arithmetic_and_choices_are_numpys_to_the_last_bit(seed):
    rng = np.random.default_rng(seed)
    drawn = (random_expression(rng, depth) for depth in (0, 1, 1, 2, 2, 3))
    exact = (1 / x, sp.sqrt(x), sp.Abs(y), sp.sign(z), sp.Heaviside(x), sp.floor(y), sp.ceiling(z))
    assert_array_equal(*both_ways((*drawn, *exact, sp.Min(x, y, 1), sp.Max(x, z, 0), sp.S(2))))


def test_every_function_of_the_language_is_numpys():
    calls = [getattr(sp, {"ceil": "ceiling"}.get(name, name))(x) for name in UNARY]
    assert_allclose(*both_ways((*calls, x**y, 2**z, x**7)), rtol=1e-14)


@pytest.mark.parametrize("rows", [0, 1, WIDTH - 1, WIDTH, 3 * WIDTH + 1])
def test_any_number_of_rows_will_do_and_one_stands_for_all(rows):
    code = compiled(lambda writer, a, b, none: [a[0] - b[0], 1 - a[1], 2 / b[0]], (2, 1, 0))
    a = np.arange(2.0 * rows).reshape(rows, 2).T
    assert_array_equal(code(a, np.array([[4.0]]), a[:0]), [a[0] - 4, 1 - a[1], [0.5] * rows])


def test_each_row_repeats_until_its_own_end():
    """The steps that Collatz's sequence takes to reach 1, from 2 to 28: 27 takes 111."""

    def collatz(writer, start):
        def step(state):
            n, steps = state
            n = writer.where(writer.call("floor", n / 2) * 2 == n, n / 2, 3 * n + 1)
            return [n, steps + 1], n == 1

        return writer.repeat(step, [*start, 0], most=100)

    def plainly(n):
        return 0 if n == 1 else 1 + plainly(3 * n + 1 if n % 2 else n // 2)

    ends, steps = compiled(collatz, (1,))(np.arange(2.0, 29)[None])
    assert steps.tolist() == [min(plainly(n), 100) for n in range(2, 29)]
    assert np.flatnonzero(ends != 1).tolist() == [27 - 2]


def test_a_plain_if_is_refused():
    with pytest.raises(TypeError, match="where"):
        compiled(lambda writer, a: [1 if a[0] > 0 else 2], (1,))


MODELS = [SIS, SIR, SEIR, HOST_VECTOR, LEAKY, DEATHS, TREATMENT, CYCLING, STRAINS]


@pytest.mark.parametrize("model", MODELS)
def test_the_compiled_search_finds_what_that_on_arrays_does(model, monkeypatch):
    rng = np.random.default_rng(1)
    free = [name for name in model.parameters if name not in model.ties][:3]
    batch = points(model, {n: float(model.values[n]) * rng.uniform(0.5, 1, 12) for n in free})
    monkeypatch.setattr(newton, "WORTH_COMPILING", 1)
    by_code = multistart.search(batch)
    monkeypatch.setattr(newton, "WORTH_COMPILING", np.inf)
    for ours, theirs in zip(by_code, multistart.search(batch), strict=True):
        assert_allclose(ours.states, theirs.states, rtol=1e-9, atol=1e-12)
        assert_array_equal(ours.stable, theirs.stable)
        assert (ours.reason, ours.countable) == (theirs.reason, theirs.countable)


def steps_from(model, start):
    batch = points(model)[np.zeros(len(start), int)]
    return batch, start, layout_of(batch), scales(batch, batch.initial), np.ones(len(start), bool)


def test_the_compiled_steps_reach_the_known_root_themselves():
    ill = np.linspace(300, 900, 11)
    roots, left = iterate_compiled(*steps_from(SIS, np.column_stack([1000 - ill, ill])))
    assert not len(left)
    assert_allclose(roots, [[1000 / 3, 2000 / 3]] * 11, rtol=1e-13)


def test_a_start_with_a_singular_jacobian_is_left_to_least_squares():
    logistic = make({"X": 1}, {"r": 1}, "-> X: 4*r*X", "X ->: r*X^2")  # level at X = 2
    *given, deflate = steps_from(logistic, np.array([[3.0], [2.0], [9.0]]))
    roots, left = iterate_compiled(*given, ~deflate)
    assert left.tolist() == [1]
    assert_allclose(roots[[0, 2]], 4)
    assert_allclose(iterate(*given, ~deflate)[[0, 2]], 4)


@pytest.mark.parametrize(
    "infection", ["beta*S*I/N", "beta*(1 + sin(t)/2)*S*I^0.9/N", "piecewise(beta, t < 2, 1)*S*I/N"]
)
def test_lsoda_takes_the_same_steps_with_compiled_slopes(infection, monkeypatch):
    model = make({"S": 990, "I*": 10}, RATES, f"S -> I: {infection}", "I -> S: gamma*I")

    def paths(worth):
        monkeypatch.setattr(solve, "WORTH_MACHINE_CODE", worth)
        slopes_code.cache_clear()
        found = ea.simulate_many(model, [1, 5], {"beta": [2, 3, 4]})
        return found, slopes_code.cache_info().misses

    (by_code, compilations), (in_python, none) = paths(1), paths(np.inf)
    assert (compilations, none) == (1, 0)
    assert_array_equal(by_code, in_python)
