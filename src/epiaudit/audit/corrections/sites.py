"""The value that each part of a formula would need, for the whole to be right.

It is found from the top down, by undoing one operation after another. The arithmetic is the same
for floats and for closed forms.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from epiaudit.analysis.quantities.formulas import COMPLEX
from epiaudit.audit.corrections.drafts import CHANGED, CORRECT, FLIPPED, Path
from epiaudit.model.language.syntax import Node

FAILURES = (ArithmeticError, TypeError, ValueError)  # of arithmetic, where a part has no value
Functions = Mapping[str, Callable[..., Any]]
IN_FLOATS: Functions = {
    **COMPLEX,
    "log": cmath.log,
    "ln": cmath.log,
    "min": lambda *values: min(values, key=lambda value: value.real),
    "max": lambda *values: max(values, key=lambda value: value.real),
}
ARITHMETIC = ("+", "-", "*", "/", CHANGED, FLIPPED, *IN_FLOATS)


class Site(NamedTuple):
    """A part of a draft that may be changed, and the operator of the node that holds it."""

    path: Path
    node: Node
    within: str

    @property
    def has_a_sign(self) -> bool:
        """Whether it is a whole term, so that a minus would be written before it."""
        return self.within not in ("-", "*", "/", FLIPPED, "base")

    @property
    def takes_factors(self) -> bool:
        """Whether it is a whole product, be it of one factor. An integral takes them inside."""
        return self.within not in ("*", "/") and self.node.op not in ("-", "integral")

    @property
    def takes_terms(self) -> bool:
        """Whether it is a whole sum, be it of one term."""
        return self.node.op == "+" or self.within not in ("+", "-", FLIPPED)


def sites(draft: Node, path: Path = (), within: str = "") -> Iterator[Site]:
    """Each part that has not been changed yet, before the parts inside it."""
    if draft.op == CHANGED:
        return
    if draft.op not in ("/", FLIPPED):
        yield Site(path, draft, within)
    for index in range(_open_arguments(draft)):
        yield from sites(draft.args[index], (*path, index), _role(draft, index))


def _open_arguments(node: Node) -> int:
    """How many of its arguments may be changed. A call such as endemic() stays as it is."""
    return len(node.args) if node.op in ARITHMETIC else int(node.op == "integral")


def _role(node: Node, index: int) -> str:
    return "base" if node.op == "^" and index == 0 else node.op


def with_integrals_noted(tree: Node) -> Node:
    """The tree with each integral as its own node's value, to compare a changed one with."""
    args = tuple(map(with_integrals_noted, tree.args)) if _open_arguments(tree) else tree.args
    return Node(tree.op, args, tree if tree.op == "integral" else tree.value)


class Values:
    """The values of drafts, given those of their names and calls.

    An integral is taken to change as its integrand does, which is so for a constant factor.
    """

    def __init__(self, lookup: Callable[[Node], Any], functions: Functions = IN_FLOATS) -> None:
        self.lookup, self.functions = lookup, functions
        self.known: dict[int, tuple[Node, Any]] = {}  # by identity, as drafts share most nodes

    def of(self, node: Node) -> Any:
        """The value of the correct form. That of a divisor is its reciprocal."""
        identity = object.__hash__(node)  # id() would call each audit hook, such as that for reads
        if not (entry := self.known.get(identity)):
            entry = self.known[identity] = node, self._worked_out(node)
        return entry[1]

    def _worked_out(self, node: Node) -> Any:
        op = node.op
        if op == "number":
            return self.functions[op](node.value)
        if op == CHANGED:
            return self.of(node.args[CORRECT])
        if op == "integral" and (printed := node.value):
            return self.lookup(printed) * self.of(node.args[0]) / self.of(printed.args[0])
        if op not in ARITHMETIC:
            return self.lookup(node)
        values = list(map(self.of, node.args))
        if op in ("-", FLIPPED):
            return -values[0]
        if op == "/":
            return 1 / values[0]
        if op in ("+", "*"):
            return sum(values) if op == "+" else math.prod(values)
        return self.functions[op](*values)

    def needs(self, draft: Node, wanted: Any) -> list[tuple[Site, Any]]:
        """Each site, with a value of it that would give the whole the `wanted` one."""
        found: list[tuple[Site, Any]] = []
        self._add_needs(found, Site((), draft, ""), wanted)
        return found

    def _add_needs(self, found: list[tuple[Site, Any]], site: Site, wanted: Any) -> None:
        path, node, _ = site
        if node.op == CHANGED:
            return
        if node.op not in ("/", FLIPPED):
            found.append((site, wanted))
        for index in range(_open_arguments(node)) if node.args else ():
            try:
                options = self._undone(node, index, wanted)
            except FAILURES:
                continue
            inner = Site((*path, index), node.args[index], _role(node, index))
            for own in options:
                self._add_needs(found, inner, own)

    def _undone(self, node: Node, index: int, wanted: Any) -> list[Any]:
        """The values of one argument that would give a node the wanted value."""
        op, log = node.op, self.functions["log"]
        if op in ("-", FLIPPED):
            return [-wanted]
        if op == "/":
            return [1 / wanted]
        if op == "integral":
            return [wanted * self.of(node.args[0]) / self.of(node)]
        others = list(map(self.of, node.args[:index] + node.args[index + 1 :]))
        if op in ("+", "*"):
            return [wanted - sum(others) if op == "+" else wanted / math.prod(others)]
        if op == "^" and index == 0:
            root = self.functions["^"](wanted, 1 / others[0])
            return [root, -root] if others[0] == 2 else [root]
        if op == "^":
            return [log(wanted * wanted) / log(others[0] * others[0])]  # the base may be negative
        if op in ("log", "ln"):
            return [self.functions["exp"](wanted)]
        return [wanted * wanted if op == "sqrt" else log(wanted) if op == "exp" else wanted]
