"""A quantity as a formula in plain arithmetic, if the model is small enough to find one quickly."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import InputError, SolverError
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.factoring import factored
from epiaudit.model.language.expressions import CONSTANTS, UNARY
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import TABLE
from epiaudit.model.scope import AT_DISEASE_FREE, calls

LONGEST = 40  # names and numbers, in a formula that is worth putting into a calculator
LONGEST_PRINTED = 100
# Algebra is not tried beyond these sizes, where it is slow and what it finds is too long anyway.
MOST_COMPARTMENTS, MOST_INFECTED = 12, 6
MOST_AT_EQUILIBRIUM = 5  # compartments, for an endemic point
MOST_OPERATIONS = 400  # in a formula, before it is factored
MOST_WITH_ROOTS = 100  # the same if it has roots or functions, which are far slower to factor
MOST_SOLVED = 80  # operations in a next-generation matrix, for a threshold
FUNCTIONS = {name: name for name in UNARY} | {"Max": "max", "Min": "min", "Abs": "abs"}
ONE = parse("1")


def size(formula: Node) -> int:
    """How many names and numbers a formula has."""
    return sum(not node.args for node in walk(formula))


class Form(NamedTuple):
    """A formula, and what each of the paper's own abbreviations in it stands for."""

    formula: Node
    in_full: Node
    parts: dict[str, Node]
    is_printed: bool = False  # the paper has it, so that its authors know it however long it is

    @property
    def inputs(self) -> list[str]:
        """The names that it needs values for."""
        return [name for name in names_in(self.in_full) if name not in CONSTANTS]

    @property
    def is_short(self) -> bool:
        """Whether it is worth putting into a calculator."""
        longest = LONGEST_PRINTED if self.is_printed else LONGEST
        return sum(map(size, [self.formula, *self.parts.values()])) <= longest


def plain_form(scope: Quantities, tree: Node, seconds: float) -> Form | None:
    """The shortest formula that is found for a quantity, or None. Plain arithmetic stays as it is
    written. `seconds` is only a last resort against algebra that does not end."""
    model, whole = scope.model, scope.formulas.written_out(tree)
    if whole.op == "name" and whole.value in model.ties and whole.value not in scope.columns:
        return Form(model.ties[whole.value], model.ties[whole.value], {})
    if not (used := calls(whole) & TABLE.keys()):
        parts = dict(_abbreviations(scope, tree))
        return Form(parts.pop(tree.value, tree) if tree.op == "name" else tree, whole, parts)
    if not _is_within_reach(used, model):
        return None
    forms = []
    with suppress(NoFormula, InputError, SolverError), time_limit(seconds):
        if "threshold" in used and sp.count_ops(scope.formulas.next_generation) > MOST_SOLVED:
            return None
        forms.append(_with_closed_forms(scope, whole))
        if whole.op not in TABLE and (together := _closed_form(scope, whole)).args:
            # The square of a root is no shorter to type for having a few symbols less.
            forms = [together] if whole.op == "^" else [*forms, together]
    return Form(shortest := min(forms, key=size), shortest, {}) if forms else None


def as_printed(scope: Quantities, tree: Node) -> Form | None:
    """A formula of the paper's, if it is plain arithmetic. A name stays, and so shows what the
    paper calls the quantity."""
    whole = scope.formulas.written_out(tree)
    if calls(whole) & TABLE.keys():
        return None
    return Form(tree, whole, dict(_abbreviations(scope, tree)), is_printed=True)


def _abbreviations(scope: Quantities, tree: Node) -> Iterator[tuple[str, Node]]:
    """Each name of the notation or the definitions that the tree needs, with what it stands for."""
    formulas = scope.formulas
    for name in names_in(tree):
        if formulas.written_out(parse(name)) != parse(name):
            meaning = formulas.notation.get(name) or parse(scope.model.declared.definitions[name])
            yield name, meaning
            yield from _abbreviations(scope, meaning)


def _is_within_reach(used: set[str], model: Model) -> bool:
    if any(TABLE[name].formula is None for name in used):
        return False
    if "endemic" in used and len(model.compartments) > MOST_AT_EQUILIBRIUM:
        return False
    is_small = len(model.compartments) <= MOST_COMPARTMENTS and len(model.infected) <= MOST_INFECTED
    return is_small or used.isdisjoint({*AT_DISEASE_FREE, "effective_R"})


def _with_closed_forms(scope: Quantities, tree: Node) -> Node:
    if tree.op in TABLE:
        return _closed_form(scope, tree)
    return tree._replace(args=tuple(_with_closed_forms(scope, arg) for arg in tree.args))


def _closed_form(scope: Quantities, tree: Node) -> Node:
    formula = sp.S(scope.formulas.of(tree))
    if sp.count_ops(formula) > MOST_OPERATIONS:
        raise NoFormula("it is too long to be of use")
    formula = scope.formulas.positively(lambda same: same, formula)  # takes squares out of roots
    is_quick = formula.is_rational_function() or sp.count_ops(formula) <= MOST_WITH_ROOTS
    values = {name: scope.one(parse(name.name)) for name in formula.free_symbols}
    as_found = _tree(formula, values)
    # Factoring may multiply a root's contents out into thousands of terms, which are slow to write.
    if not is_quick or _symbols_in(in_factors := factored(formula)) > size(as_found):
        return as_found
    return min(_tree(in_factors, values), as_found, key=size)


def _symbols_in(formula: sp.Expr) -> int:
    return sum(part.is_Symbol for part in sp.preorder_traversal(formula))


def _tree(formula: Any, values: dict[sp.Symbol, float]) -> Node:
    """A SymPy expression as one would write it: what is added comes before what is taken away."""
    part = partial(_tree, values=values)
    if formula.is_Symbol or formula == sp.pi:
        return parse(str(formula))
    if formula.is_Add:
        terms = sorted(map(part, formula.as_ordered_terms()), key=lambda term: term.op == "-")
        return Node("+", tuple(terms))
    if formula.is_Float or (formula.is_Integer and formula >= 0):
        number = Node("number", value=abs(Fraction(str(formula))))
        return Node("-", (number,)) if formula < 0 else number
    if formula.is_Mul or formula.is_Rational or (formula.is_Pow and formula.exp.is_negative):
        return _ratio(formula, values)
    if formula.is_Pow and formula.exp == sp.S.Half:
        return Node("sqrt", (part(formula.base),))
    if formula.is_Pow:
        return Node("^", (part(formula.base), part(formula.exp)))
    if (name := "exp" if formula == sp.E else type(formula).__name__) in FUNCTIONS:
        return Node(FUNCTIONS[name], tuple(map(part, formula.args)) or (ONE,))
    raise NoFormula("a calculator has no key for it")


def _ratio(formula: Any, values: dict[sp.Symbol, float]) -> Node:
    """A product as one fraction, in which each bracket is positive at the values: 1 - p, and not
    p - 1 with a sign in front."""
    number, rest = formula.as_coeff_Mul(rational=True)
    above, below, is_negative = [sp.S(abs(number.p))], [sp.S(number.q)], bool(number < 0)
    factors = rest.as_ordered_factors()
    roots = [each for each in factors if each.is_Pow and abs(each.exp) == sp.S.Half]
    if len(roots) > 1:  # one root of their product is less to type
        under = sp.Mul(*(each.base ** (2 * each.exp) for each in roots))
        factors = [each for each in factors if each not in roots]
        factors.append(sp.Pow(under, sp.S.Half, evaluate=False))
    for factor in factors:
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Add and power.is_odd and base.xreplace(values).is_negative:
            base, is_negative = -base, not is_negative
        side, power = (below, -power) if power.is_negative else (above, power)
        side.append(base if power == 1 else sp.Pow(base, power, evaluate=False))
    top, bottom = ([_tree(x, values) for x in side if x != 1] for side in (above, below))
    parts = [*(top or [ONE]), *(Node("/", (factor,)) for factor in bottom)]
    product = Node("*", tuple(parts)) if len(parts) > 1 else parts[0]
    return Node("-", (product,)) if is_negative else product
