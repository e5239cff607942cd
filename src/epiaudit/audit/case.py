"""What a check is given, and what it returns."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.formulas import Formulas
from epiaudit.analysis.quantities import Quantities
from epiaudit.analysis.solve import Solver
from epiaudit.errors import InputError
from epiaudit.model.model import Model
from epiaudit.model.syntax import parse
from epiaudit.paper.claims import Claim
from epiaudit.paper.paper import Paper, Setup
from epiaudit.paper.schema import Config

EVIDENCE = ("algebra", "counterexample", "numerical", "sampled")


@dataclass
class Finding:
    """`holds` is None where the paper omits something that the answer depends on.

    `published` and `computed` are plain text for the table. The report typesets `shown`, a list
    of (label, LaTeX) pairs, in their place; a text that starts with $ is prose with mathematics.
    """

    holds: bool | None
    computed: str
    criterion: str
    published: str = ""
    evidence: str = "numerical"
    near: bool = False  # a number that misses by under 2%
    shown: list[tuple[str, str]] = field(default_factory=list)
    cause: str = ""


@dataclass(frozen=True)
class Case:
    """One claim under one reading."""

    paper: Paper
    name: str
    claim: Claim
    reading: str
    setup: Setup
    config: Config
    results: Path

    @property
    def model(self) -> Model:
        return self.setup.model

    @cached_property
    def formulas(self) -> Formulas:
        file = self.paper.claims_file
        notation = {
            name: parse(text) for name, text in file.notation.get(self.setup.key, {}).items()
        }
        return Formulas(self.model, notation, file.variables)

    @cached_property
    def quantities(self) -> Quantities:
        return Quantities(
            self.formulas, solver=Solver(self.config.solver.rtol, self.config.solver.atol)
        )

    def value(self, quantity: str, **parameters: Any) -> float:
        return self.quantities.at(parameters).one(quantity)

    def rng(self) -> np.random.Generator:
        """Seeded by the claim's id, so that adding a claim leaves the others as they were."""
        return np.random.default_rng([self.config.seed, zlib.crc32(self.name.encode())])

    def table(self, name: str) -> pd.DataFrame:
        """The data behind a figure or table, under this reading."""
        if name not in self.claim.reads:
            raise InputError(
                f"the check reads '{name}'. List it under 'see', so that it is built first."
            )
        return self.paper.table(self.results, name, self.reading)
