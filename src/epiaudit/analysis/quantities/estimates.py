"""Numbers that carry their error, or the reason that they have no value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from epiaudit.model.language.expressions import UNARY, Operations

ROUNDING = 2 * float(np.finfo(float).eps)  # the relative error of one operation, with a margin
EQUAL = 1e-9  # the relative difference that == allows, beyond the errors
AGREE = 1e-7  # the same for two formulas, either of which may lose digits to cancellation


@dataclass(frozen=True)
class Estimate:
    """Values with a bound on their errors. NaN is undefined, and `reason` may say why.

    A condition is 1 or 0, with sides that are within their errors taken as equal. Its error is 1
    where it could then have gone the other way, and else 0.
    """

    value: Any
    error: Any = 0.0
    reason: str = ""

    def __getitem__(self, rows: Any) -> "Estimate":
        value, error = (x[rows] if np.size(x) > 1 else x for x in (self.value, self.error))
        return Estimate(value, error, self.reason)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error, self.reason)

    def __add__(self, other: "Estimate") -> "Estimate":
        return _rounded(self.value + other.value, self.error + other.error, self, other)

    def __mul__(self, other: "Estimate") -> "Estimate":
        error = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return _rounded(self.value * other.value, error, self, other)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        least = abs(other.value) - other.error
        value = np.where(least > 0, self.value / other.value, np.nan)
        return _rounded(value, (self.error + abs(value) * other.error) / least, self, other)

    @property
    def holds(self) -> Any:
        """Where a condition is true."""
        return self.value == 1

    @property
    def fails(self) -> Any:
        """Where a condition is false by more than the errors."""
        return (self.value == 0) & (self.error == 0)


def within(value: Any, share: float = ROUNDING, reason: str = "") -> Estimate:
    """An estimate whose error is that share of its value, with the reason for any NaN."""
    value = np.asarray(value, float)
    return Estimate(value, np.where(np.isfinite(value), share * np.abs(value), 0), reason)


def _reason(*parts: Estimate) -> str:
    return next((part.reason for part in parts if part.reason), "")


def _rounded(value: Any, error: Any, *parts: Estimate) -> Estimate:
    """The result of an operation on the parts, with its own rounding added to the error."""
    error = np.where(np.isfinite(value), error + ROUNDING * np.abs(value), 0)
    return Estimate(value, error, _reason(*parts))


def _function(function: Callable[..., Any]) -> Callable[..., Estimate]:
    """A function on estimates, whose error is how far it moves as each argument moves by its
    own."""

    def apply(*args: Estimate) -> Estimate:
        values = [arg.value for arg in args]
        value, error = function(*values), 0.0
        for index, arg in enumerate(args):
            ends = (arg.value - arg.error, arg.value + arg.error)
            moved = (function(*values[:index], end, *values[index + 1 :]) for end in ends)
            error = error + reduce(np.fmax, (np.abs(each - value) for each in moved), 0.0)
        return _rounded(value, error, *args)

    return apply


def _extreme(choose: Callable[[Any, Any], Any], *args: Estimate) -> Estimate:
    """min() or max(), which round nothing."""
    value = reduce(choose, (arg.value for arg in args))
    ends = (reduce(choose, (arg.value + side * arg.error for arg in args)) for side in (-1, 1))
    return Estimate(
        value, reduce(np.fmax, (np.abs(end - value) for end in ends), 0.0), _reason(*args)
    )


def _whole(function: Callable[[Any], Any]) -> Callable[[Estimate], Estimate]:
    """floor() or ceil(), for which a value within its error of a whole number is that number."""

    def apply(x: Estimate) -> Estimate:
        nearest = np.round(x.value)
        value = np.where(np.abs(x.value - nearest) <= x.error, nearest, function(x.value))
        return Estimate(value, 0.0, x.reason)

    return apply


def _condition(value: Any, doubtful: Any, *parts: Estimate) -> Estimate:
    """A truth value that is undefined where a part is, and has the error 1 where it is doubtful."""
    undefined = reduce(np.logical_or, (np.isnan(part.value) for part in parts))
    return Estimate(np.where(undefined, np.nan, value), 1.0 * doubtful, _reason(*parts))


def _order(test: Callable[[Any, Any], Any]) -> Callable[[Estimate, Estimate], Estimate]:
    """An inequality on estimates, which takes sides within their errors as equal."""

    def compare(a: Estimate, b: Estimate) -> Estimate:
        error = a.error + b.error
        tie = (np.abs(a.value - b.value) <= error) & (error > 0)
        return _condition(np.where(tie, test(0, 0), test(a.value, b.value)), tie, a, b)

    return compare


def _close(share: float) -> Callable[[Estimate, Estimate], Estimate]:
    """Equality of estimates, to within their errors and that share of the second."""

    def compare(a: Estimate, b: Estimate) -> Estimate:
        close = np.isclose(a.value, b.value, share, a.error + b.error)
        return _condition(close, False, a, b)

    return compare


def _not(test: Estimate) -> Estimate:
    return Estimate(1 - test.value, test.error, test.reason)


def _and(*tests: Estimate) -> Estimate:
    """One part that surely fails settles it, even if another is undefined."""
    settled = reduce(np.logical_or, (test.fails for test in tests))
    value = np.where(settled, 0, reduce(np.minimum, (test.value for test in tests)))
    doubtful = reduce(np.maximum, (test.error for test in tests)) * ~settled
    return Estimate(value, doubtful, _reason(*tests))


def _piecewise(*args: Estimate) -> Estimate:
    if len(args) == 1:
        return args[0]
    then, test, otherwise = args[0], args[1], _piecewise(*args[2:])
    value = np.where(
        np.isnan(test.value), np.nan, np.where(test.value, then.value, otherwise.value)
    )
    error = np.where(test.value, then.error, otherwise.error)
    return Estimate(value, error, _reason(test, then, otherwise))


ESTIMATES: Operations = {
    **{name: _function(getattr(np, name)) for name in (*UNARY, "abs", "log10")},
    "floor": _whole(np.floor),
    "ceil": _whole(np.ceil),
    "number": lambda exact: within(float(exact), 0 if exact == float(exact) else ROUNDING),
    "^": _function(np.power),
    "ln": _function(np.log),
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
    "piecewise": _piecewise,
    "<": _order(np.less),
    "<=": _order(np.less_equal),
    ">": _order(np.greater),
    ">=": _order(np.greater_equal),
    "==": _close(EQUAL),
    "!=": lambda a, b: _not(_close(EQUAL)(a, b)),
    "agree": _close(AGREE),  # for the audit's own use
    "not": _not,
    "and": _and,
    "or": lambda *tests: _not(_and(*map(_not, tests))),
    "iff": lambda a, b: _condition(a.value == b.value, np.maximum(a.error, b.error), a, b),
}
