"""Look for the greatest likelihood, from many seeded starts."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from epiaudit.analysis.fitting.likelihood import (
    FINAL_RTOL,
    SEARCH_RTOL,
    SMALLEST,
    Score,
    cost_at,
    in_order,
    observed,
    predictions,
    score,
    terms_of,
)
from epiaudit.analysis.fitting.problem import Problem, Series
from epiaudit.errors import InputError, SolverError, require_known
from epiaudit.progress import progress

STARTS = 20
MOST_DRAWS = 20  # for one start, while the model cannot be solved at what is drawn
SMALL_GAIN = 1e-4  # in the log-likelihood, at which the descent from a start ends
SMALL_STEP = 1e-11  # in the position: one that is shorter ends a descent
LOWEST_TERM = -1000.0  # no observation's negative log-likelihood is below this in floats
INSIDE = 1e-9  # how far inside its bounds a descent begins


class Effort(NamedTuple):
    """How hard a descent tries."""

    gain: float  # in the log-likelihood: a sound step that gains less is the last
    most_solves: int = 300
    rtol: float = SEARCH_RTOL


ROUGH, USUAL, CLOSE = Effort(1e-2, 50), Effort(SMALL_GAIN), Effort(1e-6)
POLISHED = Effort(1e-9, rtol=FINAL_RTOL)


class Optimum(NamedTuple):
    """Where a descent ended."""

    cost: float  # the negative log-likelihood, which is infinite if the descent could not begin
    position: np.ndarray
    converged: bool


def descend(
    problem: Problem,
    start: np.ndarray,
    fixed: Sequence[int] = (),
    effort: Effort = USUAL,
) -> Optimum:
    """The local optimum below a position, with the `fixed` columns held.

    The method is Fisher scoring within a trust region, which for normal noise is Gauss and
    Newton's. SciPy's `least_squares` does it: its residuals give it the gradient and the
    information, and one more carries the likelihood itself, by which `_loss` judges each step.
    """
    free = np.ones(len(start), bool)
    free[list(fixed)] = False
    position = np.where(free, np.clip(start, INSIDE, 1 - INSIDE), start)
    offset = -LOWEST_TERM * problem.size
    try:
        latest, scored = score(problem, position, effort.rtol), position.copy()
    except SolverError:
        return Optimum(math.inf, position, False)
    if not free.any():
        return Optimum(latest.cost, position, True)

    def score_at(point: np.ndarray) -> Score:
        nonlocal latest, scored
        position[free] = point
        if (position != scored).any():
            latest, scored = score(problem, position, effort.rtol), position.copy()
        return latest

    def residuals(point: np.ndarray) -> np.ndarray:
        with suppress(SolverError):
            found = score_at(point)
            return np.append(found.residuals, math.sqrt(found.cost + offset))
        return np.full(len(latest.residuals) + 1, np.inf)

    def jacobian(point: np.ndarray) -> np.ndarray:
        return np.vstack([score_at(point).jacobian[:, free], np.zeros(len(point))])

    with np.errstate(all="ignore"):
        found = least_squares(
            residuals,
            position[free],
            jacobian,
            bounds=(0, 1),
            x_scale="jac",
            loss=_loss,
            ftol=effort.gain / offset,
            xtol=SMALL_STEP,
            gtol=effort.gain / 100,
            max_nfev=effort.most_solves,
        )
    position[free] = found.x
    return Optimum(found.cost - offset, position, found.status > 0)


def _loss(squares: np.ndarray) -> np.ndarray:
    """Rows for the loss and its two derivatives: the last residual is all of the cost, and the
    others are all of its shape."""
    loss: Any = np.zeros((3, len(squares)))
    loss[0, -1], loss[1, :-1] = 2 * squares[-1], 1
    return loss


def start_of(problem: Problem, seed: int, index: int) -> np.ndarray:
    """The position of one start, which depends only on the seed and the index.

    It is uniform on each estimate's scale, among positions at which the model can be solved.
    """
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: got {seed!r:.40}. Give a whole number, 0 or more.")
    for position in np.random.default_rng([seed, index]).random((MOST_DRAWS, len(problem.names))):
        with suppress(SolverError):
            score(problem, position)
            break
    return position


def as_row(problem: Problem, optimum: Optimum) -> np.ndarray:
    """An optimum as a row of `search`, with its likelihood worked out closely."""
    values, cost = problem.values_at(optimum.position), math.inf
    if math.isfinite(optimum.cost):
        with suppress(SolverError):
            cost = cost_at(problem, values)
    return np.array([cost, optimum.converged, *values])


def search(problem: Problem, rows: Collection[int] = range(STARTS), seed: int = 0) -> np.ndarray:
    """Descend from the starts with these indices. Each gives a row: the negative log-likelihood
    (infinite if the start failed), 1 if the descent converged, and the value of each name."""
    found = [
        as_row(problem, descend(problem, start_of(problem, seed, index)))
        for index in progress(rows, "starts")
    ]
    return np.array(found).reshape(len(rows), 2 + len(problem.names))


def search_from(
    problem: Problem, values: Mapping[str, float], fixed: Collection[str] = ()
) -> np.ndarray:
    """One row as of `search`, from these values, with those that are named in `fixed` held.

    An estimate that is left out starts at its value in the model, or else amid its bounds. Every
    value is first brought within its bounds.
    """
    for name in fixed:
        require_known(name, problem.names, "estimate")
    low, high = (problem.values_at(np.full(len(problem.names), edge)) for edge in (0.0, 1.0))
    start = problem.position_of(np.clip(_completed(problem, values), low, high))
    return as_row(problem, descend(problem, start, [problem.names.index(n) for n in fixed], CLOSE))


def _completed(problem: Problem, values: Mapping[str, float]) -> np.ndarray:
    """As `in_order`, with an estimate that the model lacks amid its bounds if it is left out."""
    middle = problem.values_at(np.full(len(problem.names), 0.5))
    own = problem.model.values | problem.model.initial
    defaults = {n: x for n, x in zip(problem.names, middle, strict=True) if n not in own}
    return in_order(problem, {**defaults, **values})


def with_best_scales(problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
    """The value of every estimate, with each scale of noise that is left out at its best.

    The rest are as for `likelihood`, and may lie outside the bounds.
    """
    left_out = [name for name in problem.scales if name not in values]
    array = in_order(problem, {**dict.fromkeys(left_out, 1.0), **values})
    for name in left_out:  # each has series of its own, so they do not affect one another
        column, bounds = problem.names.index(name), problem.estimate[name]
        found = predictions(problem, array[:, None], FINAL_RTOL)
        pairs = zip(observed(problem), found, strict=True)
        own = [(s, x[:, 0]) for s, (x, _) in pairs if isinstance(s.scale, str) and s.scale == name]
        edges = math.log(bounds.low), math.log(bounds.high)
        best = minimize_scalar(_cost_of_scale, None, edges, (own,), options={"xatol": SMALL_STEP})
        array[column] = math.exp(best.x)
    return dict(zip(problem.names, array.tolist(), strict=True))


def _cost_of_scale(logarithm: float, fitted: list[tuple[Series, np.ndarray]]) -> float:
    scale = math.exp(logarithm)
    return sum(terms_of(s, x, np.full(len(x), scale), SMALLEST).cost.sum() for s, x in fitted)
