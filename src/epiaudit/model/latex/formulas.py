"""A claim's formula in LaTeX, as the plain expression that it is in a model's own names."""

import re
from collections.abc import Collection
from itertools import permutations
from typing import Any

from epiaudit import limits
from epiaudit.errors import InputError, suggest
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import Node, names_in, substitute, unparse
from epiaudit.model.latex.expressions import read_condition, read_expression
from epiaudit.model.latex.markup import GAP, MATRIX, ROW, tidied
from epiaudit.model.latex.notation import Notation
from epiaudit.model.latex.symbols import Symbol, split_at, with_arguments
from epiaudit.model.latex.tokens import Token, Tokens, spelt, tokenise

PERCENT = re.compile(r"(?<!\\)%")  # in a claim it starts no comment
DELIMITERS = (r"\(", r"\)", r"\[", r"\]")
EATEN = re.compile(r"[\a\b\f\r\v\x1b]|\t[a-z]|^rac\{")  # what YAML makes of "\beta" and "\frac"


def loosely(name: str) -> str:
    """A name without its underscores and braces, so that beta_1 and beta1 compare equal."""
    return re.sub(r"[_{}\\^$]", "", plain_spelling(name))


class _ModelNotation(Notation):
    """Every symbol must be one of the model's names, so that decides what is in doubt."""

    def __init__(self, names: Collection[str], compartments: Collection[str]) -> None:
        super().__init__(known=[Symbol(name) for name in names])
        self.names, self.compartments = names, compartments

    def named(self, symbol: Symbol) -> list[str]:
        """The names that a symbol may be: its own, or else any with the same parts."""
        if exact := [name for name in (symbol.full_name, symbol.name) if name in self.names]:
            return exact[:1]
        base, *rest = symbol.parts
        orders = permutations(rest) if len(rest) < 5 else [rest]
        spellings = {loosely(base + "".join(order)) for order in orders}
        return [name for name in self.names if loosely(name) in spellings]

    def knows(self, symbol: Symbol) -> bool:
        """Whether the model has the symbol."""
        return bool(self.named(symbol))

    def is_state(self, symbol: Symbol) -> bool:
        """Whether the symbol is one of the model's compartments."""
        return any(name in self.compartments for name in self.named(symbol))

    def is_label(self, symbol: Symbol, label: str, script: Token) -> bool:
        """A superscript is a label if the model has the name that it makes, and cannot be both."""
        is_power = label.isdigit() and label not in "01" or self.knows(Symbol(label))
        if is_power and self.knows(symbol) and self.knows(symbol.labelled(label)):
            if label.isdigit() and not self.named(symbol.labelled(label))[0].endswith(
                f"sup_{label}"
            ):
                return False  # beta^2 is a square, though there be a beta_2
            raise InputError(
                f"{symbol.name}^{{{label}}} may be a label or a power. Write the label as a "
                f"subscript, or the power as ({symbol.name})^{{{label}}}."
            )
        return super().is_label(symbol, label, script)

    def name_of(self, symbol: Symbol) -> str:
        """The one name that a symbol is."""
        names = self.named(symbol) or ["pi"] * (symbol == Symbol("pi"))
        if len(names) > 1:
            raise InputError(f"{symbol.name} may be {' or '.join(names)}. Write it in plain text.")
        if not names:
            remedy = suggest(symbol.name, self.names)
            raise InputError(f"unknown symbol '{symbol.name}'. {remedy} Or add it to 'notation'.")
        return names[0]


def plain_formula(
    text: str, names: Collection[str], compartments: Collection[str], condition: bool = False
) -> Any:
    """The plain text of a formula in LaTeX, or rows of texts if it is a matrix.

    A leading "R_0 =" is passed over. Raises InputError if it is ambiguous or has a symbol that is
    not among the names.
    """
    if EATEN.search(text):
        raise InputError(
            r"in double quotes, YAML takes the \b of \beta for a control character. "
            "Put LaTeX in single quotes."
        )
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"is over {limits.EXPRESSION_CHARACTERS:,} characters. Use 'notation'.")
    tokens = tokenise(PERCENT.sub(r"\\%", text))
    tokens = tidied([token for token in tokens if token.text not in DELIMITERS])
    tokens = [token for token in tokens if token.text not in ("&", ROW, GAP)]
    while tokens and tokens[-1].text in ".,;":
        tokens.pop()
    sides = split_at(tokens, "=")
    if not condition and len(sides) == 2 and with_arguments(sides[0]):
        tokens = list(sides[1])
    notation = _ModelNotation(names, compartments)
    if len(tokens) == 1 and tokens[0].text == MATRIX:
        rows = (split_at(row, "&") for row in split_at(tokens[0].args[0], ROW) if row)
        return [[_plain(entry, notation, False) for entry in row] for row in rows]
    return _plain(tokens, notation, condition)


def _plain(tokens: Tokens, notation: _ModelNotation, condition: bool) -> str:
    read = read_condition if condition else read_expression
    tree = read(tokens, notation, Token(spelt(tokens)))
    symbols: list[Any] = [name for name in names_in(tree) if not isinstance(name, str)]
    leaves = {symbol: Node("name", value=notation.name_of(symbol)) for symbol in symbols}
    return unparse(substitute(tree, leaves))
