"""A model with flows added, so that a plain search for equilibria answers a harder question."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from epiaudit.model.model import Model
from epiaudit.model.schema import Flow


@dataclass(frozen=True, eq=False)
class StandIn(Model):
    """It has the compartments and the parameters of its `original`."""

    original: Model | None = None
    kept: tuple[tuple[str, ...], ...] = ()  # compartments whose totals the added flows hold


def stand_in(
    model: Model,
    flows: Sequence[Flow],
    definitions: Mapping[str, str],
    kept: tuple[tuple[str, ...], ...] = (),
) -> StandIn:
    """A stand-in for the model, with these flows and these further definitions."""
    other = model.redeclared(
        flows=list(flows), definitions={**model.declared.definitions, **definitions}
    )
    parts = {field.name: getattr(other, field.name) for field in fields(Model)}
    return StandIn(**parts, original=model, kept=kept)


def net_change(flows: Sequence[Flow], weights: Mapping[str, float]) -> str:
    """The text of the rate at which the flows change a weighted total of compartments."""
    terms = [f"({gain:.15g})*({flow.rate})" for flow in flows if (gain := gain_of(flow, weights))]
    return " + ".join(terms) or "0"


def gain_of(flow: Flow, weights: Mapping[str, float]) -> float:
    """What one event of the flow adds to a weighted total of compartments."""
    return sum(weights.get(name, 0) * change for name, change in flow.effects.items())
