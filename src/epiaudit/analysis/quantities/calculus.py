"""Derivatives by differences, and closed forms as numbers, each with its error."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from epiaudit.analysis.ode.enclosures import enclose
from epiaudit.analysis.quantities.estimates import ROUNDING, Estimate
from epiaudit.model.codegen import on_arrays

TRUNCATION = 0.01  # the share of the gap between two second-order slopes that is counted as error
MARGIN = 4  # times its error, by which each input of a formula may be off


def central_difference(value_at: Callable[[int], Estimate], step: float) -> Estimate:
    """The slope, to fourth order, of a quantity that is known at -2 to 2 steps from a point."""
    a, b, centre, c, d = each = [value_at(steps) for steps in range(-2, 3)]
    near, far = (c.value - b.value) / 2, (d.value - a.value) / 4
    # The combination is far closer to the truth than those two are to each other, unless a kink
    # lies between the points. The fourth difference shows that.
    kink = np.abs(a.value + d.value - 4 * (b.value + c.value) + 6 * centre.value)
    inherited = (8 * (b.error + c.error) + a.error + d.error) / 12
    error = TRUNCATION * np.abs(near - far) + kink + inherited
    reason = next((value.reason for value in each if value.reason), "")
    return Estimate((4 * near - far) / (3 * step), error / step, reason)


def forward_difference(value_at: Callable[[int], Estimate], step: float) -> Estimate:
    """The slope, to second order, of a quantity that is known at 0, 1, 2 and 4 steps from a point.
    It has none where the step proves too long for the quantity's own scale."""
    a, b, c, d = each = [value_at(steps) for steps in (0, 1, 2, 4)]
    near, far = (4 * b.value - c.value - 3 * a.value) / 2, (4 * c.value - d.value - 3 * a.value) / 4
    inherited = (3 * a.error + 4 * b.error + c.error) / 2
    is_straight = np.abs(near - far) <= TRUNCATION * np.abs(d.value - a.value) + inherited
    reason = next((value.reason for value in each if value.reason), "")
    error = np.abs(near - far) + inherited
    return Estimate(np.where(is_straight, near / step, np.nan), error / step, reason)


def formula_value(formula: sp.Expr, inputs: dict[sp.Symbol, Estimate]) -> Estimate:
    """A formula's value at its inputs. The error is the range that interval arithmetic gives it
    as each input moves by a few times its own."""
    values = np.array([each.value for each in inputs.values()]).T if inputs else np.zeros((1, 0))
    value = on_arrays((formula,), (tuple(inputs),))(values)[:, 0]
    spans = {
        name: (x.value - MARGIN * x.error, x.value + MARGIN * x.error) for name, x in inputs.items()
    }
    [(low, high)] = enclose((formula,), spans)
    error = high - low + ROUNDING * np.abs(value)
    return Estimate(np.where(np.isfinite(error), value, np.nan), error)
