"""A PEtab problem as one of ours: one model, and an experiment for each condition."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from petab.v1 import split_parameter_replacement_list

from epiaudit.analysis.fitting.fit import fit_problem
from epiaudit.analysis.fitting.petab.files import filled, open_problem
from epiaudit.analysis.fitting.petab.formulas import tree_of
from epiaudit.analysis.fitting.problem import Bounds, Experiment, Problem, Series
from epiaudit.analysis.fitting.result import LEVEL, Fit
from epiaudit.analysis.fitting.search import STARTS
from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse
from epiaudit.model.load import load_sbml
from epiaudit.model.model import Model
from epiaudit.model.sbml.mathml import formula, number, own_name

Settings = dict[str, dict[str, Node]]  # for each condition, the values that it gives


def fit_petab(
    path: str | PathLike[str], *, starts: int = STARTS, seed: int = 0, level: float = LEVEL
) -> Fit:
    """As `fit`, for the problem that a PEtab YAML file describes.

    The starts are random within the bounds, and owe nothing to the nominal values. The estimates
    are on the linear scale. Raises InputError, by name, for a feature that is not supported.
    """
    return fit_problem(read_petab(path), starts=starts, seed=seed, level=level)


def read_petab(path: str | PathLike[str]) -> Problem:
    """The problem in a PEtab YAML file, whose model has the nominal values. Raises InputError."""
    tables, sbml = open_problem(Path(path))
    with located(str(path)):
        nominal, estimate = _parameters(tables.parameter_df)
        measured = dict(list(tables.measurement_df.groupby("simulationConditionId", sort=False)))
        settings = _settings(tables.condition_df.loc[list(measured)])
        starts, handles = _starts(settings, nominal, tables.model)
        model = _unbounded(load_sbml(sbml, starts=starts), [*estimate, *handles.values()])
        experiments = [
            Experiment(
                list(_series(rows, tables.observable_df)),
                {handles[n]: unparse(x) for n, x in settings[condition].items() if n in handles},
                name=str(condition),
            )
            for condition, rows in measured.items()
        ]
        return Problem(model, experiments, estimate)


def _parameters(table: pd.DataFrame) -> tuple[dict[str, Node], dict[str, Bounds]]:
    """The nominal value of each parameter, and the bounds of those that are estimated."""
    nominal, estimate = {}, {}
    for identifier, row in table.iterrows():
        name, value = own_name(str(identifier)), float(row.get("nominalValue", math.nan))
        if int(row["estimate"]):
            low, high = float(row["lowerBound"]), float(row["upperBound"])
            is_logged = row["parameterScale"] != "lin"
            if low != high:
                estimate[name] = Bounds(low, high, "log" if is_logged else "linear")
            if low == high or math.isnan(value):  # the model needs some value
                value = (low + high) / 2
        if math.isnan(value):
            raise InputError(f"'{identifier}' has no nominalValue. Give it one.")
        nominal[name] = number(value)
    return nominal, estimate


def _settings(table: pd.DataFrame) -> Settings:
    """What each condition sets. An empty cell sets nothing."""
    settings: Settings = {condition: {} for condition in table.index}
    columns = table.columns.drop("conditionName", errors="ignore")
    for column in columns:
        for condition, cell in filled(table, column).items():
            if cell in columns:
                raise InputError(
                    f"the condition '{condition}' sets '{column}' to '{cell}', which conditions "
                    "set too. That is not supported. Give the value itself."
                )
            settings[condition][own_name(column)] = tree_of(cell)
    return settings


def _starts(
    settings: Settings, nominal: dict[str, Node], sbml: Any
) -> tuple[dict[str, Node], dict[str, str]]:
    """The values at t = 0 for the import, and a new parameter for each in which conditions differ.

    An experiment sets that parameter. So initial assignments that use a species or a size follow
    the condition, just as those that use a parameter do.
    """
    starts, handles = dict(nominal), {}
    for name in dict.fromkeys(name for each in settings.values() for name in each):
        given = [each[name] for each in settings.values() if name in each]
        is_always_set = len(given) == len(settings)
        if is_always_set and len(set(given)) == 1:
            starts[name] = given[0]
            continue
        handle = f"{name}_at_start"
        while handle in starts or sbml.has_entity_with_id(handle):
            handle += "_"
        handles[name], starts[name] = handle, parse(handle)
        starts[handle] = given[0] if is_always_set else Node("own", value=name)
    return starts, handles


def _unbounded(model: Model, varied: Collection[str]) -> Model:
    """The model with any value allowed for a parameter, as in SBML. Raises InputError if one that
    the import had to fix follows the `varied` ones."""
    moving = set(varied)
    for name, tie in model.ties.items():
        if moving.intersection(names_in(tie)):
            moving.add(name)
    parameters = dict(model.declared.parameters)
    for name, entry in parameters.items():
        if entry.range[0] < entry.range[1]:
            parameters[name] = entry.model_copy(update={"range": (-math.inf, math.inf)})
        elif name in moving:
            raise InputError(
                f"'{name}' cannot be estimated or differ between conditions, as it is a "
                "stoichiometry, or a size that converts between the species of a reaction. "
                "Fix its value, or write the reaction as rate rules."
            )
    return model.redeclared(parameters=parameters)


def _series(measurements: pd.DataFrame, observables: pd.DataFrame) -> Iterator[Series]:
    """One condition's measurements, split wherever their formulas differ."""
    for name, rows in measurements.groupby("observableId", sort=False):
        observable = observables.loc[name]
        transformation = filled(observables, "observableTransformation").get(name, "lin")
        noise = "normal" if transformation == "lin" else "lognormal"
        alike = defaultdict(list)
        with located(f"observable '{name}'"):
            value, scale = (tree_of(observable[f"{of}Formula"]) for of in ("observable", "noise"))
            if transformation == "log10":
                scale = formula("x*log(10)", x=scale)
            for row in rows.to_dict("records"):
                placeholders = _placeholders(name, row)
                own_value = substitute(value, placeholders)
                own_scale = substitute(scale, placeholders)
                # Rows with known scales stay together, however those differ.
                known = math.nan if names_in(own_scale) else float(evaluate(own_scale, {}))
                key = own_value, own_scale if names_in(own_scale) else None
                alike[key].append((row["time"], row["measurement"], known))
        for (own_value, unknown), points in alike.items():
            times, values, scales = zip(*points, strict=True)
            given = scales if unknown is None else unparse(unknown)
            yield Series(name, unparse(own_value), times, values, noise, given)


def _placeholders(observable: str, row: dict[str, Any]) -> dict[str, Node]:
    """What a row of measurements puts for observableParameter1_y, noiseParameter1_y and so on."""
    return {
        f"{kind}{position}_{observable}": tree_of(cell)
        for kind in ("observableParameter", "noiseParameter")
        for position, cell in enumerate(split_parameter_replacement_list(row.get(f"{kind}s")), 1)
    }
