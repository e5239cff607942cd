"""Cut tidied mathematics into statements, and join the lines that continue one."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from epiaudit.errors import InputError
from epiaudit.model.latex.markup import GAP, JOINING_WORDS, REMARK, ROW, WORD
from epiaudit.model.latex.tokens import CLOSING, OPENING, Token, Tokens, quoted, refusal, spelt

RELATIONS = ("=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\simeq", r"\in", r"\sim")
OPERATORS = ("+", "-", "*", "/")
SPACERS = ("&", GAP)
PUNCTUATION = (",", ";", ":", REMARK, r"\forall", r"\Rightarrow", r"\implies", r"\iff")
EQUATION_NUMBER = re.compile(r"(\\dots|\.)*\((\d[\d.]*[a-z]?|[a-h]|[ivx]+)\)|\\\}")


@dataclass
class Statement:
    """Sides with relations between them, such as an equation, and the row where it starts."""

    tokens: list[Token]
    row: int
    last_row: int
    runs_on: bool = False  # one line holds several relations
    doubt: InputError | None = None  # why it is unclear where it ends

    @property
    def relation(self) -> str:
        """Its first relation."""
        return next(token.text for token in self.tokens if token.text in RELATIONS)

    @property
    def sides(self) -> list[list[Token]]:
        """What stands before, between and after its relations."""
        sides: list[list[Token]] = [[]]
        for token in self.tokens:
            if token.text in RELATIONS:
                sides.append([])
            else:
                sides[-1].append(token)
        return sides


class _Piece(NamedTuple):
    tokens: list[Token]
    row: int
    after: Token  # the separator that ends it


def split_statements(tokens: Tokens) -> list[Statement]:
    """The statements in a stretch of tidied mathematics, in order."""
    statements: list[Statement] = []
    for piece in _pieces(tokens):
        last = statements[-1] if statements else None
        relations = sum(token.text in RELATIONS for token in piece.tokens)
        if last and _continues(last.tokens, piece.tokens):
            _join(last, piece)
            last.runs_on |= relations > (piece.tokens[0].text in RELATIONS)
        elif relations:
            last = Statement(piece.tokens, piece.row, piece.row, runs_on=relations > 1)
            statements.append(last)
        elif last and not _is_a_caption(piece.tokens):
            last.doubt = last.doubt or refusal(
                piece.tokens[0],
                f"it is unclear whether {quoted(piece.tokens)} belongs to the equation before it. "
                r"Join it with +, - or \times, or remove it. Write a decimal comma as a point.",
            )
        if last and piece.after.text == REMARK and not _is_aside(piece.after):
            last.doubt = last.doubt or refusal(
                piece.after,
                f"the text {quoted(piece.after.args[0])} may be a factor or a remark. "
                r"Write a name in its place, or put \quad before it.",
            )
    return statements


def _pieces(tokens: Tokens) -> list[_Piece]:
    """The runs of tokens between row breaks, alignment marks, gaps and punctuation."""
    pieces: list[_Piece] = []
    run: list[Token] = []
    row = depth = 0
    for token in [*tokens, Token(ROW)]:
        text = token.text
        if text in SPACERS and (depth or (run and run[-1].text in RELATIONS)):
            continue
        if text == ROW or (not depth and text in (*SPACERS, *PUNCTUATION)):
            while run and run[-1].text == ".":
                run.pop()
            if run and run[0].text in RELATIONS and pieces and _awaits_relation(pieces[-1], row):
                pieces[-1] = _Piece(pieces[-1].tokens + run, row, token)
            elif run:
                pieces.append(_Piece(run, row, token))
            run, row, depth = [], row + (text == ROW), 0
        else:
            run.append(token)
            depth = max(0, depth + (text in OPENING) - (text in CLOSING))
    return pieces


def _awaits_relation(piece: _Piece, row: int) -> bool:
    """Whether a piece is the left side of a relation that comes next, in this row."""
    texts = [token.text for token in piece.tokens]
    return piece.row == row or not (texts[0] in OPERATORS or set(texts) & set(RELATIONS))


def _continues(before: Tokens, piece: Tokens) -> bool:
    first = piece[0].text
    if EQUATION_NUMBER.fullmatch(spelt(piece)) and first != r"\}":
        return before[-1].text in OPERATORS
    if before[-1].text == "=" and any(token.text == "=" for token in piece[1:]):
        return False  # the system has a name: (M) = { S' = ...
    is_open = sum((token.text in OPENING) - (token.text in CLOSING) for token in before) > 0
    starts_within = first in (*OPERATORS, *RELATIONS) or (is_open and first in CLOSING)
    return starts_within or before[-1].text in (*OPERATORS, *RELATIONS, *OPENING)


def _join(statement: Statement, piece: _Piece) -> None:
    """Add a continued line. Some authors repeat the sign at which they broke it."""
    first = piece.tokens[0]
    is_repeated = first.text == statement.tokens[-1].text and first.text in ("+", "-", "*", "=")
    if is_repeated and first.text == "-":
        statement.doubt = statement.doubt or refusal(
            first, "a minus ends one line and starts the next, and may be meant once. Keep one."
        )
    statement.tokens += piece.tokens[is_repeated:]
    statement.last_row = piece.row


def _is_a_caption(piece: Tokens) -> bool:
    """Whether a piece is an equation's number, or a word beside it."""
    words = [token for token in piece if token.text not in "()"]
    return bool(EQUATION_NUMBER.fullmatch(spelt(piece))) or all(t.text == WORD for t in words)


def _is_aside(remark: Token) -> bool:
    """Whether text that touches a formula is clearly no part of it."""
    words = spelt(remark.args[0]).split()
    return not words or words[0][0] in "(,.;[" or bool(JOINING_WORDS.fullmatch(words[0]))
