"""Which files a script, a module or a notebook imports. Nothing is run to find out."""

import ast
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from epiaudit import HOMES

STATEMENT = re.compile(r"^[ \t]*(from [\w.]+ import (?:\([^)]*\)|.*)|import .*)", re.M)
CODE_FENCE = re.compile(r"^(`{3,}|~{3,}).*\n((?s:.*?))^\1", re.M)


class Import(NamedTuple):
    """One name that a file imports."""

    name: str  # dotted; it may end in something that is no module
    level: int  # the number of dots before a relative import


def imports_in(source: str, suffix: str = ".py", quickly: bool = False) -> list[Import]:
    """Every import in a Python file or a notebook, at any depth.

    `quickly` parses only the lines that start with an import. That is enough for formatted code,
    such as our own, which every start of Snakemake must look through.
    """
    found = []
    for code in _cells(source, suffix):
        for tree in _trees(code, quickly):
            for node in tree.body if quickly else ast.walk(tree):
                found += _named_by(node)
    return list(dict.fromkeys(found))


def _cells(source: str, suffix: str) -> list[str]:
    if suffix == ".md":
        return [code for _, code in CODE_FENCE.findall(source)]
    if suffix == ".ipynb":
        with suppress(ValueError, KeyError, TypeError):  # the job reports a broken notebook
            cells = json.loads(source)["cells"]
            return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return [source]


def _trees(code: str, quickly: bool) -> Iterator[ast.Module]:
    if not quickly:
        with suppress(SyntaxError, ValueError):  # as with a notebook's %magic
            yield ast.parse(code)
            return
    for statement in STATEMENT.findall(code):
        with suppress(SyntaxError, ValueError):
            yield ast.parse(statement)


def _named_by(node: ast.AST) -> list[Import]:
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
        # `import epiaudit` reaches every public name, though each loads only on first use.
        is_us = "epiaudit" in (alias.name.partition(".")[0] for alias in node.names)
        names += [f"epiaudit.{home}" for home in HOMES.values() if is_us]
        return [Import(name, 0) for name in names]
    if isinstance(node, ast.ImportFrom):
        members = [alias.name for alias in node.names]
        if node.module == "epiaudit":
            members = [*HOMES.values()] if "*" in members else [HOMES.get(m, m) for m in members]
        prefix = f"{node.module}." if node.module else ""
        return [Import(prefix + member, node.level) for member in members]
    return []


def files_of(name: str, folders: Sequence[Path]) -> list[Path]:
    """The files that importing a dotted name runs: each package's on the way, then the module's."""
    files = []
    for folder in folders:
        for part in name.split("."):
            if part == "*":
                files += sorted(folder.glob("*.py"))
            elif (folder / f"{part}.py").is_file():
                files.append(folder / f"{part}.py")
            if not (folder := folder / part).is_dir():
                break
            if (folder / "__init__.py").is_file():
                files.append(folder / "__init__.py")
    return files
