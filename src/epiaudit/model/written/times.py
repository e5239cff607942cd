"""Read S(t) as S, and I(t - tau) as delay(I, tau)."""

import re
from collections.abc import Callable, Mapping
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


def without_arguments(declared: File, varies: Callable[[str], bool]) -> File:
    """The declaration with no name that `varies` written as a function of time."""

    def texts(section: Mapping[str, str]) -> dict[str, str]:
        return {name: _plain_text(text, varies) for name, text in section.items()}

    update: dict[str, Any] = {
        key: texts(getattr(declared, key))
        for key in ("definitions", "equations", "new_infections")
        if hasattr(declared, key)
    }
    update["flows"] = [
        flow.model_copy(update={"rate": _plain_text(flow.rate, varies)}) for flow in declared.flows
    ]
    update["changes"] = [
        change.model_copy(
            update={"when": _plain_text(change.when, varies), "set": texts(change.set)}
        )
        for change in declared.changes
    ]
    return declared.model_copy(update=update)


def _plain_text(text: str, varies: Callable[[str], bool]) -> str:
    """An expression with no name that `varies` written as functions of time."""
    if OF_TIME.search(text):
        with suppress(InputError):  # which is reported when the expression is checked
            if (tree := _plain_tree(parse(text), varies)) != parse(text):
                return unparse(tree)
    return text


def _plain_tree(tree: Node, varies: Callable[[str], bool]) -> Node:
    if varies(tree.op) and tree.op not in ARITY and len(tree.args) == 1:
        name = Node("name", value=tree.op)
        first, *rest = signed_terms(tree.args[0])
        if first == (1, TIME) and not rest:
            return name
        if first == (1, TIME) and all(s < 0 and "t" not in names_in(lag) for s, lag in rest):
            lags = tuple(lag for _, lag in rest)
            return Node("delay", (name, Node("+", lags) if len(lags) > 1 else lags[0]))
    return tree._replace(args=tuple(_plain_tree(arg, varies) for arg in tree.args))
