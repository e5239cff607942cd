"""A study of uncertain parameters, and the kinds that summarise one."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import Expression, Name, Number, Range, Text
from epiaudit.paper.fields import Count, Key, Points, Positive
from epiaudit.paper.kinds.base import Analysis, OfTotal, OverTime
from epiaudit.paper.schema import Config
from epiaudit.paper.uses import Use, labelled_uses

OUR_CHOICE = "our choice"  # the source of a distribution that names none


class Distribution(Schema):
    """A plain [low, high] is uniform. Every distribution is cut to the parameter's range."""

    uniform: Range | None = None
    log_uniform: Annotated[Range, Field(description="[low, high], both above 0")] | None = None
    triangular: tuple[Number, Number, Number] | None = Field(None, description="[low, mode, high]")
    normal: tuple[Number, Positive] | None = Field(None, description="[mean, sd]")
    log_normal: tuple[Positive, Positive] | None = Field(None, description="[median, sd of log]")
    beta: tuple[Positive, Positive] | None = None
    within: Positive | None = Field(None, description="Uniform within this share of the value")
    source: Text = Field(OUR_CHOICE, description="Where the numbers come from")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """Read a plain list as the ends of a uniform distribution."""
        return {"uniform": data} if isinstance(data, list) else data

    @classmethod
    def family_names(cls) -> list[str]:
        """The keys that each name a family of distributions."""
        return [key for key in cls.model_fields if key != "source"]

    @model_validator(mode="after")
    def _one_family(self) -> "Distribution":
        if len(self.families()) != 1:
            raise InputError(f"give exactly one of: {', '.join(self.family_names())}.")
        if ordered := self.triangular or self.uniform or self.log_uniform:
            width = ordered[-1] - ordered[0]
            if list(ordered) != sorted(ordered) or not 0 < width < math.inf:
                raise InputError("give finite numbers in rising order.")
        if self.log_uniform and self.log_uniform[0] <= 0:
            raise InputError("log_uniform needs bounds above 0. Raise the lower one.")
        return self

    def families(self) -> dict[str, Any]:
        """The numbers given for each family. A valid distribution has exactly one entry."""
        return {key: getattr(self, key) for key in self.family_names() if getattr(self, key)}


class Study(Analysis):
    """One sample of uncertain parameters, which several figures and tables can summarise."""

    sampled_in = "uncertainty:sample_study"
    always_sharded = True  # so that its summaries share the sample
    uses_seed = True
    parameter_keys = ("distributions",)

    kind: str = "uncertainty"
    distributions: Annotated[dict[Name, Distribution], Field(min_length=1)]
    outcomes: Annotated[dict[str, Expression], Field(min_length=1)]
    events: dict[str, Expression] = Field({"$R_0 < 1$": "R0 < 1"}, description="Conditions")
    samples: Annotated[Count, Field(ge=100)] | None = None

    def label_of(self, outcome: str) -> str:
        """The label of an outcome that is given by its label or by its expression."""
        by_text = {"".join(text.split()): label for label, text in self.outcomes.items()}
        return (
            outcome if outcome in self.outcomes else by_text.get("".join(outcome.split()), outcome)
        )

    def row_count(self, config: Config) -> int:
        """Its own number of samples, or else the config's."""
        return self.samples or config.samples

    def uses(self) -> Iterator[Use]:
        """The uncertain parameters, the outcomes and the events."""
        yield from super().uses()
        yield from labelled_uses("outcomes", "quantity", self.outcomes)
        yield from labelled_uses("events", "condition", self.events)


class OfStudy(Analysis):
    """A kind that summarises a study, and takes its scenario, readings and cases from it."""

    is_extension = True

    study: Key

    @property
    def study_name(self) -> str:
        """The study named under `study`."""
        return self.study


class Ranges(OfStudy):
    """Each uncertain parameter's distribution, and its middle 95%."""

    name = "ranges"
    runs_in = "uncertainty:ranges"
    is_figure = False
    needs_samples = False


class Spread(OfStudy):
    """The mean, standard deviation and quantiles of each outcome."""

    name = "spread"
    runs_in = "uncertainty:spread"
    is_figure = False


class Chances(OfStudy):
    """The probability of each event, with its 95% interval."""

    name = "chances"
    runs_in = "uncertainty:chances"
    is_figure = False


class Histograms(OfStudy):
    """A histogram of each outcome."""

    name = "histograms"
    runs_in = "uncertainty:histograms"


class Indices(OfStudy):
    """How much each parameter matters to each outcome: elasticity, PRCC and Sobol indices."""

    name = "indices"
    runs_in = "uncertainty:indices"


class Bands(OfStudy, OfTotal, OverTime):
    """The median and the middle 95% of trajectories, over a sample of the parameters."""

    name = "bands"
    runs_in = "uncertainty:bands"
    needs_samples = False

    points: Points = 101
    samples: Annotated[Count, Field(le=100_000)] = 500
