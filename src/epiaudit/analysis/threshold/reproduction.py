"""The next-generation matrix, its spectral radius, and where that crosses one."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from epiaudit.analysis.equilibria.disease_free import disease_free_states, why_no_disease_free
from epiaudit.analysis.points import Points, points, require_infection
from epiaudit.analysis.populations import varies_in_time
from epiaudit.analysis.threshold.periodic import (
    NEVER_LEAVE,
    periodic_numbers,
    why_no_periodic_number,
)
from epiaudit.errors import ModelWarning, Undefined
from epiaudit.model.frozen import is_periodic, repeats_changes
from epiaudit.model.linearised import gains_and_losses, gains_and_losses_while_waiting
from epiaudit.model.model import Model, Values

DECADES, PER_DECADE = 12, 6  # of the scan for roots, on either side of the nominal value
EVEN_POINTS = 101  # of that scan, across a finite range
COARSE = (2, 2, 6)  # those three, where each point of the scan is costly
EDGE_HALVINGS = 40
DIP = 1e-9  # the least relative depth of a turning point that is worth a closer look
ON_THE_GRID = 1e-13  # a residual that makes a point of the scan a root
JUMP = 1e-8  # a residual that shows a change of sign to be a jump, and no root
AT_START = (
    "The model varies in time, so R0 is taken with the rates at t = 0, before any pulse. "
    "If they repeat, declare their 'period'."
)


def reproduction_number(model: Model, parameters: Values = None) -> float:
    """The spectral radius of the next-generation matrix at the disease-free state.

    The method is van den Driessche and Watmough's, or with a `period` Wang and Zhao's. Other
    rates that vary are taken at t = 0, with a warning. `parameters` overrides the model's values.
    Raises `Undefined`, with the reason, where there is no such number.
    """
    return float(required_reproduction_numbers(points(model.override(parameters)))[0])


def next_generation_matrices(batch: Points, states: np.ndarray) -> np.ndarray:
    """F·V⁻¹ for each row, at its disease-free state; NaN where the infected never leave.

    F holds the rates of new infections and V those of all other moves, each per infected
    individual. The result is indexed by [row, infected compartment, infected compartment].
    """
    require_infection(batch.model)
    size = len(batch.model.infected)

    def transposed(matrix: Any) -> np.ndarray:
        return batch.evaluate(tuple(matrix), states).reshape(-1, size, size).transpose(0, 2, 1)

    gains, losses = map(transposed, gains_and_losses(batch.equations))
    if batch.model.has_delays:
        waits = ((gains == 0) & (losses == 0)).all(axis=1, keepdims=True)
        waiting = map(transposed, gains_and_losses_while_waiting(batch.equations))
        gains, losses = (np.where(waits, *m) for m in zip(waiting, (gains, losses), strict=True))
    # An infected compartment that nobody leaves and that infects nobody plays no part.
    inert = (gains == 0).all(axis=2) & (losses == 0).all(axis=2)
    losses = losses + inert[:, :, None] * np.eye(size)
    sound = np.isfinite(gains + losses + states.sum(axis=1)[:, None, None]).all(axis=(1, 2))
    sound[sound] = np.linalg.slogdet(losses[sound])[0] > 0
    result = np.full(gains.shape, np.nan)
    result[sound] = np.linalg.solve(losses[sound], gains[sound]).transpose(0, 2, 1)
    return result


def unmarked_carriers(batch: Points, healthy: np.ndarray) -> tuple[np.ndarray, str]:
    """Find compartments that pass infection on but are not marked as infected.

    `healthy` holds the disease-free states. Returns whether each row has such a compartment, and a
    warning that names the first (empty if there is none).
    """
    ill, jacobian = batch.equations.infected, np.nan_to_num(batch.jacobian(healthy))
    infects = jacobian[:, ill].any(axis=1)
    filled_by_infected = (jacobian[:, :, ill] > 0).any(axis=2)
    carriers = infects & filled_by_infected & ~ill
    name = batch.model.compartments[carriers.any(axis=0).argmax()]
    words = (
        f"compartments.{name}: passes infection on, so a reproduction number without it is too "
        "low. Mark it 'infected: true'."
    )
    return carriers.any(axis=1), words if carriers.any() else ""


def spectral_radii(matrices: np.ndarray) -> np.ndarray:
    """The largest modulus of an eigenvalue of each matrix; NaN for one that is not finite."""
    sound = np.isfinite(matrices).all(axis=(1, 2))
    radius = np.full(len(matrices), np.nan)
    matrices = matrices[sound]
    if matrices.any(axis=(0, 2)).sum() == 1:  # one row alone, as when all infections are of a kind
        radius[sound] = np.abs(np.trace(matrices, axis1=1, axis2=2))
    else:
        radius[sound] = np.abs(np.linalg.eigvals(matrices)).max(axis=1)
    return radius


def reproduction_numbers(batch: Points) -> np.ndarray:
    """The reproduction number of each row, or NaN where it has none."""
    if is_periodic(batch.model):
        return periodic_numbers(batch)
    return spectral_radii(next_generation_matrices(batch, disease_free_states(batch)))


def why_no_reproduction_number(point: Points) -> str:
    """The reason and the remedy, in words, for a single row that has no reproduction number."""
    if is_periodic(point.model):
        return why_no_periodic_number(point)
    return why_no_disease_free(point) if np.isnan(disease_free_states(point)).any() else NEVER_LEAVE


def required_reproduction_numbers(batch: Points) -> np.ndarray:
    """The reproduction number of each row. Raises `Undefined` if any row has none.

    Warns of a compartment that passes infection on without being marked as infected, and of
    rates that are taken at t = 0.
    """
    healthy = disease_free_states(batch)
    if is_periodic(batch.model):
        radius = periodic_numbers(batch)
    else:
        radius = spectral_radii(next_generation_matrices(batch, healthy))
    if (missing := np.isnan(radius)).any():
        reason = why_no_reproduction_number(batch[[missing.argmax()]])
        raise Undefined(f"{batch.model.source}: {reason}")
    if warning := unmarked_carriers(batch, healthy)[1]:
        warnings.warn(warning, ModelWarning, stacklevel=3)
    if is_taken_at_start(batch):
        warnings.warn(AT_START, ModelWarning, stacklevel=3)
    return radius


def is_taken_at_start(batch: Points) -> bool:
    """Whether R0 holds for t = 0 alone, as rates vary or pulses come with no `period` to go by."""
    model = batch.model
    return not model.declared.period and (varies_in_time(batch) or repeats_changes(model))


def threshold(
    model: Model, parameter: str, parameters: Values = None, *, beyond_range: bool = False
) -> float | None:
    """The value in the parameter's range at which the reproduction number is 1, else None.

    Of several, the one nearest to the parameter's own value. With `beyond_range` the formula for
    the reproduction number is followed past the range, to a critical coverage of 125%, say.
    """
    model = model.override(parameters)
    parameter = model.known(parameter, model.parameters, "parameter")
    nominal = float(model.values[parameter])

    def excess(values: np.ndarray | float) -> np.ndarray:
        batch = points(model, {parameter: values})
        if beyond_range and not is_periodic(model):
            matrices = next_generation_matrices(batch, disease_free_states(batch, signed=True))
            return np.where((matrices >= 0).all(axis=(1, 2)), spectral_radii(matrices) - 1, np.nan)
        return np.where(batch.admissible | beyond_range, reproduction_numbers(batch) - 1, np.nan)

    ends = (-np.inf, np.inf) if beyond_range else model.declared.parameters[parameter].range
    if (root := nearest_root(excess, ends, nominal, is_periodic(model))) is None:
        reproduction_number(model)  # says why, if there is no number at all
    return root


def nearest_root(
    excess: Callable[[Any], np.ndarray],
    ends: tuple[float, float],
    nominal: float,
    coarse: bool = False,
) -> float | None:
    """The zero of `excess` between the ends that is nearest to `nominal`, or None.

    `excess` takes one value or an array, and returns an array with NaN where it is undefined. Roots
    are bracketed by a scan, of fewer points if it is `coarse`, and refined by Brent's method.
    """

    def at(value: float) -> float:
        return float(excess(value)[0])

    def defined(value: float) -> float:
        return float(np.nan_to_num(at(value)))

    grid = _scan(*ends, nominal, coarse)
    gap = excess(grid)
    # Two roots can hide between grid points, around a turning point, or one at an edge.
    extra = [_edge(at, grid[i], grid[i + 1]) for i in np.flatnonzero(np.diff(np.isnan(gap)))]
    size = np.abs(gap)
    dips = size[1:-1] * (1 + DIP) < np.minimum(size[:-2], size[2:])
    for i in 1 + np.flatnonzero(dips):
        if gap[i - 1] * gap[i + 1] > 0:
            bounds, sign = (grid[i - 1], grid[i + 1]), np.sign(gap[i - 1])
            extra.append(minimize_scalar(lambda v, s=sign: s * at(v), bounds=bounds).x)
    if extra:
        grid = np.union1d(grid, extra)
        gap = excess(grid)
    roots = list(grid[np.abs(gap) < ON_THE_GRID])
    for i in np.flatnonzero(gap[:-1] * gap[1:] < 0):
        # A change of sign may be across a stretch with no value, where Brent's method would raise.
        root = brentq(defined, grid[i], grid[i + 1], xtol=1e-300, rtol=1e-14, disp=False)
        if abs(at(root)) < JUMP:
            roots.append(root)
    return float(min(roots, key=lambda root: abs(root - nominal))) if roots else None


def _scan(low: float, high: float, nominal: float, coarse: bool) -> np.ndarray:
    """Even steps across a finite range, and geometric ones out from zero."""
    decades, per_decade, evenly = COARSE if coarse else (DECADES, PER_DECADE, EVEN_POINTS)
    ladder = (abs(nominal) or 1.0) * np.logspace(-decades, decades, 2 * decades * per_decade + 1)
    even: Any = np.linspace(low, high, evenly) if np.isfinite([low, high]).all() else []
    grid = np.unique(np.concatenate([even, ladder, -ladder, [low, high, nominal, 0]]))
    return grid[np.isfinite(grid) & (grid >= low) & (grid <= high)]


def _edge(function: Callable[[float], float], left: float, right: float) -> float:
    """The last value, between two, at which the function is defined."""
    inside, outside = (right, left) if np.isnan(function(left)) else (left, right)
    for _ in range(EDGE_HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if np.isnan(function(middle)) else (middle, outside)
    return inside
