"""Load a project and check all of it, so that no job starts on a mistake."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epiaudit.errors import InputError, located, require_known
from epiaudit.files.document import Document
from epiaudit.files.yamlfile import read_yaml
from epiaudit.model.load import SBML_SUFFIXES, load_model
from epiaudit.model.model import Model
from epiaudit.paper.fields import safe_key
from epiaudit.paper.foresee import foresee_claims, foresee_outputs
from epiaudit.paper.load_claims import add_claims, check_published
from epiaudit.paper.load_outputs import add_outputs, check_data, check_scenarios
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config, PaperFile
from epiaudit.paper.spans import set_spans

# Named targets of the workflow, which a paper's own target must not hide.
RESERVED: tuple[str, ...] = (
    "all",
    "figures",
    "audit",
    "report",
    "analysis",
    "shard",
    "figure",
    "claims",
    "chapter",
    "sbml",
    "manifest",
    "tables",
    "audit_table",
    "report_html",
    "report_pdf",
    "referee_note",
    "artifact_sketches",
)


@dataclass(frozen=True)
class Project:
    """A project's folder, its config, and the papers that the config selects."""

    root: Path
    config: Config
    papers: dict[str, Paper]


def load_project(
    root: Path, overrides: Mapping[str, Any] | None = None, foresee: bool = False
) -> Project:
    """Load the project in a folder, with `overrides` laid over its config.yaml.

    Raises one InputError that lists every mistake in every file. With `foresee`, that includes
    those that would spoil only one claim or figure.
    """
    problems: list[str] = []
    folders = sorted(p.name for p in (root / "config/papers").glob("[!.]*") if p.is_dir())
    config = _load_config(root, overrides or {}, folders, problems)
    papers = {}
    for key in dict.fromkeys(folders if config.papers is None else config.papers):
        try:
            if key in folders:
                papers[key] = load_paper(root, key, foresee)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return Project(root, config, papers)


def _load_config(
    root: Path, overrides: Mapping[str, Any], folders: list[str], problems: list[str]
) -> Config:
    try:
        stored = read_yaml(root / "config/config.yaml")
    except InputError as error:
        problems.append(str(error))
        return Config()
    data: dict[str, Any] = {}
    for document in (stored, Document("--config", dict(overrides))):
        if part := document.validate(Config, document.data):
            for key, value in part.model_dump(exclude_unset=True).items():
                is_section = isinstance(value, dict)
                data[key] = data.get(key, {}) | value if is_section else value
            for paper in part.papers or []:
                with document.checking("papers"):
                    require_known(paper, folders, "paper")
        problems += document.problems
    return Config.model_validate(data)


def check_paper_key(key: str) -> None:
    """Raise an InputError if the key cannot name a paper's folder and its target."""
    if safe_key(key) in RESERVED:
        raise InputError(f"'{key}' is the name of a rule. Give the paper another.")


def load_paper(root: Path, key: str, foresee: bool = False) -> Paper:
    """Load the paper in config/papers/<key> under the root, or raise with all its mistakes.

    `foresee` is as for `load_project`.
    """
    folder = root / "config/papers" / key
    with located(str(folder)):
        check_paper_key(key)
    problems: list[str] = []
    models, broken = _load_models(folder, problems)
    main = _read(folder / "paper.yaml", problems)
    claims = _read(folder / "claims.yaml", problems) if (folder / "claims.yaml").exists() else None
    declared = main.validate(PaperFile, main.data) if main else None
    # With paper.yaml broken, only the form of the other files can be checked.
    code = root / "workflow/papers" / key
    paper = Paper(key, folder, code, declared or PaperFile(title=""), models if declared else {})
    paper.broken = broken
    if main:
        check_data(paper, main)
        check_scenarios(paper, main)
        add_outputs(paper, main)
    if claims:
        add_claims(paper, claims)
    if main and (claims or not problems):
        check_published(paper, main)
    for document, look_ahead in ((main, foresee_outputs), (claims, foresee_claims)):
        if foresee and document and paper.models:
            look_ahead(paper, document)
    for document in filter(None, (main, claims)):
        problems += sorted(document.problems, key=_line)
    if problems:
        raise InputError("\n".join([*problems, *paper.notes]))
    set_spans(paper)
    return paper


def _line(problem: str) -> int:
    """The line number in a message, or 0 if it has none."""
    digits = problem.partition(".yaml:")[2].partition(":")[0]
    return int(digits) if digits.isdigit() else 0


def _read(path: Path, problems: list[str]) -> Document | None:
    try:
        return read_yaml(path)
    except InputError as error:
        problems.append(str(error))
        return None


def model_paths(folder: Path) -> list[Path]:
    """The model files of the paper in this folder."""
    suffixes = (".yaml", ".yml", *SBML_SUFFIXES)
    return [p for p in sorted(folder.glob("models/[!.]*")) if p.suffix.lower() in suffixes]


def _load_models(folder: Path, problems: list[str]) -> tuple[dict[str, Model], list[str]]:
    """Those that load, and the names of the others."""
    paths = model_paths(folder)
    if not paths:
        problems.append(f"{folder / 'models'}: holds no model. Add one, such as sir.yaml.")
    models = {}
    for path in paths:
        try:
            with located(str(path)):
                if safe_key(path.stem) in models:
                    raise InputError("two models share this name. Keep one.")
            models[path.stem] = load_model(path)
        except InputError as error:
            problems.append(str(error))
    return models, [path.stem for path in paths if path.stem not in models]
