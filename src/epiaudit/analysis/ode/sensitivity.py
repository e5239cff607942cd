"""Elasticities of a compartment over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from epiaudit.analysis.ode.differences import differenced_elasticities
from epiaudit.analysis.ode.schedule import switch_parameters, switch_times
from epiaudit.analysis.ode.solve import DEFAULT, Solver, checked_times, integrate, population
from epiaudit.analysis.ode.systems import (
    directional,
    relative_change,
    sensitivity_system,
    state_system,
)
from epiaudit.analysis.ode.trajectories import observed
from epiaudit.analysis.ode.troughs import DEEPEST
from epiaudit.analysis.points import Points, points
from epiaudit.errors import InputError, Undefined, located
from epiaudit.model.codegen import on_floats
from epiaudit.model.derive import initial_expressions, symbol
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.model import Model, Values

NUDGE = 1e-6  # the relative change in a parameter that shows how far it moves a switch
LOWEST_LEVEL = 1e-280  # that a compartment which starts above zero is followed down to
HEADROOM = 1e-3  # how far below its expected floor a compartment may fall and keep its digits
PLUNGE = 1e-20  # lowers the floor of a compartment that fell below its tolerance, where it is noise
# How closely a switch's delays must agree, nudged up and down: relatively, and over the whole span.
DELAY_RTOL, DELAY_ATOL = 1e-3, 1e-7


def elasticities(
    model: Model,
    compartment: str,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    to: Sequence[str] | None = None,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """The elasticity (θ/X)·∂X/∂θ of a compartment X, from the forward sensitivity equations.

    The columns are t and one for each parameter θ in `to`, by default all. Tied parameters and
    initial values follow θ. Where X is zero, the elasticity is given as 0. X may also be any
    definition or expression, as in `simulate`, and is then differenced to fourth order.
    """
    model, times, to = _request(model.override(parameters, initial), times, to)
    result = elasticities_of(model, compartment, times, to, solver)[0]
    return pd.DataFrame(np.column_stack([times, result]), columns=["t", *to])


def difference_quotients(
    model: Model,
    compartment: str,
    times: Any,
    parameters: Values = None,
    initial: Values = None,
    *,
    step: float = 1e-4,
    to: Sequence[str] | None = None,
    solver: Solver = DEFAULT,
) -> pd.DataFrame:
    """The table of `elasticities`, estimated by one-sided finite differences.

    Each parameter in turn is raised by the fraction `step`, and the model solved again.
    """
    if not step:
        raise InputError("step: cannot be zero. Give a small fraction, such as 1e-4.")
    model, times, to = _request(model.override(parameters, initial), times, to)
    base = observed(model, [compartment], times, solver)[0, :, 0]
    table = {"t": times}
    for name in to:
        raised = {name: float(model.values[name]) * (1 + step)}
        change = observed(model, [compartment], times, solver, raised)[0, :, 0] - base
        table[name] = _ratio(change / step, base)
    return pd.DataFrame(table)


def _request(
    model: Model, times: Any, to: Sequence[str] | None
) -> tuple[Model, np.ndarray, list[str]]:
    names = [model.known(name, model.parameters, "parameter") for name in to or model.parameters]
    return model, checked_times(times), names


def _ratio(change: np.ndarray, level: np.ndarray) -> np.ndarray:
    return np.divide(change, level, out=np.zeros_like(change), where=level != 0)


def elasticities_of(
    model: Model,
    text: str,
    times: np.ndarray,
    to: Sequence[str],
    solver: Solver,
    varied: Mapping[str, Sequence[float]] | None = None,
) -> np.ndarray:
    """As `elasticity_paths`, of any expression, with a row for each set of the `varied` values."""
    if plain_spelling(text) in model.initial:
        return elasticity_paths(points(model, varied), text, times, to, solver)
    # Imported here, because quantities are built on this package.
    from epiaudit.analysis.quantities.observed import elasticities_over_time

    rows = pd.DataFrame(varied).to_dict("records") or [{}]
    models = map(model.override, rows)
    return np.array([elasticities_over_time(each, text, times, to, solver) for each in models])


def elasticity_paths(
    batch: Points, compartment: str, times: np.ndarray, to: Sequence[str], solver: Solver = DEFAULT
) -> np.ndarray:
    """The compartment's elasticities to the parameters `to`, indexed by [row, time, parameter].

    They come from the forward sensitivity equations, solved together with the model, or from
    differences if it has delays or events.
    """
    model, equations = batch.model, batch.equations
    column = model.compartments.index(model.known(compartment, model.compartments, "compartment"))
    if model.has_events or model.has_delays:
        rows = (batch[[row]] for row in range(len(batch)))
        return np.array([differenced_elasticities(row, column, times, to, solver) for row in rows])
    moves = [relative_change(equations, symbol(name)) for name in to]
    with located(model.source):
        system = sensitivity_system(equations, tuple(map(symbol, to)))
    seeds = tuple(directional(x0, move) for move in moves for x0 in initial_expressions(model))
    start = np.column_stack([batch.initial, batch.evaluate(seeds, batch.initial)])

    # An elasticity divides by the compartment, so the absolute tolerance must stay far below it.
    # Solve again, with a lower one, as long as the compartment falls further than was allowed for.
    smallest = np.where(batch.initial > 0, batch.initial, population(batch.initial)).min(axis=1)
    floor = np.where(batch.initial > 0, batch.initial, smallest[:, None])
    deepest = np.where(batch.initial > 0, LOWEST_LEVEL, DEEPEST)
    moves_a_switch = any(switch_parameters(equations) & move.keys() for move in moves)
    jump = _SwitchDelays(moves, times[-1]).jump if moves_a_switch else None
    infected = np.flatnonzero(equations.infected)
    while True:
        atol = np.tile(floor, len(to) + 1) * solver.rtol * HEADROOM
        atol[:, infected] = np.minimum(atol[:, infected], DEEPEST)
        path = integrate(system, batch, start, times, atol, solver, jump)
        path = path.reshape(len(batch), len(times), len(to) + 1, -1)
        levels = np.abs(path[:, :, 0])
        lowest = np.maximum(np.where(levels > 0, levels, np.inf).min(axis=1), deepest)
        if (lowest[:, column] >= floor[:, column] * HEADROOM).all():
            return _ratio(path[:, :, 1:, column], path[:, :, :1, column])
        unresolved = lowest < atol[:, : floor.shape[1]]
        floor = np.minimum(floor, lowest * np.where(unresolved, PLUNGE, 1))
        floor = np.maximum(floor, deepest)


class _SwitchDelays:
    """Delaying a switch lets the old rates act for longer, which moves the states."""

    def __init__(self, moves: list[dict[sp.Symbol, Any]], end: float) -> None:
        self.moves, self.end = moves, end
        self.switches: dict[bytes, list[np.ndarray]] = {}  # for each row, as is and nudged

    def jump(
        self, batch: Points, time: float, before: float, after: float, states: np.ndarray
    ) -> np.ndarray:
        """The states with their sensitivities corrected for a switch at `time`.

        `before` and `after` are the epochs on either side. The correction is the switch's delay
        times the drop in the right-hand side across it.
        """
        system, size = state_system(batch.equations), batch.initial.shape[1]
        rhs = on_floats(system.program, system.inputs)
        states = states.copy()
        for row in range(len(batch)):
            old, new = (
                np.array(rhs((time,), states[row, :size].tolist(), [*batch.values[row], epoch]))
                for epoch in (before, after)
            )
            if (old != new).any():
                states[row, size:] += np.outer(self.delays(batch[[row]], time), old - new).ravel()
        return states

    def delays(self, point: Points, time: float) -> np.ndarray:
        """How much later the switch comes, per unit of relative change in each parameter."""
        equations, values = point.equations, point.values[0]
        if (key := values.tobytes()) not in self.switches:
            nudges = [sign * NUDGE * change for change in self.changes(point) for sign in (-1, 1)]
            self.switches[key] = [
                np.append(switch_times(equations, values + nudge, self.end), np.nan)
                for nudge in (0, *nudges)
            ]
        own, *nudged = self.switches[key]
        place = np.searchsorted(own, time)
        shifts = np.array([times.take(place, mode="clip") - time for times in nudged]) / NUDGE
        earlier, later = shifts.reshape(-1, 2).T
        if not np.allclose(later, -earlier, rtol=DELAY_RTOL, atol=DELAY_ATOL * self.end):
            raise Undefined(
                f"{point.model.source}: two switches coincide at t = {time:g}, where the "
                "elasticity to their times is not defined. Write both with one expression."
            )
        return (later - earlier) / 2

    def changes(self, point: Points) -> np.ndarray:
        """A row for each move, with the change in every parameter."""
        names = point.equations.parameters
        each = tuple(sp.S(move.get(name, 0)) for move in self.moves for name in names)
        return point.evaluate(each, point.initial).reshape(len(self.moves), -1)
