"""One of the server's processes, which runs job after job and keeps what they derived.

A user's Python may change anything in its process, so such a job runs in a fork of the worker.
"""

import contextlib
import gc
import os
import resource
import socket
import sys
import threading
from collections.abc import Iterator

from epiaudit.storage import read_json
from epiaudit.workflow import job

GC_THRESHOLD = 1_000_000  # SymPy and Matplotlib make objects far faster than cycles
GROWTH_KB = 50_000  # in a worker's memory, after which it collects its garbage between jobs
IDLE = b"\0"


def work(channel: socket.socket) -> None:
    """Serve each client that comes down the channel, until that closes or a job fails."""
    gc.set_threshold(GC_THRESHOLD)
    tidied_at = _most_memory()
    while descriptors := socket.recv_fds(channel, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as client:
            if not _serve(client, channel):
                return
        # A little garbage may hold large arrays, which the count of objects does not show.
        if _most_memory() > tidied_at + GROWTH_KB:
            gc.collect(0)
            tidied_at = _most_memory()
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:  # forks that have ended
                pass


def _most_memory() -> int:
    """The kilobytes that this process has held at its peak."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _serve(client: socket.socket, channel: socket.socket) -> bool:
    """Run the client's job and send it the exit status. Return whether to take another."""
    request, streams, _, _ = socket.recv_fds(client, 65536, 2)
    if not request:
        return False
    folder, ticket, log = os.fsdecode(request).split("\0")
    os.chdir(folder)
    with _writing_to(streams):
        if _prepare(ticket):
            _run_in_a_fork(client, channel, ticket, log)
            channel.send(IDLE)
            return True
        with _ending_with(client):
            status = job.run(ticket, log)
    if status == 0:
        channel.send(IDLE)  # first, or the next job might be given a new worker
    client.send(bytes([status]))
    return status == 0


def _prepare(ticket: str) -> bool:
    """Do what later jobs can share, and return whether this one needs a process of its own."""
    gc.disable()
    try:
        modules = len(sys.modules)
        job.warm_up(ticket)
        if len(sys.modules) > modules:
            gc.freeze()  # modules stay for good, so no collection need look through them
        return job.runs_users_python(read_json(ticket))
    except Exception:  # the job will meet the same error, and report it
        return True
    finally:
        gc.enable()


def _run_in_a_fork(client: socket.socket, channel: socket.socket, ticket: str, log: str) -> None:
    if os.fork() == 0:
        try:
            gc.freeze()  # a collection would copy every page that it shares with the worker
            channel.close()
            with _ending_with(client):
                status = job.run(ticket, log)
            client.send(bytes([status]))
        finally:
            os._exit(0)


@contextlib.contextmanager
def _writing_to(streams: list[int]) -> Iterator[None]:
    """In the block, standard output and standard error are these descriptors, which it closes."""
    before = [os.dup(1), os.dup(2)]
    _become_standard(streams)
    try:
        yield
    finally:
        _become_standard(before)


def _become_standard(streams: list[int]) -> None:
    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
        os.close(stream)


@contextlib.contextmanager
def _ending_with(client: socket.socket) -> Iterator[None]:
    """When Snakemake kills a job, its client ends, and the work in the block must stop too."""
    is_done = threading.Event()

    def watch() -> None:
        with contextlib.suppress(OSError):
            client.recv(1)
        if not is_done.is_set():
            os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    yield
    is_done.set()
    client.shutdown(socket.SHUT_RD)
    watcher.join()
