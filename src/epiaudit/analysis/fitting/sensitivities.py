"""Solve a model together with its forward sensitivity equations, quickly enough to fit it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.fitting import kernel
from epiaudit.analysis.fitting.tape import tape_for
from epiaudit.analysis.ode.schedule import SAME_TIME, Leg, Plan, timing_of
from epiaudit.analysis.ode.solve import population
from epiaudit.analysis.ode.steppers import lsoda
from epiaudit.analysis.ode.systems import EPOCH, staged_rates, state_steps
from epiaudit.errors import SolverError
from epiaudit.model.derive import Delay, Equations, derive
from epiaudit.model.model import Model

# Absolute tolerances, as shares of the population times the relative tolerance. The infected keep
# their digits in a deep trough, from which they may return.
FLOOR, INFECTED_FLOOR = 1e-7, 1e-30
STIFF_STEPS = 20_000  # that LSODA may take between two times


def obstacle(model: Model, observed: tuple[Any, ...], moving: Sequence[sp.Symbol]) -> str:
    """What keeps the sensitivity equations from holding as these parameters move, if anything."""
    equations = derive(model)
    if model.has_delays or sp.Tuple(*observed).has(Delay):
        return "a delay"
    if model.has_events:
        return "a change that repeats, waits on a condition or sets a compartment"
    if state_steps(equations):
        return "a rate that switches with the state"
    if sp.Tuple(*timing_of(equations).unsolved).has(*moving):
        return "switches whose times are estimated, and have no formula"
    return ""


class Sensitivities:
    """Some expressions along the solution of equations that have no `obstacle`.

    Every number is a row of a value and its derivatives.
    """

    def __init__(self, equations: Equations, observed: tuple[Any, ...]) -> None:
        states, parameters = equations.states, equations.parameters
        self.equations = equations
        self.rates = tape_for(equations.net(staged_rates(equations)), states, (*parameters, EPOCH))
        self.observed = tape_for(equations.in_force(observed), states, parameters)
        self.switches = tape_for(timing_of(equations).solved, (), parameters)
        self.floors = np.where(equations.infected, INFECTED_FLOOR, FLOOR)
        self.plans: dict[float, Plan] = {}

    def solve(
        self, parameters: np.ndarray, initial: np.ndarray, times: np.ndarray, rtol: float
    ) -> np.ndarray:
        """The expressions at times that rise from 0, indexed by [time, expression, value or
        derivative]. Raises SolverError."""
        end, values = float(times[-1]), parameters[:, 0].tolist()
        if end not in self.plans:
            self.plans[end] = Plan(self.equations, np.ones(1), end)
        atol = rtol * self.floors * population(initial[None, :, 0])[0]
        constants = np.vstack([parameters, np.zeros(parameters.shape[1])])
        path = np.empty((len(times), initial.size))
        path[0] = state = initial.ravel()
        now, cells = 0.0, None
        while now < end:
            leg = self.plans[end].leg(now, values)
            constants[-1, 0], until = leg.epoch, min(leg.end, end)
            earlier, cells = cells, self.rates.prepared(constants)
            if earlier is not None:
                state = state + self._jump(earlier, cells, parameters, now, state, end)
            wanted = slice(*times.searchsorted([now, until], "right"))
            grid = np.concatenate([[now], times[wanted], [until]])
            found = self._advance(cells, leg, grid, state, rtol, atol)
            path[wanted], state, now = found[1:-1], found[-1], until
        return self.observed.along(parameters, times, path)

    def _slopes(self, cells: np.ndarray, time: float, state: np.ndarray) -> np.ndarray:
        slopes = np.empty(len(state))
        kernel.evaluate(self.rates.steps, self.rates.outputs, cells, time, state, slopes)
        return slopes

    def _jump(
        self,
        before: np.ndarray,
        after: np.ndarray,
        parameters: np.ndarray,
        time: float,
        state: np.ndarray,
        end: float,
    ) -> np.ndarray:
        """What a switch adds to the derivatives: delaying it lets the old rates act for longer."""
        switches, width = self.switches.of_constants(parameters), parameters.shape[1]
        delays = switches[np.abs(switches[:, 0] - time) <= 2 * SAME_TIME * end]
        delays[:, 0] = 0
        if not delays.any():
            return np.zeros(len(state))
        drop = (self._slopes(before, time, state) - self._slopes(after, time, state))[::width]
        return np.outer(drop, delays[delays.any(axis=1)][0]).ravel()

    def _advance(
        self,
        cells: np.ndarray,
        leg: Leg,
        grid: np.ndarray,
        start: np.ndarray,
        rtol: float,
        atol: np.ndarray,
    ) -> np.ndarray:
        """The flat states at the times of the grid, on one leg."""
        path, work = np.empty((len(grid), len(start))), np.zeros((kernel.STAGES + 4, len(start)))
        path[0], tape = start, self.rates
        filled = kernel.dormand_prince(
            tape.steps, tape.outputs, cells, grid, path, rtol, atol, leg.longest_step, work
        )
        if filled < len(grid):
            rest = slice(filled - 1, None)
            path[rest] = self._stiff(cells, leg, grid[rest], path[filled - 1], rtol, atol)
        return path

    def _stiff(
        self,
        cells: np.ndarray,
        leg: Leg,
        grid: np.ndarray,
        start: np.ndarray,
        rtol: float,
        atol: np.ndarray,
    ) -> np.ndarray:
        """As `_advance`, by LSODA. It has the states direction after direction, so that their
        Jacobian is the model's, repeated along a band."""
        size, width, begin = len(atol), cells.shape[1], float(grid[0])
        by_state = np.zeros((len(cells), 1 + size))
        by_state[:, 0] = cells[:, 0]
        seeds = np.eye(size, 1 + size, 1)
        rows, columns = np.indices((size, size))
        order = np.arange(size * width).reshape(size, width).T.ravel()
        back = np.argsort(order)

        def slopes(state: np.ndarray, time: float) -> np.ndarray:
            return self._slopes(cells, begin + time, state[back])[order]

        def jacobian(state: np.ndarray, time: float) -> np.ndarray:
            seeds[:, 0] = state[:size]
            found = self._slopes(by_state, begin + time, seeds.ravel()).reshape(size, -1)
            band = np.zeros((2 * size - 1, size))
            band[rows - columns + size - 1, columns] = found[:, 1:]
            return np.tile(band, width)

        if not np.isfinite(slopes(start[order], 0.0)).all():
            raise SolverError(f"a rate or its derivative is not finite at t = {begin:g}.")
        # A derivative that is zero but for rounding is held only to the size of the population.
        floors = np.append(atol, np.full(size * (width - 1), atol.max() / FLOOR))
        options = {"Dfun": jacobian, "ml": size - 1, "mu": size - 1, "mxstep": STIFF_STEPS}
        options |= {"rtol": rtol, "atol": floors, "hmax": leg.longest_step, "shown_from": begin}
        return lsoda(slopes, start[order], grid - begin, tcrit=[grid[-1] - begin], **options)[
            :, back
        ]
