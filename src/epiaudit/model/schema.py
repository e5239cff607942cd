"""The model file format, and the field types that every format shares."""

import math
import numbers
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.language.expressions import constant
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import KEYWORDS, NAME

SCALAR = WithJsonSchema({"type": ["string", "number"]})


def as_text(value: Any) -> Any:
    """A number from Python as the text that a file would have for it. Anything else is returned
    as it is."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if math.isnan(value):
            raise InputError("the value is NaN. Give a number.")
        return repr(float(value))
    return value


def _number(value: Any) -> Any:
    value = as_text(value)
    return float(constant(value.replace(".inf", "inf"))) if isinstance(value, str) else value


def _name(text: str) -> str:
    name = plain_spelling(text)
    if not re.fullmatch(NAME, name) or name in (*KEYWORDS, "t") or len(name) > 200:
        raise InputError(
            f"'{text[:40]}' cannot be a name. Use letters, digits and '_', start with a letter, "
            "and avoid t (time), and, or, not."
        )
    return name


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if not bounds[0] <= bounds[1]:
        raise InputError("the range runs backwards. Write it as [low, high].")
    return bounds


def _distinct(names: Any) -> Any:
    if isinstance(names, dict):
        seen: dict[str, str] = {}
        for name in names:
            if (first := seen.setdefault(plain_spelling(str(name)), name)) != name:
                raise InputError(f"duplicate key: '{first}' and '{name}' are one name. Keep one.")
    return names


Text = Annotated[str, BeforeValidator(as_text), SCALAR]
Expression = Text
Number = Annotated[float, BeforeValidator(_number), SCALAR]
Whole = Annotated[int, BeforeValidator(lambda v: v if isinstance(v, int) else _number(v)), SCALAR]
Name = Annotated[str, AfterValidator(_name)]
Range = Annotated[tuple[Number, Number], AfterValidator(_rising)]
DISTINCT = BeforeValidator(_distinct)
Overrides = Annotated[dict[Name, Expression], DISTINCT]


class Compartment(Schema):
    """An entry under `compartments`."""

    initial: Expression = Field("0", description="A number, or an expression of parameters")
    infected: bool = False
    meaning: Text = ""

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """A bare value is short for `{initial: value}`."""
        return data if isinstance(data, dict | cls) else {"initial": data}


class Parameter(Schema):
    """An entry under `parameters`."""

    value: Expression = Field(description="A number, or an expression of other parameters")
    range: Range = Field((0.0, math.inf), description="Admissible values; by default 0 and up")
    meaning: Text = ""
    unit: Text = Field("", description="Shown on axes")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """A bare value is short for `{value: value}`."""
        return data if isinstance(data, dict | cls) else {"value": data}


class Flow(Schema):
    """A movement of individuals from one compartment to another, or into or out of the model."""

    source: Name | None = Field(None, alias="from", description="Omit for an inflow")
    target: Name | None = Field(None, alias="to", description="Omit for an outflow")
    rate: Expression = Field(description="Individuals per unit time")
    infection: bool | None = Field(None, description="Overrides whether this is a new infection")


class Change(Schema):
    """New values that some parameters take from a set time on."""

    at: Expression = Field(description="The time from which the new values hold")
    set: Overrides


class ModelFile(Schema):
    """A model as its file declares it, with every expression still as text."""

    name: Text = ""
    time_unit: Text = ""
    compartments: Annotated[dict[Name, Compartment], DISTINCT]
    parameters: Annotated[dict[Name, Parameter], DISTINCT]
    definitions: Overrides = {}
    flows: list[Flow]
    changes: list[Change] = []
