"""Compute a table, or one shard of the rows behind it."""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np

from epiaudit.errors import located
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.results.run import compute, sample_shard
from epiaudit.storage import to_json, write, write_table


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    """Write the table that the ticket names, with its facts; or the shard, if it gives rows."""
    name = ticket["name"].partition("/")[0]
    study = paper.studies.get(name.removeprefix("study.")) if name.startswith("study.") else None
    output = study or paper.outputs[name]
    section = "studies" if study else "figures" if output.is_figure else "tables"
    with located(f"{paper.folder / 'paper.yaml'}: {section}.{output.base}"):
        if "rows" in ticket:
            rows = sample_shard(paper, output, config, range(*ticket["rows"]))
            np.save(buffer := io.BytesIO(), rows)
            write(ticket["outputs"][0], buffer.getvalue())
            return
        table, about = compute(paper, output, config, list(map(Path, ticket["inputs"])))
    for note in about["notes"]:
        print(f"warning: {paper.key}: {name}: {note}", file=sys.stderr)
    write_table(ticket["outputs"][0], table)
    write(ticket["outputs"][1], to_json(about))
