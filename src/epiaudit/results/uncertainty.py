"""A study of uncertain parameters, and its summaries.

A row of draws holds the parameters, the outcomes, the outcomes at the crossed row, and the events.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import WORTH_COMPILING
from epiaudit.analysis.ode.trajectories import paths
from epiaudit.analysis.points import points
from epiaudit.analysis.quantities.values import Quantities, why_undefined
from epiaudit.analysis.sampling import global_sensitivity
from epiaudit.analysis.sampling.global_sensitivity import CONSTANT
from epiaudit.analysis.sampling.intervals import wilson_interval
from epiaudit.errors import InputError, Undefined, located
from epiaudit.progress import progress
from epiaudit.results.task import Result, Task, blocks

NOISE = 10  # times the error at the nominal values, which other samples may exceed


def _values(task: Task, shares: np.ndarray) -> dict[str, np.ndarray]:
    """Parameter columns, from a column of shares in (0, 1) for each."""
    model, columns = task.model, {}
    for (name, declared), column in zip(task.study.distributions.items(), shares.T, strict=True):
        with located(f"distributions.{name}"):
            if name in model.ties:
                raise InputError("is tied to other parameters. Give those the distribution.")
            [(family, numbers)] = declared.families().items()
            law = global_sensitivity.distribution(family, numbers, float(model.values[name]))
            bounds = model.declared.parameters[name].range
            columns[name] = global_sensitivity.quantiles_in_range(law, bounds, column)
    return columns


def _sample(task: Task, rows: range) -> dict[str, np.ndarray]:
    size = len(task.study.distributions)
    stream = np.random.PCG64(task.seed).advance(rows.start * size)
    return _values(task, np.random.Generator(stream).random((len(rows), size)))


def sample_study(task: Task, rows: range) -> np.ndarray:
    study, pieces = task.study, []
    scope = replace(
        task.quantities, solver=replace(task.solver, compiled=2 * task.rows >= WORTH_COMPILING)
    )
    for block in progress(list(blocks(rows)), "blocks"):
        sample = np.column_stack(list(_sample(task, block).values()))
        plain, mixed = (
            scope.at(dict(zip(study.distributions, table.T, strict=True)))
            for table in (sample, global_sensitivity.crossed(sample))
        )
        if not (plain.batch.usable & mixed.batch.usable).all():
            raise InputError(
                "distributions: a sample puts a tied parameter out of its range, or makes an "
                "initial value negative. Narrow them."
            )
        columns = [each.of(text) for each in (plain, mixed) for text in study.outcomes.values()]
        pieces.append(np.column_stack([sample, *columns, *map(plain.of, study.events.values())]))
        if not np.isfinite(pieces[-1]).all():
            _explain_undefined([plain, mixed], [*study.outcomes.values(), *study.events.values()])
    return np.concatenate(pieces)


def _explain_undefined(scopes: list[Quantities], texts: list[str]) -> None:
    for scope, text in itertools.product(scopes, texts):
        if not np.isfinite((found := scope.estimate(text)).value).all():
            reason = why_undefined(text, found)
            raise Undefined(f"outcomes: for some samples, {reason} Or narrow the distributions.")


def _outcomes(task: Task, values: np.ndarray) -> np.ndarray:
    """A column for each outcome. One that varies by no more than its own error is constant."""
    columns = np.array(values)
    for column, text in zip(columns.T, task.study.outcomes.values(), strict=True):
        nominal = task.quantities.estimate(text)
        if np.abs(column - nominal.value[0]).max() <= NOISE * nominal.error[0]:
            column[:] = nominal.value[0] if abs(nominal.value[0]) > nominal.error[0] else 0
    return columns


def _split(task: Task) -> list[np.ndarray]:
    count = len(task.study.outcomes)
    edges = np.cumsum([len(task.study.distributions), count, count])
    sample, plain, mixed, events = np.split(task.sampled_rows(), edges, axis=1)
    return [sample, _outcomes(task, plain), _outcomes(task, mixed), events]


def ranges(task: Task) -> Result:
    ends = _values(task, np.tile([[0.025], [0.975]], len(task.study.distributions)))
    rows = []
    for name, declared in task.study.distributions.items():
        [(family, numbers)] = declared.families().items()
        law = (
            f"uniform within {numbers:.0%}"
            if family == "within"
            else f"{family.replace('_', '-')} ({', '.join(f'{n:.4g}' for n in numbers)})"
        )
        rows.append((name, float(task.model.values[name]), law, *ends[name], declared.source))
    return Result(
        pd.DataFrame(
            rows, columns=["parameter", "nominal", "distribution", "2.5%", "97.5%", "source"]
        )
    )


def spread(task: Task) -> Result:
    rows = [
        (
            label,
            task.quantities.one(text),
            y.mean(),
            y.std(ddof=1),
            *np.quantile(y, [0.025, 0.5, 0.975]),
        )
        for (label, text), y in zip(task.study.outcomes.items(), _split(task)[1].T, strict=True)
    ]
    columns = ["outcome", "nominal", "mean", "sd", "2.5%", "median", "97.5%"]
    return Result(pd.DataFrame(rows, columns=columns))


def chances(task: Task) -> Result:
    hits = _split(task)[3].sum(axis=0)
    table = pd.DataFrame({"event": list(task.study.events), "probability": hits / task.rows})
    table["low"], table["high"] = wilson_interval(hits, task.rows)
    return Result(table)


def histograms(task: Task) -> Result:
    tables, marks, panels = [], [], {}
    for (label, text), y in zip(task.study.outcomes.items(), _split(task)[1].T, strict=True):
        # A constant gets one narrow bar, in the middle of a range around it.
        reach = (0.05 * abs(y[0]) or 1) if np.ptp(y) <= CONSTANT * abs(y[0]) else 0
        counts, edges = np.histogram(y, 41 if reach else 40, (y.min() - reach, y.max() + reach))
        outline = {"value": np.repeat(edges, 2), "share": np.pad(np.repeat(counts / len(y), 2), 1)}
        tables.append(pd.DataFrame({"outcome": label, **outline}))
        marks.append({"label": "nominal value", "x": task.quantities.one(text), "panel": label})
        panels[label] = {"title": "", "x": label}
    plot = {"x": "value", "y": ["share"], "panel": "outcome", "share_y": False}
    return Result(pd.concat(tables), plot | {"y_label": "share of samples"}, marks, panels)


def indices(task: Task) -> Result:
    sample, plain, mixed, _ = _split(task)
    names, tables = list(task.study.distributions), []
    for column, (label, text) in enumerate(task.study.outcomes.items()):
        pieces = (slice(block.start, block.stop) for block in blocks(range(task.rows)))
        groups = [
            global_sensitivity.saltelli_groups(plain[p, column], mixed[p, column], len(names))
            for p in pieces
        ]
        sobol = global_sensitivity.sobol_indices(np.concatenate(groups), task.seed)
        # An outcome that is zero at the nominal values has no relative change.
        local = [
            task.quantities.one(f"piecewise(elasticity({text}, {n}), ({text}) != 0, 0)")
            if np.ptp(plain[:, column])
            else 0.0
            for n in names
        ]
        measures: dict[str, Any] = {
            "local elasticity": (local, local, local),
            "PRCC": global_sensitivity.partial_rank_correlations(sample, plain[:, column]),
        }
        for key, measure in (("S1", "Sobol, first order"), ("ST", "Sobol, total")):
            value, half = sobol[key]
            measures[measure] = value, value - half, value + half
        for measure, (value, low, high) in measures.items():
            row = {"outcome": label, "measure": measure, "parameter": names}
            tables.append(pd.DataFrame(row | {"value": value, "low": low, "high": high}))
    plot = {
        "type": "bars",
        "x": "value",
        "y": ["parameter"],
        "colour": "outcome",
        "panel": "measure",
    }
    return Result(pd.concat(tables), plot | {"band": ["low", "high"]})


def bands(task: Task) -> Result:
    batch = points(task.model, _sample(task, range(task.settings.samples)))
    solver = replace(
        task.solver, rtol=max(task.solver.rtol, 1e-7), atol=max(task.solver.atol, 1e-12)
    )
    low, median, high = np.quantile(
        task.total(paths(batch, task.times, solver)), [0.025, 0.5, 0.975], axis=0
    )
    nominal = task.total(paths(points(task.model), task.times, task.solver)[0])
    table = pd.DataFrame(
        {"t": task.times, "median": median, "low": low, "high": high, "nominal": nominal}
    )
    labels = {
        "nominal": "nominal values",
        "band": f"middle 95% of {task.settings.samples:,} samples",
    }
    plot = {"x": "t", "y": ["median", "nominal"], "band": ["low", "high"], "labels": labels}
    return Result(table, plot | {"y_label": task.total_label})
