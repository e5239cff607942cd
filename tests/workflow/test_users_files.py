"""Nothing that we did not write is lost, and what we left behind can be removed."""

import shutil

import pytest
import yaml
from conftest import edit, save, shell

from epiaudit import InputError
from epiaudit.workflow.codecheck import updated_codecheck

PAPER = "config/papers/demo/paper.yaml"
ADDED = """\
# Checked on the train.
codechecker:
  - name: "A. Checker"  # as on the certificate
    ORCID: 0000-0000-0000-0000
check_time: 2026-01-02 10:00:00
"""


def test_a_file_of_the_users_is_kept_before_it_is_replaced(built):
    for text in ("mine", "mine too"):
        save(built, {"report/report.pdf": text})
        assert "Your version is kept as kept/report/report" in shell("snakemake", built)
        assert (built / "report/report.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(p.read_text() for p in built.glob("kept/**/*.*")) == ["mine", "mine too"]


def test_our_own_files_in_a_fresh_clone_are_not_kept(built):
    for folder in (".epiaudit", ".snakemake"):
        shutil.rmtree(built / folder)
    (built / "results/manifest.json").unlink()
    shell("snakemake results/demo/summary.csv", built)
    assert not (built / "kept").exists()


def test_what_a_codechecker_adds_survives(built):
    path = built / "codecheck.yml"
    path.write_text(path.read_text() + ADDED)
    edit(path, "manifest:\n", "manifest:\n- file: notes.txt\n  comment: theirs\n")
    edit(path, "comment: The threshold and the endemic level.", "comment: Table 1")
    edit(built / PAPER, "The course", "One course")
    edit(built / PAPER, "  figure_02:", "  figure_03:")
    shell("snakemake", built)
    assert ADDED in (text := path.read_text())
    comments = {entry["file"]: entry["comment"] for entry in yaml.safe_load(text)["manifest"]}
    assert comments["notes.txt"] == "theirs" and comments["results/demo/summary.csv"] == "Table 1"
    assert comments["figures/demo/figure_01.png"].startswith("One course")
    assert "results/demo/figure_03.csv" in comments and "results/demo/figure_02.csv" not in comments

    path.write_text(broken := text + "summary: [unclosed\n")
    assert "codecheck.yml:" in shell("snakemake", built, fails=True)
    shell("snakemake --delete-all-output", built)
    assert path.read_text() == broken and not (built / "results/audit.csv").exists()


def test_no_remark_in_codecheck_is_lost(tmp_path):
    path = tmp_path / "codecheck.yml"
    text = updated_codecheck(path, {"a.csv": "A # one", "b.csv": "B"})
    path.write_text("# top\n" + text.replace("comment: B\n", "comment: B  # beside\n# below\n"))
    assert updated_codecheck(path, {"a.csv": "A # one", "b.csv": "B"}) is None
    after = updated_codecheck(path, {"c.csv": "C"})
    assert all(remark in after for remark in ("# top", "# beside", "# below"))
    assert "# one" not in after
    assert yaml.safe_load(after)["manifest"] == [{"file": "c.csv", "comment": "C"}]
    path.write_text("manifest: 3")
    with pytest.raises(InputError, match="codecheck.yml: manifest: expected a list"):
        updated_codecheck(path, {})


def test_leftovers_are_named_and_only_ours_are_removed(built):
    shell("epiaudit new other", built)
    assert "left behind" not in shell("snakemake -n --config papers=other", built)
    assert "Nothing is left" in shell("epiaudit clean", built)

    edit(built / PAPER, "  figure_01:", "  course:")
    edit(built / "config/papers/demo/claims.yaml", "figure_01", "course")
    save(built, {"figures/demo/figure_01.pdf": "annotated", "figures/demo/scan.png": "mine"})
    assert "left behind: figures/demo/figure_01.pdf" in shell("snakemake -n", built)
    assert "Would remove results/demo/figure_01.csv" in shell("epiaudit clean -n", built)
    assert "Kept figures/demo/figure_01.pdf" in shell("epiaudit clean", built)
    assert [p.name for p in built.glob("[rf]*/**/figure_01*")] == ["figure_01.pdf"]
    assert (built / "results/demo/summary.csv").exists()

    shutil.rmtree(built / "config/papers/demo")
    shutil.rmtree(built / ".epiaudit")  # as in a clone, where only the lists tell what is ours
    edit(built / "results/reference.json", '"results/demo/summary.csv"', '"results/../Snakefile"')
    shell("epiaudit clean", built)
    assert {p.name for p in built.glob("figures/**/*.*")} == {"figure_01.pdf", "scan.png"}
    assert not (built / "results/demo").exists() and (built / "Snakefile").exists()
