"""R0 and the growth rate, exactly, with the conditions under which they are what they seem."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from epiaudit.audit.proofs.field import ANYWHERE, GaveUp, TooLarge
from epiaudit.audit.proofs.logic import Formula, every
from epiaudit.audit.proofs.matrices import Matrix, blocks, characteristic, solved
from epiaudit.audit.proofs.pieces import Piece, Pieces, largest
from epiaudit.audit.proofs.system import State, System
from epiaudit.model.derive import derive
from epiaudit.model.linearised import new_infections

MOST_TYPES = 6  # of new infection, beyond which R0 is not written out


@dataclass(frozen=True, eq=False)
class Threshold:
    """A system near one disease-free state."""

    system: System
    healthy: State

    def _linearised(self, weights: list) -> Matrix:
        system = self.system
        jacobian = system.jacobian(list(map(system.net, weights)), system.infected)
        matrix = system.matrix_at(jacobian, self.healthy)
        if any(system.functions.reach(x) & {*system.states} for row in matrix for x in row):
            raise GaveUp("transmission depends on a compartment that only counts")
        return matrix

    @cached_property
    def gains(self) -> Matrix:
        """F, the rates of new infections."""
        return self._linearised(list(new_infections(derive(self.system.model))))

    @cached_property
    def losses(self) -> Matrix:
        """V, the rates of all other moves."""
        equations = derive(self.system.model)
        moves = equations.stoichiometry[equations.infected]
        return self._linearised(list(new_infections(equations) - moves))

    @cached_property
    def is_regular(self) -> Formula:
        """The conditions of van den Driessche and Watmough: F has no negative entry, and V is a
        non-singular M-matrix. The growth rate then has the sign of R0 - 1."""
        functions, sign = self.system.functions, self.system.functions.signs.of
        across = (x for i, row in enumerate(self.losses) for j, x in enumerate(row) if i != j)
        pivots = (x for part in blocks(self.losses) for x in solved(part, [[] for _ in part])[1])
        return every(
            [
                functions.formula_at(self.system.when, self.healthy),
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
        return [Piece(self.system.functions.unknown("R0", ANYWHERE, *entries), self.is_regular)]

    @cached_property
    def growth_rate(self) -> Pieces:
        """The rightmost eigenvalue of F - V."""
        rows = (zip(*pair, strict=True) for pair in zip(self.gains, self.losses, strict=True))
        return self._rightmost([[gain - loss for gain, loss in row] for row in rows])

    def _rightmost(self, matrix: Matrix, is_positive: bool = False) -> Pieces:
        """The rightmost eigenvalue of a matrix with no negative entry off its diagonal, which by
        the theorem of Perron and Frobenius is real. `is_positive` says that none is on it too."""
        system, roots = self.system, []
        for part in blocks(matrix):
            polynomial = characteristic(part, system.eigenvalue)
            powers = list(
                map(system.field.ratio, system.field.coefficients(polynomial, system.eigenvalue))
            )
            while is_positive and len(powers) > 2 and not powers[0]:
                del powers[0]  # a root at zero is not to the right of one that is not negative
            roots.append(system.functions.dominant(*powers))
        if is_positive:
            roots = list(filter(None, roots)) or roots
        pieces = largest(system.functions.signs, *roots)
        return [piece._replace(when=piece.when & self.is_regular) for piece in pieces]
