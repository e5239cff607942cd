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

ADDRESS = "EPIAUDIT_SERVER"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start() -> None:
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
        atexit.register(process.communicate)  # also keeps its stdin open until then
        os.environ[ADDRESS] = address


def serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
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
            gc.set_threshold(100_000)  # SymPy and Matplotlib make objects far faster than cycles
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
