"""The words of a diagram: names that fit their boxes, and long rates that are written below it."""

import re
import textwrap
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.textpath import TextPath

from epiaudit.plots.style import WIDTH, label

INCHES = 1.75  # for one unit of the layout
POINT = 1 / 72 / INCHES
RATE_POINTS, NAME_POINTS, SMALLEST_POINTS = 10, 13, 9  # font sizes
WIDEST_NAME = 0.45  # units; a wider name gets a smaller font, and then several lines
LINE_LETTERS, LONGEST_WORD = 13, 18
LINE_SPACING = 1.2
NOTE_WIDTH = WIDTH / INCHES - 0.2
NOTE_GAP, NOTE_PADDING = 0.16, 0.07  # units, across and down
LEAST_HEIGHT = 0.2  # of all the notes
MOST_NOTE_LINES = 4  # of one rate


class Note(NamedTuple):
    """A text, and its centre from the top middle of all the notes."""

    text: str
    centre: complex


def size_of(text: str, points: float = RATE_POINTS) -> complex:
    """The width + i height of a text, in units of the layout."""
    lines = [_line_size(line, *rcParams["font.family"]) for line in text.split("\n")]
    height = lines[0].imag if len(lines) == 1 else len(lines) * LINE_SPACING * RATE_POINTS * POINT
    return complex(max(line.real for line in lines), height) * points / RATE_POINTS


@lru_cache(maxsize=1024)
def _line_size(line: str, *fonts: str) -> complex:
    corners = TextPath((0, 0), line, size=RATE_POINTS).vertices if line.strip() else [[0, 0]]
    return complex(*np.ptp(corners, axis=0)) * POINT


def in_words(name: str, letters: int = LINE_LETTERS) -> str:
    """A long name as lines of words."""
    words = re.sub(r"_+|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).split()
    pieces = (piece for word in words for piece in textwrap.wrap(word, max(letters, LONGEST_WORD)))
    return "\n".join(textwrap.wrap(" ".join(pieces), letters, break_long_words=False)) or name


def fitted_names(symbols: dict[str, str], words: dict[str, str]) -> tuple[dict[str, str], float]:
    """The text of each box, and the font size of them all.

    A box has its symbol if that fits at a size that can be read, and else its `words`.
    """
    sizes = {name: RATE_POINTS * WIDEST_NAME / size_of(text).real for name, text in symbols.items()}
    points = max(SMALLEST_POINTS, min(NAME_POINTS, *sizes.values()))
    if min(sizes.values()) >= SMALLEST_POINTS:
        return symbols, points
    is_word = {
        name: sizes[name] < points or text.startswith(r"$\mathrm") for name, text in symbols.items()
    }
    return {name: words[name] if is_word[name] else symbols[name] for name in symbols}, points


def note_lines(name: str, rate: str) -> list[str]:
    """A rate with its name, broken between terms to fit the page, or else where to find it."""
    lines = [f"{name} ="]
    for number, term in enumerate(_terms(rate)):
        if number and size_of(label(f"${lines[-1]} {term}$")).real > NOTE_WIDTH:
            lines.append("")
        lines[-1] += f" {term}"
    texts = [label(f"${line.strip()}$") for line in lines[: MOST_NOTE_LINES + 1]]
    if len(texts) > MOST_NOTE_LINES or any(size_of(text).real > NOTE_WIDTH for text in texts):
        return [f"${name}$: see the equations"]
    return texts


def _terms(rate: str) -> list[str]:
    r"""A formula, cut before each plus and minus outside all braces and \left ... \right."""
    terms, depth = [""], 0
    for piece in re.split(r"(\\left|\\right|[{}]| [-+] )", rate):
        depth += (piece in ("{", r"\left")) - (piece in ("}", r"\right"))
        if piece in (" + ", " - ") and not depth:
            terms.append("")
        terms[-1] += piece
    return terms


def laid_out(notes: list[list[str]]) -> tuple[list[Note], float]:
    """The notes in centred rows, and the height of them all. Those of one line share rows."""
    rows: list[list[str]] = []
    is_open = False
    for lines in notes:
        row = [*rows[-1], *lines] if is_open and len(lines) == 1 else []
        if row and sum(size_of(text).real + NOTE_GAP for text in row) < NOTE_WIDTH:
            rows[-1] = row
        else:
            rows += ([line] for line in lines)
        is_open = len(lines) == 1
    placed: list[Note] = []
    top = 0.0
    for row in rows:
        sizes = np.array([size_of(text) for text in row])
        height = max(sizes.imag.max() + NOTE_PADDING, LEAST_HEIGHT / len(rows))
        rights = np.cumsum(sizes.real + NOTE_GAP)
        middles = rights - (sizes.real + NOTE_GAP + rights[-1]) / 2
        placed += map(Note, row, middles - 1j * (top + height / 2))
        top += height
    return placed, top
