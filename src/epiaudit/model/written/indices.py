"""Names and expressions with indices, and what they are for given members of the groups."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import COMPARISONS, Node, names_in, parse

if TYPE_CHECKING:
    from epiaudit.model.written.schema import Group

Choice = Mapping[str, int]  # for each index, the position of a member in its group
NEIGHBOUR = re.compile(r"\{\s*([A-Za-z]+)\s*([-+])\s*(\d+)\s*\}")  # as written: S_{i+1}
SHIFTED = re.compile(r"([A-Za-z]+)(plus|minus)(\d+)")  # as parsed: S_iplus1
ZERO = Node("number", value=Fraction(0))


def spelt(text: str) -> str:
    """A text in plain spelling, with a neighbour such as S_{i+1} as the name S_iplus1."""
    words = {"+": "plus", "-": "minus"}
    return NEIGHBOUR.sub(lambda found: found[1] + words[found[2]] + found[3], plain_spelling(text))


def index_and_shift(part: str) -> tuple[str, int]:
    """A part of a name as the index that it would be, and the steps to the member that it means."""
    found = SHIFTED.fullmatch(part)
    return (found[1], int(found[3]) * (1 if found[2] == "plus" else -1)) if found else (part, 0)


def index_words(tree: Node) -> set[str]:
    """All that could be an index in the names of a tree."""
    return {index_and_shift(part)[0] for name in names_in(tree) for part in name.split("_")}


class Indices:
    """The indices of a model's groups. `declared` are its names, as they are written."""

    def __init__(self, groups: Mapping[str, "Group"], declared: Collection[str] = ()) -> None:
        self.group = {index: name for name, each in groups.items() for index in each.indices}
        self.members = {index: groups[name].members for index, name in self.group.items()}
        self.declared = set(declared)
        self.forms: dict[str, dict[tuple[str, ...], str]] = {}  # the groups of each declared name
        for name in declared:
            blank, kinds = self.form(name)
            self.forms.setdefault(blank, {})[kinds] = name
        self.nodes = 0

    def of_name(self, name: str) -> list[str]:
        """The indices in a name, once each, in their order."""
        parts = (index_and_shift(part)[0] for part in name.split("_")[1:])
        return list(dict.fromkeys(part for part in parts if part in self.members))

    def form(self, name: str) -> tuple[str, tuple[str, ...]]:
        """A name with its indices blanked out, and the group of each."""
        stem, *parts = name.split("_")
        groups = [self.group.get(index_and_shift(part)[0]) for part in parts]
        blanked = ("*" if group else part for part, group in zip(parts, groups, strict=True))
        return "_".join([stem, *blanked]), tuple(filter(None, groups))

    def free(self, tree: Node) -> list[str]:
        """The indices of an expression that no sum() adds over. Raises InputError if an index is
        misused."""
        if tree.op == "sum":
            inside, summed = self.free(tree.args[0]) if tree.args else [], self.summed(tree)
            return [index for index in inside if index not in summed]
        if self.compares_members(tree):
            return names_in(tree)
        name = tree.value if tree.op == "name" else tree.op
        blank, kinds = self.form(name)
        if kinds and kinds not in (known := self.forms.get(blank, {kinds: name})):
            raise InputError(
                f"{name} has the indices of other groups than {min(known.values())}, as it is "
                "declared. Correct them."
            )
        inside = [index for arg in tree.args for index in self.free(arg)]
        return list(dict.fromkeys([*self.of_name(name), *inside]))

    def summed(self, call: Node) -> list[str]:
        """The indices that a sum() adds over."""
        indices = [arg.value for arg in call.args[1:]]
        if not indices or not self.members.keys() >= set(indices):
            raise InputError(
                "sum() takes a term and an index, as in sum(I_j, j). "
                f"Use one of: {', '.join(self.members)}."
            )
        return indices

    def compares_members(self, tree: Node) -> bool:
        """Whether a tree is a comparison of indices, such as i == j."""
        names = set(names_in(tree)) if tree.op in COMPARISONS else set()
        return bool(names) and names <= self.members.keys() - self.declared

    def choices(self, indices: Iterable[str], given: Choice | None = None) -> Iterator[Choice]:
        """Every choice of members for these indices, on top of those `given`."""
        ranges = {index: range(len(self.members[index])) for index in indices}
        self.spend(math.prod(map(len, ranges.values())))
        for positions in itertools.product(*ranges.values()):
            yield {**(given or {}), **dict(zip(ranges, positions, strict=True))}

    def spend(self, nodes: int) -> None:
        """Count what is written out, and raise InputError once that is over the limit."""
        self.nodes += nodes
        if self.nodes > limits.GROUPED_TERMS:
            raise InputError(
                f"written out for every member, the model is over the limit of "
                f"{limits.GROUPED_TERMS:,} terms. Use fewer members or indices."
            )

    def name(self, name: str, choice: Choice) -> str | None:
        """A name for the chosen members; None for a neighbour beyond the first or the last."""
        stem, *parts = name.split("_")
        for place, (index, shift) in enumerate(map(index_and_shift, parts)):
            if index in self.members:
                if not 0 <= choice[index] + shift < len(self.members[index]):
                    return None
                parts[place] = self.members[index][choice[index] + shift]
        return "_".join([stem, *parts])

    def every(self, name: str) -> list[str]:
        """The names of all members that a name stands for."""
        return list(filter(None, (self.name(name, c) for c in self.choices(self.of_name(name)))))

    def first(self, name: str) -> str:
        """The name of the first member that a name, or a neighbour, could stand for."""
        stem, *parts = name.split("_")
        firsts = (self.members.get(index_and_shift(part)[0], [part])[0] for part in parts)
        return "_".join([stem, *firsts])

    def meant_by(self, name: str) -> list[str]:
        """The members that somebody means by I_young, by I_i, or by I alone."""
        fuller = [each for each in self.declared if each.startswith(name + "_")]
        fuller = [
            each for each in fuller if set(each[len(name) + 1 :].split("_")) <= set(self.members)
        ]
        names = [name] if name in self.declared or not fuller else fuller
        return [member for each in names for member in self.every(each)]

    def tree(self, tree: Node, choice: Choice) -> Node | None:
        """An expression for the chosen members, with its sums written out.

        A term with a neighbour that does not exist is left out. None means that nothing is left.
        """
        self.spend(1)
        if tree.op == "number":
            return tree
        if tree.op == "name":
            name = self.name(tree.value, choice)
            return Node("name", value=name) if name else None
        if self.compares_members(tree):
            return _with_positions(tree, choice)
        if tree.op == "sum":
            args = [self.tree(tree.args[0], c) for c in self.choices(self.summed(tree), choice)]
        else:
            args = [self.tree(arg, choice) for arg in tree.args]
        kept = tuple(filter(None, args))
        if tree.op in ("+", "sum"):
            return Node("+", kept) if len(kept) > 1 else next(iter(kept), None)
        if len(kept) < len(args) and tree.op in ("*", "/", "-", "^", "delay"):
            return None
        op = self.name(tree.op, choice)  # S_i(t - tau) is a call too
        return Node(op, tuple(arg or ZERO for arg in args)) if op else None

    def require_given(self, text: str, given: Collection[str]) -> Node:
        """The tree of an expression. Raises InputError if it has a free index that is not given."""
        tree = parse(spelt(text))
        if loose := [index for index in self.free(tree) if index not in given]:
            raise InputError(
                f"the index {loose[0]} stands for no member here. Add over it, as in "
                f"sum(x_{loose[0]}, {loose[0]}), or put it in the name on the left."
            )
        return tree


def _with_positions(tree: Node, choice: Choice) -> Node:
    """A tree with each index as the position of its member, counted from 1."""
    if tree.op == "name":
        return Node("number", value=Fraction(choice[tree.value] + 1))
    return tree._replace(args=tuple(_with_positions(arg, choice) for arg in tree.args))
