"""Conserved totals in a model with delays, which must count those who are on their way.

If people leave S now and reach I after a delay, the compartments alone do not keep their sum. With
the integral of the flow over the delay they do, and at rest that is the flow times the delay.
"""

from functools import lru_cache

import numpy as np
import sympy as sp

from epiaudit.analysis.points import Points
from epiaudit.analysis.populations import layout_of
from epiaudit.errors import Undefined
from epiaudit.model.derive import Delay, derive
from epiaudit.model.language.syntax import Node, parse, substitute, unparse, walk
from epiaudit.model.model import Model
from epiaudit.model.schema import Flow
from epiaudit.model.scope import written_out
from epiaudit.model.stand_in import gain_of, stand_in

Law = tuple[str, tuple[tuple[str, float], ...]]  # the compartment that it determines, and weights


def laws_with_transit(batch: Points) -> tuple[Law, ...]:
    """The totals that would be conserved without the delays, and that a delayed flow changes."""
    if not batch.model.has_delays:
        return ()
    equations, names, layout = batch.equations, batch.model.compartments, layout_of(batch)
    delayed = equations.stoichiometry[:, [rate.has(Delay) for rate in equations.delayed_rates]]
    return tuple(
        (names[pivot], tuple((names[i], float(law[i])) for i in np.flatnonzero(law)))
        for law, pivot in zip(layout.laws, layout.pivots, strict=True)
        if (law @ delayed).any()
    )


@lru_cache(maxsize=64)
def with_transit(model: Model, laws: tuple[Law, ...], healthy_past: bool = False) -> Model:
    """The model with a flow for each law that is zero just where its whole total is as at the
    start. With `healthy_past`, that start has nobody infected, and the past had none."""
    start = {name: parse(entry.initial) for name, entry in model.declared.compartments.items()}
    past = start | dict.fromkeys(model.infected if healthy_past else (), parse("0"))
    flows = list(model.declared.flows)
    for pivot, pairs in laws:
        present = parse(" + ".join(f"({weight:.15g})*{name}" for name, weight in pairs))
        waiting = _on_their_way(model, dict(pairs))
        whole = Node("+", (substitute(present, start), substitute(waiting, past)))
        excess = f"{unparse(present)} + ({unparse(waiting)}) - ({unparse(whole)})"
        flows.append(Flow.model_validate({"from": pivot, "rate": excess}))
    return stand_in(model, flows, {})


def _on_their_way(model: Model, weights: dict[str, float]) -> Node:
    """What the delayed flows are yet to add to a total, in a state of rest."""
    equations, terms = derive(model), []
    for index, flow in enumerate(model.declared.flows):
        rate = equations.delayed_rates[index]
        if not rate.has(Delay) or not (gain := gain_of(flow, weights)):
            continue
        delays = rate.atoms(Delay)
        present = rate.xreplace(dict.fromkeys(delays, sp.Dummy()))
        if len({each.args[1] for each in delays}) > 1 or present.has(*equations.states):
            raise Undefined(
                f"{model.source}: {model.place_of(index)}: mixes a delay with other times in a "
                "closed population, so those on their way cannot be counted for an equilibrium. "
                "Write a flow for each delay, or use state() at a late time."
            )
        tree = written_out(parse(flow.rate), model, {})
        lag = next(node.args[1] for node in walk(tree) if node.op == "delay")
        terms.append(Node("*", (parse(f"{gain:.15g}"), lag, without_delays(tree))))
    return Node("+", (parse("0"), *terms))


def without_delays(tree: Node) -> Node:
    """The tree with the past taken to be as the present."""
    if tree.op == "delay":
        return tree.args[0]
    return tree._replace(args=tuple(map(without_delays, tree.args)))
