"""Notebooks, each run in a process of its own, since IPython's shell is global."""

import json
import subprocess
import sys

RUN = """
import json, pathlib
from epiaudit.report.notebook import run_notebook
blocks = run_notebook(pathlib.Path("notebook.py"), "demo", pathlib.Path())
pathlib.Path("blocks.json").write_text(json.dumps(blocks))
"""


def test_clear_output_clears_what_was_printed(tmp_path):
    cell = "from IPython.display import clear_output\nprint('old')\nclear_output()\nprint('new')"
    (tmp_path / "notebook.py").write_text(f"# %%\n{cell}\n")
    subprocess.run([sys.executable, "-c", RUN], cwd=tmp_path, check=True)
    blocks = json.loads((tmp_path / "blocks.json").read_text())
    assert blocks == [{"type": "listing", "text": "new\n"}]
