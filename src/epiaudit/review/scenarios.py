"""Which of a paper's values are reviewed. This is for planning too, so it imports nothing heavy."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import NAME
from epiaudit.model.model import Model
from epiaudit.paper.fields import Setting
from epiaudit.paper.paper import Paper

TABLE = "model_review"
FOUND, UNEXAMINED = "found", "not examined"  # the outcomes in it


class Subject(NamedTuple):
    """One of a paper's models, at each distinct set of values that the paper uses."""

    key: str
    versions: dict[str, Model]  # by the scenario, with the reading if that makes a difference
    observed: list[str]  # its definitions and parameters that a figure, a table or a claim uses
    by_age: list[str]  # the scenarios that are left out, as their rates depend on age


def table_name(paper: Paper) -> str:
    """The name of the review's table, which gives way to the paper's own."""
    name = TABLE
    while name in map(str.lower, paper.outputs):
        name += "_"
    return name


def subjects(paper: Paper) -> list[Subject]:
    """Each model at its scenarios under each reading. The values in its own file count only if it
    has no scenario, or if something is computed at them: otherwise they may only hold a place."""
    scenarios = paper.declared.scenarios
    settings = [*paper.claims.values(), *(study.analysis for study in paper.studies.values())]
    for analysis in (output.analysis for output in paper.outputs.values()):
        settings += [] if analysis.is_about_the_model else [analysis, *analysis.cases]
    named = {setting.scenario for setting in settings}
    texts = plain_spelling(" ".join(_expressions(paper)))
    used, found = set(re.findall(NAME, texts)), []
    for key, model in paper.models.items():
        own = [name for name in scenarios if paper.scenario(name)[0] == key]
        plain = [name for name in own if not scenarios[name].age]
        plain += [key] if key not in own and (key in named or not plain) else []
        observed = [name for name in (*model.values, *model.declared.definitions) if name in used]
        by_age = [name for name in own if name not in plain]
        found.append(Subject(key, _versions(paper, plain) or {key: model}, observed, by_age))
    return found


def _expressions(paper: Paper) -> Iterator[str]:
    """The quantities that a paper computes. A parameter that it only varies is in none."""
    for output in (*paper.outputs.values(), *paper.studies.values()):
        yield from (use.text for use in output.analysis.uses() if use.is_expression)
    for claim in paper.claims.values():
        model = paper.models[paper.scenario(claim.scenario)[0]]
        # A printed formula may well have a parameter that the equations lack.
        computed = (use for use in claim.uses(model) if use.text not in claim.printed_forms)
        yield from (use.text for use in computed if use.is_expression)


def _versions(paper: Paper, scenarios: list[str]) -> dict[str, Model]:
    versions: dict[object, tuple[str, Model]] = {}
    for name in scenarios:
        readings = paper.readings or [""]
        models = {each: paper.setup(each, Setting(scenario=name)).model for each in readings}
        differ = len({_values(model) for model in models.values()}) > 1
        for reading, model in models.items():
            label = f"{name} ({reading})" if differ else name
            versions.setdefault(_values(model), (label, model))
    return dict(versions.values())


def _values(model: Model) -> tuple[object, ...]:
    numbers = *model.values.values(), *model.initial.values()
    return numbers, *model.ties.items(), *model.declared.disease_free.items()
