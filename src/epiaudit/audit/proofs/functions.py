"""Roots, exponentials and the like, each as one more variable of the field.

A square root is exact. Of any other function the solver is told only some true facts, so what it
proves holds, but what it offers as a counterexample may be none.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from epiaudit.audit.proofs.field import ANYWHERE, POSITIVE, Bounds, GaveUp, Ratio, variables_of
from epiaudit.audit.proofs.logic import ALWAYS, Formula, every, factors_in
from epiaudit.audit.proofs.signs import Signs

PI: Bounds = (Fraction("3.14159265358979"), Fraction("3.14159265358980"))


class Functions:
    """Makes the variables that stand for functions, and differentiates and substitutes through
    them. `calls` has each one's name and arguments, and `facts` what is known of its value."""

    def __init__(self, signs: Signs) -> None:
        self.signs, self.field = signs, signs.field
        self.calls: dict[int, tuple[str, tuple[Ratio, ...]]] = {}
        self.facts: dict[int, Formula] = {}
        self.one = self.field.number(1)
        self._made: dict[Any, int] = {}

    def _variable(self, name: str, bounds: Bounds, *arguments: Ratio) -> tuple[int, Ratio]:
        """The index and the variable for a call. Equal calls share them."""
        key = name, *(argument.key for argument in arguments)
        if key not in self._made:
            self._made[key] = index = self.field.new_variable(bounds)
            self.calls[index] = name, arguments
        return self._made[key], self.field.variable(self._made[key])

    def unknown(self, name: str, bounds: Bounds, *arguments: Ratio) -> Ratio:
        """A function of the arguments, of which nothing is known but its bounds."""
        return self._variable(name, bounds, *arguments)[1]

    def named_if_rooted(self, positive: Ratio) -> Ratio:
        """A variable that stands for a positive value with a root in it, or else the value."""
        if positive.variables.isdisjoint(self.field.squares):
            return positive
        return self.unknown("name", POSITIVE, positive)

    def sqrt(self, value: Ratio) -> Ratio:
        """The square root, where the value is not negative. Plain squares are taken out of it."""
        if not value:
            return value
        field = self.field
        # sqrt(top/bottom) is sqrt(top*bottom)/|bottom|.
        (above, upper), (below, lower) = field.factors(value.top), field.factors(value.bottom)
        content, factors = above * below, [*upper, *lower]
        whole = math.isqrt(abs(content))
        whole = whole if whole**2 == abs(content) else 1
        outside, inside = field.number(whole), field.ring.constant(content // whole**2)
        for factor, power in factors:
            if side := self.signs.definite(own := field.ratio(factor)):
                outside *= (field.number(side) * own) ** (power // 2)
                power %= 2
            inside = field.product(inside, *[factor] * power)
        bottom = field.ratio(value.bottom)
        side = self.signs.definite(bottom)
        size = field.number(side) * bottom if side else self._root(bottom * bottom)
        return outside * self._root(field.ratio(inside)) / size

    def _root(self, square: Ratio) -> Ratio:
        if square.constant == 1:
            return square
        bounds = POSITIVE if self.signs.definite(square) > 0 else ANYWHERE
        index, root = self._variable("sqrt", bounds, square)
        self.field.squares[index] = square.top
        return root

    def dominant(self, *coefficients: Ratio) -> Ratio:
        """The rightmost root of a polynomial, lowest power first, if that is known to be real."""
        monic = [each / coefficients[-1] for each in coefficients]
        if len(monic) == 2:
            return -monic[0]
        if len(monic) == 3:
            middle = -monic[1] / self.field.number(2)
            return middle + self.sqrt(middle * middle - monic[0])
        index, root = self._variable("dominant", ANYWHERE, *monic)
        self.signs.dominant[index] = monic
        return root

    def exp(self, value: Ratio) -> Ratio:
        """The exponential, which is above 1 + x, and below 1/(1 - x) for x < 1."""
        if not value:
            return self.one
        index, power = self._variable("exp", POSITIVE, value)
        return self._bounded(index, value, power - self.one - value, power * (value - self.one))

    def log(self, value: Ratio) -> Ratio:
        """The logarithm of a positive value, which is between 1 - 1/x and x - 1."""
        if value.constant == 1:
            return self.field.number(0)
        index, log = self._variable("log", ANYWHERE, value)
        excess = value - self.one
        return self._bounded(index, excess, excess - log, log * value - value, value)

    def _bounded(
        self, index: int, off: Ratio, first: Ratio, second: Ratio, positive: Ratio | None = None
    ) -> Ratio:
        """The variable, with the fact that first > 0 and second > -1 unless `off` is zero, when
        both are equalities. That holds where `positive`, if there is one, is."""
        sign = self.signs.of
        gaps = sign(first), sign(second + self.one)
        strict = every(gap.positive for gap in gaps) & sign(off).nonzero
        fact = strict | every(each.zero for each in (*gaps, sign(off)))
        applies = ALWAYS if positive is None else sign(positive).positive
        # Where the argument has a pole the call has no value, and nothing must be ruled out.
        self.facts[index] = fact | ~applies | self.signs.of_polynomial(off.bottom).zero
        return self.field.variable(index)

    def wave(self, name: str, value: Ratio) -> Ratio:
        """sin or cos, which is between -1 and 1."""
        if not value:
            return value if name == "sin" else self.one
        index, wave = self._variable(name, ANYWHERE, value)
        self.facts[index] = ~self.signs.of(wave * wave - self.one).positive
        return wave

    def reach(self, value: Ratio) -> set[int]:
        """The variables that a value depends on, through any function."""
        found = value.variables
        for index in found & self.calls.keys():
            found = found.union(*map(self.reach, self.calls[index][1]))
        return found

    def reach_of(self, formula: Formula) -> set[int]:
        """The variables that a formula depends on, through any function."""
        factors = (self.field.ratio(self.signs.factors[number]) for number in factors_in(formula))
        return set().union(*map(self.reach, factors))

    def with_facts(self, formula: Formula) -> Formula:
        """The formula, and what is known of the functions in it."""
        used = self.reach_of(formula) & self.facts.keys()
        return every([formula, *(self.facts[index] for index in sorted(used))])

    def is_exact(self, formula: Formula) -> bool:
        """Whether the formula has no function in it, so that its solutions are true ones."""
        used = (variables_of(self.signs.factors[number]) for number in factors_in(formula))
        return self.calls.keys().isdisjoint(set().union(*used))

    def derivative(self, value: Ratio, index: int) -> Ratio:
        """The derivative in a variable, by the chain rule."""
        total = value.partial(index)
        for inner in sorted(value.variables & self.calls.keys()):
            if index in self.reach(self.field.variable(inner)):
                total += value.partial(inner) * self._slope(inner, index)
        return total

    def _slope(self, inner: int, index: int) -> Ratio:
        (name, arguments), own = self.calls[inner], self.field.variable(inner)
        outer = {
            "sqrt": lambda: self.one / (own + own),
            "name": lambda: self.one,
            "exp": lambda: own,
            "log": lambda: self.one / arguments[0],
            "sin": lambda: self.wave("cos", arguments[0]),
            "cos": lambda: -self.wave("sin", arguments[0]),
        }
        if name not in outer:
            raise GaveUp("it differentiates an eigenvalue that has no closed form")
        return outer[name]() * self.derivative(arguments[0], index)

    def at(self, value: Ratio, values: Mapping[int, Ratio]) -> Ratio:
        """The value with others for some variables, inside functions too. The new values must not
        use those variables. Raises ZeroDivisionError at a pole."""
        moved = dict(values)
        for index in sorted(value.variables & self.calls.keys()):
            if not self.reach(self.field.variable(index)).isdisjoint(values):
                name, arguments = self.calls[index]
                inner = [self.at(argument, values) for argument in arguments]
                if name in ("sin", "cos"):
                    moved[index] = self.wave(name, *inner)
                elif name in ("sqrt", "exp", "log", "dominant"):
                    moved[index] = getattr(self, name)(*inner)
                else:
                    moved[index] = self.unknown(name, self.field.bounds[index], *inner)
        return value.at(moved)

    def formula_at(self, formula: Formula, values: Mapping[int, Ratio]) -> Formula:
        """The formula with values for some variables, which must be inside their bounds."""
        return self.signs.substituted(formula, lambda value: self.at(value, values))
