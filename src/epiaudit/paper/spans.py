"""How long a time a paper follows each of its models for."""

from contextlib import suppress

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import WITH_A_TIME
from epiaudit.paper.load_claims import claim_quantities
from epiaudit.paper.paper import Paper

USUAL_SPAN = 20  # for a model that the paper never follows over time
PAST_LAST_CHANGE = 2  # such a model is followed to this multiple of the time of its last change


def set_spans(paper: Paper) -> None:
    """Tell each output the latest time at which any figure, table or claim uses each model."""
    times: dict[str, list[float]] = {key: [] for key in paper.models}
    for output in (*paper.outputs.values(), *paper.studies.values()):
        trees = [parse(use.text) for use in output.analysis.uses() if use.is_expression]
        for setup in output.setups:
            times[setup.key].append(output.analysis.last_time)
            for tree in trees:
                times[setup.key] += state_times(tree, setup.model)
    for _, setup, tree in claim_quantities(paper):
        times[setup.key] += state_times(tree, setup.model)
    spans = {
        key: max(own, default=0) or _default_span(paper.models[key]) for key, own in times.items()
    }
    for name, output in paper.outputs.items():
        paper.outputs[name] = output._replace(analysis=output.analysis.with_spans(spans))


def _default_span(model: Model) -> float:
    times = (
        float(evaluate(parse(time), model.values))
        for change in model.declared.changes
        for time in (change.at, change.every)
        if time
    )
    return max([USUAL_SPAN, *(PAST_LAST_CHANGE * time for time in times)])


def state_times(tree: Node, model: Model) -> list[float]:
    """The times in an expression's calls such as state() and peak(), and the ends of its integrals
    along the trajectory, where the parameters alone give them."""
    times = []
    asked = [node.args[1] for node in walk(tree) if node.op in WITH_A_TIME]
    for node in (node for node in walk(tree) if node.op == "integral"):
        if any(part.op == "state" and part.args[1] == node.args[1] for part in walk(node)):
            asked += node.args[2:]
    for time in asked:
        if set(names_in(time)) <= model.values.keys():
            with suppress(InputError, TypeError):  # as when the time is itself a quantity
                times.append(float(evaluate(time, model.values)))
    return times
