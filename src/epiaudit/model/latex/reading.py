"""Read one system, with the definitions that it needs, as trees."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import expanded_size
from epiaudit.model.language.syntax import Node, names_in
from epiaudit.model.latex.definitions import (
    Definition,
    Nearness,
    find_definitions,
    is_binding,
    where_clause,
)
from epiaudit.model.latex.derivatives import PARTIAL, read_derivative
from epiaudit.model.latex.expressions import read_expression
from epiaudit.model.latex.notation import Function, Notation
from epiaudit.model.latex.statements import Statement
from epiaudit.model.latex.symbols import TIME, Symbol, symbols_in, whole_symbol, with_arguments
from epiaudit.model.latex.systems import Passage, System
from epiaudit.model.latex.tokens import Stream, Tokens, flattened, quoted, refusal, spelt

ALL_TIMES = re.compile(r"t(>|\\ge)(0|t_\{0\})|t\\in[\[(]0,.*|0(<|\\le ?)t(<|\\le).*")
INDEX = re.compile(r"(?:^|^1\\le )([a-z])(?==[01]|\\in|\\le)")  # i = 1, ..., n
IN_SPACE = re.compile(r"\\Delta|_\{xx\}")
MOST_HINTS = 2
MOST_NESTED = 20  # functions that are defined by way of one another


@dataclass
class Reading:
    """A system as trees whose names are `Symbol`s, and what a user should know about it."""

    time: Symbol
    equations: dict[Symbol, Node] = field(default_factory=dict)
    definitions: dict[Symbol, Node] = field(default_factory=dict)
    initial: dict[Symbol, Node] = field(default_factory=dict)
    unknown: list[Symbol] = field(default_factory=list)  # the parameters that have no value
    remarks: dict[Symbol, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_system(system: System, systems: list[System], passages: list[Passage]) -> Reading:
    """The system's equations and definitions. Raises InputError with every faulty equation."""
    return _Reader(system, systems, passages).read()


class _Reader:
    """Reads a definition only once an equation, or another definition, needs it."""

    def __init__(self, system: System, systems: list[System], passages: list[Passage]) -> None:
        self.system, self.systems, self.states = system, systems, system.states
        self.passages = passages
        self.candidates: dict[Symbol, list[Definition]] = {}
        for each in find_definitions(system, systems, passages):
            if each.symbol not in self.states:
                self.candidates.setdefault(each.symbol, []).append(each)
        self.reading = Reading(_time(system))
        self.used: list[Statement] = []
        self.functions: dict[Symbol, Function | None] = {}
        self.open: list[Symbol] = []
        rights = [each.statement.sides[1] for each in system.equations if each.statement]
        self.uses: dict[Symbol, list[Tokens]] = {}
        for symbol, inside in (use for right in rights for use in _uses(right)):
            self.uses.setdefault(symbol, []).append(inside)
        timed = {s for s, uses in self.uses.items() if self.reading.time in map(whole_symbol, uses)}
        self.notation = Notation(self.states, (), self.reading.time, self.function, timed=timed)
        # The superscript of a symbol that is defined is a label, unless it is a square.
        defined = (s for s in self.candidates if self.definition(s) and not s.above.isdigit())
        self.notation.known = {*self.states, *defined}
        heads = (with_arguments(s.sides[0]) for passage in passages for s in passage.others)
        self.notation.like_functions = {
            symbol
            for symbol, arguments in filter(None, heads)
            if arguments
            and whole_symbol(arguments[0]) not in (None, self.reading.time)
            and all(self.uses.get(symbol, ()))
        }

    def read(self) -> Reading:
        """The whole system."""
        reading, faults = self.reading, []
        for equation in self.system.equations:
            try:
                if equation.fault or not (equation.statement and equation.derivative):
                    raise equation.fault or InputError()
                state, statement = equation.derivative.state, equation.statement
                if state in reading.equations:
                    raise refusal(
                        statement.tokens[0],
                        f"{state.name} has a second equation here. Keep one; a model file's "
                        "'changes' and piecewise() say what differs from time to time.",
                    )
                if equation.derivative.is_partial and IN_SPACE.search(spelt(statement.sides[1])):
                    raise refusal(statement.tokens[0], PARTIAL)
                reading.equations[state] = self.tree(statement.sides[1], statement)
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("\n".join(dict.fromkeys(faults)))
        needed = [name for tree in reading.equations.values() for name in _symbols(tree)]
        for symbol in needed:
            if symbol not in (*self.states, reading.time, *reading.definitions, *reading.unknown):
                needed += self.define(symbol)
        self.notation.settle_doubts()
        for passage in self.system.passages:
            for statement in passage.others:
                self.account_for(statement, passage)
        last = self.system.passages[-1].index
        for index in where_clause(self.passages, last, len(self.passages)):
            for statement in self.passages[index].others:
                self.takes_initial(statement)
        return reading

    def tree(self, tokens: Tokens, statement: Statement) -> Node:
        """The tree of one side of a statement."""
        relation = next(token for token in statement.tokens if token.text == "=")
        return read_expression(tokens, self.notation, relation)

    def definition(self, symbol: Symbol) -> Definition | None:
        """The nearest definition of a symbol, unless another that is as near differs from it."""
        uses, candidates = self.uses.get(symbol, []), self.candidates.get(symbol, [])
        binding = [each for each in candidates if is_binding(each, self.states, uses)]
        nearest = [each for each in binding if each.nearness == binding[0].nearness]
        spellings = {spelt(each.value).replace("(t)", "") for each in nearest}
        return nearest[0] if len(spellings) == 1 else None

    def value(self, definition: Definition) -> Node:
        """The tree of a definition's right-hand side."""
        statement = definition.statement
        if statement.doubt:
            raise statement.doubt
        is_total = re.fullmatch(r"[\d.]+|.{1,8}", spelt(statement.sides[-1]))  # N = S + I = 1
        if statement.runs_on and not is_total:
            raise refusal(statement.tokens[0], "this line holds several relations. Keep one.")
        tree = self.tree(definition.value, statement)
        self.used.append(statement)
        return tree

    def function(self, symbol: Symbol) -> Function | None:
        """The function of that name, if one is defined with arguments other than the time."""
        if symbol not in self.functions:
            definition = self.definition(symbol)
            if not definition or definition.arguments in ([], [self.reading.time]):
                return self.functions.setdefault(symbol, None)
            if symbol in self.open or len(self.open) > MOST_NESTED:
                message = f"{symbol.name} is defined by way of itself. Write it out."
                raise refusal(definition.statement.tokens[0], message)
            self.open.append(symbol)
            try:
                body = self.value(definition)
            finally:
                self.open.pop()
            with located(definition.place):
                expanded_size(body, {})
            self.functions[symbol] = Function(definition.arguments, body)
            self.reading.notes.append(
                f"{definition.place}: the function {symbol.name} is written out."
            )
        return self.functions[symbol]

    def define(self, symbol: Symbol) -> list[Symbol]:
        """Give a symbol its definition, or list it as unknown. Returns the symbols that it uses."""
        reading, definition = self.reading, self.definition(symbol)
        if definition:
            try:
                tree = self.value(definition)
                if not self.leads_to(tree, symbol):
                    reading.definitions[symbol] = tree
                    reading.remarks[symbol] = definition.place
                    return _symbols(tree)
                self.used.pop()
            except InputError:
                # A value with its unit, say, is left to the user. A force of infection cannot be.
                is_vital = not symbols_in(definition.value).isdisjoint(self.states)
                if is_vital or definition.nearness == Nearness.DISPLAY:
                    raise
        reading.unknown.append(symbol)
        reading.remarks[symbol] = self.hints(symbol)
        values = (symbols_in(each.value) for each in self.candidates.get(symbol, ()))
        is_state = any(symbol in other.states for other in self.systems)
        if is_state or any(not used.isdisjoint(self.states) for used in values):
            reading.notes.append(f"{symbol.name} may not be a constant: {self.hints(symbol)}.")
        return []

    def leads_to(self, tree: Node, symbol: Symbol) -> bool:
        """Whether a tree uses the symbol, itself or by way of the definitions taken so far."""
        used = _symbols(tree)
        for each in used:
            if each in self.reading.definitions:
                used += [
                    name for name in _symbols(self.reading.definitions[each]) if name not in used
                ]
        return symbol in used

    def hints(self, symbol: Symbol) -> str:
        """What the paper says elsewhere of a symbol that has no definition here."""
        said = {
            quoted(each.statement.tokens): each.place for each in self.candidates.get(symbol, ())
        }
        hints = [f"{place} has {text}" for text, place in said.items()][:MOST_HINTS]
        owners = [n for n, other in enumerate(self.systems, 1) if symbol in other.states]
        if owners:
            hints.insert(0, f"it has an equation in system {owners[0]}, which --system can add")
        if symbol in self.notation.timed:
            hints.insert(0, "printed as a function of time: if it varies, move it to 'definitions'")
        if symbol == Symbol("pi"):
            hints.append("if it is the number, delete this line")
        return "; ".join(hints)

    def account_for(self, statement: Statement, passage: Passage) -> None:
        """Take a statement beside the equations as an initial value, refuse it, or note it."""
        text, first = spelt(statement.tokens), statement.tokens[0]
        if statement in self.used or ALL_TIMES.fullmatch(text) or self.takes_initial(statement):
            return
        left = statement.sides[0]
        has_prime = "'" in spelt(left) and statement.relation == "="
        if has_prime or any(map(read_derivative, statement.sides)):
            raise refusal(first, f"{quoted(statement.tokens)} is not read. Write it as dX/dt = ...")
        indices = {part for state in self.states for part in (state.below, state.above)}
        if index := next((i for i in INDEX.findall(text) if i in indices), ""):
            raise refusal(
                first,
                f"the equations are indexed by {index}, which is not read. Write them out, or "
                "write the model with 'groups'.",
            )
        rows = {
            row for each in passage.equations if each.statement for row in _rows(each.statement)
        }
        is_about_time = self.reading.time in symbols_in(left) and "(" not in spelt(left)
        is_condition = is_about_time or (statement.relation != "=" and not text.endswith("0"))
        if statement.row in rows and is_condition:
            raise refusal(
                first,
                f"an equation holds only where {quoted(statement.tokens)}. Import it without that, "
                "and write pulses and switches under 'changes' in the model file.",
            )
        self.reading.notes.append(f"{first.place}: {quoted(statement.tokens)} is not used.")

    def takes_initial(self, statement: Statement) -> bool:
        """Whether a statement is about a compartment at t = 0. Its value is taken if that is a
        number, or uses only the system's parameters."""
        head = with_arguments(statement.sides[0], words=True)
        if not head or head[0] not in self.states or list(map(spelt, head[1])) != ["0"]:
            return False
        if statement.relation == "=" and not statement.doubt and len(statement.sides) == 2:
            with suppress(InputError):
                tree = self.tree(statement.sides[1], statement)
                if set(_symbols(tree)) <= set(self.reading.unknown):
                    self.reading.initial.setdefault(head[0], tree)
        return True


def _time(system: System) -> Symbol:
    """The one variable that the system's derivatives are taken by."""
    time = None
    for equation in system.equations:
        if equation.derivative and equation.derivative.time:
            time = time or equation.derivative.time
            if equation.derivative.time != time or time in system.states:
                raise InputError(
                    f"{equation.place}: this derivative is by {equation.derivative.time.name}, "
                    "which is not the system's time. Take every derivative by t."
                )
    return time or TIME


def _symbols(tree: Node) -> list[Symbol]:
    names: list[Any] = names_in(tree)
    return [name for name in names if isinstance(name, Symbol)]


def _rows(statement: Statement) -> range:
    return range(statement.row, statement.last_row + 1)


def _uses(tokens: Tokens) -> Iterator[tuple[Symbol, Tokens]]:
    """Each symbol in the tokens, with what the round brackets after it hold, if it has any."""
    for run in (tokens, *(arg for token in flattened(tokens) for arg in token.args)):
        stream = Stream(run)
        while stream:
            scripted = [stream.pop()]
            while stream.take("_", "^"):
                scripted.append(stream.last)
            inside: Tokens = []
            if stream.peek().text == "(":
                inside = list(takewhile(lambda token: token.text != ")", stream.rest[-2::-1]))
            if symbol := whole_symbol(scripted):
                yield symbol, inside
