"""Errors are counted once each, with a computed severity, and our own claims are left out."""

import pandas as pd
from conftest import shell
from zoo import SIS

from epiaudit.audit.findings import findings
from epiaudit.audit.table import error_counts, tally

WRONG = "number: {printed: 4.0, computed: R0}"
READINGS = "readings: {low: {parameters: {beta: 3}}, high: {parameters: {beta: 4}}}"


def severities(rows):
    return {row["finding"]: row["severity"] for row in findings(rows)}


def test_claims_that_share_a_finding_count_once(audited):
    rows = audited(
        SIS,
        f"{WRONG}, finding: one",
        "holds: R0 > 4, finding: one",
        f"{WRONG}, ours: true",
        "number: {printed: 2.9, computed: R0 - 0.03}",
        "number: {printed: 3.0, computed: R0}, finding: one",
        f"{WRONG}, doubt: We guessed beta.",
        beside="findings: {one: R0 is too high.}",
    )
    [row] = findings(rows)
    assert (row["finding"], row["summary"], row["claims"]) == ("one", "R0 is too high.", "c0 c1")
    assert list(tally(rows).values()) == [1, 1, 2, 1] and error_counts(rows) == [1, 0, 1]
    assert rows[-1]["computed"] == "3; but we guessed beta"


def test_severity_is_computed(audited):
    rows = audited(
        SIS,
        WRONG + ", conclusion: {says: it, holds: R0 > 1}",
        WRONG + ", conclusion: {says: it, holds: R0 > 3.5}",
        WRONG + ", conclusion: {says: it, holds: R0 > 3.5}, readings: all",
        "number: {printed: 0.9, computed: R0}",
        WRONG + ", conclusion: {says: it, holds: 1/(beta - 3) > 0}",
        paper=READINGS,
    )
    serious = [name for name, severity in severities(rows).items() if severity != "slip"]
    assert serious == ["c1", "c3"] and len(severities(rows)) == 5


def test_an_open_claim_stops_nothing_and_the_report_names_the_witness(project):
    claims = project / "config/papers/demo/claims.yaml"
    claims.write_text(claims.read_text() + "  open: {where: here, says: this, holds: I > 0}\n")
    assert "'I' has no value" in shell("epiaudit check", project, fails=True)
    printed = shell("snakemake --cores 2 all audit", project)
    assert printed.index("change a conclusion") < printed.index("undetermined")
    page = (project / "report/report.html").read_text()
    assert "second witness" in page and "has no value here" in page
    table = pd.read_csv(project / "results/findings.csv")
    assert list(table) == ["paper", "finding", "severity", "summary", "claims"]
    assert table[["finding", "severity"]].to_numpy().tolist() == [["persistence", "slip"]]
