"""Confidence intervals for a share."""

from typing import Any

import numpy as np

Z95 = 1.959963984540054  # the standard normal's 97.5% quantile


def wilson_interval(hits: Any, trials: int) -> tuple[Any, Any]:
    """The low and high ends of Wilson's 95% score interval for the share hits / trials.

    `hits` may be an array. The interval stays inside [0, 1], and is not empty at either end.
    """
    centre = (hits + Z95**2 / 2) / (trials + Z95**2)
    half = Z95 * np.sqrt(hits * (trials - hits) / trials + Z95**2 / 4) / (trials + Z95**2)
    return np.where(hits > 0, centre - half, 0.0), np.where(hits < trials, centre + half, 1.0)
