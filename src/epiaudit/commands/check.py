"""Validate a project without running anything."""

from pathlib import Path

from epiaudit.errors import InputError
from epiaudit.model.load import load_model
from epiaudit.model.model import Model
from epiaudit.paper.load import load_project


def require_project(directory: Path) -> None:
    """Raise InputError unless the directory holds a project."""
    if not (directory / "config/config.yaml").is_file():
        raise InputError(
            f"{directory / 'config/config.yaml'}: not found, so this is not a project. "
            "Go to one, or make one with 'epiaudit init DIR'."
        )


def check(path: Path | None, directory: Path) -> None:
    """Validate the model file or the project at `path`, or else the project in `directory`.

    Prints what each paper holds, and what was assumed of its models.
    Mistakes are raised together, as one InputError.
    """
    if path and path.is_file():
        _print_assumed(load_model(path))
        print(f"{path}: no mistakes.")
        return
    require_project(directory := path or directory)
    for key, paper in load_project(directory, foresee=True).papers.items():
        figures = sum(output.is_figure for output in paper.outputs.values())
        counts = len(paper.models), figures, len(paper.outputs) - figures, len(paper.claims)
        print("{}: models {}, figures {}, tables {}, claims {}".format(key, *counts))
        for note in paper.notes:
            print(note)
        for model in paper.models.values():
            _print_assumed(model)
    print("No mistakes.")


def _print_assumed(model: Model) -> None:
    if model.writing.assumed:
        print(f"{model.source}: assumed:", *model.writing.assumed, sep="\n  ")
