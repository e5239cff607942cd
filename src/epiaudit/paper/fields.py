"""Field types that papers, claims and the config share."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from epiaudit import limits
from epiaudit.errors import InputError, suggest
from epiaudit.files.document import Schema
from epiaudit.model.language.advice import refuse_dates
from epiaudit.model.schema import DISTINCT, Name, Number, Overrides, Text, Whole

GRID_DIGITS = 12  # so that a step of 0.05 gives 0.15, and not 0.15000000000000002


def safe_key(text: str) -> str:
    """Return the text if it can be a key. Keys become file names, so none can hold a path."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", text):
        raise InputError(
            f"'{text[:40]}' cannot be a key. Use up to 80 letters, digits, '_' and '-'."
        )
    return text


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _no_date(value: Any) -> Any:
    refuse_dates(str(value))
    return value


def one_of(*options: str) -> Any:
    """A field type that takes only these words, and suggests the nearest for any other."""

    def check(value: Any) -> Any:
        if value not in options:
            raise InputError(f"unknown value '{value}'. {suggest(str(value), options)}")
        return value

    return Annotated[Literal[options], BeforeValidator(check)]


STRINGS = WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}})
Key = Annotated[str, AfterValidator(safe_key)]
Keys = Annotated[list[Key], BeforeValidator(_listed), STRINGS]
Names = Annotated[list[Name], BeforeValidator(_listed), STRINGS]
Columns = Annotated[list[str], BeforeValidator(_listed), STRINGS]
Positive = Annotated[Number, Field(gt=0, allow_inf_nan=False)]
Time = Annotated[Positive, BeforeValidator(_no_date)]
Points = Annotated[Whole, Field(ge=2, le=limits.GRID_POINTS)]
Count = Annotated[Whole, Field(ge=1, le=limits.SAMPLES)]


class Grid(Schema):
    """Values from one number to another, or a plain list of them."""

    start: Number | None = Field(None, alias="from")
    to: Number | None = None
    points: Points = 101
    log: bool = False
    values: list[Number] = []

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """Read a plain list as the grid's values."""
        return {"values": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _complete(self) -> "Grid":
        if bool(self.values) == (self.start is not None and self.to is not None):
            raise InputError("give 'from' and 'to', or else a list of values.")
        if not all(map(math.isfinite, self.ends)) or (self.log and min(self.ends) <= 0):
            raise InputError("the values must be finite, and above 0 with 'log'. Correct them.")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value."""
        given = self.values or [self.start or 0.0, self.to or 0.0]
        return min(given), max(given)

    @property
    def size(self) -> int:
        """How many values there are."""
        return len(self.values) or self.points

    def numbers(self) -> list[float]:
        """The listed values, or else `points` of them in even steps, or with `log` even ratios."""
        if self.values:
            return self.values
        first, last = self.start or 0.0, self.to or 0.0
        shares = [index / (self.points - 1) for index in range(self.points)]
        if self.log:
            spaced = [first * (last / first) ** share for share in shares]
        else:
            spaced = [first + (last - first) * share for share in shares]
        return [float(f"{value:.{GRID_DIGITS}g}") for value in spaced]


Grids = Annotated[dict[Name, Grid], DISTINCT]


class DataFile(Schema):
    """A table in a file, or just the file's name."""

    file: str = Field(description="A CSV or .xlsx file in the paper's folder")
    columns: Columns = Field([], description="The columns to read, by header or by number")
    sheet: Text = Field("", description="Needed if a workbook has several")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """Read a plain text as the file's name."""
        return {"file": data} if isinstance(data, str) else data


class PointsFile(DataFile):
    """Two columns of a table, as x and y."""

    @model_validator(mode="after")
    def _two_columns(self) -> "PointsFile":
        if len(self.columns) not in (0, 2):
            raise InputError("'columns' names x and then y. Give two.")
        return self


class Setting(Schema):
    """Which model, at which values."""

    scenario: Key | None = Field(None, description="A scenario or a model; by default the first")
    parameters: Overrides = {}
    initial: Overrides = {}
