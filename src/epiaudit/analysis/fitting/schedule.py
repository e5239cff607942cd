"""When the model is needed for some series, and how each is read off its solution."""

from collections.abc import Sequence

import numpy as np

from epiaudit.analysis.fitting.problem import Series


class Schedule:
    """The times at which some series need the model, and how to pick each out of the solution."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = series
        wanted = [t for each in series for t in (each.times, each.since) if t is not None]
        self.times = np.unique(np.concatenate([[0.0], *wanted]))
        self.ends = [self.times.searchsorted(each.times) for each in series]
        self.begins = [
            None if each.since is None else self.times.searchsorted(each.since) for each in series
        ]

    def pick(self, found: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each series' values and scales, from numbers that are indexed by [time, expression]."""
        picked = []
        for index, series in enumerate(self.series):
            values, scales = found[:, 2 * index], found[self.ends[index], 2 * index + 1]
            begins = self.begins[index]
            if isinstance(series.scale, np.ndarray):
                scales[:, 0] = series.scale
            picked.append(
                (values[self.ends[index]] - (0 if begins is None else values[begins]), scales)
            )
        return picked


def without_gaps(series: Series) -> Series:
    """The series at the times at which it has a value."""
    seen = ~np.isnan(series.values)
    parts = vars(series).items()
    return Series(**{k: v[seen] if isinstance(v, np.ndarray) else v for k, v in parts})
