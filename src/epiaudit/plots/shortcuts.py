"""Spare Matplotlib two kinds of repeated work: parsing formulas, and unpacking font files.

Neither has a setting, so each wraps one public function for the length of a `with` block. If a
later Matplotlib stops calling that function, figures are the same and only take longer.
"""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from epiaudit.fonts import SHIPPED

# A PDF gives the place of every glyph, so its fonts need no tables for kerning or shaping.
SHAPING_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern", "FFTM")
COPIES = 2  # a PDF may embed a font twice: for its first 256 characters, and for the others
_unpacked_fonts: dict[Path, list[TTFont]] = {}  # each serves once, since subsetting changes it


@contextmanager
def _replaced(owner: Any, name: str, replacement: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, replacement)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextmanager
def formulas_parsed_once() -> Iterator[None]:
    """In the block, all renderers share their parsed formulas.

    Matplotlib keeps a cache for each renderer, and makes a new renderer whenever a figure changes
    its size or format.
    """
    parse, parsed = MathTextParser.parse, {}

    def shared(
        parser: Any, s: str, dpi: float = 72, prop: Any = None, *, antialiased: Any = None
    ) -> Any:
        font = FontProperties() if prop is None else prop.copy()
        smooth = mpl.rcParams["text.antialiased"] if antialiased is None else antialiased
        output = getattr(parser, "_output_type", parser)  # outlines or pixels
        key = (output, s, dpi, font, bool(smooth))
        if key not in parsed:
            parsed[key] = parse(parser, s, dpi, prop, antialiased=antialiased)
        return parsed[key]

    with _replaced(MathTextParser, "parse", shared):
        yield


def unpack_fonts(names: Iterable[str]) -> None:
    """Unpack these of Matplotlib's font files now, for the next PDF of this process or a fork."""
    for name in names:
        path = (SHIPPED / name).resolve()
        _unpacked_fonts[path] = [_unpack(path) for _ in range(COPIES)]


@contextmanager
def fonts_unpacked_ahead() -> Iterator[None]:
    """In the block, a PDF embeds from the fonts of `unpack_fonts`. Its bytes are the same."""
    load_font = subset.load_font

    def load(file: Any, *arguments: Any, **options: Any) -> TTFont:
        path = Path(file).resolve() if isinstance(file, str | Path) else None
        if path is None or path.parent != SHIPPED.resolve():
            return load_font(file, *arguments, **options)
        ready = _unpacked_fonts.get(path)
        return ready.pop() if ready else _unpack(path)

    with _replaced(subset, "load_font", load):
        yield


def _unpack(path: Path) -> TTFont:
    """Read into memory, as forked processes would share the position in an open file."""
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
