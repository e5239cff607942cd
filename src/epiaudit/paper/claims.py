"""The format of claims.yaml: what a paper prints, and how to check it. Never a verdict."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import Expression, Name, Overrides, Range, Text
from epiaudit.paper.fields import Count, Key, Keys, Names, PointsFile, Positive, Setting
from epiaudit.paper.printed import read_printed

CHECKS = ("number", "holds", "formula", "jacobian", "equilibrium", "always", "curve", "check")


def printed_value(text: str) -> tuple[Fraction, Fraction]:
    """A printed number, and half a unit of its last digit. A fraction such as 1/6 is exact."""
    printed = read_printed(text)
    return printed.value, printed.half_unit


def _printed(text: str) -> str:
    read_printed(text)
    return text


def entries(nested: Any) -> dict[tuple[int, ...], str]:
    """The expressions of one formula, a list or a matrix, by position."""
    if isinstance(nested, list) and nested:
        return {
            (i, *at): text for i, part in enumerate(nested) for at, text in entries(part).items()
        }
    if not isinstance(nested, str):
        raise InputError("expected an expression, a list of them, or rows of them. Correct it.")
    return {(): nested}


def _shaped(nested: Any) -> Any:
    if len(depths := {len(at) for at in entries(nested)}) > 1 or max(depths) > 2:
        raise InputError("mixes lists and single expressions. Give a list, or a list of rows.")
    return nested


Shaped = Annotated[Any, AfterValidator(_shaped)]


class Number(Schema):
    printed: Annotated[Text, AfterValidator(_printed)]
    computed: Expression
    unknown: Names = Field([], description="Parameters that the paper does not give")


class Formula(Schema):
    printed: Shaped
    derived: Shaped

    @model_validator(mode="after")
    def _same_shape(self) -> "Formula":
        if entries(self.printed).keys() != entries(self.derived).keys():
            raise InputError("'printed' and 'derived' differ in shape. Give one entry for each.")
        return self


class Jacobian(Schema):
    printed: Shaped
    of: Names = Field([], description="The compartments kept; by default all")
    at: Annotated[str, Field(pattern="^(any|dfe|endemic)$")] = "any"
    eliminate: Overrides = Field({}, description="The others, in terms of those kept")


class Always(Schema):
    holds: Expression
    given: Expression | None = None
    over: Names = Field([], description="The parameters to vary; by default all")
    ranges: dict[Name, Range] = {}
    show: list[Expression] = Field([], description="Quantities to show at a counterexample")
    draws: Annotated[Count, Field(le=1_000_000)] | None = None


class Curve(PointsFile):
    figure: Key
    x: str = "t"
    y: str
    select: dict[str, Text] = Field({}, description="Column values that pick one curve")
    tolerance: Positive = Field(0.02, description="A share of the largest value on the curve")


class Conclusion(Setting):
    """What the paper draws from the claim: another claim, or a condition to test."""

    says: Text
    claim: Key | None = None
    holds: Expression | None = None

    @model_validator(mode="after")
    def _one_test(self) -> "Conclusion":
        if (self.claim is None) == (self.holds is None):
            raise InputError("give either 'claim' or 'holds'.")
        return self


class Claim(Setting):
    where: Text
    says: Text
    readings: Keys = Field([], description="'all', or a list: one row for each")
    reading: Key | None = Field(None, description="Check under this reading alone, in one row")
    see: Keys = Field([], description="Figures and tables to link, which a check may read")
    conclusion: Conclusion | None = None
    cause: Text = Field("", description="Shown if the claim fails")
    headline: Text = Field("", description="Leads the report if the claim fails")
    transcriptions: Text = Field("", description="What a comparison of the sources showed")
    finding: Key | None = Field(None, description="Claims that share this count as one error")
    ours: bool = Field(False, description="Not the paper's: kept off every scoreboard")
    doubt: Text = Field("", description="Why a failure would not count against the paper")

    number: Number | None = None
    holds: Expression | None = None
    formula: Formula | None = None
    jacobian: Jacobian | None = None
    equilibrium: Overrides | None = None
    always: Always | None = None
    curve: Curve | None = None
    check: Name | None = Field(None, description="A function in workflow/papers/<paper>/checks.py")

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in CHECKS if getattr(self, kind)]

    @property
    def printed_forms(self) -> list[str]:
        """The expressions that stand for what the paper prints about all values."""
        if shaped := self.formula or self.jacobian:
            return list(entries(shaped.printed).values())
        if self.always:
            return list(filter(None, [self.always.holds, self.always.given]))
        return list((self.equilibrium or {}).values())

    @property
    def reads(self) -> list[str]:
        """The results that its verdict depends on."""
        return [self.curve.figure] if self.curve else self.see if self.check else []


class ClaimsFile(Schema):
    notation: dict[Key, Overrides] = Field({}, description="For each model, the paper's shorthand")
    variables: dict[Name, Range] = Field({}, description="Further symbols, with their ranges")
    findings: dict[Key, Text] = Field({}, description="A summary for each finding that claims name")
    claims: dict[Key, dict[str, Any]] = {}
