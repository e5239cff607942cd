"""`python -m epiaudit.workflow TICKET LOG` runs one job, through the run's server if it has one."""

import os
import socket
import sys


def main(ticket: str, log: str) -> int:
    with socket.socket(socket.AF_UNIX) as connection:
        if connection.connect_ex(os.environ.get("EPIAUDIT_SERVER", "/no/server")) == 0:
            socket.send_fds(
                connection, [os.fsencode("\0".join([os.getcwd(), ticket, log]))], [1, 2]
            )
            return (connection.recv(1) or b"\1")[0]  # no answer means that the job was killed
    from epiaudit.workflow import job

    return job.run(ticket, log)


sys.exit(main(*sys.argv[1:]))
