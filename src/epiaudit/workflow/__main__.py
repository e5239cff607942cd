"""`python -m epiaudit.workflow TICKET LOG` runs one job, through the run's server if it has one."""

import site
import sys


def main(ticket: str, log: str) -> int:
    """Run the ticket's job, with its output in the log, and return the exit status."""
    if sys.flags.no_site:  # as rules of version 7 start it
        site.main()
    from epiaudit.workflow import server

    if (status := server.ask(ticket, log)) is not None:
        return status
    from epiaudit.workflow import job  # only now, as it loads the libraries

    return job.run(ticket, log)


sys.exit(main(*sys.argv[1:]))
