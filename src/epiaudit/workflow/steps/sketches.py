"""Sketch the artifacts that are ready, so that little is left for the manifest, which runs last."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from epiaudit.storage import to_json, write
from epiaudit.verification.compare import is_verified, sketch


def run(ticket: dict[str, Any], *_: Any) -> None:
    """Write the sketches of the ticket's inputs."""
    write(ticket["outputs"][0], to_json(sketches_of(ticket["inputs"], {})))


def sketches_of(paths: Iterable[str], ready: Mapping[str, Any]) -> dict[str, Any]:
    """The sketch of each of these files that `verify` compares, from those `ready` if it can be."""
    files = (path for path in paths if is_verified(path) and Path(path).is_file())
    return {path: ready[path] if path in ready else sketch(path, Path(path)) for path in files}
