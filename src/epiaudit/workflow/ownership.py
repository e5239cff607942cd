"""Whose file is it? The user's are kept before a job replaces them; ours can be left behind."""

import itertools
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath

from epiaudit.paper.load import Project
from epiaudit.workflow.fingerprint import checksum
from epiaudit.workflow.receipts import Checksums, Receipt, is_output_path
from epiaudit.workflow.tickets import STATE

KEPT = Path("kept")


def keep_users_files(
    paths: Iterable[str], receipts: Mapping[str, Receipt], checksum_of: Checksums
) -> list[str]:
    """Copy into kept/ each of these files that is not as we wrote it. Returns what to tell."""
    notes = []
    for path in paths:
        if not is_output_path(path) or path.startswith(STATE) or not (found := checksum_of(path)):
            continue
        if path not in receipts or receipts[path].sha256 != found:
            copy = _keep(Path(path), found)
            notes.append(f"{path} is not as epiaudit wrote it. Your version is kept as {copy}.")
    return notes


def _keep(path: Path, sha256: str) -> Path:
    numbered = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(2))
    names = (KEPT / name for name in itertools.chain([path], numbered))
    copy = next(name for name in names if not name.exists() or checksum(name) == sha256)
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, copy)
    return copy


def paper_of(path: str) -> str:
    """The paper that an output belongs to, or '' if it is the whole project's."""
    parts = PurePosixPath(path)
    if parts.parts[0] == STATE:
        return parts.name.partition(".")[0]
    return parts.parts[1] if len(parts.parts) > 2 else ""


def leftovers(
    project: Project,
    receipts: Mapping[str, Receipt],
    is_made: Callable[[str], bool],
    base: Path = Path(),
) -> list[str]:
    """The files that we made and that nothing makes any more.

    A paper that is only left out of this run has none.
    """

    def is_left_out(key: str) -> bool:
        return key not in ("", *project.papers) and (project.root / "config/papers" / key).is_dir()

    return sorted(
        path
        for path in receipts
        if is_output_path(path)
        and not is_made(path)
        and not is_left_out(paper_of(path))
        and (base / path).is_file()
    )
