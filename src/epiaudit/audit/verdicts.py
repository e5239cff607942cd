"""Run each claim's check, and weigh what its result means for the paper."""

import runpy
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from epiaudit.audit.algebra import check_equilibrium, check_formula, check_jacobian
from epiaudit.audit.case import EVIDENCE, Case, Finding
from epiaudit.audit.numbers import check_condition, check_curve, check_number
from epiaudit.audit.search import check_always
from epiaudit.errors import InputError, located
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config


def _check_in_python(case: Case, function: str) -> Finding:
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
    return finding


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


def audit(paper: Paper, config: Config, results: Path) -> list[dict[str, Any]]:
    """A row for each claim and reading. A check that crashes raises, and gives no row."""
    cases, findings = {}, {}
    for name, claim in paper.claims.items():
        for label in paper.expand(claim.readings) or [""]:
            reading = claim.reading or label
            case = Case(paper, name, claim, reading, paper.setup(reading, claim), config, results)
            [kind] = claim.kinds
            try:
                with located(f"{paper.folder / 'claims.yaml'}: claims.{name}.{kind}"):
                    cases[name, label], findings[name, label] = (
                        case,
                        CHECKERS[kind](case, getattr(claim, kind)),
                    )
            except Exception as error:
                error.add_note(f"while checking the claim '{name}' of {paper.key}")
                raise

    @cache
    def stands(key: tuple[str, str], asked: frozenset[tuple[str, str]]) -> bool | None:
        """Whether the conclusion drawn from a claim survives; None if that is not known."""
        case, conclusion = cases[key], cases[key].claim.conclusion
        if conclusion is None:
            return None
        if conclusion.holds:
            own = replace(case, setup=paper.setup(case.reading, case.claim, conclusion))
            with located(f"{paper.folder / 'claims.yaml'}: claims.{case.name}.conclusion"):
                return bool(check_condition(own, conclusion.holds).holds)
        rows = [other for other in cases if other[0] == conclusion.claim]
        other = next((row for row in rows if row[1] == case.reading), rows[0])
        if other in asked | {key}:
            return bool(findings[other].holds)
        return {"refuted": False, "undetermined": None}.get(verdict(other, asked | {key}), True)

    def verdict(key: tuple[str, str], asked: frozenset[tuple[str, str]] = frozenset()) -> str:
        finding = findings[key]
        if finding.holds is None:
            return "undetermined"
        if finding.holds:
            return "reproduced"
        return "approximate" if finding.near and stands(key, asked) is not False else "refuted"

    rows = []
    for (name, label), case in cases.items():
        finding, claim = findings[name, label], case.claim
        row: dict[str, Any] = {
            "paper": paper.key,
            "claim": name,
            "reading": label,
            "location": claim.where,
        }
        row |= {"statement": claim.says, "verdict": verdict((name, label))}
        row |= asdict(finding) | {"published": finding.published or claim.says}
        if not finding.holds:
            better = [
                f"Under the reading '{other}' it is {fate}."
                for own, other in cases
                if own == name
                and (fate := verdict((own, other))) not in ("refuted", row["verdict"])
            ]
            row["cause"] = " ".join(filter(None, [finding.cause, claim.cause, *better]))
            row["conclusion_stands"] = stands((name, label), frozenset())
        rows.append(row)
    return rows
