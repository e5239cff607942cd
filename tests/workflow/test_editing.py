"""Only the claims that an edit reaches are checked again, and the verdicts are a full run's."""

import shutil

from conftest import edit, save, shell

CLAIMS = "config/papers/demo/claims.yaml"
CHECKS = """
from pathlib import Path
from epiaudit.audit.case import Finding

def mine(case):
    return Finding(True, (Path(__file__).parent / "word.txt").read_text(), "Shows a word.")
"""


def checked(project, options=""):
    """The ids of the claims that a run checks."""
    shell(f"snakemake audit {options}", project)
    return (project / "logs/claims/demo.log").read_text().splitlines()[0].split()[4:]


def test_only_what_changed_is_checked_again(built):
    save(built, {"workflow/papers/demo/checks.py": CHECKS, "workflow/papers/demo/word.txt": "one"})
    edit(built / CLAIMS, "claims:\n", "claims:\n  mine: {where: here, says: this, check: mine}\n")
    assert checked(built) == ["mine"]
    edit(built / CLAIMS, "printed: 2.67", "printed: 2.9")
    assert checked(built) == ["r0-value"]
    save(built, {"workflow/papers/demo/word.txt": "two"})
    assert checked(built) == ["mine"]

    rows = built / "results/demo/about/claims/rows.json"
    remembered = rows.read_text()
    assert len(checked(built, "--forcerun claims --cores 2")) == 5  # shared between two workers
    assert rows.read_text() == remembered and '"two"' in remembered
    edit(built / "config/papers/demo/models/sir.yaml", "value: 6", "value: 7")
    assert len(checked(built)) == 5


def test_a_failure_is_checked_again_with_a_claim_that_it_draws_on(built):
    edit(built / CLAIMS, "claims:\n", "notation: {sir: {K: gamma + mu}}\nclaims:\n")
    edit(built / CLAIMS, "printed: beta/(gamma + mu)", "printed: beta")
    checked(built)
    claim = "{where: here, says: this, formula: {printed: K, derived: gamma + mu}}"
    edit(built / CLAIMS, "claims:\n", f"claims:\n  short: {claim}\n")
    assert checked(built) == ["short", "r0-formula"]


def test_a_mistake_in_a_worker_reaches_the_user(built):
    shutil.rmtree(built / ".epiaudit/outcomes")
    save(built, {"config/papers/demo/points.csv": "t,I\n1,2\n"})
    claim = "{where: here, says: this, curve: {file: points.csv, figure: figure_01, y: nobody}}"
    edit(built / CLAIMS, "claims:\n", f"claims:\n  broken: {claim}\n")
    printed = shell("snakemake audit --cores 2", built, fails=True)
    assert "claims.broken.curve" in printed and "nobody" in printed and "Traceback" not in printed
