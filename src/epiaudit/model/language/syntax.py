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
MOST_DIGITS, EXPONENT_CHARACTERS = 400, 4  # in one number


class Node(NamedTuple):
    """A node of an expression's tree. `op` is "number", "name", an operator or a function's name.

    A leaf has its Fraction or its name as `value`. Sums and products are flat: a - b is +(a, -(b)),
    and a/b is *(a, /(b)).
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None


def walk(tree: Node) -> Iterator[Node]:
    """Every node of a tree, each before its arguments."""
    yield tree
    for child in tree.args:
        yield from walk(child)


def names_in(tree: Node) -> list[str]:
    """The names in a tree, once each, in the order in which they are written."""
    return list(dict.fromkeys(node.value for node in walk(tree) if node.op == "name"))


def substitute(tree: Node, trees: Mapping[str, Node]) -> Node:
    """The tree with some names replaced by other trees, all at once."""
    if tree.op == "name":
        return trees.get(tree.value, tree)
    return tree._replace(args=tuple(substitute(arg, trees) for arg in tree.args))


@lru_cache(maxsize=8192)
def parse(text: str) -> Node:
    """The tree of an expression. Raises InputError, with a remedy, if the text is not one."""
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
    """The exact value of a number's token, such as 1e-3 or 25%."""
    digits = token.rstrip("% ")
    mantissa, _, exponent = digits.lower().partition("e")
    is_too_long = len(mantissa) > MOST_DIGITS or len(exponent) > EXPONENT_CHARACTERS
    if is_too_long or not math.isfinite(float(digits)):
        raise InputError(
            f"the number {token[:20]} is over the limit of {MOST_DIGITS} digits, or its exponent "
            "is too large. Rescale it."
        )
    return Fraction(digits) / (100 if token.endswith("%") else 1)


class _Parser:
    """Recursive descent, with a method for each level of precedence from `expression` to `atom`."""

    def __init__(self, text: str) -> None:
        self.text = text if len(text) < 80 else text[:77] + "..."
        self.tokens: list[str] = [*TOKEN.findall(text), ""]
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> str:
        """The token that is up next, or "" at the end."""
        return self.tokens[self.position]

    def take(self, *wanted: str) -> str:
        """Move past the next token and return it, if it is one of these. Otherwise return ""."""
        if self.next not in wanted:
            return ""
        self.position += 1
        return self.tokens[self.position - 1]

    def unexpected(self) -> InputError:
        """The error for the next token."""
        before, token = self.tokens[self.position - 1], self.next
        after = self.tokens[self.position + 1] if token else ""
        return InputError(advice(self.text, before, token, after))

    def nested(self, part: Callable[[], Node]) -> Node:
        """Parse a part one level deeper, within the limit on nesting."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(
                f"nesting is over the limit of {limits.NESTING}. Split it into definitions."
            )
        tree = part()
        self.depth -= 1
        return tree

    def chain(self, op: str, inverse: str | None, part: Callable[[], Node]) -> Node:
        """Parse parts that are joined by an operator or its inverse into one flat node."""
        parts = [part()]
        while sign := self.take(op, inverse or op):
            parts.append(part() if sign == op else Node(sign, (part(),)))
        return parts[0] if len(parts) == 1 else Node(op, tuple(parts))

    def expression(self) -> Node:
        """Comparisons joined by `and` and `or`."""
        return self.chain("or", None, lambda: self.chain("and", None, self.comparison))

    def comparison(self) -> Node:
        """A sum, a chain of comparisons between sums, or `not` before either."""
        if self.take("not"):
            return Node("not", (self.nested(self.comparison),))
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            links.append(Node(sign, (left, right)))
            left = right
        if len(links) > 1:  # a < b < c
            return Node("and", tuple(links))
        return links[0] if links else left

    def sum(self) -> Node:
        """A sum of products."""
        return self.chain("+", "-", lambda: self.chain("*", "/", self.factor))

    def factor(self) -> Node:
        """An atom, with any sign and any power."""
        if sign := self.take("+", "-"):
            operand = self.nested(self.factor)
            return operand if sign == "+" else Node("-", (operand,))
        base = self.atom()
        return Node("^", (base, self.nested(self.factor))) if self.take("^", "**") else base

    def atom(self) -> Node:
        """A number, a name, a call, or an expression in brackets."""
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
        """The tree, once the ')' after it has been taken."""
        if not self.take(")"):
            raise self.unexpected()
        return tree


# How tightly each operator holds its operands.
BINDING = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 4), "+": 5, "*": 6, "-": 6}
BINDING["^"] = 7


def unparse(tree: Node, binding: int = 0) -> str:
    """The tree as text that parses back to the same value.

    It is bracketed if its operator binds less tightly than `binding`, a level in BINDING.
    """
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
