"""Run each claim's check, and weigh what its result means for the paper."""

import re
import runpy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.audit.algebra import check_formula
from epiaudit.audit.case import EVIDENCE, Case, Finding
from epiaudit.audit.conditions import check_condition
from epiaudit.audit.curves import check_curve
from epiaudit.audit.equilibria import check_equilibrium
from epiaudit.audit.jacobians import check_jacobian
from epiaudit.audit.meanings import without_unused_features
from epiaudit.audit.numbers import check_number
from epiaudit.audit.search import check_always
from epiaudit.audit.totals import with_balanced_births
from epiaudit.audit.witness import confirmed, unconfirmed
from epiaudit.errors import InputError, SolverError, Undefined, collected_warnings, located
from epiaudit.paper.claims import Claim
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config

Key = tuple[str, str]  # a claim's id, and the reading that its row is labelled with
GENERAL = ("formula", "jacobian", "equilibrium", "always")  # about more than the paper's values
NO_CRITERION = "A claim is decided only where all that it needs has a value."


def _run_python(function: str, case: Case) -> Finding:
    case = replace(case, gaps=[])
    finding = runpy.run_path(str(case.paper.code / "checks.py"))[function](case)
    if not (
        isinstance(finding, Finding)
        and isinstance(finding.holds, bool | np.bool_ | None)
        and finding.evidence in EVIDENCE
        and finding.criterion
    ):
        raise InputError(
            f"{function}() in checks.py returned {finding!r:.80}. Return a Finding with a true or "
            f"false 'holds', a criterion, and evidence among: {', '.join(EVIDENCE)}."
        )
    return unconfirmed(finding, case.gaps[0]) if case.gaps and finding.is_an_error else finding


def _check_in_python(case: Case, function: str) -> Finding:
    return confirmed(_run_python(function, case), case, partial(_run_python, function))


CHECKERS: dict[str, Callable[[Case, Any], Finding]] = {
    "number": check_number,
    "holds": check_condition,
    "formula": check_formula,
    "jacobian": check_jacobian,
    "equilibrium": check_equilibrium,
    "always": check_always,
    "curve": check_curve,
    "check": _check_in_python,
}


def _check(case: Case, kind: str, asked: Any) -> Finding:
    if kind not in GENERAL:
        return CHECKERS[kind](case, asked)
    finding = CHECKERS[kind](case := with_balanced_births(case), asked)
    # Nothing says whether the paper speaks of a feature that its own values switch off.
    if finding.is_an_error and (plain := without_unused_features(case)):
        with suppress(Undefined, SolverError):
            if CHECKERS[kind](plain, asked).holds:
                zeros = " = ".join(
                    n for n in plain.claim.parameters if n not in case.claim.parameters
                )
                remedy = "If the paper means that case, set it under 'parameters'"
                return unconfirmed(finding, f"it holds with {zeros} = 0, as in the model. {remedy}")
    return finding


def decide(case: Case, kind: str, asked: Any) -> Finding:
    """One check. If a quantity is undefined or a solver fails, it is left open with the reason."""
    with collected_warnings() as notes:
        try:
            finding = _check(case, kind, asked)
        except (Undefined, SolverError) as error:
            finding = Finding(None, str(error), NO_CRITERION, getattr(asked, "printed", ""))
            finding.published = finding.published if isinstance(finding.published, str) else ""
    # The verdict is stored, and must not depend on where the project is.
    source = case.model.source
    computed = finding.computed.replace(f"{source}: ", f"{Path(source).name}: ")
    # A search tries values that are not the paper's, and what happens there is no news.
    return replace(finding, computed=computed, notes=[] if kind == "always" else notes[:3])


def audit(paper: Paper, config: Config, results: Path) -> list[dict[str, Any]]:
    """A row for each claim and reading. A check that crashes raises, and gives no row."""
    cases: dict[Key, Case] = {}
    findings: dict[Key, Finding] = {}
    tables: dict[str, pd.DataFrame] = {}
    for name, claim in paper.claims.items():
        for label in paper.expand(claim.readings) or [""]:
            reading = claim.reading or label
            setup = paper.setup(reading, claim)
            case = Case(paper, name, claim, reading, setup, config, results, solved_again=tables)
            cases[name, label], findings[name, label] = case, _finding(case)

    @cache
    def stands(key: Key, asked: frozenset[Key]) -> bool | None:
        """Whether the conclusion drawn from a claim survives; None if that is not known."""
        case, conclusion = cases[key], cases[key].claim.conclusion
        if conclusion is None:
            return None
        if conclusion.holds:
            condition = Claim(where=case.claim.where, says=conclusion.says, holds=conclusion.holds)
            setup = paper.setup(case.reading, case.claim, conclusion)
            own = replace(case, claim=condition, setup=setup)
            with located(f"{paper.folder / 'claims.yaml'}: claims.{case.name}.conclusion"):
                found = decide(own, "holds", conclusion.holds)
            return None if found.holds is None else not found.is_an_error
        rows = [other for other in cases if other[0] == conclusion.claim]
        other = next((row for row in rows if row[1] == case.reading), rows[0])
        if other in asked | {key}:
            return None if findings[other].holds is None else not findings[other].is_an_error
        return {"refuted": False, "undetermined": None}.get(verdict(other, asked | {key}), True)

    def verdict(key: Key, asked: frozenset[Key] = frozenset()) -> str:
        finding = findings[key]
        if finding.holds is None:
            return "undetermined"
        if finding.holds:
            return "reproduced"
        if finding.convention or (finding.near and stands(key, asked) is not False):
            return "approximate"
        return "refuted"

    rows = []
    for key, case in cases.items():
        finding, row = findings[key], _row(case, key[1], findings[key], verdict(key))
        if not finding.holds:
            better = [
                f"Under the reading '{other[1]}' it is {verdict(other)}."
                for other in cases
                if other[0] == key[0] and verdict(other) not in ("refuted", row["verdict"])
            ]
            row["cause"] = " ".join(filter(None, [finding.cause, case.claim.cause, *better]))
            row["conclusion_stands"] = stands(key, frozenset())
        rows.append(row)
    return rows


def _finding(case: Case) -> Finding:
    claim, paper = case.claim, case.paper
    [kind] = claim.kinds
    try:
        with located(f"{paper.folder / 'claims.yaml'}: claims.{case.name}.{kind}"):
            finding = decide(case, kind, getattr(claim, kind))
    except Exception as error:
        error.add_note(f"while checking the claim '{case.name}' of {paper.key}")
        raise
    if claim.doubt and finding.is_an_error:
        doubt = re.sub(r"^[A-Z](?=[a-z ])", lambda first: first[0].lower(), claim.doubt)
        return unconfirmed(finding, doubt)
    return finding


def _row(case: Case, label: str, finding: Finding, verdict: str) -> dict[str, Any]:
    claim = case.claim
    row: dict[str, Any] = {"paper": case.paper.key, "claim": case.name, "reading": label}
    row |= {"location": claim.where, "statement": claim.says, "verdict": verdict}
    row |= asdict(finding) | {"published": finding.published or claim.says}
    # The table has one column for all that qualifies a value.
    remarks = filter(None, [finding.convention, *finding.assumptions, *finding.notes])
    row |= {"value": finding.computed, "computed": "; ".join([finding.computed, *remarks])}
    summary = case.paper.claims_file.findings.get(claim.finding or case.name)
    headline = claim.headline.replace("{published}", row["published"])
    return row | {
        "ours": claim.ours,
        "error": finding.is_an_error,
        "finding": claim.finding or case.name,
        "summary": summary or headline.replace("{computed}", finding.computed),
    }
