"""Kinds that evaluate quantities, at the scenario's values or across a grid."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from epiaudit.files.document import Schema
from epiaudit.model.model import Model
from epiaudit.model.schema import Expression, Overrides, Text
from epiaudit.paper.fields import Grids
from epiaudit.paper.kinds.base import Analysis
from epiaudit.paper.uses import Use, labelled_uses, uses_at


class QuantityTable(Analysis):
    """The value of each of several quantities."""

    name = "quantities"
    runs_in = "sweeps:quantities"
    is_figure = False

    quantities: Annotated[dict[str, Expression], Field(min_length=1)]

    def uses(self) -> Iterator[Use]:
        """Each of its quantities."""
        return labelled_uses("quantities", "quantity", self.quantities)


class Mark(Schema):
    """A vertical line, a horizontal one, or with both x and y a point."""

    label: Text
    x: Expression | None = None
    y: Expression | None = None


class Sweep(Analysis):
    """Quantities and regions at every point of a grid of parameters."""

    name = "sweep"
    runs_in = "sweeps:sweep"
    sampled_in = "sweeps:sample_sweep"
    grid_keys = ("vary",)

    vary: Annotated[Grids, Field(min_length=1)]
    columns: Overrides = Field({"R0": "R0"}, description="Quantities to compute at each point")
    regions: dict[str, Expression] = Field({}, description="The first that holds names the point")
    marks: list[Mark] = []

    def curves(self, model: Model) -> list[str]:
        """Its columns, and the values of a second parameter, which get a colour each."""
        second = list(self.vary.values())[1:2]
        return [*self.columns, *(f"{value:g}" for grid in second for value in grid.numbers())]

    def uses(self) -> Iterator[Use]:
        """The varied parameters, and the expressions of its columns, regions and marks."""
        yield from super().uses()
        yield from labelled_uses("columns", "quantity", self.columns)
        yield from labelled_uses("regions", "condition", self.regions)
        for index, mark in enumerate(self.marks):
            yield from uses_at(("marks", index), "quantity", filter(None, (mark.x, mark.y)))
