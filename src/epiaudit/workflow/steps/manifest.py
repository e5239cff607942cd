"""Record every artifact: in manifest.json with checksums, and in codecheck.yml for a CODECHECK."""

import platform
from typing import Any

import yaml

from epiaudit import __version__
from epiaudit.storage import to_json, write
from epiaudit.workflow.fingerprint import checksum


def run(ticket: dict[str, Any], *_: Any) -> None:
    artifacts = ticket["artifacts"]
    manifest = {
        "versions": {
            "python": platform.python_version(),
            "epiaudit": __version__,
            **ticket["versions"],
        },
        "config": ticket["settings"],
        "artifacts": {
            path: {"sha256": checksum(path), "rule": entry["rule"], "inputs": entry["inputs"]}
            for path, entry in artifacts.items()
        },
    }
    listed = [
        {
            "file": path,
            "comment": " ".join(entry["caption"].split()) or f"Made by the rule {entry['rule']}.",
        }
        for path, entry in artifacts.items()
        if path.endswith((".csv", ".png")) or path.startswith("report/")
    ]
    codecheck = {"version": "https://codecheck.org.uk/spec/config/1.0/", "manifest": listed}
    write(ticket["outputs"][0], to_json(manifest))
    write(
        ticket["outputs"][1],
        yaml.safe_dump(codecheck, sort_keys=False, allow_unicode=True, explicit_start=True),
    )
