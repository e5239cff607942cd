"""Recognise the left-hand side of a differential equation."""

import re
from typing import NamedTuple

from epiaudit.model.latex.markup import MATRIX, WORD
from epiaudit.model.latex.symbols import Symbol, whole_symbol, with_arguments
from epiaudit.model.latex.tokens import Token, Tokens, spelt

D = ("d", r"\partial")
NUMBERED = re.compile(r"\([\d.]+[a-z]?\)")  # by hand, as in (2a) S' = ...
PARTIAL = "this is a partial differential equation. A model has ordinary ones only."
# Left-hand sides that are not read, by a pattern in their LaTeX. The first that fits is the reason.
NOT_READ = {
    r"(?<![a-zA-Z])(D|d|\\partial|\\mathcal\{D\}|\\mathrm\{D\})(_\{[^}]*\})?\^\{(?![12]\})"
    r".*\}.*[A-Za-z]": "this is a fractional derivative. A model has first derivatives only.",
    r"\\ddot|''|\\frac\{d\^": "this is a second derivative. Write it as two first derivatives.",
    r"\\partial": PARTIAL,
    re.escape(MATRIX) + r".*(\\dot|'|\\frac\{d)|(\\dot|\\frac\{d).*\\matrix": (
        "a system in matrix form is not read. Write an equation for each compartment."
    ),
    r"\\dot\{|\\frac\{d.*\}\{d|^d.*/d": (
        "the left-hand side is not just the derivative of a name. Write it as dX/dt = ..."
    ),
}


class Derivative(NamedTuple):
    """What is differentiated, and by what, if that is written."""

    state: Symbol
    time: Symbol | None
    is_partial: bool = False


def read_derivative(tokens: Tokens) -> Derivative | None:
    r"""The derivative that the tokens spell: dS/dt, \dot S, S'(t), D_t S, and the like."""
    if number := NUMBERED.match("".join(token.text for token in tokens)):
        tokens = tokens[number.end() :]
    tokens = _without_words(tokens)
    texts = [token.text for token in tokens]
    if texts[:1] == [r"\frac"]:
        above, below = map(_without_words, tokens[0].args)
        return _quotient(above, below, tokens[1:])
    if "/" in texts:
        return _quotient(tokens[: texts.index("/")], tokens[texts.index("/") + 1 :], [])
    if texts[:1] in (["D"], ["d"], [r"\partial"]) and spelt(tokens[1:2]) == "_{t}":
        return _of(tokens[2:], Symbol("t"), texts[0] == r"\partial")
    plain, marks = _without_marks(tokens)
    return _of(plain, None) if marks == 1 else None


def why_not_read(tokens: Tokens) -> str:
    """Why a left-hand side with some kind of derivative is not read; "" if it has none."""
    text = spelt(_without_words(tokens))
    return next((why for pattern, why in NOT_READ.items() if re.search(pattern, text)), "")


def _without_words(tokens: Tokens) -> Tokens:
    r"""The tokens with a leading \mathrm{dS} as its letters, and no brace that spans rows."""
    if tokens and tokens[0].text == r"\{":
        tokens = tokens[1:]
    if tokens and tokens[0].text == WORD and spelt(tokens[0].args[0]).startswith("d"):
        return [*tokens[0].args[0], *tokens[1:]]
    return tokens


def _quotient(above: Tokens, below: Tokens, after: Tokens) -> Derivative | None:
    if not (above and below and above[0].text in D and below[0].text in D):
        return None
    time = whole_symbol(below[1:])
    if time is None or bool(above[1:]) == bool(after):
        return None
    return _of(above[1:] or after, time, below[0].text == r"\partial")


def _of(tokens: Tokens, time: Symbol | None, is_partial: bool = False) -> Derivative | None:
    """The derivative of S, S(t) or (S)."""
    if tokens and tokens[0].text + tokens[-1].text in ("()", "[]"):
        tokens = tokens[1:-1]
    if (found := with_arguments(tokens, words=True)) is None or len(found[1]) > 1:
        return None
    state, arguments = found
    if arguments and (own := whole_symbol(arguments[0])) is None:
        return None
    if "prime" in state.above or (arguments and time not in (None, own)):
        return None
    return Derivative(state, own if arguments else time, is_partial)


def _without_marks(tokens: Tokens) -> tuple[list[Token], int]:
    """The tokens without their dots and primes, and how many of those there were."""
    plain: list[Token] = []
    marks = 0
    for token in tokens:
        if token.text == "'" or spelt([token]) == "^{'}":
            marks += 1
        elif token.text == r"\dot" and not plain:
            inner, more = _without_marks(token.args[0])
            plain, marks = inner, marks + 1 + more
        elif token.text == "^" and spelt(token.args[0]).endswith("'"):
            plain, marks = [*plain, token._replace(args=(token.args[0][:-1],))], marks + 1
        else:
            plain.append(token)
    return plain, marks
