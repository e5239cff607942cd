"""The kinds of figure and table that a paper can ask for, and the keys of each."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import Expression, Name, Number, Overrides, Range, Text
from epiaudit.paper.fields import (
    Count,
    Grid,
    Grids,
    Key,
    Keys,
    Names,
    Points,
    Positive,
    Setting,
    Time,
)

# A key, what it must hold ("parameter", "compartment", "quantity", "condition"), and its text.
Use = tuple[tuple[str | int, ...], str, str]
OneGrid = Annotated[Grids, Field(max_length=1)]


class Case(Setting):
    label: Text
    panel: Text | None = None


class Analysis(Setting):
    """What decides the numbers. `runs_in` names the function in `epiaudit.results`."""

    runs_in: ClassVar[str]
    sampled_in: ClassVar[str] = ""  # for a kind whose rows can be scattered into shards
    needs: ClassVar[str] = ""  # a quantity that its model must have
    needs_samples: ClassVar[bool] = True
    is_figure: ClassVar[bool] = True
    parameter_keys: ClassVar[tuple[str, ...]] = ("vary",)
    compartment_keys: ClassVar[tuple[str, ...]] = ("of",)

    kind: str
    readings: Keys = Field([], description="'all', or a list; a figure gets a twin for each")
    cases: list[Case] = Field([], description="Repeat for each, in one table")

    @model_validator(mode="after")
    def _within_limits(self) -> "Analysis":
        if self.grid_size * getattr(self, "points", 1) > limits.GRID_POINTS:
            raise InputError(
                f"the grid is over the limit of {limits.GRID_POINTS:,} points. Use fewer."
            )
        return self

    @property
    def grid_size(self) -> int:
        return math.prod(grid.size for grid in getattr(self, "vary", {}).values())

    def uses(self) -> Iterator[Use]:
        for what, keys in (
            ("parameter", self.parameter_keys),
            ("compartment", self.compartment_keys),
        ):
            for key in keys:
                names = getattr(self, key, None) or []
                yield from (
                    ((key,), what, n) for n in ([names] if isinstance(names, str) else names)
                )


class OverTime(Analysis):
    until: Time
    points: Points = 401
    dense_start: bool = Field(False, description="Crowd the times towards 0")


class Trajectories(OverTime):
    runs_in = "courses:trajectories"
    of: Names = Field([], description="Compartments; by default all")


class PhasePortrait(OverTime):
    runs_in = "courses:phase_portrait"
    needs = "endemic"
    of: Annotated[Names, Field(min_length=2, max_length=2)]
    starts: list[Overrides] = Field([{}], description="Initial values for each trajectory")

    def uses(self) -> Iterator[Use]:
        yield from super().uses()
        for index, start in enumerate(self.starts):
            yield from ((("starts", index), "compartment", name) for name in start)


class Elasticities(OverTime):
    runs_in = "elasticities:elasticities"
    parameter_keys = ("to", "vary")
    of: Name
    to: Names = Field([], description="Parameters; by default all")
    vary: OneGrid = {}


class Convergence(OverTime):
    runs_in = "elasticities:convergence"
    is_figure = False
    parameter_keys = ("to",)
    of: Name
    to: Names = []
    steps: list[Positive] = [1e-2, 1e-3, 1e-4, 1e-5]


class QuantityTable(Analysis):
    runs_in = "sweeps:quantities"
    is_figure = False
    quantities: Annotated[dict[str, Expression], Field(min_length=1)]

    def uses(self) -> Iterator[Use]:
        return ((("quantities", key), "quantity", text) for key, text in self.quantities.items())


class Mark(Schema):
    """A vertical line, a horizontal one, or with both x and y a point."""

    label: Text
    x: Expression | None = None
    y: Expression | None = None


class Sweep(Analysis):
    runs_in = "sweeps:sweep"
    sampled_in = "sweeps:sample_sweep"
    vary: Annotated[Grids, Field(min_length=1)]
    columns: Overrides = Field({"R0": "R0"}, description="Quantities to compute at each point")
    regions: dict[str, Expression] = Field({}, description="The first that holds names the point")
    marks: list[Mark] = []

    def uses(self) -> Iterator[Use]:
        yield from super().uses()
        yield from ((("columns", key), "quantity", text) for key, text in self.columns.items())
        yield from ((("regions", key), "condition", text) for key, text in self.regions.items())
        for index, mark in enumerate(self.marks):
            yield from ((("marks", index), "quantity", text) for text in (mark.x, mark.y) if text)


class Equilibria(Analysis):
    runs_in = "steady_states:equilibria"
    needs = "endemic"
    is_figure = False


class Bifurcation(Analysis):
    runs_in = "steady_states:bifurcation"
    needs = "endemic"
    vary: Annotated[OneGrid, Field(min_length=1)]
    of: Names = Field([], description="Compartments to add up; by default the infected")


class ControlCurves(Analysis):
    runs_in = "controls:curves"
    needs = "R0"
    parameter_keys = ("controls",)
    controls: Annotated[Grids, Field(min_length=1)]


class Thresholds(Analysis):
    runs_in = "controls:thresholds"
    needs = "R0"
    is_figure = False
    parameter_keys = ("controls",)
    controls: Names
    published: Keys = Field([], description="Claims whose parameters and number to show beside")


class Intervention(Analysis):
    runs_in = "controls:intervention"
    needs = "R0"
    is_figure = False
    parameter_keys = ("controls", "weights", "bounds")
    controls: Names
    target: Positive = 1.0
    weights: dict[Name, Positive] = {}
    bounds: dict[Name, Range] = {}
    published: Keys = Field([], description="Claims whose parameters to compare")


class Frontier(ControlCurves):
    runs_in = "controls:frontier"
    controls: Annotated[Grids, Field(min_length=2)]

    @property
    def grid_size(self) -> int:
        return math.prod(sorted(grid.size for grid in self.controls.values())[-2:])


class Ensemble(OverTime):
    runs_in = "chance:ensemble"
    sampled_in = "chance:sample_ensemble"
    points: Points = 101
    of: Names = Field([], description="Compartments to add up; by default the infected")
    runs: Count | None = None


class Outbreaks(Analysis):
    runs_in = "chance:outbreaks"
    needs = "extinction"
    sampled_in = "chance:sample_outbreaks"
    vary: OneGrid = {}
    major: Count = Field(100, description="An outbreak with this many infected has taken off")
    until: Time = 1000
    runs: Count | None = None


class Distribution(Schema):
    """A plain [low, high] is uniform. Every distribution is cut to the parameter's range."""

    uniform: Range | None = None
    log_uniform: Annotated[Range, Field(description="[low, high], both above 0")] | None = None
    triangular: tuple[Number, Number, Number] | None = Field(None, description="[low, mode, high]")
    normal: tuple[Number, Positive] | None = Field(None, description="[mean, sd]")
    log_normal: tuple[Positive, Positive] | None = Field(None, description="[median, sd of log]")
    beta: tuple[Positive, Positive] | None = None
    within: Positive | None = Field(None, description="Uniform within this share of the value")
    source: Text = Field("our choice", description="Where the numbers come from")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        return {"uniform": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _one_family(self) -> "Distribution":
        if len(self.families()) != 1:
            raise InputError(f"give exactly one of: {', '.join(self.keys()[:-1])}.")
        ordered = self.triangular or self.uniform or self.log_uniform
        if ordered and not (
            list(ordered) == sorted(ordered) and 0 < ordered[-1] - ordered[0] < math.inf
        ):
            raise InputError("give finite numbers in rising order.")
        if self.log_uniform and self.log_uniform[0] <= 0:
            raise InputError("log_uniform needs bounds above 0. Raise the lower one.")
        return self

    def families(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.keys()[:-1] if getattr(self, key)}


class Study(Analysis):
    """One sample of uncertain parameters, which several figures and tables can summarise."""

    sampled_in = "uncertainty:sample_study"
    parameter_keys = ("distributions",)
    kind: str = "uncertainty"
    distributions: Annotated[dict[Name, Distribution], Field(min_length=1)]
    outcomes: Annotated[dict[str, Expression], Field(min_length=1)]
    events: dict[str, Expression] = Field({"$R_0 < 1$": "R0 < 1"}, description="Conditions")
    samples: Annotated[Count, Field(ge=100)] | None = None

    def uses(self) -> Iterator[Use]:
        yield from super().uses()
        yield from ((("outcomes", key), "quantity", text) for key, text in self.outcomes.items())
        yield from ((("events", key), "condition", text) for key, text in self.events.items())


class OfStudy(Analysis):
    study: Key


class Ranges(OfStudy):
    runs_in = "uncertainty:ranges"
    is_figure = False
    needs_samples = False


class Spread(OfStudy):
    runs_in = "uncertainty:spread"
    is_figure = False


class Chances(OfStudy):
    runs_in = "uncertainty:chances"
    is_figure = False


class Histograms(OfStudy):
    runs_in = "uncertainty:histograms"


class Indices(OfStudy):
    runs_in = "uncertainty:indices"


class Bands(OfStudy, OverTime):
    runs_in = "uncertainty:bands"
    needs_samples = False
    points: Points = 101
    of: Names = []
    samples: Annotated[Count, Field(le=100_000)] = 500


class ByAge(Analysis):
    """Needs a scenario with `age`."""


class AgeProfiles(ByAge):
    runs_in = "ages:profiles"


class AgeCharacteristic(ByAge):
    runs_in = "ages:characteristic"
    growth: Grid


class AgePrevalence(ByAge, OverTime):
    runs_in = "ages:prevalence"
    points: Points = 61


class AgeSummary(ByAge):
    runs_in = "ages:summary"
    is_figure = False
    until: Time = Field(description="When to measure the growth of a tiny outbreak")


class AgeRefinement(ByAge):
    runs_in = "ages:refinement"
    is_figure = False
    until: Time
    steps: Annotated[list[Positive], Field(min_length=2)]


class AgeTargeting(ByAge):
    runs_in = "ages:targeting"
    compartment_keys = ("source", "target")
    ages: Grid
    doses: Positive = Field(description="Per unit time, given to everyone of that age alike")
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")


class Flows(Analysis):
    runs_in = "structure:flows"


class SbmlAgreement(Analysis):
    runs_in = "sbml_check:agreement"
    is_figure = False
    until: Time | None = Field(None, description="By default, the span that the paper uses")
    spans: dict[Key, Time] = Field({}, description="The same for each model")


class Python(Analysis):
    runs_in = "structure:custom"
    function: Name = Field(description="In workflow/papers/<paper>/analyses.py")
    published: Keys = Field([], description="Claims whose parameters and number it is given")


KINDS: dict[str, type[Analysis]] = {
    "trajectories": Trajectories,
    "phase_portrait": PhasePortrait,
    "elasticities": Elasticities,
    "convergence": Convergence,
    "quantities": QuantityTable,
    "sweep": Sweep,
    "equilibria": Equilibria,
    "bifurcation": Bifurcation,
    "control_curves": ControlCurves,
    "thresholds": Thresholds,
    "intervention": Intervention,
    "frontier": Frontier,
    "ensemble": Ensemble,
    "outbreaks": Outbreaks,
    "ranges": Ranges,
    "spread": Spread,
    "chances": Chances,
    "histograms": Histograms,
    "indices": Indices,
    "bands": Bands,
    "age_profiles": AgeProfiles,
    "age_characteristic": AgeCharacteristic,
    "age_prevalence": AgePrevalence,
    "age_summary": AgeSummary,
    "age_refinement": AgeRefinement,
    "age_targeting": AgeTargeting,
    "flows": Flows,
    "sbml_agreement": SbmlAgreement,
    "python": Python,
}
