"""A parameter as a function of age, from an expression or a table."""

from typing import Any

import numpy as np
import sympy as sp

from epiaudit.errors import InputError
from epiaudit.model.codegen import on_arrays, program_as_written
from epiaudit.model.derive import symbol, to_sympy
from epiaudit.model.language.expressions import check, constant, expanded_size
from epiaudit.model.language.syntax import parse
from epiaudit.model.model import Model
from epiaudit.model.schema import as_text
from epiaudit.model.validation import RANGE_SLACK

AGE = symbol("the age")
CHECKED_AGES = 501  # evenly spaced ages at which a rate must be in its range


def age_expression(model: Model, name: str, rate: Any, oldest: float) -> sp.Expr:
    """The parameter `name` as a SymPy function of AGE, from an expression or rows of [age, value].

    In an expression, `a` or `age` is the age, unless the model has a parameter of that name. Raises
    InputError if the parameter leaves its range between ages 0 and `oldest`.
    """
    names = {"a": AGE, "age": AGE} | {n: sp.S(value) for n, value in model.values.items()}
    if isinstance(text := as_text(rate), str):
        check(parse(text), names)
        expanded_size(parse(text), {})
        expression = to_sympy(parse(text), names)
    else:
        table = [[float(constant(as_text(cell))) for cell in row] for row in rate]
        expression = _interpolation(np.array(table))
    ages = np.linspace(0, oldest, CHECKED_AGES)
    values = at_ages(expression, ages)
    low, high = model.declared.parameters[name].range
    inside = (values >= low) & (values <= high + RANGE_SLACK * abs(high)) & np.isfinite(values)
    if not inside.all():
        raise InputError(
            f"the value {values[inside.argmin()]:g} at age {ages[inside.argmin()]:g} is out of "
            f"range [{low:g}, {high:g}]. Correct it."
        )
    return expression


def at_ages(expression: sp.Expr, ages: np.ndarray) -> np.ndarray:
    """The value of an expression in AGE at each of the ages."""
    return on_arrays((expression,), ((AGE,),), program_as_written)(ages[:, None])[:, 0]


def _interpolation(table: np.ndarray) -> sp.Expr:
    """Straight lines between the rows, level before the first and after the last.

    Two rows at one age make a jump, and that age has the second value.
    """
    if table.ndim != 2 or table.shape[1] != 2 or (np.diff(table[:, 0]) < 0).any():
        raise InputError("a table needs rows of [age, value] in order of age. Correct it.")
    pieces = np.split(table, np.flatnonzero(np.diff(table[:, 0]) == 0) + 1)
    earlier = [(_lines(piece), float(piece[-1, 0]) > AGE) for piece in pieces[:-1]]
    return sp.Piecewise(*earlier, (_lines(pieces[-1]), True)) if earlier else _lines(table)


def _lines(table: np.ndarray) -> sp.Expr:
    """Straight lines between rows of [age, value] whose ages are distinct."""
    ages, values = table.T
    if np.ptp(values) == 0:
        return sp.Float(float(values[0]))
    # A sum of kinks |a - knot|, which SymPy handles far faster than pieces.
    bends = np.diff(np.diff(values) / np.diff(ages), prepend=0, append=0) / 2
    kinks = (
        float(bend) * sp.Abs(AGE - float(knot), evaluate=False)
        for bend, knot in zip(bends, ages, strict=True)
    )
    line = sp.Add(float(values[0] + values[-1]) / 2, *kinks)
    # Rounding must not take it across zero.
    return sp.Abs(line, evaluate=False) if values.min() == 0 else line
