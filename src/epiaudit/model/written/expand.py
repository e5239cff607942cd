"""Turn what a model file says into the one form that every analysis uses."""

from collections.abc import Iterable

from epiaudit.errors import InputError, located, require_known
from epiaudit.files.document import Document
from epiaudit.model.schema import ModelFile, Writing


def expanded(document: Document, infected: Iterable[str] = ()) -> tuple[ModelFile, Writing]:
    """The model as flows, with these compartments infected too, and how it was written."""
    declared = document.validate(ModelFile, document.data)
    if declared is None:
        raise InputError("\n".join(document.problems))
    compartments = dict(declared.compartments)
    for name in infected:
        with located(f"{document.source}: infected"):
            require_known(name, compartments, "compartment")
        compartments[name] = compartments[name].model_copy(update={"infected": True})
    return declared.model_copy(update={"compartments": compartments}), Writing()
