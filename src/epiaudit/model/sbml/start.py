"""The values that a system has at t = 0, as formulas and as numbers."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from typing import Any

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import Size, evaluate, expanded_size, in_order
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.sbml.mathml import formula
from epiaudit.model.sbml.system import System

ZERO = parse("0")


def at_start(system: System, written_out: Collection[str]) -> Callable[[Node], Node]:
    """A function that takes a tree at t = 0, with some names replaced by what they are then."""
    given = system.starts | system.formulas

    @cache
    def named(name: str, time: Node) -> Node:
        return taken(given[name], time)

    def taken(tree: Node, time: Node = ZERO) -> Node:
        if tree.op == "delay" and len(tree.args) == 2:
            return taken(tree.args[0], formula("x - y", x=time, y=taken(tree.args[1], time)))
        if tree.op != "name":
            return tree._replace(args=tuple(taken(arg, time) for arg in tree.args))
        if tree.value == "t":
            return time
        return named(tree.value, time) if tree.value in written_out else tree

    for name in in_order(given):  # so that a long chain of names takes no deep recursion
        if name in written_out:
            named(name, ZERO)
    return taken


def start_values(system: System, varying: Collection[str]) -> dict[str, Any]:
    """The number that each name is at t = 0. Raises InputError if one has none, unless it is
    `varying`: those are left out, as a rate may well be 0/0 at first."""
    given, values = system.starts | system.formulas, {"t": 0}
    sizes: dict[str, Size] = {}
    for name in in_order(given):
        with located(f"'{name}'"):
            sizes[name] = expanded_size(given[name], sizes)[:2] + (None,)
            if missing := set(names_in(given[name])) - {*given, "t", "inf"}:
                raise InputError(f"uses '{min(missing)}', which is not declared. Add it.")
    whole, undelayed = at_start(system, varying), at_start(system, ())
    for name in in_order(given):
        if name not in varying:
            with located(f"'{name}'"):
                values[name] = evaluate(whole(given[name]), values)
        elif (value := value_of(undelayed(given[name]), values)) is not None:
            values[name] = value
    return values


def value_of(tree: Node, values: dict[str, Any]) -> Any:
    """The value of a tree, or None if it has none with these values."""
    if values.keys() >= set(names_in(tree)) and all(part.op != "delay" for part in walk(tree)):
        with suppress(InputError):
            return evaluate(tree, values)
    return None
