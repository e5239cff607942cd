"""Compartments that can go below zero: some feasible state has one empty and still falling.

The states that are tried keep the size of each population as it is at the start, on the way from
there, or without infection. So they are feasible even if the model does not say what bounds it.
"""

import operator
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from epiaudit.analysis.equilibria.disease_free import run_on, states_at_rest
from epiaudit.analysis.points import Points, points
from epiaudit.analysis.populations import counters, populations, varies_in_time
from epiaudit.errors import SolverError
from epiaudit.model.codegen import ARRAYS
from epiaudit.model.language.expressions import CONSTANTS, RELATIONS, evaluate, fold
from epiaudit.model.language.syntax import Node, names_in, parse, unparse, walk
from epiaudit.model.model import Model
from epiaudit.model.scope import written_out
from epiaudit.model.written.algebra import signed_terms
from epiaudit.review.names import is_named_as_size
from epiaudit.review.remarks import Finding, Gap, Remark, figure, listed, state_text

DRAWS = 96  # states for each compartment and moment
EVENNESS = (1, 0.2)  # of the shares in them, as Dirichlet parameters; 1 is uniform
TRACE = 1e-3  # a smaller share is dropped, so that the state is short to write
RUN_TIMES, RUN_RTOL = np.logspace(-1, 4, 16), 1e-8  # the times are in units of the fastest rate
MOMENTS = 12  # in a period
CLEAR = 1e-3  # the fall must be this share of the flows in and out, so as to survive rounding
ROUNDING = 1e-6  # a share of a size, within which two sizes are equal

OPERATIONS: dict[str, Any] = {
    **ARRAYS,
    **RELATIONS,
    **{"number": np.float64, "^": np.power, "ln": np.log, "log10": np.log10, "abs": np.abs},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "and": lambda *tests: reduce(operator.and_, tests),
    "or": lambda *tests: reduce(operator.or_, tests),
    "not": np.logical_not,
    "piecewise": lambda *parts: np.select(parts[1::2], parts[:-1:2], parts[-1]),
}


class Scope:
    """The values of a model's names, for rows of states. `past` is what a delay looks back to."""

    def __init__(self, model: Model, values: Mapping[str, Any], past: "Scope | None" = None):
        self.model, self.values, self.past = model, {**CONSTANTS, **values}, past

    def of(self, tree: Node) -> Any:
        """The value of a tree in each row."""
        with np.errstate(all="ignore"):
            return fold(tree, self._look_up, OPERATIONS)

    def _look_up(self, node: Node) -> Any:
        if node.op == "delay":
            return (self.past or self).of(node.args[0])
        if node.value not in self.values:
            self.values[node.value] = self.of(parse(self.model.declared.definitions[node.value]))
        return self.values[node.value]


class Witness(NamedTuple):
    """A state in which an empty compartment falls."""

    time: float
    state: dict[str, float]
    rate: float
    before: float  # what the compartment was in the past, or 0 if that is as the present


def negative(model: Model) -> Iterator[Remark]:
    """Each compartment that is not `signed`, and falls in some feasible state where it is 0."""
    point = points(model)
    sizes, moments = _states_reached(point), list(_moments(point))
    brackets = _what_is_left(model, _scope(model, moments[0], sizes))
    for name, is_signed in zip(model.compartments, model.signed, strict=True):
        if is_signed or is_named_as_size(name):  # a total is empty only when all its parts are
            continue
        with_it, without = _emptied(point, sizes, name)
        pasts = [without, with_it] if _loses_by_its_past(model, name) else [without]
        tries = (_witness(model, name, m, without, p, brackets) for m in moments for p in pasts)
        if found := next(filter(None, tries), None):
            yield Finding("negative", name, _evidence(model, name, found))
    yield from _gaps(point)


def _states_reached(point: Points) -> np.ndarray:
    """The initial state, the disease-free one, and those on the way while nothing is negative."""
    start, states = point.initial[0], [*point.initial, *states_at_rest(point)]
    speed = np.nan_to_num(np.abs(point.jacobian(point.initial)), posinf=0).max() or 1.0
    with suppress(SolverError):  # it may blow up, the more so if it goes negative
        times = np.append(0, RUN_TIMES / speed)
        path = run_on(point, start, np.ones(len(start), bool), times, RUN_RTOL)
        is_sound = ((path >= -ROUNDING * np.abs(start).sum()) | point.model.signed).all(axis=1)
        path = np.where(point.model.signed, path, path.clip(min=0))
        states += list(path[np.logical_and.accumulate(is_sound)])
    return np.array([state for state in states if np.isfinite(state).all()])


def _moments(point: Points) -> Iterator[dict[str, float]]:
    """The time and the parameters' values: at the start, through a period, and after each step."""
    model, equations = point.model, point.equations
    first = dict(zip(model.parameters, point.values[0], strict=True)) | {"t": np.float64(0)}
    yield first
    if model.declared.period:
        period = float(evaluate(parse(model.declared.period), model.values))
        yield from (first | {"t": t} for t in period * np.arange(1, MOMENTS) / MOMENTS)
    for at, new in equations.timeline:
        after = (at, *(new.get(name, name) for name in equations.parameters))
        values = point.evaluate(after, point.initial)[0]
        yield dict(zip(["t", *model.parameters], values, strict=True))


def _scope(
    model: Model, moment: Mapping[str, float], states: np.ndarray, past: Scope | None = None
) -> Scope:
    return Scope(model, {**moment, **dict(zip(model.compartments, states.T, strict=True))}, past)


def _what_is_left(model: Model, reached: Scope) -> list[Node]:
    """The factors such as (N - I) and (1 - x), which stand for those in no compartment, and so are
    not negative in a feasible state. One that is negative in a state reached is no such factor."""
    trees = [written_out(parse(flow.rate), model, {}) for flow in model.declared.flows]
    products = (node for tree in trees for node in walk(tree) if node.op == "*")
    found = {}
    for bracket in dict.fromkeys(arg for node in products for arg in node.args if arg.op == "+"):
        terms = signed_terms(bracket)
        whole, taken = ([term for sign, term in terms if sign == side] for side in (1, -1))
        if len(whole) == 1 and any(model.initial.keys() & names_in(term) for term in taken):
            least = -ROUNDING * np.abs(reached.of(whole[0]))
            if np.all(reached.of(bracket) >= least):
                found[unparse(bracket)] = bracket
    return list(found.values())


def _emptied(point: Points, sizes: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Seeded states with the populations of the `sizes`, and the same with the members of one
    compartment moved to the others. The first is the initial state."""
    rng, model = np.random.default_rng(0), point.model
    column, labels = model.compartments.index(name), populations(point)
    # The second half has sizes that come later, so a witness has those of the start if it can.
    rows = np.append(np.zeros(DRAWS // 2, int), np.arange(DRAWS // 2) % len(sizes))
    weights = rng.gamma(rng.choice(EVENNESS, (DRAWS, 1)), size=(DRAWS, len(labels))) + 1e-300
    weights[0] = np.abs(point.initial[0]) + 1e-300
    # What only counts may outgrow its population, as deaths so far do, so it is not shared out.
    shared = ~np.array(model.signed) & ~counters(point)
    shared[column] = True
    with_it, without = sizes[rows], sizes[rows]
    for label in np.unique(labels[shared]):
        members = shared & (labels == label)
        others = members & (np.arange(len(labels)) != column)
        total = sizes[rows][:, members & ~counters(point)].sum(axis=1, keepdims=True)
        for states, among in ((with_it, members), (without, others)):
            own = weights[:, among]
            if among.any():
                own[1:] *= own[1:] >= TRACE * own[1:].max(axis=1, keepdims=True)
                states[:, among] = total * own / own.sum(axis=1, keepdims=True)
    without[:, column] = 0
    return with_it, np.where(np.abs(without) < 1e-200, 0, without)


def _loses_by_its_past(model: Model, name: str) -> bool:
    """Whether a compartment loses at a rate that its own past sets, other than those who entered it
    a fixed time ago. How many of those it holds is not free to choose."""
    if not model.has_delays:
        return False
    gains, losses = [], []
    for flow in (flow for flow in model.declared.flows if name in flow.effects):
        for sign, term in signed_terms(written_out(parse(flow.rate), model, {})):
            delays = [node for node in walk(term) if node.op == "delay"]
            if sign * flow.effects[name] > 0:
                gains += [] if delays else [model.initial.keys() & names_in(term)]
            elif any(name in names_in(node) for node in delays):
                losses.append(model.initial.keys() & names_in(term))
    return any(used not in gains for used in losses)


def _witness(
    model: Model,
    name: str,
    moment: Mapping[str, float],
    states: np.ndarray,
    pasts: np.ndarray,
    brackets: list[Node],
) -> Witness | None:
    """The first of the feasible states in which the compartment clearly falls."""
    scope = _scope(model, moment, states, _scope(model, moment, pasts))
    rate, gross = np.zeros((2, len(states)))
    with np.errstate(all="ignore"):
        for flow in (flow for flow in model.declared.flows if name in flow.effects):
            tree = parse(flow.rate)
            rate += flow.effects[name] * scope.of(tree)
            gross += sum(np.abs(scope.of(term)) for _, term in signed_terms(tree))
    falls = rate < -CLEAR * gross
    for bracket in brackets if falls.any() else ():
        whole = next(term for sign, term in signed_terms(bracket) if sign > 0)
        falls &= scope.of(bracket) > ROUNDING * np.abs(scope.of(whole))
    if not falls.any():
        return None
    row = falls.argmax()
    state = dict(zip(model.compartments, states[row].tolist(), strict=True))
    return Witness(moment["t"], state, rate[row], pasts[row, model.compartments.index(name)])


def _evidence(model: Model, name: str, found: Witness) -> str:
    flows = (flow for flow in model.declared.flows if name in flow.effects)
    used = {n for flow in flows for n in names_in(written_out(parse(flow.rate), model, {}))}
    state = {name: 0.0} | {n: value for n, value in found.state.items() if n in used}
    when = f"at t = {figure(found.time)}, " if found.time else ""
    past = ""
    if model.has_delays:
        other = f", but for {name} = {figure(found.before)}" if found.before else ""
        past = f" (and the same in the past{other})"
    return (
        f"{name} can go below zero: {when}where {state_text(state)}{past}, "
        f"d{name}/dt = {figure(found.rate, 3)}."
    )


def _gaps(point: Points) -> Iterator[Gap]:
    model = point.model
    if model.has_delays:
        yield Gap("negative", "with a delay, only a past that is constant was tried.")
    if model.has_events:
        changes = (change for change in model.declared.changes if not model.is_step(change))
        names = listed(name for change in changes for name in change.set)
        yield Gap("negative", f"the changes that repeat, wait or use a compartment (to {names}).")
    if varies_in_time(point) and not model.declared.period:
        yield Gap("negative", "rates that use t were tried only at t = 0 and at each step.")
