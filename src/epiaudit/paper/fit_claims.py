"""The formats of the claims about a fit: its values, how well they fit, and their intervals."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import DISTINCT, Name, Number, Text
from epiaudit.paper.fields import one_of
from epiaudit.paper.printed import read_printed

MEASURES = (
    "sum_of_squares",
    "mse",
    "rmse",
    "r_squared",
    "log_likelihood",
    "negative_log_likelihood",
    "aic",
    "bic",
)
OPTIMAL_COST = "optimal_cost"  # a name that a claim has under an optimal control
# The checks that can be made at a fit's values or under a schedule, and those that need a fit.
AT_AN_OPTIMUM: tuple[str, ...] = "number", "table", "holds"
OF_A_FIT = "best_fit", "goodness", "interval"

if TYPE_CHECKING:
    Measure = str
    Method = str
else:
    Measure = one_of(*MEASURES)
    Method = one_of("profile", "wald", "bootstrap", "bayesian")


def _printed(text: str) -> str:
    read_printed(text)
    return text


def _two(ends: object) -> object:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("expected the two ends of an interval. Write it as [low, high].")
    return ends


PrintedNumber = Annotated[Text, AfterValidator(_printed)]
PrintedValues = Annotated[dict[Name, PrintedNumber], DISTINCT]


class Goodness(Schema):
    """A printed measure of how well the printed values fit the data."""

    measure: Measure
    printed: PrintedNumber
    at: PrintedValues = Field({}, description="The printed estimates; any others are fitted")


class Interval(Schema):
    """A printed interval for one estimate."""

    of: Name
    printed: Annotated[tuple[PrintedNumber, PrintedNumber], BeforeValidator(_two)]
    level: Annotated[Number, Field(ge=0.5, le=0.999)] = 0.95
    method: Method | None = Field(None, description="The paper's, if it says")

    @model_validator(mode="after")
    def _rising(self) -> "Interval":
        if read_printed(self.printed[0]).value > read_printed(self.printed[1]).value:
            raise InputError("the interval runs backwards. Write it as [low, high].")
        return self
