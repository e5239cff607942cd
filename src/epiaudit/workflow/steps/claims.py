"""Check one paper's claims."""

from pathlib import Path
from typing import Any

from epiaudit.audit.verdicts import audit
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.storage import to_json, write


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    write(ticket["outputs"][0], to_json(audit(paper, config, Path("results", paper.key))))
