"""Populations that grow or shrink for ever, and so come to rest only in their shares.

Each member of such a population is given a loss at the population's own rate of growth. That keeps
the total at its initial size, and leaves the shares to move exactly as they did.
"""

from functools import lru_cache

import numpy as np

from epiaudit.analysis.points import Points, points
from epiaudit.analysis.populations import by_zeros, counters, populations, zeros_of
from epiaudit.model.derive import derive
from epiaudit.model.frozen import unused_name
from epiaudit.model.model import Model
from epiaudit.model.schema import Flow
from epiaudit.model.stand_in import net_change, stand_in

Groups = tuple[tuple[str, ...], ...]  # of compartments; each grows or shrinks as one
Zeros = tuple[bool, ...]
SAME = 1e-11  # a relative difference between two rates that is only rounding
FACTOR = 2.0  # by which a population is scaled, to see how the rates follow
NO_LEVEL = (
    "the population grows or shrinks for ever, so only its shares come to rest. "
    "Ask for a share, as in endemic(I/N)."
)


def self_reproducing(batch: Points, inflows: bool = False) -> Groups:
    """The populations that have no size of their own without infection: twice as many members
    make each of their flows twice as large.

    With `inflows`, they may have constant inflows too, which come to nothing beside their growth.
    """
    return _self_reproducing(batch.model, zeros_of(batch), inflows)


@lru_cache(maxsize=256)
def _self_reproducing(model: Model, zeros: Zeros, inflows: bool) -> Groups:
    point, state = _probe(model, zeros)
    labels, felt, moves = populations(point), ~counters(point), point.equations.stoichiometry

    def follows(members: np.ndarray) -> bool:
        before, after = _rates_when_scaled(point, state * ~point.equations.infected, members)
        is_inflow = _same(before, after) & (moves[members] >= 0).all(axis=0) & inflows
        return bool((_same(FACTOR * before, after) | is_inflow)[moves[members].any(axis=0)].all())

    each = [(labels == label) & felt for label in np.unique(labels[felt])]
    each = [members for members in each if (members & ~point.equations.infected).any()]
    groups = [members for members in each if follows(members)]
    # Births may join populations that nobody moves between, such as the two sexes.
    if len(groups) < len(each) and follows(whole := np.any(each, axis=0)):
        groups = [whole]
    return tuple(tuple(np.array(model.compartments)[members].tolist()) for members in groups)


@lru_cache(maxsize=256)
def _is_scale_free(model: Model, zeros: Zeros, groups: Groups) -> bool:
    point, state = _probe(model, zeros)
    moves = point.equations.stoichiometry * ~counters(point)[:, None]
    for group in groups:
        members = np.isin(model.compartments, group)
        before, after = _rates_when_scaled(point, state, members)
        own, others = moves[members].any(axis=0), moves[~members].any(axis=0)
        if not (_same(FACTOR * before, after)[own].all() and _same(before, after)[others].all()):
            return False
    return True


def is_scale_free(batch: Points, groups: Groups) -> bool:
    """Whether the groups' sizes do not matter even with infection, as under standard incidence."""
    return _is_scale_free(batch.model, zeros_of(batch), groups)


def _probe(model: Model, zeros: Zeros) -> tuple[Points, np.ndarray]:
    """Values and a state of no special kind, but for the parameters that are zero."""
    rng, initial = np.random.default_rng(0), np.array([list(model.initial.values())], float)
    own = np.array([[float(value) or 0.5 for value in model.values.values()]])
    values = own * rng.uniform(0.9, 1, own.shape) * ~np.array(zeros, bool)
    state = rng.uniform(0.1, 0.4, initial.shape) * (initial.sum() or 1)
    return Points(model, derive(model), values, initial), state


def _rates_when_scaled(
    point: Points, state: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each flow's rate at the state, and with the members multiplied by FACTOR."""
    before, after = (
        point.evaluate(point.equations.rates, each)[0]
        for each in (state, np.where(members, FACTOR * state, state))
    )
    return before, after


def _same(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.isclose(first, second, SAME, 0)


def unsteady(batch: Points) -> np.ndarray:
    """Which rows have a population whose size does not matter, and is not kept constant either.

    One that only the infection thins, with no births and no other deaths, does not count.
    """
    found = np.zeros(len(batch), bool)
    for rows in by_zeros(batch) if _may_be_unsteady(batch) else ():
        alike = batch[rows]
        if (groups := self_reproducing(alike)) and is_scale_free(alike, groups):
            found[rows] = _changes_size(alike, groups)
    return found


def _may_be_unsteady(batch: Points) -> bool:
    """A quick test, which a population with no births or deaths at all fails."""
    return bool(batch.equations.stoichiometry.sum(axis=0).any())


def _changes_size(batch: Points, groups: Groups) -> np.ndarray:
    equations, found = batch.equations, np.zeros(len(batch), bool)
    state = np.repeat(_probe(batch.model, zeros_of(batch))[1], len(batch), axis=0)
    rates = batch.evaluate(equations.rates, state)
    healthy = batch.evaluate(equations.rates, state * ~equations.infected)
    for group in groups:
        net = equations.stoichiometry[np.isin(batch.model.compartments, group)].sum(axis=0)
        has_turnover = np.abs(healthy) @ np.abs(net) > 0
        found |= has_turnover & (np.abs(rates @ net) > SAME * np.abs(rates) @ np.abs(net))
    return found


@lru_cache(maxsize=64)
def in_shares(model: Model, groups: Groups) -> Model:
    """The model with each group kept at its initial size. Constant inflows of the uninfected are
    left out."""
    equations, healthy = derive(model), {n for g in groups for n in g} - set(model.infected)
    flows = [
        flow
        if rate.has(*equations.states) or flow.sources or not healthy >= flow.effects.keys()
        else flow.model_copy(update={"rate": "0"})
        for flow, rate in zip(model.declared.flows, equations.rates, strict=True)
    ]
    definitions = {}
    for group in groups:
        growth = unused_name(model, f"growth_of_{group[0]}")
        total = net_change(flows, dict.fromkeys(group, 1.0))
        definitions[growth] = f"({total})/({' + '.join(group)})"
        flows += [Flow.model_validate({"from": n, "rate": f"{growth}*{n}"}) for n in group]
    return stand_in(model, flows, definitions, kept=groups)


def model_in_shares(model: Model) -> Model | None:
    """The model `in_shares`, if it is `unsteady` at its own values."""
    point = points(model)
    if model.has_delays or not unsteady(point)[0]:
        return None
    return in_shares(model, self_reproducing(point))
