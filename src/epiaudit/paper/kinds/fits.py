"""A fit of the model to data, and the kinds that show one."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import DISTINCT, Expression, Name, Number, Range, Text
from epiaudit.paper.fields import Count, Key, Positive, Time, one_of
from epiaudit.paper.kinds.base import Analysis
from epiaudit.paper.schema import Config
from epiaudit.paper.uses import Use

SYNTHETIC = "The data are synthetic: drawn from the model itself, and not observed."

if TYPE_CHECKING:
    Noise = str
else:
    Noise = one_of("normal", "lognormal", "poisson", "negative_binomial")


class Observation(Schema):
    """What one column of the data measures. A plain expression is its `value`."""

    value: Expression | None = Field(None, description="An expression, at each time")
    count: Expression | None = Field(None, description="A rate, added up since the row before")
    interval: Positive | None = Field(None, description="The time that each count covers")
    noise: Noise | None = Field(None, description="By default, that of the fit")
    scale: Expression | None = Field(None, description="By default, that of the fit")

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """Read a plain expression as the value."""
        return data if isinstance(data, dict | cls) else {"value": data}

    @model_validator(mode="after")
    def _value_or_count(self) -> "Observation":
        if (self.value is None) == (self.count is None):
            raise InputError("give either 'value' or 'count', with an expression.")
        if self.interval and self.count is None:
            raise InputError("'interval' goes with 'count'. Remove it.")
        return self

    @property
    def expression(self) -> str:
        """Its value, or the rate that it counts."""
        return self.value or self.count or ""


class Synthetic(Schema):
    """Data that are drawn from the model at its own values, with the config's seed."""

    until: Time
    points: Annotated[Count, Field(ge=2, le=10_000)] = Field(description="Even times, after 0")
    scale: Positive | None = Field(None, description="Of the noise that is drawn")


class Fit(Analysis):
    """One fit by maximum likelihood, which several figures, tables and claims can use."""

    section = "fits"
    sampled_in = "fits:search_starts"
    profiled_in = "fits:profile_all"
    shard_unit = 1
    rows_in_a_shard = 50
    always_sharded = True  # so that all that uses it shares the starts
    uses_seed = True
    state_keys = ("observe",)

    kind: str = "fit"
    file: str | None = Field(None, alias="data", description="A name under `data`")
    synthetic: Synthetic | None = None
    time: Text = Field("t", description="The column of times or dates")
    origin: Text | None = Field(None, description="The time or date that is t = 0")
    observe: Annotated[dict[str, Observation], Field(min_length=1)]
    estimate: Annotated[dict[Name, Range], DISTINCT] = Field(
        min_length=1, description="Bounds of parameters, and of compartments' initial values"
    )
    noise: Noise = "normal"
    scale: Expression | None = Field(None, description="Of the noise; by default estimated")
    starts: Annotated[Count, Field(le=100_000)] = 20
    level: Annotated[Number, Field(ge=0.5, le=0.999)] = Field(0.95, description="Of its intervals")

    @model_validator(mode="after")
    def _complete(self) -> "Fit":
        if (self.file is None) == (self.synthetic is None):
            raise InputError("give either 'data', a name under the paper's 'data', or 'synthetic'.")
        for name, (low, high) in self.estimate.items():
            if not -math.inf < low < high < math.inf:
                raise InputError(f"'{name}' has no room to be estimated. Give two finite bounds.")
        for each in self.observe.values() if self.synthetic and not self.synthetic.scale else ():
            if (each.noise or self.noise) != "poisson" and not (each.scale or self.scale):
                raise InputError("the synthetic data need a size of noise. Give them a 'scale'.")
        return self

    @property
    def data_names(self) -> list[str]:
        """Its file, unless its data are synthetic."""
        return [self.file] if self.file else []

    @property
    def last_time(self) -> float:
        """The time of its last synthetic observation. A file is not read for this."""
        return self.synthetic.until if self.synthetic else 0

    def row_count(self, config: Config) -> int:
        """The number of its starts."""
        return self.starts

    def uses(self) -> Iterator[Use]:
        """What is observed."""
        for column, each in self.observe.items():
            yield Use(("observe", column), "quantity", each.expression)


class OfFit(Analysis):
    """A kind that shows a fit, and takes its scenario, readings and cases from it."""

    fit: Key

    @property
    def study_name(self) -> str:
        """The fit named under `fit`."""
        return self.fit


class FitCurve(OfFit):
    """The data, and the fitted curve with its confidence band."""

    name = "fit_curve"
    runs_in = "fits:curve"


class FitResiduals(OfFit):
    """Each observation's distance from the fitted curve, in standard deviations of the noise."""

    name = "fit_residuals"
    runs_in = "fits:residuals"


class FitProfiles(OfFit):
    """The profile likelihood of each estimate."""

    name = "fit_profiles"
    runs_in = "fits:profiles"
    is_extension = True
    needs_profiles = True


class FitEstimates(OfFit):
    """Each estimate with its profile-likelihood interval, and whether the data identify it."""

    name = "fit_estimates"
    runs_in = "fits:estimates"
    is_figure = False
    needs_profiles = True
