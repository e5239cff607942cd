"""The rate of new infections, as an expression in a model's own names."""

from epiaudit.model.language.syntax import Node, names_in, parse, substitute
from epiaudit.model.model import Model
from epiaudit.model.schema import Flow


def infection_flows(model: Model) -> list[Flow]:
    """The flows in which somebody is newly infected.

    R0 may count what is shed into a reservoir, such as water, as new infections. Here it is left
    out, unless the model marks it so or has no other.
    """
    flows = [flow for flow in model.declared.flows if model.is_infection(flow)]
    shed_into = {name for flow in flows if _sheds(flow, model) for name in flow.effects}
    moves = (flow.effects for flow in model.declared.flows if len(flow.effects) > 1)
    reservoirs = shed_into.difference(*moves)
    return [flow for flow in flows if flow.infection or flow.effects.keys() - reservoirs] or flows


def _sheds(flow: Flow, model: Model) -> bool:
    """Whether the flow's rate depends on the infected elsewhere, and on nobody else."""
    used = model.initial.keys() & names_in(_in_full(parse(flow.rate), model))
    return bool(used) and used <= {*model.infected} - flow.effects.keys()


def _in_full(tree: Node, model: Model) -> Node:
    definitions = model.declared.definitions
    used = definitions.keys() & names_in(tree)
    return substitute(tree, {name: _in_full(parse(definitions[name]), model) for name in used})


def incidence(model: Model, flows: list[Flow] | None = None) -> Node:
    """The sum over those flows, or the given ones, of the rate times the number that one event
    infects, with the definitions written out."""
    terms = [parse("0")]
    for flow in flows or infection_flows(model):
        count = sum(max(n, 0) for name, n in flow.effects.items() if name in model.infected)
        terms.append(Node("*", (parse(repr(count)), _in_full(parse(flow.rate), model))))
    return Node("+", tuple(terms[1:] or terms))
