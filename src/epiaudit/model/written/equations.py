"""Turn the `equations` of a model file into its flows."""

from collections.abc import Mapping

from epiaudit.errors import InputError, require_known
from epiaudit.files.document import Document
from epiaudit.model.language.expressions import check, expanded_size
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.model import Model, validated
from epiaudit.model.schema import Flow, ModelFile
from epiaudit.model.validation import IN_RATES
from epiaudit.model.written.flows import Inferred, inferred_flows
from epiaudit.model.written.schema import WrittenFile

OVERRULE = "To choose otherwise, list the new infections of each equation under 'new_infections'."


def _checked(written: WrittenFile, document: Document) -> Model:
    """The model with each whole equation as one inflow. Raises InputError with every mistake."""
    if written.flows:
        document.complain(("flows",), "cannot stand beside 'equations'. Keep one of the two.")
    if missing := ", ".join(n for n in written.compartments if n not in written.equations):
        document.complain(("equations",), f"has none for {missing}. Add one, even if it is 0.")
    for name in written.equations:
        with document.checking("equations", name):
            require_known(name, written.compartments, "compartment")
    known = [*written.compartments, *written.parameters, *written.definitions, "t"]
    for name, text in written.new_infections.items():
        with document.checking("new_infections", name):
            require_known(name, written.compartments, "compartment")
            if not written.compartments[name].infected:
                raise InputError("is not an infected compartment. Mark it 'infected: true'.")
            check(parse(text), known, arity=IN_RATES)
            expanded_size(parse(text), {})
    names = [name for name in written.equations if name in written.compartments]
    flows = [Flow.model_validate({"to": name, "rate": written.equations[name]}) for name in names]
    _point_at_equations(document, names)
    return validated(written.plain().model_copy(update={"flows": flows}), document)


def _point_at_equations(document: Document, owners: list[str]) -> None:
    """Have a mistake in a flow reported at the equation of the compartment that owns it."""
    document.origins["flows",] = ("equations",)
    for index, name in enumerate(owners):
        origin = document.as_written(("equations", name))
        document.origins |= {("flows", index): origin, ("flows", index, "rate"): origin}


def as_flows(written: WrittenFile, document: Document) -> tuple[ModelFile, list[str]]:
    """The declaration with flows in place of equations, and a sentence on each doubtful choice.
    Raises InputError with every mistake."""
    model = _checked(written, document)
    try:
        found = inferred_flows(
            trees({name: written.equations[name] for name in written.compartments}),
            definitions=trees(written.definitions),
            compartments=model.compartments,
            infected=model.infected,
            values=model.values | model.initial,
            constants=model.values.keys() - model.changing,
            ties=model.ties,
            new_infections=trees(written.new_infections),
        )
    except InputError as error:
        name, _, message = str(error).partition(": ")
        document.complain(("new_infections", name), message)
        raise InputError("\n".join(document.problems)) from None
    _point_at_equations(document, found.owners)
    return with_flows(written, found), [*found.assumed, OVERRULE] if found.assumed else []


def with_flows(written: WrittenFile, found: Inferred) -> ModelFile:
    """The declaration with the flows that were found for its equations."""
    flows = list(map(Flow.model_validate, found.flows))
    return written.plain().model_copy(update={"flows": flows})


def trees(texts: Mapping[str, str]) -> dict[str, Node]:
    """Each of some expressions, parsed."""
    return {name: parse(text) for name, text in texts.items()}
