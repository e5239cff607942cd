"""Turn what a model file says into the one form that every analysis uses."""

from collections.abc import Iterable

from epiaudit.errors import InputError, located, require_known
from epiaudit.files.document import Document, key_text
from epiaudit.model.schema import ModelFile, Writing
from epiaudit.model.unfilled import refuse_unfilled
from epiaudit.model.written.times import File, without_arguments


def expanded(document: Document, infected: Iterable[str] = ()) -> tuple[ModelFile, Writing]:
    """The model as flows, with these compartments infected too, and how it was written."""
    refuse_unfilled(document)
    data = document.data
    if not isinstance(data, dict) or data.keys() <= set(ModelFile.keys()):
        return _declared(ModelFile, document, data, infected), Writing()

    # Few models need these, and they use the checks of model.py, which imports this file.
    from epiaudit.model.written import equations
    from epiaudit.model.written.schema import WrittenFile

    written = _declared(WrittenFile, document, data, infected)
    declared, writing = written.plain(), Writing()
    if written.equations:
        declared, found = equations.as_flows(
            written, equations.checked(written, document), document
        )
        writing = Writing(equations=written.equations, assumed=tuple(found.assumed))
    elif written.new_infections:
        document.complain(("new_infections",), "is for equations. Give a flow 'infection: true'.")
    keys = (document.as_written(("flows", index, "rate")) for index in range(len(declared.flows)))
    return declared, writing._replace(places=tuple(map(key_text, keys)))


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
    return without_arguments(declared.model_copy(update={"compartments": compartments}))
