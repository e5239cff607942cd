"""Open an SBML file as one flat libsbml model."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.files.text import read_text

DRAWING_PACKAGES = ("layout", "render")  # a mistake in these leaves the model as it is
HARMLESS_PACKAGES = (*DRAWING_PACKAGES, "groups", "l3v2extendedmath")
# libsbml lays some such mistakes to the core, as when Level 2 declares a package.
DRAWING_ERROR = re.compile(r"[Pp]ackage '?(?:layout|render)")
MOST_SUBMODELS = 200


def open_document(path: Path) -> Any:
    """The libsbml document in a file, with its submodels merged into one model.

    Raises InputError if it is not valid, or with a line for each feature that no model can have.
    """
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path))
    _check_xml(path, text)
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text)
    _check_errors(path, document)
    if document.getModel() is None:
        raise InputError(f"{path}: holds no SBML model. Export it again.")
    _refuse(path, _unsupported_packages(document))
    if document.getPlugin("comp"):
        _flatten(path, document)
    _refuse(path, _unsupported_elements(document.getModel()))
    return document


def _check_xml(path: Path, text: str) -> None:
    """Refuse text that is not XML, a DOCTYPE and deep nesting, before libsbml sees them."""
    depth = 0

    def enter(*_: Any) -> None:
        nonlocal depth
        if (depth := depth + 1) > 4 * limits.NESTING:
            raise InputError(
                f"{path}: nesting is over the limit of {4 * limits.NESTING}. Flatten it."
            )

    def leave(*_: Any) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: Any) -> None:
        raise InputError(f"{path}: a DOCTYPE is not allowed in SBML. Remove it.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}:{error.lineno}: not valid XML ({error}). Export it again."
        ) from None


def _check_errors(path: Path, document: Any) -> None:
    for problem in map(document.getError, range(document.getNumErrors())):
        reason = " ".join(problem.getMessage().split())[-250:]
        is_harmless = problem.getPackage() in DRAWING_PACKAGES or DRAWING_ERROR.search(reason)
        if problem.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not is_harmless:
            raise InputError(f"{path}:{problem.getLine()}: not valid SBML ({reason}) Correct it.")


def _refuse(path: Path, features: Iterator[str]) -> None:
    lines = [f"{path}: {what} is not supported. Rewrite the model without it." for what in features]
    if lines:
        raise InputError("\n".join(lines))


def _unsupported_packages(document: Any) -> Iterator[str]:
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        if (package := plugin.getPackageName()) == "comp":
            for external in plugin.getListOfExternalModelDefinitions():
                yield f"the submodel '{external.getId()}', which is in another file,"
        elif package not in HARMLESS_PACKAGES:
            yield f"the SBML package '{package}'"


def _unsupported_elements(model: Any) -> Iterator[str]:
    if any(constraint.isSetMath() for constraint in model.getListOfConstraints()):
        yield "a constraint"
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield f"the fast reaction '{reaction.getId()}'"


def _flatten(path: Path, document: Any) -> None:
    """Merge the submodels of the package 'comp' into the document's model, in place."""
    models = [document.getModel(), *document.getPlugin("comp").getListOfModelDefinitions()]
    parts = {
        model.getId(): [part.getModelRef() for part in model.getPlugin("comp").getListOfSubmodels()]
        for model in models
    }

    @cache
    def count(name: str, depth: int) -> int:
        if depth > limits.NESTING:
            return MOST_SUBMODELS
        return sum(1 + count(part, depth + 1) for part in parts.get(name, ()))

    if count(models[0].getId(), 0) > MOST_SUBMODELS:
        raise InputError(
            f"{path}: its submodels hold one another, or are over the limit of {MOST_SUBMODELS}. "
            "Flatten it."
        )
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    if document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
        _check_errors(path, document)
        raise InputError(f"{path}: its submodels cannot be merged into one. Flatten it.")
