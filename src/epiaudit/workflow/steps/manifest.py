"""Record every artifact: with checksums, with sketches for `verify`, and for a CODECHECK."""

import json
import os
import platform
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from epiaudit import __version__
from epiaudit.forks import CAN_FORK, forks
from epiaudit.storage import to_json, write
from epiaudit.verification.compare import is_verified, sketch
from epiaudit.workflow.codecheck import updated_codecheck
from epiaudit.workflow.fingerprint import checksum


def run(ticket: dict[str, Any], *_: Any) -> None:
    """Write the manifest, codecheck.yml and the reference for the ticket's artifacts that exist."""
    manifest, codecheck, reference = ticket["outputs"]
    artifacts = {path: entry for path, entry in ticket["artifacts"].items() if Path(path).is_file()}
    comments = {
        path: " ".join(entry["caption"].split()) or f"Made by the rule {entry['rule']}."
        for path, entry in artifacts.items()
        if path.endswith((".csv", ".png")) or path.startswith("report/")
    }
    if text := updated_codecheck(Path(codecheck), comments):
        write(codecheck, text)
    checksum_of = cache(checksum)
    sketches = _sketches(list(filter(is_verified, artifacts)), ticket.get("threads", 1))
    write(reference, _reference(artifacts, sketches, checksum_of))
    artifacts[reference] = {"rule": "manifest", "inputs": []}
    versions = {"python": platform.python_version(), "epiaudit": __version__, **ticket["versions"]}
    listed = {
        path: {"sha256": checksum_of(path), "rule": entry["rule"], "inputs": entry["inputs"]}
        for path, entry in artifacts.items()
    }
    content = {"versions": versions, "config": ticket["settings"], "artifacts": listed}
    write(manifest, to_json(content))


def _sketches(paths: list[str], workers: int) -> dict[str, dict[str, Any]]:
    """Each file's sketch. This is the last job of a run, so the other cores are free."""
    if workers < 2 or not CAN_FORK:
        return {path: sketch(path, Path(path)) for path in paths}
    with forks(workers) as pool:
        largest_first = sorted(paths, key=os.path.getsize, reverse=True)
        started = {path: pool.submit(sketch, path, Path(path)) for path in largest_first}
        return {path: started[path].result() for path in paths}


def _reference(
    artifacts: dict[str, Any], sketches: dict[str, Any], checksum_of: Callable[[str], str]
) -> str:
    """JSON with a line for each artifact, so that a commit shows which have changed."""
    lines = []
    for path, own in sketches.items():
        entry = {"rule": artifacts[path]["rule"], "sha256": checksum_of(path)}
        lines.append(f"{json.dumps(path)}: {json.dumps(entry | own)}")
    return '{"artifacts": {\n' + ",\n".join(lines) + "\n}}\n"
