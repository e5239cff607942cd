"""The smallest change in chosen controls that brings the reproduction number to a target."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from epiaudit.analysis.equilibria.disease_free import is_linear_when_healthy
from epiaudit.analysis.points import points
from epiaudit.analysis.threshold.reproduction import reproduction_number, reproduction_numbers
from epiaudit.errors import InputError, SolverError
from epiaudit.model.model import Model, Values

STEP = float(np.sqrt(np.finfo(float).eps))  # of the finite differences that give the gradients
SLSQP = {"ftol": 1e-14, "maxiter": 200, "eps": STEP}
RANDOM_STARTS = 3
START_RANGE = (-0.95, 3)  # of the relative changes that they are drawn from
HUGE = 1e6  # stands for infinity in a bound or a constraint
NO_NUMBER = 1e9  # stands for R where there is none, which steers the search away
FEASIBLE = 1e-8  # by how much a result may break a constraint
REACHED = 1e-9  # by how much the lowest R may exceed the target


class Intervention(NamedTuple):
    """The controls' new values, the size of that change, and the reproduction number after it.

    If the target is not `reachable`, the values are those that come closest.
    """

    values: dict[str, float]
    size: float
    reproduction_number: float
    reachable: bool


def change_size(model: Model, values: Mapping[str, float], weights: Mapping[str, float]) -> float:
    """How far `values` are from the model's own: the Euclidean norm of the relative changes.

    Each change is first multiplied by its weight, which is 1 unless given.
    """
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
    """The smallest change in the `controls` that brings the reproduction number to `target`.

    Minimises `change_size` subject to R <= target, within the `bounds` and the parameters' ranges,
    by sequential quadratic programming (SLSQP) from several starts.
    """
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
    box = np.sort(np.clip(limits / nominal[:, None] - 1, -HUGE, HUGE), axis=1)
    reproduction_number(model)  # says why, if there is none
    search = _Search(model, names, nominal, box)

    # Several starts, because the region R <= target need not be convex.
    low, high = np.clip(box, *START_RANGE).T
    scattered = np.random.default_rng(0).uniform(low, high, (RANDOM_STARTS, len(names)))
    starts = [np.clip(0, *box.T), *scattered]
    best = search.minimum(search.number, starts, np.inf)
    if best is None:
        raise InputError(f"{model.source}: bounds: they put a tied parameter out of its range.")
    reachable = search.number(best) <= target + REACHED
    if reachable:
        best = search.minimum(
            lambda change: np.sum((weight * change) ** 2), [*starts, best], target
        )
        if best is None:
            raise SolverError(f"{model.source}: the search for the smallest change failed.")
    values = dict(zip(names, np.clip(nominal * (1 + best), *limits.T).tolist(), strict=True))
    return Intervention(values, change_size(model, values, weights), search.number(best), reachable)


class _Search:
    """Minimisation over the relative changes in the controls, each within its row of `box`."""

    def __init__(
        self, model: Model, names: list[str], nominal: np.ndarray, box: np.ndarray
    ) -> None:
        self.model, self.names, self.nominal, self.box = model, names, nominal, box
        self.low, self.high = np.array([p.range for p in model.declared.parameters.values()]).T
        self.known: dict[tuple[float, ...], tuple[float, np.ndarray]] = {}
        # Otherwise each row needs a run of the solver to find its disease-free state.
        self.rows_are_cheap = is_linear_when_healthy(points(model).equations)

    def number(self, change: np.ndarray) -> float:
        """The reproduction number after the change."""
        return self._outcome(change)[0]

    def minimum(
        self, cost: Callable[[np.ndarray], float], starts: list[np.ndarray], goal: float
    ) -> np.ndarray | None:
        """The cheapest change with R <= goal that SLSQP finds from any start, or None."""

        def slack(change: np.ndarray) -> np.ndarray:
            number, room = self._outcome(change)
            return np.append(room, min(goal - number, HUGE))

        rule = {"type": "ineq", "fun": slack}
        tries = [
            minimize(cost, x, method="SLSQP", bounds=self.box, constraints=rule, options=SLSQP)
            for x in starts
        ]
        feasible = [attempt for attempt in tries if slack(attempt.x).min() > -FEASIBLE]
        return min(feasible, key=lambda attempt: attempt.fun).x if feasible else None

    def _outcome(self, change: np.ndarray) -> tuple[float, np.ndarray]:
        """R, and by how much (up to 1) every parameter, tied ones too, is inside its range."""
        if tuple(change) not in self.known:
            changes = change[None]
            if self.rows_are_cheap:  # add the points that SLSQP's differences will ask for next
                steps = np.where(change + STEP > self.box[:, 1], -STEP, STEP)
                changes = np.vstack([change, change + np.diag(steps)])
            columns = (self.nominal * (1 + changes)).T
            batch = points(self.model, dict(zip(self.names, columns, strict=True)))
            numbers = np.nan_to_num(reproduction_numbers(batch), nan=NO_NUMBER)
            rooms = np.minimum(np.hstack([batch.values - self.low, self.high - batch.values]), 1)
            for row, number, room in zip(changes, numbers.tolist(), rooms, strict=True):
                self.known[tuple(row)] = number, room
        return self.known[tuple(change)]


def _limits(model: Model, name: str, bounds: tuple[float, float] | None) -> tuple[float, float]:
    """The least and the greatest value that a control may take."""
    low, high = model.declared.parameters[name].range
    if bounds and not low <= bounds[0] <= bounds[1] <= high:
        raise InputError(
            f"{model.source}: bounds.{name}: {list(bounds)} is not inside the range "
            f"[{low:g}, {high:g}]. Narrow it."
        )
    return bounds or (low, high)
