"""A claim under the cheapest schedule of an `optimal_control` figure or table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import cast

import numpy as np

from epiaudit.analysis.control.schedule import Schedule, run
from epiaudit.analysis.control.solve import OptimalControl
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.optima.euler import as_if_by_euler
from epiaudit.audit.optima.latitude import (
    Run,
    in_words,
    quantities_of,
    spanning,
    values_in,
    verdict_at,
)
from epiaudit.audit.witness import unconfirmed
from epiaudit.errors import Undefined, collected_warnings
from epiaudit.model.language.syntax import Node, names_in
from epiaudit.model.vocabulary import names_of
from epiaudit.paper import kinds
from epiaudit.paper.fit_claims import OPTIMAL_COST
from epiaudit.results.optimal import optimum

FINE, USUAL, COARSE = 1e-7, 1e-5, 1e-3  # tolerances of the cost, which set the grid
MORE_STARTS = 4  # for the second witness
OFF_THE_BOUND = 1e-6  # the relative error of any value, as IPOPT stops just short of a bound
PAPERS_ERROR = 0.05  # of a value, which a paper's fixed steps and stopping rule are granted
SHIFT, NUDGE = 0.01, 0.02  # shares of the time and of a control's range, by which it may be off
CHEAPER_COSTS = 9  # that are tried, before a claim on the cost is refuted


def solution(case: Case, name: str, tolerance: float, afresh: bool = False) -> OptimalControl:
    """The optimum of the named output's problem at the case's values; `afresh`, from more starts
    and other ones."""
    settings = cast(kinds.ControlProblem, case.paper.twin(name, case.reading).analysis)
    if afresh:
        settings = settings.model_copy(update={"starts": settings.starts + MORE_STARTS})
    seed = case.config.seed + afresh
    key = repr(settings), case.model.identity, tolerance, seed
    if key not in case.optima:
        with collected_warnings():  # they are in its notes, whichever claim comes first
            case.optima[key] = optimum(settings, case.model, seed, tolerance=tolerance)
    return cast(OptimalControl, case.optima[key])


def under_control(case: Case, check: Run) -> Finding:
    """The finding of a `number` or `holds` claim under the optimal schedule.

    Its error is the change from a coarser grid. A failure must be beyond what a paper's own grid
    explains, and every start must end at the same optimum.
    """
    name = case.claim.optimal_control or ""
    best, usual = solution(case, name, FINE), solution(case, name, USUAL)
    finding = check(own := _under(case, best))
    finding.assumptions = [*finding.assumptions, "under the optimal control", *best.notes]
    if (finding.holds is None and not finding.too_close) or finding.convention:
        return finding
    values = values_in(own)
    errors = [
        Estimate(x.value, x.error + abs(x.value - y.value) + OFF_THE_BOUND * abs(x.value))
        for x, y in zip(values, values_in(_under(case, usual)), strict=True)
    ]
    holds = verdict_at(own, errors)
    if holds is None:
        within = ", ".join(f"± {x.error:.1g}" for x in errors)
        return unconfirmed(finding, f"our own error ({within}) is too large to tell")
    if holds:
        return replace(finding, holds=True, witness="", cause="", crosses=False, too_close=False)
    finding.criterion += " It is an error only if a coarser grid or method could not give it."
    return _failure(case, finding, best, errors)


def _failure(case: Case, finding: Finding, best: OptimalControl, ours: list[Estimate]) -> Finding:
    name = case.claim.optimal_control or ""
    again = solution(case, name, COARSE, afresh=True)
    second = values_in(_under(case, again).second())
    each = [ours, second]
    for other in (*nearly_optimal(best), by_euler(case, name, best)):
        with suppress(Undefined):
            each.append(values_in(_under(case, other)))
    spans = spanning(each, PAPERS_ERROR)
    if verdict_at(case, spans) is not False:
        words = f"a coarser grid or method could give {in_words(case, spans)}"
        return replace(finding, holds=False, convention=words, witness="", crosses=False)
    if doubt := doubt_about(best, again) or _doubt_about_cost(case, best):
        return unconfirmed(finding, doubt)
    gave = " and ".join(f"{x.value:.6g}" for x in second)
    how = "more starts, a coarser grid and another solver"
    return replace(finding, witness=f"Worked out again ({how}): {gave}.")


def doubt_about(best: OptimalControl, again: OptimalControl) -> str:
    """Why a paper may rightly have another optimum than these two searches, or ""."""
    allowed = best.error + again.error + COARSE * abs(best.cost)
    if len(best.optima) > 1 or len(again.optima) > 1 or abs(best.cost - again.cost) > allowed:
        return "the problem has several local optima, and the paper may have found another"
    if again.notes or best.error > COARSE * abs(best.cost):
        return "our own search did not converge from every start"
    return ""


def _doubt_about_cost(case: Case, best: OptimalControl) -> str:
    """A schedule of ours shows that a higher cost is not the least. Nothing rules out a lower."""
    trees = (case.written_out(tree) for tree in quantities_of(case))
    if not any(OPTIMAL_COST in names_in(tree) for tree in trees):
        return ""
    costs = np.linspace(min(0, 2 * best.cost), best.cost, CHEAPER_COSTS)
    for ends in zip(costs, costs[1:], strict=False):
        with suppress(Undefined):
            each = [values_in(_under(case, best, cost)) for cost in ends]
            if verdict_at(case, spanning(each)) is not False:
                return "it would hold at a lower cost, and a search cannot show that there is none"
    return ""


def by_euler(case: Case, name: str, best: OptimalControl) -> OptimalControl:
    """The optimum that a paper would find with Euler's method and long steps."""
    return solution(
        case.assuming(model=as_if_by_euler(case.model, best.problem.until)), name, COARSE
    )


def nearly_optimal(best: OptimalControl) -> Iterator[OptimalControl]:
    """The schedule a little early and late, and a little low and high where off its bounds."""
    problem, knots, values = best.problem, best.schedule.knots, best.schedule.values
    room = np.minimum(values - problem.low, problem.high - values).clip(0)
    nudge = np.minimum(NUDGE * (problem.high - problem.low), room)
    shift = np.minimum(SHIFT * problem.until, np.minimum(knots, problem.until - knots) / 2)
    for side in (-1, 1):
        for near in Schedule(knots + side * shift, values), Schedule(knots, values + side * nudge):
            yield replace(best, schedule=near, cost=run(problem, near, np.zeros(0)).cost)


def _under(case: Case, found: OptimalControl, cost: float | None = None) -> Case:
    """The case with the schedule written into its model, and with a name for the cost."""
    notation = dict(case.formulas.notation)
    if OPTIMAL_COST not in (*names_of(case.model), *notation):
        notation[OPTIMAL_COST] = Node(
            "number", value=Fraction(found.cost if cost is None else cost)
        )
    return case.assuming(model=found.model, notation=notation)
