"""A printed measure of fit, such as a sum of squares, against what the printed values give."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import numpy as np

from epiaudit.analysis.fitting.likelihood import likelihood, observed
from epiaudit.analysis.fitting.result import Fit
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.checks.digits import agreement, as_printed
from epiaudit.audit.optima.fitted import (
    by_least_squares,
    data_and_curve,
    fit_of,
    searched,
    searched_again,
    settings_of,
    within_rounding,
)
from epiaudit.audit.optima.measures import (
    HIGHER_IS_BETTER,
    OF_SQUARES,
    Definitions,
    of_likelihood,
    of_squares,
)
from epiaudit.audit.witness import unconfirmed
from epiaudit.errors import SolverError, Undefined
from epiaudit.paper.fit_claims import Goodness
from epiaudit.paper.printed import Printed, read_printed

MOST_CORNERS = 64  # of the box of values that round to the printed ones, at which it is tried
CRITERION = "Values that round to the printed estimates must give the printed {}."
Ranges = dict[str, tuple[float, float]]  # of the measure, under each definition


def check_goodness(case: Case, asked: Goodness) -> Finding:
    """The finding for a printed measure. It fails only if it is better than the printed values can
    give, and is not what they give under another definition."""
    fit, printed = fit_of(case), read_printed(asked.printed)
    usual = _ranges(case, asked, _best(case, asked))[""]
    computed = " to ".join(dict.fromkeys(as_printed(end, printed) for end in usual))
    criterion = CRITERION.format(asked.measure.replace("_", " "))
    finding = Finding(False, computed, criterion, asked.printed)
    if (match := agreement(printed, _nearest(printed, usual))).holds:
        return replace(finding, holds=True)
    best = _best(case, asked, loosely=True)
    ranges = _ranges(case, asked, best)
    for words, ends in ranges.items():
        if agreement(printed, nearest := _nearest(printed, ends)).is_fair:
            words = words or match.convention or "if the digits are cut short"
            return replace(
                finding, convention=f"it is {as_printed(nearest.value, printed)} {words}"
            )
    if (printed.value < usual[0]) == (asked.measure in HIGHER_IS_BETTER):
        return replace(finding, convention="the fit is better than the paper says")
    finding.near = agreement(printed, _nearest(printed, ranges[""])).near
    if doubt := _doubt(case, asked, fit, ranges):
        return unconfirmed(finding, doubt)
    again = searched_again(best.problem, best, case)
    second = _measured(case, asked, again, again.values, by_second_solver=True)[""]
    nearest = _nearest(printed, ranges[""]).value
    if abs(second - nearest) > abs(nearest - float(printed.value)) / 2:
        return unconfirmed(finding, f"other starts and another solver give {second:.6g}")
    gave = f"at best {as_printed(second, printed)}"
    return replace(finding, witness=f"Worked out again (other starts, and another solver): {gave}.")


def _best(case: Case, asked: Goodness, loosely: bool = False) -> Fit:
    """The best that the measure can be, among values that round to those printed."""
    fit = fit_of(case)
    problem = fit.problem
    if asked.measure in OF_SQUARES and asked.at:
        seen, fitted = data_and_curve(problem, fit.values)
        problem = by_least_squares(fit, case, float(np.sqrt(np.mean((seen - fitted) ** 2))) or 1.0)
    if not asked.at:
        return fit
    return searched(within_rounding(problem, asked.at, loosely), fit, case.config.seed)


def _ranges(case: Case, asked: Goodness, best: Fit) -> Ranges:
    """The range of the measure, from the best values and from the corners of their rounding."""
    ends = [(box.low, box.high) for box in map(best.problem.estimate.__getitem__, asked.at)]
    corners = (dict(zip(asked.at, each, strict=True)) for each in product(*ends))
    each = [_measured(case, asked, best, best.values)]
    for corner in islice(corners, MOST_CORNERS):
        with suppress(SolverError):
            each.append(_measured(case, asked, best, best.values | corner))
    if not np.isfinite(each[0][""]):
        raise Undefined(f"{asked.measure} has no finite value at the printed estimates.")
    values = {words: [own[words] for own in each] for words in each[0]}
    return {words: (min(own), max(own)) for words, own in values.items() if np.isfinite(own[0])}


def _measured(
    case: Case, asked: Goodness, best: Fit, values: dict[str, float], by_second_solver: bool = False
) -> Definitions:
    problem = best.problem
    if asked.measure not in OF_SQUARES:
        found = likelihood(problem, values)
        cost = found.second if by_second_solver else found.value
        return of_likelihood(asked.measure, cost, fit_of(case).problem)
    seen, fitted = data_and_curve(problem, values, by_second_solver)
    return of_squares(asked.measure, seen, fitted, len(settings_of(case).estimate))


def _nearest(printed: Printed, ends: tuple[float, float]) -> Estimate:
    return Estimate(float(np.clip(float(printed.value), *ends)))


def _is_weighted(fit: Fit, scale: object) -> bool:
    """Whether the scale of the noise is given, so that a sum of squares may be divided by it."""
    return scale is not None and not (isinstance(scale, str) and scale in fit.problem.scales)


def _doubt(case: Case, asked: Goodness, fit: Fit, ranges: Ranges) -> str:
    """Why a measure that is better than ours may still be right, or ""."""
    if free := [name for name in settings_of(case).estimate if name not in asked.at]:
        return (
            f"other values of {', '.join(free)} may fit better than any that we found. "
            "Give the paper's under 'at'"
        )
    if asked.measure in OF_SQUARES:
        first, *others = observed(fit.problem)
        if others or first.noise == "lognormal" or _is_weighted(fit, first.scale):
            return "the paper may weight or transform its residuals, and ours are plain"
        return ""
    printed = read_printed(asked.printed)
    words = min(
        ranges, key=lambda w: abs(_nearest(printed, ranges[w]).value - float(printed.value))
    )
    if words.startswith(("without", "from")):
        return f"it is nearer to the value {words}, and the paper may leave out other constants"
    return ""
