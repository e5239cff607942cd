"""How the rows of a large study, sweep or ensemble are split into shards."""

import math
from itertools import pairwise

from epiaudit.paper.kinds import Analysis
from epiaudit.paper.schema import Config

PROFILES = ".profiles"  # ends the name of the folder that holds a fit's profiles, beside its starts


def shards(analysis: Analysis, config: Config) -> list[range]:
    """The rows of each shard, split about evenly. Empty where one job can simply do it all."""
    if not analysis.sampled_in:
        return []
    rows, unit = analysis.row_count(config), analysis.shard_unit
    units = math.ceil(rows / unit)
    wanted = config.shards or math.ceil(rows / analysis.rows_in_a_shard)
    count = min(units, wanted)
    if count == 1 and not analysis.always_sharded:
        return []
    first_units = (units * index // count for index in range(count + 1))
    edges = [min(rows, first * unit) for first in first_units]
    return [range(first, last) for first, last in pairwise(edges)]
