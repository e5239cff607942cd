"""Open a model file."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from epiaudit.errors import located, require_known
from epiaudit.files.document import Document
from epiaudit.files.yamlfile import read_yaml
from epiaudit.model.model import Model, build_model, validated

SBML_SUFFIXES = (".xml", ".sbml")


def load_model(path: str | PathLike[str], infected: Sequence[str] = ()) -> Model:
    """Read a YAML or SBML model. `infected` marks compartments, which plain SBML cannot."""
    path, infected = Path(path), [infected] if isinstance(infected, str) else list(infected)
    if path.suffix.lower() in SBML_SUFFIXES:
        from epiaudit.model.sbml.read import read_sbml

        model = build_model(Document(str(path), read_sbml(path, infected)))
    else:
        model = build_model(read_yaml(path))
    if not infected:
        return model
    compartments = dict(model.declared.compartments)
    for name in infected:
        with located(f"{path}: infected"):
            require_known(name, compartments, "compartment")
        compartments[name] = compartments[name].model_copy(update={"infected": True})
    declared = model.declared.model_copy(update={"compartments": compartments})
    return validated(declared, Document(model.source))
