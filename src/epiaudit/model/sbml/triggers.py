"""Find when an SBML event is triggered, if the time alone decides that."""

from collections.abc import Collection
from typing import NamedTuple

from epiaudit.model.language.expressions import is_condition
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, walk
from epiaudit.model.sbml.mathml import REMAINDER, formula

TIME = parse("t")
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}


class Window(NamedTuple):
    """A trigger that holds for one stretch of time, provided that some `switches` are on."""

    opens: Node  # the time
    is_strict: bool  # whether it holds only after that time
    closes: tuple[Node, ...]  # conditions on t, which fail from some time on
    switches: tuple[Node, ...]  # conditions on constants


def window_of(trigger: Node, unsteady: Collection[str]) -> Window | None:
    """The window of a trigger such as `t >= 3`, `t == 3` or `on == 1 and 3 < t < 5`. None if it
    has another form, or compares t with a name that is `unsteady`."""
    opening, closes, switches = [], [], []
    for test in _conjuncts(trigger):
        if all(name not in unsteady for name in names_in(test)):
            switches.append(test)
            continue
        if test.op in MIRRORED and test.args[-1] == TIME:
            test = Node(MIRRORED[test.op], test.args[::-1])
        if test.op not in MIRRORED or test.args[0] != TIME or len(test.args) != 2:
            return None
        if any(name in unsteady for name in names_in(test.args[1])):
            return None
        if test.op in (">", ">=", "=="):
            opening.append(test)
        if test.op in ("<", "<=", "=="):
            closes.append(test)
    if len(opening) != 1:
        return None
    return Window(opening[0].args[1], opening[0].op == ">", tuple(closes), tuple(switches))


def cycle_of(trigger: Node, unsteady: Collection[str]) -> tuple[Node, Node, list[Node]] | None:
    """For a trigger such as `t mod 7 == 2 and t < 50`: the first time, the period, and the other
    conditions. None if it has another form."""
    tests = _conjuncts(trigger)
    for test in (test for test in tests if test.op == "==" and len(test.args) == 2):
        for remainder, first in (test.args, test.args[::-1]):
            if (period := _modulus(remainder)) is None:
                continue
            if all(name not in unsteady for name in (*names_in(period), *names_in(first))):
                return first, period, [other for other in tests if other is not test]
    return None


def _modulus(tree: Node) -> Node | None:
    """The p of t mod p, in any of the ways in which SBML files have that."""
    for part in walk(tree):
        if part.op == "floor" and len(inner := part.args[0].args) == 2 and inner[1].op == "/":
            period = inner[1].args[0]
            plain = formula("t - x*floor(t/x)", x=period)
            # libsbml writes t % p as a choice, whose first branch is for negative times.
            negative = formula("t - x*ceil(t/x)", x=period)
            is_choice = tree.op == "piecewise" and tree.args[::2] == (negative, plain)
            if is_choice or tree in (plain, formula(REMAINDER, x=TIME, y=period)):
                return period
    return None


def still_open(window: Window, time: Node) -> list[Node]:
    """The conditions under which a window, once it has opened, holds at this time."""
    return [
        formula(f"x {'<' if window.is_strict else test.op} y", x=time, y=test.args[1])
        for test in window.closes
        if (test.op, test.args[1]) != ("==", time)
    ]


def in_the_past(tree: Node, lag: Node, unsteady: Collection[str]) -> Node:
    """A number or a condition, as it was a lag ago."""
    if is_condition(tree):
        return tree._replace(args=tuple(in_the_past(arg, lag, unsteady) for arg in tree.args))
    if tree == TIME or all(name not in unsteady for name in names_in(tree)):
        return substitute(tree, {"t": formula("t - x", x=lag)})
    return Node("delay", (tree, lag))


def are_opposed(first: Node, second: Node, unsteady: Collection[str]) -> bool:
    """Whether one trigger waits for something to rise to a level, and the other for the same to
    fall to one. Then they cannot both turn true at once."""
    ways, others = (dict(_watched(trigger, unsteady)) for trigger in (first, second))
    return any(others.get(watched, way) != way for watched, way in ways.items())


def _watched(test: Node, unsteady: Collection[str]) -> list[tuple[Node, str]]:
    if test.op not in ("<", "<=", ">", ">=") or len(test.args) != 2:
        return []
    return [
        (watched, op[0])
        for op, (watched, level) in ((test.op, test.args), (MIRRORED[test.op], test.args[::-1]))
        if all(name not in unsteady for name in names_in(level))
    ]


def _conjuncts(test: Node) -> list[Node]:
    return [part for arg in test.args for part in _conjuncts(arg)] if test.op == "and" else [test]
