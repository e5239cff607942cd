"""The whole report: the answer first, then the chapters, then how it was made."""

from collections.abc import Callable, Iterable
from typing import Any

from epiaudit.audit.table import ERRORS, VERDICTS, error_counts, tally
from epiaudit.report import blocks
from epiaudit.report.blocks import Block

TITLE = "Can these papers be trusted?"
KEY = """\
An **error** is one mistake, however many claims it spoils. It **changes a conclusion** if one that
rests on it fails under every reading of the paper, or if it puts a number on the wrong side of the
threshold. Otherwise it is a **slip**.

- **reproduced**: the claim holds, and a number agrees to its printed digits.
- **approximate**: a number agrees under a named convention, such as truncation, which is no error;
  or it misses by under 2%, and the conclusion stands.
- **refuted**: the claim does not hold. Its **second witness** is another method that says so too.
- **undetermined**: we cannot tell, for the reason given. That counts against nobody.

The evidence is a **proof** (for all admissible values, in exact arithmetic), **algebra** (an exact
identity, or a difference that is not zero), a **counterexample** (admissible values at which the
claim fails), **numerical** (computed at the paper's values, by the stated criterion) or **sampled**
(no counterexample in a seeded search, which is support and not proof).
$R_0$ stands for the spectral radius of the next-generation matrix,
and dfe() and endemic() for values at the disease-free and the stable endemic state.

A check tests our reading of a paper. The wording of each claim, its criterion, the choice of the
conclusion that rests on it, and which claims share one error are the auditor's. Every verdict and
severity is computed. Among the verdicts, a claim that depends on the reading counts once for each.
Claims marked as ours check our own inputs or corrections, and are in no count.

The full tables are [findings.csv](../results/findings.csv) and [audit.csv](../results/audit.csv),
and [manifest.json](../results/manifest.json) has the checksum, rule and inputs of every file.
"""


def assemble(chapters: list[dict[str, Any]], rules: dict[str, str]) -> tuple[str, list[Block]]:
    """The report's title and blocks, from its chapters.

    `rules` gives each rule's source by name.
    """
    parts = [_scoreboard(chapters, ERRORS, error_counts)]
    parts.append(blocks.prose("Distinct errors; [what these words mean](#key)."))
    for chapter in chapters:
        if chapter["headlines"]:
            parts.append(blocks.heading(4, chapter["title"], f"{chapter['key']}.findings"))
            parts.append(blocks.prose("\n".join(f"- {line}" for line in chapter["headlines"])))
    parts += [
        blocks.heading(4, "Every check, by verdict", "verdicts"),
        _scoreboard(chapters, VERDICTS, lambda rows: tally(rows).values()),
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


def _scoreboard(
    chapters: list[dict[str, Any]], header: tuple[str, ...], count: Callable[[Any], Iterable[int]]
) -> Block:
    """A table with a row for each paper, of what `count` makes of its claims."""
    rows = [[f"[{c['title']}](#{c['key']})", *map(str, count(c["claims"]))] for c in chapters]
    return blocks.table(["paper", *header], rows)
