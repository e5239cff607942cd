"""A number or a condition at the best fit, which any fit that is about as good may give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import minimize

from epiaudit.analysis.fitting.curves import spread
from epiaudit.analysis.fitting.likelihood import score
from epiaudit.analysis.fitting.result import Fit
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.optima.fitted import (
    CLEARLY,
    clear_margin,
    data_and_curve,
    doubt_about_bounds,
    doubt_about_search,
    fit_of,
    good_optima,
    listed,
    searched_again,
    settings_of,
    within_rounding,
)
from epiaudit.audit.optima.latitude import (
    Run,
    in_words,
    quantities_of,
    spanning,
    values_in,
    verdict_at,
)
from epiaudit.audit.optima.measures import OF_SQUARES, of_likelihood, of_squares
from epiaudit.audit.witness import unconfirmed
from epiaudit.errors import InputError, SolverError, Undefined
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import Node, names_in
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.fit_claims import MEASURES

STEP = 1e-3  # of a difference, in standard errors
MOST_STEPS, CLOSE = 60, 1e-3  # of the search for an extreme, and its precision as a share
MOST_OPTIMA = 4  # from which the extremes are sought
UNSETTLED = "we could not find how far that varies among fits that are about as good"


def at_best_fit(case: Case, check: Run) -> Finding:
    """The finding of a `number` or `holds` claim at the fitted values.

    A failure counts only if the claim fails at all values that are not clearly worse.
    """
    fit = fit_of(case)
    measures = _measures(case, fit)
    best = _at(case, fit.values)
    finding = check(best.assuming(notation={**best.formulas.notation, **measures}))
    values = listed({name: fit.values[name] for name in settings_of(case).estimate})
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
    if _fits_as_printed(case, fit):
        words = f"a fit with the printed value is not clearly worse (at {CLEARLY:.0%})"
        return replace(finding, convention=words, witness="", crosses=False)
    extremes, again = list(_extremes(case, fit)), fit
    spans = spanning([values_in(_at(case, values)) for values, _ in extremes])
    if verdict_at(case, spans) is False:
        extremes += _extremes(case, again := searched_again(fit.problem, fit, case))
        spans = spanning([values_in(_at(case, values).second()) for values, _ in extremes])
    words = f"fits that are not clearly worse (at {CLEARLY:.0%}) give {in_words(case, spans)}"
    if verdict_at(case, spans) is not False:
        return replace(finding, convention=words, witness="", crosses=False)
    if doubt := doubt_about_search(fit, again):
        return unconfirmed(finding, doubt)
    if not all(settled for _, settled in extremes):
        return unconfirmed(finding, UNSETTLED)
    for values, _ in extremes:
        if doubt := doubt_about_bounds(case, values):
            return unconfirmed(finding, f"{words}, and {doubt}")
    return replace(
        finding, witness=f"Worked out again (other starts, and second methods): {words}."
    )


def _fits_as_printed(case: Case, fit: Fit) -> bool:
    """Whether the claim prints one of the estimates, and some fit with that value is about as good.
    It may be at an optimum that none of our own starts reached."""
    number = case.claim.number
    if not number or (name := plain_spelling(number.computed)) not in settings_of(case).estimate:
        return False
    held = within_rounding(fit.problem, {name: number.printed}, loosely=True)
    theirs = searched_again(held, fit, case)
    return theirs.negative_log_likelihood <= fit.negative_log_likelihood + clear_margin(1)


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
