"""Fonts of the system's, for the letters that those we ship do not have."""

import unicodedata
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font

from epiaudit.errors import TextWarning

USUAL_FAMILY = "STIXGeneral"
SHIPPED = Path(mpl.get_data_path(), "fonts", "ttf")
UPRIGHT_STYLES = ("Regular", "Book", "Normal", "Medium", "W3")


class Font(NamedTuple):
    """A font file, with the name of its family and the characters that it has."""

    path: str
    family: str
    letters: frozenset[str]


def lacking(text: str) -> frozenset[str]:
    """The visible characters of the text that the usual font does not have."""
    if text.isascii():
        return frozenset()
    absent = frozenset(text) - _read(str(SHIPPED / "STIXGeneral.ttf")).letters
    return frozenset(c for c in absent if unicodedata.category(c)[0] in "LNPS")


def fonts_for(text: str, warn: bool = False) -> list[Font]:
    """The further fonts that the text needs, chosen greedily so that they are few.

    With `warn`, give a TextWarning if no font has some of its characters.
    """
    fonts, left = _covering(lacking(text))
    if left and warn:
        warnings.warn(
            f"no font has '{''.join(sorted(left))[:20]}', so boxes are shown. Install one, such as "
            "Noto Sans CJK for Chinese, Japanese or Korean, then delete this file and run again.",
            TextWarning,
            stacklevel=2,
        )
    return fonts


@cache
def _covering(letters: frozenset[str]) -> tuple[list[Font], frozenset[str]]:
    """Fonts that have these letters, and the letters that none has."""
    chosen = []
    while letters:
        # What Matplotlib ships is the same everywhere, so it is tried first.
        best = _read(str(SHIPPED / "DejaVuSans.ttf"))
        if not letters <= best.letters:
            best = max([best, *_installed()], key=lambda font: len(font.letters & letters))
        if not best.letters & letters:
            break
        chosen.append(best)
        letters -= best.letters
    return chosen, letters


@cache
def _installed() -> list[Font]:
    """The system's upright outline fonts, best first.

    They are looked up afresh, since Matplotlib's own list misses a font installed after it.
    """
    fonts = []
    for path in sorted(findSystemFonts(), key=_preference):
        with suppress(OSError, RuntimeError):  # not a font that FreeType can use
            face = FT2Font(path)
            is_drawn = face.scalable and not any(
                word in face.family_name.replace(" ", "") for word in ("Emoji", "LastResort")
            )
            if is_drawn and face.style_name in UPRIGHT_STYLES:
                fonts.append(_read(path))
    return fonts


def _preference(path: str) -> tuple[bool, bool, str]:
    """A key that sorts regular and serif fonts first."""
    name = Path(path).name
    return "Regular" not in name, "Serif" not in name, path


@cache
def _read(path: str) -> Font:
    face = FT2Font(path)
    return Font(path, face.family_name, frozenset(map(chr, face.get_charmap())))
