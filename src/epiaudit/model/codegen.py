"""Turn derived expressions into straight-line Python, for floats, arrays or a compiler.

The source holds only generated names, numbers and the functions below, never a user's text.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model.choices import Choice
from epiaudit.model.language.expressions import UNARY

ARRAYS: dict[str, Any] = {name: getattr(np, name) for name in (*UNARY, "power", "where", "sign")}
ARRAYS |= {"min": np.minimum, "max": np.maximum, "inf": math.inf, "nan": math.nan}
FLOATS = ARRAYS | {name: getattr(math, name) for name in UNARY} | {"min": min, "max": max}
FLOATS |= {"power": math.pow, "where": lambda test, then, other: then if test else other}
MULTIPLIED_OUT = (2, 3, 4)  # powers that are written as products, which are faster
RENAMED = {"Abs": "abs", "ceiling": "ceil"}


class Program(NamedTuple):
    """Assignments in order, then the outputs."""

    steps: tuple[tuple[sp.Symbol, Any], ...]
    outputs: tuple[Any, ...]


@lru_cache(maxsize=256)
def program_for(expressions: tuple[Any, ...]) -> Program:
    """The expressions as a program that computes each shared subexpression once."""
    shared = sp.numbered_symbols("shared ", real=True)  # the space keeps them from users' names
    steps, outputs = sp.cse(expressions, shared, order="none")
    return Program(tuple(steps), tuple(outputs))


def program_as_written(expressions: tuple[Any, ...]) -> Program:
    """A program that computes each repeated part once, and regroups nothing.

    A step's target is that part itself, so SymPy builds no new expression. That is far quicker than
    `program_for`, for expressions that have their numbers in them and so are never met again.
    """
    repeated: dict[Any, bool] = {}  # each part comes after those that it is made of

    def visit(part: Any) -> None:
        if part in repeated:
            repeated[part] = isinstance(part, sp.Expr) and not part.is_Atom
        else:
            for arg in part.args:
                visit(arg)
            repeated[part] = False

    for expression in expressions:
        visit(sp.S(expression))
    return Program(tuple((part, part) for part in repeated if repeated[part]), expressions)


def code(expression: Any, names: Mapping[sp.Symbol, str]) -> str:
    """Python source for a SymPy expression, given the source of each symbol. Raises Undefined
    for a function that has no numerical form."""

    def of(e: Any) -> str:
        if e.is_Symbol or e in names:
            return names[e]
        if e is sp.true or e is sp.false:
            return str(bool(e))
        if e.is_number:
            return f"({float(e)!r})" if e.is_extended_real else "nan"
        if e.is_Add:
            return f"({' + '.join(map(of, e.args))})"
        if e.is_Mul or (e.is_Pow and e.exp.is_negative and e.exp.is_number):
            factors = sp.Mul.make_args(e)
            below = [f for f in factors if f.is_Pow and f.exp.is_number and f.exp.is_negative]
            above = "*".join(of(f) for f in factors if f not in below) or "1.0"
            return f"({above}{''.join('/' + of(f.base**-f.exp) for f in below)})"
        if e.is_Pow:
            if e.exp in MULTIPLIED_OUT:
                return f"({'*'.join([of(e.base)] * int(e.exp))})"
            return f"sqrt({of(e.base)})" if e.exp == sp.S.Half else call("power", e.args)
        if isinstance(e, Choice):
            return of(e.as_piecewise())
        if isinstance(e, sp.Piecewise):
            text = "nan"
            for value, test in reversed(e.args):
                text = of(value) if test is sp.true else f"where({of(test)}, {of(value)}, {text})"
            return text
        if e.is_Relational:
            return f"({of(e.lhs)} {e.rel_op} {of(e.rhs)})"
        if isinstance(e, sp.And | sp.Or):
            return f"({(' & ' if isinstance(e, sp.And) else ' | ').join(map(of, e.args))})"
        if isinstance(e, sp.Not):
            return f"({of(e.args[0])} == False)"
        if isinstance(e, sp.ITE):
            return call("where", e.args)
        if isinstance(e, sp.Heaviside):
            return f"(0.5 + 0.5*sign({of(e.args[0])}))"
        name = type(e).__name__
        if isinstance(e, sp.Min | sp.Max):
            return reduce(lambda a, b: f"{name.lower()}({a}, {b})", map(of, e.args))
        if RENAMED.get(name, name) in (*UNARY, "abs", "sign"):
            return call(RENAMED.get(name, name), e.args)
        raise Undefined(
            f"'{str(e)[:80]}' cannot be computed as a number. "
            "Write the expression with smooth functions, min() or max()."
        )

    def call(name: str, args: Sequence[Any]) -> str:
        return f"{name}({', '.join(map(of, args))})"

    return of(sp.S(expression))


def statements(program: Program, names: Mapping[sp.Symbol, str]) -> tuple[list[str], list[str]]:
    """The program's assignments and outputs as source, given the source of each input."""
    names, lines = dict(names), []
    for index, (target, value) in enumerate(program.steps):
        lines.append(f"w{index} = {code(value, names)}")
        names[target] = f"w{index}"
    return lines, [code(output, names) for output in program.outputs]


def define(source: str, namespace: Mapping[str, Any]) -> Any:
    """Run generated source with the namespace's functions, and return its function `generated`."""
    scope = dict(namespace)
    exec(compile(source, "<generated from the model>", "exec"), scope)
    return scope["generated"]


Groups = tuple[tuple[sp.Symbol, ...], ...]


@lru_cache(maxsize=256)
def function_source(program: Program, groups: Groups) -> str:
    """Source for a function that takes one sequence for each group of inputs, and returns a list
    of the program's outputs."""
    names = {s: f"v{g}_{i}" for g, group in enumerate(groups) for i, s in enumerate(group)}
    unpack = [f"[{', '.join(names[s] for s in group)}] = g{g}" for g, group in enumerate(groups)]
    lines, outputs = statements(program, names)
    header = f"def generated({', '.join(f'g{g}' for g in range(len(groups)))}):"
    return "\n    ".join([header, *unpack, *lines, f"return [{', '.join(outputs)}]"])


@lru_cache(maxsize=256)
def on_floats(program: Program, groups: Groups) -> Callable[..., list[float]]:
    """The program as a function of one point, with a list for each group. Plain floats are
    faster than NumPy's scalars."""
    source = function_source(program, groups)
    quick, tolerant = define(source, FLOATS), define(source, ARRAYS)

    def evaluate(*inputs: Sequence[float]) -> list[float]:
        try:
            return quick(*inputs)
        except (ArithmeticError, ValueError):  # perhaps only in a branch that is not taken
            with np.errstate(all="ignore"):
                return tolerant(*(np.array(group, float) for group in inputs))

    return evaluate


@lru_cache(maxsize=256)
def on_arrays(
    expressions: tuple[Any, ...],
    groups: Groups,
    as_program: Callable[[tuple[Any, ...]], Program] = program_for,
) -> Callable[..., np.ndarray]:
    """The expressions as a function of many points, with an array for each group. Each array,
    and the result, has a row per point."""
    filled = [index for index, expression in enumerate(expressions) if expression != 0]
    program = as_program(tuple(expressions[index] for index in filled))
    generated = define(function_source(program, groups), ARRAYS)

    def evaluate(*inputs: np.ndarray) -> np.ndarray:
        result = np.zeros((len(expressions), max(len(group) for group in inputs)))
        with np.errstate(all="ignore"):
            for index, column in zip(filled, generated(*(g.T for g in inputs)), strict=True):
                result[index] = column
        return result.T

    return evaluate
