"""What the function behind a figure or table is given, and what it returns."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.quantities import observed
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import ModelWarning
from epiaudit.model.model import Model
from epiaudit.model.typeset import expression_label
from epiaudit.paper import kinds
from epiaudit.paper.paper import Paper
from epiaudit.results.units import compartment_unit, with_unit

Kind = TypeVar("Kind", bound=kinds.Analysis, covariant=True)

MIDDLE_95 = (0.025, 0.975)  # the quantiles that bound a band or an interval
TINY = 1e-300  # stands in for zero in a divisor or a logarithm


class Published(NamedTuple):
    """The values that a claim sets, and the number that it prints, if any."""

    parameters: dict[str, float]
    printed: str


@dataclass(frozen=True)
class Task(Generic[Kind]):
    """One model at one set of values. A table with readings or cases has a task for each.

    Annotate it with its kind, as `Task[kinds.Sweep]`, and mypy checks the use of `settings`.
    """

    settings: Kind  # the keys of the figure or table
    model: Model
    solver: Solver
    seed: int
    rows: int  # how many runs, samples or grid points there are to draw
    sampled_rows: Callable[[], np.ndarray]  # all of them, from the shards or computed now
    source: kinds.Analysis  # what declares those rows: its study, or else `settings` again
    age: dict[str, Any] | None  # the scenario's `oldest`, `step` and `rates`, with files read
    published: list[Published]
    code: Path  # the folder of the paper's own Python
    key: str = ""  # the model's name in the paper
    paper: Paper | None = None
    profile_rows: Callable[[], np.ndarray] = lambda: np.empty((0, 0))  # of its fit, as are its rows

    def data(self, name: str) -> pd.DataFrame:
        """The table in a file that paper.yaml declares under `data`."""
        return cast(Paper, self.paper).data(name)

    def data_path(self, name: str) -> Path:
        """The path of a file or folder that paper.yaml declares under `data`."""
        return cast(Paper, self.paper).data_path(name)

    @property
    def study(self: "Task[kinds.Study | kinds.OfStudy]") -> kinds.Study:
        """The study that the task samples or summarises."""
        return cast(kinds.Study, self.source)

    @property
    def times(self: "Task[kinds.OverTime]") -> np.ndarray:
        """The times from 0 to `until`: evenly spaced, or as squares with `dense_start`."""
        shares = np.linspace(0, 1, self.settings.points)
        return self.settings.until * (shares**2 if self.settings.dense_start else shares)

    @property
    def quantities(self) -> Quantities:
        """What evaluates quantities, such as R0, for the task's model and solver."""
        return Quantities(Formulas(self.model), solver=self.solver)

    @property
    def counted(self: "Task[kinds.OfTotal]") -> list[str]:
        """The compartments or expressions under `of`, or else the infected, or else all."""
        return self.settings.of or self.model.infected or self.model.compartments

    @property
    def counts_individuals(self: "Task[kinds.OfTotal]") -> bool:
        """Whether all that is counted is a compartment."""
        return {*self.counted} <= self.model.initial.keys()

    def total(self: "Task[kinds.OfTotal]", states: np.ndarray) -> np.ndarray:
        """The sum of what is counted, from states whose last axis is the compartment. For an
        expression, the one before is the task's `times`."""
        if not self.counts_individuals:
            times = cast(Task[kinds.OverTime], self).times
            runs = states.reshape(-1, *states.shape[-2:])
            totals = observed.in_runs(self.model, self.counted, times, runs).sum(axis=-1)
            return totals.reshape(states.shape[:-1])
        columns = [self.model.compartments.index(name) for name in self.counted]
        return states[..., columns].sum(axis=-1)

    @property
    def total_label(self: "Task[kinds.OfTotal]") -> str:
        """The label of an axis that shows `total`."""
        unit = compartment_unit(self.model) if self.counts_individuals else ""
        return with_unit(expression_label(" + ".join(self.counted)), unit)


@dataclass
class Result:
    """The table, with what a reader needs to draw or understand it."""

    table: pd.DataFrame
    plot: dict[str, Any] = field(default_factory=dict)  # default keys for `plot:`
    marks: list[dict[str, Any]] = field(default_factory=list)  # label, x and/or y, panel, hollow
    panels: dict[str, dict[str, str]] = field(default_factory=dict)  # title, x_label, y_label
    facts: dict[str, Any] = field(default_factory=dict)


def with_blanks(table: pd.DataFrame, note: str) -> pd.DataFrame:
    """The table with a blank for each undefined value. If any, the caption gets the note."""
    if table.isna().to_numpy().any():
        warnings.warn(note, ModelWarning, stacklevel=2)
    return blank_where_undefined(table)


def blank_where_undefined(table: pd.DataFrame) -> pd.DataFrame:
    """As `with_blanks`, where the caption has been told why already."""
    undefined = table.columns[table.isna().any()]
    return table if undefined.empty else table.astype(dict.fromkeys(undefined, object)).fillna("")


def blocks(rows: range) -> Iterator[range]:
    """Cut a range of rows into the blocks that are computed together.

    They are always the same, so that a row's result does not depend on how rows are sharded.
    """
    return (rows[first : first + kinds.BLOCK] for first in range(0, len(rows), kinds.BLOCK))
