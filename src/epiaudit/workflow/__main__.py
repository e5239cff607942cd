"""`python -m epiaudit.workflow TICKET LOG` runs one job, through the run's server if it has one.

It starts once for each job. So the rules give it by its path and with -S, and it uses `_socket`:
finding it as a module, setting up site-packages and importing `socket` would each slow that down.
"""

import _socket
import os
import sys

STANDARD_STREAMS = b"".join(number.to_bytes(4, sys.byteorder) for number in (1, 2))


def main(ticket: str, log: str) -> int:
    """Run the ticket's job, with its output in the log, and return the exit status."""
    address = os.environ.get("EPIAUDIT_SERVER")
    if address and (connection := _connect(address)):
        request = os.fsencode("\0".join([os.getcwd(), ticket, log]))
        connection.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, STANDARD_STREAMS)])
        return (connection.recv(1) or b"\1")[0]  # no answer means that the job was killed
    if sys.flags.no_site:
        import site

        site.main()
    from epiaudit.workflow import job

    return job.run(ticket, log)


def _connect(address: str) -> _socket.socket | None:
    try:
        connection = _socket.socket(_socket.AF_UNIX)
        connection.connect(address)
    except (AttributeError, OSError):  # no such sockets here, or the server is on another machine
        return None
    return connection


sys.exit(main(*sys.argv[1:]))
