"""Review a model: run each rule, and keep what was found apart from what could not be examined."""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from epiaudit.errors import InputError, SolverError, require_known
from epiaudit.model.families import by_member
from epiaudit.model.model import Model, Values
from epiaudit.review.leaks.terms import leak
from epiaudit.review.negative import negative
from epiaudit.review.remarks import Finding, Gap, Remark, listed
from epiaudit.review.start import start
from epiaudit.review.threshold import backward, oscillation
from epiaudit.review.units.balance import units
from epiaudit.review.unused import unused

Rule = Callable[[Model], Iterable[Remark]]
RULES: dict[str, Rule] = {
    rule.__name__: rule for rule in (negative, leak, start, units, backward, oscillation, unused)
}


class Review(NamedTuple):
    """What was found, and what could not be examined."""

    findings: list[Finding]
    unexamined: list[Gap]


def review_model(
    model: Model,
    parameters: Values = None,
    *,
    rules: Collection[str] = tuple(RULES),
    observed: Collection[str] = (),
) -> Review:
    """Look a model over for slips that need no claim to be seen.

    Each of the `findings` has an `id`, the name that it is `about`, and its `evidence` in words.
    Each of the `unexamined` has an `id` and a `reason`. `parameters` overrides the model's values.
    `rules` has the ids to look for. `observed` names definitions and parameters that are used
    outside the model, and so are not unused.
    """
    model = model.override(parameters)
    known = [*model.compartments, *model.parameters, *model.declared.definitions]
    observed = [model.known(name, known, "name") for name in observed]
    for name in rules:
        require_known(name, RULES, "rule")
    functions = RULES | {"unused": partial(unused, observed=observed)}
    remarks = [remark for name in rules for remark in _applied(name, functions[name], model)]
    findings = [remark for remark in remarks if isinstance(remark, Finding)]
    gaps = [remark for remark in remarks if isinstance(remark, Gap)]
    findings = [each._replace(evidence=" ".join(each.evidence.split())) for each in findings]
    return Review(list(_once_for_a_group(findings, model)), gaps)


def _applied(name: str, rule: Rule, model: Model) -> list[Remark]:
    """A rule's remarks. If it cannot go on, the last says why, and the other rules still run."""
    remarks: list[Remark] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about results that nobody is shown
            for remark in rule(model):
                remarks.append(remark)
    except (InputError, SolverError) as error:
        remarks.append(Gap(name, " ".join(str(error).removeprefix(f"{model.source}: ").split())))
    except Exception as error:
        problem = " ".join(f"{type(error).__name__}: {error}".split())
        remarks.append(Gap(name, f"this rule failed on the model ({problem})."))
    return remarks


def _once_for_a_group(findings: list[Finding], model: Model) -> Iterator[Finding]:
    """The findings, with those that all members of a group have given for the first alone."""
    for rule in RULES:
        own = [finding for finding in findings if finding.id == rule]
        names = dict.fromkeys(finding.about for finding in own)
        for members in by_member(names, model.writing.groups).values():
            first, *others = members.values()
            likewise = f" The like holds for {listed(others)}." if others else ""
            for finding in (finding for finding in own if finding.about == first):
                yield finding._replace(evidence=finding.evidence + likewise)


def gaps_by_reason(gaps: Iterable[Gap]) -> dict[str, list[str]]:
    """The ids of the rules that each reason held back."""
    ids: dict[str, list[str]] = {}
    for gap in gaps:
        ids.setdefault(gap.reason, []).append(gap.id)
    return ids
