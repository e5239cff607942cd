"""A model's flows, for its diagram; and a paper's own analyses."""

import runpy
from dataclasses import replace
from typing import Any

import pandas as pd

from epiaudit.model.families import long_endings, short_name, without_ending
from epiaudit.model.language.syntax import Node, names_in, parse, substitute
from epiaudit.model.schema import Flow
from epiaudit.model.typeset import latex
from epiaudit.paper import kinds
from epiaudit.results.task import Result, Task


def flows(task: Task[kinds.Flows]) -> Result:
    """A row for each flow: its ends, its rate, whether it infects, and its arrow's label.

    The ends are its net effects, such as "I + 2 C". A grouped model has each flow once.
    """
    model, groups = task.model, task.model.writing.groups.values()
    model = replace(model, declared=model.writing.indexed or model.declared)
    facts: dict[str, Any] = {"compartments": model.compartments, "infected": model.infected}
    endings = long_endings(model.compartments)
    rows = []
    for flow in model.declared.flows:
        source = next((name for name, change in flow.effects.items() if change < 0), None)
        rate = _per_capita(flow.rate, source)
        rate = substitute(rate, {name: short_name(name, endings) for name in names_in(rate)})
        ends = _ends(flow, -1), _ends(flow, 1)
        rows.append((*ends, flow.rate, model.is_infection(flow), latex(rate)))
    if endings:
        splits = {name: without_ending(name, endings) for name in model.compartments}
        facts |= {"endings": endings, "shortened": {n: s for n, s in splits.items() if s[1]}}
    if groups:
        facts["groups"] = {", ".join(group.indices): group.members for group in groups}
    if endings or groups:
        facts["symbols"] = {name: latex(short_name(name, endings)) for name in model.compartments}
    table = pd.DataFrame(rows, columns=["from", "to", "rate", "infection", "label"])
    return Result(table, {"type": "diagram"}, facts=facts)


def _ends(flow: Flow, sign: int) -> str:
    """The compartments that a flow takes from, or with a positive sign adds to."""
    counts = {name: sign * change for name, change in flow.effects.items() if sign * change > 0}
    return " + ".join(name if n == 1 else f"{n:g} {name}" for name, n in counts.items())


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
