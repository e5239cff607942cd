"""What a parsed expression means: the whitelist, its checks, and its exact value."""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import partial, reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any

from epiaudit import limits
from epiaudit.errors import InputError, suggest
from epiaudit.model.language.syntax import COMPARISONS, KEYWORDS, Node, names_in, parse, unparse

UNARY: tuple[str, ...] = ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
UNARY += ("sinh", "cosh", "tanh", "floor", "ceil")
MANY = range(2, 1000)
ARITY: dict[str, Collection[int]] = {
    **dict.fromkeys((*UNARY, "abs", "ln", "log10"), (1,)),
    "min": MANY,
    "max": MANY,
    "piecewise": range(3, 1000, 2),
}
CONSTANTS = {"pi": math.pi, "inf": math.inf}
RELATIONS = dict(
    zip(
        COMPARISONS,
        (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne),
        strict=True,
    )
)
Operations = Mapping[str, Callable[..., Any]]
EXACT_EXPONENT, EXACT_BITS = 64, 2000  # a larger power, or a longer fraction, becomes a float


def fold(tree: Node, lookup: Callable[[Node], Any], operations: Operations) -> Any:
    """Evaluate a tree with the given operations, such as exact, symbolic or with errors.

    Sums and products use Python's operators. `lookup` gets every name, and every call that the
    operations do not cover.
    """
    if tree.op == "number":
        return operations["number"](tree.value)
    # Not a nested function: one that calls itself keeps `lookup`'s arrays until a collection.
    value = partial(fold, lookup=lookup, operations=operations)
    if tree.op == "-":
        return -value(tree.args[0])
    if tree.op == "+":
        return reduce(operator.add, map(value, tree.args))
    if tree.op == "*":
        product = value(tree.args[0])
        for arg in tree.args[1:]:
            product = product / value(arg.args[0]) if arg.op == "/" else product * value(arg)
        return product
    if tree.op == "piecewise" and "piecewise" not in operations:  # only the branch taken
        pairs = zip(tree.args[::2], tree.args[1::2], strict=False)
        return value(next((then for then, test in pairs if value(test)), tree.args[-1]))
    if tree.op in operations:
        return operations[tree.op](*map(value, tree.args))
    return lookup(tree)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, Fraction) and exponent == int(exponent) and abs(exponent) <= EXACT_EXPONENT:
        return _bounded(base ** int(exponent))
    return math.pow(base, exponent)


def _bounded(value: Any) -> Any:
    """Give up exactness before a fraction grows without bound."""
    if not isinstance(value, Fraction):
        return value
    bits = max(abs(value.numerator), value.denominator).bit_length()
    return float(value) if bits > EXACT_BITS else value


EXACT: Operations = {
    **{name: getattr(math, name) for name in (*UNARY, "log10")},
    **RELATIONS,
    "number": Fraction,
    "^": _power,
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "and": lambda *tests: all(tests),
    "or": lambda *tests: any(tests),
    "not": operator.not_,
}


def evaluate(tree: Node, values: Mapping[str, Any]) -> Any:
    """The value of a tree, given those of its names, as a Fraction where it is rational. Raises
    InputError if it has none."""
    try:
        value = fold(tree, lambda node: values.get(node.value, CONSTANTS.get(node.value)), EXACT)
        if not math.isnan(value):
            return _bounded(value)
        problem = "is not a number"
    except ZeroDivisionError:
        problem = "divides by zero"
    except OverflowError:
        problem = "is too large for a floating-point number"
    except ValueError:
        problem = "has no real value"
    raise InputError(f"the expression {problem}. Correct it, or the values that it uses.")


def constant(text: str) -> Any:
    """The value of an expression that uses no names, such as 1/6 or 25.6%."""
    tree = parse(text)
    check(tree, ())
    expanded_size(tree, {})
    return evaluate(tree, {})


def is_condition(tree: Node) -> bool:
    """Whether a tree is true or false, and not a number."""
    return tree.op in (*COMPARISONS, *KEYWORDS, "iff", "backward")


def check(
    tree: Node,
    known: Collection[str],
    condition: bool = False,
    arity: Mapping[str, Collection[int]] = ARITY,
) -> None:
    """Raise InputError for an unknown name or function, or a condition where a number belongs.

    `known` has the names, and `arity` the functions with their numbers of arguments. With
    `condition`, the tree as a whole must be one.
    """
    _check_shape(tree, known, condition, arity)
    if unknown := [name for name in names_in(tree) if name not in known and name not in CONSTANTS]:
        raise InputError(" Also ".join(_unknown_symbol(name, known) for name in unknown[:5]))


def _check_shape(
    tree: Node, known: Collection[str], condition: bool, arity: Mapping[str, Collection[int]]
) -> None:
    op = tree.op
    if op.isidentifier() and op not in ("name", "number", *KEYWORDS):
        if op not in arity and op in known:
            raise InputError(_not_a_function(tree))
        if op not in arity:
            raise InputError(f"unknown function '{op}'. {suggest(op, arity)}")
        if len(tree.args) not in arity[op]:
            counts = list(arity[op])
            wanted = " or ".join(map(str, counts[:2])) + (" or more" if len(counts) > 2 else "")
            raise InputError(f"{op}() takes {wanted} arguments, not {len(tree.args)}. Correct it.")
    if is_condition(tree) != condition:
        wanted = "a condition, such as x < 1," if condition else "a number"
        raise InputError(f"expected {wanted} but found '{unparse(tree)[:60]}'. Rewrite it.")
    for index, arg in enumerate(tree.args):
        is_test = op in (*KEYWORDS, "iff") or (op == "piecewise" and index % 2 == 1)
        is_test |= op == "time_when" and index == 0
        _check_shape(arg, known, is_test, arity)


def _not_a_function(call: Node) -> str:
    name, inside = call.op, ", ".join(map(unparse, call.args))[:40]
    if inside == "t":
        return f"'{name}(t)' is not a function. Write {name} alone, or {name}*t for a product."
    if re.fullmatch(r"t - .*", inside) and call.args[0].op == "+":
        return (
            f"'{name}({inside})' looks like a delay. Only a rate, a definition or a change can "
            f"have one, as delay({name}, {unparse(_lag(call))[:40]}). "
            f"If it is a product, write {name}*({inside})."
        )
    if re.fullmatch(r"[\d.]+", inside):
        return (
            f"'{name}({inside})' is not a function. For a compartment at that time, a claim has "
            f"state({name}, {inside}); for a product, write {name}*{inside}."
        )
    return f"missing '*' between '{name}' and '('. Write {name}*(...)."


def _lag(call: Node) -> Node:
    """The tau of x(t - tau)."""
    terms = call.args[0].args[1:]
    return Node(
        "+", tuple(term.args[0] if term.op == "-" else Node("-", (term,)) for term in terms)
    )


def _unknown_symbol(name: str, known: Collection[str]) -> str:
    if name == "e":
        return "unknown symbol 'e'. Write exp(x) for e^x, or declare it."
    for cut in range(1, min(len(name), 50)):
        if name[:cut] in known and name[cut:] in known:
            return f"missing '*' in '{name}'. Write {name[:cut]}*{name[cut:]}, or declare it."
    if not known:
        return f"expected a number but found '{name}'. Write one, such as 0.25 or 1/4."
    return f"unknown symbol '{name}'. {suggest(name, known)}"


def in_order(trees: Mapping[str, Node]) -> list[str]:
    """The names, each after those that its tree uses. Raises InputError if they form a circle."""
    needs = {name: [n for n in names_in(tree) if n in trees] for name, tree in trees.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " -> ".join(reversed(error.args[1]))
        raise InputError(
            f"circular definition: {circle}. Give one of them a value of its own."
        ) from None


Size = tuple[float, int, Any]  # terms when written out, depth, and the value if it is constant


def expanded_size(tree: Node, sizes: Mapping[str, Size]) -> Size:
    """The size of a tree once its powers, and the names in `sizes`, are written out. Raises
    InputError if that is over the limits."""
    if tree.op in ("name", "number"):
        return (1, 0, tree.value) if tree.op == "number" else sizes.get(tree.value, (1, 0, None))
    parts = [expanded_size(arg, sizes) for arg in tree.args]
    terms = 1 + sum(part[0] for part in parts)
    depth = 1 + max((part[1] for part in parts), default=0)
    if tree.op == "^" and (exponent := parts[1][2]) is not None:
        if abs(exponent) > limits.EXPONENT:
            raise InputError(f"an exponent is over the limit of {limits.EXPONENT}. Use exp().")
        terms *= max(1, abs(exponent))
    if terms > limits.EXPANDED_TERMS or depth > 2 * limits.NESTING:
        raise InputError(
            f"written out, the expression is over the limit of {limits.EXPANDED_TERMS:,} terms "
            f"or {2 * limits.NESTING} levels. Simplify it."
        )
    values = [part[2] for part in parts]
    if None in values or tree.op not in (*EXACT, "+", "-", "*", "/", "piecewise"):
        return terms, depth, None
    numbers = tuple(Node("name", value=str(i)) for i in range(len(values)))
    node = Node("*", (parse("1"), Node("/", numbers))) if tree.op == "/" else Node(tree.op, numbers)
    return terms, depth, evaluate(node, {str(i): value for i, value in enumerate(values)})
