"""Kinds that show what it takes to bring the reproduction number down."""

import math
from typing import Annotated

from pydantic import Field

from epiaudit.model.schema import Name, Range
from epiaudit.paper.fields import Grids, Keys, Names, Positive
from epiaudit.paper.kinds.base import Analysis, WithClaims


class ControlCurves(Analysis):
    """The reproduction number against each control in turn."""

    name = "control_curves"
    runs_in = "controls:curves"
    needs = "R0"
    grid_keys = ("controls",)

    controls: Annotated[Grids, Field(min_length=1)]

    @property
    def grid_size(self) -> int:
        """The size of the largest grid, as the controls vary one at a time."""
        return max(grid.size for grid in self.controls.values())


class Thresholds(WithClaims):
    """The value of each control at which the reproduction number is one."""

    name = "thresholds"
    runs_in = "controls:thresholds"
    is_figure = False
    always_names_reading = True
    needs = "R0"
    parameter_keys = ("controls",)

    controls: Names
    published: Keys = Field([], description="Claims whose parameters and number to show beside")


class Intervention(WithClaims):
    """The smallest change in the controls that brings the reproduction number to a target."""

    name = "intervention"
    runs_in = "controls:intervention"
    is_figure = False
    is_extension = True
    needs = "R0"
    parameter_keys = ("controls", "weights", "bounds")

    controls: Names
    target: Positive = 1.0
    weights: dict[Name, Positive] = {}
    bounds: dict[Name, Range] = {}
    published: Keys = Field([], description="Claims whose parameters to compare")


class Frontier(ControlCurves):
    """For each pair of controls, the line on which the reproduction number is one."""

    name = "frontier"
    runs_in = "controls:frontier"
    is_extension = True

    controls: Annotated[Grids, Field(min_length=2)]

    @property
    def grid_size(self) -> int:
        """The size of the largest grid of two controls."""
        sizes = sorted(grid.size for grid in self.controls.values())
        return math.prod(sizes[-2:])
