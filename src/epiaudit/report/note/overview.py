"""How the note begins: what was checked, and what held."""

from collections import Counter

from epiaudit.audit.findings import Row
from epiaudit.audit.witness import NO_WITNESS
from epiaudit.model.prose import some
from epiaudit.paper.paper import Paper
from epiaudit.report.blocks import plain
from epiaudit.report.note.points import Point
from epiaudit.report.note.words import counted, places

MOST_PLACES = 14  # in one list
COURTESY = (
    "The statements below are in our words, and each check tests our reading of the paper. Where "
    "we have misread it, we would be glad to be corrected."
)
# How a claim that holds was shown to, by its kind of evidence.
SUPPORT = {
    "proof": "Proved for all admissible values",
    "algebra": "Confirmed by exact algebra",
    "numerical": "Confirmed by computation",
    "sampled": "Not contradicted in a search, which is no proof",
}


def what_was_checked(rows: list[Row], points: list[Point]) -> str:
    """A paragraph that counts the checks and their outcomes. `rows` are the paper's own claims."""
    if not rows:
        return "We rebuilt the paper's model, and have checked none of its statements yet."
    statements = counted(len({row["claim"] for row in rows}), "statement")
    text = f"We rebuilt the paper's equations in software and checked {statements}"
    if cells := sum(len(row["cells"]) for row in {row["claim"]: row for row in rows}.values()):
        text += f" (a table or list counts as one; these have {counted(cells, 'entry', 'entries')})"
    if len(rows) > len({row["claim"] for row in rows}):
        text += (
            f". Some were checked under each reading of the paper, which makes {len(rows)} checks"
        )
    return " ".join(
        filter(None, [f"{text}.", _outcomes(rows), _errors(points), _witnesses(points)])
    )


def _outcomes(rows: list[Row]) -> str:
    counts = Counter("error" if row["error"] else row["verdict"] for row in rows)
    fates = {
        "reproduced": ("holds", "hold"),
        "approximate": ("agrees with some allowance", "agree with some allowance"),
        "error": ("differs from what we find", "differ from what we find"),
        "undetermined": ("could not be decided", "could not be decided"),
    }
    parts = (counted(counts[fate], *words) for fate, words in fates.items() if counts[fate])
    if len(counts) == 1:
        [(one, many)] = (fates[fate] for fate in counts)
        return (
            f"It {one}."
            if len(rows) == 1
            else f"{'Both' if len(rows) == 2 else 'All'} of them {many}."
        )
    return f"Of the {len(rows)}, {some(parts)}."


def _errors(points: list[Point]) -> str:
    """How many findings there are, and their effect. None is called harmless for want of a test."""
    if not points:
        return "We found no error."
    serious = sum(point.is_serious for point in points)
    unknown = sum(not point.is_serious and not point.is_traced for point in points)
    if len(points) == 1:
        if unknown:
            return "That makes one finding. We did not establish whether it changes a conclusion."
        effect = "changes a" if serious else "we did not find to change any"
        return f"That makes one finding, which {effect} conclusion."
    text = f"That makes {len(points)} distinct findings"
    if unknown == len(points):
        return f"{text}. We did not establish whether any of them changes a conclusion."
    effect = "none of which we found to change"
    effect = f"of which {counted(serious, 'changes', 'change')}" if serious else effect
    rest = f" For {unknown} of them we did not establish that either way." if unknown else ""
    return f"{text}, {effect} a conclusion.{rest}"


def _witnesses(points: list[Point]) -> str:
    """Which findings a second method bore out, in every claim that shows them."""
    if not points:
        return ""
    lacking = [[row["witness"] in ("", NO_WITNESS) for row in point.errors] for point in points]
    alone = [str(number) for number, own in enumerate(lacking, 1) if any(own)]
    if not alone:
        return f"A second method confirmed {'each' if len(points) > 1 else 'the'} finding."
    if all(map(all, lacking)):
        return "No second method has confirmed what we find."
    which = f"number{'s' * (len(alone) > 1)} {some(alone, MOST_PLACES)}"
    return f"A second method confirmed each finding, except for {which}."


def readings(paper: Paper, rows: list[Row]) -> str:
    """A paragraph on the ways to read the paper, if any claim is checked under one."""
    if not any(row["reading"] or paper.claims[row["claim"]].reading for row in rows):
        return ""
    each = (
        f"“{plain(key)}”" + (f" ({plain(own.meaning.removesuffix('.'))})" if own.meaning else "")
        for key, own in paper.declared.readings.items()
    )
    return f"The paper can be read in more than one way. We call the readings {some(each)}."


def what_held(rows: list[Row]) -> str:
    """A list of how many checks held, and where, for each kind of evidence."""
    groups = {
        label: [r for r in rows if r["verdict"] == "reproduced" and _kind_of(r) == evidence]
        for evidence, label in SUPPORT.items()
    }
    excused = [row for row in rows if row["verdict"] == "approximate" and not row["error"]]
    groups["Agreeing with some allowance, as for rounding or another convention or method"] = (
        excused
    )
    lines = []
    for label, own in groups.items():
        if own:
            where = plain(places(own, MOST_PLACES))
            lines.append(f"- **{label}:** {counted(len(own), 'check')} ({where}).")
    return "\n".join(lines)


def _kind_of(row: Row) -> str:
    """A check in Python may give any word as its evidence."""
    return row["evidence"] if row["evidence"] in SUPPORT else "numerical"
