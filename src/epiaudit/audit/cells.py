"""A table or a pattern of signs is checked cell by cell, and then judged as a whole."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from epiaudit.audit.case import Case, CellFinding, Finding

MOST_NAMED = 3  # cells, or sentences about them, in the finding for the whole
NUMBERS = "Each computed value must round to the printed digits."
# How a cell can fare, from the worst to the best, in the words of the count.
WRONG, SLIGHTLY, OPEN, EXCUSED, RIGHT = FATES = (
    "wrong",
    "slightly off",
    "undetermined",
    "right under a convention",
    "right",
)


def cell_cases(case: Case) -> list[Case]:
    """A case for each cell of the claim, at that cell's own values. Most claims have none."""
    return [
        replace(case, claim=cell.claim, setup=case.paper.setup(case.reading, cell.claim))
        for cell in case.paper.cells.get(case.name, [])
    ]


def fate_of(finding: Finding) -> str:
    """Which of FATES a cell with this finding has."""
    if finding.is_an_error:
        return SLIGHTLY if finding.near else WRONG
    return OPEN if finding.holds is None else RIGHT if finding.holds else EXCUSED


def place_of(row: str, column: str) -> str:
    """A cell's headings, as one label."""
    return ", ".join(filter(None, [row, column]))


def whole_finding(case: Case, findings: Sequence[Finding]) -> Finding:
    """The finding for the whole claim from those of its cells, of which the worst decide it."""
    each = zip(case.paper.cells[case.name], findings, strict=True)
    cells = [CellFinding(cell.row, cell.column, cell.printed, found) for cell, found in each]
    counts = Counter(map(fate_of, findings))
    fate = min(counts, key=FATES.index)
    worst = [cell for cell in cells if fate_of(cell.finding) == fate]
    computed = ", ".join(f"{counts[own]} {own}" for own in FATES if counts[own])
    published = f"{len(cells)} {'sign' if case.claim.signs else 'cell'}{'s' * (len(cells) > 1)}"
    if fate in (WRONG, SLIGHTLY):
        published = _some(f"{cell.printed} ({place_of(cell.row, cell.column)})" for cell in worst)
    if fate in (WRONG, SLIGHTLY, OPEN):
        values = (f"{c.finding.computed} ({place_of(c.row, c.column)})" for c in worst)
        computed = f"{_some(values)}; of {len(cells)}: {computed}"
    conventions = (f"{place_of(c.row, c.column)}: {c.finding.convention}" for c in worst)
    return Finding(
        holds={RIGHT: True, OPEN: None}.get(fate, False),
        computed=computed,
        criterion=NUMBERS if case.claim.table else worst[0].finding.criterion,
        published=published,
        near=fate == SLIGHTLY,
        witness=_some(cell.finding.witness for cell in worst),
        convention=_some(conventions) if fate == EXCUSED else "",
        assumptions=list(dict.fromkeys(words for each in findings for words in each.assumptions)),
        notes=[*filter(None, [_some(note for each in findings for note in each.notes)])],
        crosses=any(each.crosses and each.is_an_error for each in findings),
        state=_some(each.state for each in findings),
        cells=cells,
    )


def _some(texts: Iterable[str]) -> str:
    """The first few distinct texts, and how many more there are."""
    distinct = list(dict.fromkeys(filter(None, texts)))
    more = [f"and {len(distinct) - MOST_NAMED} more"] if len(distinct) > MOST_NAMED else []
    return "; ".join([*distinct[:MOST_NAMED], *more])
