"""How the rows of a large study, sweep or ensemble are split into shards."""

import math
from typing import Any

from epiaudit.paper import kinds
from epiaudit.paper.schema import Config

BLOCK = 4096  # samples or grid points that are computed together
ROWS_IN_A_SHARD = 32 * BLOCK
RUNS_IN_A_SHARD = 10_000


def row_count(analysis: Any, config: Config) -> int:
    if isinstance(analysis, kinds.Study):
        return analysis.samples or config.samples
    return (analysis.runs or config.runs) if hasattr(analysis, "runs") else analysis.grid_size


def shards(analysis: kinds.Analysis, config: Config) -> list[range]:
    """Empty where one job can simply do it all. A study has at least one, as tables share it."""
    if not analysis.sampled_in:
        return []
    rows = row_count(analysis, config)
    unit, most = (1, RUNS_IN_A_SHARD) if hasattr(analysis, "runs") else (BLOCK, ROWS_IN_A_SHARD)
    units = math.ceil(rows / unit)
    count = min(units, config.shards or math.ceil(rows / most))
    if count == 1 and not isinstance(analysis, kinds.Study):
        return []
    edges = [min(rows, units * index // count * unit) for index in range(count + 1)]
    return [range(first, last) for first, last in zip(edges, edges[1:], strict=False)]
