"""Prove a statement, or find where it fails."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from epiaudit.audit.proofs.field import GaveUp, is_inside
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, is_contradictory
from epiaudit.audit.proofs.questions import Outcome, pinned, plain_solution, settle
from epiaudit.audit.proofs.statement import Statement
from epiaudit.model.scope import calls

Point = dict[str, Fraction]
EXAMPLES = 6


class Proof(NamedTuple):
    """It holds. With `has_gaps`, only but for some boundaries, on which it has no value."""

    method: str
    has_gaps: bool = False


class Doubt(NamedTuple):
    """It fails wherever a formula holds, and that may be somewhere. With `on_boundary`, it is
    proved but for where two things are just equal."""

    formula: Formula
    on_boundary: bool = False


class Vacuous(NamedTuple):
    """No admissible values meet its premises."""


class Open(NamedTuple):
    """The prover cannot tell, for this reason."""

    reason: str


Decision = Proof | Doubt | Vacuous | Open


def decide(statement: Statement) -> Decision:
    """What the prover makes of a statement. That depends on no clock."""
    try:
        return _decided(statement)
    except GaveUp as reason:
        return Open(str(reason))
    except ZeroDivisionError:
        return Open("a quantity in it divides by zero")


def _decided(statement: Statement) -> Decision:
    domain = statement.domain

    def ask(formula: Formula) -> Outcome:
        # The further conditions often stand in the way of a change of units, and seldom matter.
        outcome = settle(domain.functions, formula)
        if outcome.is_solvable is False or domain.sensible is ALWAYS:
            return outcome
        return settle(domain.functions, formula & domain.sensible)

    def proof(outcome: Outcome, has_gaps: bool) -> Decision:
        example = statement.met & statement.conclusion.true
        if any(is_true_at(statement, example, point) for point in _draws(statement)):
            return Proof(outcome.method, has_gaps)
        if ask(statement.possible).is_solvable is False:
            return Vacuous()
        if not ask(example).is_solvable:
            return Open("it is not known to have a value anywhere")
        return Proof(outcome.method, has_gaps)

    # Strict inequalities alone are far easier for z3, so the boundaries come second.
    unproved = statement.unproved
    almost = ask(unproved if is_contradictory(unproved) else statement.off_boundaries(unproved))
    if almost.is_solvable is not False:
        robust = statement.off_boundaries(statement.refuted)
        if almost.is_solvable and ask(robust).is_solvable is False:
            return Open("it is not known to have a value throughout")
        return Doubt(robust)
    if (everywhere := ask(unproved)).is_solvable is False:
        return proof(everywhere, has_gaps=False)
    if ask(statement.refuted).is_solvable is False:
        return proof(almost, has_gaps=True)
    return Doubt(statement.refuted, on_boundary=True)


def _draws(statement: Statement) -> Iterator[dict[str, float]]:
    """A few points inside the bounds, at which the premises are tried before z3 is asked."""
    domain, columns = statement.domain, statement.region.sample(EXAMPLES)
    for row in range(EXAMPLES):
        point = {name: float(columns[name][row]) for name in domain.variables}
        bounds = (domain.functions.field.bounds[index] for index in domain.variables.values())
        if all(map(is_inside, point.values(), bounds)):
            yield point


def solution(statement: Statement, formula: Formula) -> Point | None:
    """Plain values at which a formula holds, as many of them the paper's as can be."""
    domain, model = statement.domain, statement.region.case.model
    own = {**model.values, **model.initial, **_endemic_levels(statement)}
    liked = {i: Fraction(f"{float(own.get(name, 1)):.6g}") for name, i in domain.variables.items()}
    levels, infected = (
        [index for name, index in domain.variables.items() if name in names]
        for names in (model.initial, model.infected)
    )
    found = plain_solution(domain.functions, formula, liked, loose=[levels, infected])
    return None if found is None else {name: found[i] for name, i in domain.variables.items()}


def _endemic_levels(statement: Statement) -> dict[str, float]:
    """The endemic point at the paper's values, if the claim is about one. A Lyapunov function with
    a slightly wrong weight fails only where the uninfected are close to it."""
    case = statement.region.case
    if "endemic" not in calls(case.written_out(statement.holds)):
        return {}
    levels = {name: case.quantities.of(f"endemic({name})")[0] for name in statement.region.used}
    return {name: float(level) for name, level in levels.items() if level > 0}


def is_true_at(
    statement: Statement, formula: Formula, point: Mapping[str, float | Fraction]
) -> bool | None:
    """Whether a formula holds at a point, exactly. None if a function leaves that open."""
    domain = statement.domain
    values = {index: Fraction(str(point[name])) for name, index in domain.variables.items()}
    return {ALWAYS: True, NEVER: False}.get(pinned(domain.functions, formula, values))
