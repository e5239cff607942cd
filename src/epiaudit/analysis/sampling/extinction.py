"""The multi-type branching process that approximates the start of an outbreak."""

from collections.abc import Mapping

import numpy as np

from epiaudit.analysis.equilibria.disease_free import required_disease_free
from epiaudit.analysis.points import Points, points, require_autonomous, require_infection
from epiaudit.analysis.sampling.individuals import individuals_per_unit
from epiaudit.analysis.threshold.reproduction import reproduction_numbers
from epiaudit.errors import InputError, SolverError, Undefined
from epiaudit.model.model import Model, Values

NEWTON_STEPS = 200
ROUNDING = 4e-16  # a residual this small is zero
LARGEST_GAP = 1e-12  # a residual this large at the end is a failure
MARGIN = 1e-14  # around the threshold, where Newton's matrix would be singular
DOUBLE_ROOT_ERROR = 1e-6  # how far from a double root rounding can leave Newton's method


def extinction_probability(
    model: Model, cases: str | Mapping[str, float], parameters: Values = None
) -> float:
    """The chance that an outbreak dies out, in the multi-type branching approximation.

    `cases` is where it starts: "I" for one case there, or counts such as {"I": 3, "A": 1}.
    """
    model = model.override(parameters)
    counts = case_counts(model, cases)
    return float(np.prod(extinction_probabilities(points(model))[0] ** counts))


def case_counts(model: Model, cases: str | Mapping[str, float]) -> np.ndarray:
    """The starting cases as an array with a whole number for each infected compartment."""
    require_infection(model)
    counts = np.zeros(len(model.infected))
    for name, count in ({cases: 1} if isinstance(cases, str) else cases).items():
        name = model.known(name, model.infected, "infected compartment")
        if not isinstance(count, int | float | np.number) or count < 0 or count % 1:
            raise InputError(f"{model.source}: {name}: {count} cases. Give a whole number.")
        counts[model.infected.index(name)] = count
    return counts


def require_branching_process(model: Model) -> None:
    """Raise Undefined unless cases are individuals whose chances stay the same over time."""
    individuals_per_unit(model, "the chance of extinction")
    require_autonomous(model)
    if any(change.every for change in model.declared.changes):
        model.refuse_events("the chance of extinction")


def extinction_probabilities(batch: Points) -> np.ndarray:
    """The chance that one case's outbreak dies out, indexed by [row, infected compartment].

    It is the smallest fixed point of the offspring generating function of the branching process at
    the disease-free state.
    """
    require_infection(batch.model)
    require_branching_process(batch.model)
    equations, healthy = batch.equations, required_disease_free(batch)
    ill = np.flatnonzero(equations.infected)
    # Flow e happens to a case of type i at rate[i, e], and leaves offspring[i, e] in its place.
    moves = equations.stoichiometry[ill].T
    offspring = np.eye(len(ill))[:, None, :] + moves
    rate = np.stack([batch.evaluate(equations.rate_gradients[i], healthy) for i in ill], axis=1)
    rate = np.where(moves.any(axis=1), rate, 0)
    impossible = ~(rate >= 0) | ((rate > 0) & (offspring < 0).any(axis=2))
    if impossible.any():
        place = batch.model.place_of(np.nonzero(impossible)[2][0])
        raise Undefined(
            f"{batch.model.source}: {place}: is negative, or "
            "empties a compartment that has nobody in it, so there is no branching process. "
            "Write it as a flow in the direction that individuals move."
        )
    offspring = np.maximum(offspring, 0)
    total = rate.sum(axis=2, keepdims=True)
    chance = rate / np.where(total > 0, total, 1)

    extinct, gap = _smallest_fixed_point(chance, offspring)
    if not (np.abs(gap) < LARGEST_GAP).all():
        raise SolverError(f"{batch.model.source}: the branching equations did not converge.")
    # At the threshold the root is double, and rounding would leave it short of one.
    cannot_grow = reproduction_numbers(batch) <= 1 + MARGIN
    extinct[cannot_grow[:, None] & (extinct > 1 - DOUBLE_ROOT_ERROR)] = 1
    return extinct


def _smallest_fixed_point(
    chance: np.ndarray, offspring: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least q with G(q) = q for the generating function G, and what is left of G(q) - q.

    `chance` is indexed by [row, type, flow] and `offspring` by [type, flow, type]. Newton's method
    from zero climbs to that fixed point.
    """
    rows, size, _ = chance.shape
    identity, q = np.eye(size), np.zeros((rows, size))
    for _ in range(NEWTON_STEPS):
        base = q[:, None, None, :]
        generating = (chance * (base**offspring).prod(axis=3)).sum(axis=2)
        slopes = []
        for j in range(size):
            lowered = base ** np.maximum(offspring - identity[j], 0)
            slopes.append((chance * offspring[:, :, j] * lowered.prod(axis=3)).sum(axis=2))
        gap = generating - q
        gap[np.abs(gap) < ROUNDING] = 0
        if not gap.any():
            break
        matrix = identity * (1 + MARGIN) - np.stack(slopes, axis=2)
        q = np.clip(q + np.linalg.solve(matrix, gap[:, :, None])[:, :, 0], 0, 1)
    return q, gap
