"""The differential equations of a grouped model's flows, once for all members."""

from collections.abc import Mapping

from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.schema import Flow, ModelFile
from epiaudit.model.typeset import counted_term
from epiaudit.model.written.algebra import Algebra
from epiaudit.model.written.indexed import general
from epiaudit.model.written.indices import ZERO, Indices, index_and_shift

Renaming = Mapping[str, tuple[str, int]]  # for each index, another and the steps from it


def indexed_slopes(
    indexed: ModelFile, indices: Indices, full: Mapping[str, Node]
) -> dict[str, Node]:
    """The rate of change of each compartment such as S_i, and of each member that it does not fit.

    `full` has every member's own, against which the indexed ones are checked.
    """
    algebra, left = Algebra(), dict(full)
    slopes: dict[str, Node] = {}
    for name in general(indexed.compartments, indices):
        terms = tuple(term for flow in indexed.flows for term in _terms(name, flow, indices))
        slope = Node("+", terms) if terms else ZERO
        fitting, others = [], {}
        for choice in indices.choices(indices.of_name(name)):
            if (member := indices.name(name, choice) or "") in left:
                own = left.pop(member)
                if algebra.expand(indices.tree(slope, choice) or ZERO) == algebra.expand(own):
                    fitting.append(member)
                else:
                    others[member] = own
        slopes |= ({name: slope} if fitting else {}) | others
    return slopes | left


def _terms(name: str, flow: Flow, indices: Indices) -> list[Node]:
    """What a flow adds to the rate of change of a compartment with indices."""
    rate, terms = parse(flow.rate), []
    ends = [*((end, -count) for end, count in flow.sources), *flow.targets]
    used = [*(index for end, _ in ends for index in indices.of_name(end)), *indices.free(rate)]
    for end, count in ends:
        if indices.form(end) != indices.form(name):
            continue
        renaming = _renaming(end, name, indices)
        term = _renamed(rate, renaming)
        others = (renaming[i][0] for i in dict.fromkeys(used) if i not in indices.of_name(end))
        if summed := [Node("name", value=index) for index in others]:
            term = Node("sum", (term, *summed))
        terms.append(counted_term(term, count))
    return terms


def _renaming(end: str, name: str, indices: Indices) -> Renaming:
    """The exchange of indices that turns a flow's end, such as S_j or S_iplus1, into the name."""
    renaming = {index: (index, 0) for index in indices.members}
    for own, wanted in zip(end.split("_")[1:], name.split("_")[1:], strict=True):
        index, shift = index_and_shift(own)
        if index in renaming and wanted in renaming:
            holder = next(each for each, (new, _) in renaming.items() if new == wanted)
            renaming[holder] = renaming[index]
            renaming[index] = wanted, -shift
    return renaming


def _renamed(tree: Node, renaming: Renaming) -> Node:
    if tree.op != "name":
        return tree._replace(args=tuple(_renamed(arg, renaming) for arg in tree.args))
    stem, *parts = tree.value.split("_")
    if not parts:
        return Node("name", value=renaming.get(stem, [stem])[0])
    for place, (index, shift) in enumerate(map(index_and_shift, parts)):
        if index in renaming:
            new, steps = renaming[index][0], shift + renaming[index][1]
            parts[place] = new + (
                f"{'plus' if steps > 0 else 'minus'}{abs(steps)}" if steps else ""
            )
    return Node("name", value="_".join([stem, *parts]))
