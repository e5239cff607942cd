"""Linear algebra on exact rational functions."""

from collections.abc import Sequence

import flint
import numpy as np
from scipy.sparse.csgraph import connected_components

from epiaudit.audit.proofs.field import Field, Polynomial, Ratio

Matrix = list[list[Ratio]]


def blocks(matrix: Matrix) -> list[Matrix]:
    """The irreducible blocks on the diagonal, whose eigenvalues are those of the whole."""
    if not matrix:
        return []
    pattern = np.array([list(map(bool, row)) for row in matrix])
    labels = connected_components(pattern, connection="strong")[1]
    members = (np.flatnonzero(labels == label) for label in dict.fromkeys(labels))
    return [[[matrix[row][column] for column in own] for row in own] for own in members]


def without_denominators(field: Field, row: Sequence[Ratio]) -> list[Polynomial]:
    """The entries times their least common denominator."""
    common = field.one
    for entry in row:
        common = field.product(common, entry.bottom / common.gcd(entry.bottom))
    return [field.product(entry.top, common / entry.bottom) for entry in row]


def determinant(field: Field, rows: Sequence[Sequence[Polynomial]]) -> Polynomial:
    """The determinant, by expanding row after row and keeping each minor.

    That needs no division, and for a sparse matrix its polynomials stay far shorter than those of
    an elimination.
    """
    minors = {frozenset[int](): field.one}
    for row in rows:
        larger: dict[frozenset[int], Polynomial] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if column not in used and not entry.is_zero():
                    term = field.product(minor, entry) * (-1) ** sum(c > column for c in used)
                    larger[used | {column}] = larger.get(used | {column}, field.zero) + term
        minors = {used: minor for used, minor in larger.items() if not minor.is_zero()}
    return next(iter(minors.values()), field.zero)


def characteristic(matrix: Matrix, eigenvalue: int) -> Polynomial:
    """A multiple of det(x - matrix), where x is the variable with the index `eigenvalue`."""
    field = matrix[0][0].field
    x = field.variable(eigenvalue)
    shifted = (
        [x - entry if column == index else -entry for column, entry in enumerate(row)]
        for index, row in enumerate(matrix)
    )
    rows = [without_denominators(field, row) for row in shifted]
    return field.reduced(determinant(field, rows))


def solved(matrix: Matrix, right: Matrix) -> tuple[Matrix, list[Ratio]]:
    """X with matrix·X = right, and the pivots, by elimination with no exchange of rows.

    Raises ZeroDivisionError if a pivot is zero.
    """
    rows, pivots = [[*own, *more] for own, more in zip(matrix, right, strict=True)], []
    for index in range(len(rows)):
        pivots.append(pivot := rows[index][index])
        if not pivot:
            raise ZeroDivisionError
        rows[index] = leading = [entry and entry / pivot for entry in rows[index]]
        for other, row in enumerate(rows):
            if other != index and row[index]:
                rows[other] = [a - row[index] * b for a, b in zip(row, leading, strict=True)]
    return [row[len(rows) :] for row in rows], pivots


def vanishing_sums(field: Field, functions: Sequence[Ratio]) -> list[list[int]]:
    """A basis of the whole-number weights with which the functions add up to zero."""
    terms = [each.to_dict() for each in without_denominators(field, functions)]
    monomials = list(dict.fromkeys(monomial for own in terms for monomial in own))
    table = [[own.get(monomial, 0) for own in terms] for monomial in monomials]
    basis, count = flint.fmpz_mat(table or [[0] * len(terms)]).nullspace()
    return [[int(basis[row, column]) for row in range(len(terms))] for column in range(count)]
