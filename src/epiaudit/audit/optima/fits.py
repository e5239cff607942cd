"""A number or a condition at the best fit, which any fit that is about as good may give."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import minimize

from epiaudit.analysis.fitting.curves import spread
from epiaudit.analysis.fitting.likelihood import score
from epiaudit.analysis.fitting.result import Fit
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.checks.search import listed
from epiaudit.audit.fairness.conventions import other_conventions
from epiaudit.audit.fairness.meanings import Version
from epiaudit.audit.optima.euler import in_steps_of
from epiaudit.audit.optima.fitted import (
    CLEARLY,
    LEEWAY,
    clear_margin,
    data_and_curve,
    doubt_about_bounds,
    doubt_about_search,
    estimates_in_prose,
    estimates_of,
    fit_of,
    gain,
    good_optima,
    searched,
    searched_again,
    settings_of,
    within_rounding,
)
from epiaudit.audit.optima.latitude import (
    Run,
    excused,
    for_the_note,
    in_words,
    quantities_of,
    ranges_in_prose,
    spanning,
    values_in,
    verdict_at,
)
from epiaudit.audit.optima.measures import OF_SQUARES, of_likelihood, of_squares
from epiaudit.audit.optima.methods import Method, left_open_for, other_methods
from epiaudit.audit.other_claims import printed_estimates
from epiaudit.audit.witness import unconfirmed, worked_out_again
from epiaudit.errors import InputError, SolverError, Undefined
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import Node, names_in
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.fit_claims import MEASURES
from epiaudit.paper.printed import read_printed

STEP = 1e-3  # of a difference, in standard errors
MOST_STEPS, CLOSE = 60, 1e-3  # of the search for an extreme, and its precision as a share
MOST_OPTIMA = 4  # from which the extremes are sought
USUAL_FIGURES = 3, 2  # to which a paper may round its estimates before it uses them
UNSETTLED = "we could not find how far that varies among fits that are about as good"


def at_best_fit(case: Case, check: Run) -> Finding:
    """The finding of a `number` or `holds` claim at the fitted values.

    A failure counts only if the claim fails at all values that are not clearly worse.
    """
    fit = fit_of(case)
    measures = _measures(case, fit)
    best = _at(case, fit.values)
    finding = check(best.assuming(notation={**best.formulas.notation, **measures}))
    values = listed(estimates_of(case, fit))
    finding.assumptions = [*finding.assumptions, f"at the best fit, {values}", *fit.notes]
    if not finding.is_an_error:
        return finding
    finding.criterion += " It is an error only if no fit that is about as good gives it."
    if measures:
        return unconfirmed(finding, "papers define that in several ways. Use a 'goodness' claim")
    try:
        return _failure(case, finding, fit)
    except (Undefined, SolverError, InputError):
        return unconfirmed(finding, UNSETTLED)


def _failure(case: Case, finding: Finding, fit: Fit) -> Finding:
    if words := _from_rounded_estimates(case, fit):
        return excused(finding, words)
    if _fits_as_printed(case, fit):
        words = f"a fit with the printed value is not clearly worse (at {CLEARLY:.0%})"
        return excused(finding, words)
    extremes, again = list(_extremes(case, fit)), fit
    ends = [_at(case, values) for values, _ in extremes]
    spans = spanning(list(map(values_in, ends)))
    if verdict_at(case, spans) is False:
        if words := _within_leeway(case, [_at(case, fit.values), *ends]):
            return excused(finding, words)
        extremes += _extremes(case, again := searched_again(fit.problem, fit, case))
        spans = spanning([values_in(_at(case, values).second()) for values, _ in extremes])
    words = f"fits that are not clearly worse (at {CLEARLY:.0%}) give {in_words(case, spans)}"
    if verdict_at(case, spans) is not False:
        return excused(finding, words)
    if doubt := doubt_about_search(fit, again):
        return unconfirmed(finding, doubt)
    if not all(settled for _, settled in extremes):
        return unconfirmed(finding, UNSETTLED)
    for values, _ in extremes:
        if doubt := doubt_about_bounds(case, values):
            return unconfirmed(finding, f"{words}, and {doubt}")
    for method, other in other_methods(case):
        if _holds_by(case, method, other):
            return left_open_for(method, finding, "it holds")
    by_hand = (
        f"Our best fit to the data has {estimates_in_prose(case, fit)}. Among all fits that are "
        f"not clearly worse, by a likelihood-ratio test at {CLEARLY:.0%}, "
        f"{ranges_in_prose(case, spans)}."
    )
    finding.witness = worked_out_again("other starts, and second methods", words)
    return for_the_note(finding, "at the best fit", by_hand)


def _from_rounded_estimates(case: Case, fit: Fit) -> str:
    """In words, rounded estimates at which the printed number is right, or ""."""
    for values in _rounded_estimates(case, fit) if case.claim.number else ():
        with suppress(Undefined, SolverError, InputError):
            if verdict_at(case, values_in(_at(case, fit.values | values))):
                return f"it follows from the rounded estimates {listed(values)}"
    return ""


def _rounded_estimates(case: Case, fit: Fit) -> Iterator[dict[str, float]]:
    """Those that the paper's other claims print, if they are a good fit; then our own, rounded."""
    for printed in case.borrow(printed_estimates, case.claim.fit):
        with suppress(Undefined, SolverError):
            theirs = searched(within_rounding(fit.problem, printed, True), fit, 0, starts=0)
            if gain(fit, theirs) <= clear_margin(len(printed)):
                yield {name: float(read_printed(x).value) for name, x in printed.items()}
    for figures in USUAL_FIGURES:
        yield {name: float(f"{x:.{figures}g}") for name, x in estimates_of(case, fit).items()}


def _within_leeway(case: Case, fits: list[Case]) -> str:
    """In words, how good fits come near enough to the claim, or "". The first is the best, and
    a number may also be meant under another convention, such as that of a squared R0."""
    if verdict_at(case, spanning(list(map(values_in, fits)), LEEWAY)) is not False:
        near = f"is within {LEEWAY:.0%} of a fit that is not clearly worse"
        return f"it {near}, and a solver's tolerance could explain that"
    under: dict[str, list[list[Estimate]]] = {}
    for own in fits if case.claim.number else ():
        for other in other_conventions(Version(own, [tuple(quantities_of(case))])):
            with suppress(Undefined, SolverError):
                values = [other.case.quantities.require(tree) for tree in other.trees]
                under.setdefault(other.case.assumptions[-1], []).append(values)
    for words, each in under.items():
        if verdict_at(case, spanning(each, LEEWAY)) is not False:
            return f"a fit that is not clearly worse gives it {words}"
    return ""


def _holds_by(case: Case, method: Method, fit: Fit) -> bool:
    """Whether the claim about holds at the fit by another method."""
    with suppress(Undefined, SolverError, InputError):
        each = [values_in(own := _at(case, fit.values))]
        if step := method.euler_step:  # the paper's own curve then has that error too
            each.append(values_in(own.assuming(model=in_steps_of(own.model, step))))
        return verdict_at(case, spanning(each, LEEWAY)) is not False
    return False


def _fits_as_printed(case: Case, fit: Fit) -> bool:
    """Whether the claim prints one of the estimates, and some fit with that value is about as good.
    It may be at an optimum that none of our own starts reached."""
    number = case.claim.number
    if not number or (name := plain_spelling(number.computed)) not in settings_of(case).estimate:
        return False
    held = within_rounding(fit.problem, {name: number.printed}, loosely=True)
    return gain(fit, searched_again(held, fit, case)) <= clear_margin(1)


def _at(case: Case, values: Mapping[str, float]) -> Case:
    """The case at these estimates, but for any that the claim itself sets."""
    model, own = case.model, case.claim.parameters | case.claim.initial
    parameters, initial = (
        {name: value for name, value in values.items() if name in section and name not in own}
        for section in (model.values, model.initial)
    )
    return case.assuming(model=model.override(parameters, initial))


def _measures(case: Case, fit: Fit) -> dict[str, Node]:
    """The measures of fit that the claim uses, as notation."""
    used = {name for tree in quantities_of(case) for name in names_in(tree)}
    found = {}
    for name in used & {*MEASURES} - {*names_of(case.model), *case.formulas.notation}:
        if name in OF_SQUARES:
            count = len(settings_of(case).estimate)
            value = of_squares(name, *data_and_curve(fit.problem, fit.values), count)[""]
        else:
            value = of_likelihood(name, fit.negative_log_likelihood, fit.problem)[""]
        if not np.isfinite(value):
            raise Undefined(f"{name} has no finite value for these data.")
        found[name] = Node("number", value=Fraction(float(value)))
    return found


def _extremes(case: Case, fit: Fit) -> Iterator[tuple[dict[str, float], bool]]:
    """The values at which each of the claim's quantities is least and greatest, among fits that are
    not clearly worse; each with whether its search settled."""
    limit = fit.negative_log_likelihood + clear_margin(1)
    optima = [fit.problem.position_of(row[2:]) for row in good_optima(fit)]
    for position in optima[:MOST_OPTIMA]:
        yield from _extremes_around(case, fit, position.clip(0, 1), limit)
    yield from ((_named(fit, position), False) for position in optima[MOST_OPTIMA:])


def _extremes_around(
    case: Case, fit: Fit, centre: np.ndarray, limit: float
) -> Iterator[tuple[dict[str, float], bool]]:
    """By SLSQP from one optimum, in coordinates in which a unit is about a standard error."""
    axes, size = spread(fit.problem, fit.problem.values_at(centre)), len(centre)
    axes = np.linalg.qr(axes.T)[1].T  # a square root of the covariance, and square

    def position(point: np.ndarray) -> np.ndarray:
        return (centre + axes @ point).clip(0, 1)

    @cache
    def values(*point: float) -> list[Estimate]:
        return values_in(_at(case, _named(fit, position(np.array(point)))))

    def room_slopes(point: np.ndarray) -> np.ndarray:
        found = score(fit.problem, position(point))
        return -found.residuals @ found.jacobian @ axes

    constraints = [
        {
            "type": "ineq",
            "fun": lambda z: limit - score(fit.problem, position(z)).cost,
            "jac": room_slopes,
        },
        {"type": "ineq", "fun": lambda z: centre + axes @ z, "jac": lambda _: axes},
        {"type": "ineq", "fun": lambda z: 1 - centre - axes @ z, "jac": lambda _: -axes},
    ]
    origin = np.zeros(size)
    for index, start in enumerate(values(*origin)):
        changes = [values(*step)[index].value - start.value for step in STEP * np.eye(size)]
        unit = float(np.linalg.norm(changes)) / STEP or abs(start.value) or 1.0
        for sign in (-1, 1):
            found = minimize(
                lambda z, i=index, factor=sign / unit: factor * values(*z)[i].value,
                origin,
                method="SLSQP",
                constraints=constraints,
                options={"maxiter": MOST_STEPS, "ftol": CLOSE, "eps": STEP},
            )
            is_good = score(fit.problem, position(found.x)).cost <= limit + clear_margin(1) / 10
            yield _named(fit, position(found.x) if is_good else centre), found.success and is_good


def _named(fit: Fit, position: np.ndarray) -> dict[str, float]:
    return dict(zip(fit.problem.names, fit.problem.values_at(position).tolist(), strict=True))
