"""Read S(t) as S, and I(t - tau) as delay(I, tau)."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import ARITY
from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.schema import ModelFile
from epiaudit.model.written.algebra import signed_terms

OF_TIME = re.compile(r"\w\s*\(\s*t\b")
TIME = Node("name", value="t")
File = TypeVar("File", bound=ModelFile)


def without_arguments(declared: File) -> File:
    """The declaration with its compartments and definitions no longer written as functions."""
    names = {*declared.compartments, *declared.definitions}

    def texts(section: Mapping[str, str]) -> dict[str, str]:
        return {name: plain_text(text, names) for name, text in section.items()}

    update: dict[str, Any] = {
        key: texts(getattr(declared, key))
        for key in ("definitions", "equations", "new_infections")
        if hasattr(declared, key)
    }
    update["flows"] = [
        flow.model_copy(update={"rate": plain_text(flow.rate, names)}) for flow in declared.flows
    ]
    update["changes"] = [
        change.model_copy(update={"when": plain_text(change.when, names), "set": texts(change.set)})
        for change in declared.changes
    ]
    return declared.model_copy(update=update)


def plain_text(text: str, names: Collection[str]) -> str:
    """An expression with these names no longer written as functions of time."""
    if OF_TIME.search(text):
        with suppress(InputError):  # which is reported when the expression is checked
            if (tree := _plain_tree(parse(text), names)) != parse(text):
                return unparse(tree)
    return text


def _plain_tree(tree: Node, names: Collection[str]) -> Node:
    if tree.op in names and tree.op not in ARITY and len(tree.args) == 1:
        name = Node("name", value=tree.op)
        first, *rest = signed_terms(tree.args[0])
        if first == (1, TIME) and not rest:
            return name
        if first == (1, TIME) and all(s < 0 and "t" not in names_in(lag) for s, lag in rest):
            lags = tuple(lag for _, lag in rest)
            return Node("delay", (name, Node("+", lags) if len(lags) > 1 else lags[0]))
    return tree._replace(args=tuple(_plain_tree(arg, names) for arg in tree.args))
