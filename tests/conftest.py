import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from zoo import ROOT

from epiaudit.audit.verdicts import audit
from epiaudit.cli import main
from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config


def shell(command, folder, source=ROOT / "src", fails=False):
    """Run as a user would, and return all that was printed."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTHONPATH": str(source)}
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=env, text=True, capture_output=True
    )
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done.stdout + done.stderr


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.fixture
def project(tmp_path):
    """A project with the starter paper, `demo`, under a path with a space."""
    folder = tmp_path / "my project"
    assert main(["init", str(folder), "--empty"]) == main(["new", "demo", "-d", str(folder)]) == 0
    return folder


@pytest.fixture
def audited(tmp_path):
    """Audits a paper with one model. Each claim is the YAML between a claim's braces."""

    def audited(model, *claims, paper="", beside=""):
        folder = tmp_path / "config/papers/it"
        (folder / "models").mkdir(parents=True, exist_ok=True)
        (folder / "models/m.yaml").write_text(
            json.dumps(model.declared.data()).replace("Infinity", "inf")
        )
        (folder / "paper.yaml").write_text(f"title: It\n{paper}")
        lines = (f"  c{n}: {{where: here, says: this, {claim}}}" for n, claim in enumerate(claims))
        (folder / "claims.yaml").write_text("\n".join([beside, "claims:", *lines]))
        return audit(load_paper(tmp_path, "it"), Config(draws=200), tmp_path / "results")

    return audited


def save(folder, files):
    """Write each text, or bytes, under its path."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def snapshot(folder):
    """Every file's content and date, but for Snakemake's own records and Python's caches."""
    paths = (p for p in folder.rglob("*") if not {".snakemake", "__pycache__"} & set(p.parts))
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in paths if p.is_file()}


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    assert main(["init", str(folder), "--empty"]) == main(["new", "demo", "-d", str(folder)]) == 0
    shell("snakemake --cores 2", folder)
    return folder


@pytest.fixture
def built(built_once, tmp_path):
    """As `project`, after a run."""
    return shutil.copytree(built_once, tmp_path / "my project")
