"""A study of uncertain parameters, and its summaries.

A row of draws holds the parameters, the outcomes, the outcomes at the crossed row, and the events.
"""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import WORTH_COMPILING
from epiaudit.analysis.ode.trajectories import observed
from epiaudit.analysis.quantities.values import Quantities, why_undefined
from epiaudit.analysis.sampling import global_sensitivity
from epiaudit.analysis.sampling.global_sensitivity import CONSTANT
from epiaudit.analysis.sampling.intervals import wilson_interval
from epiaudit.errors import InputError, Undefined, located
from epiaudit.paper import kinds
from epiaudit.progress import progress
from epiaudit.results.task import MIDDLE_95, Result, Task, blank_where_undefined, blocks

NOISE = 10  # times the error at the nominal values, which other samples may exceed
LOW_MEDIAN_HIGH = (MIDDLE_95[0], 0.5, MIDDLE_95[1])
BINS = 40  # in a histogram
CONSTANT_MARGIN = 0.05  # a constant's histogram reaches this share of it to either side
BAND_RTOL, BAND_ATOL = 1e-7, 1e-12  # a band's sampling error is far larger than these

StudyTask = Task[kinds.Study | kinds.OfStudy]


class Draws(NamedTuple):
    """A study's rows, split into its groups of columns."""

    parameters: np.ndarray
    outcomes: np.ndarray
    crossed_outcomes: np.ndarray  # at the rows of Saltelli's design
    events: np.ndarray


def _values(task: StudyTask, shares: np.ndarray) -> dict[str, np.ndarray]:
    """Parameter columns, from a column of shares in (0, 1) for each."""
    model, columns = task.model, {}
    for (name, declared), column in zip(task.study.distributions.items(), shares.T, strict=True):
        with located(f"distributions.{name}"):
            if name in model.ties:
                raise InputError("is tied to other parameters. Give those the distribution.")
            [(family, numbers)] = declared.families().items()
            law = global_sensitivity.law_of(family, numbers, float(model.values[name]))
            bounds = model.declared.parameters[name].range
            columns[name] = global_sensitivity.quantiles_in_range(law, bounds, column)
    return columns


def _sample(task: StudyTask, rows: range) -> dict[str, np.ndarray]:
    """The parameters of these rows, from one random stream that is advanced to the first."""
    size = len(task.study.distributions)
    stream = np.random.PCG64(task.seed).advance(rows.start * size)
    return _values(task, np.random.Generator(stream).random((len(rows), size)))


def sample_study(task: StudyTask, rows: range) -> np.ndarray:
    """Draw these rows of the study at random, and evaluate the outcomes and events at each."""
    study, pieces = task.study, []
    evaluations = 2 * task.rows  # each row, and its crossed row
    solver = replace(task.solver, compiled=evaluations >= WORTH_COMPILING)
    scope = replace(task.quantities, solver=solver)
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
        outcomes = [each.of(text) for each in (plain, mixed) for text in study.outcomes.values()]
        events = [plain.of(text) for text in study.events.values()]
        pieces.append(np.column_stack([sample, *outcomes, *events]))
        if not np.isfinite(pieces[-1]).all():
            _explain_undefined([plain, mixed], [*study.outcomes.values(), *study.events.values()])
    return np.concatenate(pieces)


def _explain_undefined(scopes: list[Quantities], texts: list[str]) -> None:
    for scope, text in itertools.product(scopes, texts):
        found = scope.estimate(text)
        if not np.isfinite(found.value).all():
            reason = why_undefined(text, found)
            raise Undefined(f"outcomes: for some samples, {reason} Or narrow the distributions.")


def _outcomes(task: StudyTask, values: np.ndarray) -> np.ndarray:
    """A column for each outcome. One that varies by no more than its own error is constant."""
    columns = np.array(values)
    for column, text in zip(columns.T, task.study.outcomes.values(), strict=True):
        nominal = task.quantities.estimate(text)
        if np.abs(column - nominal.value[0]).max() <= NOISE * nominal.error[0]:
            column[:] = nominal.value[0] if abs(nominal.value[0]) > nominal.error[0] else 0
    return columns


def _split(task: StudyTask) -> Draws:
    count = len(task.study.outcomes)
    edges = np.cumsum([len(task.study.distributions), count, count])
    sample, plain, mixed, events = np.split(task.sampled_rows(), edges, axis=1)
    return Draws(sample, _outcomes(task, plain), _outcomes(task, mixed), events)


def ranges(task: Task[kinds.Ranges]) -> Result:
    """For each uncertain parameter: its value, its distribution, and the exact middle 95%."""
    distributions = task.study.distributions
    ends = _values(task, np.column_stack([MIDDLE_95] * len(distributions)))
    rows = [
        (name, float(task.model.values[name]), _in_words(declared), *ends[name], declared.source)
        for name, declared in distributions.items()
    ]
    columns = ["parameter", "nominal", "distribution", "2.5%", "97.5%", "source"]
    return Result(pd.DataFrame(rows, columns=columns))


def _in_words(distribution: kinds.Distribution) -> str:
    [(family, numbers)] = distribution.families().items()
    if family == "within":
        return f"uniform within {numbers:.0%}"
    listed = ", ".join(f"{number:.4g}" for number in numbers)
    return f"{family.replace('_', '-')} ({listed})"


def spread(task: Task[kinds.Spread]) -> Result:
    """For each outcome: its nominal value, and its sample's mean, sd, median and middle 95%."""
    rows, samples = [], _split(task).outcomes.T
    for (label, text), values in zip(task.study.outcomes.items(), samples, strict=True):
        nominal, quantiles = task.quantities.one(text), np.quantile(values, LOW_MEDIAN_HIGH)
        rows.append((label, nominal, values.mean(), values.std(ddof=1), *quantiles))
    columns = ["outcome", "nominal", "mean", "sd", "2.5%", "median", "97.5%"]
    return Result(pd.DataFrame(rows, columns=columns))


def chances(task: Task[kinds.Chances]) -> Result:
    """For each event, the share of samples in which it holds, with its 95% Wilson interval."""
    hits = _split(task).events.sum(axis=0)
    table = pd.DataFrame({"event": list(task.study.events), "probability": hits / task.rows})
    table["low"], table["high"] = wilson_interval(hits, task.rows)
    return Result(table)


def histograms(task: Task[kinds.Histograms]) -> Result:
    """For each outcome, the outline of its histogram, with a mark at its nominal value."""
    tables, marks, panels = [], [], {}
    samples = _split(task).outcomes.T
    for (label, text), values in zip(task.study.outcomes.items(), samples, strict=True):
        tables.append(pd.DataFrame({"outcome": label, **_outline(values)}))
        marks.append({"label": "nominal value", "x": task.quantities.one(text), "panel": label})
        panels[label] = {"title": "", "x": label}
    plot = {"x": "value", "y": ["share"], "panel": "outcome", "share_y": False}
    return Result(pd.concat(tables), plot | {"y_label": "share of samples"}, marks, panels)


def _outline(values: np.ndarray) -> dict[str, np.ndarray]:
    """The corners of a histogram's bars. A constant gets one narrow bar, in the middle."""
    bins, margin = BINS, 0.0
    if np.ptp(values) <= CONSTANT * abs(values[0]):
        bins, margin = BINS + 1, CONSTANT_MARGIN * abs(values[0]) or 1
    counts, edges = np.histogram(values, bins, (values.min() - margin, values.max() + margin))
    heights = np.repeat(counts / len(values), 2)
    return {"value": np.repeat(edges, 2), "share": np.pad(heights, 1)}


def indices(task: Task[kinds.Indices]) -> Result:
    """For each outcome and parameter: the local elasticity, the PRCC, and both Sobol indices.

    The PRCC and the Sobol indices come with their 95% intervals.
    """
    draws, names, tables = _split(task), list(task.study.distributions), []
    for column, (label, text) in enumerate(task.study.outcomes.items()):
        plain, crossed = draws.outcomes[:, column], draws.crossed_outcomes[:, column]
        sobol = _sobol_indices(task, plain, crossed)
        local = [_elasticity(task, text, name) if np.ptp(plain) else 0.0 for name in names]
        measures: dict[str, Any] = {
            "local elasticity": (local, local, local),
            "PRCC": global_sensitivity.partial_rank_correlations(draws.parameters, plain),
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


def _sobol_indices(
    task: StudyTask, plain: np.ndarray, crossed: np.ndarray
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """One outcome's indices. The rows were crossed block by block, so they are grouped that way."""
    size, groups = len(task.study.distributions), []
    for block in blocks(range(task.rows)):
        rows = slice(block.start, block.stop)
        groups.append(global_sensitivity.saltelli_groups(plain[rows], crossed[rows], size))
    return global_sensitivity.sobol_indices(np.concatenate(groups), task.seed)


def _elasticity(task: StudyTask, outcome: str, parameter: str) -> float:
    """At the nominal values. An outcome that is zero there has no relative change, and gets 0."""
    return task.quantities.one(
        f"piecewise(elasticity({outcome}, {parameter}), ({outcome}) != 0, 0)"
    )


def bands(task: Task[kinds.Bands]) -> Result:
    """At each time: the median and middle 95% of sampled trajectories, and the nominal one."""
    model, sample = task.model, _sample(task, range(task.settings.samples))
    rtol, atol = max(task.solver.rtol, BAND_RTOL), max(task.solver.atol, BAND_ATOL)
    loose = replace(task.solver, rtol=rtol, atol=atol)
    totals = observed(model, task.counted, task.times, loose, sample).sum(axis=-1)
    low, median, high = np.quantile(totals, LOW_MEDIAN_HIGH, axis=0)
    nominal = observed(model, task.counted, task.times, task.solver)[0].sum(axis=-1)
    table = pd.DataFrame(
        {"t": task.times, "median": median, "low": low, "high": high, "nominal": nominal}
    )
    labels = {
        "nominal": "nominal values",
        "band": f"middle 95% of {task.settings.samples:,} samples",
    }
    plot = {"x": "t", "y": ["median", "nominal"], "band": ["low", "high"], "labels": labels}
    return Result(blank_where_undefined(table), plot | {"y_label": task.total_label})
