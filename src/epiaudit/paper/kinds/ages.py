"""Kinds for a model with age structure."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from epiaudit.model.schema import Name
from epiaudit.paper.fields import Grid, Points, Positive, Time
from epiaudit.paper.kinds.base import Analysis, OverTime
from epiaudit.paper.uses import Use


class ByAge(Analysis):
    """A kind that needs a scenario with `age`."""

    needs_age = True


class AgeProfiles(ByAge):
    """The steady density of each compartment against age, without and with infection."""

    name = "age_profiles"
    runs_in = "ages:profiles"


class AgeCharacteristic(ByAge):
    """The characteristic function against the growth rate, with its root."""

    name = "age_characteristic"
    runs_in = "ages:characteristic"

    growth: Grid


class AgePrevalence(ByAge, OverTime):
    """A map of prevalence over time and age."""

    name = "age_prevalence"
    runs_in = "ages:prevalence"

    points: Points = 61


class AgeSummary(ByAge):
    """The reproduction number, the growth rate by two methods, and the endemic prevalence."""

    name = "age_summary"
    runs_in = "ages:summary"
    is_figure = False

    until: Time = Field(description="When to measure the growth of a tiny outbreak")


class AgeRefinement(ByAge):
    """How the error of the simulation falls as the age classes narrow."""

    name = "age_refinement"
    runs_in = "ages:refinement"
    is_figure = False

    until: Time
    steps: Annotated[list[Positive], Field(min_length=2)]


class AgeTargeting(ByAge):
    """The endemic prevalence against the age at which a fixed supply of doses is given."""

    name = "age_targeting"
    runs_in = "ages:targeting"

    ages: Grid
    doses: Positive = Field(description="Per unit time, given to everyone of that age alike")
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")

    def uses(self) -> Iterator[Use]:
        """The compartments that a dose moves people from and to."""
        yield Use(("from",), "compartment", self.source)
        yield Use(("to",), "compartment", self.target)
