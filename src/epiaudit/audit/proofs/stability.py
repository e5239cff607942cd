"""Whether an equilibrium is stable, by the criterion of Liénard and Chipart."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from epiaudit.audit.proofs.field import Field, Polynomial, Ratio, TooLarge, variables_of
from epiaudit.audit.proofs.logic import ALWAYS, Sign, Truth, all_true
from epiaudit.audit.proofs.matrices import Matrix, characteristic, determinant
from epiaudit.audit.proofs.signs import Signs
from epiaudit.audit.proofs.system import System

ATTEMPTS = 8  # ways of solving the equations for parameters that are tried


def stability(system: System, block: Matrix) -> Truth:
    """Where every eigenvalue of a matrix has a negative real part, and where one has a positive.

    On the edge between the two, the linear terms do not decide stability, and nor does this.
    """
    return all_true(Truth(*sign) for sign in _conditions(system, block))


def _conditions(system: System, block: Matrix) -> Iterator[Sign]:
    """The signs that must all be positive, cheapest first."""
    field, signs = system.field, system.functions.signs
    for factor, _ in field.factors(characteristic(block, system.eigenvalue))[1]:
        falling = field.coefficients(factor, system.eigenvalue)[::-1]
        leading = signs.of_polynomial(falling[0])
        yield from (signs.of_polynomial(each).times(leading) for each in falling[1:])
        for size in range(len(falling) - 2, 1, -2)[::-1]:
            minor = signs.of_polynomial(_hurwitz(field, falling, size))
            yield minor.times(leading) if size % 2 else minor


def _hurwitz(field: Field, falling: list[Polynomial], size: int) -> Polynomial:
    """A leading minor of the Hurwitz matrix of the coefficients, which come highest power first."""
    entries = dict(enumerate(falling))
    rows = [[entries.get(2 * c - r + 1, field.zero) for c in range(size)] for r in range(size)]
    return field.reduced(determinant(field, rows))


def is_always_stable(system: System, block: Matrix, equations: list[Ratio]) -> bool:
    """Whether the matrix is plainly stable wherever the equations hold.

    They are solved for the parameters that they hold linearly, and not for the compartments. In
    the variables that are left, each condition often has only positive coefficients.
    """
    used = set().union(*(entry.variables for row in block for entry in row))
    if len(block) == 1 or used.isdisjoint(system.states):
        return False  # it is as simple at the equilibrium itself
    for values in islice(_solved_linearly(system, [each.top for each in equations]), ATTEMPTS):
        with suppress(TooLarge, ZeroDivisionError):
            matrix = block
            for variable, value in values:
                matrix = [[entry.at({variable: value}) for entry in row] for row in matrix]
            if all(sign.positive is ALWAYS for sign in _conditions(system, matrix)):
                return True
    return False


def _solved_linearly(
    system: System, equations: list[Polynomial]
) -> Iterator[list[tuple[int, Ratio]]]:
    """Ways to solve the equations one after another, each for one variable.

    The first takes the best step each time. The others depart from it at one step.
    """
    best = _greedily(system, equations, None)
    yield best
    for choice in range(1, ATTEMPTS):
        for step in range(len(best)):
            if other := _greedily(system, equations, (step, choice)):
                yield other


def _greedily(
    system: System, equations: list[Polynomial], departure: tuple[int, int] | None
) -> list[tuple[int, Ratio]]:
    """The values that the best steps give, but for one step at which another choice is taken.
    None at all if there is no such choice."""
    field, values = system.field, list[tuple[int, Ratio]]()
    while steps := _steps(system, equations):
        choice = departure[1] if departure and departure[0] == len(values) else 0
        if choice >= len(steps):
            return []
        variable, *fraction = steps[choice]
        values.append((variable, value := field.ratio(*fraction)))
        left = (field.ratio(each).at({variable: value}) for each in equations)
        equations = [each.top for each in left if each]
    return values


def _steps(system: System, equations: list[Polynomial]) -> list[tuple[int, Polynomial, Polynomial]]:
    """Each variable that an equation holds linearly, with the top and bottom of its value. First
    come those that lose nothing: the value is positive, and no more was known of the variable."""
    field, signs, ranked = system.field, system.functions.signs, []
    for equation in (_essential(signs, each) for each in equations):
        for variable in sorted(variables_of(equation) - system.functions.calls.keys()):
            if equation.degrees()[variable] != 1:
                continue
            rest, pivot = field.coefficients(equation, variable)
            if side := signs.by_coefficients(pivot):
                is_positive = signs.by_coefficients(rest) == -side
                is_lossless = is_positive and field.bounds[variable][1] is None
                spread = sum(each.degrees()[variable] > 0 for each in equations)
                rank = not is_lossless, variable in system.states, spread, len(equation)
                ranked.append((rank, variable, -rest, pivot))
    return [step[1:] for step in sorted(ranked, key=lambda step: step[:2])]


def _essential(signs: Signs, equation: Polynomial) -> Polynomial:
    """The equation without the factors that are never zero."""
    factors = (factor for factor, _ in signs.field.factors(equation)[1])
    return signs.field.product(
        *(f for f in factors if signs.of_polynomial(f).nonzero is not ALWAYS)
    )
