"""Tell Matplotlib what it need not work out again, so that a figure is laid out and saved sooner.

It finds an axis's ticks, and measures their labels, about twenty times for each figure. Nothing
here moves anything.
"""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

# An axis that ends between these magnitudes has no power of ten written above it.
PLAIN_MAGNITUDES = (1e-4, 1e6)
TITLE_CLEARANCE = 1 / 72  # inches


class _RememberedTicks(AutoLocator):
    """The usual ticks, found once for each range and length of the axis."""

    def __init__(self) -> None:
        super().__init__()
        self._found: dict[tuple[float, float, int], Any] = {}

    def tick_values(self, vmin: float, vmax: float) -> Any:
        """The places of the ticks between these limits."""
        axis: Any = self.axis
        key = (vmin, vmax, axis.get_tick_space())
        if key not in self._found:
            self._found[key] = super().tick_values(vmin, vmax)
        return self._found[key].copy()


def settle(figure: Figure) -> None:
    """Fix the places of a finished figure's titles and empty labels, and cache its ticks."""
    for axes in figure.axes:
        if axes.name != "rectilinear" or axes.get_subplotspec() is None:
            continue  # a surface, a diagram or a colour bar
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_locator()) is AutoLocator:
                axis.set_major_locator(_RememberedTicks())
            if not axis.get_label_text():
                axis.set_label_coords(0.5, 0.5)  # anywhere will do
        if axes.get_title() and _title_is_clear(axes, figure.dpi):
            axes.set_title(axes.get_title(), y=1.0)


def _title_is_clear(axes: Axes, dpi: float) -> bool:
    """Whether Matplotlib would leave the title in place, and not raise it off something."""
    smallest, largest = PLAIN_MAGNITUDES
    if not smallest < max(map(abs, axes.get_ylim())) < largest:
        return False
    return axes.title.get_window_extent().ymin > axes.bbox.ymax + TITLE_CLEARANCE * dpi
