"""The format of claims.yaml: what a paper prints, and how to check it. Never a verdict.

A check is a field of `Claim` that is annotated with a `Check`. The loader and the audit learn all
that they need about it from there.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.model import Model
from epiaudit.model.schema import Expression, Name, Overrides, Range, Text
from epiaudit.paper.bifurcations import Coefficients
from epiaudit.paper.fields import Key, Keys, Names, PointsFile, Positive, Setting
from epiaudit.paper.fit_claims import (
    MEASURES,
    OPTIMAL_COST,
    Goodness,
    Interval,
    PrintedNumber,
    PrintedValues,
)
from epiaudit.paper.pontryagin import Pontryagin
from epiaudit.paper.printed import read_printed
from epiaudit.paper.strategy_claims import StrategyCell
from epiaudit.paper.tabulated import PrintedTable, Ranking, Signs
from epiaudit.paper.theorems import Always
from epiaudit.paper.uses import Use, uses_at


def _nothing(*_: Any) -> list[Any]:
    return []


@dataclass(frozen=True)
class Check:
    """How one way of checking a claim is loaded and run.

    Each of the functions takes what the claim asks, which is the value under the check's key.
    """

    runs_in: str  # "module:function" in `epiaudit`; it takes a Case and what is asked
    # Its names and expressions, placed from its own key on. It also takes the model.
    uses: Callable[[Any, Model], Iterable[Use]] = _nothing
    # The expressions that stand for what the paper prints about all values.
    printed_forms: Callable[[Any], list[str]] = _nothing
    # The figures and tables that it reads. It also takes those that the claim lists under `see`.
    reads: Callable[[Any, list[str]], list[str]] = _nothing
    files: Callable[[Any], list[PointsFile]] = _nothing  # the files of points that it reads
    script: str = ""  # a file of the paper's own Python, if what is asked is a function there
    is_general: bool = False  # it is about more than the paper's own values
    at_one_point: bool = False  # it varies nothing, so every name in it needs a value
    searches: bool = False  # it tries values that are not the paper's, whose warnings are no news


def printed_value(text: str) -> tuple[Fraction, Fraction]:
    """The exact value of a printed number, and half a unit of its last digit.

    A fraction such as 1/6 has no last digit, and is taken as exact.
    """
    printed = read_printed(text)
    return printed.value, printed.half_unit


def entries(nested: Any) -> dict[tuple[int, ...], str]:
    """The expressions of one formula, a list or a matrix, by position."""
    if isinstance(nested, list) and nested:
        return {
            (index, *position): text
            for index, part in enumerate(nested)
            for position, text in entries(part).items()
        }
    if not isinstance(nested, str):
        raise InputError("expected an expression, a list of them, or rows of them. Correct it.")
    return {(): nested}


def _shaped(nested: Any) -> Any:
    depths = {len(position) for position in entries(nested)}
    if len(depths) > 1 or max(depths) > 2:
        raise InputError("mixes lists and single expressions. Give a list, or a list of rows.")
    return nested


Shaped = Annotated[Any, AfterValidator(_shaped)]


class Number(Schema):
    """A number as the paper prints it, and the quantity that should give it."""

    printed: PrintedNumber
    computed: Expression
    unknown: Names = Field([], description="Parameters that the paper does not give")

    def uses(self, model: Model) -> Iterator[Use]:
        """The quantity, and the parameters that are unknown."""
        yield Use(("computed",), "quantity", self.computed)
        yield from uses_at(("unknown",), "parameter", self.unknown)


class Formula(Schema):
    """A printed expression, list or matrix, and what the model gives in its place."""

    printed: Shaped
    derived: Shaped

    @model_validator(mode="after")
    def _same_shape(self) -> "Formula":
        if entries(self.printed).keys() != entries(self.derived).keys():
            raise InputError("'printed' and 'derived' differ in shape. Give one entry for each.")
        return self

    def uses(self, model: Model) -> Iterator[Use]:
        """Every entry of both sides."""
        for side, nested in (("printed", self.printed), ("derived", self.derived)):
            for position, text in entries(nested).items():
                yield Use((side, *position), "quantity", text)


class Jacobian(Schema):
    """A printed Jacobian matrix, at any state or at an equilibrium."""

    printed: Shaped
    of: Names = Field([], description="The compartments kept; by default all")
    at: Annotated[str, Field(pattern="^(any|dfe|endemic)$")] = "any"
    eliminate: Overrides = Field({}, description="The others, in terms of those kept")

    def uses(self, model: Model) -> Iterator[Use]:
        """Its entries and compartments. Refuses a matrix of the wrong size for the model."""
        size, printed = len(self.of or model.compartments), entries(self.printed)
        if list(printed) != [(row, column) for row in range(size) for column in range(size)]:
            raise InputError(f"the Jacobian must have {size} rows of {size}. Correct it, or 'of'.")
        for position, text in printed.items():
            yield Use(("printed", *position), "quantity", text)
        yield from uses_at((), "compartment", [*self.of, *self.eliminate])
        yield from uses_at(("eliminate",), "quantity", self.eliminate.values())


def _printed_entries(asked: Formula | Jacobian) -> list[str]:
    return list(entries(asked.printed).values())


def _equilibrium_uses(point: dict[str, str], model: Model) -> Iterator[Use]:
    for name, text in point.items():
        yield Use((name,), "compartment", name)
        yield Use((name,), "quantity", text)


class Curve(PointsFile):
    """Points digitised from a published curve, and the curve of ours to compare them with."""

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
    """One statement of the paper: where it is, what it says, and one way to check it."""

    where: Text
    says: Text
    readings: Keys = Field([], description="'all', or a list: one row for each")
    reading: Key | None = Field(None, description="Check under this reading alone, in one row")
    see: Keys = Field([], description="Figures and tables to link, which a check may read")
    fit: Key | None = Field(None, description="The fit that it is about, or is checked at")
    optimal_control: Key | None = Field(None, description="An output whose schedule it is under")
    conclusion: Conclusion | None = None
    cause: Text = Field("", description="Shown if the claim fails")
    headline: Text = Field("", description="Leads the report if the claim fails")
    transcriptions: Text = Field("", description="What a comparison of the sources showed")
    finding: Key | None = Field(None, description="Claims that share this count as one error")
    ours: bool = Field(False, description="Not the paper's: kept off every scoreboard")
    doubt: Text = Field("", description="Why a failure would not count against the paper")

    number: Annotated[
        Number | None,
        Check("audit.checks.numbers:check_number", uses=Number.uses, at_one_point=True),
    ] = None
    # It is checked as the claims that its cells make, which `paper.cells` lists.
    table: Annotated[
        PrintedTable | None,
        Check(
            "audit.checks.numbers:check_number",
            reads=lambda table, see: [table.strategies] if table.strategies else [],
            at_one_point=True,
        ),
    ] = None
    ranking: Annotated[
        Ranking | None,
        Check(
            "audit.checks.rankings:check_ranking",
            uses=Ranking.uses,
            reads=lambda ranking, see: [ranking.figure] if ranking.figure else [],
            at_one_point=True,
        ),
    ] = None
    signs: Annotated[
        Signs | None, Check("audit.checks.signs:check_sign", uses=Signs.uses, at_one_point=True)
    ] = None
    holds: Annotated[
        Expression | None,
        Check(
            "audit.checks.conditions:check_condition",
            uses=lambda condition, model: [Use((), "condition", condition)],
            at_one_point=True,
        ),
    ] = None
    formula: Annotated[
        Formula | None,
        Check(
            "audit.checks.printed_formulas:check_formula",
            uses=Formula.uses,
            printed_forms=_printed_entries,
            is_general=True,
        ),
    ] = None
    jacobian: Annotated[
        Jacobian | None,
        Check(
            "audit.checks.jacobians:check_jacobian",
            uses=Jacobian.uses,
            printed_forms=_printed_entries,
            is_general=True,
        ),
    ] = None
    equilibrium: Annotated[
        Overrides | None,
        Check(
            "audit.checks.equilibria:check_equilibrium",
            uses=_equilibrium_uses,
            printed_forms=lambda point: list(point.values()),
            is_general=True,
        ),
    ] = None
    centre_manifold: Annotated[
        Coefficients | None,
        Check(
            "audit.checks.coefficients:check_coefficients",
            uses=Coefficients.uses,
            printed_forms=Coefficients.formulas,
            is_general=True,
            searches=True,
        ),
    ] = None
    pontryagin: Annotated[
        Pontryagin | None,
        Check(
            "audit.checks.pontryagin:check_pontryagin",
            uses=Pontryagin.uses,
            printed_forms=Pontryagin.formulas,
            is_general=True,
        ),
    ] = None
    strategy: Annotated[
        StrategyCell | None,
        Check(
            "audit.checks.strategies:check_strategy",
            uses=StrategyCell.uses,
            reads=lambda cell, see: [cell.table],
        ),
    ] = None
    always: Annotated[
        Always | None,
        Check(
            "audit.checks.always:check_always",
            uses=Always.uses,
            printed_forms=Always.conditions,
            is_general=True,
            searches=True,
        ),
    ] = None
    curve: Annotated[
        Curve | None,
        Check(
            "audit.checks.curves:check_curve",
            reads=lambda curve, see: [curve.figure],
            files=lambda curve: [curve],
        ),
    ] = None
    best_fit: Annotated[PrintedValues | None, Check("audit.checks.best_fits:check_best_fit")] = None
    goodness: Annotated[Goodness | None, Check("audit.checks.goodness:check_goodness")] = None
    interval: Annotated[Interval | None, Check("audit.checks.intervals:check_interval")] = None
    check: Annotated[
        Name | None,
        Check("audit.decide:check_in_python", reads=lambda function, see: see, script="checks.py"),
    ] = Field(None, description="A function in workflow/papers/<paper>/checks.py")

    @property
    def kinds(self) -> list[str]:
        """The keys of the checks that it gives. A valid claim has exactly one."""
        return [kind for kind in CHECKS if getattr(self, kind)]

    def checks(self) -> Iterator[tuple[str, Check, Any]]:
        """For each check that it gives: the key, the `Check`, and what is asked under that key."""
        return ((kind, CHECKS[kind], getattr(self, kind)) for kind in self.kinds)

    def uses(self, model: Model) -> Iterator[Use]:
        """Every name and expression in its check that has to make sense in the model."""
        for kind, check, asked in self.checks():
            for use in check.uses(asked, model):
                yield use._replace(place=(kind, *use.place))

    @property
    def printed_forms(self) -> list[str]:
        """The expressions that stand for what the paper prints about all values."""
        return [text for _, check, asked in self.checks() for text in check.printed_forms(asked)]

    @property
    def reads(self) -> list[str]:
        """The figures and tables that its verdict depends on."""
        return [name for _, check, asked in self.checks() for name in check.reads(asked, self.see)]

    @property
    def files(self) -> list[PointsFile]:
        """The files of points that its verdict depends on."""
        return [file for _, check, asked in self.checks() for file in check.files(asked)]

    @property
    def file_names(self) -> list[str]:
        """Every file in the paper's folder that its verdict depends on."""
        return [source.file for source in (*self.files, self.table) if source and source.file]

    @property
    def unknown(self) -> list[str]:
        """The parameters that its numbers depend on, and that the paper does not give."""
        return asked.unknown if (asked := self.number or self.table) else []

    @property
    def own_names(self) -> tuple[str, ...]:
        """The further names that its fit or its optimal control gives a value."""
        return MEASURES if self.fit else (OPTIMAL_COST,) if self.optimal_control else ()

    @property
    def script(self) -> str:
        """The file of the paper's own Python that checks it, if any does."""
        return next((check.script for _, check, _ in self.checks()), "")


class Cell(NamedTuple):
    """One entry of a printed table or pattern of signs, with the claim that it makes alone."""

    row: str
    column: str
    position: tuple[int, int]  # of its row and its column, counted from 1 after the headings
    printed: str
    claim: Claim


# Every check, by its key in a claim.
CHECKS: dict[str, Check] = {
    key: note
    for key, declared in Claim.model_fields.items()
    for note in declared.metadata
    if isinstance(note, Check)
}
# The modules of their functions. The audit imports these by name, so no import statement shows it.
CHECK_MODULES: tuple[str, ...] = tuple(
    dict.fromkeys(check.runs_in.partition(":")[0] for check in CHECKS.values())
)


class ClaimsFile(Schema):
    """The whole of claims.yaml. The loader checks each claim on its own, as a `Claim`."""

    notation: dict[Key, Overrides] = Field({}, description="For each model, the paper's shorthand")
    variables: dict[Name, Range] = Field({}, description="Further symbols, with their ranges")
    findings: dict[Key, Text] = Field({}, description="A summary for each finding that claims name")
    claims: dict[Key, dict[str, Any]] = {}

    def notation_of(self, model: str) -> dict[str, Node]:
        """What each name of the paper's shorthand for one model stands for."""
        return {name: parse(text) for name, text in self.notation.get(model, {}).items()}
