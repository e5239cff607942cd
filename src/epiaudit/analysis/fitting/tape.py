"""Write expressions as a tape: a list of simple steps, which `kernel` runs with derivatives."""

from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.fitting import kernel
from epiaudit.analysis.fitting.kernel import ADD, DIVIDE, EQUAL, KEEP, LESS, MULTIPLY, SUBTRACT
from epiaudit.errors import Undefined
from epiaudit.model.choices import Choice
from epiaudit.model.codegen import MULTIPLIED_OUT
from epiaudit.model.derive import TIME
from epiaudit.model.language.expressions import UNARY

Symbols = tuple[sp.Symbol, ...]
CHAINED = {sp.Min: kernel.MIN, sp.Max: kernel.MAX, sp.And: kernel.MIN, sp.Or: kernel.MAX}


@dataclass(frozen=True)
class Tape:
    """Steps on numbered cells: t, then the states, the constants, and numbers and results."""

    preparation: np.ndarray  # the steps that need neither t nor the states
    steps: np.ndarray
    outputs: np.ndarray  # the cell of each expression
    numbers: np.ndarray  # what each cell holds at first
    first_constant: int

    def prepared(self, constants: np.ndarray) -> np.ndarray:
        """The cells, for constants that are each a row of a value and its derivatives."""
        cells = np.zeros((len(self.numbers), constants.shape[1]))
        cells[:, 0] = self.numbers
        cells[self.first_constant : self.first_constant + len(constants)] = constants
        kernel.run(self.preparation, cells)
        return cells

    def of_constants(self, constants: np.ndarray) -> np.ndarray:
        """A row for each expression, if they hold nothing but the constants."""
        return self.prepared(constants)[self.outputs]

    def along(self, constants: np.ndarray, times: np.ndarray, path: np.ndarray) -> np.ndarray:
        """The expressions, indexed by [time, expression, value or derivative], on a path that has
        a flat row of states for each time."""
        results = np.empty((len(times), len(self.outputs) * constants.shape[1]))
        cells = self.prepared(constants)
        kernel.evaluate_along(self.steps, self.outputs, cells, times, path, results)
        return results.reshape(len(times), len(self.outputs), -1)


@lru_cache(maxsize=256)
def tape_for(expressions: tuple[Any, ...], states: Symbols, constants: Symbols) -> Tape:
    """The tape of some expressions of t, the states and the constants."""
    writer = _Writer((TIME, *states), constants)
    outputs = np.array([writer.cell(sp.S(each)) for each in expressions], np.uint32)
    steps = np.array(writer.steps, np.uint32).reshape(-1, 4)
    varies = np.isin(steps[:, 1], list(writer.varying))
    return Tape(steps[~varies], steps[varies], outputs, np.array(writer.numbers), 1 + len(states))


class _Writer:
    """Gives each distinct part of the expressions a cell, and the step that fills it."""

    def __init__(self, varying: Symbols, constants: Symbols) -> None:
        self.cells: dict[Any, int] = {s: i for i, s in enumerate((*varying, *constants))}
        self.numbers = [0.0] * len(self.cells)
        self.varying = set(range(len(varying)))
        self.steps: list[tuple[int, int, int, int]] = []
        self.zero, self.one = self.cell(sp.S.Zero), self.cell(sp.S.One)

    def cell(self, part: Any) -> int:
        if part not in self.cells:
            self.cells[part] = self._write(part)
        return self.cells[part]

    def _new(self, number: float = 0.0) -> int:
        self.numbers.append(number)
        return len(self.numbers) - 1

    def _step(self, operation: int, first: int, second: int) -> int:
        if (key := (operation, first, second)) not in self.cells:
            target = self.cells[key] = self._new()
            self.steps.append((operation, target, first, second))
            if self.varying & {first, second}:
                self.varying.add(target)
        return self.cells[key]

    def _chain(self, operation: int, cells: list[int]) -> int:
        """The cells combined in turn, with the constant ones first so that they are done once."""
        in_order = sorted(cells, key=self.varying.__contains__)
        return reduce(lambda first, second: self._step(operation, first, second), in_order)

    def _not(self, condition: int) -> int:
        return self._step(SUBTRACT, self.one, condition)

    def _where(self, condition: int, then: int, otherwise: int) -> int:
        kept = self._step(KEEP, then, condition), self._step(KEEP, otherwise, self._not(condition))
        return self._step(ADD, *kept)

    def _write(self, part: Any) -> int:
        if part is sp.true or part is sp.false:
            return self.one if part else self.zero
        if part.is_number:
            return self._new(float(part) if part.is_extended_real else np.nan)
        if part.is_Add:
            return self._sum(part.args)
        if part.is_Mul or _is_divisor(part):
            return self._product(sp.Mul.make_args(part))
        if isinstance(part, Choice):
            return self.cell(part.as_piecewise())
        if isinstance(part, sp.Piecewise):
            result = self.cell(sp.nan)
            for value, test in (pair.args for pair in reversed(part.args)):
                chosen = self.cell(value)
                result = chosen if test is sp.true else self._where(self.cell(test), chosen, result)
            return result
        return self._call(part, [self.cell(arg) for arg in part.args])

    def _sum(self, terms: tuple[Any, ...]) -> int:
        taken = [term for term in terms if term.is_Mul and term.args[0] == -1]
        total = self._chain(ADD, [self.cell(t) for t in terms if t not in taken] or [self.zero])
        for term in taken:
            total = self._step(SUBTRACT, total, self.cell(-term))
        return total

    def _product(self, factors: tuple[Any, ...]) -> int:
        above = [self.cell(factor) for factor in factors if not _is_divisor(factor)]
        below = [self.cell(f.base**-f.exp) for f in factors if _is_divisor(f)]
        above += [self._step(DIVIDE, self.one, cell) for cell in below if cell not in self.varying]
        result = self._chain(MULTIPLY, above or [self.one])
        for cell in filter(self.varying.__contains__, below):
            result = self._step(DIVIDE, result, cell)
        return result

    def _call(self, part: Any, args: list[int]) -> int:
        name = type(part).__name__
        if part.is_Pow:
            if part.exp in MULTIPLIED_OUT:
                return self._chain(MULTIPLY, args[:1] * int(part.exp))
            return self._step(kernel.POWER, *args)
        if part.is_Relational:
            operation = EQUAL if part.rel_op in ("==", "!=") else LESS
            test = self._step(operation, *(args[::-1] if part.rel_op in (">", "<=") else args))
            return self._not(test) if part.rel_op in ("!=", "<=", ">=") else test
        if part.func in CHAINED:
            return self._chain(CHAINED[part.func], args)
        if isinstance(part, sp.Not):
            return self._not(*args)
        if isinstance(part, sp.ITE):
            return self._where(*args)
        if isinstance(part, sp.Abs):
            return self._step(kernel.MAX, args[0], self._step(SUBTRACT, self.zero, args[0]))
        if isinstance(part, sp.ceiling):
            return self.cell(sp.Mul(-1, sp.floor(-part.args[0], evaluate=False), evaluate=False))
        if isinstance(part, sp.sign):
            above, below = (self._step(LESS, *pair) for pair in _both_ways(self.zero, args[0]))
            return self._step(SUBTRACT, above, below)
        if name in UNARY:
            return self._step(getattr(kernel, name.upper()), args[0], self.zero)
        raise Undefined(
            f"'{str(part)[:80]}' cannot be computed as a number. "
            "Write the expression with smooth functions, min() or max()."
        )


def _both_ways(first: int, second: int) -> tuple[tuple[int, int], ...]:
    return (first, second), (second, first)


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_number and factor.exp.is_negative)
