"""Closed forms: the disease-free state, the next-generation matrix, R0 and endemic points.

These can take for ever on a large model, so callers put them under `time_limit`.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import lru_cache, partial

import numpy as np
import sympy as sp

from epiaudit.alarm import limited
from epiaudit.model.derive import derive, initial_expressions, origin, symbol
from epiaudit.model.factoring import factored
from epiaudit.model.linearised import gains_and_losses, gains_and_losses_while_waiting
from epiaudit.model.model import Model
from epiaudit.model.stand_in import StandIn


class NoFormula(BaseException):
    """None exists, or none was found in time. Not an Exception, which SymPy would swallow."""


def time_limit(seconds: float) -> AbstractContextManager[None]:
    """Raise NoFormula in the block once it has run this long. Only a main thread has the alarm."""
    return limited(seconds, partial(NoFormula, f"no closed form within {seconds:g} s"))


@lru_cache(maxsize=64)
def rest_point(model: Model, near: tuple[float, ...], endemic: bool) -> dict[sp.Symbol, sp.Expr]:
    """The closed form of the equilibrium that has the value `near` at the model's own values.

    A compartment that is NaN in `near` only counts, and is left out.
    """
    equations = derive(model)
    kept = [s for s, value in zip(equations.states, near, strict=True) if not np.isnan(value)]
    zero: dict[sp.Symbol, sp.Expr] = {
        state: sp.S.Zero
        for state, ill, value in zip(equations.states, equations.infected, near, strict=True)
        if ill and state in kept and not (endemic and value > 0)
    }
    unknowns = [state for state in kept if state not in zero]
    if not unknowns:
        return zero
    rhs = {s: equations.rhs[equations.states.index(s)].xreplace(equations.ties) for s in kept}
    slopes = [slope.xreplace(zero) for slope in rhs.values()]
    conditions = [sp.Add(*slopes), *slopes]  # the sum is the simplest: infection cancels in it
    totals = _conserved(model, rhs, {} if endemic else zero)
    conditions += [total.xreplace(zero) for total in totals]
    numbers = {symbol(name): sp.Float(float(value)) for name, value in model.values.items()}
    numbers |= dict(zip(equations.states, map(sp.Float, near), strict=True))
    solved: dict[sp.Symbol, sp.Expr] = {}
    while unknowns:
        state, value = _eliminate_one(conditions, unknowns, numbers)
        unknowns.remove(state)
        solved = {s: known.xreplace({state: value}) for s, known in solved.items()} | {state: value}
        conditions = [condition.xreplace({state: value}) for condition in conditions]
    return {state: factored(value) for state, value in solved.items()} | zero


def _eliminate_one(
    conditions: list[sp.Expr], unknowns: list[sp.Symbol], numbers: dict[sp.Symbol, sp.Float]
) -> tuple[sp.Symbol, sp.Expr]:
    """Solve the simplest condition for one unknown. The known numbers say which factor is zero,
    and which root is meant, so no other solution is ever worked out."""
    scale = sum(abs(numbers[state]) for state in unknowns)
    options = []
    for condition in conditions:
        for factor in sp.Mul.make_args(sp.numer(factored(condition))):
            factor = factor.as_base_exp()[0]
            for place, state in enumerate(unknowns):
                if factor.has(state) and factor.is_polynomial(state):
                    rank = _degree(factor, state), sp.count_ops(factor), place
                    options.append((rank, factor, state))
    for (degree, *_), factor, state in sorted(options, key=lambda option: option[0]):
        for root in _roots(factor, state) if degree <= 2 else ():
            value = root.xreplace(numbers)
            gap = abs(complex(value - numbers[state])) if value.is_finite else np.inf
            if gap <= 1e-7 * abs(numbers[state]) + 1e-11 * scale:
                return state, root
    raise NoFormula("no closed form was found for the equilibrium")


@lru_cache(maxsize=256)
def _roots(polynomial: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    return tuple(sp.roots(polynomial, variable))


def _degree(polynomial: sp.Expr, variable: sp.Symbol) -> int:
    """The degree as written. SymPy's `degree` multiplies everything out first."""
    if not polynomial.has(variable):
        return 0
    if polynomial.is_Pow:
        return _degree(polynomial.base, variable) * int(polynomial.exp)
    degrees = (_degree(part, variable) for part in polynomial.args)
    return sum(degrees) if polynomial.is_Mul else max(degrees, default=1)


def _conserved(
    model: Model, rhs: Mapping[sp.Symbol, sp.Expr], zero: Mapping[sp.Symbol, sp.Expr]
) -> list[sp.Expr]:
    """Expressions that stay zero: each conserved total, less its initial value."""
    equations = derive(model)
    start = dict(zip(equations.states, initial_expressions(model), strict=True))
    for state in zero:
        if home := origin(model, state.name):
            start[symbol(home)] += start[state]
        start[state] = sp.S.Zero
    if isinstance(model, StandIn) and model.kept:  # its rates are fractions, which hide these
        groups = ([symbol(name) for name in group] for group in model.kept)
        return [sum(s - start[s].xreplace(equations.ties) for s in group) for group in groups]
    terms = [sp.expand(slope.xreplace(zero)).as_coefficients_dict() for slope in rhs.values()]
    kinds = list(dict.fromkeys(kind for row in terms for kind in row))
    matrix = sp.Matrix([[row.get(kind, 0) for row in terms] for kind in kinds])
    change = sp.Matrix([state - start[state].xreplace(equations.ties) for state in rhs])
    return [law.dot(change) for law in matrix.nullspace()]


def next_generation_formula(model: Model, healthy: Mapping[sp.Symbol, sp.Expr]) -> sp.Matrix:
    """F·V⁻¹ in the free parameters, at the disease-free state `healthy`."""
    equations = derive(model)

    def at_that_state(matrix: sp.Matrix) -> sp.Matrix:
        return sp.Matrix(matrix.xreplace(equations.ties).xreplace(healthy).applyfunc(factored))

    gains, losses = map(at_that_state, gains_and_losses(equations))
    if model.has_delays:
        waiting = list(map(at_that_state, gains_and_losses_while_waiting(equations)))
        for row in range(losses.rows):
            if not any(gains.row(row)) and not any(losses.row(row)):
                gains[row, :], losses[row, :] = (matrix.row(row) for matrix in waiting)
    try:
        for index in range(losses.rows):  # one that nobody leaves and that infects nobody
            if not any(gains.col(index)) and not any(losses.col(index)):
                losses[index, index] = 1
        return losses.T.LUsolve(gains.T).T.applyfunc(factored)
    except ValueError:
        raise NoFormula("an infected compartment has no way out") from None


def spectral_radius(matrix: sp.Matrix) -> sp.Expr:
    """Of a non-negative matrix whose irreducible blocks have rank one or two, or are a cycle."""
    radii = []
    for members in matrix.strongly_connected_components():
        block = matrix.extract(members, members)
        trace = factored(block.trace())
        entries = [entry for entry in block if entry != 0]
        if len(entries) == len(members):
            radii.append(sp.root(factored(sp.Mul(*entries)), len(members)))
        elif (rank := _generic_rank(block)) <= 1:
            radii.append(trace)
        elif len(members) == 2:
            spread = (block[0, 0] - block[1, 1]) ** 2 + 4 * block[0, 1] * block[1, 0]
            radii.append((block.trace() + sp.sqrt(spread)) / 2)
        elif rank == 2:
            radii.append((trace + sp.sqrt(factored(2 * (block * block).trace() - trace**2))) / 2)
        else:
            raise NoFormula("the next-generation matrix has rank over two")
    radii = [radius for radius in radii if radius != 0] or [sp.S.Zero]
    return radii[0] if len(radii) == 1 else sp.Max(*radii, evaluate=False)


def _generic_rank(matrix: sp.Matrix) -> int:
    names = sorted(matrix.free_symbols, key=str)
    point = {name: sp.Rational(1, sp.prime(index + 3)) for index, name in enumerate(names)}
    return int(matrix.xreplace(point).rank())
