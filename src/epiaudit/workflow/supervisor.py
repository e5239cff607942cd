"""See one run of Snakemake through: decide what is stale, issue tickets, and guard users' files."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from epiaudit.storage import write
from epiaudit.workflow import hooks, server
from epiaudit.workflow.environment import conda_prefix
from epiaudit.workflow.fingerprint import checksum, checksum_if_any
from epiaudit.workflow.ownership import keep_users_files, leftovers
from epiaudit.workflow.plan import CODECHECK, Plan
from epiaudit.workflow.receipts import (
    Receipt,
    all_receipts,
    from_elsewhere,
    is_current,
    is_output_path,
    sign,
    write_receipt,
)
from epiaudit.workflow.tickets import Job, forget_unused_papers, issue_tickets

MOST_LISTED = 5
JOB_COMMAND = "python3 -P -m epiaudit.workflow {input.ticket:q} {log:q}"  # as our rules have it


class Supervisor:
    """Until the run holds Snakemake's lock, it changes no file."""

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self.workflow, self.plan = workflow, plan
        self.makers = {path: job for job in plan.jobs.values() for path in job.outputs}
        self.checksum_of = cache(checksum_if_any)  # as the run found each file
        self.receipts: dict[str, Receipt] = {}
        self.adopted: dict[str, Receipt] = {}
        self.is_stale: dict[Job, bool] = {}  # for each job that the targets need
        self.is_running = False
        hooks.around_planning(workflow, self._planning)
        if not workflow.output_settings.dryrun:
            self._reserve_tickets()

    def _reserve_tickets(self) -> None:
        """An input must exist, and Snakemake lists a folder only once."""
        for path in (job.ticket_path for job in self.plan.jobs.values()):
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()

    def ticket_for(self, job: Job) -> str:
        """The path of its ticket. Snakemake asks when a target needs the job."""
        if self.workflow.is_main_process and job not in self.is_stale:
            self.is_stale[job] = not is_current(job, self.receipts, self.checksum_of)
            if self.is_stale[job]:
                hooks.force(self.workflow, job.outputs)
            if self.is_running:  # a checkpoint of the user's has added it
                self._get_ready([job], [job])
        return str(job.ticket_path) if job.ticket_path.exists() else os.devnull

    def has_rule(self, path: str) -> bool:
        """Whether some rule, ours or the user's, makes this file."""
        return any(rule.is_producer(path) for rule in self.workflow.rules)

    @contextmanager
    def _planning(self) -> Iterator[None]:
        workflow = self.workflow
        if "conda" in map(str, workflow.deployment_settings.deployment_method):
            hooks.extend_shell_prefix(conda_prefix())
        if not workflow.is_main_process:  # on a cluster's node, the main run has done the rest
            hooks.around_running(workflow, self._executing)
            yield
            return
        hooks.around_running(workflow, self._running)
        hooks.around_deleting(workflow, self._deleting)
        added = set(self.plan.outputs("added"))
        hooks.refuse_old_outputs(workflow, lambda path: path in self.makers or path in added)
        self.receipts = all_receipts()
        self.adopted = from_elsewhere(self.receipts, self.checksum_of)
        self.receipts |= self.adopted
        for path, receipt in self.receipts.items():
            if receipt.added and not receipt.reads_are_unchanged(self.checksum_of):
                hooks.force(workflow, [path])
        yield
        self._check_sources()
        for job, ours in self._our_jobs(workflow.dag.jobs):
            if self.is_stale.get(ours):
                hooks.give_reason(workflow, job)

    def _our_jobs(self, jobs: Any) -> list[tuple[Any, Job]]:
        """Those of Snakemake's jobs that take a ticket, each with ours."""
        found = ((job, self.makers.get(job.output[0])) for job in jobs if job.output)
        return [(job, ours) for job, ours in found if ours in self.is_stale]

    def _leftovers(self) -> list[str]:
        def is_made(path: str) -> bool:
            return path in self.makers or (self.receipts[path].added and self.has_rule(path))

        return leftovers(self.plan.project, self.receipts, is_made)

    def _check_sources(self) -> None:
        """No rule may read an old output as if it were a source file."""
        left = self._leftovers()
        for job in self.workflow.dag.jobs:
            for path in job.input:
                if path in self.makers or path not in self.receipts or self.has_rule(path):
                    continue
                if self.receipts[path].sha256 != self.checksum_of(path):
                    continue  # the user has put a file of their own there
                if path in left:
                    raise SystemExit(
                        f"The rule {job.name} reads {path}, which is no longer made. Correct its "
                        "input, or copy that file elsewhere as data. Nothing was run."
                    )
                _say(f"{job.name} reads {path} as it is, since its paper is not in this run.")
        if left:
            listed = ", ".join(left[:MOST_LISTED]) + ", ..." * (len(left) > MOST_LISTED)
            _say(f"no longer made, and left behind: {listed}. 'epiaudit clean' removes them.")

    @contextmanager
    def _running(self) -> Iterator[None]:
        started, self.is_running = time.time(), True
        due = self._our_jobs(self.workflow.dag.needrun_jobs())
        for job, ours in due:
            ours.extras.update(threads=job.threads, afresh=hooks.is_forcing(self.workflow))
        for path, receipt in self.adopted.items():
            write_receipt(path, receipt)
        for path in self._leftovers():  # so that `clean` knows, without reading the rules
            write_receipt(path, Receipt(self.receipts[path].sha256))
        if self.workflow.touch:  # the user vouches for the files as they are
            for _, ours in due:
                sign(list(filter(os.path.exists, ours.outputs)), ours.digest, {})
        elif any(self.workflow.dag.needrun_jobs()):
            self._get_ready(list(self.is_stale), [ours for _, ours in due])
            forget_unused_papers()
        try:
            with self._executing():
                yield
        finally:
            self._sign_for_users_rules(started)
        if not self.workflow.output_settings.quiet:
            self._point_to_reports()

    def _point_to_reports(self) -> None:
        """Say where to read what this run has written, as Snakemake's own lines bury that."""
        made = sorted(path for job in self.workflow.dag.finished_jobs for path in job.output)
        ours = [path for path in made if path in self.makers and path.startswith("report/")]
        where = f" in {Path.cwd()}" if self.workflow.overwrite_workdir else ""  # by --directory
        if readable := [path for path in ours if not path.endswith(".md")]:
            print(f"Ready to read{where}: {', '.join(readable)}", file=sys.stderr, flush=True)

    def _get_ready(self, needed: list[Job], due: list[Job]) -> None:
        self._keep_users_files(due)
        # After a checkpoint, a job that is not yet due may become so.
        issue_tickets(
            needed if hooks.has_checkpoint(self.workflow) else due, self.plan.project.papers
        )

    def _keep_users_files(self, jobs: list[Job]) -> None:
        paths = (path for job in jobs for path in job.outputs)
        for note in keep_users_files(paths, self.receipts, self.checksum_of):
            _say(note)

    @contextmanager
    def _executing(self) -> Iterator[None]:
        """What must hold wherever jobs run, be that a cluster's node."""
        jobs = [job for job in self.workflow.dag.needrun_jobs() if hasattr(job.input, "ticket")]
        for file in (file for job in jobs for file in job.output if file == CODECHECK):
            hooks.keep_in_place(file)
        # A benchmark sees only the process that Snakemake starts.
        is_timed = any(job.benchmark for job in jobs)
        if is_timed or not (jobs or hooks.has_checkpoint(self.workflow)):
            server.stop()
        hooks.spare_the_shell(self.workflow, JOB_COMMAND, server.ask)
        with _restoring(Path(CODECHECK)), hooks.one_alarm_at_a_time(), hooks.inputs_sized_once():
            yield

    @contextmanager
    def _deleting(self) -> Iterator[None]:
        self._keep_users_files(list(self.is_stale))
        with _restoring(Path(CODECHECK)):
            yield

    def _sign_for_users_rules(self, started: float) -> None:
        """Snakemake would miss a source that was edited while its job ran."""
        dag = self.workflow.dag
        made = {path for job in dag.jobs for path in job.output}
        for job in dag.finished_jobs:
            outputs = [path for path in job.output if is_output_path(path)]
            outputs = [path for path in outputs if path not in self.makers and os.path.isfile(path)]
            sources = [path for path in job.input if path not in made and os.path.isfile(path)]
            edited = {p: None for p in sources if started < os.path.getmtime(p) <= time.time()}
            for path in outputs:
                write_receipt(path, Receipt(checksum(path), read=edited, added=True))


@contextmanager
def _restoring(path: Path) -> Iterator[None]:
    """Put the file back if the block removes it."""
    before = path.read_bytes() if path.is_file() else None
    try:
        yield
    finally:
        if before is not None and not path.exists():
            write(path, before)


def _say(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr, flush=True)
