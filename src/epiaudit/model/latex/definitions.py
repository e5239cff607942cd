r"""Which statements near a system define its symbols: N = S + I + R, "where \lambda = ...".

A paper also says "if \mu = 0" and "at equilibrium N = S", so the further a statement is from the
system, the more it must look like a definition. What is not taken is offered as a hint.
"""

import re
from enum import IntEnum
from typing import NamedTuple

from epiaudit.model.latex.statements import Statement
from epiaudit.model.latex.stretches import HEADING, PARAGRAPH
from epiaudit.model.latex.symbols import Symbol, symbols_in, whole_symbol, with_arguments
from epiaudit.model.latex.systems import Passage, System, is_plain_sum
from epiaudit.model.latex.tokens import Tokens, spelt

INTRODUCES = re.compile(r"\W*(where|with|here|in which|and)\b", re.IGNORECASE)
SUPPOSES = re.compile(
    r"\b(if|when|whenever|unless|case|equilibri\w+|steady|setting|substitut\w+|limit|example|"
    r"instance|either|or)\b",
    re.IGNORECASE,
)
FULL_STOP = re.compile(r"(?<!\bi\.e)(?<!\bEq)(?<!\bFig)\.(?=\s|$)")


class Nearness(IntEnum):
    """Where a statement stands. The nearest definition of a symbol is the one that counts."""

    DISPLAY = 0  # with the equations
    WHERE = 1  # in the sentence after them
    PARAGRAPH = 2  # in the rest of that paragraph, or in what leads up to them
    AROUND = 3  # anywhere before the next system, and after the last
    ELSEWHERE = 4


class Definition(NamedTuple):
    """A statement that gives a symbol, or a function of some arguments, as an expression."""

    symbol: Symbol
    arguments: list[Symbol]
    value: Tokens
    statement: Statement
    nearness: Nearness

    @property
    def place(self) -> str:
        """Its file and line."""
        return self.statement.tokens[0].place


def find_definitions(
    system: System, systems: list[System], passages: list[Passage]
) -> list[Definition]:
    """Every statement in the document that reads like a definition, nearest to the system first."""
    found = []
    for passage, nearness in zip(passages, _nearnesses(system, systems, passages), strict=True):
        for statement in passage.others:
            if statement.relation == "=" and (parts := _parts(statement)):
                found.append(Definition(*parts, statement, nearness))
    return sorted(found, key=lambda definition: definition.nearness)


def _parts(statement: Statement) -> tuple[Symbol, list[Symbol], Tokens] | None:
    left, right, *_ = statement.sides
    if is_plain_sum(left):  # S + I + R = N
        left, right = right, left
    if not (head := with_arguments(left)) or not right:
        return None
    arguments = [symbol for part in head[1] if (symbol := whole_symbol(part))]
    return (head[0], arguments, right) if len(arguments) == len(head[1]) else None


def is_binding(definition: Definition, states: list[Symbol], is_timed: bool) -> bool:
    """Whether a statement, for where it stands, is surely the definition of its symbol.

    `is_timed` says that the system writes the symbol as a function of time.
    """
    nearness, used = definition.nearness, symbols_in(definition.value)
    if nearness == Nearness.DISPLAY:
        return True
    is_total = is_plain_sum(definition.value) and not used.isdisjoint(states)
    if is_total and not {symbol for symbol in used if len(symbol.base) == 1} <= {
        *states,
        Symbol("t"),
    }:
        return False  # of another model, or of this one before a compartment was eliminated
    if nearness == Nearness.WHERE:
        return True
    is_function = bool(definition.arguments) and (is_timed or definition.arguments != [Symbol("t")])
    if nearness == Nearness.PARAGRAPH:
        return is_function or not used.isdisjoint(states)
    return nearness == Nearness.AROUND and (is_total or is_function)


def _nearnesses(system: System, systems: list[System], passages: list[Passage]) -> list[Nearness]:
    """How near to the system each passage is."""
    first, last = system.passages[0].index, system.passages[-1].index
    rivals = [other for other in systems if len(other.equations) > 1]
    rivals = [other for other in rivals if not first <= other.passages[0].index <= last]
    end = min(
        (r.passages[0].index for r in rivals if r.passages[0].index > last), default=len(passages)
    )
    start = 0
    for rival in (rival for rival in rivals if rival.passages[-1].index < first):
        # What follows an earlier system is about that one, which matters if it is another model.
        if set(rival.states) != set(system.states):
            start = _reach(passages, rival.passages[-1].index, len(passages), PARAGRAPH + HEADING)
    near = [Nearness.ELSEWHERE] * len(passages)
    lead = max((i for i in range(first + 1) if HEADING in passages[i].stretch.prose), default=0)
    lead = max(
        [lead, start, *(r.passages[-1].index + 1 for r in rivals if r.passages[-1].index < first)]
    )
    for index in range(start, end):
        near[index] = Nearness.AROUND
    for index in range(lead, _reach(passages, last, end, PARAGRAPH + HEADING)):
        near[index] = Nearness.PARAGRAPH
    for own in system.passages:
        for index in _where_clause(passages, own.index, end):
            near[index] = Nearness.WHERE
    sentence = ""
    for index, passage in enumerate(passages):
        sentence = FULL_STOP.split(sentence + passage.stretch.prose)[-1][-500:] + " x "
        if SUPPOSES.search(sentence):
            near[index] = Nearness.ELSEWHERE
        if _ends_sentence(passage) or passage.equations:
            sentence = ""
    for own in system.passages:
        near[own.index] = Nearness.DISPLAY
    return near


def _reach(passages: list[Passage], index: int, end: int, stops: str) -> int:
    """The first passage after this one that has a stop before it. Blank lines that only set a
    display apart are no stop."""
    for following in range(index + 1, end):
        prose = passages[following].stretch.prose
        if passages[following - 1].stretch.is_display:
            prose = prose.lstrip(" " + PARAGRAPH)
        if passages[following].stretch.is_display:
            prose = prose.rstrip(" " + PARAGRAPH)
        if set(prose) & set(stops):
            return following
    return end


def _where_clause(passages: list[Passage], index: int, end: int) -> range:
    """The passages in the sentence after a display, if it starts with "where" or the like."""
    following = index + 1
    while following < end:
        passage, prose = passages[following], passages[following].stretch.prose
        is_adjacent = passage.stretch.is_display and not prose.strip(" " + PARAGRAPH)
        if following == index + 1 and not (INTRODUCES.match(prose) or is_adjacent):
            break
        if FULL_STOP.search(prose.lstrip(". ")) or HEADING in prose:
            break
        following += 1
        if _ends_sentence(passage):
            break
    return range(index + 1, following)


def _ends_sentence(passage: Passage) -> bool:
    text = re.sub(
        r"\\(right\.|end\{\w+\}|label\{[^}]*\}|\W|nonumber)|\s", "", spelt(passage.stretch.tokens)
    )
    return text.endswith(".")
