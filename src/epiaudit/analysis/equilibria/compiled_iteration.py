"""The steps of `iteration` as machine code, which for a small model is ten times as fast."""

from collections.abc import Iterable
from functools import lru_cache, partial, reduce
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from epiaudit.analysis.equilibria.iteration import (
    CONVERGED,
    GONE,
    ITERATIONS,
    ROUNDING,
    RUNAWAY,
    SHRINK,
    TINY,
)
from epiaudit.analysis.machine.code import MachineCode, compiled
from epiaudit.analysis.machine.writer import Lanes, Writer
from epiaudit.analysis.points import Points, at_start
from epiaudit.analysis.populations import Layout
from epiaudit.model.codegen import define, function_source, program_for
from epiaudit.model.derive import Equations

NO_ROOT, ROOT, NO_STEP = range(3)  # how a start ends


class _Shape(NamedTuple):
    """All that decides the code. The tuples hold compartments, by their positions."""

    equations: Equations
    infected: tuple[int, ...]  # but for the counters
    counters: tuple[int, ...]
    pivots: tuple[int, ...]
    signed: tuple[int, ...]


class _Given(NamedTuple):
    """What stays the same from step to step."""

    scale: list[Lanes]
    values: list[Lanes]
    initial: list[Lanes]
    laws: list[Lanes]  # one after another
    deflate: list[Lanes]  # a single 1 or 0


def iterate_compiled(
    batch: Points, start: np.ndarray, layout: Layout, scale: np.ndarray, deflate: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What `iterate` returns, and the rows that are left for it to do.

    Those met a Jacobian that is singular, and so needs least squares, or that is not finite.
    """

    def where(flags: Any) -> tuple[int, ...]:
        return tuple(np.flatnonzero(flags).tolist())

    infected, counters = where(batch.equations.infected & ~layout.counters), where(layout.counters)
    pivots, signed = tuple(layout.pivots), where(batch.model.signed)
    search = _search(_Shape(batch.equations, infected, counters, pivots, signed))
    given = scale.T, batch.values.T, batch.initial.T, layout.laws.reshape(-1, 1), deflate[None]
    *states, ends = search(start.T, *given)
    roots = np.where((ends == ROOT)[:, None], np.column_stack(states), np.nan)
    return roots, np.flatnonzero(ends == NO_STEP)


@lru_cache(maxsize=64)
def _search(shape: _Shape) -> MachineCode:
    """The code that takes a start and what is `_Given` to the last state, and how it ended."""

    def search(writer: Writer, start: list[Lanes], *given: list[Lanes]) -> list[Lanes]:
        step = partial(_step, writer, shape, _Given(*given))
        return writer.repeat(step, [*start, NO_ROOT], ITERATIONS)

    size, parameters = len(shape.equations.states), len(shape.equations.parameters)
    return compiled(search, (size, size, parameters, size, size * len(shape.pivots), 1))


def _step(
    writer: Writer, shape: _Shape, given: _Given, state: list[Lanes]
) -> tuple[list[Lanes], Lanes]:
    """The next state with how the start would end there, and whether it does."""
    x, scale, each = state[:-1], given.scale, range(len(state) - 1)
    step = _eliminated(writer, _linear_system(writer, shape, given, x))
    small = _all(abs(step[i]) <= CONVERGED * abs(x[i]) + ROUNDING * scale[i] for i in each)
    new = [x[i] - step[i] for i in each]
    new = [new[i] if i in shape.signed else writer.maximum(new[i], SHRINK * x[i]) for i in each]
    gone = _all([*given.deflate, *(new[i] < GONE * scale[i] for i in shape.infected)])
    lost = gone | ~_all(abs(new[i]) < RUNAWAY * scale[i] for i in each)
    has_step = _all(abs(step[i]) < np.inf for i in each)
    end = writer.where(has_step, writer.where(small & ~lost, ROOT, NO_ROOT), NO_STEP)
    return [*new, end], small | lost | ~has_step


def _all(conditions: Iterable[Lanes]) -> Lanes:
    return reduce(and_, conditions)


def _linear_system(writer: Writer, shape: _Shape, given: _Given, x: list[Lanes]) -> list[list[Any]]:
    """For each compartment, its row of the Jacobian followed by its residual."""
    equations, size = shape.equations, len(x)
    pairs = zip(equations.jacobian, equations.rhs, strict=True)
    program = program_for(at_start(entry for row, slope in pairs for entry in (*row, slope)))
    source = function_source(program, (equations.states, equations.parameters))
    rows = _in_rows(define(source, writer.namespace)(x, given.values), size + 1)

    weight = given.deflate[0] / writer.maximum(sum(x[i] for i in shape.infected), TINY)
    for i in shape.infected:
        deflation = rows[i][size] * weight
        for j in shape.infected:
            rows[i][j] -= deflation
    for pivot, law in zip(shape.pivots, _in_rows(given.laws, size), strict=True):
        rows[pivot] = [*law, sum(law[i] * (x[i] - given.initial[i]) for i in range(size))]
    for counter in shape.counters:
        rows[counter] = [float(column == counter) for column in range(size + 1)]
    return rows


def _in_rows(entries: list[Any], length: int) -> list[list[Any]]:
    return [entries[first : first + length] for first in range(0, len(entries), length)]


def _eliminated(writer: Writer, system: list[list[Any]]) -> list[Lanes]:
    """The solution of a linear system, by Gaussian elimination with partial pivoting."""
    rows = list(map(writer.as_lanes, system))
    size = len(rows)
    for column, pivot in enumerate(rows):
        for row in rows[column + 1 :]:
            swap = partial(writer.where, abs(row[column]) > abs(pivot[column]))
            for j in range(column, size + 1):
                pivot[j], row[j] = swap(row[j], pivot[j]), swap(pivot[j], row[j])
        for row in rows[column + 1 :]:
            factor = row[column] / pivot[column]
            for j in range(column + 1, size + 1):
                row[j] -= factor * pivot[j]
    solution = [row[size] for row in rows]
    for column in reversed(range(size)):
        solution[column] /= rows[column][column]
        for i in range(column):
            solution[i] -= rows[i][column] * solution[column]
    return solution
