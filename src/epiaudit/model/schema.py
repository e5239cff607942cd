"""The model file format, and the field types that every format shares."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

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
    size: Expression = Field("1", description="Individuals in one unit of it, for stochastic runs")
    signed: bool = Field(False, description="It is no population, and may be negative")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """A bare value is short for `{initial: value}`."""
        return data if isinstance(data, dict | cls) else {"initial": data}


class Parameter(Schema):
    """An entry under `parameters`."""

    value: Expression = Field(description="A number, or an expression of other parameters")
    range: Range = Field((0.0, math.inf), description="Admissible values; by default 0 and up")
    meaning: Text = ""
    unit: Text = Field("", description="Such as 1/day; shown on axes, and checked by the review")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """A bare value is short for `{value: value}`."""
        return data if isinstance(data, dict | cls) else {"value": data}


def _counted(ends: Any) -> Any:
    """One name, a list of names, or names with counts, as pairs of a name and its count."""
    if isinstance(ends, str):
        ends = [ends]
    if isinstance(ends, list) and all(isinstance(name, str) for name in ends):
        ends = Counter(map(plain_spelling, ends))
    if isinstance(ends, tuple):
        return ends
    if not isinstance(ends, dict):
        raise InputError("expected a compartment, a list such as [I, C], or counts such as {X: 5}.")
    counts = {_name(str(name)): _number(count) for name, count in _distinct(ends).items()}
    for name, count in counts.items():
        if not (isinstance(count, float) and 0 < count < math.inf):
            raise InputError(f"the count of {name} is not a number above 0. Correct it.")
    return tuple(counts.items())


def _shortest(ends: tuple[tuple[str, float], ...]) -> Any:
    if any(count != 1 for _, count in ends):
        return {name: repr(count).removesuffix(".0") for name, count in ends}
    return ends[0][0] if len(ends) == 1 else [name for name, _ in ends]


ENDS_IN_A_FILE = [
    {"type": "string"},
    {"type": "array", "items": {"type": "string"}},
    {"type": "object", "additionalProperties": {"type": ["string", "number"]}},
]
Ends = Annotated[
    tuple[tuple[str, float], ...],
    BeforeValidator(_counted),
    PlainSerializer(_shortest),
    WithJsonSchema({"anyOf": ENDS_IN_A_FILE}),
]


class Flow(Schema):
    """An event that takes individuals from some compartments, and adds some to others."""

    sources: Ends = Field((), alias="from", description="Omit for an inflow")
    targets: Ends = Field((), alias="to", description="Omit for an outflow")
    rate: Expression = Field(description="Individuals, or events, per unit time")
    infection: bool | None = Field(None, description="Overrides whether this is a new infection")

    @property
    def source(self) -> str | None:
        """The first compartment under `from`, if there is one."""
        return self.sources[0][0] if self.sources else None

    @property
    def target(self) -> str | None:
        """The first compartment under `to`, if there is one."""
        return self.targets[0][0] if self.targets else None

    @property
    def effects(self) -> dict[str, float]:
        """The net change that one event makes in each compartment that it changes."""
        net = {name: -count for name, count in self.sources}
        for name, count in self.targets:
            net[name] = net.get(name, 0) + count
        return {name: change for name, change in net.items() if change}

    @property
    def is_simple(self) -> bool:
        """Whether it moves one individual, so that `source` and `target` say all."""
        sides = self.sources, self.targets
        return all(sum(count for _, count in side) in (0, 1) and len(side) < 2 for side in sides)


class Change(Schema):
    """New values that parameters or compartments take, at set times or when a condition is met."""

    at: Expression = Field("", description="The time from which the new values hold")
    every: Expression = Field("", description="With 'at': the time between repeats")
    when: Expression = Field("", description="In place of 'at': a condition that becomes true")
    at_start: bool = Field(True, description="With 'when': act if it is true at t = 0 already")
    set: Overrides


class ModelFile(Schema):
    """A model as flows between plain compartments, with every expression still as text."""

    name: Text = ""
    time_unit: Text = ""
    period: Expression = Field("", description="The time after which the rates repeat")
    compartments: Annotated[dict[Name, Compartment], DISTINCT]
    parameters: Annotated[dict[Name, Parameter], DISTINCT]
    definitions: Overrides = {}
    flows: list[Flow]
    changes: list[Change] = []
    disease_free: Overrides = Field({}, description="Where R0 is taken; those left out are 0")


class Writing(NamedTuple):
    """How a model's file wrote it. This is for people: no analysis depends on it."""

    equations: Mapping[str, str] = {}  # as printed, if the flows were inferred from them
    groups: Mapping[str, Any] = {}  # by name, each with its `members` and `indices`
    indexed: ModelFile | None = None  # with groups: the model once, with names such as S_i
    places: tuple[str, ...] = ()  # the key that each flow comes from, such as "equations.S"
    assumed: tuple[str, ...] = ()  # a sentence on each choice that the user may want to overrule
    files: tuple[str, ...] = ()  # the tables that values were read from, beside the model's file
    implicit: tuple[str, ...] = ()  # parameters that SBML needs, and that no expression may name
    has_halves: bool = False  # SBML gave rate rules, or reactions with one end, of its own

    @property
    def is_inferred(self) -> bool:
        """Whether the two ends of a transfer were written apart, and so may differ."""
        return bool(self.equations) or self.has_halves
