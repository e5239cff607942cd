"""Printed estimates against our own fit: is there a clearly better one?"""

from dataclasses import replace

from epiaudit.analysis.fitting.likelihood import likelihood
from epiaudit.analysis.fitting.result import Fit
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.optima.fitted import (
    CLEARLY,
    by_least_squares,
    clear_margin,
    doubt_about_bounds,
    fit_of,
    is_least_squares,
    listed,
    searched,
    searched_again,
    settings_of,
    within_rounding,
)
from epiaudit.audit.witness import unconfirmed


def check_best_fit(case: Case, printed: dict[str, str]) -> Finding:
    """The finding for printed estimates. They fail only if other values fit clearly better than
    any that round to them, whatever the estimates that are not printed."""
    fit, seed, estimated = fit_of(case), case.config.seed, settings_of(case).estimate
    margin = clear_margin(len(printed.keys() & estimated.keys()))
    theirs = searched(within_rounding(fit.problem, printed, loosely=True), fit, seed)
    criterion = (
        "No fit that we find may be clearly better than the printed values, allowing for their "
        f"rounding: by a likelihood-ratio test at {CLEARLY:.0%}, which is {margin:.3g} in the "
        "log-likelihood."
    )
    published = ", ".join(f"{name} = {text}" for name, text in printed.items())
    if (gain := _gain(fit, theirs)) <= margin:
        computed = f"the best of {len(fit.rows)} starts raises the log-likelihood by only "
        computed = computed + f"{gain:.2g}" if gain > 0 else "none of our starts fits better"
        return Finding(True, computed, criterion, published, "sampled")
    ours = listed({name: fit.values[name] for name in estimated})
    computed = f"{ours} raises the log-likelihood by {gain:.4g}"
    finding = Finding(False, computed, criterion, published, "counterexample")

    again = searched_again(theirs.problem, theirs, case)
    first, second = (likelihood(each.problem, each.values) for each in (fit, again))
    gains = second.value - first.value, second.second - first.second
    if not min(gains) > margin + first.error + second.error:
        return unconfirmed(finding, f"other starts and another solver give {gains[1]:.4g}")
    others = {name: value for name, value in again.values.items() if name not in printed}
    if doubt := doubt_about_bounds(case, others):
        return unconfirmed(finding, f"with the printed values, {doubt}")
    if not is_least_squares(fit):
        squares = searched(by_least_squares(fit, case), fit, seed)
        rounded = searched(within_rounding(squares.problem, printed, loosely=True), squares, seed)
        if _gain(squares, rounded) <= margin:
            remedy = "If the paper fits so, give the fit 'noise: normal'"
            return unconfirmed(finding, f"by least squares none is clearly better. {remedy}")
    witness = (
        f"Worked out again (other starts, and another solver): it is raised by {gains[1]:.4g}."
    )
    return replace(finding, witness=witness)


def _gain(better: Fit, other: Fit) -> float:
    return other.negative_log_likelihood - better.negative_log_likelihood
