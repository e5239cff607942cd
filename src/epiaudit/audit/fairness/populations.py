"""A model's populations, each with the most that its compartments add up to."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import counters, populations
from epiaudit.audit.case import Case
from epiaudit.errors import Undefined
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import TIME
from epiaudit.model.language.syntax import Node, parse

PROBES = 12  # states and times at which the flows of each draw must not be negative
ROUNDING_SLACK = 1e-9  # the share by which a sum may miss its total


class Population(NamedTuple):
    """Compartments that individuals move between, and the most that they add up to."""

    members: list[str]
    total: Node
    invariant: bool  # once they add up to the total, they always do
    fixed: bool  # and they do from the start
    is_guess: bool = False  # the model sets them no bound, so this one only keeps draws plausible

    def left_for(self, name: str) -> Node:
        """The tree for one member as the total less the others, as in S = N - I."""
        others = (Node("-", (parse(other),)) for other in self.members if other != name)
        return Node("+", (self.total, *others))


def _sum_of(function: str, names: Sequence[str]) -> Node:
    return parse(" + ".join(f"{function}({name})" for name in names))


def populations_of(case: Case) -> list[Population]:
    """The populations of a case's model. One that is not fixed is bounded by its disease-free
    size, as papers take it."""
    batch, names = case.quantities.batch, np.array(case.model.compartments)
    labels, counting = populations(batch), counters(batch)
    found = []
    for label in np.unique(labels):
        members = names[labels == label].tolist()
        holding = names[_without_tallies(batch, labels == label)].tolist()
        start = _sum_of("initial", holding or members)
        if holding and case.quantities.one(start) > 0 and _is_invariant(case, holding, start):
            found.append(Population(holding, start, True, True))
            found += [_unbounded(name, start) for name in members if name not in holding]
            continue
        total, invariant, is_guess = _sum_of("initial", names.tolist()), False, True
        if felt := names[(labels == label) & ~counting].tolist():
            total = start if case.quantities.one(start) > 0 else total
            with suppress(Undefined):
                if case.quantities.one(healthy := _sum_of("dfe", felt)) > 0:
                    total, invariant = healthy, _is_invariant(case, felt, healthy)
                    is_guess = False
            found.append(Population(felt, total, invariant, False, is_guess))
        found += [_unbounded(name, total) for name in members if name not in felt]
    return found


def _unbounded(counter: str, total: Node) -> Population:
    return Population([counter], total, invariant=False, fixed=False, is_guess=True)


def _without_tallies(batch: Points, members: np.ndarray) -> np.ndarray:
    """Which of the members hold individuals. The others count some who are also elsewhere, as C
    does where each infection takes one from S and adds one to both I and C."""
    moves, holding = batch.equations.stoichiometry, members.copy()
    for counter in np.flatnonzero(members & counters(batch))[::-1]:
        surplus = moves[holding].sum(axis=0)
        if (inflows := moves[counter] > 0).any():
            holding[counter] = (surplus < moves[counter])[inflows].any()
    return holding


def _is_invariant(case: Case, members: list[str], total: Node) -> bool:
    """Whether their sum is at rest wherever it has that total, at other parameters too."""
    rng, model = np.random.default_rng(0), case.model
    varied = {
        n: float(model.values[n]) * rng.uniform(0.9, 1, PROBES) for n in free_parameters(case)
    }
    scope = case.quantities.where(varied | {"t": rng.uniform(0, 100, PROBES)})
    columns = [model.compartments.index(name) for name in members]
    states = rng.random((PROBES, len(model.initial))) * (float(sum(model.initial.values())) or 1)
    states[:, columns] = rng.dirichlet(np.ones(len(members)), PROBES) * scope.of(total)[:, None]
    rates = flow_rates(scope.batch, states, scope.of("t"))
    moves = scope.batch.equations.stoichiometry[columns].sum(axis=0)
    return bool((np.abs(rates @ moves) <= ROUNDING_SLACK * np.abs(rates) @ np.abs(moves)).all())


def flow_rates(batch: Points, states: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The rate of every flow, for each row at its state and time."""
    equations = batch.equations
    inputs = (TIME,), equations.states, equations.parameters
    return on_arrays(equations.timed_rates, inputs)(times[:, None], states, batch.values)


def free_parameters(case: Case) -> list[str]:
    """The parameters that follow no other, and that the claim does not set."""
    model = case.model
    return [n for n in model.parameters if n not in model.ties and n not in case.claim.parameters]
