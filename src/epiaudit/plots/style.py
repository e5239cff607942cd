"""The look of every figure. Editing this file redraws them all and solves nothing."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

from epiaudit.fonts import USUAL_FAMILY, Font, fonts_for
from epiaudit.markup import as_typed, convert
from epiaudit.plots.description import describe
from epiaudit.plots.mathtext import to_mathtext
from epiaudit.plots.png import to_png
from epiaudit.plots.shortcuts import fonts_unpacked_once, formulas_parsed_once, parts_measured_once

WIDTH = 6.5  # inches: a journal page's text
INK, FAINT = "#222222", "#777777"
# Both are safe for colour-blind readers: Okabe and Ito's, and Paul Tol's for more lines.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
MANY_COLOURS = ["#332288", "#88CCEE", "#44AA99", "#117733", "#999933", "#DDCC77", "#CC6677"]
MANY_COLOURS += ["#882255", "#AA4499"]
DASHES: list[Any] = ["-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5))]
COLOUR_MAP = "viridis"
SETTINGS = {
    "font.family": USUAL_FAMILY,
    "mathtext.fontset": "stix",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.xmargin": 0.01,
    "figure.dpi": 150,
    "figure.labelsize": "medium",
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.handlelength": 2.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "legend.columnspacing": 1.2,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "epiaudit",
}
UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
SOFTWARE = f"Matplotlib version{mpl.__version__}, https://matplotlib.org/"  # `verify` reads it
DESCRIPTION = {"png": "Description", "svg": "Description", "pdf": "Subject"}  # by format


@contextmanager
def styled(font_size: float = 10, text: str = "") -> Iterator[None]:
    """A context in which to draw and save, whatever the user's matplotlibrc says.

    Given the `text` to be drawn, it also has the system's fonts for what ours lacks.
    """
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    families: Any = {"font.family": _families(fonts_for(text))}
    settings = defaults | SETTINGS | families | {"font.size": font_size}
    with mpl.rc_context(settings), formulas_parsed_once():
        yield


def _families(fonts: list[Font]) -> list[str]:
    """Register the fonts, and return their families followed by the usual one.

    That comes last, as a label with mathematics in it takes its text from the first alone.
    """
    for font in fonts:
        font_manager.fontManager.addfont(font.path)
    return [*(font.family for font in fonts), USUAL_FAMILY]


def palette(count: int) -> list[str]:
    """That many colours that a colour-blind reader can tell apart. More than nine form a scale."""
    if count > len(MANY_COLOURS):
        return list(_scale(count))
    return (COLOURS if count <= len(COLOURS) else MANY_COLOURS)[:count]


@cache  # every curve asks
def _scale(count: int) -> tuple[str, ...]:
    return tuple(map(to_hex, mpl.colormaps[COLOUR_MAP](np.linspace(0, 0.95, count))))


def label(text: Any) -> str:
    """A user's text with $mathematics$, in the form that Matplotlib draws.

    Mathematics that Matplotlib cannot set stays text, with a warning. So does a stray dollar.
    """

    def literal(part: str) -> str:
        return part.replace("$", r"\$")

    def math(part: str) -> str:
        understood = to_mathtext(part)
        return literal(as_typed(part)) if understood is None else f"${understood}$"

    return convert(text, literal, math)


def to_bytes(figure: Figure, file_format: str, dpi: int = 150) -> bytes:
    """The figure as the content of a file of that format, with the same bytes on every run.

    The first call fixes the figure's layout. The file carries a description of what it shows.
    """
    buffer = io.BytesIO()
    settings: Any = {"figure.constrained_layout.use": False}
    if _use_system_fonts(figure):
        settings["pdf.fonttype"] = 3  # as outlines, since many such fonts cannot be embedded
    with (
        warnings.catch_warnings(),
        mpl.rc_context(settings),
        fonts_unpacked_once(),
        parts_measured_once(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # ours says what to do about it
        # Lay it out once for every format. Left to savefig, each would be drawn twice.
        figure.set_dpi(dpi)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        metadata = UNDATED.get(file_format, {})
        if file_format in DESCRIPTION:
            metadata = metadata | {DESCRIPTION[file_format]: describe(figure)}
        if file_format == "png":
            return to_png(_pixels(figure, dpi), dpi, {"Software": SOFTWARE} | metadata)
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata or None)
    return buffer.getvalue()


def _pixels(figure: Figure, dpi: int) -> np.ndarray:
    """The figure as `savefig` draws it, by row, column and RGBA channel."""
    canvas = figure.canvas if type(figure.canvas) is FigureCanvasAgg else FigureCanvasAgg(figure)
    figure.savefig(os.devnull, format="rgba", dpi=dpi)
    return np.asarray(canvas.buffer_rgba())


def _use_system_fonts(figure: Figure) -> bool:
    """Give the system's fonts to each text that needs them, and return whether any did."""
    used = False
    for text in figure.findobj(Text):
        if fonts := fonts_for(text.get_text(), warn=True):
            text.set_fontfamily(_families(fonts))
            used = True
    return used
