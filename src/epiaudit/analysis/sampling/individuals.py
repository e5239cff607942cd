"""What a model must be for its flows to be read as random events that befall individuals."""

from epiaudit.errors import Undefined
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, parse, substitute, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import Change


def individuals_per_unit(model: Model, what: str) -> float:
    """The `size` that all compartments share, which is 1 unless they are concentrations.

    Raises Undefined if the flows are no events of whole individuals, which `what`, an analysis,
    needs.
    """
    model.refuse_delays(what)
    for index, flow in enumerate(model.declared.flows):
        if any(change % 1 for change in flow.effects.values()):
            raise Undefined(
                f"{model.source}: flows[{index}]: moves part of an individual, which {what} cannot "
                "handle. Give whole counts, or split it into flows with rates of their own."
            )
    sizes = {
        float(evaluate(parse(entry.size), model.values)): name
        for name, entry in model.declared.compartments.items()
    }
    if len(sizes) > 1:
        raise Undefined(
            f"{model.source}: compartments: {' and '.join(list(sizes.values())[:2])} differ in "
            f"size, which {what} cannot handle. Write the model in counts of individuals."
        )
    return next(iter(sizes))


def in_individuals(model: Model, size: float) -> Model:
    """The same model with every compartment as a count, given the `size` that they share."""
    if size == 1:
        return model
    declared, factor = model.declared, parse(repr(size))
    per_unit = {name: parse(f"{name}/{size!r}") for name in declared.compartments}

    def from_counts(text: str) -> Node:
        return substitute(parse(text), per_unit)

    def scaled(tree: Node) -> str:
        return unparse(Node("*", (factor, tree)))

    def counted(change: Change) -> Change:
        new = {
            name: (scaled if name in per_unit else unparse)(from_counts(text))
            for name, text in change.set.items()
        }
        when = change.when and unparse(from_counts(change.when))
        return change.model_copy(update={"set": new, "when": when})

    return model.redeclared(
        changes=list(map(counted, declared.changes)),
        compartments={
            name: entry.model_copy(update={"initial": scaled(parse(entry.initial)), "size": "1"})
            for name, entry in declared.compartments.items()
        },
        definitions={n: unparse(from_counts(text)) for n, text in declared.definitions.items()},
        flows=[f.model_copy(update={"rate": scaled(from_counts(f.rate))}) for f in declared.flows],
    )
