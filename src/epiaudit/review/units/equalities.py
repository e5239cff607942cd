"""What a model's expressions ask of the units of its names."""

import math
from itertools import count
from typing import NamedTuple

from epiaudit.model.language.expressions import CONSTANTS, evaluate, in_order
from epiaudit.model.language.syntax import COMPARISONS, KEYWORDS, Node, names_in, parse, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import Flow
from epiaudit.review.units.spelling import COUNT, DIMENSIONS, SCALE, TIME

Form = dict[str, float]  # a product of powers of the units of some names
CONVERSIONS = (3, 4, 7, 12, 24, 30, 52, 60, 168, 365, 1440, 3600, 8760, 86400)  # between times
NEAR = 0.035  # the share by which a number such as 360 or 31 may miss one of those
SAME_UNIT = (*COMPARISONS, "+", "min", "max")
KEEP_UNIT = ("-", "abs", "floor", "ceil")
ALL = frozenset([*DIMENSIONS, SCALE])


class Equality(NamedTuple):
    """A form that must be a pure number. `what` says what two things that sets equal."""

    form: Form
    what: str
    exempt: frozenset[str] = frozenset()  # the dimensions for which it need not hold


def product(*parts: tuple[Form, float]) -> Form:
    """The product of some forms, each to a power."""
    total: Form = {}
    for form, power in parts:
        for name, own in form.items():
            total[name] = total.get(name, 0) + power * own
    return {name: power for name, power in total.items() if abs(power) > 1e-9}


class Equalities:
    """The equalities of a model, those inside an expression before that of the whole.

    A number in an expression gets a name, as it may have a unit that nobody wrote down: 14 may be
    days. `numbers` has the dimensions that each is known to lack, and `conversions` the value of
    each that may turn one unit of time into another.
    """

    def __init__(self, model: Model, uncounted: set[str]) -> None:
        """`uncounted` has the parameters whose declared units mention nothing that is counted."""
        self.model, self.uncounted, self.serial = model, uncounted, count()
        self.found: list[Equality] = []
        self.numbers: dict[str, frozenset[str]] = {}
        self.conversions: dict[str, float] = {}
        declared = model.declared
        definitions = {name: parse(text) for name, text in declared.definitions.items()}
        self.definitions: dict[str, Form] = {}
        for name in in_order(definitions):
            self.definitions[name] = self.form(definitions[name])
        for name, tie in model.ties.items():
            self.equal({name: 1}, self.form(tie), f"{name} and its value, {unparse(tie)}")
        for name, entry in declared.compartments.items():
            self._set(name, entry.initial, f"{name} and its initial value, {entry.initial}")
        # Simplest first, so that an error is blamed on a term that has it, and not on its victims.
        for flow in sorted(declared.flows, key=lambda flow: len(names_in(parse(flow.rate)))):
            self._add_flow(flow)
        times = [declared.period]
        for change in declared.changes:
            times += [change.at, change.every]
            if change.when:
                self.form(parse(change.when))
            for name, text in change.set.items():
                self._set(name, text, f"{name} and its new value, {text}")
        for text in filter(None, times):
            self._set("t", text, f"t and the time {text}")

    def _set(self, name: str, text: str, what: str) -> None:
        if names_in(tree := parse(text)):
            self.equal({name: 1}, self.form(tree), what)

    def equal(
        self, one: Form, other: Form, what: str, exempt: frozenset[str] = frozenset()
    ) -> None:
        """Note that two forms must be the same unit."""
        self.found.append(Equality(product((one, 1), (other, -1)), what, exempt))

    def _add_flow(self, flow: Flow) -> None:
        tree = parse(flow.rate)
        rate = self.form(tree)
        # A constant inflow of 1000 "per year" counts individuals, without saying so.
        is_bare = not flow.sources and self.uncounted.issuperset(names_in(tree))
        for index, name in enumerate(flow.effects):
            converts = index > 0 and not flow.is_simple  # as a cell that bursts into virions does
            exempt = ALL - {TIME, SCALE} if converts else frozenset([COUNT] * is_bare)
            self.equal(rate, {name: 1, "t": -1}, f"the term {flow.rate} and d{name}/dt", exempt)

    def _unknown(self, lacks: frozenset[str] = frozenset()) -> Form:
        name = f"#{next(self.serial)}"
        self.numbers[name] = lacks
        return {name: 1}

    def form(self, tree: Node) -> Form:
        """The unit of a tree. What its parts ask of each other is noted on the way."""
        op, args = tree.op, tree.args
        if op == "name" and tree.value in self.definitions:
            return self.definitions[tree.value]
        if op == "name":
            is_constant = tree.value in CONSTANTS and tree.value not in self.model.values
            return self._unknown() if is_constant else {tree.value: 1}
        if op == "number":
            return self._number(abs(float(tree.value)))
        if op in ("*", "/"):
            return product(*((self.form(arg), 1 if op == "*" else -1) for arg in args))
        if op in KEEP_UNIT:
            return self.form(args[0])
        if op in SAME_UNIT:
            return self._alike(list(args), tree)
        if op == "piecewise":
            for test in args[1::2]:
                self.form(test)
            return self._alike([*args[:-1:2], args[-1]], tree)
        forms = list(map(self.form, args))
        if op == "delay":
            self.equal(forms[1], {"t": 1}, f"the delay {unparse(args[1])} and t")
            return forms[0]
        if op == "sqrt" or (op == "^" and not names_in(args[1])):
            return product((forms[0], 0.5 if op == "sqrt" else float(evaluate(args[1], {}))))
        if op in ("^", "log", "ln", "log10", *KEYWORDS):  # papers take these of anything
            return self._unknown()
        self.equal(forms[0], {}, f"the argument of {unparse(tree)} and a pure number")
        return {}

    def _number(self, value: float) -> Form:
        """Any unit, but in the model's own unit of time unless the number may convert one."""
        if value == 1:
            return self._unknown(frozenset([TIME, SCALE]))
        if value and any(abs(max(value, 1 / value) / each - 1) < NEAR for each in CONVERSIONS):
            [name] = form = self._unknown()
            self.conversions[name] = math.log(value)
            return form
        return self._unknown(frozenset([SCALE] if value else []))

    def _alike(self, parts: list[Node], whole: Node) -> Form:
        """The one unit of things that are added or compared."""
        named = [part for part in parts if names_in(part)]
        forms = list(map(self.form, named))
        if whole.op == "+" and any(map(_is_one, parts)) and all(map(self._may_be_share, named)):
            named, forms = [parse("1"), *named], [{}, *forms]
        for part, form in zip(named[1:], forms[1:], strict=True):
            first, other = (unparse(_unsigned(each)) for each in (named[0], part))
            self.equal(form, forms[0], f"{first} and {other}, in {unparse(whole)}")
        return forms[0] if forms else self._unknown()

    def _may_be_share(self, term: Node) -> bool:
        """Whether the 1 beside a term is a pure number, as in 1 - p, and not as in N - 1."""
        term, values = _unsigned(term), self.model.values
        if term.op == "name":
            return term.value in values and values[term.value] <= 1
        return not values.keys().isdisjoint(names_in(term))


def _unsigned(tree: Node) -> Node:
    return tree.args[0] if tree.op == "-" else tree


def _is_one(tree: Node) -> bool:
    return _unsigned(tree) == parse("1")
