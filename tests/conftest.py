import os
import subprocess
import sys
from pathlib import Path

import pytest
from zoo import ROOT

from epiaudit.cli import main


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
