"""Check many claims, side by side where there are cores for it."""

from collections.abc import Iterator, Mapping
from concurrent.futures import as_completed
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from epiaudit.audit.case import Borrowed, Case, Finding
from epiaudit.audit.cells import cell_cases, whole_finding, with_shared_convention
from epiaudit.audit.decide import decide, finding_of
from epiaudit.errors import located
from epiaudit.forks import CAN_FORK, forks
from epiaudit.paper.claims import Claim
from epiaudit.paper.paper import Paper
from epiaudit.progress import progress

Key = tuple[str, str]  # a claim's id, and the reading that its row is labelled with
Part = tuple[Key, int]  # a claim, and the position of one of its cells; or 0 if it has none
WORTH_SHARING = 4  # fewer claims than this are checked sooner than workers can start
_INHERITED: dict[Part, Case] = {}  # how a forked worker gets its cases, with no copying


class Outcome(NamedTuple):
    """All that is computed for one claim under one reading."""

    finding: Finding
    conclusion: Finding | None  # of its conclusion's condition, if the claim does not hold
    borrowed: Borrowed = {}  # from the other claims

    def still_stands(self, paper: Paper) -> bool:
        """Whether the paper's other claims still say all that it took from them."""
        asked = self.borrowed.items()
        return all(question(paper, *about) == answer for (question, about), answer in asked)


def _outcome_of(case: Case) -> Outcome:
    """Run the claim's check, and if it does not hold, test the conclusion drawn from it."""
    return _with_conclusion(case, finding_of(case))


def _with_conclusion(case: Case, finding: Finding) -> Outcome:
    conclusion = case.claim.conclusion
    if finding.holds or conclusion is None or not conclusion.holds:
        return Outcome(finding, None, case.borrowed)
    condition = Claim(where=case.claim.where, says=conclusion.says, holds=conclusion.holds)
    if case.claim.own_names:  # it is drawn at the same fit, or under the same control
        kept = {key: getattr(case.claim, key) for key in ("fit", "optimal_control", "ours")}
        for key in ("parameters", "initial"):
            kept[key] = getattr(case.claim, key) | getattr(conclusion, key)
        condition = condition.model_copy(update=kept)
    setup = case.paper.setup(case.reading, case.claim, conclusion)
    own = replace(case, claim=condition, setup=setup)
    with located(f"{case.paper.folder / 'claims.yaml'}: claims.{case.name}.conclusion"):
        return Outcome(finding, decide(own, "holds", conclusion.holds), case.borrowed)


def outcomes_of(cases: Mapping[Key, Case], workers: int = 1) -> Iterator[tuple[Key, Outcome]]:
    """Each case's outcome as it is ready, with a progress bar if that takes long.

    The cells of a table are shared out as claims are.
    """
    cells = {key: cell_cases(case) for key, case in cases.items()}
    parts = {
        (key, index): part
        for key, case in cases.items()
        for index, part in enumerate(cells[key] or [case])
    }
    found: dict[Key, dict[int, Finding]] = {key: {} for key in cases}
    for (key, index), outcome in _outcomes_of_parts(parts, workers):
        found[key][index] = outcome.finding
        cases[key].borrowed.update(outcome.borrowed)  # a cell may have been checked in a fork
        if not cells[key]:
            yield key, outcome
        elif len(found[key]) == len(cells[key]):
            in_order = [found[key][index] for index in sorted(found[key])]
            whole = whole_finding(cases[key], with_shared_convention(cells[key], in_order))
            yield key, _with_conclusion(cases[key], whole)


def _outcomes_of_parts(cases: Mapping[Part, Case], workers: int) -> Iterator[tuple[Part, Outcome]]:
    """The outcome of each claim or cell, as it is ready.

    A check in the user's Python stays in this process, which notes the files that it opens.
    """
    shared = [key for key, case in cases.items() if not case.claim.script]
    if workers < 2 or len(shared) < WORTH_SHARING or not CAN_FORK:
        shared = []
    here = ((key, _outcome_of(case)) for key, case in cases.items() if key not in shared)
    with _in_workers({key: cases[key] for key in shared}, workers) as elsewhere:
        ready = chain(here, elsewhere)
        for _ in progress(cases, "claims"):
            yield next(ready)


@contextmanager
def _in_workers(cases: Mapping[Part, Case], count: int) -> Iterator[Iterator[tuple[Part, Outcome]]]:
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


def _inherited_outcome(key: Part) -> Outcome:
    return _outcome_of(_INHERITED[key])
