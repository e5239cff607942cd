"""Find the systems of differential equations in a document."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from epiaudit.errors import InputError
from epiaudit.model.latex.derivatives import Derivative, read_derivative, why_not_read
from epiaudit.model.latex.markup import tidied
from epiaudit.model.latex.statements import Statement, split_statements
from epiaudit.model.latex.stretches import HEADING, Stretch
from epiaudit.model.latex.symbols import Symbol, split_at, symbols_in, with_arguments
from epiaudit.model.latex.tokens import Tokens, refusal, spelt

HAS_DERIVATIVE = re.compile(r"\\dot\b|'|d\s*t\b")
STOCHASTIC = "this is a stochastic differential equation. Import the model without its noise."
INEQUALITY = "this is not an equation. Write '=', or move it out of the system."


class Equation(NamedTuple):
    """A statement about a derivative. If it cannot be used, `fault` says why."""

    statement: Statement | None
    derivative: Derivative | None
    place: str
    fault: InputError | None = None


@dataclass
class Passage:
    """A stretch of mathematics as statements: its differential equations, and the others."""

    index: int
    stretch: Stretch
    equations: list[Equation] = field(default_factory=list)
    others: list[Statement] = field(default_factory=list)

    @property
    def states(self) -> list[Symbol]:
        """What its equations give the derivatives of."""
        return [each.derivative.state for each in self.equations if each.derivative]


@dataclass
class System:
    """Differential equations that belong together, in one display or in several."""

    passages: list[Passage]

    @property
    def equations(self) -> list[Equation]:
        """Its equations, in order."""
        return [equation for passage in self.passages for equation in passage.equations]

    @property
    def states(self) -> list[Symbol]:
        """Its compartments, in order."""
        return [state for passage in self.passages for state in passage.states]

    @property
    def place(self) -> str:
        """Where its first equation is."""
        return self.equations[0].place


def read_passages(stretches: list[Stretch]) -> list[Passage]:
    """Each stretch as statements. One that cannot be read matters only if it has a derivative."""
    passages = []
    for index, stretch in enumerate(stretches):
        passages.append(passage := Passage(index, stretch))
        try:
            statements = split_statements(tidied(stretch.tokens))
        except InputError as error:
            if stretch.is_display and HAS_DERIVATIVE.search(spelt(stretch.tokens)):
                passage.equations.append(Equation(None, None, stretch.tokens[0].place, error))
            continue
        found = [_as_equation(statement) for statement in statements]
        if any(each and each.statement and each.statement.relation == "=" for each in found):
            passage.equations = [each for each in found if each]
            statements = [s for s, each in zip(statements, found, strict=True) if not each]
        passage.others = statements
    return passages


def _as_equation(statement: Statement) -> Equation | None:
    left, first = statement.sides[0], statement.tokens[0]
    derivative, why = read_derivative(left), ""
    if not derivative:
        is_differential = spelt(left[:1]) == "d" and re.search(r"d ?t\b", spelt(statement.sides[1]))
        if not (why := STOCHASTIC if is_differential else why_not_read(left)):
            return None
    elif "vec" in derivative.state.accents:
        why = "this is the equation of a vector. Write one for each compartment."
    elif statement.relation != "=":
        why = INEQUALITY
    elif statement.runs_on:
        why = r"this line holds several relations. Keep one, or part the equations with \\."
    return Equation(
        statement, derivative, first.place, refusal(first, why) if why else statement.doubt
    )


def find_systems(passages: list[Passage]) -> list[System]:
    """The systems, in order. Those in running text count only if none is displayed."""
    found = [passage for passage in passages if passage.equations]
    found = [passage for passage in found if passage.stretch.is_display] or found
    systems: list[System] = []
    for position, passage in enumerate(found):
        if systems and _goes_on(systems[-1], found[position:], passages):
            systems[-1].passages.append(passage)
        else:
            systems += (System([part]) for part in _apart(passage))
    return systems


def _apart(passage: Passage) -> list[Passage]:
    """A display as it is, or in parts if it gives the same compartments twice over."""
    states = passage.states
    size = len(set(states))
    if size < 2 or len(states) != len(passage.equations) or len(states) % size:
        return [passage]
    if states != states[:size] * (len(states) // size):
        return [passage]
    parts = (passage.equations[start : start + size] for start in range(0, len(states), size))
    return [Passage(passage.index, passage.stretch, part, passage.others) for part in parts]


def _goes_on(system: System, coming: list[Passage], passages: list[Passage]) -> bool:
    """Whether the next display of equations is more of this system.

    It must bring new compartments. Then it is if no prose parts them, if the system needs a
    compartment that is still to come, or if the system is being given one equation at a time.
    """
    last, following = system.passages[-1], coming[0]
    if set(following.states) & set(system.states):
        return False
    prose = _prose(passages, last, following)
    if following.index == last.index + 1 and re.fullmatch(r"[\s,;]*(and)?\s*", prose):
        return HEADING not in prose
    if not following.states:
        return False
    later: list[Symbol] = []
    for passage in coming:
        if set(passage.states) & {*system.states, *later}:
            break
        later += passage.states
    defined = {_subject(other) for passage in passages for other in passage.others}
    if len(following.states) == 1 and following.states[0] in defined - {None}:
        return False  # such as the total, N = S + I + R
    if any(_mentions(each, state) for each in system.passages for state in set(later) - defined):
        return True
    is_one_by_one = all(len(each.equations) == 1 for each in (*system.passages, following))
    is_coupled = any(_mentions(following, state) for state in system.states)
    return is_one_by_one and is_coupled and HEADING not in prose


def _prose(passages: list[Passage], first: Passage, last: Passage) -> str:
    return "".join(each.stretch.prose for each in passages[first.index + 1 : last.index + 1])


def _subject(statement: Statement) -> Symbol | None:
    """The symbol that a statement gives as a sum of others."""
    found = with_arguments(statement.sides[0])
    is_sum = statement.relation == "=" and is_plain_sum(statement.sides[1])
    return found[0] if found and is_sum else None


def is_plain_sum(tokens: Tokens) -> bool:
    """Whether the tokens are two symbols or more, added up."""
    terms = split_at(tokens, "+")
    return len(terms) > 1 and all(with_arguments(term) for term in terms)


def _mentions(passage: Passage, symbol: Symbol) -> bool:
    statements = (each.statement for each in passage.equations if each.statement)
    return any(symbol in symbols_in(statement.sides[1]) for statement in statements)
