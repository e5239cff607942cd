"""A model's equations as exact rational functions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from epiaudit.audit.proofs.field import Field, Ratio
from epiaudit.audit.proofs.functions import Functions
from epiaudit.audit.proofs.logic import Formula
from epiaudit.audit.proofs.matrices import Matrix, vanishing_sums
from epiaudit.model.derive import derive, origin
from epiaudit.model.model import Model

State = dict[int, Ratio]  # a value for the variable of each compartment
Law = dict[int, Fraction]  # a weight for some of those variables


@dataclass(frozen=True, eq=False)
class System:
    """A model at exact values of its parameters.

    `states` has a positive variable for each compartment, in which `rates` gives each flow. Those
    have a value `when` that formula holds. `eigenvalue` is a variable to spare.
    """

    functions: Functions
    model: Model
    states: list[int]
    eigenvalue: int
    rates: list[Ratio]
    when: Formula
    initial: State

    @property
    def field(self) -> Field:
        """The field that all its functions are in."""
        return self.functions.field

    @cached_property
    def infected(self) -> list[int]:
        """The variables of the infected compartments."""
        return np.array(self.states)[derive(self.model).infected].tolist()

    def net(self, weights: Sequence[float]) -> Ratio:
        """The sum of the flows, each times its weight."""
        total = self.field.number(0)
        for flow in np.flatnonzero(weights).tolist():
            total += self.field.number(Fraction(str(weights[flow]))) * self.rates[flow]
        return total

    @cached_property
    def slopes(self) -> State:
        """Each compartment's rate of change."""
        return dict(zip(self.states, map(self.net, derive(self.model).stoichiometry), strict=True))

    @cached_property
    def felt(self) -> list[int]:
        """The variables of the compartments that do not only count."""
        kept = set(self.states)
        while True:
            used = set().union(*(self.functions.reach(self.slopes[state]) for state in kept))
            if kept <= used:
                return sorted(kept)
            kept &= used

    @cached_property
    def handed_back(self) -> State:
        """The initial state, with the infected returned to where they were infected from."""
        start = dict(self.initial)
        variable = dict(zip(self.model.compartments, self.states, strict=True))
        for name in self.model.infected:
            if home := origin(self.model, name):
                start[variable[home]] += start[variable[name]]
            start[variable[name]] = self.field.number(0)
        return start

    def jacobian(self, slopes: Sequence[Ratio], states: Sequence[int]) -> Matrix:
        """The derivative of each slope (a row) in each of the states."""
        return [[self.functions.derivative(slope, state) for state in states] for slope in slopes]

    def matrix_at(self, matrix: Matrix, state: State) -> Matrix:
        """The matrix with the values of a state. Raises ZeroDivisionError if an entry has none."""
        return [[self.functions.at(entry, state) for entry in row] for row in matrix]

    def laws(self, slopes: Mapping[int, Ratio]) -> dict[int, Law]:
        """The totals that these slopes keep constant, each by a compartment that has the weight one
        in it and is in no other. That one is uninfected where it can be."""
        order = sorted(slopes, key=lambda state: state not in self.infected)
        laws = {}
        for weights in vanishing_sums(self.field, [slopes[state] for state in order]):
            # In the echelon form, the last entry of each null vector is its own.
            law = {state: weight for state, weight in zip(order, weights, strict=True) if weight}
            pivot = list(law)[-1]
            laws[pivot] = {state: Fraction(weight, law[pivot]) for state, weight in law.items()}
        return laws

    def total(self, law: Law, state: State | None = None) -> Ratio:
        """A law's weighted sum, at a state or else of the variables."""
        field = self.field
        levels = {each: state[each] if state else field.variable(each) for each in law}
        return sum((field.number(law[each]) * levels[each] for each in law), field.number(0))
