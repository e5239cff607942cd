"""Lay out a new project, or a new paper in one. Neither ever overwrites a file."""

from pathlib import Path

from epiaudit.commands.check import require_project
from epiaudit.errors import InputError
from epiaudit.paper.load import check_paper_key

HERE = Path(__file__).resolve().parent
WORKFLOW: tuple[str, ...] = (
    "Snakefile",
    "environment.yml",
    "config/*",
    "config/schemas/*",
    "profiles/**/*",
)
WORKFLOW += ("workflow/rules/*", "workflow/report/*", "workflow/profiles/**/*")
PAPERS = ("config/papers/**/*", "workflow/papers/*/*", "report/*.py")
IGNORED = ".snakemake/\n.epiaudit/\n__pycache__/\nlogs/\nresults/*/shards/\n"


def template() -> Path:
    """A wheel carries a copy of the workflow; a checkout is one."""
    packaged = HERE.parent / "template"
    return packaged if packaged.is_dir() else HERE.parents[2]


def _create(path: Path, content: bytes) -> bool:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True


def init(folder: Path, empty: bool) -> None:
    source = template()
    found = (
        path for pattern in WORKFLOW + (() if empty else PAPERS) for path in source.glob(pattern)
    )
    files = {
        path.relative_to(source): path.read_bytes() for path in sorted(found) if path.is_file()
    }
    for name, content in (files | {Path(".gitignore"): IGNORED.encode()}).items():
        if not _create(folder / name, content):
            print(f"Kept your {folder / name}")
    (folder / "config/papers").mkdir(exist_ok=True)
    print(f"Ready. In {folder}, run: {'epiaudit new NAME, then ' * empty}snakemake --cores all")


def new(name: str, directory: Path) -> None:
    require_project(directory)
    check_paper_key(name)
    folder, starter = directory / "config/papers" / name, HERE / "starter"
    if folder.exists():
        raise InputError(f"{folder}: already exists. Choose another name.")
    for path in sorted(starter.rglob("*.yaml")):
        text = path.read_text(encoding="utf-8").replace("NAME", name)
        _create(folder / path.relative_to(starter), text.encode())
    print(f"Added {folder}. Edit its three files, then run: snakemake --cores all")
