"""`python -m epiaudit.audit results/audit.csv` prints the scoreboard."""

import csv
import sys

from epiaudit.audit.table import scoreboard

with open(sys.argv[1], encoding="utf-8", newline="") as file:
    print(scoreboard(list(csv.DictReader(file))))
