"""Find the stretches of mathematics in a document, and the prose between them."""

from typing import NamedTuple

from epiaudit.model.latex.tokens import Stream, Token, Tokens

# The inner ones are here for a file that holds only a fragment.
DISPLAYS = (
    "equation align alignat flalign eqnarray gather multline displaymath dmath IEEEeqnarray "
    "numcases subnumcases empheq aligned split gathered cases dcases array"
)
ENDS = {rf"\begin{{{name}}}": rf"\end{{{name}}}" for name in DISPLAYS.split()}
HEADINGS = (r"\chapter", r"\section", r"\subsection", r"\subsubsection", r"\begin{frame}")
CROSS_REFERENCES = (r"\label", r"\ref", r"\eqref", r"\cite", r"\citep", r"\citet", r"\cref")
PARAGRAPH, HEADING = "\n", "\f"  # how these are marked in prose


class Stretch(NamedTuple):
    """A display or a piece of inline mathematics, and the prose since the one before."""

    tokens: Tokens
    is_display: bool
    prose: str


def find_stretches(tokens: Tokens) -> list[Stretch]:
    """Each stretch, in order. A text that marks no mathematics is taken as one display."""
    stream, stretches = Stream(tokens), []
    prose: list[str] = []
    while stream:
        token = stream.pop()
        if found := _mathematics(token, stream):
            stretches.append(Stretch(*found, "".join(prose)))
            prose = []
        elif token.text in CROSS_REFERENCES:
            stream.argument()
        elif token.text in HEADINGS:
            prose.append(HEADING)
        elif token.text == r"\par":
            prose.append(PARAGRAPH)
        elif token.text not in "{}":
            prose.append(token.text if len(token.text) == 1 else " ")
    return stretches or [Stretch(tokens, True, "")]


def _mathematics(first: Token, stream: Stream) -> tuple[Tokens, bool] | None:
    """If the token opens mathematics: all its tokens, and whether it is displayed."""
    if first.text in ENDS:
        return [first, *stream.until([first.text], [ENDS[first.text]]), stream.last], True
    if first.text not in ("$", r"\(", r"\["):
        return None
    is_double = first.text == "$" and bool(stream.take("$"))
    closing = first.text.replace("(", ")").replace("[", "]")
    inside, depth = [], 0
    # A paragraph ends it too, so that one stray dollar sign cannot turn the rest inside out.
    while stream and not (depth <= 0 and stream.take(closing)):
        if stream.peek().text == r"\par" and first.text == "$" and not is_double:
            break
        inside.append(stream.pop())
        depth += (inside[-1].text == "{") - (inside[-1].text == "}")
    if is_double:
        stream.take("$")
    has_rows = any(token.text in ENDS for token in inside)
    return inside, is_double or has_rows or first.text == r"\["
