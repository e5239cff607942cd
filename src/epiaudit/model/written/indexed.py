"""A grouped model as people read it: once, with its indices. No analysis uses this."""

from collections.abc import Iterable, Mapping
from typing import Any

from epiaudit.errors import InputError
from epiaudit.files.document import Document, Key
from epiaudit.model.language.syntax import names_in
from epiaudit.model.model import Model
from epiaudit.model.schema import Compartment, ModelFile, as_text
from epiaudit.model.written.equations import trees, with_flows
from epiaudit.model.written.flows import inferred_flows
from epiaudit.model.written.groups import Spread, counted, in_long_form, is_table
from epiaudit.model.written.indices import Indices, spelt
from epiaudit.model.written.schema import WrittenFile
from epiaudit.model.written.times import without_arguments


def indexed_file(document: Document, spread: Spread) -> WrittenFile:
    """The entries of a file that has no mistake, with their indices.

    What is listed by member has an entry for each member. Compartments are only named.
    """
    data = document.data

    def once(key: Key, entries: Mapping[str, Any], by_member: Mapping[str, Any]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for name, entry in entries.items():
            value = in_long_form("parameters", entry)["value"] if key == ("parameters",) else entry
            if _is_listed(value):
                own = (m for m in by_member if document.as_written((*key, m)) == (*key, name))
                result |= {member: by_member[member] for member in own}
            else:
                result[spelt(name)] = spelt(as_text(value))
        return result

    result: dict[str, Any] = {
        "compartments": dict.fromkeys(map(spelt, data["compartments"]), {}),
        "parameters": {},
        "flows": list(map(_flow, data.get("flows") or ())),
        "changes": [],
    }
    for key in ("parameters", "definitions", "equations", "new_infections", "disease_free"):
        result[key] = once((key,), data.get(key) or {}, spread.data.get(key) or {})
    for number, change in enumerate(data.get("changes") or ()):
        if any(map(_is_listed, change["set"].values())):
            copies = enumerate(spread.data["changes"])
            own = "changes", number
            result["changes"] += [
                c for i, c in copies if document.as_written(("changes", i)) == own
            ]
        else:
            times = {k: spelt(as_text(change[k])) for k in ("at", "every", "when") if change.get(k)}
            result["changes"].append(change | times | {"set": once((), change["set"], {})})
    written = WrittenFile.model_validate(result)
    varying = {*spread.data["compartments"], *(spread.data.get("definitions") or ())}
    return without_arguments(written, lambda name: spread.indices.first(name) in varying)


def _is_listed(value: Any) -> bool:
    return isinstance(value, list | dict) or is_table(value)


def _flow(flow: dict[str, Any]) -> dict[str, Any]:
    ends = {key: dict(counted(flow[key]) or ()) for key in ("from", "to") if flow.get(key)}
    return flow | ends | {"rate": spelt(as_text(flow["rate"]))}


def indexed_flows(written: WrittenFile, indices: Indices, model: Model) -> ModelFile:
    """An `indexed_file` as flows, with a compartment for each name that a flow starts or ends in,
    such as S_i, S_iplus1 or S_young. Of compartments, only the mark `infected` is kept."""
    declared = _from_equations(written, indices, model) if written.equations else written.plain()
    ends = [name for flow in declared.flows for name, _ in (*flow.sources, *flow.targets)]
    names = dict.fromkeys([*general(written.compartments, indices), *ends])
    compartments = {
        name: Compartment(infected=indices.first(name) in model.infected) for name in names
    }
    return declared.model_copy(update={"compartments": compartments})


def general(names: Iterable[str], indices: Indices) -> list[str]:
    """The names, less each that only picks out some members of another, as S_young does of S_i."""
    members = {name: set(indices.every(name)) for name in names}
    return [name for name in members if not any(members[name] < each for each in members.values())]


def _from_equations(written: WrittenFile, indices: Indices, model: Model) -> ModelFile:
    """The flows of the indexed equations, in which a sum() is one factor and the first member
    gives the values."""
    slopes, definitions = trees(written.equations), trees(written.definitions)
    used = (name for tree in (*slopes.values(), *definitions.values()) for name in names_in(tree))
    firsts = {name: indices.first(name) for name in (*slopes, *used)}
    known = model.values | model.initial
    settings: dict[str, Any] = {
        "definitions": definitions,
        "compartments": [name for name, first in firsts.items() if first in model.initial],
        "infected": [name for name, first in firsts.items() if first in model.infected],
        "values": {name: known[first] for name, first in firsts.items() if first in known},
        "constants": [n for n, f in firsts.items() if f in model.values.keys() - model.changing],
    }
    try:
        found = inferred_flows(slopes, new_infections=trees(written.new_infections), **settings)
    except InputError:  # the new infections were given with other sums or indices
        found = inferred_flows(slopes, **settings)
    return with_flows(written, found)
