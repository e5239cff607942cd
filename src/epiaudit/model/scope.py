"""Which names a quantity leaves without a value, found from its text alone."""

from collections.abc import Callable, Collection, Iterator, Mapping

from epiaudit.errors import Undefined
from epiaudit.model.incidence import incidence, infection_flows
from epiaudit.model.language.syntax import Node, names_in, parse, unparse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import TABLE, Taken, names_taken

AT_DISEASE_FREE = names_taken(Taken.AT_DISEASE_FREE)
AT_EQUILIBRIA = names_taken(Taken.AT_DISEASE_FREE, Taken.AT_ENDEMIC)
FROM_THE_START = names_taken(Taken.FROM_THE_START)
# These take their first argument along the trajectory, with the time and the values in force.
ALONG = tuple(name for name in FROM_THE_START if TABLE[name].arguments.startswith("q"))
OF_THE_STATE = ("rate", "incidence", "effective_R")  # these need the compartments around them
CALCULUS = names_taken(Taken.BY_CALCULUS)
BINDERS = names_taken(Taken.ELSEWHERE)


def written_out(
    tree: Node, model: Model, notation: Mapping[str, Node], kept: Collection[str] = ()
) -> Node:
    """The tree with its notation and definitions in full, but for those `kept`, and R0 as R0()."""
    if tree.op != "name":
        args = (written_out(arg, model, notation, kept) for arg in tree.args)
        return tree._replace(args=tuple(args))
    if tree.value in notation:
        return written_out(notation[tree.value], model, notation, kept)
    if tree.value in model.declared.definitions and tree.value not in kept:
        return written_out(parse(model.declared.definitions[tree.value]), model, notation, kept)
    is_own = tree.value in model.values or tree.value in model.initial
    return Node("R0") if tree.value == "R0" and not is_own else tree


def calls(tree: Node) -> set[str]:
    """The functions and operators in a tree, with "name" and "number" for its leaves."""
    return {node.op for node in walk(tree)}


def untimed_calls(tree: Node) -> set[str]:
    """The `calls` that are outside every state(), peak() and the like, and so are about no
    stated time."""
    return set() if tree.op in ALONG else {tree.op}.union(*map(untimed_calls, tree.args))


def bindings(node: Node) -> dict[str, Node]:
    """The names that an at() sets, with their values."""
    return dict(zip((name.value for name in node.args[1::2]), node.args[2::2], strict=True))


def bound(tree: Node, values: Mapping[str, Node]) -> Node:
    """The tree with values for some names, all given at once."""
    pairs = (part for name, value in values.items() for part in (Node("name", value=name), value))
    return Node("with", (tree, *pairs)) if values else tree


def free_names(tree: Node, model: Model, surely: bool = False) -> set[str]:
    """The compartments, variables and t that a written-out tree needs values for.

    A derivative, say, may lose some of its argument's. With `surely`, those are left out.
    """

    def of(*parts: Node) -> set[str]:
        return set().union(*(free_names(part, model, surely) for part in parts))

    if tree.op == "name":
        return set() if tree.value in (*model.values, "pi", "inf") else {tree.value}
    if tree.op in (*AT_EQUILIBRIA, *FROM_THE_START):
        # An argument that names something needs no value. An expression, such as a time, may.
        kinds = dict(zip(TABLE[tree.op].signature(len(tree.args)), tree.args, strict=False))
        given = {*model.initial, "t"} if tree.op in ALONG else {*model.initial}
        placed = of(kinds["q"]) - given if "q" in kinds else set()
        return placed | (of(kinds["e"]) if "e" in kinds else set())
    if tree.op == "rate":
        return of(*(written_out(rate, model, {}) for rate in _rates(model, tree.args[0].value)))
    if tree.op == "incidence":
        return of(incidence(model))
    if tree.op == "effective_R":
        rates = [rate for name in model.infected for rate in _rates(model, name)]
        if surely:  # the infected themselves may cancel
            rates = [parse(flow.rate) for flow in infection_flows(model)]
        used = of(*(written_out(rate, model, {}) for rate in rates))
        return used - {*model.infected} if surely else used
    if tree.op in BINDERS:
        values = bindings(tree)
        return of(tree.args[0]) - values.keys() | of(*values.values())
    if tree.op in CALCULUS:
        gone = set() if tree.op == "diff" else {tree.args[1].value}
        return set() if surely else of(tree.args[0]) - gone | of(*tree.args[2:])
    return of(*tree.args)


def _rates(model: Model, compartment: str) -> Iterator[Node]:
    """The rate of each flow into or out of a compartment."""
    flows = model.declared.flows
    return (parse(flow.rate) for flow in flows if compartment in flow.effects)


def treats_compartments_as_variables(tree: Node, model: Model) -> bool:
    """Whether a written-out tree takes a rate of change, or varies or sets a compartment."""
    if tree.op in (*AT_EQUILIBRIA, *FROM_THE_START):  # it gives the compartments their values
        return False
    return bool(
        tree.op in OF_THE_STATE
        or (tree.op in (*CALCULUS, "elasticity") and tree.args[1].value in model.initial)
        or (tree.op in BINDERS and bindings(tree).keys() & model.initial.keys())
        or any(treats_compartments_as_variables(arg, model) for arg in tree.args)
    )


def taken_at(
    tree: Node, place: Callable[[Node], Node], model: Model, notation: Mapping[str, Node]
) -> Node:
    """The tree with `place(X)` for each compartment X, in definitions such as N = S + I too."""
    if tree.op in (*AT_EQUILIBRIA, *FROM_THE_START):
        return tree
    if tree.op != "name":
        return tree._replace(args=tuple(taken_at(arg, place, model, notation) for arg in tree.args))
    if tree.value in model.initial:
        return place(tree)
    if not free_names(written_out(tree, model, notation), model) & model.initial.keys():
        return tree
    inner = notation.get(tree.value) or parse(model.declared.definitions[tree.value])
    return taken_at(inner, place, model, notation)


def parameters_in(tree: Node, model: Model) -> set[str]:
    """The parameters that a written-out tree names, and those that they are tied to."""
    found = [name for name in names_in(tree) if name in model.values]
    for name in found:
        found += [n for n in names_in(model.ties.get(name, Node("number"))) if n not in found]
    return set(found)


def require_arguments_used(node: Node, model: Model, notation: Mapping[str, Node]) -> None:
    """Raise Undefined for a call of at() that would have to ignore one of its arguments."""
    names = [name.value for name in node.args[1::2]]
    if twice := [name for name in names if names.count(name) > 1]:
        raise Undefined(f"at() sets '{twice[0]}' twice. Keep one value.")
    if not (moving := [name for name in names if name == "t" or name in model.initial]):
        return
    inside = written_out(node.args[0], model, notation)
    free, used = free_names(inside, model), calls(inside)
    if "t" in moving:
        if _has_changing_values(inside, model):
            raise Undefined(
                "at() does not apply the model's changes when it sets t. "
                "For the values in force then, write state(q, time)."
            )
        if "t" not in free and used & {*AT_EQUILIBRIA, *FROM_THE_START}:
            raise _unused("t", node, "For its value at that time, write state(q, time).")
        moving.remove("t")
    has_a_use = free & model.initial.keys() or used & set(FROM_THE_START)
    if moving and used & set(AT_EQUILIBRIA) and not has_a_use:
        raise _unused(moving[0], node, "To start elsewhere, set it under 'initial'.")


def _has_changing_values(tree: Node, model: Model) -> bool:
    """Whether the tree uses a parameter that changes, other than along a trajectory."""
    changing: Collection[str] = {name for change in model.declared.changes for name in change.set}
    if not changing or tree.op in FROM_THE_START:
        return False
    if tree.op == "name":
        return not parameters_in(tree, model).isdisjoint(changing)
    return tree.op in (*OF_THE_STATE, *AT_EQUILIBRIA) or any(
        _has_changing_values(arg, model) for arg in tree.args
    )


def _unused(name: str, node: Node, remedy: str) -> Undefined:
    """The error for an at() that sets a name which its quantity ignores."""
    return Undefined(
        f"at() sets '{name}', which '{unparse(node.args[0])[:60]}' does not use: it is taken at "
        f"a state of its own. {remedy}"
    )


def unbound(name: str) -> str:
    """The message for a name that has no value, with the ways to give it one."""
    return (
        f"'{name}' has no value here. Give it one with at(), or for a compartment use "
        "dfe(), endemic(), initial() or state()."
    )
