"""A quantity that has one formula here and another there, and elsewhere no value."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from epiaudit.audit.proofs.field import GaveUp, Ratio
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, every
from epiaudit.audit.proofs.signs import Signs

MOST_PIECES = 200
Choices = frozenset[tuple[Hashable, int]]


class Piece(NamedTuple):
    """A value, and where the quantity has it.

    `choices` names the alternatives that were taken, such as which equilibrium is the stable one.
    Two pieces that took different ones never apply together.
    """

    value: Ratio
    when: Formula = ALWAYS
    choices: Choices = frozenset()


Pieces = list[Piece]


def combined(parts: Sequence[Pieces], operation: Callable[..., Pieces | Ratio]) -> Pieces:
    """The operation applied to the values of each set of pieces that may apply together."""
    found = []
    for values, when, choices in _together(parts):
        result = operation(*values)
        for piece in result if isinstance(result, list) else [Piece(result)]:
            both = Piece(piece.value, when & piece.when, choices | piece.choices)
            if both.when is not NEVER and _agree(both.choices):
                found.append(both)
        if len(found) > MOST_PIECES:
            raise GaveUp("it has too many cases")
    return found


def _agree(choices: Choices) -> bool:
    return len(dict(choices)) == len(choices)


def _together(parts: Sequence[Pieces]) -> Iterator[tuple[list[Ratio], Formula, Choices]]:
    sets: list[tuple[list[Ratio], Formula, Choices]] = [([], ALWAYS, frozenset())]
    for part in parts:
        sets = [
            ([*values, piece.value], when & piece.when, choices | piece.choices)
            for values, when, choices in sets
            for piece in part
            if _agree(choices | piece.choices)
        ]
        if len(sets) > MOST_PIECES:
            raise GaveUp("it has too many cases")
    return (each for each in sets if each[1] is not NEVER)


def largest(signs: Signs, *values: Ratio) -> Pieces:
    """max(): each value where it is the largest. Of equals, the first counts."""
    distinct = {value.key: value for value in values}
    key, each = tuple(distinct), list(distinct.values())
    pieces = []
    for index, value in enumerate(each):
        above = (signs.of(value - other).positive for other in each[:index])
        not_below = (~signs.of(value - other).negative for other in each[index + 1 :])
        pieces.append(Piece(value, every(above) & every(not_below), frozenset({(key, index)})))
    return [piece for piece in pieces if piece.when is not NEVER]
