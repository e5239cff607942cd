"""Formulas of `and`, `or` and `not` about the signs of polynomials.

What is plainly true or false is folded away as a formula is built, and parts are shared.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

FEW_FACTORS = 5  # all signs of so many polynomials are quickly tried


@dataclass(frozen=True, eq=False)
class Formula:
    """An operator with its parts. The leaves, whose operator is "sign", each say that the
    polynomial numbered `factor` has the sign `side`, which is 1 or -1."""

    op: str
    parts: tuple["Formula", ...] = ()
    factor: int = 0
    side: int = 0

    def __and__(self, other: "Formula") -> "Formula":
        return every([self, other])

    def __or__(self, other: "Formula") -> "Formula":
        return some([self, other])

    def __invert__(self) -> "Formula":
        if self is ALWAYS or self is NEVER:
            return NEVER if self is ALWAYS else ALWAYS
        return self.parts[0] if self.op == "not" else Formula("not", (self,))


ALWAYS, NEVER = Formula("and"), Formula("or")


def _joined(parts: Iterable[Formula], empty: Formula) -> Formula:
    kept: dict[Formula, None] = {}
    for part in parts:
        if part is ~empty:
            return part
        kept |= dict.fromkeys(part.parts if part.op == empty.op else [part])
    if any(part.op == "not" and part.parts[0] in kept for part in kept):
        return ~empty
    return Formula(empty.op, tuple(kept)) if len(kept) > 1 else next(iter(kept), empty)


def every(parts: Iterable[Formula]) -> Formula:
    """That all of the parts hold. It reads no further than one that never does."""
    return _joined(parts, ALWAYS)


def some(parts: Iterable[Formula]) -> Formula:
    """That one of the parts holds. It reads no further than one that always does."""
    return _joined(parts, NEVER)


OPERATORS: dict[str, Callable[..., Any]] = {"and": every, "or": some, "not": lambda p: ~p[0]}


def folded(
    formula: Formula,
    leaf: Callable[[Formula], Any],
    operators: Mapping[str, Callable[..., Any]] = OPERATORS,
) -> Any:
    """The formula with a value for each leaf, and each operator applied to the list of its parts'
    values. A shared part is worked out once."""
    known: dict[Formula, Any] = {}

    def value(part: Formula) -> Any:
        if part not in known:
            inner = [value(each) for each in part.parts]
            known[part] = leaf(part) if part.op == "sign" else operators[part.op](inner)
        return known[part]

    return value(formula)


def factors_in(formula: Formula) -> list[int]:
    """The numbers of the polynomials that a formula is about."""
    union = dict.fromkeys(OPERATORS, lambda parts: set().union(*parts))
    return sorted(folded(formula, lambda leaf: {leaf.factor}, union))


def is_contradictory(formula: Formula) -> bool:
    """Whether a formula about few polynomials fails whatever signs they have."""
    if formula is NEVER or not 0 < len(numbers := factors_in(formula)) <= FEW_FACTORS:
        return formula is NEVER
    return all(is_contradictory(with_sign(formula, numbers[0], side)) for side in (1, -1, 0))


def with_sign(formula: Formula, factor: int, side: int) -> Formula:
    """The formula where one of its polynomials has the sign 1, -1 or 0."""

    def leaf(part: Formula) -> Formula:
        return part if part.factor != factor else ALWAYS if part.side == side else NEVER

    return folded(formula, leaf)


class Sign(NamedTuple):
    """Where a quantity is positive, and where it is negative."""

    positive: Formula
    negative: Formula

    @property
    def nonzero(self) -> Formula:
        """Where it is either."""
        return self.positive | self.negative

    @property
    def zero(self) -> Formula:
        """Where it is neither."""
        return ~self.nonzero

    @property
    def opposite(self) -> "Sign":
        """The sign of minus the quantity."""
        return Sign(self.negative, self.positive)

    def times(self, other: "Sign") -> "Sign":
        """The sign of a product."""
        for plain, rest in ((self, other), (other, self)):
            if ALWAYS in plain and NEVER in plain:
                return rest if plain.positive is ALWAYS else rest.opposite
        return Sign(
            (self.positive & other.positive) | (self.negative & other.negative),
            (self.positive & other.negative) | (self.negative & other.positive),
        )

    def compares(self, relation: str) -> Formula:
        """Where the quantity has that relation, such as "<=", to zero."""
        strict = {">": self.positive, "<": self.negative, "!=": self.nonzero}
        opposites = {"<=": ">", ">=": "<", "==": "!="}
        return strict[relation] if relation in strict else ~strict[opposites[relation]]


SIGNS = {1: Sign(ALWAYS, NEVER), -1: Sign(NEVER, ALWAYS), 0: Sign(NEVER, NEVER)}


class Truth(NamedTuple):
    """Where a condition surely holds, and where it surely fails. Elsewhere it has no value, or one
    that is not known."""

    true: Formula
    false: Formula

    @property
    def negated(self) -> "Truth":
        """The opposite condition."""
        return Truth(self.false, self.true)


def all_true(truths: Iterable[Truth]) -> Truth:
    """`and`, which one part that fails settles even if another has no value."""
    parts = list(truths)
    return Truth(every(part.true for part in parts), some(part.false for part in parts))


def any_true(truths: Iterable[Truth]) -> Truth:
    """`or`, which one part that holds settles."""
    return all_true(part.negated for part in truths).negated


def equivalent(first: Truth, second: Truth) -> Truth:
    """`iff`, which needs both sides to have a value."""
    return Truth(*Sign(*first).times(Sign(*second)))


def tally(truths: Iterable[Truth]) -> list[Formula]:
    """For each count from zero, where surely just so many of the conditions hold."""
    counts = [ALWAYS]
    for truth in truths:
        pairs = zip([*counts, NEVER], [NEVER, *counts], strict=True)
        counts = [(same & truth.false) | (one_less & truth.true) for same, one_less in pairs]
    return counts
