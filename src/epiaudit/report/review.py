"""A chapter's section on the review of its models."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from epiaudit.report import blocks
from epiaudit.report.blocks import Block, literal
from epiaudit.review.remarks import listed
from epiaudit.review.scenarios import FOUND

LOOKED_FOR = (
    "With no claim to go by, we looked for compartments that can go below zero, miscopied "
    "transfers, a start that does not fit, units that do not balance, infection that persists with "
    "$R_0 < 1$, an unstable endemic point, and parameters with no effect. These are things to ask "
    "an author about: none counts as an error."
)


def review_section(table: pd.DataFrame, about: dict[str, Any], source: str) -> list[Block]:
    """The findings, then what could not be examined, then the values that were used."""
    models, rows = about["models"], table.astype(str).to_dict("records")
    found = [f"- {_finding(row, models)}" for row in rows if row["outcome"] == FOUND]
    gaps = [f"- {line}" for line in _gaps([r for r in rows if r["outcome"] != FOUND], models)]
    covered = "; ".join(_covered(key, own["reviewed"]) for key, own in models.items())
    values = (
        f"Reviewed: {covered}. Values that a figure or a claim sets for itself are left out. Where "
        "a finding holds in several scenarios, its numbers are from the first."
    )
    return [
        blocks.prose(LOOKED_FOR),
        blocks.prose("\n".join(found) or "**No findings** in what could be examined."),
        *([blocks.prose("**Not examined**\n\n" + "\n".join(gaps), small=True)] if gaps else []),
        blocks.prose(f"{values} {source}", small=True),
    ]


def _names(names: list[str]) -> str:
    return listed(f"`{name}`" for name in names)


def _covered(key: str, scenarios: list[str]) -> str:
    return f"`{key}`" if scenarios == [key] else f"`{key}` at {_names(scenarios)}"


def _place(row: dict[Any, str], models: dict[str, Any]) -> str:
    """The model, with the scenarios if it has others too."""
    scenarios = row["scenarios"].split("; ")
    is_general = scenarios == models[row["model"]]["reviewed"]
    return f"`{row['model']}`" + ("" if is_general else f" at {_names(scenarios)}")


def _finding(row: dict[Any, str], models: dict[str, Any]) -> str:
    return f"**{row['id']}**, in {_place(row, models)}: {literal(row['text'])}"


def _gaps(rows: list[dict[Any, str]], models: dict[str, Any]) -> Iterator[str]:
    """A line for each reason, with the rules that it held back and the models."""
    for reason in dict.fromkeys(row["text"] for row in rows):
        own = [row for row in rows if row["text"] == reason]
        places = listed(_place(row, models) for row in own)
        yield f"For {listed(row['id'] for row in own)}, in {places}: {literal(reason)}"
    if by_age := [name for own in models.values() for name in own["by_age"]]:
        yield f"The rates by age, in {_names(by_age)}."
