"""Run one claim's check, and give its finding."""

import re
import runpy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from epiaudit.audit.case import EVIDENCE, Case, Finding
from epiaudit.audit.checks.always import check_always
from epiaudit.audit.checks.conditions import check_condition
from epiaudit.audit.checks.curves import check_curve
from epiaudit.audit.checks.equilibria import check_equilibrium
from epiaudit.audit.checks.jacobians import check_jacobian
from epiaudit.audit.checks.numbers import check_number
from epiaudit.audit.checks.printed_formulas import check_formula
from epiaudit.audit.fairness.meanings import without_unused_features
from epiaudit.audit.fairness.totals import with_balanced_births
from epiaudit.audit.witness import confirmed, unconfirmed
from epiaudit.errors import InputError, SolverError, Undefined, collected_warnings, located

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


def finding_of(case: Case) -> Finding:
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
