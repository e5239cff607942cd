"""Workers run job after job, and nothing that one job does may reach another."""

import sys

import pytest
from conftest import edit, save, shell

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")

MEDDLING = """
import os

import pandas as pd


def meddle(task):
    seen = hasattr(pd, "meddled")
    pd.meddled = True
    return pd.DataFrame({"seen": [int(seen)], "worker": [os.getppid()]})


def crash(task):
    os._exit(7)
"""


def with_tables(project, **functions):
    save(project, {"workflow/papers/demo/analyses.py": MEDDLING})
    lines = "".join(f"  {name}: {{kind: python, function: {f}}}\n" for name, f in functions.items())
    edit(project / "config/papers/demo/paper.yaml", "tables:\n", f"tables:\n{lines}")
    return " ".join(f"results/demo/{name}.csv" for name in functions)


def test_one_worker_serves_every_job_and_a_users_python_leaves_it_clean(project):
    targets = with_tables(project, first="meddle", second="meddle")
    shell(f"snakemake --cores 1 {targets}", project)
    first, second = ((project / path).read_text() for path in targets.split())
    assert first == second
    assert first.startswith("seen,worker\n0,")


@pytest.mark.parametrize(
    ("line", "shells"),
    [
        ("", 0),
        ('RUN = "true; " + RUN', 1),
        ('shell.prefix("true; ")', 1),
        ("""RUN = 'python3 -P -S "$EPIAUDIT_JOB" {input.ticket:q} {log:q}'""", 1),  # of version 7
    ],
)
def test_only_another_command_than_ours_needs_a_shell(project, line, shells):
    common = project / "workflow/rules/common.smk"
    common.write_text(f"{common.read_text()}{line}\n")
    save(project, {"on_start.sh": "echo a shell"})
    printed = shell("BASH_ENV=on_start.sh snakemake results/demo/summary.csv", project)
    assert printed.count("a shell\n") == shells and (project / "results/demo/summary.csv").exists()


def test_a_job_that_crashes_fails_alone(project):
    targets = with_tables(project, broken="crash", sound="meddle")
    printed = shell(f"snakemake --cores 1 --keep-going {targets}", project, fails=True)
    assert "broken.log was stopped, or crashed" in printed and "Error in rule analysis" in printed
    assert [(project / path).exists() for path in targets.split()] == [False, True]
