"""Follow the infected through troughs that are too deep for floating-point numbers.

Between waves the infected can fall by hundreds of powers of ten, and how far they fall sets when
the next wave comes. Down to DEEPEST an ordinary solver follows them. Below, their logarithms are
solved for, with the rates worked out in numbers whose exponent has no limit.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from epiaudit.analysis.ode.systems import System, jacobian_program, state_system
from epiaudit.errors import SolverError
from epiaudit.model.codegen import FLOATS, define, function_source, on_floats
from epiaudit.model.derive import Equations
from epiaudit.model.language.expressions import UNARY

DEEPEST = 1e-130  # a smaller tolerance overflows in LSODA's choice of its first step
SUNK = 1e-100  # a compartment below this is close to being lost
HIGHEST = 200.0  # a logarithm that no population reaches
SHALLOW = -300.0  # a logarithm above which a product of two compartments is still a float
ROUNDING = 1e-12  # a growth rate that counts as none, as a share of the fastest rate
# As shares of the span: in geometric steps at first, and then in even ones.
_WATCHED = np.union1d(np.geomspace(1e-5, 0.25, 56), np.linspace(0.25, 1, 19))

UNLIMITED = FLOATS | {name: getattr(mpmath, name) for name in (*UNARY, "power", "sign")}


def watched_times(end: float) -> np.ndarray:
    """Times close enough together, early and late, that a deep trough holds several."""
    return end * _WATCHED


def may_return(
    system: System, times: np.ndarray, states: np.ndarray, values: Callable[[float], list[float]]
) -> bool:
    """Whether infected compartments that have sunk could grow again at any of the times.

    `states` has a row for each time, and `values` gives the constants at a time.
    """
    states = states[:, : len(system.equations.states)]
    sunk = sunken(system.equations, states)
    rows = np.flatnonzero(sunk.any(axis=1))
    return bool(len(rows)) and grows_at_any(system, times[rows], states[rows], sunk[rows], values)


def grows_at_any(
    system: System,
    times: np.ndarray,
    states: np.ndarray,
    among: np.ndarray,
    values: Callable[[float], list[float]],
) -> bool:
    """Whether the compartments that are marked for a time could grow then, at any of the times."""
    equations = system.equations
    jacobian = on_floats(jacobian_program(equations), state_system(equations).inputs)
    pairs = zip(times.tolist(), states.tolist(), strict=True)
    return can_grow(np.array([jacobian((t,), state, values(t)) for t, state in pairs]), among)


def sunken(equations: Equations, states: np.ndarray) -> np.ndarray:
    """Which infected compartments have fallen below SUNK, in states with a row for each time."""
    levels = np.abs(states)
    return (levels < SUNK) & (np.maximum.accumulate(levels) >= SUNK) & equations.infected


def can_grow(entries: np.ndarray, among: np.ndarray) -> bool:
    """Whether any of some Jacobians, each given row after row, has a growing mode among the
    compartments that are marked for it."""
    used = np.flatnonzero(among.any(axis=0))
    blocks = entries.reshape(*among.shape, -1)[:, used][:, :, used]
    blocks = np.nan_to_num(np.where(among[:, used, None] & among[:, None, used], blocks, 0))
    fastest = np.linalg.eigvals(blocks).real.max(axis=1)
    return bool((fastest > ROUNDING * np.abs(blocks).max(axis=(1, 2))).any())


def too_deep() -> SolverError:
    """The error to raise for a trough that cannot be followed."""
    return SolverError(
        f"the infected fall below {SUNK:g} and then grow again, which cannot be followed "
        "here. A small rate of imported cases would fill the trough."
    )


class Logarithms:
    """A change of variables: some compartments by their logarithms.

    Their sensitivities, if the system has any, become relative ones.
    """

    def __init__(self, system: System, logged: np.ndarray) -> None:
        self.generated = _unlimited(system)
        self.in_floats = on_floats(system.program, system.inputs)
        self.size, self.logged = len(logged), np.flatnonzero(logged)

    def blocks(self, states: np.ndarray) -> np.ndarray:
        """A copy, indexed by [..., the states or one sensitivity, compartment]."""
        return states.reshape(*states.shape[:-1], -1, self.size).copy()

    def encode(self, state: np.ndarray) -> np.ndarray:
        """One state in the new variables."""
        blocks = self.blocks(state)
        blocks[1:, self.logged] /= blocks[0, self.logged]
        blocks[0, self.logged] = np.log(blocks[0, self.logged])
        return blocks.ravel()

    def decode(self, states: np.ndarray, exp: Any = np.exp) -> np.ndarray:
        """A state, or an array of states, back in the plain variables, using the given `exp`."""
        blocks = self.blocks(states)
        blocks[..., :1, self.logged] = exp(blocks[..., :1, self.logged])
        blocks[..., 1:, self.logged] *= blocks[..., :1, self.logged]
        return blocks.reshape(states.shape)

    def is_a_trough(self, path: np.ndarray) -> bool:
        """Whether a path in logarithms sinks, as it was expected to, and does not explode."""
        logs = path[:, self.logged]
        return bool(logs.min() < np.log(SUNK) + 1 and logs.max() < HIGHEST)

    def tolerances(self, atol: np.ndarray, rtol: float) -> np.ndarray:
        """Absolute tolerances for the new variables: for a logarithm, the relative tolerance."""
        blocks = self.blocks(atol)
        blocks[:, self.logged] = rtol
        return blocks.ravel()

    def rhs(self, time: tuple[float], state: list[float], values: list[float]) -> Any:
        """The derivatives of the new variables; NaN where undefined. They are worked out in
        mpmath, unless floats will do."""
        logged = self.logged.tolist()
        if len(state) == self.size and all(SHALLOW < state[i] < HIGHEST for i in logged):
            levels = list(state)
            for index in logged:
                levels[index] = math.exp(state[index])
            rates = self.in_floats(time, levels, values)
            for index in logged:
                rates[index] /= levels[index]
            return rates
        coded = np.array(state, object)
        # A step that overshoots the next wave must be refused as too long, and not overflow.
        coded[self.logged] = np.minimum(coded[self.logged], HIGHEST)
        plain = self.decode(coded, np.frompyfunc(mpmath.exp, 1, 1))
        try:
            slopes = self.blocks(np.array(self.generated(time, plain, values), object))
            slopes[:, self.logged] /= plain[self.logged]
            slopes[1:, self.logged] -= self.blocks(coded)[1:, self.logged] * slopes[0, self.logged]
            return slopes.ravel().astype(float)
        except (ArithmeticError, TypeError):  # a division by zero, or a complex root
            return np.full(len(state), np.nan)


@lru_cache(maxsize=16)
def _unlimited(system: System) -> Any:
    """The system's right-hand side for mpmath's numbers, whose exponent has no limit."""
    return define(function_source(system.program, system.inputs), UNLIMITED)
