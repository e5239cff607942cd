"""Compartments that hold the size of a population, as N does where it has its own equation.

A state with S above N is no counterexample, though N is no member of the population of S.
"""

from typing import NamedTuple

import numpy as np

from epiaudit.analysis.populations import turnover
from epiaudit.audit.case import Case

PROBES = 60  # states and parameter values at which a size is tested
SMALLEST = 0.01  # the least share of its value that a parameter or a level has in those
ROUNDING = 1e-9  # the share by which two sums may differ, and be the same


class Size(NamedTuple):
    """A compartment that some others never add up to more than. If it `is_exact`, they always add
    up to just that; otherwise it also counts some who have no compartment."""

    name: str
    members: list[str]
    is_exact: bool


def size_of(case: Case, name: str, members: list[str], parameters: list[str]) -> Size | None:
    """The compartment as a size, if the members start at no more than it, and cannot pass it
    whatever the values of those parameters."""
    model, rng = case.model, np.random.default_rng(0)
    start = float(model.initial[name])
    room = start - float(sum(model.initial[member] for member in members))
    if name in members or name in model.infected or start <= 0 or room < -ROUNDING * start:
        return None

    def shares(*shape: int) -> np.ndarray:
        return SMALLEST ** rng.random(shape)

    varied = {n: float(model.values[n]) * shares(PROBES) for n in parameters}
    batch = case.quantities.where(varied | {"t": np.zeros(PROBES)}).batch
    own, others = model.compartments.index(name), list(map(model.compartments.index, members))
    states = start * shares(PROBES, len(model.initial))
    states[:, own] = states[:, others].sum(axis=1)
    slopes = batch.rhs(states)
    lead = slopes[:, own] - slopes[:, others].sum(axis=1)
    slack = ROUNDING * turnover(batch, states)[:, [own, *others]].sum(axis=1)
    if (lead < -slack).any() or np.isnan(lead).all():
        return None
    return Size(name, members, room <= ROUNDING * start and not (lead > slack).any())
