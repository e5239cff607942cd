"""A model's equations multiplied out, through its definitions and its ties."""

from collections.abc import Callable
from fractions import Fraction

from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.model import Model
from epiaudit.model.written.sums import Sum, added, scaled
from epiaudit.model.written.system import System


class Expanded:
    """`slopes` has each compartment's rate of change as a sum of products, in which equal terms
    have cancelled. `read` turns an expression's text into its tree."""

    def __init__(self, model: Model, read: Callable[[str], Node] = parse) -> None:
        formulas = {name: read(text) for name, text in model.declared.definitions.items()}
        formulas |= {name: tie for name, tie in model.ties.items() if self._opens(model, name)}
        constants = model.values.keys() - model.changing
        values = model.values | model.initial
        self.system = System(model.compartments, model.infected, formulas, values, constants)
        self.algebra = self.system.algebra
        parts: dict[str, list[Sum]] = {name: [] for name in model.compartments}
        for flow in model.declared.flows:
            rate = self.algebra.expand(read(flow.rate))
            for name, change in flow.effects.items():
                parts[name].append(scaled(rate, Fraction(str(change))))
        self.slopes = {name: added(own) for name, own in parts.items()}

    @staticmethod
    def _opens(model: Model, name: str) -> bool:
        """Whether a tied parameter always equals its formula."""
        return name not in model.changing and name not in model.held

    def names_in(self, terms: Sum) -> set[str]:
        """The names that a sum depends on."""
        factors = {factor for product in terms for factor, _ in product}
        return {name for factor in factors for name in names_in(self.algebra.trees[factor])}
