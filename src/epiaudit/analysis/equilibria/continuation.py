"""Equilibria followed along a parameter."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from epiaudit.analysis.equilibria.multistart import Found, search
from epiaudit.analysis.equilibria.searchable import warn_of_shares
from epiaudit.analysis.points import points
from epiaudit.model.model import Model, Values

STARTS = 96  # of Newton's method, at each value
HALVINGS = 10  # of a gap in which the picture changes


def bifurcation(
    model: Model, parameter: str, values: Any, parameters: Values = None
) -> pd.DataFrame:
    """Equilibria at each value. Columns: the parameter, each compartment, `stable` and `branch`.

    Every value is searched afresh, so a branch is found whether or not it joins another. Values
    are added where the picture changes, to close the gaps at folds, crossings and
    Hopf points.
    """
    model = model.override(parameters)
    parameter = model.known(parameter, model.parameters, "parameter")
    fresh = np.unique(np.asarray(values, float))
    for end in (fresh[0], fresh[-1]):
        model.override({parameter: end})  # refuses a value out of range
    warn_of_shares(points(model, {parameter: fresh}))
    found: dict[float, Found] = {}
    for _ in range(1 + HALVINGS):
        batch = points(model, {parameter: fresh})
        found |= zip(fresh.tolist(), search(batch, starts=STARTS), strict=True)
        grid = sorted(found)
        pattern = [found[value].stable.tolist() for value in grid]
        changes = [i for i in range(len(grid) - 1) if pattern[i] != pattern[i + 1]]
        if not changes:
            break
        fresh = np.array([(grid[i] + grid[i + 1]) / 2 for i in changes])
    sequence = [found[value] for value in grid]
    numbers = _link(sequence, batch.equations.infected)
    rows = [
        (value, *state, stable, branch)
        for value, here, own in zip(grid, sequence, numbers, strict=True)
        for state, stable, branch in zip(here.states, here.stable, own, strict=True)
    ]
    stable, branch = map(model.free_name, ("stable", "branch"))
    table = pd.DataFrame(rows, columns=[parameter, *model.compartments, stable, branch])
    return table.sort_values([branch, parameter], ignore_index=True)


def _link(sequence: list[Found], infected: np.ndarray) -> list[np.ndarray]:
    """Number the branches: each point continues the nearest one of the same stability."""
    numbers: list[np.ndarray] = []
    count = 0
    for index, now in enumerate(sequence):
        own = np.full(len(now.states), -1)
        if index:
            last = sequence[index - 1]
            distance = np.nansum(np.abs(last.states[:, None] - now.states), axis=2)
            support = ((last.states[:, None] > 0) == (now.states > 0))[:, :, infected].all(axis=2)
            alike = support & (last.stable[:, None] == now.stable)
            cost = np.where(alike, distance, 1e3 * (1 + distance.max(initial=0)))
            for old, new in zip(*linear_sum_assignment(cost), strict=True):
                if alike[old, new]:
                    own[new] = numbers[-1][old]
        for new in np.flatnonzero(own < 0):
            own[new], count = count, count + 1
        numbers.append(own)
    return numbers
