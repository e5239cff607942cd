"""Which compartments are parts of one population, judged without trusting every transfer."""

from collections.abc import Iterator

from epiaudit.model.language.syntax import Node, parse, walk
from epiaudit.review.leaks.ledger import Entry, Ledger
from epiaudit.review.names import may_not_be_people, stage_of


def kinship(ledger: Ledger) -> dict[str, frozenset[str]]:
    """For each compartment, its population. A tally or a reservoir is alone in its own."""
    kin = {name: frozenset([name]) for name in ledger.of}
    for way in (_by_transfer, _by_total, _by_death, _by_name):
        for names in way(ledger):
            whole = frozenset().union(*(kin[name] for name in names))
            kin |= dict.fromkeys(whole, whole)
    return kin


def _by_transfer(ledger: Ledger) -> Iterator[set[str]]:
    """What one loses the other gains, and no third does as well."""
    model = ledger.model
    for gain in ledger.gains():
        sources = [e for e in ledger.others(gain, -1) if ledger.is_way_out(e)]
        if len(sources) > 1:  # in T + V -> I, it is T that is infected
            sources = [e for e in sources if e.compartment not in model.infected]
        if len(sources) != 1 or _counts_twice(ledger, gain.compartment):
            continue
        net = sum(entry.coefficient for entry in (gain, *sources, *_rivals(ledger, gain)))
        is_all = gain.coefficient == -sources[0].coefficient
        if net <= 0 and (is_all or not _is_doubtful(ledger, gain)):
            yield {gain.compartment, sources[0].compartment}


def _is_doubtful(ledger: Ledger, entry: Entry) -> bool:
    return may_not_be_people(ledger.model, entry.compartment)


def _rivals(ledger: Ledger, gain: Entry) -> list[Entry]:
    return [each for each in ledger.others(gain, 1) if not _is_doubtful(ledger, each)]


def _counts_twice(ledger: Ledger, name: str) -> bool:
    """Whether a compartment is named for no stage, and gains what another gains too."""
    own = (entry for entry in ledger.of[name] if name not in ledger.uses(entry))
    gains = (entry for entry in own if entry.coefficient > 0 and entry.varying)
    has_way_out = any(map(ledger.is_way_out, ledger.of[name]))
    is_suspect = not stage_of(ledger.model, name) and (
        not has_way_out or may_not_be_people(ledger.model, name)
    )
    return is_suspect and any(
        sum(entry.coefficient for entry in ledger.holding[gain.product]) > 0 for gain in gains
    )


def _by_total(ledger: Ledger) -> Iterator[set[str]]:
    """They are added up, as in N = S + I + R, with somebody uninfected among them."""
    declared = ledger.model.declared
    texts = [*declared.definitions.values(), *(flow.rate for flow in declared.flows)]
    sums = (node for text in dict.fromkeys(texts) for node in walk(parse(text)) if node.op == "+")
    for names in map(_added_up, sums):
        healthy = names - set(ledger.model.infected)
        if names <= ledger.of.keys() and healthy and len(names) > 2:
            yield names


def _added_up(tree: Node) -> set[str]:
    return {arg.value if arg.op == "name" else "" for arg in tree.args}


def _by_death(ledger: Ledger) -> Iterator[set[str]]:
    """They die at the same rate."""
    for names in ledger.mortal.values():
        yield {name for name in names if not may_not_be_people(ledger.model, name)}


def _by_name(ledger: Ledger) -> Iterator[set[str]]:
    """They are named as different stages, with the same ending: S_h, I_h and R_h."""
    stages = {name: stage for name in ledger.of if (stage := stage_of(ledger.model, name))}
    for ending in {ending for _, ending in stages.values()}:
        yield {name for name, (_, own) in stages.items() if own == ending}
