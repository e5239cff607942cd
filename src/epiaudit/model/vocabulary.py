"""Check the text of a quantity against a model and the table in `model.quantities`."""

from collections.abc import Collection

from epiaudit.errors import require_known
from epiaudit.model.language.advice import refuse_dates
from epiaudit.model.language.expressions import ARITY, check, expanded_size
from epiaudit.model.language.syntax import Node, names_in, parse, unparse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import TABLE, WITH_A_TIME

_PUBLIC = {name: quantity for name, quantity in TABLE.items() if not quantity.internal}
# What claims may call beyond plain expressions, with a letter for each fixed argument. iff() joins
# two conditions as `and` does, so it has no entry in the table.
SIGNATURES = {name: quantity.arguments for name, quantity in _PUBLIC.items()} | {"iff": "ee"}
# Everything that they may call, with the numbers of arguments that it takes.
QUANTITIES: dict[str, Collection[int]] = {
    **ARITY,
    **{name: quantity.arity for name, quantity in _PUBLIC.items()},
    "iff": (2,),
}


def names_of(model: Model) -> list[str]:
    """The names that a quantity may use with this model, before any notation of a paper's."""
    return [*model.compartments, *model.parameters, *model.declared.definitions, "t", "R0"]


def check_quantity(
    text: str,
    model: Model,
    notation: Collection[str] = (),
    variables: Collection[str] = (),
    condition: bool = False,
) -> Node:
    """Parse a quantity, or with `condition` a condition, and return its tree.

    Raises InputError for an unknown name or function, or an argument of the wrong kind. `notation`
    and `variables` are further names that the text may use.
    """
    tree = parse(text)
    check(tree, [*names_of(model), *notation, *variables], condition, QUANTITIES)
    expanded_size(tree, {})
    for time in (node.args[1] for node in walk(tree) if node.op in WITH_A_TIME):
        refuse_dates(text)
        for name in set(names_in(time)) & model.values.keys():
            refuse_dates(model.declared.parameters[name].value)
    kinds = {
        "c": (model.compartments, "compartment"),
        "i": (model.infected, "infected compartment"),
        "p": (model.parameters, "parameter"),
        "v": ([*model.compartments, *model.parameters, *variables, "t"], "variable"),
    }
    for node in (node for node in walk(tree) if node.op in TABLE):
        for arg, kind in zip(node.args, TABLE[node.op].signature(len(node.args)), strict=True):
            if kind in kinds:
                require_known(unparse(arg), *kinds[kind])
    return tree
