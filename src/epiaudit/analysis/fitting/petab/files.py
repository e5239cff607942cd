"""Open a PEtab problem with the petab library. What we cannot fit is refused by name."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from petab import v1 as petab
from petab.v1.models.sbml_model import SbmlModel

from epiaudit.errors import InputError
from epiaudit.files.yamlfile import read_yaml
from epiaudit.model.sbml.document import open_document

MOST_COMPLAINTS = 1000  # that are kept of the library's checks


def open_problem(path: Path) -> tuple[Any, Path]:
    """The library's `Problem` for a YAML file, and the path of its SBML model.

    Raises InputError if the library's checks fail, or with a line for each feature that we lack.
    """
    listed = _listing(path)

    def table(key: str, reader: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        parts = []
        for file in _files(path, listed, key):
            with _blamed_on(file):
                parts.append(reader(str(file)))
        return petab.concat_tables(parts)

    sbml, *others = _files(path, listed, "sbml_files")
    if others:
        raise InputError(f"{path}: sbml_files: several models are not supported. Keep one.")
    problem = petab.Problem(
        model=SbmlModel(sbml_document=open_document(sbml), model_id=sbml.stem),
        condition_df=table("condition_files", petab.get_condition_df),
        measurement_df=table("measurement_files", petab.get_measurement_df),
        observable_df=table("observable_files", petab.get_observable_df),
        parameter_df=table("parameter_file", petab.get_parameter_df),
    )
    _lint(path, problem)
    with _blamed_on(path):  # the library leaves the nominal values of estimates unchecked
        filled(problem.parameter_df, "nominalValue").astype(float)
    if lines := [f"{path}: {line}" for line in _unsupported(problem)]:
        raise InputError("\n".join(lines))
    return problem, sbml


def filled(table: pd.DataFrame, column: str) -> pd.Series:
    """The cells of an optional column that are not empty."""
    cells = table.get(column, pd.Series(dtype=object)).dropna()
    return cells[cells != ""]


def _listing(path: Path) -> dict[str, Any]:
    """The keys of the YAML file, with those of its one problem among them."""
    data = read_yaml(path).data
    if not isinstance(data, dict) or "format_version" not in data:
        raise InputError(f"{path}: has no format_version. Give the YAML file of a PEtab problem.")
    if str(version := data["format_version"]).split(".")[0] != "1":
        raise InputError(
            f"{path}: PEtab format version {version} is not supported. Write it in version 1."
        )
    if data.get("extensions"):
        raise InputError(f"{path}: extensions are not supported. Write the problem without them.")
    problems = data.get("problems")
    if not (isinstance(problems, list) and len(problems) == 1 and isinstance(problems[0], dict)):
        raise InputError(f"{path}: problems: several, or none, are not supported. List one.")
    return data | problems[0]


def _files(path: Path, listed: dict[str, Any], key: str) -> list[Path]:
    """The files under a key. They are on this machine: no address is fetched."""
    names = listed.get(key)
    if not names:
        raise InputError(f"{path}: {key} is missing. Add it.")
    files = [path.parent / str(name) for name in (names if isinstance(names, list) else [names])]
    for file in files:
        if not file.is_file():
            raise InputError(f"{path}: {key}: there is no file {file}. Check the path.")
    return files


@contextmanager
def _blamed_on(file: Path) -> Iterator[None]:
    """Turn the errors that the library and pandas raise for a bad file into ours."""
    try:
        # Its use of pandas is deprecated in places, and its release 0.7 fails on pandas 3's text.
        with (
            warnings.catch_warnings(action="ignore", category=DeprecationWarning),
            pd.option_context("future.infer_string", False),
        ):
            yield
    except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: not valid PEtab ({error}). Correct it.") from None


def _lint(path: Path, problem: Any) -> None:
    """Raise InputError with what the library's checks find, which it only logs."""
    logger, kept = logging.getLogger("petab"), BufferingHandler(MOST_COMPLAINTS)
    kept.setLevel(logging.ERROR)
    logger.addHandler(kept)
    propagated, logger.propagate = logger.propagate, False
    try:
        with _blamed_on(path):
            has_errors = petab.lint_problem(problem)
    finally:
        logger.removeHandler(kept)
        logger.propagate = propagated
    if has_errors:
        found = [" ".join(record.getMessage().split()) for record in kept.buffer]
        reasons = "; ".join(reason for reason in found if reason != "Not OK")
        raise InputError(f"{path}: not valid PEtab ({reasons}). Correct it.")


def _unsupported(problem: Any) -> Iterator[str]:
    measurements, parameters = problem.measurement_df, problem.parameter_df
    if len(filled(measurements, "preequilibrationConditionId")):
        yield "pre-equilibration is not supported. Give the steady state as initial values."
    times = measurements["time"].astype(float)
    if np.isinf(times).any():
        yield "a measurement at steady state (time inf) is not supported. Give it a late time."
    if (times < 0).any():
        yield "a measurement before time 0 is not supported. Count time from the start."
    # A prior without numbers of its own is flat within the bounds, and so moves no optimum.
    estimated = parameters[parameters["estimate"].astype(int) == 1]
    if len(priors := filled(estimated, "objectivePriorParameters")):
        yield (
            f"an objective prior, as on '{priors.index[0]}', is not supported. Remove the priors "
            "to fit by likelihood alone."
        )
    noises = filled(problem.observable_df, "noiseDistribution")
    if len(others := noises[noises != "normal"]):
        yield f"{others.iloc[0]} noise, as on '{others.index[0]}', is not supported. Use normal."
