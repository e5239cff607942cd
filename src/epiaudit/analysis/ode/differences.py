"""Elasticities by differences, for models with delays or events.

A change whose time moves with a parameter makes a compartment jump with that parameter, at the
times beside the change. There the difference is taken on the side that has no jump.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from epiaudit.analysis.ode.dynamics import dynamics_of
from epiaudit.analysis.ode.follow import follow
from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.ode.troughs import SUNK
from epiaudit.analysis.points import Points
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.derive import initial_expressions

STEP = 1e-4  # in the logarithm of the parameter
RTOL = 1e-12  # a difference magnifies the solver's error by 1/STEP
NOISE = 1e-8  # a second difference, as a share of the compartment, that the solver may cause
ROUGHER = 10  # the ratio between the sides' second differences that shows a jump or a kink on one
JUMP = 0.5  # a second difference, as a share of the first, that no smooth curve has


def differenced_elasticities(
    point: Points, column: int, times: np.ndarray, to: Sequence[str], solver: Solver
) -> np.ndarray:
    """One row's elasticities of the compartment in `column`, indexed by [time, parameter].

    They are central differences of order 4, or one-sided ones of order 2 beside a jump.
    """
    model, solver = point.model, replace(solver, rtol=min(solver.rtol, RTOL))
    closely = point.equations.infected | (np.arange(point.initial.shape[1]) == column)

    def solved(name: str, factor: float) -> np.ndarray:
        moved = _scaled(point, name, factor) if name else point
        return follow(moved, times[-1], solver, closely).states(times)[:, column]

    level = solved("", 1)
    if (faint := (level != 0) & (np.abs(level) < SUNK)).any():
        raise Undefined(
            f"{model.source}: {model.compartments[column]} is below {SUNK:g} by t = "
            f"{times[faint][0]:g}, where its elasticity cannot be followed. Shorten the time."
        )
    moving = [name if point.values[0, model.parameters.index(name)] else "" for name in to]
    place, what = f"{model.source}: changes", model.compartments[column]
    return differenced(solved, level, moving, times, place, what)


def differenced(
    solved: Callable[[str, float], np.ndarray],
    level: np.ndarray,
    to: Sequence[str],
    times: np.ndarray,
    place: str,
    what: str,
) -> np.ndarray:
    """The elasticities of a curve with this `level`, indexed by [time, parameter].

    `solved` gives the curve with one parameter multiplied by a factor. In `to`, "" stands for one
    that is zero. A message names the `place` in a file, and calls the curve `what`.
    """

    def change(name: str, steps: int) -> np.ndarray:
        try:
            return (solved(name, np.exp(steps * STEP)) - level) / scale
        except SolverError:  # as when a share that was 1 empties a compartment more than wholly
            return np.full(len(times), np.nan)

    scale = np.where(level == 0, np.inf, level)
    found = np.zeros((len(times), len(to)))
    for index, name in enumerate(to):
        if name:
            found[:, index] = _slope(*(change(name, steps) for steps in (-2, -1, 1, 2)))
        if (missing := np.isnan(found[:, index]) & ~np.isnan(level)).any():
            raise Undefined(
                f"{place}: at t = {times[missing][0]:g}, {what} jumps whichever way {name} moves, "
                f"so it has no elasticity to it. Leave {name} out, or use other times."
            )
    return found


def _scaled(point: Points, name: str, factor: float) -> Points:
    """The row with one parameter multiplied. Tied parameters and initial values follow it."""
    parameters, values, moved = point.model.parameters, point.values[0].tolist(), {name}
    values[parameters.index(name)] *= factor
    for tied, followed, tie in dynamics_of(point.equations).ties:
        if followed & moved:
            moved.add(tied)
            [values[parameters.index(tied)]] = tie(values)
    scaled = replace(point, values=np.array([values]))
    old, new = (p.evaluate(initial_expressions(p.model), p.initial) for p in (point, scaled))
    return replace(scaled, initial=point.initial + (new - old))


def _slope(
    far_below: np.ndarray, below: np.ndarray, above: np.ndarray, far_above: np.ndarray
) -> np.ndarray:
    """The slope of what is 0 at a point, from its values one and two steps to either side. It is
    NaN where both sides jump."""
    near, far = np.array([-below, above]), np.array([-far_below, far_above])
    bends = np.nan_to_num(np.abs(far - 2 * near), nan=np.inf)
    one_sided = np.choose(bends.argmin(axis=0), (4 * near - far) / 2)
    central = (8 * near - far).sum(axis=0) / 12
    least, most = bends.min(axis=0), bends.max(axis=0)
    slope = np.where(most > ROUGHER * least + NOISE, one_sided, central) / STEP
    jumps = ~(bends <= JUMP * np.maximum(np.abs(near), np.abs(far - near)) + STEP)
    return np.where(jumps.all(axis=0), np.nan, slope)
