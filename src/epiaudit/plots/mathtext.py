"""LaTeX as authors write it, respelt for Matplotlib, which knows one spelling of most things."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib.mathtext import MathTextParser

from epiaudit.fonts import lacking
from epiaudit.markup import TOKEN, modern_latex

SPELLINGS = {
    r"\le": r"\leq",
    r"\ge": r"\geq",
    r"\lt": "<",
    r"\gt": ">",
    r"\gets": r"\leftarrow",
    r"\implies": r"\Longrightarrow",
    r"\impliedby": r"\Longleftarrow",
    r"\iff": r"\Longleftrightarrow",
    r"\land": r"\wedge",
    r"\lor": r"\vee",
    r"\lnot": r"\neg",
    r"\coloneqq": ":=",
    r"\bmod": r"\;\mathrm{mod}\;",
    r"\&": "&",
    r"\lvert": "|",
    r"\rvert": "|",
    r"\lVert": r"\|",
    r"\rVert": r"\|",
    r"\tfrac": r"\frac",
    r"\cfrac": r"\dfrac",
    r"\stackrel": r"\overset",
    r"\bm": r"\boldsymbol",
    r"\mbox": r"\text",
    r"\textrm": r"\text",
    r"\textnormal": r"\text",
    r"\textbf": r"\mathbf",
    r"\textit": r"\mathit",
}
# These change only a size or a place, which Matplotlib chooses by itself.
SIZING = re.compile(r"\\([bB]igg?[lrm]?|displaystyle|textstyle|limits|nolimits)")
ONE_ARGUMENT = re.compile(
    r"\\(math(rm|bf|it|cal|scr|bb|frak|sf|tt)|boldsymbol|sqrt|overline|underline|text)"
)
TWO_ARGUMENTS = (r"\frac", r"\dfrac", r"\binom", r"\overset", r"\underset")


@cache
def to_mathtext(latex: str) -> str | None:
    """A LaTeX formula respelt so that Matplotlib sets it, or None if a trial shows it cannot."""
    # Each of these keeps its spaces in LaTeX, and becomes a command that would drop them.
    spaced = re.sub(r"\\text(bf|it)\{[^{}]*\}", lambda m: m[0].replace(" ", r"\ "), latex)
    try:
        respelt = "".join(_respelt(TOKEN.findall(modern_latex(spaced))[::-1]))
        with _quietly():
            MathTextParser("path").parse(f"${respelt}$")
    except (ValueError, RecursionError):
        return None
    return respelt


def _respelt(tokens: list[str]) -> Iterator[str]:
    """Takes tokens from the end of the list, until it is empty."""
    while tokens:
        yield _next_piece(tokens)


def _next_piece(tokens: list[str]) -> str:
    """One token, or a group, or a command with its arguments in the braces that LaTeX can omit."""
    token = tokens.pop()
    if token == "{":
        pieces = []
        while tokens and tokens[-1] != "}":
            pieces.append(_next_piece(tokens))
        return "{" + "".join(pieces) + (tokens.pop() if tokens else "")
    if SIZING.fullmatch(token):
        return " "
    if lacking(token):  # only the label's own font can be the system's
        return rf"\mathregular{{{token}}}"
    token = SPELLINGS.get(token, token)
    count = 2 if token in TWO_ARGUMENTS else int(bool(ONE_ARGUMENT.fullmatch(token)))
    arguments = "".join(_argument(tokens) for _ in range(count) if tokens[-1:] != ["["])
    if token == r"\text" and lacking(arguments):  # \text takes no command inside it
        return r"\mathregular" + arguments.replace(" ", r"\ ")
    return token + arguments


def _argument(tokens: list[str]) -> str:
    """Take a command's next argument from the tokens, and return it in braces."""
    while tokens and tokens[-1].isspace():
        tokens.pop()
    piece = _next_piece(tokens) if tokens else ""
    return piece if piece.startswith("{") or not piece else f"{{{piece}}}"


@contextmanager
def _quietly() -> Iterator[None]:
    """A trial in the usual font would log each letter that only another font has."""
    logger = logging.getLogger("matplotlib.mathtext")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
