"""`python -m epiaudit.audit results/audit.csv` prints the scoreboard."""

import csv
import sys
from pathlib import Path

from epiaudit.audit.table import scoreboard
from epiaudit.storage import read_json

table = Path(sys.argv[1])
with open(table, encoding="utf-8", newline="") as file:
    rows = list(csv.DictReader(file))
# Each paper's full rows also say which claims are ours, and which share a finding.
papers = dict.fromkeys(row["paper"] for row in rows)
paths = [table.parent / paper / "about/claims/rows.json" for paper in papers]
if all(path.exists() for path in paths):
    rows = [row for path in paths for row in read_json(path)]
print(scoreboard(rows))
