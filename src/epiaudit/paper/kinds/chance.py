"""Kinds that simulate the model as a random process."""

from pydantic import Field

from epiaudit.paper.fields import Count, Points, Time
from epiaudit.paper.kinds.base import Analysis, OfTotal, OneGrid, OverTime
from epiaudit.paper.schema import Config


class Stochastic(Analysis):
    """A kind whose rows are independent random runs."""

    is_extension = True
    uses_seed = True
    shard_unit = 1
    rows_in_a_shard = 10_000

    runs: Count | None = None

    def row_count(self, config: Config) -> int:
        """Its own number of runs, or else the config's."""
        return self.runs or config.runs


class Ensemble(Stochastic, OfTotal, OverTime):
    """The mean and the middle 95% of random runs, beside the differential equations."""

    name = "ensemble"
    runs_in = "chance:ensemble"
    sampled_in = "chance:sample_ensemble"

    points: Points = 101


class Outbreaks(Stochastic):
    """The chance that an introduction dies out, by simulation and by a branching process."""

    name = "outbreaks"
    runs_in = "chance:outbreaks"
    sampled_in = "chance:sample_outbreaks"
    needs = "extinction"
    grid_keys = ("vary",)

    vary: OneGrid = {}
    major: Count = Field(100, description="An outbreak with this many infected has taken off")
    until: Time = 1000
