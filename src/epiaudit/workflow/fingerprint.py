"""Checksums of the code that a job runs. Snakemake does not follow imports, so we do."""

import hashlib
import os
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from epiaudit.errors import InputError
from epiaudit.workflow.imports import files_of, imports_in

PACKAGE = Path(__file__).resolve().parent.parent
CHUNK_BYTES = 1 << 16
COARSEST_TICK = 2  # seconds, of the dates on any file system
# Libraries whose version can change a result, by the name that they are imported under.
LIBRARIES = {name: name for name in ("numpy", "scipy", "pandas", "sympy", "matplotlib", "numba")}
LIBRARIES |= {name: name for name in ("llvmlite", "typst", "jupytext")}
LIBRARIES |= {"libsbml": "python-libsbml", "roadrunner": "libroadrunner"}
LIBRARIES |= {"pypandoc": "pypandoc-binary", "flint": "python-flint"}


class Code(NamedTuple):
    """Some code, with all that it imports."""

    checksum: str  # of all of it, wherever it lies
    files: dict[str, str]  # each file's own


class _Source(NamedTuple):
    checksum: str
    imported: list[Path]
    libraries: list[str]


def checksum(path: Path | str) -> str:
    """The SHA-256 of a file."""
    # Every job checks many small files, and hashlib.file_digest clears a large buffer for each.
    digest = hashlib.sha256()
    with open(path, "rb", buffering=0) as file:
        while chunk := file.read(CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest()


def checksum_if_any(path: Path | str) -> str | None:
    """The SHA-256 of a file, or None if it cannot be read."""
    try:
        return checksum(path)
    except OSError:
        return None


def require_unchanged(watched: Mapping[str, str]) -> None:
    """Raise an InputError if one of these files no longer has its checksum."""
    for path, known in watched.items():
        if _present_checksum(path) != known:
            raise InputError(
                f"{path}: changed during the run, so this job would mix two versions. Run again."
            )


def _present_checksum(path: str) -> str | None:
    """Every job asks twice about some hundreds of our own files, so their dates are trusted. A
    date that is recent is not: a second edit within one tick of the clock would leave it as it is.
    """
    if path.startswith(str(PACKAGE)):
        with suppress(OSError):
            status = os.stat(path)
            if time.time() - max(status.st_mtime, status.st_ctime) > COARSEST_TICK:
                return _checksum_as_dated(path, status.st_mtime_ns, status.st_ctime_ns)
    return checksum_if_any(path)


@cache
def _checksum_as_dated(path: str, *dates: int) -> str:
    return checksum(path)


@cache
def version(distribution: str) -> str | None:
    """The installed version of a package, or None."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def code_checksum(*entries: str | Path) -> str:
    """One checksum of these modules or files, and of all that they import."""
    return code_of(*entries).checksum


@cache
def code_of(*entries: str | Path, beside: tuple[Path, ...] = ()) -> Code:
    """Modules of ours (by name) or files, with all that they import, and their libraries' versions.

    A user's import is looked for in the files' folders, in `beside`, and on PYTHONPATH.
    """
    files = [e if isinstance(e, Path) else PACKAGE / f"{e.replace('.', '/')}.py" for e in entries]
    files = [path for path in files if path.exists()]
    folders = tuple(
        dict.fromkeys([*(path.parent for path in files if not _is_ours(path)), *beside])
    )
    sources: dict[Path, _Source] = {}
    while files:
        if (path := files.pop()) not in sources:
            sources[path] = _read(path, () if _is_ours(path) else folders)
            files += sources[path].imported
    # With the name, so that it shows when two helpers swap their contents.
    parts = {f"{path.name} {source.checksum}" for path, source in sources.items()}
    parts |= {f"{name} {version(name)}" for each in sources.values() for name in each.libraries}
    whole = hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()
    return Code(whole, {str(path): source.checksum for path, source in sources.items()})


@cache
def _is_ours(path: Path) -> bool:
    return path.is_relative_to(PACKAGE)


@cache
def _read(path: Path, folders: tuple[Path, ...]) -> _Source:
    content = path.read_bytes()
    imported, libraries = [], []
    source = content.decode("utf-8-sig", errors="replace")
    for name, level in imports_in(source, path.suffix, quickly=_is_ours(path)):
        top = name.partition(".")[0]
        if level:
            imported += files_of(name, [Path(os.path.normpath(path / ("../" * level)))])
        elif top == "epiaudit":
            imported += _our_files(name)
        elif own := files_of(name, folders):
            imported += own
        elif top in LIBRARIES:
            libraries.append(LIBRARIES[top])
        elif _is_ours(path) or top in sys.stdlib_module_names:
            continue
        elif version(top):
            libraries.append(top)
        else:
            searched = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
            imported += files_of(name, [Path(folder) for folder in searched])
    return _Source(hashlib.sha256(content).hexdigest(), list(dict.fromkeys(imported)), libraries)


@cache
def _our_files(name: str) -> list[Path]:
    return files_of(name, [PACKAGE.parent])
