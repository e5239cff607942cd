"""Recover flows between compartments from SBML's reactions and rate rules."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any

from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.sbml.mathml import number

Flow = dict[str, Any]
MOST_TERMS = 50  # into which a product of sums is multiplied out


def _flow(source: str | None, target: str | None, rate: Node) -> Flow:
    ends = {"from": source, "to": target}
    return {key: end for key, end in ends.items() if end} | {"rate": unparse(rate)}


def _factors(tree: Node) -> list[Node]:
    return [f for arg in tree.args for f in _factors(arg)] if tree.op == "*" else [tree]


def _product(factors: list[Node]) -> Node:
    if not factors or factors[0].op == "/":
        factors = [parse("1"), *factors]
    return factors[0] if len(factors) == 1 else Node("*", tuple(factors))


def reaction_flows(
    rate: Node, net: Mapping[str, float], volumes: Mapping[str, str], infected: Collection[str]
) -> list[Flow]:
    """The flows of one reaction, as entries of a model file.

    `net` is the change in each species; `volumes` names the size that a density divides by.
    """

    def scaled(name: str, amount: float) -> Node:
        factors = ([] if amount == 1 else [number(amount)]) + _factors(rate)
        if name in volumes:
            volume = Node("name", value=volumes[name])
            if volume in factors:
                factors.remove(volume)
            else:
                factors.append(Node("/", (volume,)))
        return _product(factors)

    losses = [(name, scaled(name, -change)) for name, change in net.items() if change < 0]
    progression = bool(losses) and all(name in infected for name, _ in losses)
    gains = [(name, scaled(name, change)) for name, change in net.items() if change > 0]
    flows = _pair(losses, gains)
    for flow in flows:
        if progression and "from" not in flow and flow["to"] in infected:
            flow["infection"] = False
    return flows


def rule_flows(
    slopes: Mapping[str, Node], moving: Collection[str], infected: Collection[str]
) -> list[Flow]:
    """The flows behind rate rules: a term lost by one compartment and gained by another joins them.

    `slopes` has each compartment's rate of change, and `moving` the names that vary in time.
    """
    terms = [(name, *term) for name, slope in slopes.items() for term in _terms(slope)]
    losses, gains = (
        [(name, _product(factors)) for name, sign, factors in terms if sign == wanted]
        for wanted in (-1, 1)
    )
    flows = _pair(losses, gains)
    for flow in flows:
        if "from" not in flow and flow["to"] in infected:
            driving = [f for f in _factors(parse(flow["rate"])) if set(names_in(f)) & set(moving)]
            # Proportional to one other infected compartment: people moving on, not an infection.
            if len(driving) == 1 and driving[0].value in set(infected) - {flow["to"]}:
                flow["infection"] = False
    return flows


def _pair(losses: list[tuple[str, Node]], gains: list[tuple[str, Node]]) -> list[Flow]:
    """A flow for each loss and gain with the same factors, and an outflow or inflow for the
    rest."""

    def key(rate: Node) -> list[str]:
        return sorted(map(repr, _factors(rate)))

    flows, gains = [], list(gains)
    for source, rate in losses:
        match = next((g for g in gains if g[0] != source and key(g[1]) == key(rate)), None)
        if match:
            gains.remove(match)
        flows.append(_flow(source, match[0] if match else None, rate))
    return flows + [_flow(None, target, rate) for target, rate in gains]


def _terms(tree: Node) -> list[tuple[int, list[Node]]]:
    """Signed products. A difference inside a product, such as (1 - p), is left whole."""
    if tree.op == "-":
        return [(-sign, factors) for sign, factors in _terms(tree.args[0])]
    if tree.op == "+":
        return [term for arg in tree.args for term in _terms(arg)]
    if tree.op != "*":
        return [] if tree == parse("0") else [(1, [tree])]
    products: list[tuple[int, list[Node]]] = [(1, [])]
    for arg in tree.args:
        options = _terms(arg)
        if len({sign for sign, _ in options}) > 1 or len(options) * len(products) > MOST_TERMS:
            options = [(1, [arg])]
        products = [(s * t, f + g) for (s, f), (t, g) in itertools.product(products, options)]
    return products
