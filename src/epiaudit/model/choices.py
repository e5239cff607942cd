"""piecewise() in SymPy, at a cost that grows gently.

SymPy multiplies out any `Piecewise` that it finds inside a condition, so ten of them make a
thousand branches. Inside conditions they are therefore kept as a `Choice`, which it leaves alone.
"""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.relational import Relational


class Choice(sp.Function):
    """Choice(value, condition, ..., value, condition): the first value whose condition holds."""

    is_real = True

    @classmethod
    def eval(cls, *args: Any) -> Any:
        """The value itself, once the conditions have decided on it."""
        for value, condition in zip(args[::2], args[1::2], strict=True):
            if condition is not sp.false:
                return value if condition is sp.true else None
        return sp.nan

    def as_piecewise(self) -> sp.Piecewise:
        """The same as SymPy's own function."""
        return sp.Piecewise(*zip(self.args[::2], self.args[1::2], strict=True), evaluate=False)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return Choice(*(a if i % 2 else a.diff(variable) for i, a in enumerate(self.args)))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_piecewise())

    _latex = _sympystr


def piecewise(*args: Any) -> sp.Expr:
    """piecewise(value, condition, ..., otherwise) as a SymPy expression."""
    conditions = (*map(_with_choices, args[1::2]), True)
    return sp.Piecewise(*zip(args[::2], conditions, strict=True))


def substituted(expression: Any, values: Mapping[sp.Symbol, Any]) -> Any:
    """As `xreplace`, for values that may hold a `Piecewise`."""
    if not (used := expression.free_symbols & values.keys()):
        return expression
    chosen = {name: _with_choices(values[name]) for name in used}
    comparisons = {part: part.xreplace(chosen) for part in expression.atoms(Relational)}
    return expression.xreplace({**values, **comparisons})


def _with_choices(expression: Any) -> Any:
    """The expression with a `Choice` for each `Piecewise`."""
    return sp.S(expression).replace(
        sp.Piecewise, lambda *pairs: Choice(*(side for pair in pairs for side in pair))
    )
