"""Where R0 does not tell the whole story: infection persists below 1, or does not settle above."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from epiaudit.analysis.equilibria.centre_manifold import CONTINUUM, centre_manifold
from epiaudit.analysis.equilibria.characteristic import Linearised, rightmost_roots, roots_beyond
from epiaudit.analysis.equilibria.disease_free import disease_free_states
from epiaudit.analysis.equilibria.multistart import USUAL, Found, search
from epiaudit.analysis.equilibria.newton import with_delays
from epiaudit.analysis.equilibria.searchable import searchable
from epiaudit.analysis.equilibria.small_branch import small_branch
from epiaudit.analysis.points import Points, once_for_each_point, points
from epiaudit.analysis.populations import layout_of, varies_in_time
from epiaudit.analysis.threshold.reproduction import reproduction_numbers, unmarked_carriers
from epiaudit.errors import Undefined
from epiaudit.model.frozen import repeats_changes
from epiaudit.model.language.syntax import names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.model.scope import written_out
from epiaudit.review.remarks import Finding, Gap, Remark, figure, state_text

MOST_COMPARTMENTS = 120  # with more, a search for equilibria takes far longer than a first look
MOST_TRIED = 3  # parameters, to bring R0 to 1
ABSENT = 1e-12  # a share of the largest compartment
BELOW_ONE = 1 - 1e-6
GROWS = 1e-7  # the share of the fastest rate above which a real part is not rounding


@once_for_each_point
def reproduction_number_of(point: Points) -> float:
    """R0. Raises Undefined, with a reason that can follow "as", if there is none to go by."""
    if not point.model.infected:
        raise Undefined("no compartment is marked as infected.")
    if not point.equations.infections.any():
        raise Undefined("no flow is a new infection.")
    if np.isnan(healthy := disease_free_states(point)).any():
        raise Undefined("no disease-free state was found.")
    is_unmarked, words = unmarked_carriers(point, healthy)
    if is_unmarked[0]:
        name = words.partition(":")[0].removeprefix("compartments.")
        raise Undefined(f"{name} passes infection on, and is not marked as infected.")
    if np.isnan(number := reproduction_numbers(point)[0]):
        raise Undefined("R0 has no value, since the infected never leave.")
    return float(number)


@once_for_each_point
def _equilibria(point: Points) -> Found:
    if not point.model.infected:
        raise Undefined("no compartment is marked as infected.")
    if varies_in_time(point) or repeats_changes(point.model):
        raise Undefined("the rates vary in time or a change repeats, so nothing is at rest.")
    if len(point.model.compartments) > MOST_COMPARTMENTS:
        raise Undefined(f"the model has over {MOST_COMPARTMENTS} compartments.")
    return search(point, USUAL)[0]


def _point_text(model: Model, state: np.ndarray) -> str:
    values = dict(zip(model.compartments, state.tolist(), strict=True))
    return state_text({name: value for name, value in values.items() if np.isfinite(value)})


def _before_changes(rule: str, model: Model) -> Iterator[Gap]:
    if model.declared.changes:
        yield Gap(rule, "the values in force after a change.")


def backward(model: Model) -> Iterator[Remark]:
    """A stable endemic point with R0 below 1, or else a bifurcation at R0 = 1 that is backward."""
    point = points(model)
    found, number = _equilibria(point), reproduction_number_of(point)
    yield from _before_changes("backward", model)
    persists = found.endemic & found.stable
    # R0 says nothing of a disease-free state that is not stable, as in a population that grows.
    if number < BELOW_ONE and persists.any() and (found.stable & ~found.endemic).any():
        yield Finding(
            "backward",
            "",
            f"R0 < 1 is not enough to end the infection: R0 = {figure(number, 3)}, yet there is a "
            f"stable endemic point at {_point_text(model, found.states[persists][-1])}.",
        )
    else:
        yield from _direction(point, number)


def _direction(point: Points, number: float) -> Iterator[Remark]:
    """Of the bifurcation at R0 = 1, as the rate of transmission varies."""
    reasons = []
    for name in _transmission_rates(point.model):
        try:
            found = centre_manifold(point, name)
            if not found.backward:
                return
            if not small_branch(point, name).backward:
                raise Undefined("two methods disagree on it.")
        except Undefined as error:
            if str(error) == CONTINUUM:  # a single outbreak, with no endemic branch at all
                return
            reasons.append(str(error))
            continue
        own = figure(float(point.model.values[name]))
        yield Finding(
            "backward",
            "",
            f"The bifurcation at R0 = 1 is backward: at {name} = {figure(found.critical)}, where "
            f"R0 = 1, the centre-manifold coefficient a = {figure(found.a.value, 3)} is positive, "
            "so there are endemic points with R0 just below 1. "
            f"The model has {name} = {own} and R0 = {figure(number, 3)}.",
        )
        return
    reason = reasons[0] if reasons else "no parameter scales the new infections."
    yield Gap("backward", f"the direction of the bifurcation at R0 = 1, as {reason}")


def _transmission_rates(model: Model) -> list[str]:
    """The few parameters that are likeliest to be the rate of transmission."""
    infections: Counter[str] = Counter()
    otherwise = set()  # those that divide, or are the rate of something else too
    for flow in model.declared.flows:
        tree = written_out(parse(flow.rate), model, {})
        names = [name for name in names_in(tree) if model.values.get(name, 0) > 0]
        otherwise |= {n for node in walk(tree) if node.op == "/" for n in names_in(node)}
        if model.is_infection(flow):
            infections.update(names)
        elif len(model.initial.keys() & names_in(tree)) < 2:
            otherwise.update(names)

    def likeliest_first(name: str) -> tuple[bool, bool, bool, int]:
        is_bounded = model.declared.parameters[name].range[1] < np.inf
        return name in otherwise, is_bounded, not name.lower().startswith("b"), -infections[name]

    return sorted(infections, key=likeliest_first)[:MOST_TRIED]


def oscillation(model: Model) -> Iterator[Remark]:
    """An endemic point that disturbances grow away from, where none is stable."""
    point = points(model)
    found = _equilibria(point)
    yield from _before_changes("oscillation", model)
    if not found.countable:
        yield Gap("oscillation", "the endemic points form a continuum.")
    if (found.endemic & found.stable).any():
        return
    for state in found.states[found.endemic][::-1]:
        system = _linearised(point, state)
        root, rounding = rightmost_roots(system)[0], GROWS * system.speed
        # A real root shows only a threshold between two outcomes, if there is a stable one, or that
        # somebody who is absent could invade.
        is_alone = not found.stable.any() and np.nanmin(state) > ABSENT * np.nanmax(state)
        if root.real > rounding and (abs(root.imag) > rounding or is_alone):
            if model.has_delays and not roots_beyond(system, root.real / 2):
                raise Undefined("two methods disagree on the characteristic roots.")
            evidence = _instability(model, root if abs(root.imag) > rounding else root.real)
            place = _point_text(model, state)
            yield Finding(
                "oscillation", "", f"The endemic point at {place} is unstable: {evidence}"
            )
            return


def _instability(model: Model, root: complex) -> str:
    kind = "characteristic root" if model.has_delays else "eigenvalue"
    if not root.imag:
        return f"the {kind} {figure(root.real, 3)} is positive."
    return (
        f"the {kind}s {figure(root.real, 3)} ± {figure(abs(root.imag), 3)}i make oscillations "
        f"around it grow, at first with period {figure(2 * np.pi / abs(root.imag), 3)}."
    )


def _linearised(point: Points, state: np.ndarray) -> Linearised:
    """The system near an equilibrium, without its counters."""
    point = searchable(point)
    layout, states = layout_of(point), np.nan_to_num(state)[None]
    if point.model.has_delays:
        return with_delays(point, states, layout)[0]
    rows = point.jacobian(states)[0, layout.free]
    matrix = rows[:, layout.free] - rows[:, layout.pivots] @ layout.laws[:, layout.free]
    return Linearised(np.zeros(1), matrix[None])
