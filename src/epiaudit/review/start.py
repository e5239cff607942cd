"""Initial values that do not add up to N, or lie far from the state at which R0 is taken."""

import itertools
from collections.abc import Iterator

import numpy as np

from epiaudit.analysis.equilibria.disease_free import disease_free_states, handed_back
from epiaudit.analysis.points import Points, points
from epiaudit.analysis.populations import counters, populations
from epiaudit.analysis.threshold.reproduction import next_generation_matrices, spectral_radii
from epiaudit.errors import Undefined
from epiaudit.model.frozen import is_periodic
from epiaudit.model.language.syntax import Node, names_in, parse, walk
from epiaudit.model.model import Model
from epiaudit.model.scope import written_out
from epiaudit.model.written.algebra import signed_terms
from epiaudit.review.names import is_named_as_size, letter_of, stage_of
from epiaudit.review.remarks import Finding, Gap, Remark, figure, listed, state_text
from epiaudit.review.threshold import reproduction_number_of

ROUNDED = 0.005  # the share by which a total may miss N, as S = N and I = 1 does
SHARES_MISS = 0.02, 0.25  # a total of values below 1 that misses 1 by this much was meant to be 1
FAR = 2.0  # the factor between two sizes, or two reproduction numbers, that sets them far apart
ACROSS_ONE = 1.5  # the same for two reproduction numbers on either side of 1
MOST_COMBINED = 8  # populations, of which N may be the total of any few


def start(model: Model) -> Iterator[Remark]:
    """Totals that miss their N, and a start that R0 does not describe."""
    point = points(model)
    yield from (misses := list(_misses(point)))
    try:
        if is_periodic(model):
            raise Undefined("the rates repeat, and R0 is taken along a cycle.")
        number = reproduction_number_of(point)
    except Undefined as error:
        yield Gap("start", f"its distance from the state at which R0 is taken, as {error}")
        return
    if not misses:  # or this would be the same slip again
        yield from itertools.islice(_far_from_rest(point, number), 1)


def _misses(point: Points) -> Iterator[Finding]:
    model = point.model
    sizes = _sizes(model)
    for name, size in sizes.items():
        if members := _missing(point, name, size):
            yield Finding("start", name, _sum_text(model, members, f"{name} = {figure(size, 7)}"))
    if not sizes and (members := _shares_missing_one(point)):
        yield Finding("start", "", _sum_text(model, members, "1, as shares of a population would"))


def _sizes(model: Model) -> dict[str, float]:
    """The parameters, and compartments, that are named and used as the size of a population."""
    values, rates = model.values | model.initial, _rates(model)
    in_rates = {name for rate in rates for name in names_in(rate)}
    nodes = (node for rate in rates for node in walk(rate))
    uses = {node.args[0].value for node in nodes if node.op == "/"}  # beta*S*I/N
    uses |= _with_some_left_out(model)  # N - I
    for _, term in (pair for rate in rates for pair in signed_terms(rate)):
        if len(model.initial.keys() & names_in(term)) == 0:  # mu*N, but not N*delta*I
            uses.update(names_in(term))
    if sum(model.initial.values()) > 1 + SHARES_MISS[1]:  # or they are shares, such as 10/N
        starts = (parse(entry.initial) for entry in model.declared.compartments.values())
        uses |= {"N", *(name for tree in starts for name in names_in(tree))} - in_rates
    named = (name for name in values if is_named_as_size(name) and name in uses)
    return {name: float(values[name]) for name in named if values[name] > 0}


def _rates(model: Model) -> list[Node]:
    return [written_out(parse(flow.rate), model, {}) for flow in model.declared.flows]


def _with_some_left_out(model: Model) -> set[str]:
    """The wholes from which a rate subtracts compartments, as in N - I - R or 1 - I/N."""
    found = set()
    for node in (node for rate in _rates(model) for node in walk(rate) if node.op == "+"):
        terms = signed_terms(node)
        taken = {name for sign, term in terms if sign < 0 for name in names_in(term)}
        if taken & model.initial.keys():
            found |= {term.value for sign, term in terms if sign > 0 and term.op == "name"}
            found |= taken - model.initial.keys() if node.args[0] == parse("1") else set()
    return found


def _named_for(model: Model, size: str) -> list[str]:
    """The compartments with the ending of a size: S_h and Ih for N_h."""
    ending = size[1:].lstrip("_") if size.startswith("N") else ""
    names = (name for name in model.compartments if ending and not is_named_as_size(name))
    return [n for n in names if n[1:].lstrip("_") == ending or n.endswith(f"_{ending}")]


def _unions(point: Points) -> Iterator[list[str]]:
    """The compartments of each population, of each few together, and of all."""
    label_of = dict(zip(point.model.compartments, populations(point), strict=True))
    names = [name for name in label_of if not is_named_as_size(name)]
    labels = dict.fromkeys(label_of[name] for name in names)
    counts = range(1, len(labels)) if len(labels) <= MOST_COMBINED else [1]
    for count in (*counts, len(labels)):
        for chosen in itertools.combinations(labels, count):
            yield [name for name in names if label_of[name] in chosen]


def _divided_among(point: Points, size: str) -> list[str]:
    """The populations that are changed by the flows whose rates use a size."""
    model = point.model
    label_of = dict(zip(model.compartments, populations(point), strict=True))
    flows = zip(model.declared.flows, _rates(model), strict=True)
    labels = {label_of[n] for flow, rate in flows if size in names_in(rate) for n in flow.effects}
    # A miscopied transfer may have cut off one of the stages.
    stages = {name: stage for name in label_of if (stage := stage_of(model, name))}
    endings = {ending for name, (_, ending) in stages.items() if label_of[name] in labels}
    labels |= {label_of[name] for name, (_, ending) in stages.items() if ending in endings}
    names = (name for name in label_of if label_of[name] in labels and not is_named_as_size(name))
    return [name for name in names if name not in _tallies(point) or model.initial[name]]


def _missing(point: Points, name: str, size: float) -> list[str]:
    """The compartments that should add up to a size, if no set of them does."""
    model, tallies, named = point.model, _tallies(point), _named_for(point.model, name)

    def total(members: list[str]) -> float:
        return float(sum(model.initial[member] for member in members))

    groups = [named, *_unions(point)]
    # Deaths so far, say, may or may not be counted in it.
    groups += [[member for member in group if member not in tallies] for group in groups]
    nearest = min(groups, key=lambda group: (not group, abs(total(group) - size)))
    if abs(total(nearest) / size - 1) <= ROUNDED:
        return []
    members = named or _divided_among(point, name) or nearest
    may_be_short = name in _with_some_left_out(model) or _omits_recovered(model, members)
    return [] if may_be_short and any(0 < total(each) < size for each in groups) else members


def _tallies(point: Points) -> list[str]:
    """The compartments that nothing depends on, and that are not named for a stage."""
    model = point.model
    pairs = zip(model.compartments, counters(point), strict=True)
    return [name for name, counts in pairs if counts and not stage_of(model, name)]


def _omits_recovered(model: Model, members: list[str]) -> bool:
    """Whether the recovered may be in no compartment: none is named for them, and nobody passes
    from the infected to another stage."""
    healthy = {name for name in members if name not in model.infected and stage_of(model, name)}
    recovers = (f for f in model.declared.flows if healthy.intersection(dict(f.targets)))
    has_recovery = any(flow.source in model.infected for flow in recovers)
    return not has_recovery and "R" not in {letter_of(model, name) for name in members}


def _shares_missing_one(point: Points) -> list[str]:
    """The compartments, if they are one population of shares that do not add up to 1."""
    model, felt = point.model, ~np.isin(point.model.compartments, _tallies(point))
    total, (near, far) = point.initial[0, felt].sum(), SHARES_MISS
    are_shares = point.initial.max() <= 1 and len(set(populations(point)[felt])) == 1
    is_closed = not point.equations.stoichiometry.sum(axis=0).any()
    rest = disease_free_states(point)[0, felt].sum()
    if are_shares and (is_closed or abs(rest - 1) < ROUNDED) and near < abs(total - 1) < far:
        members = np.array(model.compartments)[felt].tolist()
        return [] if total < 1 and _omits_recovered(model, members) else members
    return []


def _sum_text(model: Model, members: list[str], meant: str) -> str:
    total = float(sum(model.initial[name] for name in members))
    return f"The initial values of {listed(members)} add up to {figure(total, 7)}, not to {meant}."


def _far_from_rest(point: Points, number: float) -> Iterator[Finding]:
    """Each population with another size where R0 is taken, and then a case that infects another
    number there."""
    model = point.model
    begin, rest, felt = handed_back(point), disease_free_states(point), ~counters(point)
    labels, names = populations(point), np.array(model.compartments)
    for label in np.unique(labels[felt]):
        members = (labels == label) & (felt | bool(model.declared.disease_free))
        own, there = begin[0, members].sum(), rest[0, members].sum()
        if min(own, there) > 0 and max(own / there, there / own) >= FAR:
            yield Finding(
                "start",
                names[members][0],
                f"The population of {listed(names[members])} starts at {figure(own)}, but R0 = "
                f"{figure(number, 3)} is taken where it is {figure(there)}.",
            )
    first = spectral_radii(next_generation_matrices(point, begin))[0]
    low, high = sorted([first, number])
    if low > 0 and high / low >= (ACROSS_ONE if low < 1 < high else FAR):
        apart = ~np.isclose(begin, rest, rtol=ROUNDED, atol=0)[0] & felt
        there, own = (dict(zip(names[apart], x[0, apart], strict=True)) for x in (rest, begin))
        yield Finding(
            "start",
            "",
            f"R0 = {figure(number, 3)} is taken at {state_text(there)}, far from the start. At "
            f"{state_text(own)}, the initial values with nobody infected, the same formula gives "
            f"{figure(first, 3)}.",
        )
