"""Checksums of the code that a job runs. Snakemake does not follow imports, so we do."""

import hashlib
import re
from functools import cache
from importlib import metadata
from pathlib import Path

from epiaudit import HOMES

PACKAGE = Path(__file__).resolve().parent.parent
IMPORT = re.compile(r"^\s*(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w., ]+))", re.M)
# Libraries whose version can change a result, by the name that they are imported under.
LIBRARIES = {name: name for name in ("numpy", "scipy", "pandas", "sympy", "matplotlib", "numba")}
LIBRARIES |= {name: name for name in ("SALib", "typst", "jupytext", "latex2mathml")}
LIBRARIES |= {"libsbml": "python-libsbml", "roadrunner": "libroadrunner"}


def checksum(path: Path | str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


@cache
def _read(path: Path) -> tuple[str, list[Path], list[str]]:
    """A file's checksum, the files that it imports, and the libraries."""
    source = path.read_bytes()
    names: list[str] = []
    for module, members, plain in IMPORT.findall(source.decode(errors="replace")):
        words = re.findall(r"[\w.]+", members or plain)
        names += [module, *(f"{module}.{word}" for word in words)] if module else words
        if module == "epiaudit" or "epiaudit" in words:  # the public names, which load lazily
            names += [f"epiaudit.{HOMES[name]}" for name in HOMES if name in words or not module]
    places = (
        (PACKAGE.parent if name.startswith("epiaudit.") else path.parent)
        / f"{name.replace('.', '/')}.py"
        for name in dict.fromkeys(names)
        if name.startswith("epiaudit.") or not path.is_relative_to(PACKAGE)
    )
    libraries = [LIBRARIES[top] for name in names if (top := name.partition(".")[0]) in LIBRARIES]
    return hashlib.sha256(source).hexdigest(), [p for p in places if p.is_file()], libraries


@cache
def code_checksum(*entries: str | Path) -> str:
    """Covers the modules or files, all that they import from epiaudit or from beside themselves,
    and the versions of the libraries that they use."""
    files = [e if isinstance(e, Path) else PACKAGE / f"{e.replace('.', '/')}.py" for e in entries]
    files = [path for path in files if path.exists()]
    parts = set()
    for path in files:
        digest, imported, libraries = _read(path)
        parts |= {digest, *(f"{name} {version(name)}" for name in libraries)}
        files += [other for other in dict.fromkeys(imported) if other not in files]
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()
