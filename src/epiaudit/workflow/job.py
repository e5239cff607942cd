"""Run the job that a ticket describes."""

import os
import sys
import time
import traceback
from contextlib import nullcontext, redirect_stdout
from functools import cache
from importlib import import_module
from typing import Any

from epiaudit.errors import InputError, SolverError, TextWarning, collected_warnings
from epiaudit.paper.schema import Config
from epiaudit.storage import read_json
from epiaudit.workflow.fingerprint import require_unchanged
from epiaudit.workflow.reads import recorded_reads
from epiaudit.workflow.receipts import sign
from epiaudit.workflow.tickets import load_issued_paper

Ticket = dict[str, Any]
_paper = cache(load_issued_paper)


def _step(ticket: Ticket) -> Any:
    name = "analysis" if ticket["step"] == "shard" else ticket["step"]
    return import_module(f"epiaudit.workflow.steps.{name}")


def runs_users_python(ticket: Ticket) -> bool:
    """Whether the job runs a script, a check or a notebook of the user's."""
    return "imports_from" in ticket


def warm_up(path: str) -> None:
    """The part of a job that later jobs can share."""
    ticket = read_json(path)
    _step(ticket)
    if "module" in ticket:
        import_module(f"epiaudit.{ticket['module']}")
    if ticket["paper"]:
        _paper(ticket["loaded"])
    Config()


def run(path: str, log_path: str) -> int:
    """The exit status. A user's mistake gets its message; anything else, a traceback."""
    started = time.perf_counter()
    with open(log_path, "w", encoding="utf-8") as log, redirect_stdout(log):
        try:
            ticket = read_json(path)
            with collected_warnings(TextWarning) as notes:
                _carry_out(ticket)
        except (InputError, SolverError) as error:
            message = "\n".join([f"error: {error}", *getattr(error, "__notes__", [])])
        except BaseException:
            message = traceback.format_exc()
        else:
            for note in notes:
                for stream in (log, sys.stderr):
                    print(f"warning: {ticket['outputs'][0]}: {note}", file=stream, flush=True)
            print("wrote", *ticket["outputs"], f"in {time.perf_counter() - started:.2f} s")
            return 0
        print(message)
    print(message, file=sys.stderr, flush=True)
    return 1


def _carry_out(ticket: Ticket) -> None:
    require_unchanged(ticket["watched"])
    step, config = _step(ticket), Config.model_validate(ticket.get("config", {}))
    paper = _paper(ticket["loaded"]) if ticket["paper"] else None
    recording: Any = nullcontext({})
    if paper and runs_users_python(ticket):
        sys.path += map(os.path.abspath, ticket["imports_from"])
        recording = recorded_reads(paper.root)
    with recording as read:
        step.run(ticket, paper, config)
    require_unchanged(ticket["watched"])
    sign(ticket["outputs"], ticket["digest"], read)
