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


def failure(begin: float, end: float, reason: str) -> SolverError:
    return SolverError(
        f"the solver failed between t = {begin:g} and {end:g} ({reason}). "
        "Check for a rate that divides by zero or grows without bound."
    )


def lsoda(rhs: Callable[..., Any], start: np.ndarray, grid: Any, **options: Any) -> np.ndarray:
    """`odeint`, which switches to a stiff method by itself, with failure as an error."""
    # LSODA refuses to start towards a time that only rounding sets apart from its first.
    grid = np.where(np.abs(np.subtract(grid, grid[0])) <= 1e-14 * abs(grid[0]), grid[0], grid)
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
                solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            now, state = end if solver.status == "finished" else origin + solver.t, solver.y.copy()
            switched = sides(state, now) != side
            if switched or grid[filled] <= now:
                curve = solver.dense_output()
            if switched:
                elapsed = _first_change(curve, from_zero(sides, origin, end), side)
                now, state, solver = min(origin + elapsed, end), curve(elapsed), None
                brief = brief + 1 if elapsed < NO_TIME * (end - grid[0]) else 0
                if brief > CHATTER:
                    raise _sliding(now)
            if (due := np.searchsorted(grid, now, "right")) > filled:
                path[filled:due], filled = curve(grid[filled:due] - origin).T, due
    if now >= end:
        return path
    if sides(state * (1 - 1e-6), now) != sides(state * (1 + 1e-6), now):
        raise _sliding(now)
    raise failure(now, end, "its steps became too small")


def _first_change(curve: Any, sides: Function, side: Any) -> float:
    """The time within a step just after a switch, by bisection."""
    before, after = curve.t_min, curve.t_max
    for _ in range(60):
        middle = (before + after) / 2
        before, after = (
            (middle, after) if sides(curve(middle), middle) == side else (before, middle)
        )
    return float(after)


def _sliding(time: float) -> SolverError:
    return SolverError(
        f"from t = {time:g} the state slides along a switch in a rate, where the equations do "
        "not say what that rate is. Smooth the switch, for example with tanh()."
    )
