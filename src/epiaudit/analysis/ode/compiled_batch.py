"""The compiled fast path: DOP853 on many parameter sets side by side.

Each set has a lane with its own clock and step size, so its result does not depend on its
neighbours, while the loops over lanes become SIMD instructions. The stepper is compiled once and
cached on disk; only the model's right-hand side is compiled for each run.
"""

from typing import Any

import numpy as np
from numba import njit, types
from scipy.integrate import DOP853

from epiaudit.analysis.ode.compiled_slopes import slopes_code
from epiaudit.analysis.ode.systems import System
from epiaudit.analysis.ode.troughs import SUNK

LANES = 32  # a multiple of the machine code's WIDTH
STAGES = 12
# An explicit method needs ever more steps as a problem gets stiffer. A lane that spends this
# many, beyond those that the output times force on it, is handed back for a stiff method.
SPARE_STEPS = 3000
FIRST_STEP = 1e-4  # as a share of the longest
SAFETY, LEAST_GROWTH, MOST_GROWTH = 0.9, 0.2, 6.0  # factors from one step's length to the next
TINY = 1e-300  # keeps an error of zero from being divided by
# A row for each stage, then for the step itself, then for its error estimates of order 5 and 3.
WEIGHTS = np.vstack([DOP853.A, DOP853.B, DOP853.E5[:STAGES], DOP853.E3[:STAGES]])
NODES = np.array(DOP853.C)

VECTOR, MATRIX = types.float64[::1], types.float64[:, ::1]
# The machine code of a right-hand side takes the number of lanes, then t, x, p and the output.
# Each array holds LANES values of its first quantity, then LANES of the next, and so on.
RHS = types.void(types.int64, *[types.uintp] * 4)


class _RightHandSide(types.WrapperAddressProtocol):
    """A system's right-hand side as machine code, in the form in which numba takes a function."""

    def __init__(self, system: System) -> None:
        self.code = slopes_code(system)

    def __wrapper_address__(self) -> int:
        return self.code.address

    def signature(self) -> Any:
        """The types of its arguments."""
        return RHS


def solve_compiled(
    system: System,
    grid: np.ndarray,
    start: np.ndarray,
    values: np.ndarray,
    rtol: float,
    atol: np.ndarray,
    longest: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Solve each row of `start` and `values` by DOP853, Dormand and Prince's method of order 8.

    No step is over `longest`. Returns the paths, indexed by [row, time of the grid, state], and
    which of them were finished. The others are stiff, have failed, or have sunk into a trough that
    floats may not resolve.
    """
    path = np.empty((len(start), len(grid), start.shape[1]))
    done = np.zeros(len(start), bool)
    start, values, atol = (np.array(array, order="C") for array in (start, values, atol))
    _drive(_RightHandSide(system), grid, start, values, rtol, atol, longest, path, done)
    return path, done


@njit(cache=True, error_model="numpy", inline="always")
def _combine(row: int, slopes: np.ndarray, total: np.ndarray) -> None:
    """The weighted sum of the slopes found so far."""
    first = WEIGHTS[row, 0]
    for cell in range(len(total)):
        total[cell] = first * slopes[0, cell]
    for stage in range(1, min(row, STAGES)):
        weight = WEIGHTS[row, stage]
        if weight != 0.0:
            for cell in range(len(total)):
                total[cell] += weight * slopes[stage, cell]


@njit(cache=True, error_model="numpy", inline="always")
def _advance(row: int, slopes: np.ndarray, x: np.ndarray, h: np.ndarray, out: np.ndarray) -> None:
    """Write to `out` the state after steps `h` along the slopes, weighted by a row of WEIGHTS."""
    _combine(row, slopes, out)
    for cell in range(len(out)):
        out[cell] = x[cell] + h[cell] * out[cell]


@njit(
    types.void(
        types.FunctionType(RHS),
        *(VECTOR, MATRIX, MATRIX, types.float64, MATRIX, types.float64),
        *(types.float64[:, :, ::1], types.boolean[::1]),
    ),
    cache=True,
    error_model="numpy",
)
def _drive(
    rhs: Any,
    grid: np.ndarray,
    start: np.ndarray,
    values: np.ndarray,
    rtol: float,
    atol: np.ndarray,
    longest: float,
    path: np.ndarray,
    done: np.ndarray,
) -> None:
    """Fill `path` and `done` for `solve_compiled`.

    For each lane, `row` is the parameter set in it (-1 if idle), `t` its time, `goal` the index of
    its next output time, `wish` the step that its error allows and `h` the step it takes. `floor`
    and `spread` hold the absolute tolerance and `h` for every cell.
    """
    count, size = start.shape
    cells = size * LANES
    x, new, floor = np.ones(cells), np.ones(cells), np.ones(cells)
    high, low, spread = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    slopes = np.zeros((STAGES, cells))
    p = np.ones(values.shape[1] * LANES)
    t, h, wish, clock = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    error, growth = np.zeros(LANES), np.zeros(LANES)
    row = np.full(LANES, -1)
    goal, steps = np.zeros(LANES, np.int64), np.zeros(LANES, np.int64)
    budget = SPARE_STEPS + 2 * len(grid)
    waiting = busy = 0
    while waiting < count or busy:
        # Give each idle lane the next waiting row, and choose every lane's step.
        for lane in range(LANES):
            if row[lane] < 0 and waiting < count:
                for i in range(size):
                    x[i * LANES + lane] = path[waiting, 0, i] = start[waiting, i]
                    floor[i * LANES + lane] = atol[waiting, i]
                for i in range(values.shape[1]):
                    p[i * LANES + lane] = values[waiting, i]
                row[lane], goal[lane], steps[lane] = waiting, 1, 0
                t[lane], wish[lane] = grid[0], longest * FIRST_STEP
                waiting += 1
                busy += 1
            h[lane] = min(wish[lane], grid[goal[lane]] - t[lane]) if row[lane] >= 0 else 0.0
        for i in range(size):
            for lane in range(LANES):
                spread[i * LANES + lane] = h[lane]

        # One Runge-Kutta step in all lanes at once.
        rhs(LANES, t.ctypes.data, x.ctypes.data, p.ctypes.data, slopes[0].ctypes.data)
        for stage in range(1, STAGES):
            _advance(stage, slopes, x, spread, new)
            for lane in range(LANES):
                clock[lane] = t[lane] + NODES[stage] * h[lane]
            rhs(LANES, clock.ctypes.data, new.ctypes.data, p.ctypes.data, slopes[stage].ctypes.data)
        _advance(STAGES, slopes, x, spread, new)

        # DOP853's estimate, from its embedded formulas of order 5 and 3, for each state apart.
        _combine(STAGES + 1, slopes, high)
        _combine(STAGES + 2, slopes, low)
        for cell in range(cells):
            scale = spread[cell] / (floor[cell] + rtol * max(abs(x[cell]), abs(new[cell])))
            a, b = high[cell] * scale, low[cell] * scale
            # The last term makes the error NaN where the new state is not finite.
            high[cell] = a * a / np.sqrt(a * a + 0.01 * b * b + TINY) + 0.0 * new[cell]
        error[:] = TINY
        for i in range(size):
            for lane in range(LANES):
                error[lane] += high[i * LANES + lane] * high[i * LANES + lane]
        for lane in range(LANES):
            error[lane] = np.sqrt(error[lane])
            growth[lane] = SAFETY / np.sqrt(np.sqrt(np.sqrt(error[lane])))  # the eighth root

        # Accept or refuse each lane's step, record what is due, and free the lanes that are done.
        for lane in range(LANES):
            if row[lane] < 0:
                continue
            steps[lane] += 1
            if error[lane] <= 1.0:  # false for NaN too
                for i in range(size):
                    cell = i * LANES + lane
                    if floor[cell] < SUNK and abs(new[cell]) < SUNK <= abs(x[cell]):
                        steps[lane] = budget + 1
                    x[cell] = new[cell]
                if h[lane] < grid[goal[lane]] - t[lane]:
                    t[lane] += h[lane]
                    wish[lane] = min(longest, h[lane] * min(MOST_GROWTH, growth[lane]))
                else:
                    t[lane] = grid[goal[lane]]
                while goal[lane] < len(grid) and grid[goal[lane]] <= t[lane]:
                    for i in range(size):
                        path[row[lane], goal[lane], i] = x[i * LANES + lane]
                    goal[lane] += 1
            else:
                shrink = growth[lane] if growth[lane] > LEAST_GROWTH else LEAST_GROWTH  # NaN too
                wish[lane] = h[lane] * shrink
            done[row[lane]] = goal[lane] == len(grid) and steps[lane] <= budget
            if done[row[lane]] or steps[lane] > budget:
                row[lane], goal[lane] = -1, 0
                busy -= 1
