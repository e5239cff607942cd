"""Parse an expression into a tree. Nothing that a user writes is ever run as code."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.model.language.advice import advice
from epiaudit.model.language.spelling import plain_spelling

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s?%)?"
TOKEN = re.compile(rf"{NUMBER}|{NAME}|\*\*|[<>=!]=|\S")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
KEYWORDS = ("and", "or", "not")


class Node(NamedTuple):
    """`op` is "number", "name", an operator or a function's name.

    Sums and products are flat: a - b is +(a, -(b)), and a/b is *(a, /(b)).
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None


def walk(tree: Node) -> Iterator[Node]:
    yield tree
    for child in tree.args:
        yield from walk(child)


def names_in(tree: Node) -> list[str]:
    return list(dict.fromkeys(node.value for node in walk(tree) if node.op == "name"))


def substitute(tree: Node, trees: Mapping[str, Node]) -> Node:
    if tree.op == "name":
        return trees.get(tree.value, tree)
    return tree._replace(args=tuple(substitute(arg, trees) for arg in tree.args))


@lru_cache(maxsize=8192)
def parse(text: str) -> Node:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters. "
            "Split it into definitions."
        )
    parser = _Parser(plain_spelling(text))
    tree = parser.expression()
    if parser.next:
        raise parser.unexpected()
    return tree


def exact_number(token: str) -> Fraction:
    digits = token.rstrip("% ")
    mantissa, _, exponent = digits.lower().partition("e")
    if len(mantissa) > 400 or len(exponent) > 4 or not math.isfinite(float(digits)):
        raise InputError(
            f"the number {token[:20]} is over the limit of 400 digits, or its exponent is too "
            "large. Rescale it."
        )
    return Fraction(digits) / (100 if token.endswith("%") else 1)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text if len(text) < 80 else text[:77] + "..."
        self.tokens: list[str] = [*TOKEN.findall(text), ""]
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def take(self, *wanted: str) -> str:
        if self.next not in wanted:
            return ""
        self.position += 1
        return self.tokens[self.position - 1]

    def unexpected(self) -> InputError:
        before, token = self.tokens[self.position - 1], self.next
        after = self.tokens[self.position + 1] if token else ""
        return InputError(advice(self.text, before, token, after))

    def nested(self, part: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(
                f"nesting is over the limit of {limits.NESTING}. Split it into definitions."
            )
        tree = part()
        self.depth -= 1
        return tree

    def chain(self, op: str, inverse: str | None, part: Callable[[], Node]) -> Node:
        parts = [part()]
        while sign := self.take(op, inverse or op):
            parts.append(part() if sign == op else Node(sign, (part(),)))
        return parts[0] if len(parts) == 1 else Node(op, tuple(parts))

    def expression(self) -> Node:
        return self.chain("or", None, lambda: self.chain("and", None, self.comparison))

    def comparison(self) -> Node:
        if self.take("not"):
            return Node("not", (self.nested(self.comparison),))
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            links.append(Node(sign, (left, right)))
            left = right
        return left if not links else links[0] if len(links) == 1 else Node("and", tuple(links))

    def sum(self) -> Node:
        return self.chain("+", "-", lambda: self.chain("*", "/", self.factor))

    def factor(self) -> Node:
        if sign := self.take("+", "-"):
            operand = self.nested(self.factor)
            return operand if sign == "+" else Node("-", (operand,))
        base = self.atom()
        return Node("^", (base, self.nested(self.factor))) if self.take("^", "**") else base

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            return self.closed(self.nested(self.expression))
        if re.fullmatch(NUMBER, token, re.ASCII):
            return Node("number", value=exact_number(self.take(token)))
        if not re.fullmatch(NAME, token) or token in KEYWORDS:
            raise self.unexpected()
        self.take(token)
        if not self.take("("):
            return Node("name", value=token)
        args = [] if self.next == ")" else [self.nested(self.expression)]
        while self.take(","):
            args.append(self.nested(self.expression))
        if token in ("name", "number"):
            raise InputError(f"missing '*' after '{token}' in '{self.text}'. Write {token}*(...).")
        return self.closed(Node(token, tuple(args)))

    def closed(self, tree: Node) -> Node:
        if not self.take(")"):
            raise self.unexpected()
        return tree


BINDING = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 4), "+": 5, "*": 6, "-": 6}
BINDING["^"] = 7


def unparse(tree: Node, binding: int = 0) -> str:
    """The tree as text that parses back to the same value."""
    op, args = tree.op, tree.args
    if op == "name":
        return str(tree.value)
    if op == "number":
        return _number_text(tree.value)
    if op not in BINDING:
        return f"{op}({', '.join(map(unparse, args))})"
    own = BINDING[op]
    if op in ("+", "*"):
        plus, minus = (" + ", " - ") if op == "+" else ("*", "/")
        text = unparse(args[0], own)
        for arg in args[1:]:
            inverse = arg.op == minus.strip()
            text += minus + unparse(arg.args[0], own + 1) if inverse else plus + unparse(arg, own)
    elif op in ("-", "not"):
        text = ("-" if op == "-" else "not ") + unparse(args[0], own)
    else:
        text = (op if op == "^" else f" {op} ").join(unparse(arg, own + 1) for arg in args)
    return f"({text})" if own < binding else text


def _number_text(value: Fraction) -> str:
    short = repr(float(value)).removesuffix(".0")
    text = short if Fraction(short) == value else str(value)
    return f"({text})" if value < 0 or "/" in text else text
