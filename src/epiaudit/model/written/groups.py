"""Write out a model that has `groups`, with an entry for each member."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from epiaudit.errors import InputError, require_known
from epiaudit.files.cells import SUFFIXES
from epiaudit.files.document import Document, Key, Schema
from epiaudit.model.language.syntax import parse, unparse
from epiaudit.model.schema import Compartment, Parameter, as_text
from epiaudit.model.written.indices import ZERO, Choice, Indices, spelt
from epiaudit.model.written.member_tables import read_values
from epiaudit.model.written.schema import Group, Grouped, TableOfValues

# The sections whose entries have a long form, with the key that the short form stands for.
LONG_FORMS: dict[str, tuple[type[Schema], str]] = {
    "compartments": (Compartment, "initial"),
    "parameters": (Parameter, "value"),
}
NAMED = (*LONG_FORMS, "definitions", "equations", "new_infections", "disease_free")


class Spread(NamedTuple):
    """A grouped model's data with no index left, and how it came about."""

    data: dict[str, Any]
    groups: dict[str, Group]
    indices: Indices
    files: tuple[str, ...]  # of values, as the model's file names them


def spread(document: Document) -> Spread:
    """The document's data for every member. Its `origins` gain the key that each entry comes from.
    Raises InputError with every mistake in the use of groups."""
    data = document.data
    grouped = document.validate(Grouped, {"groups": data["groups"]})
    groups = grouped.groups if grouped else {}
    _check_indices(groups, document)
    document.finish()
    sections = (data.get(key) for key in (*LONG_FORMS, "definitions"))
    declared = [spelt(str(name)) for each in sections if isinstance(each, dict) for name in each]
    spreader = _Spreader(document, Indices(groups, declared))
    result = {key: spreader.section(key, value) for key, value in data.items() if key != "groups"}
    document.finish()
    document.origins |= spreader.origins
    return Spread(result, groups, spreader.indices, tuple(dict.fromkeys(spreader.files)))


def _check_indices(groups: dict[str, Group], document: Document) -> None:
    seen = {
        member: f"a member of {name}" for name, each in groups.items() for member in each.members
    }
    for name, group in groups.items():
        for index in group.indices:
            if index in seen:
                message = f"'{index}' is also {seen[index]}. Choose another index."
                document.complain(("groups", name, "indices"), message)
            seen[index] = f"an index of {name}"


def is_table(value: Any) -> bool:
    """Whether a value names a file of values."""
    if isinstance(value, dict):
        return "file" in value
    return isinstance(value, str) and value.lower().endswith(SUFFIXES)


def in_long_form(section: str, entry: Any) -> dict[str, Any]:
    """A compartment or a parameter with its keys, however it was written."""
    schema, main = LONG_FORMS[section]
    is_long = isinstance(entry, dict) and (not entry or not entry.keys().isdisjoint(schema.keys()))
    return entry if is_long else {main: entry}


class _Spreader:
    """Data that has the wrong form is passed on as it is, for the schema to refuse."""

    def __init__(self, document: Document, indices: Indices) -> None:
        self.document, self.indices = document, indices
        self.origins: dict[Key, Key] = {}
        self.files: list[str] = []

    def section(self, key: str, value: Any) -> Any:
        """One section of the file, for every member."""
        if key in NAMED:
            return self.named(value, (key,), (key,), {})
        if key in ("flows", "changes") and isinstance(value, list):
            entries: list[Any] = []
            for number, entry in enumerate(value):
                copies = self.flows if key == "flows" else self.changes
                for copy in (
                    copies(entry, number, len(entries)) if isinstance(entry, dict) else [entry]
                ):
                    self.origins[key, len(entries)] = key, number
                    entries.append(copy)
            return entries
        return value

    def named(self, entries: Any, key: Key, new_key: Key, given: Choice) -> Any:
        """Entries by name, for every member. One with fewer indices, such as S_young or C_i_i,
        overrules one with more."""
        if not isinstance(entries, dict):
            return entries
        found: dict[str, dict[int, tuple[str, Any]]] = {}  # by the number of indices
        for written, entry in entries.items():
            name = spelt(str(written))
            own = [index for index in self.indices.of_name(name) if index not in given]
            with self.document.checking(*key, written):
                if key[0] in LONG_FORMS:
                    values = self.long_entries(str(key[0]), entry, own)
                else:
                    values = self.values(entry, own, given)
                for choice, value in zip(self.indices.choices(own, given), values, strict=True):
                    if (member := self.indices.name(name, choice)) is None:
                        continue
                    first, _ = found.setdefault(member, {}).setdefault(len(own), (written, value))
                    if first != written:
                        raise InputError(f"gives {member}, and so does {first}. Keep one.")
        result: dict[str, Any] = {}
        for member, rivals in found.items():
            for _, (written, value) in sorted(rivals.items(), reverse=True):
                result[member] = result.get(member, {}) | value if key[0] in LONG_FORMS else value
                self.origins[*new_key, member] = *key, written
        return result

    def long_entries(self, section: str, entry: Any, own: list[str]) -> list[dict[str, Any]]:
        """A compartment or a parameter, for each choice of members."""
        entry = in_long_form(section, entry)
        keys = [key for key in (LONG_FORMS[section][1], "size") if entry.get(key) is not None]
        spread_out = {key: self.values(entry[key], own, {}) for key in keys}
        return [
            entry | {key: values[number] for key, values in spread_out.items()}
            for number, _ in enumerate(self.indices.choices(own))
        ]

    def values(self, value: Any, own: list[str], given: Choice) -> list[Any]:
        """A value for each choice of members of the indices `own`, in their order."""
        if is_table(value) and own:
            return self.table(value, own)
        if is_table(value) or isinstance(value, list | dict):
            if not own:
                raise InputError(
                    "has several values where one belongs. Give the name an index for each "
                    "level, as in N_i or C_i_j."
                )
            parts = enumerate(self.by_member(value, own[0]))
            return [
                v for at, part in parts for v in self.values(part, own[1:], {**given, own[0]: at})
            ]
        choices = list(self.indices.choices(own, given))
        if not isinstance(text := as_text(value), str):
            return [value] * len(choices)
        tree = self.indices.require_given(text, choices[0])
        copies = (self.indices.tree(tree, choice) or ZERO for choice in choices)
        return [spelt(text) if copy == tree else unparse(copy) for copy in copies]

    def by_member(self, value: list[Any] | dict[str, Any], index: str) -> list[Any]:
        """A list, or a mapping by member, as a list in the order of the members."""
        members, group = self.indices.members[index], self.indices.group[index]
        if isinstance(value, dict):
            named = {spelt(str(member)): part for member, part in value.items()}
            for member in named:
                require_known(member, members, f"member of {group}")
            if missing := [member for member in members if named.get(member) is None]:
                raise InputError(f"has no value for {', '.join(missing)}. Give one for each.")
            return [named[member] for member in members]
        if len(value) != len(members) or None in value:
            raise InputError(
                f"has a list of {len(value) - value.count(None)}, but {group} has {len(members)} "
                "members. Give one for each, and write decimals with a point."
            )
        return value

    def table(self, value: Any, own: list[str]) -> list[str]:
        """The numbers in a file, for each choice of members."""
        part = Document("")
        table = part.validate(TableOfValues, value if isinstance(value, dict) else {"file": value})
        if table is None or part.problems:
            raise InputError(part.problems[0].lstrip(": "))
        self.files.append(table.file)
        path = Path(self.document.source).parent / table.file
        found = read_values(path, [self.indices.members[i] for i in own], table.column, table.sheet)
        return [found[key] for key in sorted(found)]

    def flows(self, flow: dict[str, Any], number: int, _: int) -> Iterator[dict[str, Any]]:
        """A flow for each choice of members of the indices in it."""
        ends = {key: counted(flow[key]) for key in ("from", "to") if flow.get(key) is not None}
        if not isinstance(text := as_text(flow.get("rate")), str) or None in ends.values():
            yield flow
            return
        with self.document.checking("flows", number, "rate"):
            rate = parse(spelt(text))
            names = (name for counts in ends.values() for name, _ in counts or ())
            used = [
                *(i for name in names for i in self.indices.of_name(name)),
                *self.indices.free(rate),
            ]
            for choice in self.indices.choices(dict.fromkeys(used)):
                own = {key: self.ends(counts or [], choice) for key, counts in ends.items()}
                tree = self.indices.tree(rate, choice)
                is_to_itself = own.get("from") == own.get("to") and ends.get("from") != ends.get(
                    "to"
                )
                if tree and all(own.get("from", {})) and not is_to_itself:
                    own.get("to", {}).pop("", None)  # from the last member, they leave the model
                    if any(own.values()) or not ends:
                        yield flow | own | {"rate": spelt(text) if tree == rate else unparse(tree)}

    def ends(self, counts: list[tuple[str, Any]], choice: Choice) -> dict[str, Any]:
        """One side of a flow for the chosen members. A neighbour that does not exist is ''."""
        ends: dict[str, Any] = {}
        for name, count in counts:
            member = self.indices.name(name, choice) or ""
            ends[member] = f"{ends[member]} + {count}" if member in ends else count
        return ends

    def changes(self, change: dict[str, Any], number: int, first: int) -> Iterator[dict[str, Any]]:
        """A change, or one for each member if its time or condition has an index."""
        trees, free = {}, []
        for key in ("at", "every", "when"):
            with self.document.checking("changes", number, key):
                if isinstance(text := as_text(change.get(key)), str):
                    trees[key] = parse(spelt(text))
                    free += self.indices.free(trees[key])
        for place, choice in enumerate(self.indices.choices(dict.fromkeys(free)), first):
            copy = dict(change)
            for key, tree in trees.items():
                with self.document.checking("changes", number, key):
                    if (own := self.indices.tree(tree, choice) or ZERO) != tree:
                        copy[key] = unparse(own)
            if "set" in change:
                keys = ("changes", number, "set"), ("changes", place, "set")
                copy["set"] = self.named(change["set"], *keys, choice)
            yield copy


def counted(ends: Any) -> list[tuple[str, Any]] | None:
    """One side of a flow as names with their counts; None if it has no such form."""
    if isinstance(ends, dict):
        return [(spelt(str(name)), count) for name, count in ends.items()]
    names = ends if isinstance(ends, list) else [ends]
    return (
        [(spelt(name), "1") for name in names] if all(isinstance(n, str) for n in names) else None
    )
