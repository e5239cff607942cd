"""Make up data from a model, to learn what a study could find out."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiaudit.analysis.fitting.data import series_from
from epiaudit.analysis.fitting.likelihood import FINAL_RTOL, predictions
from epiaudit.analysis.fitting.noise import NOISES
from epiaudit.analysis.fitting.problem import Experiment, Problem
from epiaudit.analysis.ode.solve import checked_times
from epiaudit.errors import InputError
from epiaudit.model.model import Model


def synthetic_data(
    model: Model,
    observe: Mapping[str, Any],
    times: Any,
    *,
    noise: str = "normal",
    scale: Any = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Seeded, noisy observations of the model at its own values: a table with the column t and one
    for each entry of `observe`. The arguments are those of `fit`, but a scale must be given."""
    table = pd.DataFrame({"t": checked_times(times)})
    blank = table.assign(**dict.fromkeys(map(str, observe), 1.0))
    series = series_from(model, blank, observe, noise=noise, scale=scale)
    problem, random = Problem(model, [Experiment(series)], {}), np.random.default_rng(seed)
    if problem.scales:
        raise InputError(f"scale: {problem.names[0]} is needed to draw noise. Give the scale.")
    found = predictions(problem, np.zeros((0, 1)), FINAL_RTOL)
    for each, (fitted, scales) in zip(series, found, strict=True):
        law = NOISES[each.noise]
        centre = np.maximum(fitted[:, 0], 0) if law.positive else fitted[:, 0]
        table[each.name] = law.draw(random, centre, scales[:, 0])
    return table
