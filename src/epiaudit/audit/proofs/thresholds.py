"""Exact reproduction numbers and growth rates, with the conditions that give them meaning."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp

from epiaudit.audit.proofs.field import ANYWHERE, GaveUp, Ratio, TooLarge
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import Formula, every
from epiaudit.audit.proofs.matrices import Matrix, blocks, characteristic, solved
from epiaudit.audit.proofs.pieces import Piece, Pieces, largest
from epiaudit.audit.proofs.system import State, System
from epiaudit.audit.proofs.values import Scope
from epiaudit.model.derive import derive
from epiaudit.model.language.syntax import Node
from epiaudit.model.linearised import new_infections
from epiaudit.model.per_capita import current_gains_and_losses

MOST_TYPES = 6  # of new infection, beyond which R0 is not written out
OPERATORS = {sp.Add: "+", sp.Mul: "*", sp.Pow: "^", sp.exp: "exp", sp.log: "log"}


@dataclass(frozen=True, eq=False)
class Threshold:
    """What follows from F, the rates of new infections, and V, those of all other moves.

    They have values `when` that formula holds. `eigenvalue` is a variable to spare.
    """

    functions: Functions
    eigenvalue: int
    gains: Matrix
    losses: Matrix
    when: Formula

    @cached_property
    def is_regular(self) -> Formula:
        """The conditions of van den Driessche and Watmough: F has no negative entry, and V is a
        non-singular M-matrix. The growth rate then has the sign of R0 - 1."""
        sign = self.functions.signs.of
        across = (x for i, row in enumerate(self.losses) for j, x in enumerate(row) if i != j)
        pivots = (x for part in blocks(self.losses) for x in solved(part, [[] for _ in part])[1])
        return every(
            [
                self.when,
                *(~sign(entry).negative for row in self.gains for entry in row),
                *(~sign(entry).positive for entry in across),
                *(sign(pivot).positive for pivot in pivots),
            ]
        )

    @cached_property
    def next_generation(self) -> Matrix:
        """F·V⁻¹."""
        transposed = ([list(c) for c in zip(*m, strict=True)] for m in (self.losses, self.gains))
        return [list(row) for row in zip(*solved(*transposed)[0], strict=True)]

    @cached_property
    def reproduction_number(self) -> Pieces:
        """The spectral radius of F·V⁻¹, or an unknown number if that is too long to write out."""
        if sum(map(any, self.gains)) <= MOST_TYPES:
            with suppress(TooLarge):
                return self._rightmost(self.next_generation, is_positive=True)
        entries = [entry for matrix in (self.gains, self.losses) for row in matrix for entry in row]
        return [Piece(self.functions.unknown("R0", ANYWHERE, *entries), self.is_regular)]

    @cached_property
    def growth_rate(self) -> Pieces:
        """The rightmost eigenvalue of F - V."""
        rows = (zip(*pair, strict=True) for pair in zip(self.gains, self.losses, strict=True))
        return self._rightmost([[gain - loss for gain, loss in row] for row in rows])

    def _rightmost(self, matrix: Matrix, is_positive: bool = False) -> Pieces:
        """The rightmost eigenvalue of a matrix with no negative entry off its diagonal, which by
        the theorem of Perron and Frobenius is real. `is_positive` says that none is on it too."""
        field, roots = self.functions.field, []
        for part in blocks(matrix):
            polynomial = characteristic(part, self.eigenvalue)
            powers = list(map(field.ratio, field.coefficients(polynomial, self.eigenvalue)))
            while is_positive and len(powers) > 2 and not powers[0]:
                del powers[0]  # a root at zero is not to the right of one that is not negative
            roots.append(self.functions.dominant(*powers))
        if is_positive:
            roots = list(filter(None, roots)) or roots
        pieces = largest(self.functions.signs, *roots)
        return [piece._replace(when=piece.when & self.is_regular) for piece in pieces]


def near_disease_free(system: System, healthy: State) -> Threshold:
    """The threshold of a system's linear terms at a disease-free state."""
    functions, equations = system.functions, derive(system.model)

    def linearised(weights: np.ndarray) -> Matrix:
        jacobian = system.jacobian(list(map(system.net, weights)), system.infected)
        matrix = system.matrix_at(jacobian, healthy)
        if any(functions.reach(entry) & {*system.states} for row in matrix for entry in row):
            raise GaveUp("transmission depends on a compartment that only counts")
        return matrix

    new, moves = new_infections(equations), equations.stoichiometry[equations.infected]
    gains, losses = linearised(new), linearised(new - moves)
    when = functions.formula_at(system.when, healthy)
    return Threshold(functions, system.eigenvalue, gains, losses, when)


def at_current_state(scope: Scope, eigenvalue: int) -> Threshold:
    """The threshold of the rates for each infected individual, at the state in a scope."""
    conditions = []

    def exact(entry: sp.Expr) -> Ratio:
        piece = scope.single(_as_tree(entry))
        conditions.append(piece.when)
        return piece.value

    matrices = current_gains_and_losses(derive(scope.formulas.model))
    gains, losses = ([list(map(exact, row)) for row in each.tolist()] for each in matrices)
    return Threshold(scope.functions, eigenvalue, gains, losses, every(conditions))


def _as_tree(expression: sp.Expr) -> Node:
    if expression.is_Symbol:
        return Node("name", value=expression.name)
    if expression.is_Rational:
        return Node("number", value=Fraction(expression.p, expression.q))
    if expression.func not in OPERATORS:
        raise GaveUp("a rate for each infected individual is not algebraic")
    return Node(OPERATORS[expression.func], tuple(map(_as_tree, expression.args)))
