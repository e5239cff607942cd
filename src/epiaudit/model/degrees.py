"""Whether an expression is a share: one that stays the same as a population is scaled."""

from collections.abc import Collection, Iterable
from fractions import Fraction

from epiaudit.model.language.syntax import COMPARISONS, Node
from epiaudit.model.quantities import TABLE
from epiaudit.model.scope import AT_EQUILIBRIA, FROM_THE_START

LIKE_TERMS = ("+", "-", "min", "max", "abs")  # whose arguments must all have the result's degree
ZERO = Node("number", value=Fraction(0))


def is_share(tree: Node, groups: Iterable[Collection[str]]) -> bool:
    """Whether a written-out tree keeps its value when any group of compartments is scaled."""
    return all(_degree(tree, group) == 0 for group in groups)


def _degree(tree: Node, group: Collection[str]) -> Fraction | None:
    """The power of the scale by which the tree's value grows; None if there is no one power."""
    if tree.op in ("name", "number", *AT_EQUILIBRIA, *FROM_THE_START):
        return Fraction(tree.op == "name" and tree.value in group)
    each = [_degree(arg, group) for arg in tree.args if arg != ZERO]
    degrees = [degree for degree in each if degree is not None]
    if tree.op in TABLE or len(degrees) < len(each):
        return None
    if not any(degrees):
        return Fraction(0)
    if tree.op in ("*", "/"):
        return sum(degrees, Fraction(0)) * (1 if tree.op == "*" else -1)
    if tree.op == "sqrt":
        return degrees[0] / 2
    if tree.op == "^" and tree.args[1].op == "number":
        return Fraction(degrees[0] * tree.args[1].value)
    if len(set(degrees)) == 1 and tree.op in (*LIKE_TERMS, *COMPARISONS):
        return degrees[0] if tree.op in LIKE_TERMS else Fraction(0)
    return None
