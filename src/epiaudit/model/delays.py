"""Check that a model's delays are constant ones."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import Any

from epiaudit.errors import InputError
from epiaudit.files.document import Document
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse, walk
from epiaudit.model.schema import ModelFile


def delays_in(declared: ModelFile) -> Iterator[tuple[tuple[Any, ...], Node]]:
    """Each call of delay(), with the key of the expression that holds it."""
    texts: dict[tuple[Any, ...], str] = {
        ("definitions", name): text for name, text in declared.definitions.items()
    }
    texts |= {("flows", index, "rate"): flow.rate for index, flow in enumerate(declared.flows)}
    for index, change in enumerate(declared.changes):
        texts["changes", index, "when"] = change.when
        texts |= {("changes", index, "set", name): text for name, text in change.set.items()}
    for key, text in texts.items():
        if "delay" in text:
            with suppress(InputError):  # it does not parse, which is reported already
                yield from ((key, node) for node in walk(parse(text)) if node.op == "delay")


def check_delays(
    declared: ModelFile, document: Document, values: Mapping[str, Any], changing: Collection[str]
) -> None:
    """Report each delay that is nested, negative or not constant, in a model that is otherwise
    sound. `changing` has the names whose values the changes alter."""
    for key, call in delays_in(declared):
        delayed, lag = (_written_out(part, declared) for part in call.args)
        shown = unparse(call.args[1])[:40]
        with document.checking(*key):
            if any(node.op == "delay" for part in (delayed, lag) for node in walk(part)):
                raise InputError(
                    "has a delay inside a delay. Delay each part once, by the sum of the two: "
                    "delay(x, a + b)."
                )
            for name in names_in(lag):
                if name in ("t", *declared.compartments, *changing):
                    raise InputError(
                        f"the delay '{shown}' varies with {name}, and only constant delays can "
                        "be solved. Give a number, or use parameters that no change sets."
                    )
            if not 0 <= (length := evaluate(lag, values)) < inf:
                raise InputError(
                    f"the delay '{shown}' is {float(length):g}. Make it finite and 0 or more."
                )


def _written_out(tree: Node, declared: ModelFile) -> Node:
    """The tree with each definition replaced by what it stands for."""
    used = declared.definitions.keys() & names_in(tree)
    trees = {name: _written_out(parse(declared.definitions[name]), declared) for name in used}
    return substitute(tree, trees)
