"""Show that a formula has no solution, or find a plain one, by each method in turn."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from epiaudit.audit.proofs.field import Bounds, GaveUp, is_inside
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, is_contradictory
from epiaudit.audit.proofs.reduction import lumped, scalable
from epiaudit.audit.proofs.solver import ORDERS, solve

Point = dict[int, Fraction]
BY_SIGNS = "the signs of the coefficients settle it"
BY_LOGIC = "logic alone then settles it"
BY_SOLVER = "z3 finds no real solution of its negation"
DIGITS = range(1, 13)  # significant ones, to which a solution's values are tried


class Outcome(NamedTuple):
    """Whether a formula has a solution, if that is known; and if it has none, what shows that."""

    is_solvable: bool | None
    method: str = ""


def settle(functions: Functions, formula: Formula) -> Outcome:
    """Whether the formula has a solution. If it has functions in it, one may be none in truth."""
    formula = functions.with_facts(formula)
    if formula is NEVER or formula is ALWAYS:
        return Outcome(formula is ALWAYS, BY_SIGNS)
    if is_contradictory(formula):
        return Outcome(False, BY_LOGIC)
    found = _is_solvable(functions, formula)
    if found is None:
        with suppress(GaveUp):
            shorter = lumped(functions, formula)
            if shorter is not formula and _is_solvable(functions, shorter) is False:
                found = False
    return Outcome(found, BY_SOLVER)


def _is_solvable(
    functions: Functions, formula: Formula, attempts: int = len(ORDERS)
) -> bool | None:
    """z3's answer, with as many variables at 1 as a change of units allows."""
    ones = dict.fromkeys(scalable(functions, formula), Fraction(1))
    return solve(functions.signs, pinned(functions, formula, ones), attempts).is_solvable


def pinned(functions: Functions, formula: Formula, values: Mapping[int, Fraction]) -> Formula:
    """The formula with numbers for some variables. Each function in it stays a variable."""
    numbers = {index: functions.field.number(value) for index, value in values.items()}
    return functions.signs.substituted(formula, lambda value: value.at(numbers))


def plain_solution(
    functions: Functions, formula: Formula, liked: Point, loose: Sequence[Collection[int]]
) -> Point | None:
    """A value for each variable in `liked` at which the formula holds, or None if none is found.

    As many as can keep their liked values. Each set in `loose` in turn is the first to give them
    up. The others have as few digits as they can. One that must be irrational is only close.
    """
    formula, bounds = functions.with_facts(formula), functions.field.bounds
    usable = {i: x if is_inside(x, bounds[i]) else _middle(bounds[i]) for i, x in liked.items()}

    def allows(values: Point) -> bool:
        return bool(_is_solvable(functions, pinned(functions, formula, values), attempts=2))

    def all_but(free: Collection[int]) -> Point:
        return {index: value for index, value in usable.items() if index not in free}

    one_more = ({*loose[0], index} for index in usable)
    freed = dict.fromkeys(map(frozenset, [*loose, *one_more]))
    point = next(filter(allows, map(all_but, freed)), {})
    if not point:  # several must change, so keep each one that still leaves a solution
        for index, value in usable.items():
            if allows(point | {index: value}):
                point[index] = value
    while left := [index for index in usable if index not in point]:
        answer = solve(functions.signs, pinned(functions, formula, point))
        if not answer.is_solvable:
            return None
        found = {index: answer.point.get(index, usable[index]) for index in left}
        index = left[0]
        plain = (x for x in _roundings(found[index]) if is_inside(x, bounds[index]))
        if (rounded := next((x for x in plain if allows(point | {index: x})), None)) is None:
            return point | found
        point[index] = rounded
    return point if pinned(functions, formula, point) is not NEVER else None


def _middle(bounds: Bounds) -> Fraction:
    low, high = bounds
    if low is not None and high is not None:
        return (low + high) / 2
    return low + 1 if low is not None else high - 1 if high is not None else Fraction(1)


def _roundings(value: Fraction) -> Iterator[Fraction]:
    """The value to ever more digits."""
    return iter(dict.fromkeys(Fraction(f"{float(value):.{digits}g}") for digits in DIGITS))
