"""What an author may mean by a statement, beyond its letter. Each is tried before it is refuted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from epiaudit.analysis.equilibria.shares import self_reproducing, unsteady
from epiaudit.audit.case import Case
from epiaudit.audit.fairness.region import free_parameters
from epiaudit.audit.fairness.totals import with_tidy_totals
from epiaudit.errors import Undefined
from epiaudit.model.degrees import is_share
from epiaudit.model.language.syntax import Node, parse, unparse, walk
from epiaudit.model.quantities import TABLE
from epiaudit.model.scope import (
    AT_DISEASE_FREE,
    FROM_THE_START,
    calls,
    free_names,
    parameters_in,
    taken_at,
    treats_compartments_as_variables,
)

Group = tuple[Node, ...]  # expressions that are compared with one another
Place = Callable[[Node], Node]  # turns a compartment's name into its value at some state


class Version(NamedTuple):
    """A statement under some assumptions, which `case` lists."""

    case: Case
    groups: list[Group]

    @property
    def trees(self) -> list[Node]:
        """The expressions of every group, in one list."""
        return [tree for group in self.groups for tree in group]

    @property
    def calls(self) -> set[str]:
        """The functions and operators that it uses, once its notation and definitions are
        written out."""
        return set().union(*(calls(self.case.written_out(tree)) for tree in self.trees))

    @property
    def compartments(self) -> set[str]:
        """The compartments that it needs values for."""
        model = self.case.model
        each = (free_names(self.case.written_out(tree), model) for tree in self.trees)
        return set().union(*each) & model.initial.keys()


def general_versions(version: Version, printed: Sequence[Node]) -> list[Version]:
    """The versions of a statement about all values: as it stands, then with ever more parameters
    held. `printed` has the forms that the paper prints."""
    starts = [version, *tidied(version)]
    special = [each for start in starts for each in special_cases(start, printed)]
    return sorted([*starts, *special], key=lambda each: len(each.case.model.held))


def special_cases(version: Version, printed: Sequence[Node]) -> Iterator[Version]:
    """Versions that hold the parameters which the claim or its scenario sets and the `printed`
    forms leave out.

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
    choices = [switches, left_out] if named or not always else [switches]
    for names in dict.fromkeys(map(tuple, choices)):
        if names:
            values = ", ".join(f"{name} = {float(model.values[name]):.6g}" for name in names)
            words = f"with {values} held, which the printed form leaves out"
            yield version._replace(case=case.assuming(words, model=model.holding(names)))


def without_unused_features(case: Case) -> Case | None:
    """The case with the parameters set to zero that the model has at zero and the paper leaves
    out. None if there are none."""
    claim, model = case.claim, case.model
    forms = (case.written_out(parse(text)) for text in claim.printed_forms)
    named = set().union(*(parameters_in(tree, model) for tree in forms))
    if claim.always and not named:
        return None
    named |= {*claim.always.over, *claim.always.ranges} if claim.always else set()
    zeros = {n: "0" for n in free_parameters(case) if model.values[n] == 0 and n not in named}
    claim = claim.model_copy(update={"parameters": claim.parameters | zeros})
    return replace(case, claim=claim) if zeros else None


def tidied(version: Version) -> Iterator[Version]:
    """The version with each population at the N, or the round number, that it all but adds up
    to, if that changes anything."""
    uses_start = bool(version.compartments or version.calls & set(FROM_THE_START))
    if tidy := with_tidy_totals(version.case, uses_start):
        yield version._replace(case=tidy)


def pinned(version: Version, printed_first: bool = False) -> list[Version]:
    """Versions with each definition taken at the state that the rest of its statement is about.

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
            groups.append(tuple(_as_shares(case, tree) for tree in group))
        versions.append(Version(case.assuming("; ".join(dict.fromkeys(words))), groups))
    groups = [tuple(_as_shares(case, tree) for tree in group) for group in version.groups]
    return versions or [Version(case, groups)]


def _as_shares(case: Case, tree: Node) -> Node:
    """The tree with each ratio such as endemic(I)/endemic(N) inside one endemic(), if the
    population has no size at rest, so that only that ratio has a value."""
    if "endemic" not in calls(whole := case.written_out(tree)):
        return tree
    if not unsteady(case.quantities.batch).any():
        return tree
    groups = self_reproducing(case.quantities.batch)

    def unwrapped(node: Node) -> Node:
        if node.op == "endemic":
            return node.args[0]
        return node if node.op in TABLE else node._replace(args=tuple(map(unwrapped, node.args)))

    def gathered(node: Node) -> Node:
        is_placed = "endemic" in calls(node) and not Version(case, [(node,)]).compartments
        if node.op == "*" and is_placed and is_share(unwrapped(node), groups):
            return Node("endemic", (unwrapped(node),))
        return node._replace(args=tuple(map(gathered, node.args)))

    return gathered(whole)


def with_disease_free_totals(version: Version) -> Iterator[Version]:
    """The version in which N = S + I + R stands for the population without infection, if it uses
    such a definition."""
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
    """The place that wraps a compartment in a call, such as dfe(X) or state(X, time)."""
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
    if on_the_way := _places_on_the_way(case, whole):
        return [*on_the_way, healthy]
    if len(times) == 1:
        [time] = times
        return [(_call("state", time), f"at t = {unparse(time)}")]
    if used & set(AT_DISEASE_FREE) and not times:
        return [healthy]
    is_single = not (printed_first or case.claim.always)  # about the paper's values alone
    if "initial" in used or (is_single and _is_a_constant_total(case, group)):
        return [(_call("initial"), "at the start")]
    return []


def _places_on_the_way(case: Case, trees: list[Node]) -> list[tuple[Place, str]]:
    """The states at which a definition may be meant beside a quantity of the whole trajectory.
    None without such a quantity."""
    start = _call("initial"), "at the start"
    places = []
    for node in (node for tree in trees for node in walk(tree)):
        if node.op == "final":
            places += [(_call("final"), "in the end"), start]
        elif node.op in ("peak", "peak_time", "time_when"):
            time = node if node.op == "time_when" else Node("peak_time", node.args)
            places += [start, (_call("state", time), f"at t = {unparse(time)}")]
        elif node.op == "integral" and case.quantities.is_over_time(node):
            end = node.args[3]
            last = _call("final") if end == parse("inf") else _call("state", end)
            places += [start, (last, f"at t = {unparse(end)}")]
    return list({words: (place, words) for place, words in places}.values())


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
