# Load and check the project, before any job starts.
# The rules' priorities start long jobs early, and leave short ones to run beside the last: the PDF.

import sys
from pathlib import Path

HOME = Path(str(workflow.current_basedir)).resolve().parent.parent
if HOME.joinpath("src", "epiaudit").is_dir():  # a checkout runs its own library
    sys.path.insert(0, str(HOME / "src"))

from epiaudit.workflow.snake import Pipeline

pipeline = Pipeline(workflow, HOME, config, rules_version=8)
PAPER = "|".join(pipeline.papers) or "(?!)"
ENVIRONMENT = str(HOME / "environment.yml")
RUN = "python3 -P -m epiaudit.workflow {input.ticket:q} {log:q}"
