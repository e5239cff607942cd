"""A model with a schedule written into it, so that every analysis can be run under it."""

from itertools import pairwise

from epiaudit import limits
from epiaudit.analysis.control.problem import Problem, following
from epiaudit.analysis.control.schedule import Schedule
from epiaudit.errors import Undefined
from epiaudit.model.language.syntax import names_in, parse
from epiaudit.model.model import Model

Piece = tuple[float, str]  # the time from which an expression holds, and that expression
LONGEST = limits.EXPRESSION_CHARACTERS // 3  # a part beyond this gets a definition of its own


def scheduled_model(problem: Problem, schedule: Schedule) -> Model:
    """The model in which each control, and each parameter that is tied to one, is a definition
    that varies with t. After the end, the controls keep their last values."""
    model, declared = problem.model, problem.model.declared
    tied = [name.name for name in following(model, problem.bounds)]
    definitions = {name: declared.parameters[name].value for name in tied}

    for name, text in declared.disease_free.items():
        if used := sorted({*problem.bounds, *tied}.intersection(names_in(parse(text)))):
            raise Undefined(
                f"{model.source}: disease_free.{name}: it uses {used[0]}, which varies in time "
                "under the schedule. Use a version of the model without that."
            )

    def chosen(name: str, pieces: list[Piece]) -> str:
        """By bisection, so that the nesting stays shallow."""
        if not (half := len(pieces) // 2):
            return pieces[0][1]
        early, late = chosen(name, pieces[:half]), chosen(name, pieces[half:])
        if len(text := f"piecewise({early}, t < {pieces[half][0]!r}, {late})") < LONGEST:
            return text
        definitions[part := model.free_name(f"{name}_part{len(definitions)}")] = text
        return part

    for name, column in zip(problem.bounds, schedule.values.T, strict=True):
        definitions[name] = chosen(name, _pieces(schedule.knots.tolist(), column.tolist()))
    starts = {
        name: entry.model_copy(update={"initial": repr(float(model.initial[name]))})
        for name, entry in declared.compartments.items()
        if definitions.keys() & set(names_in(parse(entry.initial)))
    }
    return model.redeclared(
        compartments=declared.compartments | starts,
        parameters={n: entry for n, entry in declared.parameters.items() if n not in definitions},
        definitions=definitions | declared.definitions,
    )


def _pieces(knots: list[float], values: list[float]) -> list[Piece]:
    """One control's straight lines. Where it is flat it is a plain number, so a bound is exact."""
    pieces = []
    for (begin, first), (end, last) in pairwise(zip(knots, values, strict=True)):
        if end > begin:
            rise = f" + ({(last - first) / (end - begin)!r})*(t - {begin!r})" * (last != first)
            pieces.append((begin, f"{first!r}{rise}"))
    pieces.append((knots[-1], repr(values[-1])))
    return pieces[:1] + [piece for before, piece in pairwise(pieces) if piece[1] != before[1]]
