"""A model with a schedule written into it, so that every analysis can be run under it."""

import numpy as np

from epiaudit.analysis.control.problem import Problem, following
from epiaudit.analysis.control.schedule import Schedule
from epiaudit.model.model import Model


def scheduled_model(problem: Problem, schedule: Schedule) -> Model:
    """The model in which each control, and each parameter that is tied to one, is a definition
    that varies with t. After the end, the controls keep their last values."""
    model, declared = problem.model, problem.model.declared
    tied = [name.name for name in following(model, problem.bounds)]
    definitions = {name: declared.parameters[name].value for name in tied}
    for name, column in zip(problem.bounds, schedule.values.T, strict=True):
        definitions[name] = _broken_line(schedule.knots, column)
    compartments = {
        name: entry.model_copy(update={"initial": repr(float(model.initial[name]))})
        for name, entry in declared.compartments.items()
    }
    return model.redeclared(
        compartments=compartments,
        parameters={n: entry for n, entry in declared.parameters.items() if n not in definitions},
        definitions=definitions | declared.definitions,
    )


def _broken_line(knots: np.ndarray, values: np.ndarray) -> str:
    """A sum with a term for each corner and each jump."""
    widths, rises = np.diff(knots), np.diff(values)
    slopes = np.divide(rises, widths, out=np.zeros_like(rises), where=widths > 0)
    bends = np.diff(slopes, prepend=0, append=0) / 2
    terms = [repr(float(values[0] + values[-1] - rises[widths == 0].sum()) / 2)]
    terms += [
        f"{b!r}*abs(t - {t!r})" for b, t in zip(bends.tolist(), knots.tolist(), strict=True) if b
    ]
    jumps = zip(rises[widths == 0].tolist(), knots[1:][widths == 0].tolist(), strict=True)
    terms += [f"piecewise({rise!r}, t >= {t!r}, 0)" for rise, t in jumps if rise]
    return " + ".join(terms).replace("+ -", "- ")
