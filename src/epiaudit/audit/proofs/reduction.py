"""The same question in fewer variables, which is what decides whether z3 can answer it."""

from contextlib import suppress
from functools import partial

import flint

from epiaudit.audit.proofs.field import POSITIVE, Polynomial, Ratio, TooLarge, variables_of
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import Formula, factors_in

LONGEST_LUMP = 4  # terms


def _polynomials(functions: Functions, formula: Formula) -> list[Polynomial]:
    return [functions.signs.factors[number] for number in factors_in(formula)]


def _size(functions: Functions, formula: Formula) -> int:
    return sum(map(len, _polynomials(functions, formula)))


def lumped(functions: Functions, formula: Formula) -> Formula:
    """The formula with a positive variable for each sum, such as gamma + mu, that shortens it.

    That forgets how the sums are related, so it may have more solutions, but never fewer.
    """
    field = functions.field
    sums = {str(each): each for each in functions.signs.positive_sums if len(each) <= LONGEST_LUMP}
    lump = field.variable(field.new_variable(POSITIVE))
    while True:
        options = [
            (_size(functions, shorter), place, shorter)
            for place, shorter in enumerate(_with_one_lump(functions, formula, sums, lump))
        ]
        if not options or min(options)[0] >= _size(functions, formula):
            return formula
        formula, lump = min(options)[2], field.variable(field.new_variable(POSITIVE))


def _with_one_lump(
    functions: Functions, formula: Formula, sums: dict[str, Polynomial], lump: Ratio
) -> list[Formula]:
    """The formula after each way of putting `lump` for a sum, and so being rid of a variable."""
    field, found = functions.field, []
    used = set().union(*map(variables_of, _polynomials(functions, formula)))
    for total in sums.values():
        for index in sorted(variables_of(total)) if variables_of(total) <= used else ():
            rest, *slopes = map(field.ratio, field.coefficients(total, index))
            if len(slopes) == 1 and functions.signs.definite(slopes[0]):
                with suppress(TooLarge):
                    at = partial(Ratio.at, values={index: (lump - rest) / slopes[0]})
                    found.append(functions.signs.substituted(formula, at))
    return found


def scalable(functions: Functions, formula: Formula) -> list[int]:
    """As many positive variables as a change of units can bring to 1 together.

    Scaling each variable by some power of a factor changes no sign if, in each polynomial, it
    changes every term alike. The powers that do so are a null space.
    """
    field, polynomials = functions.field, _polynomials(functions, formula)
    used = sorted(set().union(*map(variables_of, polynomials)))
    free = [index for index in used if field.bounds[index] == POSITIVE]
    rows = []
    for first, *others in (each.monoms() for each in polynomials):
        rows += [[powers[index] - first[index] for index in free] for powers in others]
    if not (free and rows):
        return []
    basis, count = flint.fmpz_mat(rows).nullspace()
    # In the echelon form, the last entry of each null vector is its own.
    own = (max(row for row in range(len(free)) if basis[row, column]) for column in range(count))
    return [free[row] for row in own]
