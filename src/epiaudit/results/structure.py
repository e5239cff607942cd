"""A model's flows, for its diagram; and a paper's own analyses."""

import runpy

import pandas as pd

from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.typeset import latex
from epiaudit.paper import kinds
from epiaudit.results.task import Result, Task


def flows(task: Task[kinds.Flows]) -> Result:
    """A row for each flow: its ends, its rate, whether it infects, and its arrow's label."""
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
    """The rate divided by its source compartment, cancelled where that is a plain factor."""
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


def custom(task: Task[kinds.Python]) -> Result:
    """Call the named function of the paper's analyses.py, which gives a table or a Result."""
    defined = runpy.run_path(str(task.code / task.settings.script))
    result = defined[task.settings.function](task)
    return result if isinstance(result, Result) else Result(result)
