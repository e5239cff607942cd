"""A model's equilibria for all values of its parameters: where each exists, and is stable."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from epiaudit.analysis.points import points
from epiaudit.analysis.populations import populations
from epiaudit.audit.proofs.elimination import Solution, positive_solutions, supports
from epiaudit.audit.proofs.field import GaveUp, Ratio
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, Truth, all_true, every, some, tally
from epiaudit.audit.proofs.matrices import Matrix, blocks
from epiaudit.audit.proofs.pieces import Piece, Pieces
from epiaudit.audit.proofs.stability import is_always_stable, stability
from epiaudit.audit.proofs.system import Law, State, System

Chosen = list[tuple[State, Formula]]  # states, each with where it is the one that is meant


@dataclass(frozen=True, eq=False)
class Face:
    """The states in which just the compartments in `zeros` are empty, with the equations that an
    equilibrium among them meets."""

    search: "Search"
    zeros: State
    equations: list[Ratio]

    @cached_property
    def solutions(self) -> list[Solution]:
        """Its equilibria, with a value for every compartment."""
        system = self.search.system
        unknowns = [state for state in self.search.slopes if state not in self.zeros]
        unknowns.sort(key=lambda state: state not in system.infected)
        found = positive_solutions(system.functions, self.equations, unknowns)
        return [Solution(values and values | self.zeros, when) for values, when in found]

    @cached_property
    def doubtful_blocks(self) -> list[Matrix]:
        """The Jacobian's blocks, but for those that are stable at each of its equilibria."""
        system = self.search.system
        parts = blocks(system.matrix_at(self.search.jacobian, self.zeros))
        return [part for part in parts if not is_always_stable(system, part, self.equations)]

    def stable_at(self, state: State) -> Truth:
        """Where one of its equilibria is stable, and where it is unstable."""
        system = self.search.system
        parts = (system.matrix_at(part, state) for part in self.doubtful_blocks)
        return all_true(stability(system, part) for part in parts)


@dataclass(frozen=True, eq=False)
class Search:
    """The equilibria of some slopes, on the conserved totals that they have at `start`."""

    system: System
    slopes: State
    start: State

    @cached_property
    def laws(self) -> dict[int, Law]:
        """The conserved totals, by the compartment that each determines."""
        return self.system.laws(self.slopes)

    @cached_property
    def jacobian(self) -> Matrix:
        """The Jacobian of the compartments that no law determines, with the others following."""
        system, order = self.system, list(self.slopes)
        free = [state for state in order if state not in self.laws]
        rows = system.jacobian([self.slopes[state] for state in free], order)

        def entry(row: dict[int, Ratio], state: int) -> Ratio:
            through = {pivot: -law[state] for pivot, law in self.laws.items() if state in law}
            return row[state] + system.total(through, row)

        return [[entry(dict(zip(order, row, strict=True)), x) for x in free] for row in rows]

    @cached_property
    def faces(self) -> list[Face]:
        """Those that may have an equilibrium with somebody in it."""
        system, zero = self.system, self.system.field.number(0)
        for slope in self.slopes.values():
            inner = map(system.field.variable, slope.variables & system.functions.calls.keys())
            if any(system.functions.reach(each) & self.slopes.keys() for each in inner):
                raise GaveUp("its rates are not rational in the compartments")
        totals = [system.total(law) - system.total(law, self.start) for law in self.laws.values()]
        equations = [*totals, *self._population_slopes(), *self.slopes.values()]
        return [
            Face(self, dict.fromkeys(zeros, zero), left)
            for left, zeros in supports(system.functions, equations, list(self.slopes))
            if len(zeros) < len(self.slopes) and self._has_rates_without(zeros)
        ]

    def _has_rates_without(self, empty: list[int]) -> bool:
        """Whether every rate has a value with those compartments empty. W/(U + W) has none where
        the vectors have died out, though it has a limit as first one and then the other goes."""
        system, field = self.system, self.system.field
        left_out = (state for state in system.infected if state not in self.slopes)
        zeros = dict.fromkeys([*empty, *left_out], field.number(0))
        return all(field.ratio(rate.bottom).at(zeros) for rate in system.rates)

    def _population_slopes(self) -> Iterator[Ratio]:
        """The rate of change of each population. These follow from the other equations, but are
        simpler, as infection cancels in them."""
        labels = populations(points(self.system.model))
        for label in np.unique(labels):
            members = np.array(self.system.states)[labels == label].tolist()
            if len(own := self.slopes.keys() & members) > 1:
                yield self.system.total(dict.fromkeys(sorted(own), Fraction(1)), self.slopes)


@dataclass(frozen=True, eq=False)
class Equilibria:
    """What claims ask about the equilibria of a system, as the numerical methods define it."""

    system: System

    @cached_property
    def _whole(self) -> Search:
        system = self.system
        return Search(system, {x: system.slopes[x] for x in system.felt}, system.initial)

    @cached_property
    def _has_rates(self) -> Formula:
        if self.system.functions.reach_of(self.system.when) & {*self.system.states}:
            raise GaveUp("a rate may divide by zero in some state")
        return self.system.when

    @cached_property
    def disease_free(self) -> Chosen:
        """The state that the population comes to rest in without infection: its only equilibrium,
        or else its only stable one."""
        system = self.system
        nobody = dict.fromkeys(system.infected, system.field.number(0))
        healthy = {x: system.functions.at(system.slopes[x], nobody) for x in system.felt}
        if any(healthy.pop(x, None) for x in system.infected):
            raise GaveUp("infection arrives from outside")
        search = Search(system, healthy, system.handed_back)
        found = _only_stable(system, search.faces, ranked=False)
        # A level with a root in it, as logistic growth gives, would swell all that is built on it.
        named = system.functions.named_if_rooted
        return [({x: named(state[x]) for x in state} | nobody, when) for state, when in found]

    @cached_property
    def settled(self) -> Chosen:
        """The state that endemic() stands for: the most infected of the stable equilibria."""
        found = _only_stable(self.system, self._whole.faces, ranked=True)
        return [(state, when & self._has_rates) for state, when in found]

    @property
    def known(self) -> Chosen:
        """Each equilibrium that has a closed form, with where it exists."""
        solutions = (each for face in self._whole.faces for each in face.solutions)
        return [(state, exists) for state, exists in solutions if state is not None]

    def count(self, stable_only: bool) -> Pieces:
        """How many equilibria have infection, or have it and are stable."""
        infected = {*self.system.infected} & {*self.system.felt}
        faces = [face for face in self._whole.faces if infected - face.zeros.keys()]
        counted = []
        for face in faces:
            for state, exists in face.solutions:
                if state is None:
                    counted.append(Truth(NEVER, ~exists))
                else:
                    stable = face.stable_at(state) if stable_only else Truth(ALWAYS, NEVER)
                    counted.append(all_true([Truth(exists, ~exists), stable]))
        number, key = self.system.field.number, (self, stable_only)
        return [
            Piece(number(count), when & self._has_rates, frozenset({(key, count)}))
            for count, when in enumerate(tally(counted))
            if when is not NEVER
        ]


def _only_stable(system: System, faces: list[Face], ranked: bool) -> Chosen:
    """Each equilibrium on the faces, where it is stable and no other is. If they are `ranked`, a
    stable one that has fewer infected is no rival."""
    signs, known, unknown = system.functions.signs, [], []
    for face in faces:
        for state, exists in face.solutions:
            if state is None:
                unknown.append(exists)
            else:
                known.append((state, all_true([Truth(exists, ~exists), face.stable_at(state)])))
    known = [(state, stable) for state, stable in known if stable.false is not ALWAYS]

    def has_more_infected(state: State, other: State) -> Formula:
        weights = dict.fromkeys(state.keys() & system.infected, Fraction(1))
        mine, theirs = (system.total(weights, each) for each in (state, other))
        if not (ranked and mine):
            return NEVER
        return signs.of(mine - theirs).positive if theirs else ALWAYS

    chosen = []
    for state, stable in known:
        rivals = (each for each in known if each[0] is not state)
        beaten = (own.false | has_more_infected(state, other) for other, own in rivals)
        chosen.append((state, stable.true & ~some(unknown) & every(beaten)))
    return [(state, when) for state, when in chosen if when is not NEVER]
