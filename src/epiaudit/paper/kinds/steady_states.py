"""Kinds that show equilibria."""

from typing import Annotated

from pydantic import Field

from epiaudit.paper.kinds.base import Analysis, OfTotal, OneGrid


class Equilibria(Analysis):
    """The equilibria at the scenario's values, with their stability."""

    name = "equilibria"
    runs_in = "steady_states:equilibria"
    is_figure = False
    needs = "endemic"


class Bifurcation(OfTotal):
    """The branches of equilibria along one parameter."""

    name = "bifurcation"
    runs_in = "steady_states:bifurcation"
    is_extension = True
    needs = "endemic"
    grid_keys = ("vary",)

    vary: Annotated[OneGrid, Field(min_length=1)]
