"""A job, and its ticket: all that its result depends on, other than its input files.

A ticket is issued only by a run that holds Snakemake's lock. It comes with the paper as that run
loaded it, so a job never reads a model or a claim that was edited since.
"""

import hashlib
import json
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from epiaudit.paper.paper import Paper
from epiaudit.storage import write

STATE = ".epiaudit"
PAPERS = Path(STATE, "papers")


@dataclass(frozen=True, eq=False)
class Job:
    """One run of one of our rules. `ticket` holds what, beside its inputs, decides its result."""

    rule: str
    paper: str
    name: str
    outputs: list[str]
    inputs: list[str]
    sources: list[Path]  # the user's files that it depends on, for the manifest
    ticket: dict[str, Any]
    # The code and data that it reads from disk, which must keep these checksums while it runs.
    watched: dict[str, str] = field(default_factory=dict)
    # Also handed to the job, but no reason to run it again.
    extras: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def description(self) -> dict[str, Any]:
        """Everything that runs the job again when it changes."""
        own = {"step": self.rule, "paper": self.paper, "name": self.name}
        return own | {"outputs": self.outputs, "inputs": self.inputs} | self.ticket

    @cached_property
    def digest(self) -> str:
        """The checksum of its description, which receipts name."""
        return digest(self.description)

    @property
    def ticket_path(self) -> Path:
        """Where its ticket is written."""
        return Path(STATE, "tickets", self.rule, self.paper, f"{self.name or self.rule}.json")


def digest(*parts: Any) -> str:
    """A checksum of plain data and of parts of users' files."""
    text = json.dumps(parts, default=lambda part: part.model_dump(warnings=False))
    return hashlib.sha256(text.encode()).hexdigest()


def issue_tickets(jobs: list[Job], papers: Mapping[str, Paper]) -> None:
    """Write each job's ticket, and store the papers that they name."""
    pickles = {key: pickle.dumps(papers[key]) for key in {job.paper for job in jobs} - {""}}
    paths = {key: PAPERS / hashlib.sha256(data).hexdigest() for key, data in pickles.items()}
    for job in jobs:
        rest = {"digest": job.digest, "watched": job.watched, "loaded": paths.get(job.paper)}
        write(job.ticket_path, json.dumps(job.description | job.extras | rest, default=str))
    for key, path in paths.items():
        write(path, pickles[key])


def load_issued_paper(path: str) -> Paper:
    """The paper that a ticket names, as its run loaded it."""
    return pickle.loads(Path(path).read_bytes())


def forget_unused_papers() -> None:
    """Remove each stored paper that no ticket names."""
    stored = list(PAPERS.glob("[!.]*"))  # first: another run writes its tickets before its papers
    tickets = b"".join(path.read_bytes() for path in Path(STATE, "tickets").rglob("*.json"))
    for path in stored:
        if path.name.encode() not in tickets:
            path.unlink(missing_ok=True)
