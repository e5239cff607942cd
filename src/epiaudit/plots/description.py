"""What a figure shows, in words. It is stored in the file, for `epiaudit verify` to compare.

Pixels change with the version of Matplotlib, and this does not.
"""

from collections.abc import Iterator
from typing import Any

from matplotlib.colors import to_hex
from matplotlib.figure import Figure

MARKED = "marked: "  # starts the label of a line that is a point worth describing


def describe(figure: Figure) -> str:
    """A line for each text, and for each panel's axes, limits, colours and special points."""
    parts = [text.get_text() for text in figure.texts]
    parts += [line for axes in figure.axes for line in _panel(axes)]
    parts += [text.get_text() for legend in figure.legends for text in legend.texts]
    return "\n".join(filter(None, parts))


def _panel(axes: Any) -> Iterator[str]:
    yield f"panel {axes.get_title()}"
    has_axes = axes.axison or hasattr(axes, "zaxis")  # a surface draws its own, with axison false
    for name in "xyz" if has_axes else "":
        if axis := getattr(axes, f"{name}axis", None):
            low, high = axis.get_view_interval()
            yield f"{name}: {axis.get_label_text()}, {axis.get_scale()}, {low:.7g} to {high:.7g}"
    yield " ".join(dict.fromkeys(to_hex(line.get_color()) for line in axes.lines))
    yield from (line.get_label() for line in axes.lines if line.get_label().startswith(MARKED))
    yield from (text.get_text() for text in axes.texts)
