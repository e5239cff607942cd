"""The look of every figure. Editing this file redraws them all and solves nothing."""

import io
import warnings
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from epiaudit.markup import convert

WIDTH = 6.5  # inches: a journal page's text
INK, FAINT = "#222222", "#777777"
# Both are safe for colour-blind readers: Okabe and Ito's, and Paul Tol's for more lines.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
MANY_COLOURS = ["#332288", "#88CCEE", "#44AA99", "#117733", "#999933", "#DDCC77", "#CC6677"]
MANY_COLOURS += ["#882255", "#AA4499"]
DASHES: list[Any] = ["-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5))]
COLOUR_MAP = "viridis"
SETTINGS = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 7),
    "axes.xmargin": 0.01,
    "figure.dpi": 150,
    "figure.labelsize": "medium",
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.4,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "epiaudit",
}
UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def styled(font_size: float = 10) -> Any:
    """A context in which to draw and save, whatever the user's matplotlibrc says."""
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    return mpl.rc_context(defaults | SETTINGS | {"font.size": font_size})


def palette(count: int) -> list[str]:
    colours = COLOURS if count <= len(COLOURS) else MANY_COLOURS
    return [colours[index % len(colours)] for index in range(count)]


@cache
def label(text: Any) -> str:
    """Mathematics that Matplotlib cannot set, and any stray dollar sign, stays text."""

    def literal(part: str) -> str:
        return part.replace("$", r"\$")

    def math(part: str) -> str:
        try:
            MathTextParser("path").parse(f"${part}$")
        except (ValueError, RecursionError):
            return literal(f"${part}$")
        return f"${part}$"

    return convert(text, literal, math)


def to_bytes(figure: Figure, file_format: str, dpi: int = 150) -> bytes:
    """The same bytes on every run."""
    buffer = io.BytesIO()
    with warnings.catch_warnings(), mpl.rc_context({"figure.constrained_layout.use": False}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Lay it out once for every format. Left to savefig, each would be drawn twice.
        figure.set_dpi(dpi)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=UNDATED.get(file_format))
    return buffer.getvalue()
