"""Import the scientific libraries once for a run, and hand each job to a worker forked from that.

Importing takes about two seconds and most jobs need a fraction of one. The server listens on a
socket in a private folder, and ends with the Snakemake that started it. A job gives the same
result without it.
"""

import atexit
import contextlib
import gc
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from importlib import import_module
from typing import Any

ADDRESS = "EPIAUDIT_SERVER"
STANDARD_STREAMS = (1, 2)  # the descriptors of output and of errors
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The C library would give each large array's memory back, and ask the kernel for it again.
ROOMY = dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"), str(2**25))
ROOMY |= {"SYMPY_CACHE_SIZE": "50000"}  # with the usual 1,000, it derives the same terms again
# Imported while Snakemake plans. Our own modules wait for a job, whose ticket vouches for them.
LIBRARIES = ("numpy", "sympy", "pandas", "scipy.optimize", "scipy.integrate", "pydantic.main")
# These too for a first run, which takes longer to plan and will need them in every worker.
FOR_A_FIRST_RUN = ("matplotlib.figure", "matplotlib.backends.backend_pdf", "numba")
_RUNNING: list[subprocess.Popen[bytes]] = []


def start(is_first_run: bool = False) -> None:
    """Start the server, and put its address where jobs look for it."""
    # Off Linux, forking after these imports is not safe.
    if sys.platform != "linux" or not hasattr(socket, "AF_UNIX") or ADDRESS in os.environ:
        return
    folder = tempfile.mkdtemp(prefix="epiaudit-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address := os.path.join(folder, "socket"))
        listener.listen(1024)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        process = subprocess.Popen(
            [*command, *LIBRARIES, *(FOR_A_FIRST_RUN if is_first_run else ())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=ROOMY | os.environ | ONE_THREAD,
        )
        _RUNNING.append(process)  # which keeps its stdin open: it ends when that closes
        atexit.register(stop)
        os.environ[ADDRESS] = address


def stop() -> None:
    """End the server, if there is one. Later jobs each run in a process of their own."""
    os.environ.pop(ADDRESS, None)
    while _RUNNING:
        (process := _RUNNING.pop()).kill()
        process.communicate()


def ask(ticket: str, log: str) -> int | None:
    """Have the server run a job, and return its exit status; or None if there is no server.

    The job writes to this process's standard streams, and is stopped if this process ends.
    """
    if ADDRESS not in os.environ or not hasattr(socket, "AF_UNIX"):
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
        except OSError:  # it has stopped, or is on another machine
            return None
        request = os.fsencode("\0".join([os.getcwd(), ticket, log]))
        with contextlib.suppress(ConnectionError):
            socket.send_fds(connection, [request], STANDARD_STREAMS)
            if answer := connection.recv(1):
                return answer[0]
    print(f"error: the job that writes {log} was stopped, or crashed.", file=sys.stderr, flush=True)
    return 1


def serve(listener: socket.socket, libraries: list[str]) -> None:
    """Import the libraries. Then hand each client to an idle worker, or to a new one, until
    standard input closes."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()
    for name in libraries:
        import_module(name)
    idle: list[socket.socket] = []
    busy: list[socket.socket] = []
    while sys.stdin not in (ready := _readable([listener, sys.stdin, *idle, *busy])):
        for channel in [each for each in (*idle, *busy) if each in ready]:
            (busy if channel in busy else idle).remove(channel)
            if channel.recv(1):
                idle.append(channel)
            else:  # the worker has ended
                channel.close()
        if listener in ready:
            with listener.accept()[0] as client:
                channel = idle.pop() if idle else _new_worker([listener, client, *busy])
                with contextlib.suppress(OSError):  # then the client reports a killed job
                    socket.send_fds(channel, [b"\0"], [client.fileno()])
            busy.append(channel)


def _readable(files: list[Any]) -> list[Any]:
    return select.select(files, [], [])[0]


def _new_worker(others: list[socket.socket]) -> socket.socket:
    """Fork a worker, which closes the `others`, and return the channel to it."""
    from epiaudit.workflow import worker

    ours, theirs = socket.socketpair()
    gc.freeze()
    if os.fork() == 0:
        try:
            for unused in (ours, *others):
                unused.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            worker.work(theirs)
        finally:
            os._exit(0)
    theirs.close()
    return ours


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
    os._exit(0)
