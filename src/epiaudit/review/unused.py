"""Parameters that have no effect, whatever the values of the others."""

from collections.abc import Collection, Iterator, Mapping

from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.model import Model
from epiaudit.review.expanded import Expanded
from epiaudit.review.remarks import Finding, listed


def unused(model: Model, observed: Collection[str] = ()) -> Iterator[Finding]:
    """Each parameter with a value of its own that nothing follows from.

    `observed` has the names that are looked at from outside the model, as by a figure.
    """
    felt = _felt(model, observed)
    formulas = {name: parse(text) for name, text in model.declared.definitions.items()} | model.ties
    rates = [*(flow.rate for flow in model.declared.flows), *model.writing.equations.values()]
    in_rates = _needed({name for text in rates for name in names_in(parse(text))}, formulas)
    excused = {*felt, *model.ties, *model.writing.implicit, *_records(model)}
    for name in (name for name in model.parameters if name not in excused):
        if name in in_rates:
            reason = "it cancels out of the equations"
        elif users := [user for user, tree in formulas.items() if name in names_in(tree)]:
            reason = f"it is used only in {listed(users)}, on which no equation depends"
        elif name in model.changing:
            reason = "it changes in time, but no equation uses it"
        else:
            reason = "no equation depends on it"
        yield Finding("unused", name, f"The parameter {name} has no effect: {reason}.")


def _records(model: Model) -> set[str]:
    """The parameters in which a change notes the time or the state, as a counter would."""
    settings = (pair for change in model.declared.changes for pair in change.set.items())
    varying = {"t", *model.compartments, *model.declared.definitions}
    return {name for name, text in settings if varying.intersection(names_in(parse(text)))}


def _felt(model: Model, observed: Collection[str]) -> set[str]:
    """The names that the course of the model, its R0 or what is observed of it depends on."""
    declared, expanded = model.declared, Expanded(model)

    def names_of(*texts: str) -> set[str]:
        sums = (expanded.algebra.expand(parse(text)) for text in texts if text)
        return set().union(*map(expanded.names_in, sums))

    felt = {*model.compartments, *observed}.union(*map(expanded.names_in, expanded.slopes.values()))
    felt |= names_of(declared.period, *declared.disease_free.values(), *observed)
    for entry in declared.compartments.values():
        felt |= names_of(entry.initial, entry.size)
    # A parameter that changes is not written out, and takes its values from several places.
    sources = {name: set(names_in(tie)) for name, tie in model.ties.items()}
    sources = {name: names_of(*used) for name, used in sources.items() if name in model.changing}
    for change in declared.changes:
        for name, text in change.set.items():
            used = names_of(text, change.at, change.every, change.when)
            sources.setdefault(name, set()).update(used)
    while more := set().union(*(sources.get(name, ()) for name in felt)) - felt:
        felt |= more
    return felt


def _needed(names: set[str], formulas: Mapping[str, Node]) -> set[str]:
    """The names, and all that their formulas use."""
    while more := {n for name in names & formulas.keys() for n in names_in(formulas[name])} - names:
        names = names | more
    return names
