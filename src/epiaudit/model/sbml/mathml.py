"""Translate between SBML's mathematics and expression trees."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import libsbml

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.model.language.expressions import evaluate, is_condition
from epiaudit.model.language.syntax import KEYWORDS, Node, names_in, parse, substitute, walk

SAME = ("exp", "ln", "abs", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")
TYPES = {name: getattr(libsbml, f"AST_FUNCTION_{name.upper()}") for name in SAME}
TYPES |= {f"a{n}": getattr(libsbml, f"AST_FUNCTION_ARC{n.upper()}") for n in ("sin", "cos", "tan")}
TYPES |= {name: getattr(libsbml, f"AST_LOGICAL_{name.upper()}") for name in KEYWORDS}
TYPES |= {
    sign: getattr(libsbml, f"AST_RELATIONAL_{name}")
    for sign, name in {
        "<": "LT",
        "<=": "LEQ",
        ">": "GT",
        ">=": "GEQ",
        "==": "EQ",
        "!=": "NEQ",
    }.items()
}
TYPES |= {"+": libsbml.AST_PLUS, "*": libsbml.AST_TIMES, "^": libsbml.AST_FUNCTION_POWER}
TYPES |= {"ceil": libsbml.AST_FUNCTION_CEILING, "piecewise": libsbml.AST_FUNCTION_PIECEWISE}
TYPES |= {"delay": libsbml.AST_FUNCTION_DELAY, "rateOf": libsbml.AST_FUNCTION_RATE_OF}
OPERATORS = {kind: op for op, kind in TYPES.items()} | {libsbml.AST_POWER: "^"}
REMAINDER = "x - y*piecewise(floor(x/y), x/y >= 0, ceil(x/y))"
# Written with the operators above; x and y are the arguments.
FORMULAS = {
    libsbml.AST_NAME_TIME: "t",
    libsbml.AST_CONSTANT_PI: "acos(-1)",
    libsbml.AST_CONSTANT_E: "exp(1)",
    libsbml.AST_CONSTANT_TRUE: "0 < 1",
    libsbml.AST_CONSTANT_FALSE: "1 < 0",
    libsbml.AST_DIVIDE: "x/y",
    libsbml.AST_FUNCTION_ROOT: "y^(1/x)",
    libsbml.AST_FUNCTION_LOG: "log(y)/log(x)",
    libsbml.AST_FUNCTION_SEC: "1/cos(x)",
    libsbml.AST_FUNCTION_CSC: "1/sin(x)",
    libsbml.AST_FUNCTION_COT: "1/tan(x)",
    libsbml.AST_FUNCTION_SECH: "1/cosh(x)",
    libsbml.AST_FUNCTION_CSCH: "1/sinh(x)",
    libsbml.AST_FUNCTION_COTH: "1/tanh(x)",
    libsbml.AST_FUNCTION_ARCSEC: "acos(1/x)",
    libsbml.AST_FUNCTION_ARCCSC: "asin(1/x)",
    libsbml.AST_FUNCTION_ARCCOT: "atan(1/x)",
    libsbml.AST_FUNCTION_ARCSINH: "log(x + sqrt(x^2 + 1))",
    libsbml.AST_FUNCTION_ARCCOSH: "log(x + sqrt(x^2 - 1))",
    libsbml.AST_FUNCTION_ARCTANH: "log((1 + x)/(1 - x))/2",
    libsbml.AST_FUNCTION_ARCSECH: "log((1 + sqrt(1 - x^2))/x)",
    libsbml.AST_FUNCTION_ARCCSCH: "log(1/x + sqrt(1/x^2 + 1))",
    libsbml.AST_FUNCTION_ARCCOTH: "log((x + 1)/(x - 1))/2",
    libsbml.AST_FUNCTION_QUOTIENT: "piecewise(floor(x/y), x/y >= 0, ceil(x/y))",
    libsbml.AST_FUNCTION_REM: REMAINDER,
    libsbml.AST_NAME_AVOGADRO: "6.02214179e23",  # as SBML Level 3 fixes it
}
LOGICAL = (libsbml.AST_LOGICAL_XOR, libsbml.AST_LOGICAL_IMPLIES, *map(TYPES.get, KEYWORDS))
LARGEST_FACTORIAL = 170  # that a float can hold
# Before SBML had rateOf(), COPASI wrote it as a function without a body, annotated with this.
DERIVATIVE = "wikipedia.org/wiki/Derivative"


def number(value: float) -> Node:
    """A float from SBML as a tree with its shortest exact decimal. Raises InputError for NaN."""
    if math.isinf(value):
        return parse("inf" if value > 0 else "-inf")
    if math.isnan(value):
        raise InputError("a value is not set, or is NaN. Give it a number in the SBML file.")
    size = Node("number", value=Fraction(repr(abs(value))))
    return Node("-", (size,)) if value < 0 else size


def own_name(identifier: str) -> str:
    """Our name for an SBML id: the same, with '_' after the few that the model format reserves."""
    return identifier + "_" if identifier in ("t", *KEYWORDS) else identifier


def formula(text: str, **parts: Node) -> Node:
    """The tree of a text with trees in place of some names, as in formula("x/y", x=a, y=b)."""
    return substitute(parse(text), parts)


def as_number(tree: Node) -> Node:
    """A tree where a number belongs. SBML takes true for 1 and false for 0."""
    return formula("piecewise(1, x, 0)", x=tree) if is_condition(tree) else tree


def as_condition(tree: Node) -> Node:
    """A tree where a condition belongs. SBML takes any number but 0 for true."""
    return tree if is_condition(tree) else formula("x != 0", x=tree)


def from_sbml(root: Any, functions: Mapping[str, Any], scope: Mapping[str, Node]) -> Node:
    """The tree for a libsbml AST, with `functions` written out and the names in `scope`
    replaced. It may hold rateOf(), which no model has."""
    count = 0

    def convert(node: Any, scope: Mapping[str, Node], depth: int) -> tuple[Node, int]:
        nonlocal count
        if node is None:
            raise InputError("has no mathematics. Add it in the SBML file.")
        count += 1
        if depth > 2 * limits.NESTING or count > limits.EXPANDED_TERMS:
            raise InputError("its functions are recursive or over the size limit. Simplify them.")
        kind, name = node.getType(), node.getName()
        if node.isNumber():
            return number(float(node.getValue())), 1
        if kind == libsbml.AST_NAME:
            if name in scope:
                return scope[name], sizes.get(id(scope[name]), 1)
            return Node("name", value=own_name(name)), 1
        parts = [convert(child, scope, depth + 1) for child in _operands(node)]
        args = [tree for tree, _ in parts]
        if kind == libsbml.AST_FUNCTION and name in functions:
            definition = functions[name]
            if DERIVATIVE in definition.getAnnotationString():
                return Node("rateOf", tuple(args)), 2
            names = [
                definition.getArgument(i).getName() for i in range(definition.getNumArguments())
            ]
            if len(names) != len(args):
                raise InputError(f"{name}() takes {len(names)} arguments. Correct the call.")
            sizes.update({id(tree): size for tree, size in parts})
            return convert(definition.getBody(), dict(zip(names, args, strict=True)), depth + 1)
        size = 1 + _copies(kind, len(args)) * sum(size for _, size in parts)
        if size > limits.EXPANDED_TERMS:
            raise InputError("written out, its functions are over the size limit. Simplify them.")
        return _apply(kind, name, _typed(kind, args)), size

    sizes: dict[int, int] = {}  # of the arguments of functions, which may be used many times
    return convert(root, scope, 0)[0]


def _operands(node: Any) -> list[Any]:
    """libsbml reads a long sum or product as a deep chain: flatten it."""
    children = [node.getChild(i) for i in range(node.getNumChildren())]
    if node.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES):
        while children and children[0].getType() == node.getType():
            children[:1] = [children[0].getChild(i) for i in range(children[0].getNumChildren())]
    return children


def _copies(kind: int, arguments: int) -> int:
    """At most how often `_apply` repeats an argument."""
    if kind == libsbml.AST_LOGICAL_XOR:
        return 2**arguments
    return max(1, list(walk(parse(FORMULAS.get(kind, "x")))).count(parse("x")))


def _typed(kind: int, args: list[Node]) -> list[Node]:
    """The arguments of an operator, each as the number or the condition that it needs."""
    is_choice = kind == libsbml.AST_FUNCTION_PIECEWISE
    return [
        as_condition(arg) if kind in LOGICAL or (is_choice and index % 2) else as_number(arg)
        for index, arg in enumerate(args)
    ]


def _factorial(tree: Node) -> Node:
    value = -1 if names_in(tree) else evaluate(tree, {})
    if value not in range(LARGEST_FACTORIAL + 1):
        raise InputError(
            "'factorial' is not supported, except of a plain whole number. Rewrite the model "
            "without it."
        )
    return number(float(math.factorial(int(value))))


def _either_but_not_both(first: Node, second: Node) -> Node:
    return formula("x and not y or y and not x", x=first, y=second)


def _apply(kind: int, name: str | None, args: list[Node]) -> Node:
    """The tree for one of libsbml's operators or functions, given its arguments."""
    if kind == libsbml.AST_MINUS and args:
        negated = Node("-", (args[-1],))
        return negated if len(args) == 1 else Node("+", (args[0], negated))
    if kind == libsbml.AST_FUNCTION_ROOT and args[:-1] in ([], [parse("2")]):
        return Node("sqrt", (args[-1],))
    if kind == libsbml.AST_FUNCTION_FACTORIAL and args:
        return _factorial(args[0])
    if kind == libsbml.AST_LOGICAL_XOR:
        return reduce(_either_but_not_both, args) if args else parse("1 < 0")
    if kind == libsbml.AST_LOGICAL_IMPLIES and len(args) == 2:
        return formula("not x or y", x=args[0], y=args[1])
    if kind in FORMULAS:
        if len(args) != len({"x", "y"}.intersection(names_in(parse(FORMULAS[kind])))):
            raise InputError(f"'{name or 'divide'}' has {len(args)} arguments. Correct the call.")
        return formula(FORMULAS[kind], **dict(zip("xy", args, strict=False)))
    if kind not in OPERATORS:
        raise InputError(f"the function '{name}' is not supported. Rewrite the model without it.")
    op = OPERATORS[kind]
    if op in ("+", "*", "and", "or", "min", "max", "piecewise") and len(args) < 2:
        return args[0] if args else parse({"+": "0", "*": "1", "and": "0 < 1"}.get(op, "1 < 0"))
    if op == "piecewise" and len(args) % 2 == 0:
        args = [*args, parse("inf")]  # undefined in SBML; here the solver stops if it is reached
    if op in ("<", "<=", ">", ">=", "==") and len(args) > 2:
        return Node("and", tuple(Node(op, pair) for pair in zip(args, args[1:], strict=False)))
    return Node(op, tuple(args))


def to_sbml(tree: Node, declared: set[str]) -> Any:
    """The libsbml AST for a tree. `declared` has the model's names, which hide pi and inf."""

    def build(kind: int, *children: Any) -> Any:
        node = libsbml.ASTNode(kind)
        for child in children:
            node.addChild(child)
        return node

    def convert(tree: Node) -> Any:
        if tree.op == "name" and tree.value == "pi" and "pi" not in declared:
            return build(libsbml.AST_CONSTANT_PI)
        if tree.op == "name" and (tree.value in declared or tree.value == "t"):
            node = build(libsbml.AST_NAME_TIME if tree.value == "t" else libsbml.AST_NAME)
            node.setName(tree.value)
            return node
        if tree.op in ("number", "name"):
            node = build(libsbml.AST_REAL)
            node.setValue(float(tree.value))
            return node
        if tree.op == "*":
            product = convert(tree.args[0])
            for arg in tree.args[1:]:
                kind = libsbml.AST_DIVIDE if arg.op == "/" else libsbml.AST_TIMES
                product = build(kind, product, convert(arg.args[0] if arg.op == "/" else arg))
            return product
        if tree.op in ("sqrt", "log10"):
            return convert(
                formula({"sqrt": "x^0.5", "log10": "ln(x)/ln(10)"}[tree.op], x=tree.args[0])
            )
        if tree.op == "delay":
            node = build(TYPES["delay"], *map(convert, tree.args))
            node.setName("delay")
            return node
        kind = libsbml.AST_MINUS if tree.op == "-" else TYPES["ln" if tree.op == "log" else tree.op]
        return build(kind, *map(convert, tree.args))

    return convert(tree)
