"""Gather every paper's verdicts into one table, and its distinct errors into another."""

from pathlib import Path
from typing import Any

import pandas as pd

from epiaudit.audit import findings
from epiaudit.audit.table import CELL_COLUMNS, COLUMNS, all_cells
from epiaudit.storage import read_json, write_table


def run(ticket: dict[str, Any], *_: Any) -> None:
    """Write audit.csv, findings.csv and cells.csv from the rows in the ticket's inputs."""
    rows = [row for path in ticket["inputs"] for row in read_json(path)]
    table = Path(ticket["outputs"][0])
    errors = pd.DataFrame(findings.findings(rows), columns=findings.COLUMNS)
    write_table(table.with_name("findings.csv"), errors)
    write_table(table.with_name("cells.csv"), pd.DataFrame(all_cells(rows), columns=CELL_COLUMNS))
    write_table(table, pd.DataFrame(rows, columns=COLUMNS))
