"""What would fail, or be left undetermined, in a run, as far as the files alone show it.

None of it stops a run: the other claims and figures can still be built.
"""

import math
from collections.abc import Iterator, Mapping

from epiaudit.errors import InputError
from epiaudit.files.document import Document, Key
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import NEEDING_INFECTION, Taken, names_taken
from epiaudit.model.scope import (
    calls,
    free_names,
    require_arguments_used,
    unbound,
    untimed_calls,
    written_out,
)
from epiaudit.paper.claims import CHECKS
from epiaudit.paper.load_claims import claim_quantities
from epiaudit.paper.paper import Paper
from epiaudit.paper.spans import state_times

NEEDING_REST = {*names_taken(Taken.AT_ENDEMIC), "extinction"}


def foresee_claims(paper: Paper, document: Document) -> None:
    """Look for claims that a run could not decide.

    A claim's own mistakes go to the document, and what its model rules out to `paper.notes`.
    """
    notes = Document(document.source, lines=document.lines)
    for key, setup, tree in list(claim_quantities(paper, document)):
        model, name, part = setup.model, str(key[1]), str(key[2])
        notation = paper.claims_file.notation_of(setup.key)
        unknown = paper.claims[name].unknown
        given = None
        if part == "conclusion" or CHECKS[part].at_one_point:
            # The audit takes a definition such as N = S + I at the state that the claim is about.
            given = {*model.declared.definitions, *unknown, *paper.claims[name].own_names}
        for mistake in _mistakes(tree, model, notation, given):
            document.complain(key, mistake)
        if reason := _ruled_out([written_out(tree, model, notation)], model):
            notes.complain(("claims", name), f"will be undetermined: {reason}")
        if part in ("number", "table"):
            _check_ranges(paper, model, unknown, document, ("claims", name, part, "unknown"))
    paper.notes += [f"note: {note}" for note in notes.problems]


def _check_ranges(
    paper: Paper, model: Model, unknown: list[str], document: Document, key: Key
) -> None:
    """Record each unknown parameter whose range is too wide to search."""
    for name in unknown:
        declared = model.declared.parameters.get(name)
        ends = declared.range if declared else paper.claims_file.variables.get(name, ())
        if not all(map(math.isfinite, ends)):
            remedy = "has no finite range to try. Give it one in the model."
            document.complain(key, f"'{name}' {remedy}")


def foresee_outputs(paper: Paper, document: Document) -> None:
    """Record in the document each study, figure or table that a run could not build."""
    sections = [(study.analysis.section, study) for study in paper.studies.values()]
    sections += [("figures" if o.is_figure else "tables", o) for o in paper.outputs.values()]
    for section, output in sections:
        for model in (setup.model for setup in output.setups):
            used = [Node(output.analysis.needs)]
            for use in output.analysis.uses():
                key = (section, output.base, *use.place)
                if use.is_expression and not document.has_problem(key):
                    tree = parse(use.text)
                    if output.analysis.is_of_the_state(use):
                        tree = Node("state", (tree, parse("0")))
                    used.append(written_out(tree, model, {}))
                    for mistake in _mistakes(tree, model, {}, set()):
                        document.complain(key, mistake)
            if reason := _ruled_out(used, model):
                document.complain((section, output.base), f"cannot be built: {reason}")


def _mistakes(
    tree: Node, model: Model, notation: Mapping[str, Node], given: set[str] | None
) -> Iterator[str]:
    """Why the expression could not be evaluated, in a message for each reason.

    `given` are the names that will get a value; None if every name will.
    """
    whole = written_out(tree, model, notation)
    if given is not None:
        needed = free_names(written_out(tree, model, notation, given), model, surely=True) - given
        yield from map(unbound, sorted(needed))
    if any(time < 0 for time in state_times(whole, model)):
        yield "the trajectory is asked for a time before 0. Give a later one."
    for node in (node for node in walk(whole) if node.op == "at"):
        try:
            require_arguments_used(node, model, {})
        except InputError as error:
            yield str(error)


def _ruled_out(trees: list[Node], model: Model) -> str:
    """Why the model has none of the quantities in the written-out trees, if it has none."""
    used, untimed = (set().union(*map(each, trees)) for each in (calls, untimed_calls))
    rates = [set(names_in(written_out(parse(f.rate), model, {}))) for f in model.declared.flows]
    zeros = {name for name, value in model.values.items() if not value}  # may switch t off
    if untimed & NEEDING_REST and any("t" in names and not names & zeros for names in rates):
        return "a rate depends on t, so the model has no equilibrium or chance of extinction."
    if untimed & NEEDING_REST and any(change.every for change in model.declared.changes):
        return "a change repeats, so the model has no equilibrium or chance of extinction."
    if used & set(NEEDING_INFECTION) and not model.infected:
        return "no compartment is marked 'infected: true'."
    return ""
