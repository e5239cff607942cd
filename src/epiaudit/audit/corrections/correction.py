"""A wrong formula beside its correction, ready to be shown."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from epiaudit.audit.case import Case
from epiaudit.audit.checks.identities import are_identical, in_place_of
from epiaudit.audit.corrections.costs import is_rewritten
from epiaudit.audit.corrections.diagnosis import diagnosis
from epiaudit.audit.corrections.drafts import CORRECT, PRINTED, form, marked_latex
from epiaudit.audit.corrections.search import MOST_STEPS, Problem
from epiaudit.audit.corrections.sites import ARITHMETIC
from epiaudit.audit.corrections.solving import can_be_factored
from epiaudit.audit.corrections.writing import in_factors, length
from epiaudit.audit.fairness.meanings import Group
from epiaudit.audit.other_claims import printed_names
from epiaudit.errors import Undefined
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.scope import calls
from epiaudit.model.typeset import latex, sympy_latex

SHORT = 6  # symbols, in a difference that is worth giving
Meaning = Callable[[Node], sp.Expr]  # the closed form of a tree in a printed formula's place


class Correction(NamedTuple):
    """Both forms in LaTeX, with what differs in boxes; the correct one as text and as a tree, if
    it has one; and a clause on the slips, or ""."""

    printed: str
    correct: str
    text: str
    tree: Node | None
    cause: str = ""


def corrected(
    case: Case,
    printed: Node,
    derived: sp.Expr,
    meaning: Meaning,
    context: Iterable[Node] = (),
    steps: int = MOST_STEPS,
) -> Correction:
    """The printed formula with the least change that makes it the derived one, or failing that
    the derived one in factors. `context` has the formulas that are printed with it."""

    def is_right(value: sp.Expr) -> bool:
        return are_identical(case, value, derived)

    draft, names = None, _vocabulary(case, [printed, *context], derived)
    problem = Problem(
        printed, derived, meaning, is_right, names, steps, case.config.algebra_seconds
    )
    with suppress(NoFormula, Undefined):
        for better in problem.ever_better_drafts():
            draft = better
    remark = _difference(case, meaning, printed, derived)
    if draft is None:  # the language has no way to write it, or algebra could not confirm that
        with suppress(NoFormula), time_limit(case.config.algebra_seconds):
            if can_be_factored(derived):
                derived = min(in_factors(derived), derived, key=length)
        text = _as_text(derived) + remark
        return Correction(latex(printed), sympy_latex(derived), text, None)
    tree = form(draft, CORRECT)
    if is_rewritten(draft):
        return Correction(latex(printed), latex(tree), unparse(tree) + remark, tree)
    both = (marked_latex(draft, side) for side in (PRINTED, CORRECT))
    return Correction(next(both), next(both), unparse(tree) + remark, tree, diagnosis(draft))


def _difference(case: Case, meaning: Meaning, printed: Node, derived: sp.Expr) -> str:
    """A remark for the table on what is too much in the printed formula, if that is short."""
    with suppress(NoFormula, Undefined), time_limit(case.config.algebra_seconds):
        difference = meaning(printed) - derived
        if can_be_factored(difference) and length(short := in_factors(difference)) <= SHORT:
            return f" (printed minus this: {_as_text(short)})"
    return ""


def _as_text(expression: sp.Expr) -> str:
    return str(expression).replace("**", "^")


def _vocabulary(case: Case, printed: list[Node], derived: sp.Expr) -> list[str]:
    """The names that a correction may use, in the paper's order: those printed here, those of
    the derived formula, and the paper's shorthand for plain arithmetic."""
    model, notation = case.model, case.formulas.notation
    here = [name for tree in printed for name in names_in(tree)]
    inside = [name for tree in printed for name in names_in(case.written_out(tree))]
    ours = {symbol.name for symbol in derived.free_symbols}
    known = [*model.parameters, *model.compartments, *sorted(ours)]
    # Notation may be the claims' own, for what is derived. The paper's is what it prints.
    used = case.borrow(printed_names, (*model.ties, *notation))
    shorthand = [
        name
        for name in (*model.declared.definitions, *used)
        if calls(case.written_out(parse(name))) <= {*ARITHMETIC, "name"}
    ]
    states = model.compartments if model.initial.keys() & set(here) else ()
    own = (name for name in known if name in ours or name in inside or name in states)
    return list(dict.fromkeys([*here, *own, *shorthand]))


def meaning_in(case: Case, group: Group, printed: Node) -> Meaning:
    """The meaning of trees in the place of `printed`, which a version has as the first of a group.

    The version may have taken its names at some state, and put substitutions around it.
    """
    inner = group[0]
    while inner.op == "with" and inner != printed:
        inner = inner.args[0]
    taken = _counterparts(printed, inner)

    def placed(tree: Node) -> Node:
        if tree in taken:
            return taken[tree]
        if tree.op == "name":  # a new one is taken where the derived formula is
            return in_place_of(group[1], tree, tree)
        return Node(tree.op, tuple(map(placed, tree.args)), tree.value)

    return lambda tree: sp.S(case.formulas.of(in_place_of(group[0], printed, placed(tree))))


def _counterparts(printed: Node, taken: Node) -> dict[Node, Node]:
    """What has become of each name and call of a printed formula."""
    is_alike = printed.op == taken.op and len(printed.args) == len(taken.args)
    if not (is_alike and printed.op in (*ARITHMETIC, "integral")):
        return {printed: taken}
    pairs = map(_counterparts, printed.args, taken.args)
    return {part: other for each in pairs for part, other in each.items()}
