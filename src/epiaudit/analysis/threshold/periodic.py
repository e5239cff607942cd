"""R0 and the growth rate of a model whose rates repeat.

R0 is the number that new infections must be divided by for a small outbreak to be the same size
after each period: the monodromy matrix then has spectral radius one (Wang and Zhao, 2008).
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from epiaudit.analysis.points import Points, require_infection
from epiaudit.analysis.populations import scales
from epiaudit.analysis.threshold.seasons import NO_CYCLE, Season, Stretch, season_of
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.derive import derivative
from epiaudit.model.linearised import gains_and_losses, new_infections
from epiaudit.model.schema import Change

ERROR = 1e-7  # the relative error that is allowed for
CONVERGED = 1e-8  # the relative change, on halving every cell, at which a result is taken
FEWEST_CELLS, MOST_CELLS = 16, 2**15  # in a period
LOG_REACH = 40  # R0 is sought within this of its first guess, in its logarithm
TRACE = 1e-11  # the share of the population that is infected, for a derivative by differences
INSIDE = 1 - 1e-10  # keeps a cell's last node from the far side of a switch
ROOT_SIX = np.sqrt(6)
RADAU_NODES = np.array([(4 - ROOT_SIX) / 10, (4 + ROOT_SIX) / 10, 1])
GAUSS_NODES = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
# Each row integrates, up to its node, the parabola through the values at the three nodes.
RADAU_WEIGHTS = (RADAU_NODES[:, None] ** np.arange(1, 4) / np.arange(1, 4)) @ np.linalg.inv(
    np.vander(RADAU_NODES, increasing=True)
)
NEVER_LEAVE = (
    "flows: there is no reproduction number, because the infected never leave or a rate is "
    "0/0 without infection. Give every infected compartment a way out."
)


class Cells(NamedTuple):
    """The infected compartments' linear system, at the nodes of each cell of a period."""

    widths: np.ndarray
    gains: np.ndarray  # F, indexed by [cell, node, compartment, compartment]
    losses: np.ndarray  # V, likewise
    jumps: np.ndarray  # for each cell, the matrix of the pulses at its end


def periodic_numbers(batch: Points, second_method: bool = False) -> np.ndarray:
    """The periodic R0 of each row, or NaN where it has none."""
    return _for_each_row(_number, batch, second_method)


def periodic_growth_rates(batch: Points, second_method: bool = False) -> np.ndarray:
    """The mean growth rate of a small outbreak, its largest Floquet exponent, for each row."""
    return _for_each_row(_growth_rate, batch, second_method)


def why_no_periodic_number(point: Points) -> str:
    """The reason and the remedy, in words, for a single row that has no periodic R0."""
    try:
        _number(season_of(point))
    except (Undefined, SolverError) as error:
        return str(error)
    return "the two methods for the periodic R0 disagree."


def _for_each_row(
    function: Callable[[Season], float], batch: Points, second_method: bool
) -> np.ndarray:
    require_infection(batch.model)
    found = np.full(len(batch), np.nan)
    for row in range(len(batch)):
        with suppress(Undefined, SolverError), np.errstate(all="ignore"):
            point = batch[[row]]
            found[row] = function(Season(point, True) if second_method else season_of(point))
    return found


def _number(season: Season) -> float:
    def on(cells: Cells, guess: float) -> float:
        @cache
        def growth(exponent: float) -> float:
            return _log_radius(cells, np.exp(exponent), season.second_method)

        if not cells.gains.any():
            return 0.0
        near = np.log(guess if guess > 0 else _averaged(cells) or 1)
        side, step = np.sign(growth(near)), 0.01
        while step < LOG_REACH and np.isfinite(growth(near + side * step)):
            if growth(near + side * step) * side <= 0:
                return float(np.exp(brentq(growth, near, near + side * step, xtol=1e-13)))
            step *= 3
        if step < LOG_REACH or (side < 0 and _can_spread(cells)):
            return np.nan  # on cells that are too wide, even fast growth looks like decay
        return 0.0 if side < 0 else np.inf

    if (number := _converged(season, on, 0.0)) == np.inf:
        raise Undefined(NEVER_LEAVE)
    return number


def _can_spread(cells: Cells) -> bool:
    """Whether enough transmission would make an outbreak grow: cases lead to cases, and no pulse
    removes them all."""
    return _averaged(cells) > 0 and bool(cells.jumps.any(axis=(1, 2)).all())


def _growth_rate(season: Season) -> float:
    def on(cells: Cells, _: float) -> float:
        return _log_radius(cells, 1.0, season.second_method)

    return _converged(season, on, 1.0) / season.period


def _converged(season: Season, on: Callable[[Cells, float], float], floor: float) -> float:
    """The result of `on` once halving the cells changes it no more. It is given the last result,
    and changes are relative to that, or to `floor` if it is larger."""
    last, count = np.nan, FEWEST_CELLS
    while count <= MOST_CELLS:
        found = on(_cells(season, count), last if np.isfinite(last) else np.nan)
        if found == last or abs(found - last) <= CONVERGED * max(abs(found), floor):
            return found
        last, count = found, 2 * count
    raise SolverError("period: the rates are too fast beside the period to be followed over it.")


def _averaged(cells: Cells) -> float:
    """R0 with every rate replaced by its mean, and no pulses; 0 if there is none."""
    gains, losses = (np.tensordot(cells.widths, m.mean(axis=1), 1) for m in cells[1:3])
    return float(np.abs(np.linalg.eigvals(gains @ np.linalg.pinv(losses))).max())


def _cells(season: Season, count: int) -> Cells:
    """The linear system along the disease-free path, with at least so many cells in a period."""
    state, parts = season.start, []
    nodes = GAUSS_NODES if season.second_method else RADAU_NODES * INSIDE
    for stretch in season.stretches:
        begin, end, _, longest = stretch.leg
        coarsest = np.ceil((end - begin) / min(2 * longest, season.period / FEWEST_CELLS))
        edges = np.linspace(begin, end, int(coarsest) * count // FEWEST_CELLS + 1)
        times = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
        path = season.path(stretch, state, np.append(times, end))
        gains, losses = _linearised(season, stretch, times, path[:-1])
        state, jumps = path[-1], np.tile(np.eye(gains.shape[-1]), (len(edges) - 1, 1, 1))
        for change in stretch.pulses:
            jumps[-1] = _jump(season, stretch, change, state) @ jumps[-1]
            state = season.pulsed(stretch, change, state)
        shape = len(jumps), len(nodes), *gains.shape[1:]
        parts.append((np.diff(edges), gains.reshape(shape), losses.reshape(shape), jumps))
    widths, gains, losses, jumps = map(np.concatenate, zip(*parts, strict=True))
    if not np.isfinite(gains + losses).all():
        raise Undefined(NEVER_LEAVE)
    # An infected compartment that nobody leaves and that infects nobody plays no part.
    active = np.flatnonzero(gains.any(axis=(0, 1, 2)) | losses.any(axis=(0, 1, 2)))
    return Cells(widths, *(m[..., active[:, None], active] for m in (gains, losses, jumps)))


def _linearised(
    season: Season, stretch: Stretch, times: np.ndarray, states: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """F and V at each time and state: by algebra, or for the second method by differences."""
    equations, ill = season.equations, season.equations.infected
    moves = equations.stoichiometry[ill]

    def rates(trace: np.ndarray | float) -> np.ndarray:
        return season.evaluate(equations.rates, times, states + trace, stretch.values)

    if (rates(0.0) @ moves.T).any():
        raise Undefined(NO_CYCLE)
    if not season.second_method:
        gains, losses = (
            season.evaluate(tuple(m), times, states, stretch.values).reshape(-1, *m.shape)
            for m in gains_and_losses(equations)
        )
        return gains, losses
    traces = np.diag(TRACE * scales(season.point, states[:1])[0])[ill]
    slopes = [(4 * rates(h) - rates(2 * h) - 3 * rates(0.0)) / (2 * h.max()) for h in traces]
    new, gradients = new_infections(equations), np.stack(slopes, axis=2)
    return new @ gradients, (new - moves) @ gradients


def _jump(season: Season, stretch: Stretch, change: Change, state: np.ndarray) -> np.ndarray:
    """The matrix by which a pulse multiplies a few infected."""
    ill, after = np.flatnonzero(season.equations.infected), season.after_pulse(change)
    entries = tuple(derivative(after[i], season.equations.states[j]) for i in ill for j in ill)
    return season.evaluate(entries, stretch.leg.end, state, stretch.values).reshape(len(ill), -1)


def _log_radius(cells: Cells, divisor: float, second_method: bool) -> float:
    """The logarithm of the monodromy matrix's spectral radius, with new infections divided."""
    steps = (cells.gains / divisor - cells.losses) * cells.widths[:, None, None, None]
    matrices, logarithm = cells.jumps @ (_magnus if second_method else _radau)(steps), 0.0
    while len(matrices) > 1:  # multiplied in pairs, and scaled so that nothing overflows
        sizes = np.abs(matrices).max(axis=(1, 2), keepdims=True, initial=1e-300)
        matrices, logarithm = matrices / sizes, logarithm + np.log(sizes).sum()
        paired = len(matrices) // 2 * 2
        matrices = np.concatenate([matrices[1:paired:2] @ matrices[:paired:2], matrices[paired:]])
    if not np.isfinite(matrices).all():
        return np.nan
    return float(logarithm + np.log(np.abs(np.linalg.eigvals(matrices[0])).max(initial=1e-300)))


def _radau(steps: np.ndarray) -> np.ndarray:
    """The matrix that takes each cell's start to its end, by Radau collocation of order five.
    `steps` is the system's matrix at each node, times the cell's width."""
    count, nodes, size, _ = steps.shape
    coupled = np.einsum("ij,cjab->ciajb", RADAU_WEIGHTS, steps).reshape(count, nodes * size, -1)
    starts = np.tile(np.eye(size), (count, nodes, 1))
    return np.linalg.solve(np.eye(nodes * size) - coupled, starts)[:, -size:]


def _magnus(steps: np.ndarray) -> np.ndarray:
    """As `_radau`, by the Magnus expansion of order four."""
    early, late = steps[:, 0], steps[:, 1]
    return expm((early + late) / 2 + np.sqrt(3) / 12 * (late @ early - early @ late))
