"""What jobs find around them: under conda, without sockets, and when they are timed."""

import os
import subprocess
import sys
import sysconfig

import pandas as pd
from conftest import save, shell
from zoo import ROOT

from epiaudit.workflow.environment import ONLY_US

# As much of conda as Snakemake uses. Its environments have our libraries, but not epiaudit.
CONDA = """\
#!/bin/bash
base=$(cd "$(dirname "$0")/.."; pwd)
case "$1" in
  --version) echo "conda 25.1.0" ;;
  info) printf '{"conda_prefix": "%s", "platform": "linux-64"}' "$base" ;;
  config) echo '{"get": {"channel_priority": "strict"}}' ;;
  env) while [ $# -gt 0 ]; do [ "$1" = --prefix ] && cp -a "$base/bare/." "$2"; shift; done; true ;;
esac
"""
RULE = """
rule mine:
    output: "where.txt"
    conda: ENVIRONMENT
    shell: "python3 -c 'import sys, epiaudit.errors; print(sys.prefix)' > {output}"
"""


def test_jobs_in_conda_find_epiaudit(tmp_path):
    base = tmp_path / "conda"
    save(base, {"bin/conda": CONDA, "bin/activate": 'export PATH="$1/bin:$PATH"\n'})
    (base / "bin/conda").chmod(0o755)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", base / "bare"], check=True)
    site = next(base.glob("bare/lib/*/site-packages"))
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    shell("conda/bare/bin/python3 -c 'import epiaudit.errors'", tmp_path, source="", fails=True)

    shell("epiaudit init work --empty; epiaudit new demo -d work", tmp_path)
    (snakefile := tmp_path / "work/Snakefile").write_text(snakefile.read_text() + RULE)
    targets = "results/demo/sbml/sir.xml where.txt"
    shell(f"PATH='{base}/bin':$PATH snakemake {targets} --sdm conda", tmp_path / "work")
    assert ".snakemake/conda" in (tmp_path / "work/where.txt").read_text()


def test_jobs_get_epiaudit_and_nothing_that_is_installed_beside_it(project):
    rule = 'rule mine:\n    output: "path.txt"\n    shell: "echo $PYTHONPATH > {output}"\n'
    (project / "Snakefile").write_text((project / "Snakefile").read_text() + rule)
    shell("snakemake path.txt", project)
    assert (project / "path.txt").read_text() == f"{ONLY_US}{os.pathsep}{ROOT / 'src'}\n"
    script = "import epiaudit.errors, importlib.util as u; print(u.find_spec('numpy'))"
    assert shell(f'python -S -c "{script}"', project, source=ONLY_US) == "None\n"


def test_a_job_runs_without_unix_sockets(built):
    (built / "results/demo/sbml/sir.xml").unlink()
    script = "import runpy, _socket; del _socket.AF_UNIX; runpy.run_module('epiaudit.workflow')"
    ticket = ".epiaudit/tickets/sbml/demo/sir.json"
    shell(f'EPIAUDIT_SERVER=gone python -c "{script}" {ticket} job.log', built)
    assert "<sbml" in (built / "results/demo/sbml/sir.xml").read_text()


def test_a_benchmark_sees_the_job_itself(project):
    rules = project / "workflow/rules/analyses.smk"
    log = '        "logs/analysis/{paper}/{name}.log",\n'
    timed = log + '    benchmark:\n        "times/{paper}/{name}.tsv"\n'
    rules.write_text(rules.read_text().replace(log, timed))
    shell("snakemake results/demo/summary.csv", project)
    measured = pd.read_table(project / "times/demo/summary.tsv")
    assert measured["max_rss"][0] > 50  # megabytes: the client alone takes a fifth of that
