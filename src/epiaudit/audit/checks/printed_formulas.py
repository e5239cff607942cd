"""Printed formulas against the derived ones."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from epiaudit.audit.case import Case, Finding
from epiaudit.audit.checks.decimals import with_rounded_decimals
from epiaudit.audit.checks.diagnosis import diagnose
from epiaudit.audit.checks.edges import is_costly
from epiaudit.audit.checks.identities import (
    Difference,
    agrees_with,
    all_agree,
    differences,
    exact_witness,
    in_place_of,
    tidy,
)
from epiaudit.audit.checks.other_branches import at_another_endemic_point
from epiaudit.audit.checks.search import TRUE, Search, search_versions
from epiaudit.audit.fairness.conventions import held_in_elasticities, other_conventions
from epiaudit.audit.fairness.meanings import Version, general_versions, pinned
from epiaudit.audit.fairness.region import populations_of
from epiaudit.audit.witness import unconfirmed
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.scope import bound
from epiaudit.model.typeset import latex, sympy_latex
from epiaudit.paper.claims import Always, Formula, entries

MARKUP = re.compile(r"\\mathrm|[${}\\]")
COSTLY_DRAWS = 200  # where each needs a trajectory, a root or the equilibria
CRITERION = "Printed minus derived must simplify to zero."


def check_formula(case: Case, formula: Formula) -> Finding:
    """Compare each printed entry with its derived one, by algebra or else at sampled values."""
    printed, derived = entries(formula.printed), entries(formula.derived)
    groups = [(parse(text), parse(derived[at])) for at, text in printed.items()]
    readings = pinned(Version(case, list(groups)), printed_first=True)
    finding = compare(readings, formula.printed)
    if finding.is_an_error and (other := at_another_endemic_point(readings[0])):
        where = other.case.assumptions[-1]
        return unconfirmed(finding, f"it holds {where}. For that, use an 'equilibrium' claim")
    return finding


def compare(readings: list[Version], printed: str | list) -> Finding:
    """The verdict on printed formulas, which are right if they are so under any of the readings.

    Each group of a reading is one entry of `printed`, and what that should be.
    """
    texts = list(entries(printed).values())
    trees = list(map(parse, texts))
    general = [each for reading in readings for each in general_versions(reading, trees)]
    versions = [each for version in general for each in (version, *_on_the_surface(version))]
    # A convention is tried alone, and with all else that may be taken for granted.
    ends = versions[:1] + versions[1:][-1:]
    if bare := not any(map(names_in, trees)):  # plain numbers are about the paper's own values
        case, model = readings[0].case, readings[0].case.model
        everything = model.holding(model.values.keys() - model.ties.keys())
        versions.append(
            readings[0]._replace(case=case.assuming("at the paper's values", model=everything))
        )
    conventions = [each for version in ends for each in other_conventions(version, bare)]
    try:
        finding = _by_algebra(versions, conventions, trees, list(map(_place, entries(printed))))
    except NoFormula as reason:
        finding = _by_sampling(versions, conventions)
        finding.criterion = (
            f"Algebra gave no answer ({reason}), so values were compared. {finding.criterion}"
        )
    if not finding.holds:
        finding = with_rounded_decimals(readings[0], texts) or finding
    return replace(finding, published=_text(printed), shown=_typeset(printed) + finding.shown)


def _by_algebra(
    versions: list[Version], conventions: list[Version], trees: list[Node], places: list[str]
) -> Finding:
    seconds, failed = versions[0].case.config.algebra_seconds, []
    undecided: NoFormula | None = None
    with time_limit(seconds):
        for index, version in enumerate([*versions, *conventions]):
            try:
                if not (wrong := differences(version)):
                    return identical(version)
                failed += [(version, wrong)] if index < len(versions) else []
            except NoFormula as reason:  # a special case may have a closed form all the same
                undecided = reason
            except Undefined:
                continue
        if undecided:
            raise undecided
        if not failed:
            differences(versions[0])  # says why none of them is defined
    finding = correction(*max(failed, key=lambda each: _plainness(*each)), trees, places)
    # The witness must stand whatever is taken for granted.
    generous, wrong = max(reversed(failed), key=lambda each: len(each[0].case.model.held))
    with time_limit(seconds):
        for entry in wrong:
            if witness := exact_witness(generous, entry):
                place = f"In {places[entry.entry]}: " if places[entry.entry] else ""
                held = " Other values are the paper's." if generous.case.model.held else ""
                return replace(finding, witness=place + witness + held)
    return unconfirmed(finding, "no admissible values were found at which the numbers differ too")


def _plainness(version: Version, wrong: list[Difference]) -> tuple[int, ...]:
    """The correction is best shown for the special case that is meant, without stray numbers."""
    model = version.case.model
    numbers = sum(model.values[name] not in (0, 1) for name in model.held)
    strangers = sum(len(each.derived.free_symbols ^ each.printed.free_symbols) for each in wrong)
    length = sum(len(str(each.derived)) for each in wrong)
    return -numbers, -len(wrong), -strangers, -length, -len(version.case.assumptions)


def _finding(holds: bool, computed: str, version: Version) -> Finding:
    assumptions = [*version.case.assumptions, *held_in_elasticities(version.case, version.trees)]
    return Finding(holds, computed, CRITERION, evidence="algebra", assumptions=assumptions)


def identical(version: Version) -> Finding:
    """The finding for formulas that are the same under this version's assumptions."""
    return _finding(True, "identical", version)


def correction(
    version: Version, wrong: list[Difference], trees: list[Node], places: list[str]
) -> Finding:
    """A failure, with the correct form of each wrong entry, and the slip that would explain it."""
    seconds, computed, shown, causes = version.case.config.algebra_seconds, [], [], []
    for entry, printed, derived in wrong:
        place, difference = places[entry], printed - derived
        with suppress(NoFormula), time_limit(seconds):
            simplest = partial(version.case.formulas.positively, tidy)
            derived, difference = simplest(derived), simplest(difference)
            is_right = partial(_mends, version, entry, trees[entry], derived)
            if cause := diagnose(trees[entry], printed, derived, is_right):
                causes.append(f"{cause} ({place})" if place else cause)
        suffix, prefix = (f", {place}", f"{MARKUP.sub('', place)}: ") if place else ("", "")
        shown.append((f"correct{suffix}", sympy_latex(derived)))
        shown.append((f"difference{suffix}", sympy_latex(difference)))
        computed.append(f"{prefix}{derived} (printed minus this: {difference})".replace("**", "^"))
    finding = _finding(False, "; ".join(computed), version)
    return replace(finding, shown=shown, cause=" ".join(causes))


def _mends(version: Version, entry: int, printed: Node, derived: object, slip: Node) -> bool:
    return agrees_with(version.case, derived, in_place_of(version.groups[entry][0], printed, slip))


def _on_the_surface(version: Version) -> Iterator[Version]:
    """With a constant population's compartments adding up to its size, as in S = N - I."""
    used, values, words = version.compartments, {}, []
    for population in populations_of(version.case) if used else ():
        members = population.members
        if population.invariant and used.issuperset(members):
            values[members[0]] = population.left_for(members[0])
            words.append(" + ".join(members))
    if values:
        case = version.case.assuming(f"with {' and '.join(words)} at its constant size")
        yield Version(case, [tuple(bound(tree, values) for tree in g) for g in version.groups])


def _by_sampling(versions: list[Version], conventions: list[Version]) -> Finding:
    for version in conventions:
        with suppress(Undefined, SolverError):
            if not (search := _search(version)).failures and (support := search.support()).holds:
                return support
    return search_versions(list(map(_search, versions)))


def _search(version: Version) -> Search:
    case, given = version.case, TRUE
    if "endemic" in version.calls:
        # The formula is for the scenario's kind of endemic point, so stay where that is the one.
        levels = dict(zip(case.model.compartments, case.formulas.endemic_branch[1], strict=True))
        infected = [name for name in case.model.infected if not np.isnan(levels[name])]
        given = parse(
            " and ".join(f"endemic({n}) {'>' if levels[n] else '=='} 0" for n in infected)
        )
    sides = version.trees
    numbers = range(1, len(version.groups) + 1) if len(version.groups) > 1 else [""]
    labels = [parse(f"{side}{number}") for number in numbers for side in ("printed", "derived")]
    statement = Version(case, [(all_agree(version.groups), given, *sides)])
    draws = min(COSTLY_DRAWS, case.config.draws) if is_costly(version.calls, case.model) else None
    return Search(statement, Always(holds="", draws=draws), labels)


def _place(at: tuple[int, ...]) -> str:
    return f"entry {', '.join(str(index + 1) for index in at)}" if at else ""


def _text(nested: str | list) -> str:
    return nested if isinstance(nested, str) else f"[{', '.join(map(_text, nested))}]"


def _typeset(nested: str | list) -> list[tuple[str, str]]:
    if isinstance(nested, str) or isinstance(nested[0], str):
        each = entries(nested).items()
        return [(f"published, {_place(at)}".rstrip(", "), latex(parse(text))) for at, text in each]
    rows = r" \\ ".join(" & ".join(latex(parse(text)) for text in row) for row in nested)
    return [("published", rf"\begin{{pmatrix}}{rows}\end{{pmatrix}}")]
