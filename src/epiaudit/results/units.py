"""What a model's compartments are measured in, for the labels of axes."""

import numpy as np

from epiaudit.analysis.points import points
from epiaudit.analysis.populations import populations
from epiaudit.model.model import Model

NEARLY_ONE = 0.02  # how far shares may be from adding up to 1, as S = 1 and I = 0.01 are


def compartment_unit(model: Model) -> str:
    """Individuals or shares, as the initial values suggest; or "" if they seem to be neither."""
    levels = np.array([float(level) for level in model.initial.values()])
    if levels.max() > 1 or (levels == levels.round()).all():
        return "individuals"
    totals = np.bincount(populations(points(model)), levels)
    return "share of the population" if (abs(totals[totals > 0] - 1) <= NEARLY_ONE).all() else ""


def with_unit(label: str, unit: str) -> str:
    """The label, and after it the unit in brackets if there is one."""
    return f"{label} ({unit})" if unit else label
