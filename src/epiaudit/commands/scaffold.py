"""Lay out a new project, or a new paper in one. Neither ever overwrites a file."""

from pathlib import Path

from epiaudit.commands.check import require_project
from epiaudit.commands.template import (
    HERE,
    read_record,
    template_files,
    text_checksum,
    write_record,
)
from epiaudit.errors import InputError
from epiaudit.paper.load import check_paper_key

IGNORED = ".snakemake/\n.epiaudit/\n__pycache__/\nlogs/\nresults/*/shards/\n"


def _create(path: Path, content: bytes) -> bool:
    """Write a file unless it exists, and return whether it was written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True


def init(folder: Path, empty: bool) -> None:
    """Copy the workflow into a folder, with the bundled papers unless `empty`, and record it."""
    record = read_record(folder)
    for name, content in template_files(with_papers=not empty).items():
        if _create(folder / name, content):
            record[name] = text_checksum(content)
        else:
            print(f"Kept your {folder / name}")
    if not _create(folder / ".gitignore", IGNORED.encode()):
        print(f"Kept your {folder / '.gitignore'}")
    write_record(folder, record)
    (folder / "config/papers").mkdir(exist_ok=True)
    first = "epiaudit new NAME, then " if empty else ""
    print(f"Ready. In {folder}, run: {first}snakemake --cores all")


def new(name: str, directory: Path) -> None:
    """Add the starter paper, under this name, to the project in `directory`."""
    require_project(directory)
    check_paper_key(name)
    folder, starter = directory / "config/papers" / name, HERE / "starter"
    if folder.exists():
        raise InputError(f"{folder}: already exists. Choose another name.")
    for path in sorted(starter.rglob("*.yaml")):
        text = path.read_text(encoding="utf-8").replace("NAME", name)
        _create(folder / path.relative_to(starter), text.encode())
    print(f"Added {folder}. Edit its three files, then run: snakemake --cores all")
