"""Turn SBML's algebraic rules into assignment rules, where rearranging them is enough."""

from graphlib import CycleError, TopologicalSorter

from epiaudit.errors import InputError
from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.sbml.system import System


def solve_algebraic_rules(system: System) -> None:
    """Replace each algebraic rule with a rule for the variable that nothing else determines.

    Raises InputError if a rule is not linear in that variable, or if several have to be solved
    together.
    """
    determined = {*system.rules, *system.slopes, *(n for r in system.reactions for n in r.counts)}
    unknown = {
        name
        for name, element in system.elements.items()
        if name not in determined and element is not None and not element.getConstant()
    }
    # SBML forbids an event to set the variable of an algebraic rule.
    unknown -= {name for event in system.events for name in event.new}
    while system.zeros:
        zero = min(system.zeros, key=lambda tree: len(unknown.intersection(names_in(tree))))
        names = sorted(unknown.intersection(names_in(zero)))
        if len(names) != 1:
            raise _refusal(zero, "does not determine one variable by itself")
        if not (line := _linear(zero, names[0])):
            raise _refusal(zero, f"is not linear in '{names[0]}'")
        system.rules[names[0]] = _root(*line)
        system.starts.pop(names[0], None)
        system.zeros.remove(zero)
        unknown.remove(names[0])
        try:
            TopologicalSorter({n: names_in(tree) for n, tree in system.formulas.items()}).prepare()
        except CycleError:
            raise _refusal(zero, "has to be solved together with another rule") from None


def _refusal(zero: Node, reason: str) -> InputError:
    return InputError(
        f"the algebraic rule 0 = {unparse(zero)[:60]} {reason}, which is not supported. "
        "Write it as an assignment rule."
    )


ZERO, ONE = parse("0"), parse("1")


def _linear(tree: Node, name: str) -> tuple[Node, Node] | None:
    """The slope and the intercept of a tree in a name, or None if it is not written as linear."""
    if name not in names_in(tree):
        return ZERO, tree
    if tree.op == "name":
        return ONE, ZERO
    holding = [arg for arg in tree.args if name in names_in(arg)]
    if tree.op == "*" and len(holding) == 1 and (line := _linear(holding[0], name)):
        slope, intercept = (
            part
            if part == ZERO
            else Node("*", tuple(part if a in holding else a for a in tree.args))
            for part in line
        )
        return slope, intercept
    if tree.op not in ("+", "-"):
        return None
    lines = [line for arg in tree.args if (line := _linear(arg, name))]
    if len(lines) < len(tree.args):
        return None
    slope, intercept = (_joined(tree.op, parts) for parts in zip(*lines, strict=True))
    return slope, intercept


def _joined(op: str, parts: tuple[Node, ...]) -> Node:
    kept = tuple(part for part in parts if part != ZERO)
    if not kept or (op == "+" and len(kept) == 1):
        return kept[0] if kept else ZERO
    return Node(op, kept)


def _root(slope: Node, intercept: Node) -> Node:
    if slope == Node("-", (ONE,)):
        return intercept
    negated = intercept.args[0] if intercept.op == "-" else Node("-", (intercept,))
    return negated if slope == ONE else Node("*", (negated, Node("/", (slope,))))
