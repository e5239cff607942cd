"""Other ways in which papers read peaks, dates, incidence and the effective R off a trajectory."""

from collections.abc import Callable, Iterator
from functools import partial

from epiaudit.analysis.populations import populations
from epiaudit.audit.fairness.meanings import Version
from epiaudit.model.derive import origin
from epiaudit.model.frozen import uses_time
from epiaudit.model.incidence import incidence, infection_flows
from epiaudit.model.language.syntax import Node, names_in, parse, substitute
from epiaudit.model.scope import ALONG, calls, untimed_calls

# In these, q and T are a call's arguments. Whole times are no way to read an outbreak that takes
# only a few units of time, so before t = 5 nothing changes.
_BEFORE, _AFTER = "floor(peak_time(q, T))", "min(ceil(peak_time(q, T)), T)"
AT_WHOLE_TIMES = {
    "peak": f"piecewise(max(state(q, {_BEFORE}), state(q, {_AFTER})), peak_time(q, T) >= 5, "
    "peak(q, T))",
    "peak_time": f"piecewise(peak_time(q, T), peak_time(q, T) < 5, {_BEFORE}, "
    f"state(q, {_BEFORE}) >= state(q, {_AFTER}), {_AFTER})",
    "time_when": "piecewise(ceil(time_when(q, T)), time_when(q, T) >= 5, time_when(q, T))",
}
# The cases of the last unit of time, by Simpson's rule.
COUNTED = "(delay(q, 1) + 4*delay(q, 1/2) + q)/6"
BESIDE = {"before": "state(q, T*(1 - 1e-10))", "after": "state(q, T*(1 + 1e-10))"}
WHOLE_TIMES = "with the trajectory read at whole times only"
AS_COUNTS = "with incidence as the cases of the unit of time before"


def readings_of_the_course(version: Version, whole_number: bool) -> Iterator[Version]:
    """The statement under each other reading that bears on it. A time is taken as a whole one
    only if it is printed as a `whole_number`."""
    used, versions = version.calls, [version]
    whole = map(version.case.written_out, version.trees)
    if "incidence" in used and "incidence" not in set().union(*map(untimed_calls, whole)):
        versions.append(_rewritten(version, AS_COUNTS, {"incidence": _filling(COUNTED, True)}))
    yield from versions[1:]
    texts = {op: text for op, text in AT_WHOLE_TIMES.items() if whole_number or op == "peak"}
    for each in versions if used & texts.keys() else ():
        words = WHOLE_TIMES if each is version else f"{AS_COUNTS}, at whole times only"
        yield _rewritten(each, words, {op: _filling(text) for op, text in texts.items()})
    if "incidence" in used:
        yield from _in_each_population(version)
    if "effective_R" in used and used & set(ALONG):
        yield from _by_susceptibles(version)
    if "state" in used and (version.case.model.declared.changes or uses_time(version.case.model)):
        yield from _beside_a_switch(version)


def _filling(text: str, with_itself: bool = False) -> Callable[[Node], Node]:
    """What puts a call's arguments, or the call itself, into the text for q and T."""
    return lambda call: substitute(
        parse(text), dict(zip("qT", [call] if with_itself else call.args, strict=False))
    )


def _rewritten(version: Version, words: str, rules: dict[str, Callable[[Node], Node]]) -> Version:
    def rewrite(tree: Node) -> Node:
        tree = tree._replace(args=tuple(map(rewrite, tree.args)))
        return rules[tree.op](tree) if tree.op in rules else tree

    def of(tree: Node) -> Node:
        whole = version.case.written_out(tree)
        return rewrite(whole) if calls(whole) & rules.keys() else tree

    return Version(version.case.assuming(words), [tuple(map(of, g)) for g in version.groups])


def _in_each_population(version: Version) -> Iterator[Version]:
    """A paper on hosts and vectors may count the cases among the hosts alone."""
    model = version.case.model
    labels = dict(zip(model.compartments, populations(version.case.quantities.batch), strict=True))
    entered = {
        flow: next(n for n, change in flow.effects.items() if change > 0 and n in model.infected)
        for flow in infection_flows(model)
        if any(flow.effects.get(name, 0) > 0 for name in model.infected)
    }
    kinds = list(dict.fromkeys(labels[name] for name in entered.values()))
    for label in kinds if len(kinds) > 1 else ():
        own = {flow: name for flow, name in entered.items() if labels[name] == label}
        words = f"with incidence as the new infections in {', '.join(dict.fromkeys(own.values()))}"
        yield _rewritten(version, words, {"incidence": _always(incidence(model, list(own)))})


def _by_susceptibles(version: Version) -> Iterator[Version]:
    """R0 times the susceptible share is the effective R of a simple model, and papers use it for
    others too."""
    model = version.case.model
    homes = dict.fromkeys(filter(None, (origin(model, name) for name in model.infected)))
    for names in dict.fromkeys([" + ".join(homes), *homes]) if homes else ():
        text = f"R0()*({names})/dfe({names})"
        words = f"with the effective R as R0 times the share of {names} that is left"
        yield _rewritten(version, words, {"effective_R": _always(parse(text))})


def _beside_a_switch(version: Version) -> Iterator[Version]:
    """Measures that come "on day 15" may or may not be in force in what is printed for that day."""
    parameters = version.case.model.values

    def moved(text: str, call: Node) -> Node:
        is_fixed = set(names_in(call.args[1])) <= parameters.keys()
        return _filling(text)(call) if is_fixed else call

    for side, text in BESIDE.items():
        words = f"just {side} the switch at that time"
        yield _rewritten(version, words, {"state": partial(moved, text)})


def _always(tree: Node) -> Callable[[Node], Node]:
    return lambda _: tree
