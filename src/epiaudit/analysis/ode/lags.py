"""What delays add to a solver: when they hand a jump on, and how they read the past."""

from collections.abc import Callable, Sequence

import numpy as np

from epiaudit.analysis.ode.course import Stretch

# Each pass through a delay makes a jump smoother. After so many, error control copes with it.
MOST_PASSES, MOST_ECHOES = 5, 60


def echoes(lags: Sequence[float]) -> list[float]:
    """How long after a jump the delays hand it on: the sums of a few of them. These give the
    breaking points of the solution."""
    latest = found = set(lags)
    for _ in range(MOST_PASSES - 1):
        latest = {echo + lag for echo in latest for lag in lags}
        if len(found | latest) > MOST_ECHOES:
            break
        found = found | latest
    return sorted(found)


def with_past(
    reads: Sequence[tuple[float, Stretch]], present: Stretch, overlaps: bool
) -> Callable[[float, np.ndarray], list[float]]:
    """A function from a time and the state at it, to that state followed by those a lag ago.

    It is for a solver that starts afresh at the end of `present`. `reads` has each lag with the
    stretch that it reads. With `overlaps`, a step may be longer than a lag: the last step's curve
    is then carried on, and bent to meet the state that is being tried. So the delayed state is
    solved for with the step, which keeps long steps stable.
    """
    origin, earlier_steps = present.end, len(present.ends)
    start = present.state(origin)

    def within_step(time: float, state: np.ndarray, lag: float) -> np.ndarray:
        if len(present.ends) == earlier_steps:
            return state + (start - state) * lag / (time - origin)
        curve, share = present.curves[-1][1], 1 - lag / (time - present.end)
        return curve(time - lag - origin) + share * (state - curve(time - origin))

    def states(time: float, state: np.ndarray) -> list[float]:
        found = state.tolist()
        for lag, past in reads:
            if not lag:
                then = state
            elif overlaps and time - lag > present.end:
                then = within_step(time, state, lag)
            else:
                then = past.state(time - lag)
            found += then.tolist()
        return found

    return states
