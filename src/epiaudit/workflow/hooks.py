"""All that reaches inside Snakemake, which has no public way to do these things.

`make test` and `make test-lowest` try it on the newest and the oldest Snakemake that we allow.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from inspect import signature
from typing import Any

from snakemake.exceptions import CyclicGraphException, MissingInputException, WorkflowError
from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake.shell import shell

Around = Callable[[], AbstractContextManager[None]]


def around_planning(workflow: Any, context: Around) -> None:
    """Have Snakemake work out its jobs inside the context. Every rule is known by then."""
    build = workflow._build_dag

    def build_inside() -> None:
        with context():
            build()

    workflow._build_dag = build_inside


def around_running(workflow: Any, context: Around) -> None:
    """Have the jobs run inside the context, which a dry run or a refused run never enters."""
    lock = workflow.persistence.lock

    @contextmanager
    def lock_then_enter() -> Iterator[None]:
        with lock(), context():
            yield

    if workflow.executor_plugin and not workflow.dryrun:
        workflow.persistence.lock = lock_then_enter


def around_deleting(workflow: Any, context: Around) -> None:
    """Have --delete-all-output work inside the context."""
    clean = workflow.dag.clean

    async def clean_inside(only_temp: bool = False, dryrun: bool = False) -> None:
        if only_temp or dryrun:
            return await clean(only_temp=only_temp, dryrun=dryrun)
        with context():
            await clean()

    workflow.dag.clean = clean_inside


def refuse_old_outputs(workflow: Any, is_output: Callable[[str], bool]) -> None:
    """Where a file's rule cannot run, Snakemake takes the file on disk for a source. Stop that."""
    update = workflow.dag.update

    async def update_or_stop(jobs: Any, file: Any = None, **options: Any) -> Any:
        try:
            return await update(jobs, file=file, **options)
        except (MissingInputException, CyclicGraphException, WorkflowError) as error:
            if file and await file.exists() and (is_output(file) or was_made(workflow, file)):
                raise SystemExit(
                    f"{error}\nSo {file} cannot be brought up to date. "
                    "Correct that rule. Nothing was run."
                ) from None
            raise

    workflow.dag.update = update_or_stop


def was_made(workflow: Any, file: Any) -> bool:
    """Whether Snakemake has a record of making this file."""
    return bool(workflow.persistence.rule(file))


def is_forcing(workflow: Any) -> bool:
    """Whether the user has asked for jobs to run again, whatever has changed."""
    settings = workflow.dag_settings
    return bool(settings.forceall or settings.forcerun or settings.forcetargets)


def has_checkpoint(workflow: Any) -> bool:
    """Whether a rule of the user's may add jobs during the run."""
    return any(rule.is_checkpoint for rule in workflow.rules)


def force(workflow: Any, files: list[str]) -> None:
    """Run the jobs that make these files, if the targets need them."""
    workflow.dag.forcefiles.update(files)


def give_reason(workflow: Any, job: Any) -> None:
    """Snakemake would only say that the job was forced, and not that its ticket has changed."""
    reason = workflow.dag.reason(job)
    reason.forced = False
    reason.updated_input.add(job.input.ticket)


def keep_in_place(file: Any) -> None:
    """Snakemake removes an output before its job starts, unless it has this flag."""
    file.flags["update"] = True


@contextmanager
def one_alarm_at_a_time() -> Iterator[None]:
    """In the block, each alarm that the scheduler sets replaces the one before.

    Left alone, it sets one in every round and each starts a round, so its work grows with the
    number of jobs that have ended.
    """
    alarms: list[threading.Timer] = []

    def cancel() -> None:
        while alarms:
            alarms.pop().cancel()

    def set_alarm(scheduler: Any, delay: float) -> None:
        cancel()
        alarms.append(threading.Timer(delay, scheduler._open_jobs.release))
        alarms[-1].start()

    original = JobScheduler._schedule_reevalutation
    JobScheduler._schedule_reevalutation = set_alarm
    try:
        yield
    finally:
        JobScheduler._schedule_reevalutation = original
        cancel()  # or Python would wait for it at its exit


@contextmanager
def inputs_sized_once() -> Iterator[None]:
    """In the block, the scheduler looks up the sizes of a job's inputs only when it is first ready.

    Left alone, it does so for every waiting job in every round.
    """
    update = JobScheduler.update_input_sizes

    async def update_new(scheduler: Any, jobs: Any) -> None:
        known = scheduler._input_sizes
        new = [job for job in jobs if any(path not in known for path in job.input)]
        scheduler._input_sizes = {}  # or it may drop those of the jobs that it is not given
        await update(scheduler, new)
        scheduler._input_sizes, found = known, scheduler._input_sizes
        known.update(found)

    JobScheduler.update_input_sizes = update_new
    try:
        yield
    finally:
        JobScheduler.update_input_sizes = update


def spare_the_shell(workflow: Any, command: str, run: Callable[[str, str], int | None]) -> None:
    """Offer `run` the ticket and the log of each job whose rule has just this shell command.

    It returns the job's exit status, or None to leave the job to the shell. Starting a shell and
    a Python takes longer than many a job does.
    """

    def offering(in_a_shell: Callable[..., None]) -> Callable[..., None]:
        def offer(*arguments: Any) -> None:
            given = dict(zip(signature(in_a_shell).parameters, arguments, strict=False))
            if (status := run(given["input"].ticket, str(given["log"]))) is None:
                in_a_shell(*arguments)
            elif status:
                raise WorkflowError("The job failed, for the reason above.")

        return offer

    is_wrapped = shell._process_prefix or shell._process_suffix  # in commands of the user's
    for rule in workflow.rules:
        if rule.shellcmd == command and not is_wrapped:
            rule.run_func = offering(rule.run_func)


def extend_shell_prefix(command: str) -> None:
    """Have every job's shell run this command first."""
    shell._process_prefix = command + shell._get_process_prefix()
