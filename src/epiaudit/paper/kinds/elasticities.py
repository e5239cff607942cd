"""Kinds that show how a solution responds to its parameters."""

from pydantic import Field

from epiaudit.paper.fields import Names, Positive
from epiaudit.paper.kinds.base import Observable, OneGrid, OverTime


class Elasticities(OverTime):
    """The elasticity of a compartment, or another expression, to each parameter, against time."""

    name = "elasticities"
    runs_in = "elasticities:elasticities"
    solved_again = True
    parameter_keys = ("to",)
    state_keys = ("of",)
    grid_keys = ("vary",)

    of: Observable
    to: Names = Field([], description="Parameters; by default all")
    vary: OneGrid = {}


class Convergence(OverTime):
    """How far difference quotients are from the exact elasticities, for each step."""

    name = "convergence"
    runs_in = "elasticities:convergence"
    is_figure = False
    parameter_keys = ("to",)
    state_keys = ("of",)

    of: Observable
    to: Names = []
    steps: list[Positive] = [1e-2, 1e-3, 1e-4, 1e-5]
