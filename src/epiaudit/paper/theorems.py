"""The format of a claim about all values."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from epiaudit.files.document import Schema
from epiaudit.model.model import Model
from epiaudit.model.schema import Expression, Name, Range
from epiaudit.paper.fields import Count, Names
from epiaudit.paper.uses import Use, uses_at


class Always(Schema):
    """A condition that is said to hold for all values, or for all that meet another."""

    holds: Expression
    given: Expression | None = None
    over: Names = Field([], description="The parameters to vary; by default all")
    ranges: dict[Name, Range] = {}
    show: list[Expression] = Field([], description="Quantities to show at a counterexample")
    draws: Annotated[Count, Field(le=1_000_000)] | None = None

    def uses(self, model: Model) -> Iterator[Use]:
        """Its conditions, the names that it varies, and the quantities that it shows."""
        yield Use(("holds",), "condition", self.holds)
        if self.given:
            yield Use(("given",), "condition", self.given)
        yield from uses_at((), "parameter", self.over)
        yield from uses_at((), "variable", self.ranges)
        yield from uses_at(("show",), "quantity", self.show)

    def conditions(self) -> list[str]:
        """What must hold, and then what is given, if anything is."""
        return [self.holds, self.given] if self.given else [self.holds]
