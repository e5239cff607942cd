"""Check a claim that rests on a fit or on an optimal control."""

from epiaudit.audit.case import Case, Finding
from epiaudit.audit.optima.controls import under_control
from epiaudit.audit.optima.curves import missed_curve
from epiaudit.audit.optima.fits import at_best_fit
from epiaudit.audit.optima.fitted import settings_of
from epiaudit.audit.optima.latitude import Run
from epiaudit.audit.witness import unconfirmed


def at_optimum(case: Case, check: Run) -> Finding:
    """The claim's finding. `check` makes its check of a case as that is given."""
    claim = case.claim
    if claim.curve:
        finding = check(case)
        return missed_curve(case, claim.curve, finding) if finding.is_an_error else finding
    if claim.optimal_control:
        return under_control(case, check)
    finding = at_best_fit(case, check) if claim.number or claim.holds else check(case)
    if settings_of(case).synthetic:
        if not claim.ours and finding.holds is not None:
            return unconfirmed(finding, "the data are synthetic, and not the paper's")
        finding.assumptions = [*finding.assumptions, "on synthetic data"]
    return finding
