"""LaTeX as tokens that remember their line."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from epiaudit.errors import InputError
from epiaudit.model.language.spelling import GREEK

UNPRINTED = (
    r"%[^\n]*"
    r"|\\begin\{(?P<raw>comment|[vV]erbatim\*?|lstlisting|minted|alltt|Sinput|Soutput)\}"
    r".*?(?:\\end\{(?P=raw)\}|\Z)"
    r"|(?<![a-zA-Z])\\iffalse\b.*?(?:\\(?:else|fi)\b|\Z)"
    r"|\\verb\*?(?P<fence>[^a-zA-Z\s])[^\n]*?(?P=fence)"
    r"|\\url\{[^}\n]*\}"
)
TOKEN = re.compile(
    rf"(?P<unprinted>{UNPRINTED})|(?P<paragraph>\n[ \t]*\n\s*)|(?P<space>[ \t]+|\s)"
    r"|\\(?P<end>begin|end)\s*\{\s*(?P<environment>[a-zA-Z]+)\*?\s*\}"
    r"|\\[a-zA-Z]+|\\.|#\d|.",
    re.DOTALL,
)
TYPED = {letter: "\\" + name for letter, name in GREEK.items()}
TYPED |= {"µ": r"\mu", "ϵ": r"\epsilon", "ϕ": r"\phi", "×": "*", "·": "*", "⋅": "*", "′": "'"}
TYPED |= {"−": "-", "–": "-", "≤": r"\le", "≥": r"\ge", "\\\n": "\\ ", "\\\t": "\\ "}
OPENING, CLOSING = ("(", "[", r"\{"), (")", "]", r"\}")
LONGEST_QUOTED = 60  # characters of LaTeX in a message


class Token(NamedTuple):
    """A command or a character, with its place as "file:line".

    `args` holds a command's arguments once `markup` has read them.
    """

    text: str
    place: str = ""
    args: tuple[tuple["Token", ...], ...] = ()


Tokens = Sequence[Token]


def tokenise(text: str, file: str = "") -> list[Token]:
    r"""The tokens of a text, without comments. A blank line is \par, and \begin{x} is one token."""
    tokens, line = [], 1
    place = f"{file}:1" if file else ""
    for found in TOKEN.finditer(text):
        if found["end"]:
            tokens.append(Token(f"\\{found['end']}{{{found['environment']}}}", place))
        elif found["paragraph"] or found["space"]:
            tokens.append(Token(" " if found["space"] else r"\par", place))
        elif not found["unprinted"]:
            tokens.append(Token(TYPED.get(found[0], found[0]), place))
        if file and "\n" in found[0]:
            line += found[0].count("\n")
            place = f"{file}:{line}"
    return tokens


def spelt(tokens: Iterable[Token]) -> str:
    """The tokens as LaTeX again, with every argument in braces."""
    text = ""
    for token in tokens:
        if token.text[:1].isalpha() and re.search(r"\\[a-zA-Z]+$", text[-40:]):
            text += " "
        text += token.text + "".join(f"{{{spelt(arg)}}}" for arg in token.args)
    return text


def quoted(tokens: Iterable[Token]) -> str:
    """The tokens as they are shown in a message."""
    text = spelt(tokens).strip()
    return f"'{text}'" if len(text) <= LONGEST_QUOTED else f"'{text[:LONGEST_QUOTED]}...'"


def flattened(tokens: Iterable[Token]) -> list[Token]:
    """The tokens, each followed by those of its arguments."""
    return [
        each
        for token in tokens
        for each in (token, *(inner for arg in token.args for inner in flattened(arg)))
    ]


def refusal(token: Token, message: str) -> InputError:
    """An error to raise, at the token's line."""
    return InputError(f"{token.place}: {message}" if token.place else message)


class Stream:
    """Tokens that are read from the front, and may be put back."""

    def __init__(self, tokens: Tokens) -> None:
        self.rest = list(reversed(tokens))
        self.last = tokens[0] if tokens else Token("")

    def __bool__(self) -> bool:
        return bool(self.rest)

    def peek(self, ahead: int = 0) -> Token:
        """A coming token. Past the end it has no text."""
        return self.rest[-1 - ahead] if ahead < len(self.rest) else Token("", self.last.place)

    def pop(self) -> Token:
        """Move past the next token, and return it."""
        self.last = self.rest.pop() if self.rest else self.peek()
        return self.last

    def push(self, tokens: Tokens) -> None:
        """Put these tokens before the rest."""
        self.rest.extend(reversed(tokens))

    def take(self, *wanted: str) -> str:
        """Move past the next token and return its text, if it is one of these; else return ""."""
        return self.pop().text if self.peek().text in wanted else ""

    def skip_spaces(self) -> None:
        """Move past any spaces."""
        while self.take(" "):
            pass

    def until(self, opening: Sequence[str], closing: Sequence[str]) -> list[Token]:
        """The tokens up to the one that closes what has just opened, which is passed too."""
        start, depth = self.last, 1
        inside: list[Token] = []
        while self:
            token = self.pop()
            depth += (token.text in opening) - (token.text in closing)
            if not depth:
                return inside
            inside.append(token)
        raise refusal(start, f"'{start.text}' is never closed. Close it.")

    def argument(self) -> list[Token]:
        """What the next braces hold, or else the next token."""
        self.skip_spaces()
        if self.take("{"):
            return self.until(["{"], ["}"])
        return [self.pop()] if self else []

    def option(self) -> list[Token] | None:
        """What the next square brackets hold, if they come next."""
        self.skip_spaces()
        return self.until(["["], ["]"]) if self.take("[") else None
