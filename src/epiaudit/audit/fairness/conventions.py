"""Other definitions that papers give R0 and elasticities, each as valid as ours."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from epiaudit.analysis.equilibria.disease_free import disease_free_states
from epiaudit.analysis.equilibria.newton import drifting
from epiaudit.analysis.populations import layout_of, populations
from epiaudit.analysis.threshold.reproduction import next_generation_matrices
from epiaudit.audit.case import Case
from epiaudit.audit.fairness.daily import readings_of_the_course
from epiaudit.audit.fairness.meanings import Version
from epiaudit.errors import Undefined
from epiaudit.model.derive import origin
from epiaudit.model.frozen import is_periodic
from epiaudit.model.language.syntax import Node, parse, unparse, walk
from epiaudit.model.model import Model
from epiaudit.model.quantities import BY_GENERATION
from epiaudit.model.schema import Flow
from epiaudit.model.scope import AT_DISEASE_FREE, parameters_in


def other_conventions(version: Version, whole_number: bool = False) -> Iterator[Version]:
    """The statement under each other convention that bears on it.

    An elasticity printed as a `whole_number` is too slight a sign that another R0 is meant.
    """
    case, used, others = version.case, version.calls, []
    with suppress(Undefined):
        if used & BY_GENERATION and not (whole_number and "elasticity" in used):
            others += [*_squared(case), *_other_splittings(case)]
        if used & set(AT_DISEASE_FREE) - {"extinction"}:
            others += _other_disease_free_states(case)
    if "elasticity" in used:
        others += _without_ties(case)
    yield from (version._replace(case=other) for other in others)
    yield from readings_of_the_course(version, whole_number)


def _squared(case: Case) -> Iterator[Case]:
    """The case with R0 squared, if infection alternates between two kinds of host, so that a
    whole cycle is two generations."""
    batch = case.quantities.batch
    [matrix] = np.nan_to_num(next_generation_matrices(batch, disease_free_states(batch)))
    eigenvalues = np.linalg.eigvals(matrix)
    radius = np.abs(eigenvalues).max()
    if radius > 0 and np.isclose(eigenvalues, -radius, atol=0).any():
        notation = {**case.formulas.notation, "R0": parse("R0()^2")}
        words = "with R0 as the square of the spectral radius, which has the same threshold"
        yield case.assuming(words, notation=notation)


def _other_splittings(case: Case) -> Iterator[Case]:
    """The case with other choices of the flows that are new infections. Each changes R0, but not
    its threshold."""
    model, flows = case.model, case.model.declared.flows
    unmarked = [flow.model_copy(update={"infection": None}) for flow in flows]
    entering = {index for index, flow in enumerate(unmarked) if model.is_infection(flow)}
    own = {index for index, flow in enumerate(flows) if model.is_infection(flow)}
    choices = [entering, {index for index in own if flows[index].source}]
    labels = dict(zip(model.compartments, populations(case.quantities.batch), strict=True))
    for label in dict.fromkeys(labels.values()):
        inside = {index for index in own if labels[_entered(model, flows[index])] == label}
        choices += [inside, own - inside]
    for chosen in dict.fromkeys(tuple(sorted(each)) for each in choices if each and each != own):
        marked = [f.model_copy(update={"infection": i in chosen}) for i, f in enumerate(flows)]
        arrows = (f"{flows[i].source or 'outside'} to {_entered(model, flows[i])}" for i in chosen)
        words = (
            f"with the flows {', '.join(dict.fromkeys(arrows))} as the new infections, "
            "which gives R0 the same threshold"
        )
        other = case.assuming(words, model=model.redeclared(flows=marked))
        if _has_the_same_threshold(case, other):
            yield other


def _entered(model: Model, flow: Flow) -> str:
    """The infected compartment that a new infection adds to."""
    gains = [name for name, change in flow.effects.items() if change > 0]
    return next((name for name in gains if name in model.infected), flow.target or "")


def _has_the_same_threshold(case: Case, other: Case) -> bool:
    """Whether both have R0 on the same side of 1. Not so if the flows that are no longer counted
    can keep the infection going alone."""
    ours, theirs = (each.quantities.one("R0()") for each in (case, other))
    return bool(theirs > 0 and (ours - 1) * (theirs - 1) >= 0)


def _other_disease_free_states(case: Case) -> Iterator[Case]:
    """The case at each of the two states at which papers take R0 when, without births, there are
    many disease-free states."""
    model, batch = case.model, case.quantities.batch
    if model.declared.disease_free or is_periodic(model):
        return
    [healthy] = disease_free_states(batch)
    homes = {name: home for name in model.infected if (home := origin(model, name))}
    drained = any(
        model.initial[home] > 0 and healthy[model.compartments.index(home)] == 0
        for home in homes.values()
    )
    if not (drained or drifting(batch, np.nan_to_num(healthy[None]), layout_of(batch)).any()):
        return
    start = {n: "0" if n in model.infected else f"initial({n})" for n in model.compartments}
    naive = dict(start)
    for name, home in _downstream(model, homes).items():
        naive[name] = "0"
        naive[home] += f" + initial({name})"
    for state, words in (
        (naive, "with R0 taken in a wholly susceptible population"),
        (start, "with R0 taken at the initial number of susceptibles"),
    ):
        yield case.assuming(words, chosen_disease_free={n: parse(x) for n, x in state.items()})


def _downstream(model: Model, homes: dict[str, str]) -> dict[str, str]:
    """The infected and those who have been, each with the compartment that they came from."""
    found, queue = dict(homes), list(homes)
    for name in queue:
        for flow in model.declared.flows:
            # Of several effects, the first is the move, and the others only count it.
            if flow.effects.get(name, 0) < 0 and flow.target not in (None, *found, *homes.values()):
                found[str(flow.target)] = found[name]
                queue.append(str(flow.target))
    return found


def _without_ties(case: Case) -> Iterator[Case]:
    """The case with every tied parameter fixed at its value, if there are any."""
    model = case.model
    if tied := {name: model.values[name] for name in model.ties if name not in model.held}:
        words = f"with {', '.join(tied)} held fixed in each elasticity, though tied to others"
        yield case.assuming(words, model=model.override(tied))


def held_in_elasticities(case: Case, trees: list[Node]) -> list[str]:
    """In words, what moved and what did not in each elasticity to a parameter that is part of a
    tie."""
    model, words = case.model, []
    nodes = (node for tree in trees for node in walk(case.written_out(tree)))
    for name in dict.fromkeys(node.args[1].value for node in nodes if node.op == "elasticity"):
        if name in model.ties and name not in model.held:
            inputs = sorted(parameters_in(model.ties[name], model))
            words.append(
                f"with {', '.join(inputs)} held fixed as {name} varies, "
                f"though {name} = {unparse(model.ties[name])}"
            )
        if following := [n for n, tie in model.ties.items() if name in parameters_in(tie, model)]:
            ties = ", ".join(f"{n} = {unparse(model.ties[n])}" for n in following)
            words.append(f"with {ties} following {name}, and every other parameter held fixed")
    return words
