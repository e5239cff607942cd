"""Run the job that a ticket describes."""

import os
import sys
import time
import traceback
from contextlib import redirect_stdout
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from epiaudit.errors import InputError, SolverError
from epiaudit.paper.load import load_paper
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.storage import read_json

Ticket = dict[str, Any]


@cache
def _paper(key: str) -> Paper:
    return load_paper(Path(os.environ.get("EPIAUDIT_ROOT", ".")), key)


def _step(ticket: Ticket) -> Any:
    name = "analysis" if ticket["step"] == "shard" else ticket["step"]
    return import_module(f"epiaudit.workflow.steps.{name}")


def warm_up(path: str) -> None:
    """The part of a job that later jobs can share."""
    ticket = read_json(path)
    getattr(_step(ticket), "warm_up", lambda: None)()
    if "module" in ticket:
        import_module(f"epiaudit.{ticket['module']}")
    if ticket["paper"]:
        _paper(ticket["paper"])
    Config()


def run(path: str, log_path: str) -> int:
    """The exit status. A user's mistake gets its message; anything else, a traceback."""
    started = time.perf_counter()
    with open(log_path, "w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            ticket = read_json(path)
            paper = _paper(ticket["paper"]) if ticket["paper"] else None
            if paper:
                sys.path.append(str(paper.code))  # so that its Python files can share helpers
            _step(ticket).run(ticket, paper, Config.model_validate(ticket.get("config", {})))
        except (InputError, SolverError) as error:
            message = "\n".join([f"error: {error}", *getattr(error, "__notes__", [])])
        except BaseException:
            message = traceback.format_exc()
        else:
            print("wrote", *ticket["outputs"], f"in {time.perf_counter() - started:.2f} s")
            return 0
        print(message)
    print(message, file=sys.stderr, flush=True)
    return 1
