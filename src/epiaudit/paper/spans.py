"""How long a time a paper follows each of its models for."""

from contextlib import suppress

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.paper import kinds
from epiaudit.paper.load_claims import claim_quantities
from epiaudit.paper.paper import Paper

USUAL_SPAN = 20  # for a model that the paper never follows over time


def set_spans(paper: Paper) -> None:
    """Have the independent engine cover every time that a figure, table or claim uses."""
    times: dict[str, list[float]] = {key: [] for key in paper.models}
    for output in (*paper.outputs.values(), *paper.studies.values()):
        analysis = output.analysis
        texts = [text for _, what, text in analysis.uses() if what in ("quantity", "condition")]
        for setup in output.setups:
            times[setup.key] += [analysis.until] if isinstance(analysis, kinds.OverTime) else []
            times[setup.key] += [t for text in texts for t in state_times(parse(text), setup.model)]
    for _, setup, tree in claim_quantities(paper):
        times[setup.key] += state_times(tree, setup.model)
    spans = {key: max(own, default=0) or _unused(paper.models[key]) for key, own in times.items()}
    for name, output in paper.outputs.items():
        if isinstance(output.analysis, kinds.SbmlAgreement):
            update = {"spans": spans | output.analysis.spans}
            paper.outputs[name] = output._replace(
                analysis=output.analysis.model_copy(update=update)
            )


def _unused(model: Model) -> float:
    changes = (float(evaluate(parse(change.at), model.values)) for change in model.declared.changes)
    return max([USUAL_SPAN, *(2 * time for time in changes)])


def state_times(tree: Node, model: Model) -> list[float]:
    """The times of its state() calls, where the parameters alone give them."""
    times = []
    for time in (node.args[1] for node in walk(tree) if node.op == "state"):
        if set(names_in(time)) <= model.values.keys():
            with suppress(InputError, TypeError):  # as when the time is itself a quantity
                times.append(float(evaluate(time, model.values)))
    return times
