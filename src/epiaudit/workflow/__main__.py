"""`python -m epiaudit.workflow TICKET LOG` runs one job, through the run's server if it has one."""

import os
import socket
import sys


def main(ticket: str, log: str) -> int:
    """Run the ticket's job, with its output in the log, and return the exit status."""
    address = os.environ.get("EPIAUDIT_SERVER")
    if address and (connection := _connect(address)):
        with connection:
            request = os.fsencode("\0".join([os.getcwd(), ticket, log]))
            socket.send_fds(connection, [request], [1, 2])
            return (connection.recv(1) or b"\1")[0]  # no answer means that the job was killed
    from epiaudit.workflow import job

    return job.run(ticket, log)


def _connect(address: str) -> socket.socket | None:
    try:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(address)
    except (AttributeError, OSError):  # no such sockets here, or the server is on another machine
        return None
    return connection


sys.exit(main(*sys.argv[1:]))
