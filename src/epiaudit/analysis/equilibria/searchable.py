"""The plain system whose roots are a model's equilibria, whatever else the model has."""

import warnings

from epiaudit.analysis.equilibria.shares import in_shares, self_reproducing, unsteady
from epiaudit.analysis.equilibria.transit import laws_with_transit, with_transit
from epiaudit.analysis.points import Points, require_autonomous
from epiaudit.analysis.populations import varies_in_time
from epiaudit.errors import ModelWarning
from epiaudit.model.frozen import repeats_changes
from epiaudit.model.stand_in import StandIn


def searchable(batch: Points) -> Points:
    """The rows, which have the same parameters at zero, in a model that a search for roots suits.

    Raises Undefined if time keeps the model from rest.
    """
    if isinstance(batch.model, StandIn):
        return batch
    if varies_in_time(batch):
        require_autonomous(batch.model)
    if repeats_changes(batch.model):
        batch.model.refuse_events("the search for equilibria")
    if unsteady(batch).any():
        batch.model.refuse_delays("the search for the shares of a growing or shrinking population")
        return batch.of_model(in_shares(batch.model, self_reproducing(batch)))
    if laws := laws_with_transit(batch):
        return batch.of_model(with_transit(batch.model, laws))
    return batch


def warn_of_shares(batch: Points) -> None:
    """Warn if the equilibria of some row are those of its shares."""
    if unsteady(batch).any():
        warnings.warn(
            "The population grows or shrinks for ever. Its shares come to rest, and are shown as "
            "parts of its initial size.",
            ModelWarning,
            stacklevel=3,
        )
