"""The commands, and the files that must stay in step with one another."""

import json
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest
import yaml
from conftest import edit
from zoo import ROOT

from epiaudit.cli import main
from epiaudit.commands.schemas import schemas
from epiaudit.commands.verify import first_difference
from epiaudit.model.vocabulary import SIGNATURES
from epiaudit.paper.claims import Claim
from epiaudit.paper.kinds import KINDS
from epiaudit.paper.plot_schema import Plot
from epiaudit.paper.schema import Config


def test_init_and_new_never_overwrite(project):
    (project / "Snakefile").write_text("mine")
    assert main(["init", str(project)]) == 0
    assert (project / "Snakefile").read_text() == "mine"
    assert len(list(project.glob("config/papers/*/paper.yaml"))) == 4
    for name in ("demo", "../out", "report"):
        assert main(["new", name, "-d", str(project)]) == 1


def test_check_reports_everything_with_file_and_line(project, capsys):
    folder = project / "config/papers/demo"
    edit(project / "config/config.yaml", "seed:", "sed:")
    edit(folder / "paper.yaml", "until: 20", "untill: 20")
    edit(folder / "paper.yaml", "to: 8}", "to: 8, points: 1e9}")
    edit(folder / "paper.yaml", "  summary:", "  ../../summary:")
    edit(folder / "claims.yaml", "gamma + mu), derived", "gamma + nu), derived")
    assert main(["check", str(project)]) == 1
    printed = capsys.readouterr().err
    for pattern in (
        r"config.yaml:\d+: sed: .*'seed'",
        r"paper.yaml:\d+: figures.figure_01.untill: .*'until'",
        r"paper.yaml:\d+: figures.figure_02.vary.beta.points: .*2000000",
        r"paper.yaml:\d+: .*cannot be a key",
        r"claims.yaml:\d+: claims.r0-formula.formula.printed: unknown symbol 'nu'",
    ):
        assert re.search(pattern, printed), printed


def test_check_and_planning_import_no_heavy_library():
    script = "import sys, epiaudit.commands.check, epiaudit.workflow.snake; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "src", text=True)
    assert not {"numpy", "sympy", "pandas", "matplotlib"} & set(loaded.split())


def test_show_gives_the_number_when_no_formula_comes_in_time(project, capsys, monkeypatch):
    monkeypatch.setattr("epiaudit.commands.show.SECONDS", 1e-4)
    assert main(["show", str(project / "config/papers/demo/models/sir.yaml")]) == 0
    assert "R0 = 2.666667  (no short formula" in capsys.readouterr().out


def test_verify_tolerates_rounding_only():
    assert first_difference("a,1.0,R0 = 2.5\n", "a,1.0000001,R0 = 2.50001\n") is None
    for changed in ("a,1.001,R0 = 2.5\n", "b,1.0,R0 = 2.5\n", "a,1.0,R0 = 2.5\nmore\n"):
        assert first_difference("a,1.0,R0 = 2.5\n", changed)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("config", "*.yaml"),
        ("model", "papers/*/models/*"),
        ("paper", "*/*/paper.yaml"),
        ("claims", "*/*/claims.yaml"),
    ],
)
def test_schemas_are_current_and_accept_our_files(name, pattern):
    schema = json.loads((ROOT / f"config/schemas/{name}.json").read_text())
    assert schema == schemas()[name], "run: epiaudit schemas"
    for path in (ROOT / "config").glob(pattern):
        jsonschema.validate(data := yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data | {"misspelt": 1}, schema)


def test_conda_and_the_lock_file_have_every_dependency():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {*conda[1:], *pip["pip"]} == {*wanted, "pip"}
    locked = re.findall(r"^([\w-]+)==", (ROOT / "locks/main.txt").read_text(), re.M)
    assert {re.match(r"[\w-]+", name)[0] for name in wanted} <= set(locked)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config/README.md", Config.keys()),
        ("docs/papers.md", [*KINDS, *Plot.keys()]),
        ("docs/claims.md", Claim.keys()),
        ("docs/quantities.md", SIGNATURES),
    ],
)
def test_the_manual_names_every_key(page, names):
    text = (ROOT / page).read_text()
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_check_foresees_what_a_run_would_meet(project, capsys):
    folder = project / "config/papers/demo"
    (folder / "models/broken.yaml").write_text("compartments: {S: 1}\nparameters: {}\nflows: []\n")
    edit(folder / "paper.yaml", "scenarios:", "scenarios:\n  first: {model: sir}")
    edit(folder / "models/sir.yaml", "rate: mu*N", "rate: mu*N*(1 + sin(t))")
    edit(folder / "paper.yaml", "until: 20", "until: 2020-03-15")
    edit(folder / "claims.yaml", "computed: R0}", 'computed: "at(R0, S, 1) + I", unknown: [beta]}')
    edit(folder / "claims.yaml", "derived: R0", "derived: endemic(I)")
    assert main(["check", str(project)]) == 1
    printed = capsys.readouterr().err
    for pattern in (
        r"broken.yaml:\d+: flows: is empty",
        r"figure_01.until: '2020-03-15' is a date",
        r"r0-value.number.computed: 'I' has no value",
        r"r0-value.number.unknown: 'beta' has no finite range",
        r"tables.summary: cannot be built: a rate depends on t",
        r"note: .*r0-formula: will be undetermined: a rate depends on t",
    ):
        assert re.search(pattern, printed), printed
