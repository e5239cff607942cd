"""SymPy expressions as CasADi's, which it can differentiate."""

import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import casadi as ca
import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model.choices import Choice
from epiaudit.model.language.expressions import RELATIONS, UNARY

BINARY = {"Add": operator.add, "Mul": operator.mul, "Pow": operator.pow}
BINARY |= {"Min": ca.fmin, "Max": ca.fmax, "And": ca.logic_and, "Or": ca.logic_or}
FUNCTIONS = {name: getattr(ca, name) for name in (*UNARY, "sign")}
FUNCTIONS |= {"Abs": ca.fabs, "ceiling": ca.ceil, "Not": ca.logic_not, "ITE": ca.if_else}


def to_casadi(expressions: Sequence[Any], symbols: Mapping[sp.Symbol, Any]) -> ca.SX:
    """A column of the expressions, given a number or a CasADi expression for each symbol."""
    known = {name: ca.SX(value) for name, value in symbols.items()}

    def of(part: Any) -> ca.SX:
        if part not in known:
            known[part] = converted(part)
        return known[part]

    def converted(part: Any) -> ca.SX:
        name = type(part).__name__
        if part is sp.true or part is sp.false:
            return ca.SX(float(bool(part)))
        if part.is_number:
            return ca.SX(float(part))
        if isinstance(part, Choice):
            return of(part.as_piecewise())
        if isinstance(part, sp.Piecewise):
            chosen = ca.SX(float("nan"))
            for value, test in reversed(part.args):
                chosen = ca.if_else(of(test), of(value), chosen)
            return chosen
        if part.is_Relational:
            return RELATIONS[part.rel_op](of(part.lhs), of(part.rhs))
        if name in BINARY:
            return reduce(BINARY[name], map(of, part.args))
        if name in FUNCTIONS:
            return FUNCTIONS[name](*map(of, part.args))
        raise Undefined(
            f"optimal control cannot handle '{str(part)[:60]}'. Write it without {name}."
        )

    return ca.vertcat(*(of(sp.S(each)) for each in expressions))
