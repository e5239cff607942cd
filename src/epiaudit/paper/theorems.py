"""The format of a claim about all values."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field

from epiaudit.files.document import Schema
from epiaudit.model.model import Model
from epiaudit.model.schema import Expression, Name, Range
from epiaudit.paper.fields import Count, Names
from epiaudit.paper.uses import Use, uses_at

START, ALL_PARAMETERS = KEYWORDS = "initial", "parameters"  # what `over` may have beside names


def is_keyword(word: str, over: Collection[str], model: Model) -> bool:
    """Whether `over` has one of the KEYWORDS, and the model has nothing of its own by that name."""
    return word in KEYWORDS and word in over and word not in (*model.values, *model.initial)


class Always(Schema):
    """A condition that is said to hold for all values, or for all that meet another."""

    holds: Expression
    given: Expression | None = None
    over: Names = Field(
        [], description="What varies: names, or 'initial'; by default all parameters"
    )
    ranges: dict[Name, Range] = {}
    show: list[Expression] = Field([], description="Quantities to show at a counterexample")
    draws: Annotated[Count, Field(le=1_000_000)] | None = None

    def uses(self, model: Model) -> Iterator[Use]:
        """Its conditions, the names that it varies, and the quantities that it shows."""
        yield Use(("holds",), "condition", self.holds)
        if self.given:
            yield Use(("given",), "condition", self.given)
        names = (name for name in self.over if not is_keyword(name, self.over, model))
        yield from uses_at((), "variable", names)
        yield from uses_at((), "variable", self.ranges)
        yield from uses_at(("show",), "quantity", self.show)

    def conditions(self) -> list[str]:
        """What must hold, and then what is given, if anything is."""
        return [self.holds, self.given] if self.given else [self.holds]
