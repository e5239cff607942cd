"""Spare Matplotlib repeated work: parsing formulas, measuring texts, placing ticks and unpacking
font files.

None has a setting, so each wraps one function for the length of a `with` block. If a later
Matplotlib drops that function or stops calling it, figures are the same and only take longer.
"""

import copy
import io
import os
from collections import UserDict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from epiaudit.fonts import SHIPPED

# A PDF gives the place of every glyph, so its fonts need no tables for kerning or shaping.
SHAPING_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern", "FFTM")
MOST_FORMULAS = 5000
_parsed: dict[Any, Any] = {}
if hasattr(os, "register_at_fork"):  # a fork would share the position in each open font file
    os.register_at_fork(after_in_child=_parsed.clear)


@contextmanager
def _replaced(owner: Any, name: str, replacement: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, replacement)
    try:
        yield
    finally:
        setattr(owner, name, original)


def _repeating(owner: type, name: str, state: Callable[..., Any]) -> AbstractContextManager[None]:
    """In the block, a method gives its last answer again while the object's `state` is the same.

    `state` takes the method's arguments.
    """
    if not (method := getattr(owner, name, None)):
        return nullcontext()
    last: dict[Any, tuple[Any, Any]] = {}

    def repeated(each: Any, *arguments: Any) -> Any:
        now = state(each, *arguments)
        if each not in last or last[each][0] != now:
            last[each] = now, method(each, *arguments)
        return last[each][1]

    return _replaced(owner, name, repeated)


@contextmanager
def parts_measured_once() -> Iterator[None]:
    """For a block that only lays a figure out and saves it, in which each text would be measured
    and each axis given its ticks about seven times."""

    def of_a_text(text: Any, renderer: Any) -> Any:
        alignment = text.get_horizontalalignment(), text.get_verticalalignment()
        place = text.get_position() if text.get_wrap() else None
        return (
            text.get_text(),
            text.get_rotation(),
            alignment,
            place,
            type(renderer),
            text.figure.dpi,
        )

    def of_an_axis(axis: Any) -> Any:
        ticks = (*axis.major.locator(), None, *axis.minor.locator())
        return ticks, tuple(axis.get_view_interval())

    with _repeating(Text, "_get_layout", of_a_text), _repeating(Axis, "_update_ticks", of_an_axis):
        yield


@contextmanager
def formulas_parsed_once() -> Iterator[None]:
    """In the block, all renderers share their parsed formulas, with those of earlier blocks.

    Matplotlib keeps a cache for each renderer, and makes a new renderer whenever a figure changes
    its size or format.
    """
    parse = MathTextParser.parse
    if len(_parsed) > MOST_FORMULAS:
        _parsed.clear()

    def shared(
        parser: Any, s: str, dpi: float = 72, prop: Any = None, *, antialiased: Any = None
    ) -> Any:
        font = FontProperties() if prop is None else prop.copy()
        smooth = mpl.rcParams["text.antialiased"] if antialiased is None else antialiased
        output = getattr(parser, "_output_type", parser)  # outlines or pixels
        key = (output, s, dpi, font, bool(smooth))
        if key not in _parsed:
            _parsed[key] = parse(parser, s, dpi, prop, antialiased=antialiased)
        return _parsed[key]

    with _replaced(MathTextParser, "parse", shared):
        yield


@contextmanager
def fonts_unpacked_once() -> Iterator[None]:
    """In the block, each of Matplotlib's fonts is unpacked once. A PDF's bytes are the same."""
    load_font = subset.load_font

    def load(file: Any, *arguments: Any, **options: Any) -> TTFont:
        path = Path(file).resolve() if isinstance(file, str | Path) else None
        if path is None or path.parent != SHIPPED.resolve():
            return load_font(file, *arguments, **options)
        return _copy_of(_unpacked(path))  # since subsetting changes it

    with _replaced(subset, "load_font", load):
        yield


@cache
def _unpacked(path: Path) -> TTFont:
    """The font with its tables unpacked."""
    font = TTFont(io.BytesIO(path.read_bytes()), recalcBBoxes=False, recalcTimestamp=False)
    for tag in SHAPING_TABLES:
        if tag in font:
            del font[tag]
    for tag in font.keys():  # noqa: SIM118 (a TTFont cannot be iterated)
        font[tag]  # reading a table unpacks it
    for table in font["cmap"].tables:
        table.ensureDecompiled()
    font.getReverseGlyphMap()
    return font


def _copy_of(font: TTFont) -> TTFont:
    """A deep copy that does not visit each of the font's thousands of glyphs."""
    flat = [  # these hold only names and numbers
        font.getGlyphOrder(),
        font.getReverseGlyphMap(),
        font["hmtx"].metrics,
        font["loca"].locations,
        getattr(font["post"], "extraNames", []),
        *(table.cmap for table in font["cmap"].tables),
    ]
    copies = {id(part): copy.copy(part) for part in flat}
    copies[id(font["glyf"].glyphs)] = _CopiedOnUse(font["glyf"].glyphs)
    return copy.deepcopy(font, copies)


class _CopiedOnUse(UserDict[str, Any]):
    """A copy of a dict, in which each value is copied when it is first read."""

    def __init__(self, original: dict[str, Any]) -> None:
        self.original, self.data = original, dict(original)

    def __getitem__(self, key: str) -> Any:
        if self.data[key] is self.original.get(key):
            self.data[key] = copy.deepcopy(self.data[key])
        return self.data[key]
