"""The whole report: the answer first, then the chapters, then how it was made."""

from typing import Any

from epiaudit.audit.table import VERDICTS, tally
from epiaudit.report import blocks
from epiaudit.report.blocks import Block

TITLE = "Can these papers be trusted?"
KEY = """\
- **reproduced**: the claim holds, and a number agrees to its printed digits.
- **approximate**: a number misses its printed digits by under 2%, and the conclusion stands.
- **refuted**: the claim does not hold.
- **undetermined**: the paper omits something that the answer depends on.

The evidence is **algebra** (an exact identity, or a difference that is not zero), a
**counterexample** (admissible values at which the claim fails), **numerical** (computed at the
paper's values, by the stated criterion) or **sampled** (no counterexample in a seeded search, which
is support and not proof). $R_0$ stands for the spectral radius of the next-generation matrix,
and dfe() and endemic() for values at the disease-free and the stable endemic state.

A check tests our reading of a paper. The wording of each claim, its criterion, and the choice of
the conclusion that rests on it are the auditor's. Every verdict is computed, and so is whether that
conclusion survives. A claim that depends on the reading counts once for each, and the few that
begin with "Ours" are corrected versions that we added to locate a fault.

The full table is [audit.csv](../results/audit.csv), and
[manifest.json](../results/manifest.json) has the checksum, rule and inputs of every file.
"""


def assemble(chapters: list[dict[str, Any]], rules: dict[str, str]) -> tuple[str, list[Block]]:
    """The title and the blocks. `rules` gives the source of each rule by name."""
    scores = [
        [f"[{c['title']}](#{c['key']})", *map(str, tally(c["claims"]).values())] for c in chapters
    ]
    parts = [blocks.table(["paper", *VERDICTS], scores)]
    parts.append(blocks.prose(f"Checks by verdict; [what these mean](#key). {_survival(chapters)}"))
    for chapter in chapters:
        if chapter["headlines"]:
            parts.append(blocks.heading(4, chapter["title"], f"{chapter['key']}.findings"))
            parts.append(blocks.prose("\n".join(f"- {line}" for line in chapter["headlines"])))
    parts += [
        {"type": "contents"},
        blocks.heading(2, "How to read this report", "key"),
        blocks.prose(KEY),
    ]
    parts += [block for chapter in chapters for block in chapter["blocks"]]
    parts.append(blocks.heading(2, "The rules that made it", "rules") | {"new_page": True})
    parts.append(blocks.prose("To rebuild one file, give its path to `snakemake --cores all`."))
    for name, source in rules.items():
        parts += [blocks.heading(4, f"`{name}`", f"rule.{name}"), blocks.listing(source)]
    return (TITLE if len(chapters) != 1 else "Can this paper be trusted?"), parts


def _survival(chapters: list[dict[str, Any]]) -> str:
    refuted = [row for c in chapters for row in c["claims"] if row["verdict"] == "refuted"]
    survive, fall = (
        sum(row["conclusion_stands"] is fate for row in refuted) for fate in (True, False)
    )
    if not survive + fall:
        return ""
    return (
        f"Of the {len(refuted)} refuted, the paper's conclusion survives in {survive} "
        f"and not in {fall}."
    )
