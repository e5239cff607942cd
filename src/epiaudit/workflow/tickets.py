"""A job, and its ticket: all that its result depends on, other than its input files.

The ticket is a small file that is an input of the job and is rewritten only when it changes. So a
job reruns exactly when it must, and since tickets are never committed, a fresh clone trusts no
committed output.
"""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

from epiaudit.storage import to_json, write

STATE = ".epiaudit"


class Job(NamedTuple):
    rule: str
    paper: str
    name: str
    outputs: list[str]
    inputs: list[str]
    sources: list[Path]  # the user's files that it depends on, for the manifest
    ticket: dict[str, Any]


def digest(*parts: Any) -> str:
    text = json.dumps(parts, default=lambda part: part.model_dump(warnings=False))
    return hashlib.sha256(text.encode()).hexdigest()


def issue_ticket(job: Job) -> str:
    path = Path(STATE, "tickets", job.rule, job.paper, f"{job.name or job.rule}.json")
    files = {"outputs": job.outputs, "inputs": job.inputs}
    text = to_json({"step": job.rule, "paper": job.paper, "name": job.name} | files | job.ticket)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        write(path, text)
    return str(path)
