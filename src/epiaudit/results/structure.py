"""A model's flows, for its diagram; and a paper's own analyses."""

import runpy

import pandas as pd

from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.typeset import latex
from epiaudit.results.task import Result, Task


def flows(task: Task) -> Result:
    model = task.model
    rows = [
        (
            flow.source or "",
            flow.target or "",
            flow.rate,
            model.is_infection(flow),
            latex(_per_capita(flow.rate, flow.source)),
        )
        for flow in model.declared.flows
    ]
    table = pd.DataFrame(rows, columns=["from", "to", "rate", "infection", "label"])
    return Result(
        table,
        {"type": "diagram"},
        facts={"compartments": model.compartments, "infected": model.infected},
    )


def _per_capita(rate: str, source: str | None) -> Node:
    tree, name = parse(rate), Node("name", value=source)
    if source is None:
        return tree
    factors = list(tree.args) if tree.op == "*" else [tree]
    if name not in factors:
        return Node("*", (*factors, Node("/", (name,))))
    factors.remove(name)
    if not factors or factors[0].op == "/":
        factors.insert(0, parse("1"))
    return factors[0] if len(factors) == 1 else Node("*", tuple(factors))


def custom(task: Task) -> Result:
    result = runpy.run_path(str(task.code / "analyses.py"))[task.settings.function](task)
    return result if isinstance(result, Result) else Result(result)
