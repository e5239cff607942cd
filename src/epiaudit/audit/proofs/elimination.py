"""Every solution, with no negative part, of a system of rational equations with parameters.

For each set of unknowns that may be the positive ones, the equations are factored and solved for
one unknown after another, with a case for each factor or pivot that may be zero. Each step must be
linear or quadratic.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from epiaudit.audit.proofs.field import GaveUp, Polynomial, Ratio, variables_of
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, every, with_sign


class Solution(NamedTuple):
    """Values of the unknowns, which solve the equations just `when` that formula holds. No two
    solutions are ever the same point.

    `values` is None where the solutions are not known, as on a continuum. That is only ever where
    the parameters meet some equation.
    """

    values: dict[int, Ratio] | None
    when: Formula


class _Stage(NamedTuple):
    """A case, part of the way to its solutions."""

    equations: tuple[Polynomial, ...]
    unknowns: frozenset[int]  # all positive
    values: dict[int, Ratio]
    when: Formula
    special: Formula = ALWAYS  # the equations in `when` that the parameters alone must meet


def supports(
    functions: Functions, equations: list[Ratio], unknowns: list[int]
) -> Iterator[tuple[list[Ratio], list[int]]]:
    """Each set of the unknowns that may be zero while the rest are positive, with the equations
    that are then left. A set is dropped as soon as some equation cannot be zero."""
    zero = functions.field.number(0)

    def is_impossible(equation: Ratio, undecided: list[int]) -> bool:
        # With terms of one sign, one that is surely there keeps the sum from zero.
        has_a_term = Ratio(zero.field, equation.top, zero.bottom).at(dict.fromkeys(undecided, zero))
        return bool(has_a_term and functions.signs.by_coefficients(equation.top))

    def search(left: list[Ratio], undecided: list[int], zeros: list[int]) -> Iterator[tuple]:
        if any(is_impossible(equation, undecided) for equation in left):
            return
        if not undecided:
            yield left, zeros
            return
        first, *rest = undecided
        yield from search(left, rest, zeros)
        try:
            emptied = [equation.at({first: zero}) for equation in left]
        except ZeroDivisionError:
            return
        yield from search(list(filter(None, emptied)), rest, [*zeros, first])

    return search(list(filter(None, equations)), unknowns, [])


def positive_solutions(
    functions: Functions, equations: list[Ratio], unknowns: Sequence[int]
) -> list[Solution]:
    """All the solutions in which every unknown is positive. Raises GaveUp unless they are known
    for almost all values of the parameters.

    Whether each step stays simple depends on the unknown that is kept for last, so each is tried.
    """
    when = every(functions.signs.of_polynomial(each.bottom).nonzero for each in equations)
    start = _Stage(tuple(each.top for each in equations), frozenset(unknowns), {}, when)
    for last in unknowns:
        with suppress(_Stuck):
            return _Eliminator(functions, last).solved(start)
    raise GaveUp("its equilibria have no closed form, or are not isolated")


class _Stuck(Exception):
    """No equation is left that can be solved."""


class _Eliminator:
    """Solves for one unknown after another, and for `last` only when it must."""

    def __init__(self, functions: Functions, last: int) -> None:
        self.functions, self.signs, self.field = functions, functions.signs, functions.field
        self.last = last

    def solved(self, stage: _Stage) -> list[Solution]:
        """The solutions in one case."""
        if stage.when is NEVER:
            return []
        factored = [self._may_vanish(each, stage.when) for each in stage.equations if each != 0]
        if not all(factored):
            return []
        stage = stage._replace(equations=tuple(self.field.product(*each) for each in factored))
        if cases := self._by_factors(stage, factored) or self._by_solving(stage):
            return [solution for case in cases for solution in self.solved(case)]
        if not stage.equations and not stage.unknowns:
            return [Solution(stage.values, stage.when)]
        if stage.special is ALWAYS:
            raise _Stuck
        return [Solution(None, stage.special)]

    def _may_vanish(self, equation: Polynomial, when: Formula) -> list[Polynomial]:
        """The irreducible factors of an equation, but for those that cannot be zero."""
        factors = (factor for factor, _ in self.field.factors(equation)[1])
        return [factor for factor in factors if not self._is_nonzero(factor, when)]

    def _is_nonzero(self, factor: Polynomial, when: Formula) -> bool:
        sign = self.signs.of_polynomial(factor)
        if sign.positive.op != "sign":
            return sign.nonzero is ALWAYS
        return with_sign(when, sign.positive.factor, 0) is NEVER

    def _by_factors(self, stage: _Stage, factored: list[list[Polynomial]]) -> list[_Stage]:
        """The cases of the first equation that has several factors, or no unknown."""
        for index, factors in enumerate(factored):
            if len(factors) == 1 and variables_of(factors[0]) & stage.unknowns:
                continue
            others, cases = stage.equations[:index] + stage.equations[index + 1 :], []
            for factor in sorted(factors, key=lambda f: not variables_of(f) & stage.unknowns):
                sign, case = self.signs.of_polynomial(factor), stage._replace(equations=others)
                if variables_of(factor) & stage.unknowns:
                    cases.append(case._replace(equations=(*others, factor)))
                else:
                    special = stage.special & sign.zero
                    cases.append(case._replace(when=stage.when & sign.zero, special=special))
                stage = stage._replace(when=stage.when & sign.nonzero)
            return cases
        return []

    def _by_solving(self, stage: _Stage) -> list[_Stage]:
        """The cases that come of solving the simplest equation for one unknown."""
        options = []
        for index, equation in enumerate(stage.equations):
            own = variables_of(equation) & stage.unknowns
            for unknown in sorted(own):
                parts = self.field.coefficients(equation, unknown)
                if len(parts) == 2 or (len(parts) == 3 and len(own) == 1):
                    options.append((self._rank(parts, unknown, stage), index, unknown, parts))
        if not options:
            return []
        _, index, unknown, parts = min(options, key=lambda option: option[:3])
        others = stage.equations[:index] + stage.equations[index + 1 :]
        leading = self.signs.of_polynomial(parts[-1])
        usual = stage._replace(equations=others, when=stage.when & leading.nonzero)
        roots = self._roots(*map(self.field.ratio, parts))
        cases = [self._with_value(usual, unknown, root, when) for root, when in roots]
        if leading.nonzero is not ALWAYS:
            lower = self.field.evaluated(parts[:-1], self.field.generators[unknown], self.field.one)
            cases.append(stage._replace(equations=(parts[-1], lower, *others)))
        return cases

    def _rank(self, parts: list[Polynomial], unknown: int, stage: _Stage) -> tuple:
        """Lowest for a step that is linear, makes no further case, and keeps the degrees low."""
        sides = [self.signs.definite(self.field.ratio(part)) for part in (parts[0], parts[-1])]
        divides_by_unknowns = bool(variables_of(parts[-1]) & stage.unknowns)
        may_be_negative = sides[0] * sides[1] >= 0
        size = sum(map(len, parts))
        is_last = unknown == self.last
        return len(parts), is_last, not sides[1], divides_by_unknowns, may_be_negative, size

    def _roots(self, *parts: Ratio) -> list[tuple[Ratio, Formula]]:
        """The distinct real roots of a linear or quadratic equation, and where each exists."""
        if len(parts) == 2:
            return [(-parts[0] / parts[1], ALWAYS)]
        c, b, a = parts
        square = b * b - self.field.number(4) * a * c
        # The solver need not find out for itself that roots of opposite signs are real.
        opposite = self.signs.of(a * c).negative
        sign, root = self.signs.of(square), self.functions.sqrt(square)
        return [
            ((root - b) / (a + a), opposite | ~sign.negative),
            ((-root - b) / (a + a), opposite | sign.positive),
        ]

    def _with_value(self, stage: _Stage, unknown: int, value: Ratio, exists: Formula) -> _Stage:
        """The case in which an unknown has that value, which must be positive."""
        given = {unknown: value}
        when = exists & self.signs.of(value).positive
        if when is not NEVER:
            when &= self.functions.formula_at(stage.when, given)
        if when is NEVER:
            return stage._replace(when=NEVER)
        try:
            values = {name: known.at(given) for name, known in stage.values.items()} | given
        except ZeroDivisionError:  # an earlier pivot is zero, and that is another case
            return stage._replace(when=NEVER)
        equations = tuple(self.field.ratio(each).at(given).top for each in stage.equations)
        return _Stage(equations, stage.unknowns - {unknown}, values, when, stage.special)
