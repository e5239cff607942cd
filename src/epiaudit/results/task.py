"""What the function behind a figure or table is given, and what it returns."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import ModelWarning
from epiaudit.model.model import Model
from epiaudit.model.typeset import name_latex
from epiaudit.paper.paper import Paper
from epiaudit.paper.sharding import BLOCK


class Published(NamedTuple):
    """The values that a claim sets, and the number that it prints, if any."""

    parameters: dict[str, float]
    printed: str


@dataclass(frozen=True)
class Task:
    """One model at one set of values. A table with readings or cases has a task for each."""

    settings: Any
    model: Model
    solver: Solver
    seed: int
    rows: int  # how many runs, samples or grid points there are to draw
    sampled_rows: Callable[[], np.ndarray]  # all of them, from the shards or computed now
    study: Any
    age: dict[str, Any] | None
    published: list[Published]
    code: Path
    key: str = ""  # the model's name in the paper
    paper: Paper | None = None

    def data(self, name: str) -> pd.DataFrame:
        """The table in a file that paper.yaml declares under `data`."""
        return cast(Paper, self.paper).data(name)

    def data_path(self, name: str) -> Path:
        return cast(Paper, self.paper).data_path(name)

    @property
    def times(self) -> np.ndarray:
        shares = np.linspace(0, 1, self.settings.points)
        return self.settings.until * (shares**2 if self.settings.dense_start else shares)

    @property
    def quantities(self) -> Quantities:
        return Quantities(Formulas(self.model), solver=self.solver)

    @property
    def counted(self) -> list[str]:
        """The compartments named by `of`, or else the infected ones."""
        return self.settings.of or self.model.infected or self.model.compartments

    def total(self, states: np.ndarray) -> np.ndarray:
        return states[..., [self.model.compartments.index(n) for n in self.counted]].sum(axis=-1)

    @property
    def total_label(self) -> str:
        return f"${' + '.join(map(name_latex, self.counted))}$ (individuals)"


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
    if not len(undefined := table.columns[table.isna().any()]):
        return table
    warnings.warn(note, ModelWarning, stacklevel=2)
    return table.astype(dict.fromkeys(undefined, object)).fillna("")


def blocks(rows: range) -> Iterator[range]:
    """Always the same pieces, so that a row's result does not depend on how rows are sharded."""
    return (rows[first : first + BLOCK] for first in range(0, len(rows), BLOCK))
