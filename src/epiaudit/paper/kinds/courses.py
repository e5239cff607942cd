"""Kinds that show solutions of the differential equations."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from epiaudit.model.schema import Overrides
from epiaudit.paper.fields import Names
from epiaudit.paper.kinds.base import OverTime
from epiaudit.paper.uses import Use, uses_at


class Trajectories(OverTime):
    """Compartments against time."""

    name = "trajectories"
    runs_in = "courses:trajectories"
    solved_again = True
    compartment_keys = ("of",)

    of: Names = Field([], description="Compartments; by default all")


class PhasePortrait(OverTime):
    """One compartment against another, from several starts, with any equilibria marked."""

    name = "phase_portrait"
    runs_in = "courses:phase_portrait"
    solved_again = True
    compartment_keys = ("of",)

    of: Annotated[Names, Field(min_length=2, max_length=2)]
    starts: list[Overrides] = Field([{}], description="Initial values for each trajectory")

    def uses(self) -> Iterator[Use]:
        """The two compartments on the axes, and those that each start sets."""
        yield from super().uses()
        for index, start in enumerate(self.starts):
            yield from uses_at(("starts", index), "compartment", start)
