"""Note which files a user's Python opens, so that a change in any of them runs it again."""

import os
import site
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from epiaudit.workflow.fingerprint import PACKAGE, checksum_if_any

SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/lib", "/run", "/System", "/Library")


@contextmanager
def recorded_reads(root: Path) -> Iterator[dict[str, str | None]]:
    """A mapping that holds, once the block ends, each such file's checksum when first opened.

    Python reports what it opens itself. A compiled library such as HDF5 does not.
    """
    read: dict[str, str | None] = {}
    seen: set[Path] = set()
    here, root, listening = Path.cwd(), Path(os.path.abspath(root)), True

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not listening or isinstance(arguments[0], int):
            return
        path = _source_of(Path(os.path.abspath(os.fsdecode(arguments[0]))))
        if path not in seen:
            seen.add(path)
            is_written = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if not is_written and _is_the_users(path, (here, root)) and _is_file_or_absent(path):
                name = path.relative_to(here) if path.is_relative_to(here) else path
                read[str(name)] = checksum_if_any(path)

    sys.addaudithook(hear)
    try:
        yield read
    finally:
        listening = False  # a hook cannot be removed
    for name in [name for name in read if read[name] and not os.path.exists(name)]:
        del read[name]  # a temporary file


def _source_of(path: Path) -> Path:
    with suppress(ValueError):
        if path.suffix == ".pyc":
            return Path(source_from_cache(path))
    return path


def _is_file_or_absent(path: Path) -> bool:
    """Reading a pipe for its checksum would use it up."""
    return os.path.isfile(path) or not os.path.exists(path)


def _is_the_users(path: Path, projects: tuple[Path, ...]) -> bool:
    """Anything but Python's own files, the system's, and those in hidden folders (caches)."""
    for project in projects:
        if path.is_relative_to(project):
            hidden = any(part.startswith(".") for part in path.relative_to(project).parent.parts)
            return not hidden and not _is_installed(path)
    hidden = any(part.startswith(".") for part in path.parent.parts)
    return not (hidden or _is_installed(path) or any(map(path.is_relative_to, SYSTEM)))


def _is_installed(path: Path) -> bool:
    places = (PACKAGE, Path(os.__file__).parent, *site.getsitepackages())
    return any(path.is_relative_to(str(place)) for place in places)
