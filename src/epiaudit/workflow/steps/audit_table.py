"""Gather every paper's verdicts into one table."""

from typing import Any

import pandas as pd

from epiaudit.audit.table import COLUMNS
from epiaudit.storage import read_json, write_table


def run(ticket: dict[str, Any], *_: Any) -> None:
    rows = [row for path in ticket["inputs"] for row in read_json(path)]
    write_table(ticket["outputs"][0], pd.DataFrame(rows, columns=COLUMNS))
