"""Run a tape, and solve the equations on one, with exact derivatives.

Every number is a row: its value, then its derivative in each direction. Solving the model's
equations on such rows is solving its forward sensitivity equations. This code is compiled once and
cached on disk, so a new model costs no compiling.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from scipy.integrate import RK45

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, KEEP, LESS, EQUAL = range(10)
EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, FLOOR = range(10, 22)

STAGES = 7
# A row for each stage after the first, then one for the error.
WEIGHTS = np.zeros((STAGES, STAGES))
WEIGHTS[:5, :5], WEIGHTS[5, :6], WEIGHTS[6] = RK45.A[1:], RK45.B, RK45.E
NODES = np.append(RK45.C[1:], 1.0)
INTERPOLANT = np.array(RK45.P)
FIRST_STEP = 1e-4  # as a share of the longest
SAFETY, LEAST_GROWTH, MOST_GROWTH = 0.9, 0.2, 8.0  # factors from one step's length to the next
LOOSER = 100.0  # the tolerance on a derivative, over that on a value
# The equations are stiff once so many steps have been held back by stability alone, with so many
# more to come. That is so when the step times the fastest rate is near the method's limit of 3.3.
STIFF_STEPS, STIFF_STEPS_LEFT, UNSTABLE = 15, 300, 2.8
MOST_STEPS = 50_000

# No function here creates an array, so references to arrays need not be counted.
OPTIONS: dict[str, Any] = {"cache": True, "error_model": "numpy", "_nrt": False}
compiled: Any = njit(**OPTIONS)


@compiled
def _function(operation: int, a: float, b: float) -> tuple[float, float, float]:
    """The value of a rarer operation, and its derivatives in its two arguments."""
    if operation == EXP:
        value = math.exp(a)
        return value, value, 0.0
    if operation == POWER:
        value = math.pow(a, b)
        return value, b * math.pow(a, b - 1), value * math.log(a) if a > 0 else 0.0
    if operation in (MIN, MAX):
        first = a <= b if operation == MIN else a >= b
        return (a, 1.0, 0.0) if first else (b, 0.0, 1.0)
    if operation == KEEP:
        return (a, 1.0, 0.0) if b != 0 else (0.0, 0.0, 0.0)
    if operation == LESS:
        return 1.0 if a < b else 0.0, 0.0, 0.0
    if operation == EQUAL:
        return 1.0 if a == b else 0.0, 0.0, 0.0
    if operation == LOG:
        return math.log(a), 1 / a, 0.0
    if operation == SIN:
        return math.sin(a), math.cos(a), 0.0
    if operation == COS:
        return math.cos(a), -math.sin(a), 0.0
    if operation == TAN:
        return math.tan(a), 1 + math.tan(a) * math.tan(a), 0.0
    if operation == ASIN:
        return math.asin(a), 1 / math.sqrt(1 - a * a), 0.0
    if operation == ACOS:
        return math.acos(a), -1 / math.sqrt(1 - a * a), 0.0
    if operation == ATAN:
        return math.atan(a), 1 / (1 + a * a), 0.0
    if operation == SINH:
        return math.sinh(a), math.cosh(a), 0.0
    if operation == COSH:
        return math.cosh(a), math.sinh(a), 0.0
    if operation == TANH:
        return math.tanh(a), 1 - math.tanh(a) * math.tanh(a), 0.0
    return np.floor(a), 0.0, 0.0


@compiled
def run(steps: np.ndarray, cells: np.ndarray) -> None:
    """Carry out the steps, each an operation, its target and its two arguments, on the cells."""
    width = cells.shape[1]
    for index in range(len(steps)):
        operation, out, i, j = steps[index, 0], steps[index, 1], steps[index, 2], steps[index, 3]
        a, b = cells[i, 0], cells[j, 0]
        if operation == MULTIPLY:
            value, by_a, by_b = a * b, b, a
        elif operation == ADD:
            value, by_a, by_b = a + b, 1.0, 1.0
        elif operation == SUBTRACT:
            value, by_a, by_b = a - b, 1.0, -1.0
        elif operation == DIVIDE:
            value, by_a, by_b = a / b, 1 / b, -a / b / b
        else:
            cells[out, 0], by_a, by_b = _function(operation, a, b)
            for k in range(1, width):  # zero times infinity is zero here, as in sqrt(0*x)
                left = by_a * cells[i, k] if by_a != 0 and cells[i, k] != 0 else 0.0
                right = by_b * cells[j, k] if by_b != 0 and cells[j, k] != 0 else 0.0
                cells[out, k] = left + right
            continue
        for k in range(1, width):
            cells[out, k] = by_a * cells[i, k] + by_b * cells[j, k]
        cells[out, 0] = value


@compiled
def evaluate(
    steps: np.ndarray,
    outputs: np.ndarray,
    cells: np.ndarray,
    time: float,
    state: np.ndarray,
    result: np.ndarray,
) -> None:
    """Write the outputs at a time and a state to `result`. Both arrays are flat, row after row."""
    width = cells.shape[1]
    cells[0, 0] = time
    for i in range(len(state) // width):
        for k in range(width):
            cells[1 + i, k] = state[i * width + k]
    run(steps, cells)
    for i in range(len(outputs)):
        for k in range(width):
            result[i * width + k] = cells[outputs[i], k]


@compiled
def evaluate_along(
    steps: np.ndarray,
    outputs: np.ndarray,
    cells: np.ndarray,
    times: np.ndarray,
    path: np.ndarray,
    results: np.ndarray,
) -> None:
    """As `evaluate`, for each time and its row of the path."""
    for row in range(len(times)):
        evaluate(steps, outputs, cells, times[row], path[row], results[row])


@compiled
def _error(
    old: np.ndarray, new: np.ndarray, errors: np.ndarray, rtol: float, atol: np.ndarray
) -> float:
    """The largest error of a step, over what is allowed. It is infinite if a number is not."""
    width, worst = len(old) // len(atol), 0.0
    for i in range(len(atol)):
        first = i * width
        allowed = atol[i] + rtol * max(abs(old[first]), abs(new[first]))
        for cell in range(first, first + width):
            own = allowed if cell == first else LOOSER * (allowed + rtol * abs(new[cell]))
            if not abs(errors[cell]) + abs(new[cell]) < np.inf:
                return np.inf
            if abs(errors[cell]) > worst * own:
                worst = abs(errors[cell]) / own
    return worst


@compiled
def dormand_prince(
    steps: np.ndarray,
    outputs: np.ndarray,
    cells: np.ndarray,
    grid: np.ndarray,
    path: np.ndarray,
    rtol: float,
    atol: np.ndarray,
    longest: float,
    work: np.ndarray,
) -> int:
    """Fill the path at the times of the grid from its first row, by Dormand and Prince's method of
    order 5. Returns how many rows are filled: not all, if the equations are stiff or blow up.

    `work` is room for STAGES + 4 more rows.
    """
    size, width = path.shape[1], cells.shape[1]
    x, new, earlier, total = work[STAGES], work[STAGES + 1], work[STAGES + 2], work[STAGES + 3]
    time, end, h, filled, held_back = grid[0], grid[-1], longest * FIRST_STEP, 1, 0
    for cell in range(size):
        x[cell] = path[0, cell]
    evaluate(steps, outputs, cells, time, x, work[0])
    for _ in range(MOST_STEPS):
        last = h >= end - time
        h = end - time if last else h
        for stage in range(STAGES):
            for cell in range(size):
                total[cell] = 0.0
            for before in range(stage + 1):
                weight = h * WEIGHTS[stage, before]
                for cell in range(size):
                    total[cell] += weight * work[before, cell]
            if stage < STAGES - 1:
                for cell in range(size):
                    earlier[cell], new[cell] = new[cell], x[cell] + total[cell]
                evaluate(steps, outputs, cells, time + NODES[stage] * h, new, work[stage + 1])
        error = _error(x, new, total, rtol, atol)
        if error <= 1:
            reached = end if last else time + h
            while filled < len(grid) and grid[filled] <= reached:
                share = (grid[filled] - time) / h
                for cell in range(size):
                    path[filled, cell] = x[cell]
                for stage in range(STAGES):
                    weight = 0.0
                    for power in range(3, -1, -1):
                        weight = (weight + INTERPOLANT[stage, power]) * share
                    for cell in range(size):
                        path[filled, cell] += h * weight * work[stage, cell]
                filled += 1
            # The last two stages are at one time, so they show the fastest rate (Hairer's test).
            change = distance = 0.0
            for cell in range(0, size, width):
                change += abs(work[STAGES - 1, cell] - work[STAGES - 2, cell])
                distance += abs(new[cell] - earlier[cell])
            held_back += h * change > UNSTABLE * distance
            if last or (held_back > STIFF_STEPS and end - time > STIFF_STEPS_LEFT * h):
                break
            time = reached
            for cell in range(size):
                x[cell], work[0, cell] = new[cell], work[STAGES - 1, cell]
        h = min(longest, h * min(MOST_GROWTH, max(LEAST_GROWTH, SAFETY / math.pow(error, 0.2))))
        if time + h == time:
            break
    return filled
