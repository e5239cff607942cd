"""A paper's own formula for a quantity, for when we derive none that is short."""

from contextlib import suppress

from epiaudit.analysis.quantities.values import Quantities
from epiaudit.audit.calculator.forms import Form, as_printed
from epiaudit.audit.case import Case
from epiaudit.audit.other_claims import printed_formulas
from epiaudit.audit.witness import methods_agree
from epiaudit.errors import InputError, SolverError
from epiaudit.model.language.syntax import Node, parse

NUDGES = 0.8, 0.95  # the least and the most that a value is multiplied by
FOR_ZERO = 0.01  # what a parameter that is switched off is nudged from


def own_formula(case: Case, scope: Quantities, tree: Node) -> Form | None:
    """The first of the paper's formulas that equals the quantity, or None.

    A wrong one may be right at the paper's values, so they are compared with every value moved.
    """
    model, rng = scope.model, case.rng()
    free = [name for name in model.parameters if name not in model.ties]
    values = {name: (scope.one(name) or FOR_ZERO) * rng.uniform(*NUDGES) for name in free}
    printed = case.borrow(printed_formulas, case.setup.key, tree)
    for candidate in (*printed, *map(parse, scope.formulas.notation)):
        with suppress(InputError, SolverError):
            form = as_printed(scope, candidate)
            if form and form.is_short:
                moved = scope.where(values)
                if methods_agree(moved.require(tree), moved.require(candidate)):
                    return form
    return None
