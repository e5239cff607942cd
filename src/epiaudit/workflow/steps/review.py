"""Review a paper's models."""

from typing import Any

from epiaudit.paper.paper import Paper
from epiaudit.review.scenarios import subjects
from epiaudit.review.table import review_table
from epiaudit.storage import to_json, write, write_table


def run(ticket: dict[str, Any], paper: Paper, _: Any) -> None:
    """Write the review's table, and the scenarios of each model that it covers and leaves out."""
    table, about = ticket["outputs"]
    write_table(table, review_table(paper))
    covered = {s.key: {"reviewed": list(s.versions), "by_age": s.by_age} for s in subjects(paper)}
    write(about, to_json({"models": covered}))
