"""Check one paper's claims, but for those whose outcome is remembered from the last run."""

import pickle
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from epiaudit.audit.case import Case
from epiaudit.audit.outcomes import Outcome, outcomes_of
from epiaudit.audit.verdicts import cases_of, weigh
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.storage import to_json, write
from epiaudit.workflow.fingerprint import checksum, checksum_if_any, require_unchanged
from epiaudit.workflow.reads import recorded_reads
from epiaudit.workflow.tickets import STATE, digest


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    """Write the paper's rows of verdicts. A claim is checked again if its own digest is new, or if
    something that it took from another claim has changed."""
    shards = [Path(path) for path in ticket["inputs"] if path.endswith(".npy")]
    cases = cases_of(paper, config, Path("results", paper.key), shards)
    digests = {key: _digest(case, ticket["contexts"]) for key, case in cases.items()}
    memory = Path(STATE, "outcomes", f"{paper.key}.pickle")
    has_python = any(case.claim.script for case in cases.values())
    recording: Any = recorded_reads(paper.root) if has_python else nullcontext({})
    with recording as read:
        remembered, python_is_current = ({}, False) if ticket.get("afresh") else _recall(memory)
        outcomes = {
            key: remembered[digests[key]]
            for key, case in cases.items()
            if digests[key] in remembered
            and remembered[digests[key]].still_stands(paper)
            and (python_is_current or not case.claim.script)
        }
        due = {key: case for key, case in cases.items() if key not in outcomes}
        print(f"checking {len(due)} of {len(cases)}:", *dict.fromkeys(name for name, _ in due))
        outcomes |= outcomes_of(due, ticket.get("threads", 1))
    require_unchanged(ticket["watched"])  # or the memory would hold what other code found
    write(memory, pickle.dumps(({digests[key]: outcomes[key] for key in cases}, read)))
    write(ticket["outputs"][0], to_json(weigh(cases, outcomes)))


def _digest(case: Case, contexts: dict[str, str]) -> str:
    """Of all that decides its outcome. The context covers the code, the models and the settings."""
    claim, paper = case.claim, case.paper
    names = (paper.twin(name, case.reading).name for name in claim.reads)
    tables = [checksum(case.results / f"{name}.csv") for name in names]
    context = contexts["python" if claim.script else "declared"]
    points = list(map(paper.points, claim.files))
    basis = contexts.get(f"basis of {case.name}")
    return digest(context, case.name, case.reading, claim, tables, points, basis)


def _recall(memory: Path) -> tuple[dict[str, Outcome], bool]:
    """The outcomes by digest, and whether the files that Python checks opened are unchanged."""
    with suppress(Exception):  # none yet, or one that other code wrote
        outcomes, read = pickle.loads(memory.read_bytes())
        return outcomes, all(checksum_if_any(path) == known for path, known in read.items())
    return {}, False
