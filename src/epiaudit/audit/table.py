"""The audit's table and scoreboard, from its rows."""

from collections import Counter
from typing import Any

from epiaudit.audit.findings import findings, severities

COLUMNS = ["paper", "claim", "reading", "location", "statement", "published", "computed"]
COLUMNS += ["verdict", "evidence"]
CELL_COLUMNS = ["paper", "claim", "reading", "row", "column", "quantity", "scenario", "values"]
CELL_COLUMNS += ["published", "computed", "verdict", "remark", "witness"]
VERDICTS = ("reproduced", "approximate", "refuted", "undetermined")
ERRORS = ("errors", "change a conclusion", "slips")


def place_of(row: str, column: str) -> str:
    """A cell's headings, as one label."""
    return ", ".join(filter(None, [row, column]))


def all_cells(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row with CELL_COLUMNS for each cell of the claims that are tables or patterns of signs."""
    return [
        {name: row[name] for name in ("paper", "claim", "reading")} | cell
        for row in rows
        for cell in row.get("cells", [])
    ]


def tally(rows: list[dict[str, Any]]) -> dict[str, int]:
    """How many of the paper's own claims have each verdict."""
    counts = Counter(row["verdict"] for row in rows if not row.get("ours"))
    return {verdict: counts[verdict] for verdict in VERDICTS}


def error_counts(rows: list[dict[str, Any]]) -> list[int]:
    """The numbers under ERRORS."""
    counts = severities(findings(rows))
    return [sum(counts), *counts]


def scoreboard(rows: list[dict[str, Any]]) -> str:
    """The distinct errors, then the verdicts. Rows read from audit.csv give only the verdicts."""
    papers = {row["paper"]: [r for r in rows if r["paper"] == row["paper"]] for row in rows}
    boards = [_board(VERDICTS, {key: list(tally(own).values()) for key, own in papers.items()})]
    if all("error" in row for row in rows):
        boards.insert(0, _board(ERRORS, {key: error_counts(own) for key, own in papers.items()}))
    return "\n\n".join(boards)


def _board(header: tuple[str, ...], counts: dict[str, list[int]]) -> str:
    width = max(map(len, [*counts, "paper"]))
    widths = [max(14, len(name) + 2) for name in header]
    return "\n".join(
        key.ljust(width)
        + "".join(str(cell).rjust(w) for cell, w in zip(cells, widths, strict=True))
        for key, cells in [("paper", header), *counts.items()]
    )
