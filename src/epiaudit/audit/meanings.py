"""What an author may mean by a statement, beyond its letter. Each is tried before it is refuted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.populations import populations
from epiaudit.audit.case import Case
from epiaudit.errors import InputError, Undefined
from epiaudit.model.derive import derive, initial_expressions, symbol
from epiaudit.model.model import Model
from epiaudit.model.scope import (
    AT_DISEASE_FREE,
    FROM_THE_START,
    calls,
    free_names,
    parameters_in,
    taken_at,
    treats_compartments_as_variables,
)
from epiaudit.model.syntax import Node, parse, unparse, walk

ROUNDED_TOTAL = 0.02  # how far the initial values may be from the total that they stand for
Group = tuple[Node, ...]  # expressions that are compared with one another
Place = Callable[[Node], Node]  # turns a compartment's name into its value at some state


class Version(NamedTuple):
    """A statement under some assumptions, which `case` lists."""

    case: Case
    groups: list[Group]

    @property
    def trees(self) -> list[Node]:
        return [tree for group in self.groups for tree in group]

    @property
    def calls(self) -> set[str]:
        return set().union(*(calls(self.case.written_out(tree)) for tree in self.trees))

    @property
    def compartments(self) -> set[str]:
        """Those that it needs values for."""
        model = self.case.model
        each = (free_names(self.case.written_out(tree), model) for tree in self.trees)
        return set().union(*each) & model.initial.keys()


def general_versions(version: Version, printed: Sequence[Node]) -> list[Version]:
    """A statement about all values: as it stands, then with ever more taken for granted."""
    starts = [version, *with_tidy_start(version)]
    special = [each for start in starts for each in special_cases(start, printed)]
    return sorted([*starts, *special], key=lambda each: len(each.case.model.held))


# Special cases.


def special_cases(version: Version, printed: Sequence[Node]) -> Iterator[Version]:
    """With the parameters held that the claim or its scenario sets, and the paper leaves out.

    First only those that are switched off, or fully on, and then all of them.
    """
    case, model = version.case, version.case.model
    scenario = case.paper.scenario(case.claim.scenario)[1]
    readings = case.paper.declared.readings
    reading = readings[case.reading or next(iter(readings))].parameters if readings else {}
    named = set().union(*(parameters_in(case.written_out(tree), model) for tree in printed))
    given = {*scenario.parameters, *reading, *case.claim.parameters} - named - model.ties.keys()
    if always := case.claim.always:
        given -= {*always.over, *always.ranges, *case.claim.parameters}  # varied, or held already
    left_out = [name for name in model.parameters if name in given]
    switches = [n for n in left_out if model.values[n] in (0, *model.declared.parameters[n].range)]
    # A theorem that names no parameter is about all of them, wherever its scenario is.
    for names in dict.fromkeys(map(tuple, [switches, left_out if named or not always else []])):
        if names:
            values = ", ".join(f"{name} = {float(model.values[name]):.6g}" for name in names)
            words = f"with {values} held, which the printed form leaves out"
            yield version._replace(case=case.assuming(words, model=model.holding(names)))


# Initial values that stand for a total.


def with_tidy_start(version: Version) -> Iterator[Version]:
    """With each population starting at the N, or the round number, that it all but adds up to."""
    case, model = version.case, version.case.model
    uses_start = bool(version.compartments or version.calls & set(FROM_THE_START))
    labels, names = populations(case.quantities.batch), np.array(model.compartments)
    initial, words = {}, []
    for members in (names[labels == label].tolist() for label in np.unique(labels)):
        if (uses_start or not _is_recruited(model, members)) and (total := _meant(model, members)):
            largest = max(members, key=model.initial.__getitem__)
            others = (model.declared.compartments[n].initial for n in members if n != largest)
            initial[largest] = " - ".join([total, *(f"({text})" for text in others)])
            words.append(f"{' + '.join(members)} = {total}")
    if initial:
        with suppress(InputError):
            tidy = model.override(initial=initial)
            assumption = f"with the initial values taken to add up to {', '.join(words)}"
            yield version._replace(case=case.assuming(assumption, model=tidy))


def _is_recruited(model: Model, members: list[str]) -> bool:
    """Whether an inflow of its own, and not the start, sets the size of a population."""
    equations = derive(model)
    return any(
        flow.source is None and flow.target in members and not rate.has(*equations.states)
        for flow, rate in zip(model.declared.flows, equations.rates, strict=True)
        if rate.xreplace({symbol(n): v for n, v in model.values.items() if not v}) != 0
    )


def _meant(model: Model, members: list[str]) -> str:
    """The total that the initial values stand for, or "" if that is just what they add up to."""
    equations = derive(model)
    starts = dict(zip(model.compartments, initial_expressions(model), strict=True))
    formula = sp.expand(sp.Add(*(starts[name] for name in members)))
    total = float(sum(model.initial[name] for name in members))
    if total <= 0 or formula.is_Symbol:
        return ""

    def divides(name: str) -> bool:
        meetings = (r for r in equations.rates if len(r.free_symbols & {*equations.states}) > 1)
        return any(sp.denom(rate).has(symbol(name)) for rate in meetings)

    def distance(text: str) -> float:
        return abs(float(model.values.get(text, text)) / total - 1)

    sizes = [name for name in model.parameters if name.startswith("N") or divides(name)]
    one_digit = f"{float(f'{total:.1g}'):.15g}"
    for text in (*sorted(sizes, key=distance), one_digit):
        if distance(text) <= ROUNDED_TOTAL:
            same = sp.expand((formula - equations.read(text)).xreplace(equations.ties)) == 0
            return "" if same else text
    return ""


# Totals such as N = S + I + R, which have a value only at some state.


def pinned(version: Version, printed_first: bool = False) -> list[Version]:
    """With each definition taken at the state that the rest of its statement is about.

    With `printed_first`, the first of each group is printed, and may name compartments too. The
    second version, if any, takes the disease-free total for that of an endemic state.
    """
    case, versions = version.case, []
    places = [_places(case, group, printed_first) for group in version.groups]
    for choice in range(max(map(len, places))):
        groups, words = [], []
        for group, own in zip(version.groups, places, strict=True):
            if own:
                place, where = own[min(choice, len(own) - 1)]
                words.append(f"with {', '.join(_needing_a_state(case, group))} taken {where}")
                group = tuple(_taken(case, tree, place) for tree in group)
            groups.append(group)
        versions.append(Version(case.assuming("; ".join(dict.fromkeys(words))), groups))
    return versions or [version]


def with_disease_free_totals(version: Version) -> Iterator[Version]:
    """With N = S + I + R standing for the size of the population without infection."""
    case, definitions = version.case, version.case.model.declared.definitions
    names = [name for name in _needing_a_state(case, tuple(version.trees)) if name in definitions]
    if names:
        totals = {name: _taken(case, parse(name), _call("dfe")) for name in names}
        words = f"with {', '.join(names)} taken at the disease-free state"
        yield version._replace(
            case=case.assuming(words, notation={**case.formulas.notation, **totals})
        )


def _needing_a_state(case: Case, group: Group) -> list[str]:
    """The definitions and compartments that a group needs a state for, through any notation."""
    notation = case.formulas.notation

    def names(tree: Node) -> Iterator[str]:
        if tree.op == "name" and tree.value in notation:
            yield from names(notation[tree.value])
        elif tree.op == "name" and Version(case, [(tree,)]).compartments:
            yield tree.value
        elif tree.op not in (*AT_DISEASE_FREE, *FROM_THE_START, "endemic"):
            yield from (name for arg in tree.args for name in names(arg))

    return list(dict.fromkeys(name for tree in group for name in names(tree)))


def _call(function: str, *more: Node) -> Place:
    return lambda name: Node(function, (name, *more))


def _places(case: Case, group: Group, printed_first: bool) -> list[tuple[Place, str]]:
    """The states at which the group may be meant, each with its description."""
    model, whole = case.model, [case.written_out(tree) for tree in group]
    ours = group[1:] if printed_first else group
    if (
        not Version(case, [group]).compartments
        or any(treats_compartments_as_variables(tree, model) for tree in whole)
        or model.initial.keys() & set(_needing_a_state(case, ours))
    ):
        return []
    used = Version(case, [ours]).calls
    times = {node.args[1] for tree in whole for node in walk(tree) if node.op == "state"}
    healthy = _call("dfe"), "at the disease-free state"
    if "endemic" in used:
        return [(_call("endemic"), "at that equilibrium"), healthy]
    if len(times) == 1:
        [time] = times
        return [(_call("state", time), f"at t = {unparse(time)}")]
    if used & set(AT_DISEASE_FREE) and not times:
        return [healthy]
    is_single = not (printed_first or case.claim.always)  # about the paper's values alone
    if "initial" in used or (is_single and _is_a_constant_total(case, group)):
        return [(_call("initial"), "at the start")]
    return []


def _is_a_constant_total(case: Case, group: Group) -> bool:
    """Whether the definitions are the same at the start and in the disease-free state."""
    with suppress(Undefined):
        tests = (
            Node("==", tuple(_taken(case, parse(name), _call(at)) for at in ("initial", "dfe")))
            for name in _needing_a_state(case, group)
        )
        return all(case.quantities.estimate(test).holds.all() for test in tests)
    return False


def _taken(case: Case, tree: Node, place: Place) -> Node:
    return taken_at(tree, place, case.model, case.formulas.notation)
