"""One row of `Points` moved along a parameter, and the place on that line where R0 is 1."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.disease_free import disease_free_states
from epiaudit.analysis.equilibria.searchable import searchable
from epiaudit.analysis.equilibria.transit import laws_with_transit, with_transit
from epiaudit.analysis.points import Points, require_infection
from epiaudit.analysis.populations import Layout, at_rest, layout_of, varies_in_time
from epiaudit.analysis.threshold.reproduction import (
    nearest_root,
    next_generation_matrices,
    reproduction_numbers,
    spectral_radii,
    unmarked_carriers,
    why_no_reproduction_number,
)
from epiaudit.errors import Undefined
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import derive, initial_expressions, symbol
from epiaudit.model.frozen import repeats_changes
from epiaudit.model.model import Model
from epiaudit.model.stand_in import StandIn

NUDGE = 1e-3  # moves a parameter off a special value, such as zero, to see what it switches on
AS_DECLARED = 1e-12  # the relative difference from its expression that an initial value may have

NO_REST = (
    "the bifurcation at R0 = 1 cannot be analysed with seasons, pulses or other rates that vary "
    "in time. Use a version of the model without them."
)
NOT_AT_REST = (
    "the state at which R0 is taken is no equilibrium, as in a population that grows for ever, "
    "so no endemic branch starts from it."
)


def along(point: Points, parameter: str, values: Any) -> Points:
    """A copy of one row for each value of a parameter, which is freed if it was tied.

    Tied parameters follow it, and so do the initial values, unless the row has its own.
    """
    if parameter in point.model.ties:
        point = point.of_model(_freed(point.model, parameter))
    equations, values = point.equations, np.atleast_1d(values)
    inputs = (equations.parameters,)
    rows = np.repeat(point.values, len(values), axis=0)
    rows[:, point.model.parameters.index(parameter)] = values
    if equations.ties:
        tied = [equations.parameters.index(name) for name in equations.ties]
        rows[:, tied] = on_arrays(tuple(equations.ties.values()), inputs)(rows)
    declared = _initial_values(point.model)(np.vstack([point.values, rows]))
    follows = np.abs(declared[0] - point.initial) <= AS_DECLARED * np.abs(point.initial)
    return Points(point.model, equations, rows, np.where(follows, declared[1:], point.initial))


@lru_cache(maxsize=64)
def _freed(model: Model, parameter: str) -> Model:
    return model.override({parameter: model.values[parameter]})


@lru_cache(maxsize=64)
def _initial_values(model: Model) -> Any:
    return on_arrays(initial_expressions(model), (derive(model).parameters,))


@dataclass(frozen=True)
class Critical:
    """One row at the value of a parameter at which its disease-free state changes stability."""

    parameter: str
    value: float
    point: Points  # in the model whose R0 is 1 there: the one given, or that of its shares
    system: Points  # in the model whose roots are the equilibria
    state: np.ndarray  # the disease-free one
    layout: Layout

    @property
    def in_shares(self) -> bool:
        """Whether the population grows or shrinks for ever, so that its shares are analysed."""
        return isinstance(self.point.model, StandIn)

    @property
    def infected(self) -> np.ndarray:
        """Which compartments are infected, and do more than count."""
        return self.system.equations.infected & ~self.layout.counters

    def healthy_at(self, values: Any) -> np.ndarray:
        """The disease-free state at each of some values near the critical one."""
        return disease_free_states(along(self.point, self.parameter, values), signed=True)


def critical_point(point: Points, parameter: str) -> Critical:
    """The row where R0 = 1, at the value in the parameter's range that is nearest to its own.

    Raises Undefined if there is none, or if no branch of equilibria can start there.
    """
    model = point.model
    parameter = model.known(parameter, model.parameters, "parameter")
    require_infection(model)
    nominal = float(point.values[0, model.parameters.index(parameter)])
    nearby = along(point, parameter, [nominal, nominal * (1 + NUDGE) or NUDGE])
    if varies_in_time(nearby) or repeats_changes(model):
        raise Undefined(NO_REST)
    searched = searchable(nearby).model
    in_shares = isinstance(searched, StandIn) and searched.kept
    point = nearby[:1].of_model(searched) if in_shares else nearby[:1]
    if laws := laws_with_transit(nearby):  # at the disease-free state, the past had no infection
        searched = with_transit(nearby.model, laws, healthy_past=True)

    value = _threshold(point, parameter, nominal)
    point = along(point, parameter, value)
    system, states = point.of_model(searched), disease_free_states(point)
    if reason := unmarked_carriers(point, states)[1]:
        raise Undefined(reason)
    layout = layout_of(system)
    if not at_rest(system, states)[0, ~layout.counters].all():
        raise Undefined(NOT_AT_REST)
    return Critical(parameter, value, point, system, states[0], layout)


def _threshold(point: Points, parameter: str, nominal: float) -> float:
    # A disease-free state may take a run of the solver, so one that stays put is found once.
    fixed = None if _moves_healthy(point.model, parameter) else disease_free_states(point)

    def excess(values: Any) -> np.ndarray:
        batch = along(point, parameter, values)
        states = disease_free_states(batch) if fixed is None else fixed.repeat(len(batch), axis=0)
        numbers = spectral_radii(next_generation_matrices(batch, states))
        return np.where(batch.admissible, numbers - 1, np.nan)

    value = nearest_root(excess, point.model.declared.parameters[parameter].range, nominal)
    if value is None and np.isnan(reproduction_numbers(point)[0]):
        raise Undefined(why_no_reproduction_number(point))
    if value is None:
        raise Undefined(f"no value of {parameter} in its range brings R0 to 1.")
    return value


@lru_cache(maxsize=64)
def _moves_healthy(model: Model, parameter: str) -> bool:
    """Whether the disease-free state may depend on the parameter."""
    if model.has_delays or model.declared.disease_free:
        return True
    equations = derive(model)
    healthy = sp.Tuple(*equations.rates).xreplace(equations.without_infection)
    decisive = sp.Tuple(healthy, *initial_expressions(model))
    return decisive.has(sp.nan) or decisive.xreplace(equations.ties).has(symbol(parameter))
