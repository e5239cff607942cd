"""Turn what a model file says into the one form that every analysis uses."""

from collections.abc import Iterable

from epiaudit.errors import InputError, located, require_known
from epiaudit.files.document import Document, key_text
from epiaudit.model.schema import ModelFile, Writing
from epiaudit.model.unfilled import refuse_unfilled
from epiaudit.model.written.times import File, without_arguments

# Most files need none of this package's other parts, so those are imported where they are used.
# They also use the checks of model.py, which imports this file.


def expanded(document: Document, infected: Iterable[str] = ()) -> tuple[ModelFile, Writing]:
    """The model as flows, with these compartments infected too, and how it was written."""
    refuse_unfilled(document)
    data = document.data
    if not isinstance(data, dict) or data.keys() <= set(ModelFile.keys()):
        return _declared(ModelFile, document, data, infected), Writing()
    if data.get("groups"):
        return _from_groups(document, infected)
    return _from_flows_or_equations(document, data, infected)


def _from_groups(document: Document, infected: Iterable[str]) -> tuple[ModelFile, Writing]:
    from epiaudit.model.model import validated
    from epiaudit.model.written.groups import spread
    from epiaudit.model.written.indexed import indexed_file, indexed_flows

    found = spread(document)
    members = [member for name in infected for member in found.indices.meant_by(name)]
    declared, writing = _from_flows_or_equations(document, found.data, members)
    model, written = validated(declared, document), indexed_file(document, found)
    return declared, writing._replace(
        equations=written.equations,
        groups=found.groups,
        files=found.files,
        indexed=indexed_flows(written, found.indices, model),
    )


def _from_flows_or_equations(
    document: Document, data: dict[str, object], infected: Iterable[str]
) -> tuple[ModelFile, Writing]:
    from epiaudit.model.written.equations import as_flows
    from epiaudit.model.written.schema import WrittenFile

    written = _declared(WrittenFile, document, data, infected)
    declared, assumed = as_flows(written, document) if written.equations else (written.plain(), [])
    if not (written.equations or written.flows):
        document.complain(("flows",), "is required, or 'equations' in its place. Add one of them.")
    if written.new_infections and not written.equations:
        document.complain(("new_infections",), "is for equations. Give a flow 'infection: true'.")
    keys = (document.as_written(("flows", index, "rate")) for index in range(len(declared.flows)))
    places = tuple(map(key_text, keys))
    return declared, Writing(equations=written.equations, places=places, assumed=tuple(assumed))


def _declared(
    schema: type[File], document: Document, data: object, infected: Iterable[str]
) -> File:
    """The data in its schema, with these compartments infected. Raises InputError if it has no
    such form."""
    declared = document.validate(schema, data)
    if declared is None:
        raise InputError("\n".join(document.problems))
    compartments = dict(declared.compartments)
    for name in infected:
        with located(f"{document.source}: infected"):
            require_known(name, compartments, "compartment")
        compartments[name] = compartments[name].model_copy(update={"infected": True})
    declared = declared.model_copy(update={"compartments": compartments})
    return without_arguments(declared, {*compartments, *declared.definitions}.__contains__)
