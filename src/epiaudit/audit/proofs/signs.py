"""The sign of a rational function, as a formula about irreducible polynomials with no roots.

Most factors in an epidemic model have one sign throughout, which their coefficients show. They are
folded away here, and so the solver is left with few.
"""

from collections.abc import Callable

from epiaudit.audit.proofs.field import Bounds, Field, Polynomial, Ratio, TooLarge, variables_of
from epiaudit.audit.proofs.logic import SIGNS, Formula, Sign, every, factors_in, folded, some

QUICK_TERMS = 200  # a longer polynomial is tested for one sign before it is factored


class Signs:
    """Signs in a field. `factors` has the polynomials that the formulas' leaves refer to.

    `dominant` has, for a variable that is the rightmost root of a polynomial, its coefficients.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.factors: list[Polynomial] = []
        self.dominant: dict[int, list[Ratio]] = {}
        self.positive_sums: list[Polynomial] = []  # the factors found to be positive throughout
        self._known: dict[str, Sign] = {}
        self._leaves: dict[str, Sign] = {}

    def narrow(self, index: int, bounds: Bounds) -> None:
        """Give a variable tighter bounds, which may settle more signs."""
        self.field.bounds[index] = bounds
        self._known.clear()

    def of(self, value: Ratio) -> Sign:
        """The sign of a rational function, wherever it has a value."""
        return self.of_polynomial(value.top).times(self.of_polynomial(value.bottom))

    def definite(self, value: Ratio) -> int:
        """1 or -1 if that is plainly the sign of the function throughout, and else 0."""
        sign = self.of(value)
        return next((side for side in (1, -1) if sign == SIGNS[side]), 0)

    def between(self, value: Ratio, bounds: Bounds, or_equal: bool = False) -> Formula:
        """Where a value is inside the bounds."""
        ends = [(end, sign) for end, sign in zip(bounds, "><", strict=True) if end is not None]
        gaps = ((self.of(value - self.field.number(end)), sign) for end, sign in ends)
        return every(gap.compares(sign + "=" * or_equal) for gap, sign in gaps)

    def substituted(self, formula: Formula, change: Callable[[Ratio], Ratio]) -> Formula:
        """The formula about what `change` makes of each of its polynomials."""
        factors = {number: self.field.ratio(self.factors[number]) for number in factors_in(formula)}
        signs = {number: self.of(change(factor)) for number, factor in factors.items()}
        return folded(
            formula, lambda leaf: signs[leaf.factor].compares(">" if leaf.side > 0 else "<")
        )

    def of_polynomial(self, polynomial: Polynomial) -> Sign:
        """The sign of a polynomial, from those of its factors."""
        if polynomial.is_zero():
            return SIGNS[0]
        is_worth_testing = polynomial.is_constant() or len(polynomial) > QUICK_TERMS
        if is_worth_testing and (side := self.by_coefficients(polynomial)):
            return SIGNS[side]
        content, factors = self.field.factors(polynomial)
        sign = SIGNS[1 if content > 0 else -1]
        for factor, power in factors:
            own = self._of_factor(factor)
            sign = sign.times(own if power % 2 else Sign(own.nonzero, SIGNS[0].negative))
        return sign

    def by_coefficients(self, polynomial: Polynomial) -> int:
        """1 or -1 if all coefficients have that sign once each variable's interval is mapped onto
        the positive numbers, and else 0."""
        try:
            for index in sorted(variables_of(polynomial)):
                if self.field.bounds[index] == (None, None):
                    return 0
                polynomial = self._on_positives(polynomial, index)
        except TooLarge:
            return 0
        self.field.spend(len(polynomial))
        sides = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        return sides.pop() if len(sides) == 1 else 0

    def _on_positives(self, polynomial: Polynomial, index: int) -> Polynomial:
        """A polynomial that has, for positive u, the signs that this one has inside the variable's
        bounds: at low + u, high - u, or (low + high*u)/(1 + u)."""
        field, u = self.field, self.field.variable(index)
        low, high = (end if end is None else field.number(end) for end in field.bounds[index])
        if low is not None and high is not None:
            inside = (low + high * u) / (field.number(1) + u)
        elif high is not None:
            inside = high - u
        elif low:
            inside = low + u
        else:
            return polynomial
        return field.evaluated(field.coefficients(polynomial, index), inside.top, inside.bottom)

    def _of_factor(self, factor: Polynomial) -> Sign:
        if (key := str(factor)) not in self._known:
            side = self.by_coefficients(factor)
            if side and len(factor) > 1:
                self.positive_sums.append(side * factor)
            self._known[key] = SIGNS[side] if side else self._of_mixed(factor, key)
        return self._known[key]

    def _of_mixed(self, factor: Polynomial, key: str) -> Sign:
        """The sign of an irreducible polynomial whose coefficients do not settle it."""
        roots = variables_of(factor) & {*self.field.squares, *self.dominant}
        parts = self.field.coefficients(factor, last := max(roots)) if roots else []
        if roots and last in self.field.squares:
            return self._with_square_root(parts[0], parts[1], self.field.squares[last])
        if len(parts) == 2 and (side := self.definite(self.field.ratio(parts[1]))):
            level = self.field.ratio(-parts[0], parts[1])
            return SIGNS[side].times(self.beside_dominant(self.dominant[last], level))
        if key not in self._leaves:
            number = len(self.factors)
            self.factors.append(factor)
            self._leaves[key] = Sign(*(Formula("sign", (), number, side) for side in (1, -1)))
        return self._leaves[key]

    def _with_square_root(self, plain: Polynomial, scale: Polynomial, square: Polynomial) -> Sign:
        """The sign of plain + scale*sqrt(square), where the square is not negative. It is that of
        the larger of the two terms."""
        product = self.field.product
        first, second = self.of_polynomial(plain), self.of_polynomial(scale)
        if first == second:
            return first
        gap = self.field.reduced(product(plain, plain) - product(scale, scale, square))
        larger = self.of_polynomial(gap)

        def where(own: Formula, other: Formula) -> Formula:
            return (own & (other | larger.positive)) | (other & larger.negative)

        return Sign(where(first.positive, second.positive), where(first.negative, second.negative))

    def beside_dominant(self, coefficients: list[Ratio], level: Ratio) -> Sign:
        """The sign of r - level, for a real root r of a monic polynomial that has no root further
        to the right.

        All roots are left of the level just if the polynomial, expanded about the level, has only
        positive coefficients.
        """
        shifted = list(coefficients)
        for done in range(len(shifted) - 1):  # Taylor's shift, by repeated synthetic division
            for index in range(len(shifted) - 2, done - 1, -1):
                shifted[index] += level * shifted[index + 1]
        signs = list(map(self.of, shifted))
        return Sign(some(s.negative for s in signs), every(s.positive for s in signs))
