"""The direction of the bifurcation at R0 = 1, by solving for the start of the endemic branch.

It uses no null vector and no second derivative, so it is a check on `centre_manifold`.
"""

from typing import NamedTuple

import numpy as np

from epiaudit.analysis.equilibria.critical import Critical, along, critical_point
from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import scales
from epiaudit.analysis.threshold.reproduction import reproduction_numbers
from epiaudit.errors import Undefined

# Shares of the population that are infected in turn. A rate may saturate at one case in billions.
AMOUNTS = 10.0 ** np.arange(-22, 0)
VISIBLE, FAR = 1e-9, 1e-2  # distances of R0 from 1: beyond rounding, and beyond the branch's start
STRAIGHT = 0.1  # the share by which two slopes of a branch may differ while it is a line
ITERATIONS, CONVERGED = 12, 1e-8  # of Newton's method; the error is about that step squared
WILD = 1e6  # a step, in units of each unknown's size, that only a singular system takes
STEP = 1e-6  # of the difference in the parameter, as a share of it

NO_BRANCH = "no endemic branch was found that leaves the disease-free state at an angle."


class Branch(NamedTuple):
    """How the endemic branch starts. The slopes are per infected, and right to about 1%."""

    parameter_slope: float  # which is -a/(2b)
    reproduction_slope: float

    @property
    def backward(self) -> bool:
        """Whether it leaves on the side where R0 < 1."""
        return self.reproduction_slope < 0


def small_branch(point: Points, parameter: str) -> Branch:
    """The start of one row's endemic branch, at the critical value that `centre_manifold` takes.

    The number infected is held at ever larger tiny amounts, and the equilibrium is solved for
    together with the parameter, until R0 has left 1 in proportion. Raises Undefined otherwise.
    """
    critical = critical_point(point, parameter)
    ill = critical.infected
    size = scales(critical.system, critical.state[None])[0, ill].min(initial=np.inf)
    state, value, last = np.where(ill, 1.0, critical.state), critical.value, None
    for amount in size * AMOUNTS if ill.any() else ():
        state[ill] *= amount / state[ill].sum()
        state, value = _equilibrium(critical, state, value)
        gap = reproduction_numbers(along(critical.point, critical.parameter, value))[0] - 1
        if last and abs(gap / amount / last.reproduction_slope - 1) < STRAIGHT:
            return last
        if not abs(gap) < FAR:
            break
        if abs(gap) > VISIBLE:
            last = Branch((value - critical.value) / amount, float(gap / amount))
    raise Undefined(NO_BRANCH)


def _equilibrium(critical: Critical, state: np.ndarray, value: float) -> tuple[np.ndarray, float]:
    """The equilibrium with as many infected as the state has, and the parameter's value there."""
    ill, (counters, laws, pivots) = critical.infected, critical.layout
    amount, state, kept = state[ill].sum(), state.copy(), np.append(~counters, True)
    sizes = np.where(ill, amount, scales(critical.system, critical.state[None])[0])
    units = np.append(sizes, abs(critical.value) or 1.0)
    for _ in range(ITERATIONS):
        values = value + STEP * units[-1] * np.array([0, -1, 1])
        batch, states = along(critical.system, critical.parameter, values), np.tile(state, (3, 1))
        residuals, matrix = batch.rhs(states), batch.jacobian(states)[0]
        if len(pivots):
            residuals[:, pivots] = (states - critical.healthy_at(values)) @ laws.T
            matrix[pivots] = laws
        slope = (residuals[2] - residuals[1]) / (values[2] - values[1])
        whole = np.block([[matrix, slope[:, None]], [1.0 * ill, 0]])
        row_units = np.append(sizes, amount)
        scaled = (whole * units / row_units[:, None])[np.ix_(kept, kept)]
        residual = np.append(residuals[0], state[ill].sum() - amount) / row_units
        try:
            step = np.linalg.solve(scaled, residual[kept])
        except np.linalg.LinAlgError:
            break
        if not np.abs(step).max() < WILD:
            break
        state[~counters] -= step[:-1] * sizes[~counters]
        value -= float(step[-1] * units[-1])
        if np.abs(step).max() < CONVERGED:
            return state, value
    raise Undefined(NO_BRANCH)
