"""Digitised points that miss a fitted or optimally controlled curve."""

from dataclasses import replace

import numpy as np

from epiaudit.audit.case import Case, Finding
from epiaudit.audit.checks.curves import selected
from epiaudit.audit.optima.controls import (
    COARSE,
    PAPERS_ERROR,
    SHIFT,
    USUAL,
    doubt_about,
    solution,
)
from epiaudit.audit.witness import unconfirmed
from epiaudit.paper.claims import Curve
from epiaudit.paper.kinds import OptimalControl

NEARBY = np.linspace(-1, 1, 21)  # the times at which a curve is read, as shares of SHIFT


def missed_curve(case: Case, curve: Curve, finding: Finding) -> Finding:
    """The finding for points that miss, given that the paper's optimum need not be just ours."""
    output = case.paper.twin(curve.figure, case.reading)
    if not isinstance(output.analysis, OptimalControl):
        remedy = "To test the fit, give its printed values in a 'best_fit' claim"
        return unconfirmed(finding, f"another fit may be about as good. {remedy}")
    ours, (times, points) = (
        selected(case.table(curve.figure), curve),
        np.array(case.paper.points(curve)).T,
    )
    around = np.interp(times[:, None] + SHIFT * output.analysis.until * NEARBY, *ours)
    slack = (curve.tolerance + PAPERS_ERROR) * np.abs(ours[1]).max()
    if ((around.min(axis=1) - slack <= points) & (points <= around.max(axis=1) + slack)).all():
        return replace(finding, convention="a coarser grid than ours could give that", witness="")
    for setup in output.setups:
        own = replace(case, setup=setup)
        best, again = solution(own, curve.figure, USUAL), solution(own, curve.figure, COARSE, True)
        if doubt := doubt_about(best, again):
            return unconfirmed(finding, doubt)
    return replace(finding, witness=f"{finding.witness} More starts end at the same optimum.")
