"""Exact rational functions, on FLINT's polynomials, within a budget of steps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from epiaudit.model.factoring import Factored, flint_factors

Polynomial = Any  # a flint.fmpz_mpoly
Bounds = tuple[Fraction | None, Fraction | None]  # of an open interval; None is no bound
POSITIVE: Bounds = (Fraction(0), None)
ANYWHERE: Bounds = (None, None)
SIMPLE_DENOMINATOR = 10_000  # the largest that the end of a range is taken to have

# A step is one product of two terms. The other costs are in that unit.
MOST_STEPS = 40_000_000
CALL_COST, GCD_COST, FACTOR_COST = 300, 20, 300  # of any operation; and for each term
MOST_PRODUCTS, MOST_TERMS = 4_000_000, 60_000  # in one multiplication, and in its result
REMEMBERED_TERMS = 100  # the factors of a polynomial with no more are kept


class GaveUp(Exception):
    """The prover can go no further. The message says why, as a clause."""


class TooLarge(GaveUp):
    """One polynomial is too long to work with, though steps may be left for another way."""

    def __init__(self) -> None:
        super().__init__("its polynomials grow too long")


def exact_bounds(ends: tuple[float, float]) -> Bounds:
    """The ends of a range as the fractions that were written, such as 5/6 or 0.1."""

    def written(end: float) -> Fraction | None:
        if not math.isfinite(end):
            return None
        simple = Fraction(end).limit_denominator(SIMPLE_DENOMINATOR)
        return simple if float(simple) == end else Fraction(repr(end))

    return written(ends[0]), written(ends[1])


def is_inside(value: Fraction | float, bounds: Bounds) -> bool:
    """Whether a value is strictly between the bounds."""
    low, high = bounds
    return (low is None or low < value) and (high is None or value < high)


class Field:
    """The rational functions of up to `size` variables, which are added as they are needed.

    Each variable is known by its index. One that stands for a square root has its square in
    `squares`, and never appears to a higher power than one.
    """

    def __init__(self, size: int) -> None:
        self.ring = flint.fmpz_mpoly_ctx.get(("x", size), "lex")
        self.generators = self.ring.gens()
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self.bounds: list[Bounds] = []
        self.squares: dict[int, Polynomial] = {}
        self.steps = 0
        self._known: dict[str, Factored] = {}

    def spend(self, steps: int) -> None:
        """Count the steps of one operation. Raises GaveUp once there have been too many."""
        self.steps += steps + CALL_COST
        if self.steps > MOST_STEPS:
            raise GaveUp("the prover passed its limit of steps")

    def new_variable(self, bounds: Bounds) -> int:
        """The index of a further variable, whose values are strictly between the bounds."""
        if len(self.bounds) == len(self.generators):
            raise GaveUp("it needs too many variables")
        self.bounds.append(bounds)
        return len(self.bounds) - 1

    def variable(self, index: int) -> "Ratio":
        """The variable of that index, as a rational function."""
        return Ratio(self, self.generators[index], self.one)

    def number(self, value: Fraction | int) -> "Ratio":
        """A constant, as a rational function."""
        return Ratio(self, *map(self.ring.constant, value.as_integer_ratio()))

    def ratio(self, top: Polynomial, bottom: Polynomial | None = None) -> "Ratio":
        """top/bottom in lowest terms. Raises ZeroDivisionError if the bottom is zero."""
        top, bottom = self.reduced(top), self.one if bottom is None else self.reduced(bottom)
        if bottom.is_zero():
            raise ZeroDivisionError
        if bottom.is_one():
            return Ratio(self, top, bottom)
        self.spend(GCD_COST * (len(top) + len(bottom)))
        common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
        return Ratio(self, top / common, bottom / common)

    def product(self, *factors: Polynomial) -> Polynomial:
        """The product of polynomials. Raises TooLarge if it is, or would be, very long."""
        result = factors[0] if factors else self.one
        for factor in factors[1:]:
            if (products := len(result) * len(factor)) > MOST_PRODUCTS:
                raise TooLarge
            self.spend(products)
            if len(result := result * factor) > MOST_TERMS:
                raise TooLarge
        return result

    def factors(self, polynomial: Polynomial) -> Factored:
        """A whole number, and the irreducible factors with their powers, whose product it is."""
        # `flint_factors` remembers too, but only what this field has met costs it no steps.
        if len(polynomial) > REMEMBERED_TERMS:
            return self._factored(polynomial)
        if (key := str(polynomial)) not in self._known:
            self._known[key] = self._factored(polynomial)
        return self._known[key]

    def _factored(self, polynomial: Polynomial) -> Factored:
        self.spend(FACTOR_COST * len(polynomial))
        return flint_factors(polynomial)

    def coefficients(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """The coefficient of each power of a variable, from the zeroth to the highest."""
        found: list[Polynomial] = []
        while not found or not polynomial.is_zero():
            self.spend(len(polynomial))
            polynomial, lowest = divmod(polynomial, self.generators[index])
            found.append(lowest)
        return found

    def evaluated(
        self, coefficients: Sequence[Polynomial], top: Polynomial, bottom: Polynomial
    ) -> Polynomial:
        """The polynomial with these coefficients at top/bottom, times the power of the bottom that
        clears it. The method is Horner's."""
        result, scale = coefficients[-1], self.one
        for coefficient in coefficients[-2::-1]:
            scale = self.product(scale, bottom)
            result = self.product(result, top) + self.product(coefficient, scale)
        return result

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial with the square of each root written out. A root's square has only earlier
        roots in it, so the last is done first."""
        for index in reversed(self.squares):
            if polynomial.degrees()[index] > 1:
                powers = self.coefficients(polynomial, index)
                square = self.squares[index]
                even, odd = (self.evaluated(powers[k::2], square, self.one) for k in (0, 1))
                polynomial = even + odd * self.generators[index]
        return polynomial


def variables_of(polynomial: Polynomial) -> set[int]:
    """The indices of the variables in a polynomial."""
    return {index for index, degree in enumerate(polynomial.degrees()) if degree > 0}


@dataclass(frozen=True, eq=False)
class Ratio:
    """A rational function in lowest terms. Whoever divides must see to it that the divisor is not
    zero at the values in question."""

    field: Field
    top: Polynomial
    bottom: Polynomial

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        if not (self and other):
            return self or other
        if self.bottom == other.bottom:
            return self.field.ratio(self.top + other.top, self.bottom)
        product, shared = self.field.product, self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        top = product(self.top, theirs) + product(other.top, mine)
        return self.field.ratio(top, product(self.bottom, theirs))

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        if not (self and other):
            return self and other
        product = self.field.product
        return self.field.ratio(product(self.top, other.top), product(self.bottom, other.bottom))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        product = self.field.product
        return self.field.ratio(product(self.top, other.bottom), product(self.bottom, other.top))

    def __pow__(self, exponent: int) -> "Ratio":
        parts = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return self.field.ratio(*(self.field.product(*[part] * abs(exponent)) for part in parts))

    @property
    def variables(self) -> set[int]:
        """The indices of the variables in it."""
        return variables_of(self.top) | variables_of(self.bottom)

    @property
    def constant(self) -> Fraction | None:
        """Its value, if it has no variable."""
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return Fraction(int(sum(self.top.coeffs())), int(sum(self.bottom.coeffs())))

    @property
    def key(self) -> tuple[str, str]:
        """What is equal for two only if they are."""
        return str(self.top), str(self.bottom)

    def partial(self, index: int) -> "Ratio":
        """The derivative in one variable, with all others held, roots and functions too."""
        top, bottom, product = self.top, self.bottom, self.field.product
        if (slope := bottom.derivative(index)).is_zero():
            return self.field.ratio(top.derivative(index), bottom)
        upper = product(top.derivative(index), bottom) - product(top, slope)
        return self.field.ratio(upper, product(bottom, bottom))

    def at(self, values: Mapping[int, "Ratio"]) -> "Ratio":
        """With values for some variables, which those values must not use. Raises
        ZeroDivisionError at a pole."""
        if not (present := sorted(self.variables & values.keys())):
            return self
        field, top, bottom = self.field, self.top, self.bottom
        for index in present:
            sides = [field.coefficients(side, index) for side in (top, bottom)]
            count, value = max(map(len, sides)), values[index]
            padded = (each + [field.zero] * (count - len(each)) for each in sides)
            top, bottom = (field.evaluated(each, value.top, value.bottom) for each in padded)
        return field.ratio(top, bottom)
