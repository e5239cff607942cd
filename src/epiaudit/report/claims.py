"""The report's account of each claim."""

from typing import Any

from epiaudit.audit.findings import CHANGES, changes_a_conclusion, errors_by_finding, findings
from epiaudit.paper.paper import Paper
from epiaudit.report import blocks
from epiaudit.report.blocks import Block, literal, plain
from epiaudit.report.cells import Field, cell_remarks, cell_tables

SURVIVAL = {
    True: "Conclusion that survives",
    False: "Conclusion that fails",
    None: "Open conclusion",
}


def claim_anchor(paper: str, claim: str, reading: str = "") -> str:
    """The name by which links reach a claim's card, under one reading if it has several."""
    return ".".join(filter(None, [paper, "claim", claim, reading]))


def output_anchor(paper: str, name: str) -> str:
    """The name by which links reach a figure or table."""
    return f"{paper}.{name}"


def output_title(name: str, is_figure: bool) -> str:
    """What the report calls an output: "Figure 3" for figure_03, or else its kind and name."""
    number = name.removeprefix("figure_")
    if number.isdigit():
        return f"Figure {int(number)}"
    return f"{'Figure' if is_figure else 'Table'} `{name}`"


def claim_card(paper: Paper, row: dict[str, Any]) -> Block:
    """The card for one row of the audit: the verdict, its evidence, and links to the results."""
    cells = row.get("cells", [])
    evidence = cell_remarks(cells) if cells else _evidence(row)
    # Each cell has its own convention and witness, which are given with it.
    remarks = _remarks(paper, row | {"convention": "", "witness": ""} if cells else row)
    fields = [*evidence, *remarks, ("see", _links(paper, row), False)]
    title = [f"`{row['claim']}`", plain(row["location"]), f"evidence: {row['evidence']}"]
    if row["reading"]:
        title.insert(1, f"reading **{literal(row['reading'])}**")
    if row["ours"]:
        title.append("**ours, not the paper's**")
    anchor = claim_anchor(paper.key, row["claim"], row["reading"])
    text, tables = plain(row["statement"]), cell_tables(cells)
    return blocks.card(" · ".join(title), row["verdict"], text, fields, anchor, tables)


def _evidence(row: dict[str, Any]) -> list[Field]:
    """What the check shows, with the published and computed values if it leaves those out."""
    fields = [(plain(label), text, not text.startswith("$")) for label, text in row["shown"]]
    labels = {label.split(",")[0] for label, _ in row["shown"]}
    if not labels & {"published", "as tested"} and row["published"] != row["statement"]:
        fields.insert(0, ("published", plain(row["published"]), False))
    is_open = row["verdict"] == "undetermined"
    if is_open or not labels & {"computed", "correct", "counterexample"}:
        fields.append(("why" if is_open else "computed", plain(row["value"]), False))
    return fields


def _remarks(paper: Paper, row: dict[str, Any]) -> list[Field]:
    """How the claim was judged and, unless it is reproduced, why it fails and what follows."""
    remarks = {
        "no error": [row["convention"]],
        "assumed": row["assumptions"],
        "note": [*row["notes"], row["state"]],
        "criterion": [row["criterion"]],
        "second witness": [row["witness"]],
    }
    fields = []
    for label, texts in remarks.items():
        if text := "; ".join(filter(None, texts)):
            fields.append((label, plain(text), False))
    if row["verdict"] != "reproduced":
        if row["cause"]:
            fields.append(("cause", plain(row["cause"]), False))
        if row["error"]:
            fields.append(("consequence", _conclusion(paper, row), False))
        if transcriptions := paper.claims[row["claim"]].transcriptions:
            fields.append(("transcriptions", plain(transcriptions), False))
    return fields


def _links(paper: Paper, row: dict[str, Any]) -> str:
    """Markdown links to the figures, the tables and the model that the claim is about."""
    claim = paper.claims[row["claim"]]
    reading = claim.reading or row["reading"]
    names = [*claim.see, *claim.reads, claim.optimal_control]
    names += [claim.pontryagin.problem] if claim.pontryagin else []
    names += [o.base for o in paper.outputs.values() if o.analysis.study_name == claim.fit]
    shown = [paper.twin(name, reading) for name in dict.fromkeys(filter(None, names))]
    links = [
        f"[{output_title(o.base, o.is_figure)}](#{output_anchor(paper.key, o.name)})" for o in shown
    ]
    claims = [cell.claim for cell in paper.cells.get(row["claim"], [])] or [claim]
    models = dict.fromkeys(paper.setup(reading, each).key for each in claims)
    for key in models:
        name = "the model" if len(models) == 1 else f"the model `{key}`"
        links.append(f"[{name}](#{output_anchor(paper.key, f'model_{key}')})")
    return ", ".join(links)


def _conclusion(paper: Paper, row: dict[str, Any]) -> str:
    """The conclusion that rests on the claim, whether it survives, and where that is tested."""
    conclusion = paper.claims[row["claim"]].conclusion
    if conclusion is None:
        return "No conclusion is recorded as resting on this claim."
    text = f"**{SURVIVAL[row['conclusion_stands']]}:** {plain(conclusion.says)}"
    if conclusion.holds:
        return f"{text} (tested as `{' '.join(conclusion.holds.split())}`)"
    if conclusion.claim in (None, row["claim"]):
        return text
    readings = paper.expand(paper.claims[conclusion.claim].readings) or [""]
    reading = row["reading"] if row["reading"] in readings else readings[0]
    anchor = claim_anchor(paper.key, conclusion.claim, reading)
    return f"{text} (see [`{conclusion.claim}`](#{anchor}))"


def headlines(paper: Paper, rows: list[dict[str, Any]]) -> list[str]:
    """A line of Markdown for each distinct error that changes a conclusion or has a headline."""
    lines, errors = [], errors_by_finding(rows)
    for found in findings(rows):
        own = errors[paper.key, found["finding"]]
        led = [row for row in own if paper.claims[row["claim"]].headline]
        if found["severity"] == CHANGES or led:
            row = (led or list(filter(changes_a_conclusion, own)))[0]
            anchor = claim_anchor(paper.key, row["claim"], row["reading"])
            severity = "Changes a conclusion" if found["severity"] == CHANGES else "A slip"
            lines.append(f"**{severity}.** {plain(found['summary'])} [Evidence](#{anchor})")
    return lines


def findings_table(paper: Paper, rows: list[dict[str, Any]]) -> list[Block]:
    """A table of every distinct error, with a link to each claim that shows it; or nothing."""
    lines, errors = [], errors_by_finding(rows)
    for found in findings(rows):
        anchors = {
            row["claim"]: claim_anchor(paper.key, row["claim"], row["reading"])
            for row in reversed(errors[paper.key, found["finding"]])
        }
        links = ", ".join(f"[{literal(n)}](#{anchors[n]})" for n in found["claims"].split())
        lines.append([found["severity"], plain(found["summary"]), links])
    return [blocks.table(["severity", "error", "claims"], lines)] if lines else []
