"""A model whose rates vary in time, stopped at one moment."""

from functools import lru_cache

from epiaudit.model.derive import TIME, Equations, derive
from epiaudit.model.language.syntax import Node, parse, substitute, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import Parameter


def uses_time(model: Model) -> bool:
    """Whether a rate depends on t itself."""
    return equations_use_time(derive(model))


@lru_cache(maxsize=64)
def equations_use_time(equations: Equations) -> bool:
    """As `uses_time`, from the model's equations."""
    return any(rate.has(TIME) for rate in equations.rates)


def repeats_changes(model: Model) -> bool:
    """Whether a change comes again and again, as a pulse does."""
    return any(change.every for change in model.declared.changes)


def is_periodic(model: Model) -> bool:
    """Whether the model has a `period`, and something that varies over it."""
    return bool(model.declared.period) and (uses_time(model) or repeats_changes(model))


def clock_of(model: Model) -> str:
    """The name of the parameter that stands for t in the `frozen` model."""
    return unused_name(model, "t_")


def unused_name(model: Model, name: str) -> str:
    """The name, with a '_' added for as long as the model has it already."""
    while name in (*model.initial, *model.values, *model.declared.definitions):
        name += "_"
    return name


@lru_cache(maxsize=64)
def frozen(model: Model) -> Model:
    """The model with no changes and no period, and with a last parameter, held at 0, for t.

    To stop it at another time, give that parameter, and those that change, their values then.
    """
    declared, clock = model.declared, clock_of(model)

    def stopped(text: str) -> str:
        return unparse(substitute(parse(text), {"t": Node("name", value=clock)}))

    return model.redeclared(
        parameters={**declared.parameters, clock: Parameter(value="0")},
        definitions={name: stopped(text) for name, text in declared.definitions.items()},
        flows=[flow.model_copy(update={"rate": stopped(flow.rate)}) for flow in declared.flows],
        changes=[],
        period="",
    ).holding([clock])
