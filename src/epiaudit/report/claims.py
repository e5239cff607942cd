"""The report's account of each claim."""

from typing import Any

from epiaudit.paper.paper import Paper
from epiaudit.report import blocks
from epiaudit.report.blocks import Block, literal, plain

SURVIVAL = {
    True: "Conclusion that survives",
    False: "Conclusion that fails",
    None: "Open conclusion",
}


def claim_anchor(paper: str, claim: str, reading: str = "") -> str:
    return ".".join(filter(None, [paper, "claim", claim, reading]))


def output_anchor(paper: str, name: str) -> str:
    return f"{paper}.{name}"


def output_title(name: str, is_figure: bool) -> str:
    number = name.removeprefix("figure_")
    if number.isdigit():
        return f"Figure {int(number)}"
    return f"{'Figure' if is_figure else 'Table'} `{name}`"


def claim_card(paper: Paper, row: dict[str, Any]) -> Block:
    claim = paper.claims[row["claim"]]
    fields = [(plain(label), text, not text.startswith("$")) for label, text in row["shown"]]
    labels = [label.split(",")[0] for label, _ in row["shown"]]
    if not {"published", "as tested"} & set(labels) and row["published"] != row["statement"]:
        fields.insert(0, ("published", plain(row["published"]), False))
    if not {"computed", "correct", "counterexample"} & set(labels):
        fields.append(("computed", plain(row["computed"]), False))
    fields.append(("criterion", plain(row["criterion"]), False))
    if row["verdict"] != "reproduced":
        if row["cause"]:
            fields.append(("cause", plain(row["cause"]), False))
        fields.append(("consequence", _conclusion(paper, row), False))
        if claim.transcriptions:
            fields.append(("transcriptions", plain(claim.transcriptions), False))
    reading = claim.reading or row["reading"]
    shown = [paper.twin(name, reading) for name in dict.fromkeys([*claim.see, *claim.reads])]
    links = [
        f"[{output_title(o.base, o.is_figure)}](#{output_anchor(paper.key, o.name)})" for o in shown
    ]
    model = output_anchor(paper.key, f"model_{paper.scenario(claim.scenario)[0]}")
    fields.append(("see", ", ".join([*links, f"[the model](#{model})"]), False))
    title = [f"`{row['claim']}`", plain(row["location"]), f"evidence: {row['evidence']}"]
    if row["reading"]:
        title.insert(1, f"reading **{literal(row['reading'])}**")
    anchor = claim_anchor(paper.key, row["claim"], row["reading"])
    return blocks.card(" · ".join(title), row["verdict"], plain(row["statement"]), fields, anchor)


def _conclusion(paper: Paper, row: dict[str, Any]) -> str:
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
    """For each claim with a headline, its first row that fails."""
    lines: dict[str, str] = {}
    for row in rows:
        if row["verdict"] != "reproduced" and (text := paper.claims[row["claim"]].headline):
            for key in ("published", "computed"):
                text = text.replace(f"{{{key}}}", row[key])
            anchor = claim_anchor(paper.key, row["claim"], row["reading"])
            text, conclusion = plain(text), paper.claims[row["claim"]].conclusion
            if conclusion and conclusion.claim != row["claim"]:
                text += f" *{SURVIVAL[row['conclusion_stands']]}:* {plain(conclusion.says)}"
            lines.setdefault(row["claim"], f"{text} [Evidence](#{anchor})")
    return list(lines.values())
