"""The wait for the next event, when the rates vary with time."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

LARGEST_BEND = 1e-5  # a step's length times the second difference of the total rate across it


def time_to_use_up(
    draw: float, rate: Callable[[float], float], now: float, end: float, longest: float
) -> float:
    """When the rate's integral reaches the draw: Simpson's rule, on steps that barely bend."""
    first, step = rate(now), longest
    while now < end:
        expected = 1.5 * draw / (first or 1e-300)  # the wait at the present rate, and half again
        step = min(2 * step, longest, end - now, expected)
        while True:
            middle, last = rate(now + step / 2), rate(min(now + step, end))
            bend = first - 2 * middle + last
            if abs(bend) * step <= LARGEST_BEND:
                break
            step /= 2
        # The integral of the parabola through the three rates, over a share of the step.
        cubic = (first, (last - first) / 2 - bend, 2 * bend / 3)

        def excess(share: float, c: tuple[float, ...] = cubic, left: float = draw / step) -> float:
            return ((c[2] * share + c[1]) * share + c[0]) * share - left

        if excess(1) >= 0:
            return now + step * brentq(excess, 0, 1)
        now, draw, first = now + step, -step * excess(1), last
    return np.inf
