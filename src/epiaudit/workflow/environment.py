"""What the jobs of a run, the user's too, find in their environment."""

import os
import shlex
import sys
from pathlib import Path

from epiaudit.workflow import server

ONLY_US = Path(__file__).resolve().parent / "only_us"
JOB_SCRIPT = Path(__file__).resolve().parent / "__main__.py"


def prepare_environment(root: Path) -> None:
    """Jobs get this interpreter and this epiaudit, whether or not its environment is active."""
    for name, first in (("PATH", Path(sys.executable).parent), ("PYTHONPATH", ONLY_US)):
        paths = [str(first), *os.environ.get(name, "").split(os.pathsep)]
        os.environ[name] = os.pathsep.join(filter(None, dict.fromkeys(paths)))
    os.environ["PYTHONHASHSEED"] = "0"
    os.environ["EPIAUDIT_ROOT"] = str(root)
    os.environ["EPIAUDIT_JOB"] = str(JOB_SCRIPT)  # by which some earlier rules start a job
    os.environ.pop(server.ADDRESS, None)


def conda_prefix() -> str:
    """A shell command that gives epiaudit back to a job in conda, whose PYTHONPATH is cleared."""
    return f'export PYTHONPATH={shlex.quote(str(ONLY_US))}"${{PYTHONPATH:+:$PYTHONPATH}}"; '
