"""Bounds on an expression over whole intervals of time, by interval arithmetic.

A sample can fall on either side of a short pulse. A bound over an interval cannot miss it, though
it may be wider than the true range; splitting the interval narrows it.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model import choices

Bounds = tuple[Any, Any]  # for a condition: whether it surely holds, and whether it may

RISING: dict[Any, Any] = {
    sp.exp: np.exp,
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.tanh: np.tanh,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.sign: np.sign,
    sp.Heaviside: lambda x: np.heaviside(x, 0.5),
    sp.log: lambda x: np.log(np.maximum(x, 0)),
    sp.asin: lambda x: np.arcsin(np.clip(x, -1, 1)),
}


def enclose(expressions: tuple[Any, ...], known: Mapping[sp.Symbol, Bounds]) -> list[Bounds]:
    """A lower and an upper bound on each expression, given such bounds on its symbols.

    Bounds may be arrays, with an entry per interval. The method is interval arithmetic.
    """
    found: dict[Any, Bounds] = dict(known)

    def bounds(part: Any) -> Bounds:
        if part not in found:
            found[part] = _combine(part, [bounds(arg) for arg in _arguments(part)])
        return found[part]

    with np.errstate(all="ignore"):
        return [bounds(expression) for expression in expressions]


def _arguments(part: Any) -> list[Any]:
    if isinstance(part, sp.Piecewise):
        return [side for pair in part.args for side in pair]
    return list(part.args) if part.free_symbols else []


def _combine(part: Any, args: list[Bounds]) -> Bounds:
    """Bounds on one operation, from those on its arguments."""
    if not args:
        value = np.bool_(bool(part)) if part in (sp.true, sp.false) else np.float64(part)
        return value, value
    (low, high), lows, highs = args[0], *zip(*args, strict=True)
    if part.func in RISING:
        return RISING[part.func](low), RISING[part.func](high)
    if part.is_Relational:
        return _compare(part.rel_op, *args)
    match part.func:
        case sp.Add:
            return sum(lows), sum(highs)
        case sp.Mul:
            return reduce(_product, args)
        case sp.Pow:
            return _power(args[0], args[1], whole=bool(part.exp.is_Integer))
        case sp.Min | sp.And:
            return reduce(np.minimum, lows), reduce(np.minimum, highs)
        case sp.Max | sp.Or:
            return reduce(np.maximum, lows), reduce(np.maximum, highs)
        case sp.Not:
            return ~high, ~low
        case sp.Abs:
            return _magnitude(args[0])
        case sp.cosh:
            least, greatest = _magnitude(args[0])
            return np.cosh(least), np.cosh(greatest)
        case sp.cos:
            return _cosine(low, high)
        case sp.sin:
            return _cosine(low - np.pi / 2, high - np.pi / 2)
        case sp.tan:
            pole = _passes(low, high, np.pi / 2, np.pi)
            return np.where(pole, -np.inf, np.tan(low)), np.where(pole, np.inf, np.tan(high))
        case sp.acos:
            return np.arccos(np.clip(high, -1, 1)), np.arccos(np.clip(low, -1, 1))
        case sp.Piecewise | choices.Choice:
            return reduce(_choose, reversed(list(zip(args[1::2], args[::2], strict=True))), args[0])
        case sp.ITE:
            return _choose(args[2], (args[0], args[1]))
    raise Undefined(f"'{str(part)[:60]}' cannot be followed over time. Write it another way.")


def _product(a: Bounds, b: Bounds) -> Bounds:
    corners = [x * y for x in a for y in b]
    return reduce(np.fmin, corners), reduce(np.fmax, corners)  # these two skip 0 times infinity


def _magnitude(x: Bounds) -> Bounds:
    """Bounds on the absolute value."""
    low, high = x
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _power(base: Bounds, exponent: Bounds, whole: bool) -> Bounds:
    if not whole:
        corners = [np.maximum(x, 0) ** y for x in base for y in exponent]
        return reduce(np.minimum, corners), reduce(np.maximum, corners)
    count = int(exponent[0])
    low, high = (end ** abs(count) for end in (base if count % 2 else _magnitude(base)))
    if count > 0:
        return low, high
    pole = (low < 0) & (high >= 0)
    return np.where(pole, -np.inf, 1 / high), np.where(pole, np.inf, 1 / low)


def _passes(low: Any, high: Any, phase: float, period: float) -> Any:
    """Whether the interval holds the phase, give or take whole periods."""
    return np.floor((high - phase) / period) >= np.ceil((low - phase) / period)


def _cosine(low: Any, high: Any) -> Bounds:
    ends = np.cos(low), np.cos(high)
    least = np.where(_passes(low, high, np.pi, 2 * np.pi), -1, np.minimum(*ends))
    return least, np.where(_passes(low, high, 0, 2 * np.pi), 1, np.maximum(*ends))


def _compare(sign: str, left: Bounds, right: Bounds) -> Bounds:
    """Whether the comparison surely holds, and whether it may."""
    if sign in (">", ">="):
        left, right = right, left
    if sign in ("<", ">"):
        return left[1] < right[0], left[0] < right[1]
    if sign in ("<=", ">="):
        return left[1] <= right[0], left[0] <= right[1]
    equal = (left[0] == right[1]) & (left[1] == right[0])
    overlap = (left[0] <= right[1]) & (right[0] <= left[1])
    return (equal, overlap) if sign == "==" else (~overlap, ~equal)


def _choose(otherwise: Bounds, branch: tuple[Bounds, Bounds]) -> Bounds:
    """One branch or the other, and both together where the condition could go either way."""
    (sure, possible), then = branch
    either = np.fmin(then[0], otherwise[0]), np.fmax(then[1], otherwise[1])
    low, high = (
        np.where(sure, then[end], np.where(possible, either[end], otherwise[end])) for end in (0, 1)
    )
    return low, high
