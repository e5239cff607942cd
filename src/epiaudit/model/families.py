"""Names that share an ending, such as Infected_rural and Recovered_rural, for people to read."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from epiaudit.model.language.syntax import Node

LONG_ENDING = 12  # characters; a longer one that names share is shown as a number
ENDING = re.compile(r"(?<=[^_])_(?=[^_])|(?<=[A-Za-z])(?=\d+$)")


def families(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Each name as a stem and the longest ending that another name has too, or else no ending."""
    counts = Counter(ending for name in names for _, ending in _splits(name))
    return {
        name: next((split for split in _splits(name) if counts[split[1]] > 1), (name, ""))
        for name in names
    }


def _splits(name: str) -> Iterator[tuple[str, str]]:
    return ((name[: cut.start()], name[cut.end() :]) for cut in ENDING.finditer(name))


def long_endings(compartments: list[str]) -> list[str]:
    """The endings that names share, such as a region's, if any is too long to repeat."""
    endings = list(dict.fromkeys(end for _, end in families(compartments).values() if end))
    return endings if any(len(ending) > LONG_ENDING for ending in endings) else []


def without_ending(name: str, endings: list[str]) -> tuple[str, int]:
    """A name without its ending, and the number of that, counted from 1; 0 if it has none."""
    own = [ending for ending in endings if name[1:].endswith(f"_{ending}")]
    if not own:
        return name, 0
    ending = max(own, key=len)
    return name.removesuffix(f"_{ending}"), endings.index(ending) + 1


def short_name(name: str, endings: list[str]) -> Node:
    """A name as it is set: with the number of its ending raised, in place of that ending."""
    stem, number = without_ending(name, endings)
    parts = Node("name", value=stem), Node("name", value=f"({number})")
    return Node("^", parts) if number else parts[0]


def by_member(
    names: Iterable[str], groups: Mapping[str, Any]
) -> dict[str, dict[tuple[str, ...], str]]:
    """Names under their forms with indices, each by its members, in order.

    C_young_old is under "C_i_j", at ("young", "old"). A name is under itself unless
    every member has one.
    """
    group_of = {member: key for key, group in groups.items() for member in group.members}
    member = re.compile(f"_({'|'.join(sorted(group_of, key=len, reverse=True))})(?=_|$)")
    found: dict[str, dict[tuple[str, ...], str]] = {}
    for name in names:
        pieces = member.split(name) if groups else [name]
        members = tuple(pieces[1::2])
        unused = {key: itertools.cycle(group.indices) for key, group in groups.items()}
        pieces[1::2] = [f"_{next(unused[group_of[each]])}" for each in members]
        found.setdefault("".join(pieces), {})[members] = name
    folded: dict[str, dict[tuple[str, ...], str]] = {}
    for form, own in found.items():
        order = [groups[group_of[each]].members for each in next(iter(own))]
        if len(own) == math.prod(map(len, order)):
            folded[form] = {members: own[members] for members in itertools.product(*order)}
        else:  # such as beta_1 and beta_2 beside three groups that are numbered
            folded |= {name: {(): name} for name in own.values()}
    return folded
