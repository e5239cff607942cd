"""The multi-type branching process that approximates the start of an outbreak."""

from collections.abc import Mapping

import numpy as np

from epiaudit.analysis.equilibria.disease_free import required_disease_free
from epiaudit.analysis.points import Points, points, require_infection
from epiaudit.analysis.threshold.reproduction import reproduction_numbers
from epiaudit.errors import InputError, SolverError, Undefined
from epiaudit.model.model import Model, Values


def extinction_probability(
    model: Model, cases: str | Mapping[str, float], parameters: Values = None
) -> float:
    """The chance that an outbreak dies out: from one case in "I", or from {"I": 3, "A": 1}."""
    model = model.override(parameters)
    counts = case_counts(model, cases)
    return float(np.prod(extinction_probabilities(points(model))[0] ** counts))


def case_counts(model: Model, cases: str | Mapping[str, float]) -> np.ndarray:
    require_infection(model)
    counts = np.zeros(len(model.infected))
    for name, count in ({cases: 1} if isinstance(cases, str) else cases).items():
        name = model.known(name, model.infected, "infected compartment")
        if not isinstance(count, int | float | np.number) or count < 0 or count % 1:
            raise InputError(f"{model.source}: {name}: {count} cases. Give a whole number.")
        counts[model.infected.index(name)] = count
    return counts


def extinction_probabilities(batch: Points) -> np.ndarray:
    """From one case: a column per infected compartment."""
    require_infection(batch.model)
    equations, healthy = batch.equations, required_disease_free(batch)
    ill = np.flatnonzero(equations.infected)
    size, identity = len(ill), np.eye(len(ill))
    # Flow e happens to a case of type i at rate[i, e], and leaves offspring[i, e] in its place.
    moves = equations.stoichiometry[ill].T
    offspring = identity[:, None, :] + moves
    rate = np.stack([batch.evaluate(equations.rate_gradients[i], healthy) for i in ill], axis=1)
    rate = np.where(moves.any(axis=1), rate, 0)
    impossible = ~(rate >= 0) | ((rate > 0) & (offspring < 0).any(axis=2))
    if impossible.any():
        raise Undefined(
            f"{batch.model.source}: flows[{np.nonzero(impossible)[2][0]}].rate: is negative, or "
            "empties a compartment that has nobody in it, so there is no branching process. "
            "Write it as a flow in the direction that individuals move."
        )
    offspring = np.maximum(offspring, 0)
    total = rate.sum(axis=2, keepdims=True)
    chance = rate / np.where(total > 0, total, 1)

    # Newton's method from zero climbs to the smallest fixed point of the generating function.
    q = np.zeros((len(batch), size))
    for _ in range(200):
        base = q[:, None, None, :]
        generating = (chance * (base**offspring).prod(axis=3)).sum(axis=2)
        lowered = (np.maximum(offspring - identity[j], 0) for j in range(size))
        slopes = [
            (chance * offspring[:, :, j] * (base**powers).prod(axis=3)).sum(axis=2)
            for j, powers in enumerate(lowered)
        ]
        gap = generating - q
        matrix = identity * (1 + 1e-14) - np.stack(slopes, axis=2)
        gap[np.abs(gap) < 4e-16] = 0
        if not gap.any():
            break
        q = np.clip(q + np.linalg.solve(matrix, gap[:, :, None])[:, :, 0], 0, 1)
    if not (np.abs(gap) < 1e-12).all():
        raise SolverError(f"{batch.model.source}: the branching equations did not converge.")
    # At the threshold the root is double, and rounding would leave it short of one.
    q[(reproduction_numbers(batch) <= 1 + 1e-14)[:, None] & (q > 1 - 1e-6)] = 1
    return q
