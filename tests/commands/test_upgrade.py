"""A project made by the first release: it builds as it is, and it can be upgraded."""

import shutil

import pytest
from conftest import edit, shell, snapshot
from zoo import ROOT

from epiaudit import RULES_VERSION
from epiaudit.cli import main


@pytest.fixture
def old(tmp_path):
    """`init --empty`, `new demo` and the tutorial's rule, as commit ce02516 wrote them."""
    return shutil.copytree(ROOT / "tests/released/ce02516", tmp_path / "old project")


def sketches_of_results(reference):
    return [line for line in reference.splitlines() if line.startswith('"results/')]


def test_it_builds_without_upgrading_and_after(old):
    (old / "codecheck.yml").write_text("summary: theirs\n")
    shell("snakemake --cores 2", old)
    assert "The most people infectious at once" in (old / "report/report.html").read_text()
    assert "r0-formula" in (old / "results/audit.csv").read_text()
    assert (old / "results/findings.csv").exists()  # though these rules do not declare it
    assert "summary: theirs" in (old / "codecheck.yml").read_text()
    assert "Nothing to be done" in shell("snakemake --cores 2", old)
    reference = (old / "results/reference.json").read_text()  # all sketched by the manifest's job
    shell("epiaudit upgrade; snakemake --cores 2", old)
    assert (old / "logs/artifact_sketches.log").exists()
    now = (old / "results/reference.json").read_text()
    assert sketches_of_results(now) == sketches_of_results(reference) != []
    assert "Nothing to be done" in shell("snakemake results/findings.csv", old)
    assert not (old / "kept").exists()


def test_upgrade_replaces_only_what_was_not_edited(old, capsys):
    edit(old / "workflow/rules/report.smk", "mem_mb=700", "mem_mb=7000")
    edit(old / "Snakefile", "rule all:", "# mine\nrule all:")
    common = old / "workflow/rules/common.smk"
    common.write_bytes(common.read_bytes().replace(b"\n", b"\r\n"))  # git's doing, and no edit
    before = snapshot(old)
    assert main(["upgrade", "-d", str(old), "--dry-run"]) == 0 and snapshot(old) == before
    capsys.readouterr()

    assert main(["upgrade", "-d", str(old)]) == 0
    printed = capsys.readouterr().out
    assert f"rules_version={RULES_VERSION}" in common.read_text()
    assert '+        "results/reference.json",' in printed and "-        mem_mb=7000" in printed
    for path in (old / "workflow/rules/report.smk", old / "Snakefile"):
        assert snapshot(old)[path] == before[path]
    assert [path.name for path in (old / "config/papers").iterdir()] == ["demo"]
    shell("snakemake --dry-run", old)  # new rules beside an old one


def test_a_bundled_paper_is_upgraded_whole_or_not_at_all(tmp_path, monkeypatch, capsys):
    assert main(["init", str(mine := tmp_path / "mine")]) == 0
    assert main(["upgrade", "-d", str(mine)]) == 0
    assert "Already up to date" in capsys.readouterr().out
    later = shutil.copytree(mine, tmp_path / "later")
    edited, untouched, removed = sorted(path.name for path in (mine / "config/papers").iterdir())
    for key in (edited, untouched, removed):
        edit(later / f"config/papers/{key}/claims.yaml", "claims:\n", "claims: # corrected\n")
    edit(mine / f"config/papers/{edited}/paper.yaml", "title:", "title: My")
    shutil.rmtree(mine / "config/papers" / removed)
    monkeypatch.setattr("epiaudit.commands.template.template", lambda: later)
    assert main(["upgrade", "-d", str(mine)]) == 0
    corrected = [p for p in mine.glob("config/papers/*/claims.yaml") if "# corr" in p.read_text()]
    assert [path.parent.name for path in corrected] == [untouched]


def test_rules_from_a_later_release_are_refused(project):
    edit(project / "workflow/rules/common.smk", f"version={RULES_VERSION}", "version=99")
    assert "Install a later epiaudit" in shell("snakemake", project, fails=True)
