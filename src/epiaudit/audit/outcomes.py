"""Check many claims, side by side where there are cores for it."""

from collections.abc import Iterator, Mapping
from concurrent.futures import as_completed
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from epiaudit.audit.case import Case, Finding
from epiaudit.audit.decide import decide, finding_of
from epiaudit.errors import located
from epiaudit.forks import CAN_FORK, forks
from epiaudit.paper.claims import Claim
from epiaudit.progress import progress

Key = tuple[str, str]  # a claim's id, and the reading that its row is labelled with
WORTH_SHARING = 4  # fewer claims than this are checked sooner than workers can start
_INHERITED: dict[Key, Case] = {}  # how a forked worker gets its cases, with no copying


class Outcome(NamedTuple):
    """All that is computed for one claim under one reading."""

    finding: Finding
    conclusion: Finding | None  # of its conclusion's condition, if the claim does not hold


def outcome_of(case: Case) -> Outcome:
    """Run the claim's check, and if it does not hold, test the conclusion drawn from it."""
    finding, conclusion = finding_of(case), case.claim.conclusion
    if finding.holds or conclusion is None or not conclusion.holds:
        return Outcome(finding, None)
    condition = Claim(where=case.claim.where, says=conclusion.says, holds=conclusion.holds)
    setup = case.paper.setup(case.reading, case.claim, conclusion)
    own = replace(case, claim=condition, setup=setup)
    with located(f"{case.paper.folder / 'claims.yaml'}: claims.{case.name}.conclusion"):
        return Outcome(finding, decide(own, "holds", conclusion.holds))


def outcomes_of(cases: Mapping[Key, Case], workers: int = 1) -> Iterator[tuple[Key, Outcome]]:
    """Each case's outcome as it is ready, with a progress bar if that takes long.

    A check in the user's Python stays in this process, which notes the files that it opens.
    """
    shared = [key for key, case in cases.items() if not case.claim.script]
    if workers < 2 or len(shared) < WORTH_SHARING or not CAN_FORK:
        shared = []
    here = ((key, outcome_of(case)) for key, case in cases.items() if key not in shared)
    with _in_workers({key: cases[key] for key in shared}, workers) as elsewhere:
        ready = chain(here, elsewhere)
        for _ in progress(cases, "claims"):
            yield next(ready)


@contextmanager
def _in_workers(cases: Mapping[Key, Case], count: int) -> Iterator[Iterator[tuple[Key, Outcome]]]:
    if not cases:
        yield iter(())
        return
    _INHERITED.update(cases)
    try:
        with forks(count) as pool:
            started = {pool.submit(_inherited_outcome, key): key for key in cases}
            yield ((started[future], future.result()) for future in as_completed(started))
    finally:
        _INHERITED.clear()


def _inherited_outcome(key: Key) -> Outcome:
    return outcome_of(_INHERITED[key])
