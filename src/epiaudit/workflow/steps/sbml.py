"""Export a model."""

from typing import Any

from epiaudit.model.sbml.write import sbml_text
from epiaudit.paper.paper import Paper
from epiaudit.storage import write


def run(ticket: dict[str, Any], paper: Paper, _: Any) -> None:
    """Write the model that the ticket names as SBML."""
    write(ticket["outputs"][0], sbml_text(paper.models[ticket["name"]]))
