"""The audit's table and scoreboard, from its rows."""

from collections import Counter
from typing import Any

COLUMNS = ["paper", "claim", "reading", "location", "statement", "published", "computed"]
COLUMNS += ["verdict", "evidence"]
VERDICTS = ("reproduced", "approximate", "refuted", "undetermined")


def tally(rows: list[dict[str, Any]]) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in rows)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def scoreboard(rows: list[dict[str, Any]]) -> str:
    papers = list(dict.fromkeys(row["paper"] for row in rows))
    width = max(map(len, [*papers, "paper"]))
    lines: list[tuple[str, ...]] = [("paper", *VERDICTS)]
    lines += [(p, *map(str, tally([r for r in rows if r["paper"] == p]).values())) for p in papers]
    return "\n".join(
        line[0].ljust(width) + "".join(c.rjust(14) for c in line[1:]) for line in lines
    )
