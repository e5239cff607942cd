"""The quantities that papers and claims can ask of a model, beyond plain expressions."""

from collections.abc import Collection

from epiaudit.errors import require_known
from epiaudit.model.language.advice import refuse_dates
from epiaudit.model.language.expressions import ARITY, check, expanded_size
from epiaudit.model.language.syntax import Node, names_in, parse, unparse, walk
from epiaudit.model.model import Model

# What each argument must be: an expression (e), or the name of a compartment (c), an infected
# compartment (i), a parameter (p), or any variable (v).
SIGNATURES = {
    "R0": "",
    "ngm": "ii",
    "dfe": "c",
    "endemic": "c",
    "initial": "c",
    "rate": "c",
    "state": "ce",
    "threshold": "p",
    "elasticity": "ep",
    "extinction": "i",
    "growth_rate": "",
    "endemic_points": "",
    "stable_endemic_points": "",
    "diff": "ev",
    "limit": "ev",
    "integral": "evee",
    "solve": "ev",
    "iff": "ee",
}
QUANTITIES: dict[str, Collection[int]] = {**ARITY, "at": range(3, 1000, 2)}
QUANTITIES |= {name: (len(signature),) for name, signature in SIGNATURES.items()}


def names_of(model: Model) -> list[str]:
    return [*model.compartments, *model.parameters, *model.declared.definitions, "t", "R0"]


def check_quantity(
    text: str,
    model: Model,
    notation: Collection[str] = (),
    variables: Collection[str] = (),
    condition: bool = False,
) -> Node:
    tree = parse(text)
    check(tree, [*names_of(model), *notation, *variables], condition, QUANTITIES)
    expanded_size(tree, {})
    for time in (node.args[1] for node in walk(tree) if node.op == "state"):
        refuse_dates(text)
        for name in set(names_in(time)) & model.values.keys():
            refuse_dates(model.declared.parameters[name].value)
    kinds = {
        "c": (model.compartments, "compartment"),
        "i": (model.infected, "infected compartment"),
        "p": (model.parameters, "parameter"),
        "v": ([*model.compartments, *model.parameters, *variables, "t"], "variable"),
    }
    for node in walk(tree):
        signature = "e" + "ve" * len(node.args) if node.op == "at" else SIGNATURES.get(node.op, "")
        for arg, kind in zip(node.args, signature, strict=False):
            if kind in kinds:
                require_known(unparse(arg), *kinds[kind])
    return tree
