"""Advance one system of equations across one leg, by LSODA or one step at a time."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epiaudit.errors import SolverError

Function = Callable[[np.ndarray, float], Any]  # of the state and the time

MOST_STEPS = 200_000  # between two output times
# A run of switches with next to no time between them: the state is sliding along the switch.
CHATTER, NO_TIME = 25, 1e-9
SAME_TIME = 1e-14  # the relative difference between two times that is only rounding
ON_A_SWITCH = 1e-6  # the relative distance from a switch at which a stalled state is sliding on it
BISECTIONS = 60  # enough to locate a switch to the last bit


def failure(begin: float, end: float, reason: str) -> SolverError:
    """The error to raise when a solver gives up between two times, with its reason."""
    return SolverError(
        f"the solver failed between t = {begin:g} and {end:g} ({reason}). "
        "Check for a rate that divides by zero or grows without bound."
    )


def lsoda(rhs: Callable[..., Any], start: np.ndarray, grid: Any, **options: Any) -> np.ndarray:
    """The states at the sorted times of `grid`, a row each, from `start` at the first.

    The method is LSODA, which switches to a stiff method by itself. `rhs` takes the state and the
    time. The options are those of SciPy's `odeint`, and `shown_from`, which is added to the times
    in the `SolverError` that a failure raises.
    """
    # LSODA refuses to start towards a time that only rounding sets apart from its first.
    at_start = np.abs(np.subtract(grid, grid[0])) <= SAME_TIME * abs(grid[0])
    grid = np.where(at_start, grid[0], grid)
    if grid[-1] == grid[0]:
        return np.tile(start, (len(grid), 1))
    distinct, position = np.unique(grid, return_inverse=True)
    begin = options.pop("shown_from", 0.0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            path = odeint(rhs, start, distinct, **{"mxstep": MOST_STEPS, **options})
            if np.isfinite(path).all():
                return path[position]
            reason = "a value is not finite"
        except ODEintWarning as warning:
            reason = str(warning).split(" Run with")[0].rstrip(".").lower()
    raise failure(begin + grid[0], begin + grid[-1], reason)


def from_zero(function: Function, begin: float, end: float) -> Function:
    """The function on a clock that starts at `begin`, and that never passes `end`.

    Near zero, floats are dense enough for the tiny first steps of a compartment that is empty.
    """
    return lambda state, time: function(state, min(begin + time, end))


def stepwise(
    methods: Sequence[tuple[type, int]],
    rhs: Function,
    sides: Function,
    start: np.ndarray,
    grid: np.ndarray,
    **options: Any,
) -> np.ndarray:
    """The state at each time of the grid, starting afresh wherever `sides` changes.

    `methods` are SciPy's solver classes, each with the number of steps that it may take before
    the next takes over. `sides` says on which side of each of its switches a state is, so a
    window of states that one step would cross whole is still entered.
    """
    path = np.tile(start, (len(grid), 1))
    now, state, end, brief = grid[0], start, grid[-1], 0
    filled = np.searchsorted(grid, now, "right")
    for method, steps in methods:
        solver = None
        for _ in range(steps):
            if now >= end:
                return path
            if solver is None:
                origin, side = now, sides(state, now)
                shifted = from_zero(rhs, origin, end)
                solver = method(lambda t, x, f=shifted: f(x, t), 0, state, end - now, **options)
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a failure is reported below
                try:
                    solver.step()
                except ValueError:  # BDF's linear algebra refuses what is not finite
                    break
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            now = end if solver.status == "finished" else origin + solver.t
            state = solver.y.copy()
            switched = sides(state, now) != side
            if switched or grid[filled] <= now:
                curve = solver.dense_output()
            if switched:
                elapsed = _first_change(curve, from_zero(sides, origin, end), side)
                now, state, solver = min(origin + elapsed, end), curve(elapsed), None
                brief = brief + 1 if elapsed < NO_TIME * (end - grid[0]) else 0
                if brief > CHATTER:
                    raise sliding(now)
            if (due := np.searchsorted(grid, now, "right")) > filled:
                path[filled:due], filled = curve(grid[filled:due] - origin).T, due
    if now >= end:
        return path
    if sides(state * (1 - ON_A_SWITCH), now) != sides(state * (1 + ON_A_SWITCH), now):
        raise sliding(now)
    raise failure(now, end, "its steps became too small")


def _first_change(curve: Any, sides: Function, side: Any) -> float:
    """The time within a step just after a switch, by bisection."""
    before, after = curve.t_min, curve.t_max
    for _ in range(BISECTIONS):
        middle = (before + after) / 2
        if sides(curve(middle), middle) == side:
            before = middle
        else:
            after = middle
    return float(after)


def sliding(time: float) -> SolverError:
    """The error to raise when the state cannot leave a switch in a rate."""
    return SolverError(
        f"from t = {time:g} the state slides along a switch in a rate, where the equations do "
        "not say what that rate is. Smooth the switch, for example with tanh()."
    )
