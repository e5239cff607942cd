"""PEtab's formulas, which its library reads into SymPy, as expression trees."""

from functools import lru_cache

import sympy as sp
from petab.v1.math import sympify_petab

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import UNARY
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.sbml.mathml import number, own_name

OPERATORS = {getattr(sp, name): name for name in UNARY if name not in ("sqrt", "ceil")}
OPERATORS |= {sp.Add: "+", sp.Mul: "*", sp.Pow: "^", sp.Abs: "abs", sp.Min: "min", sp.Max: "max"}
OPERATORS |= {sp.And: "and", sp.Or: "or", sp.Not: "not"}
OPERATORS |= {sp.Lt: "<", sp.Le: "<=", sp.Gt: ">", sp.Ge: ">=", sp.Eq: "==", sp.Ne: "!="}


@lru_cache(maxsize=4096)
def tree_of(cell: str | float) -> Node:
    """The tree of a formula, an id or a number in a table. PEtab's `time` becomes t."""
    try:
        return number(float(cell))
    except ValueError:
        return _tree(sympify_petab(cell))


def _tree(expression: sp.Basic) -> Node:
    if isinstance(expression, sp.Symbol):
        return parse("t" if expression.name == "time" else own_name(expression.name))
    if expression.is_number:
        return number(float(expression))
    if isinstance(expression, sp.Piecewise):
        *branches, _always = (part for branch in expression.args for part in branch)
        return Node("piecewise", tuple(map(_tree, branches)))
    if expression.func not in OPERATORS:
        raise InputError(f"the function '{expression.func}' is not supported. Write it out.")
    return Node(OPERATORS[expression.func], tuple(map(_tree, expression.args)))
