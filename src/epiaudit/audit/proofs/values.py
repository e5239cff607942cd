"""The exact meaning of a claim's quantities and conditions."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial, reduce
from typing import Any

from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.audit.proofs.field import ANYWHERE, POSITIVE, Field, GaveUp, Ratio
from epiaudit.audit.proofs.functions import PI, Functions
from epiaudit.audit.proofs.logic import (
    ALWAYS,
    NEVER,
    Formula,
    Truth,
    all_true,
    any_true,
    equivalent,
    every,
    factors_in,
    some,
)
from epiaudit.audit.proofs.pieces import Piece, Pieces, combined, largest
from epiaudit.audit.proofs.signs import Signs
from epiaudit.model.language.syntax import COMPARISONS, Node, parse
from epiaudit.model.scope import bindings

ZERO, ONE = parse("0"), parse("1")
GROWTH = Node("growth_rate")
Call = Callable[["Scope", Node], Pieces]


@dataclass(frozen=True, eq=False)
class Scope:
    """Expressions with exact values for some names. Other parameters have their declared ones.

    `quantities` has the function for each call that needs the model's dynamics.
    """

    functions: Functions
    formulas: Formulas
    quantities: Mapping[str, Call]
    given: Mapping[str, Ratio] = field(default_factory=dict)

    @property
    def signs(self) -> Signs:
        """What turns the sign of a value into a formula."""
        return self.functions.signs

    @property
    def field(self) -> Field:
        """The field that the values are in."""
        return self.functions.field

    def where(self, values: Mapping[str, Ratio]) -> "Scope":
        """A copy with these values added or replaced."""
        return replace(self, given={**self.given, **values})

    @cached_property
    def _known(self) -> dict[Node, Any]:
        return {}

    def truth(self, tree: Node) -> Truth:
        """Where a condition holds, and where it fails."""
        if tree.op in COMPARISONS:
            return self._compared(tree.op, *tree.args)
        connectives: dict[str, Callable[[list[Truth]], Truth]] = {
            "and": all_true,
            "or": any_true,
            "not": lambda parts: parts[0].negated,
            "iff": lambda parts: equivalent(*parts),
        }
        if tree.op not in connectives:
            raise GaveUp(f"{tree.op}() is not algebraic")
        return connectives[tree.op](list(map(self.truth, tree.args)))

    def _compared(self, relation: str, left: Node, right: Node) -> Truth:
        # R0 is on the same side of 1, and its pieces carry the conditions for that.
        if (left, right) in ((GROWTH, ZERO), (ZERO, GROWTH)):
            left, right = (Node("R0") if side == GROWTH else ONE for side in (left, right))
        gaps = combined([self.of(left), self.of(right)], operator.sub)
        tests = [(gap.when, self.signs.of(gap.value).compares(relation)) for gap in gaps]
        return Truth(some(w & test for w, test in tests), some(w & ~test for w, test in tests))

    def of(self, tree: Node) -> Pieces:
        """The value of an expression. Raises GaveUp if it is not algebraic."""
        if tree not in self._known:
            self._known[tree] = self._worked_out(tree)
        return self._known[tree]

    def single(self, tree: Node) -> Piece:
        """The value of an expression that has one formula throughout."""
        if len(pieces := self.of(tree)) != 1:
            raise GaveUp("a rate or a parameter is defined by cases")
        return pieces[0]

    def _worked_out(self, tree: Node) -> Pieces:
        if tree.op == "number":
            return [Piece(self.field.number(tree.value))]
        if tree.op == "name":
            return self._named(tree.value)
        if tree.op in self.quantities:
            return self.quantities[tree.op](self, tree)
        if tree.op in SPECIAL_FORMS:
            return SPECIAL_FORMS[tree.op](self, tree)
        if tree.op not in OPERATIONS:
            raise GaveUp(f"{tree.op}() is not algebraic")
        return combined(list(map(self.of, tree.args)), partial(OPERATIONS[tree.op], self))

    def _named(self, name: str) -> Pieces:
        declared = self.formulas.model.declared
        if name in self.given:
            return [Piece(self.given[name])]
        if name in self.formulas.notation:
            return self.of(self.formulas.notation[name])
        if name in declared.parameters:
            return self.of(parse(declared.parameters[name].value))
        if name in declared.definitions and name not in self.formulas.variables:
            return self.of(parse(declared.definitions[name]))
        if name == "R0" and name not in declared.compartments:
            return self.of(Node("R0"))
        if name == "pi":
            return [Piece(self.functions.unknown("pi", PI))]
        raise GaveUp(f"'{name}' has no exact value")


def _reciprocal(scope: Scope, value: Ratio) -> Pieces:
    return [Piece(value**-1, scope.signs.of(value).nonzero)] if value else []


def _sqrt(scope: Scope, value: Ratio) -> Pieces:
    exists = ~scope.signs.of(value).negative
    return [] if exists is NEVER else [Piece(scope.functions.sqrt(value), exists)]


def _log(scope: Scope, value: Ratio) -> Pieces:
    exists = scope.signs.of(value).positive
    return [] if exists is NEVER else [Piece(scope.functions.log(value), exists)]


def _power(scope: Scope, base: Ratio, exponent: Ratio) -> Pieces:
    power = exponent.constant
    if power is None or power.denominator > 2:
        return combined([_log(scope, base)], lambda log: scope.functions.exp(exponent * log))
    pieces = _sqrt(scope, base) if power.denominator == 2 else [Piece(base)]
    if power < 0:
        pieces = combined([pieces], partial(_reciprocal, scope))
    return combined([pieces], lambda value: value ** abs(Fraction(power).numerator))


def _smallest(scope: Scope, *values: Ratio) -> Pieces:
    return combined([largest(scope.signs, *map(operator.neg, values))], operator.neg)


# What each operator makes of its arguments' values, in a scope.
OPERATIONS: dict[str, Any] = {
    "+": lambda scope, *terms: reduce(operator.add, terms),
    "*": lambda scope, *factors: reduce(operator.mul, factors),
    "-": lambda scope, value: -value,
    "/": _reciprocal,
    "^": _power,
    "sqrt": _sqrt,
    "log": _log,
    "ln": _log,
    "exp": lambda scope, value: scope.functions.exp(value),
    "sin": lambda scope, value: scope.functions.wave("sin", value),
    "cos": lambda scope, value: scope.functions.wave("cos", value),
    "abs": lambda scope, value: largest(scope.signs, value, -value),
    "max": lambda scope, *values: largest(scope.signs, *values),
    "min": _smallest,
}


def _piecewise(scope: Scope, call: Node) -> Pieces:
    found, undecided = [], ALWAYS
    for index in range(0, len(call.args), 2):
        is_last = index + 1 == len(call.args)
        test = Truth(ALWAYS, NEVER) if is_last else scope.truth(call.args[index + 1])
        found += [
            p._replace(when=p.when & undecided & test.true) for p in scope.of(call.args[index])
        ]
        undecided &= test.false
    return [piece for piece in found if piece.when is not NEVER]


def _at(scope: Scope, call: Node) -> Pieces:
    names, trees = zip(*bindings(call).items(), strict=True)

    def inside(*values: Ratio) -> Pieces:
        return scope.where(dict(zip(names, values, strict=True))).of(call.args[0])

    return combined(list(map(scope.of, trees)), inside)


def _derivative(scope: Scope, call: Node) -> Pieces:
    """diff(q, x), with x as a variable of its own that is given its value afterwards."""
    (quantity, name), functions = call.args, scope.functions

    def slopes(inner: Scope, index: int) -> Pieces:
        def slope(value: Ratio) -> Pieces:
            found = functions.derivative(value, index)
            return [Piece(found, scope.signs.of_polynomial(found.bottom).nonzero)]

        pieces = inner.of(quantity)
        if len(pieces) > 1:
            pieces = [_off_its_edges(scope, piece, index) for piece in pieces]
        return combined([pieces], slope)

    def at(value: Ratio) -> Pieces:
        if (index := own_variable(scope, name.value)) is not None:
            return slopes(scope, index)
        index = scope.field.new_variable(POSITIVE if scope.signs.definite(value) > 0 else ANYWHERE)
        found = []
        for piece in slopes(scope.where({name.value: scope.field.variable(index)}), index):
            if (when := functions.formula_at(piece.when, {index: value})) is not NEVER:
                found.append(Piece(functions.at(piece.value, {index: value}), when))
        return found

    return combined([scope.of(name)], at)


def _off_its_edges(scope: Scope, piece: Piece, index: int) -> Piece:
    """The piece but for where a small change of that variable may lead to another piece, since a
    kink or a jump there has no derivative."""
    factors = (scope.field.ratio(scope.signs.factors[n]) for n in factors_in(piece.when))
    edges = (factor for factor in factors if index in scope.functions.reach(factor))
    return piece._replace(when=piece.when & every(scope.signs.of(edge).nonzero for edge in edges))


def own_variable(scope: Scope, name: str) -> int | None:
    """The index of the variable that a name stands for, if no other name's value uses it."""
    value = scope.given.get(name)
    if value is None or len(value.variables) != 1:
        return None
    [index] = value.variables
    others = (scope.functions.reach(each) for key, each in scope.given.items() if key != name)
    is_plain = not value - scope.field.variable(index) and index not in scope.functions.calls
    return index if is_plain and not any(index in each for each in others) else None


def _elasticity(scope: Scope, call: Node) -> Pieces:
    quantity, name = call.args
    return scope.of(Node("*", (name, Node("diff", call.args), Node("/", (quantity,)))))


def _limit(scope: Scope, call: Node) -> Pieces:
    """limit(q, x), of a rational function that stays finite."""
    (quantity, name), field = call.args, scope.field
    index = field.new_variable(POSITIVE)
    piece = scope.where({name.value: field.variable(index)}).single(quantity)
    top, bottom = (
        field.coefficients(part, index) for part in (piece.value.top, piece.value.bottom)
    )
    inner = set().union(*(scope.functions.reach(field.ratio(part)) for part in (*top, *bottom)))
    if index in inner | scope.functions.reach_of(piece.when) or len(top) > len(bottom):
        raise GaveUp("it takes a limit that is not that of a bounded rational function")
    value = field.ratio(top[-1] if len(top) == len(bottom) else field.zero, bottom[-1])
    exists: Formula = piece.when & scope.signs.of_polynomial(bottom[-1]).nonzero
    return [Piece(value, exists)]


# Calls that do not simply apply an operation to the values of their arguments.
SPECIAL_FORMS: dict[str, Call] = {
    "piecewise": _piecewise,
    "at": _at,
    "with": _at,
    "diff": _derivative,
    "elasticity": _elasticity,
    "limit": _limit,
}
