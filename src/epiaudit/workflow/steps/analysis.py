"""Compute a table, or one shard of the rows behind it."""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np

from epiaudit.errors import located
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.paper.sharding import PROFILES
from epiaudit.results.run import compute, profile_shard, sample_shard
from epiaudit.storage import to_json, write, write_table


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    """Write the table that the ticket names, with its facts; or the shard, if it gives rows."""
    name = ticket["name"].partition("/")[0]
    study = paper.studies[name.split(".")[1]] if name.startswith("study.") else None
    output = study or paper.outputs[name]
    section = study.analysis.section if study else "figures" if output.is_figure else "tables"
    with located(f"{paper.folder / 'paper.yaml'}: {section}.{output.base}"):
        if "rows" in ticket:
            return _save(ticket, sample_shard(paper, output, config, range(*ticket["rows"])))
        shards = list(map(Path, ticket["inputs"]))
        if name.endswith(PROFILES):
            return _save(ticket, profile_shard(paper, output, config, shards))
        table, about = compute(paper, output, config, shards)
    for note in about["notes"]:
        print(f"warning: {paper.key}: {name}: {note}", file=sys.stderr)
    write_table(ticket["outputs"][0], table)
    write(ticket["outputs"][1], to_json(about))


def _save(ticket: dict[str, Any], rows: np.ndarray) -> None:
    np.save(buffer := io.BytesIO(), rows)
    write(ticket["outputs"][0], buffer.getvalue())
