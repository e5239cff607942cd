"""Import the scientific libraries once for a run, and fork for each job.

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
import threading
from importlib import import_module

ADDRESS = "EPIAUDIT_SERVER"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Imported while Snakemake plans. Our own modules wait for a job, whose ticket vouches for them.
LIBRARIES = ("numpy", "sympy", "pandas", "scipy.optimize", "scipy.integrate")
GC_THRESHOLD = 100_000  # SymPy and Matplotlib make objects far faster than cycles
_RUNNING: list[subprocess.Popen[bytes]] = []


def start() -> None:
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
            command,
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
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


def serve(listener: socket.socket) -> None:
    """Fork a process for each job that a client sends, until standard input closes."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()
    for name in LIBRARIES:
        import_module(name)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        from epiaudit.workflow import job

        connection, _ = listener.accept()
        message, streams, _, _ = socket.recv_fds(connection, 65536, 2)
        if message:
            folder, ticket, log = os.fsdecode(message).split("\0")
            gc.disable()
            with contextlib.suppress(Exception):  # the job will meet the same error, and report it
                os.chdir(folder)
                job.warm_up(ticket)
            gc.freeze()
            gc.set_threshold(GC_THRESHOLD)
            gc.enable()
            if os.fork() == 0:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                threading.Thread(target=_end_with, args=[connection], daemon=True).start()
                for number, stream in enumerate(streams, 1):
                    os.dup2(stream, number)
                try:
                    connection.send(bytes([job.run(ticket, log)]))
                finally:
                    os._exit(0)
        connection.close()
        for stream in streams:
            os.close(stream)


def _end_with(connection: socket.socket) -> None:
    """When Snakemake kills a job, it kills the client, and the work must stop too."""
    with contextlib.suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
