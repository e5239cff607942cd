"""Record every artifact: with checksums, with sketches for `verify`, and for a CODECHECK."""

import json
import platform
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from epiaudit import __version__
from epiaudit.storage import read_json, to_json, write
from epiaudit.workflow.codecheck import updated_codecheck
from epiaudit.workflow.fingerprint import checksum
from epiaudit.workflow.receipts import SKETCHES
from epiaudit.workflow.steps.sketches import sketches_of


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
    ready = read_json(SKETCHES) if SKETCHES in ticket["inputs"] else {}
    sketches = sketches_of(artifacts, ready)
    write(reference, _reference(artifacts, sketches, checksum_of))
    artifacts[reference] = {"rule": "manifest", "inputs": []}
    versions = {"python": platform.python_version(), "epiaudit": __version__, **ticket["versions"]}
    listed = {
        path: {"sha256": checksum_of(path), "rule": entry["rule"], "inputs": entry["inputs"]}
        for path, entry in artifacts.items()
    }
    content = {"versions": versions, "config": ticket["settings"], "artifacts": listed}
    write(manifest, to_json(content))


def _reference(
    artifacts: dict[str, Any], sketches: dict[str, Any], checksum_of: Callable[[str], str]
) -> str:
    """JSON with a line for each artifact, so that a commit shows which have changed."""
    lines = []
    for path, own in sketches.items():
        entry = {"rule": artifacts[path]["rule"], "sha256": checksum_of(path)}
        lines.append(f"{json.dumps(path)}: {json.dumps(entry | own)}")
    return '{"artifacts": {\n' + ",\n".join(lines) + "\n}}\n"
