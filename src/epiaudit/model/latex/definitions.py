r"""Which statements near a system define its symbols: N = S + I + R, "where \lambda = ...".

A paper also says "if \mu = 0" and "at equilibrium N = S", so the further a statement is from the
system, the more it must look like a definition. What is not taken is offered as a hint.
"""

import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from epiaudit.model.latex.statements import Statement
from epiaudit.model.latex.stretches import HEADING, PARAGRAPH
from epiaudit.model.latex.symbols import (
    TIME,
    Symbol,
    split_at,
    symbols_in,
    whole_symbol,
    with_arguments,
)
from epiaudit.model.latex.systems import Passage, System, is_plain_sum
from epiaudit.model.latex.tokens import Tokens, spelt

INTRODUCES = re.compile(r"\W*(where|with|here|in which|and)\b", re.IGNORECASE)
SUPPOSES = re.compile(
    r"\b(if|when|whenever|unless|(the|this|special) case|equilibri\w+|steady|setting|"
    r"substitut\w+|limit|example|instance|either)\b|\bor\s*$",
    re.IGNORECASE,
)
AFTER_THE_END = re.compile(r"\\(right\.|end\{\w+\}|label\{[^}]*\}|\W|nonumber)|\s")
LONGEST_SENTENCE = 500  # characters that are searched for such a word
FULL_STOP = re.compile(r"(?<!\bi\.e)(?<!\bEq)(?<!\bFig)\.(?=\s|$)")


class Nearness(IntEnum):
    """Where a statement stands. The nearest definition of a symbol is the one that counts."""

    DISPLAY = 0  # with the equations
    WHERE = 1  # in the sentence after them
    PARAGRAPH = 2  # in the rest of that paragraph, or in what leads up to them
    AROUND = 3  # anywhere between the models before and after it
    ELSEWHERE = 4


class Definition(NamedTuple):
    """A statement that gives a symbol, or a function of some arguments, as an expression."""

    symbol: Symbol
    arguments: list[Symbol]
    value: Tokens
    statement: Statement
    nearness: Nearness
    is_supposed: bool  # its sentence has "if", "at equilibrium" or the like

    @property
    def place(self) -> str:
        """Its file and line."""
        return self.statement.tokens[0].place


def find_definitions(
    system: System, systems: list[System], passages: list[Passage]
) -> list[Definition]:
    """Every statement in the document that reads like a definition, nearest to the system first."""
    found = []
    nearnesses = _nearnesses(system, systems, passages)
    for passage, nearness, sentence in zip(passages, nearnesses, _leads(passages), strict=True):
        # In a list of "where ..." each item stands by itself.
        lead = re.split(r"[,;]|\band\b", sentence)[-1] if nearness == Nearness.WHERE else sentence
        for statement in passage.others:
            if statement.relation == "=" and (parts := _parts(statement)):
                found.append(Definition(*parts, statement, nearness, bool(SUPPOSES.search(lead))))
    return sorted(found, key=lambda definition: definition.nearness)


def _leads(passages: list[Passage]) -> Iterator[str]:
    """For each passage, the words of its sentence that come before it."""
    sentence = ""
    for passage in passages:
        sentence = FULL_STOP.split(sentence + passage.stretch.prose)[-1][-LONGEST_SENTENCE:]
        yield sentence
        sentence = "" if _ends_sentence(passage) or passage.equations else sentence + " x "


def _parts(statement: Statement) -> tuple[Symbol, list[Symbol], Tokens] | None:
    left, right, *_ = statement.sides
    if is_plain_sum(left):  # S + I + R = N
        left, right = right, left
    if not (head := with_arguments(left)) or not right:
        return None
    arguments = [symbol for part in head[1] if (symbol := whole_symbol(part))]
    return (head[0], arguments, right) if len(arguments) == len(head[1]) else None


def is_binding(definition: Definition, states: list[Symbol], uses: list[Tokens]) -> bool:
    """Whether a statement, for where it stands, is surely the definition of its symbol.

    `uses` has what the brackets after the symbol hold, each time that the system writes it.
    """
    nearness, used = definition.nearness, symbols_in(definition.value)
    if nearness == Nearness.DISPLAY:
        return True
    if is_plain_sum(definition.value) and not used.isdisjoint(states):
        # Any other total is of another model, or of this one before a compartment was eliminated.
        terms = (with_arguments(term) for term in split_at(definition.value, "+"))
        return nearness <= Nearness.AROUND and all(term and term[0] in states for term in terms)
    if definition.is_supposed:
        return False
    if nearness == Nearness.WHERE:
        return True
    is_timed = any(whole_symbol(inside) == TIME for inside in uses)
    if definition.arguments in ([], [TIME]):
        is_function = is_timed and bool(definition.arguments)
    elif all(symbols_in(inside) & {*states, TIME} for inside in uses):
        is_function = True
    else:
        return False  # the system has it as a constant
    if nearness == Nearness.PARAGRAPH:
        return is_function or not used.isdisjoint(states)
    return nearness == Nearness.AROUND and (is_function or is_timed and not used.isdisjoint(states))


def _nearnesses(system: System, systems: list[System], passages: list[Passage]) -> list[Nearness]:
    """How near to the system each passage is."""
    first, last = system.passages[0].index, system.passages[-1].index
    rivals = [other for other in systems if len(other.equations) > 1]
    earlier = [rival for rival in rivals if rival.passages[-1].index < first]
    later = [rival.passages[0].index for rival in rivals if rival.passages[0].index > last]
    end = min(later, default=len(passages))
    # The paragraph after an earlier system is about that one, which matters if it is another model.
    other_models = [rival for rival in earlier if set(rival.states) != set(system.states)]
    start = _paragraph_end(passages, other_models[-1].passages[-1].index) if other_models else 0
    headings = [i for i in range(first + 1) if HEADING in passages[i].stretch.prose]
    lead = max([start, *headings, *(rival.passages[-1].index + 1 for rival in earlier)])
    reaches = [
        (Nearness.AROUND, range(start, end)),
        (Nearness.PARAGRAPH, range(lead, min(end, _paragraph_end(passages, last)))),
        *((Nearness.WHERE, where_clause(passages, own.index, end)) for own in system.passages),
        *((Nearness.DISPLAY, range(own.index, own.index + 1)) for own in system.passages),
    ]
    near = {index: nearness for nearness, indices in reaches for index in indices}
    return [near.get(index, Nearness.ELSEWHERE) for index in range(len(passages))]


def _paragraph_end(passages: list[Passage], index: int) -> int:
    """The first passage of the next paragraph. Blank lines around a display do not end one."""
    for following in range(index + 1, len(passages)):
        prose = passages[following].stretch.prose
        if passages[following - 1].stretch.is_display:
            prose = prose.lstrip(" " + PARAGRAPH)
        if passages[following].stretch.is_display:
            prose = prose.rstrip(" " + PARAGRAPH)
        if PARAGRAPH in prose or HEADING in prose:
            return following
    return len(passages)


def where_clause(passages: list[Passage], index: int, end: int) -> range:
    """The passages in the sentence after a display, if it starts with "where" or the like."""
    following = index + 1
    while following < end:
        passage, prose = passages[following], passages[following].stretch.prose
        is_adjacent = passage.stretch.is_display and not prose.strip(" " + PARAGRAPH)
        if following == index + 1 and not (INTRODUCES.match(prose) or is_adjacent):
            break
        if (
            FULL_STOP.search(prose.lstrip(". ") if following == index + 1 else prose)
            or HEADING in prose
        ):
            break
        following += 1
        if _ends_sentence(passage):
            break
    return range(index + 1, following)


def _ends_sentence(passage: Passage) -> bool:
    return AFTER_THE_END.sub("", spelt(passage.stretch.tokens)).endswith(".")
