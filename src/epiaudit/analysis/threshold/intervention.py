"""The smallest change in chosen controls that brings the reproduction number to a target."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from epiaudit.analysis.points import points
from epiaudit.analysis.threshold.reproduction import reproduction_number, reproduction_numbers
from epiaudit.errors import InputError, SolverError
from epiaudit.model.model import Model, Values


class Intervention(NamedTuple):
    """If the target is not `reachable`, the values are those that come closest."""

    values: dict[str, float]
    size: float
    reproduction_number: float
    reachable: bool


def change_size(model: Model, values: Mapping[str, float], weights: Mapping[str, float]) -> float:
    """The root of the sum of squares of weight times relative change."""
    changes = [weights.get(n, 1) * (v / float(model.values[n]) - 1) for n, v in values.items()]
    return float(np.linalg.norm(changes))


def smallest_intervention(
    model: Model,
    controls: Sequence[str],
    target: float = 1.0,
    weights: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    parameters: Values = None,
) -> Intervention:
    """Minimise `change_size` subject to R <= target, within the bounds and the ranges."""
    model, weights, bounds = model.override(parameters), weights or {}, bounds or {}
    names = [model.known(name, model.parameters, "parameter") for name in controls]
    for name in (*weights, *bounds):
        model.known(name, names, "control")
    nominal = np.array([float(model.values[name]) for name in names])
    weight = np.array([weights.get(name, 1.0) for name in names])
    limits = np.array([_limits(model, name, bounds.get(name)) for name in names])
    if not names or not nominal.all() or not (weight > 0).all():
        raise InputError(
            f"{model.source}: controls: a relative change needs controls that are not zero, "
            "with positive weights. Start each from a small value."
        )
    box = np.sort(np.clip(limits / nominal[:, None] - 1, -1e6, 1e6), axis=1)
    reproduction_number(model)  # says why, if there is none
    low, high = np.array([p.range for p in model.declared.parameters.values()]).T

    def state(change: np.ndarray) -> tuple[float, np.ndarray]:
        """R, and by how much every parameter, tied ones too, is inside its range."""
        batch = points(model, dict(zip(names, nominal * (1 + change), strict=True)))
        room = np.concatenate([batch.values[0] - low, high - batch.values[0]])
        return float(np.nan_to_num(reproduction_numbers(batch)[0], nan=1e9)), np.minimum(room, 1)

    def best(cost: object, starts: list[np.ndarray], goal: float) -> np.ndarray | None:
        def slack(change: np.ndarray) -> np.ndarray:
            number, room = state(change)
            return np.append(room, min(goal - number, 1e6))

        options = {"ftol": 1e-14, "maxiter": 200}
        rule = {"type": "ineq", "fun": slack}
        tries = [
            minimize(cost, x, method="SLSQP", bounds=box, constraints=rule, options=options)
            for x in starts
        ]
        feasible = [attempt for attempt in tries if slack(attempt.x).min() > -1e-8]
        return min(feasible, key=lambda attempt: attempt.fun).x if feasible else None

    # Several starts, because the region R <= target need not be convex.
    rng, near = np.random.default_rng(0), np.clip(box, -0.95, 3)
    starts = [np.clip(0, *box.T), *rng.uniform(near[:, 0], near[:, 1], (3, len(names)))]
    lowest = best(lambda change: state(change)[0], starts, np.inf)
    if lowest is None:
        raise InputError(f"{model.source}: bounds: they put a tied parameter out of its range.")
    reachable = state(lowest)[0] <= target + 1e-9
    if reachable:
        lowest = best(lambda change: np.sum((weight * change) ** 2), [*starts, lowest], target)
        if lowest is None:
            raise SolverError(f"{model.source}: the search for the smallest change failed.")
    values = dict(zip(names, np.clip(nominal * (1 + lowest), *limits.T).tolist(), strict=True))
    return Intervention(values, change_size(model, values, weights), state(lowest)[0], reachable)


def _limits(model: Model, name: str, bounds: tuple[float, float] | None) -> tuple[float, float]:
    low, high = model.declared.parameters[name].range
    if bounds and not low <= bounds[0] <= bounds[1] <= high:
        raise InputError(
            f"{model.source}: bounds.{name}: {list(bounds)} is not inside the range "
            f"[{low:g}, {high:g}]. Narrow it."
        )
    return bounds or (low, high)
