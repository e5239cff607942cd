"""Check the scenarios, studies, figures and tables of paper.yaml against the models."""

import re
from pathlib import Path
from typing import Any

from epiaudit import limits
from epiaudit.errors import InputError, require_known
from epiaudit.files.document import Document, Key
from epiaudit.files.tables import read_table_file
from epiaudit.model.language.expressions import check, constant
from epiaudit.model.language.syntax import parse
from epiaudit.model.model import Model
from epiaudit.model.vocabulary import check_quantity
from epiaudit.paper import kinds
from epiaudit.paper.fields import Setting
from epiaudit.paper.paper import Output, Paper, Setup
from epiaudit.paper.schema import Age, Presentation

BEYOND_THE_PAPER = ("intervention", "frontier", "ensemble", "outbreaks", "bifurcation")


def check_scenarios(paper: Paper, document: Document) -> None:
    if not paper.models:
        return
    everywhere = [name for model in paper.models.values() for name in model.parameters]
    for key, reading in paper.declared.readings.items():
        for name in reading.parameters if not paper.broken else ():
            with document.checking("readings", key, "parameters", name):
                require_known(name, dict.fromkeys(everywhere), "parameter")
    for name in paper.declared.scenarios:
        with document.checking("scenarios", name):
            if name in paper.models and paper.scenario(name)[0] != name:
                raise InputError("has the name of another model. Rename it.")
            for each in paper.readings or [""]:
                setup = paper.setup(each, Setting(scenario=name))
            if setup.age:
                _check_age(paper, setup.age, setup.model, document, ("scenarios", name, "age"))


def check_data(paper: Paper, document: Document) -> None:
    """A data file may be in any format, so it is read only if columns or a sheet are named."""
    for name, source in paper.declared.files.items():
        with document.checking("data", name):
            path = paper.data_path(name)
            if source.columns or source.sheet:
                table = read_table_file(path, source.sheet, source.columns)
                for column in source.columns:
                    table.position(column)


def _check_age(paper: Paper, age: Age, model: Model, document: Document, key: Key) -> None:
    if age.oldest / age.step > limits.GRID_POINTS:
        document.complain(key, f"over the limit of {limits.GRID_POINTS:,} classes. Raise 'step'.")
    for name in age.rates:
        with document.checking(*key, "rates", name):
            require_known(name, model.parameters, "parameter")
            rate = paper.age_rate(age, name)
            if isinstance(rate, str):
                check(parse(rate), [*model.parameters, "a", "age"])
            elif not isinstance(rate, list) or not all(
                isinstance(row, list | tuple) and len(row) == 2 for row in rate
            ):
                raise InputError(
                    "expected an expression of a, or rows of [age, value]. Correct it."
                )
            else:
                [constant(str(cell)) for row in rate for cell in row]


def add_outputs(paper: Paper, document: Document) -> None:
    for name, data in paper.declared.studies.items():
        if (study := document.validate(kinds.Study, data, ("studies", name))) and paper.models:
            with document.checking("studies", name):
                setups = _setups(paper, study, paper.expand(study.readings), True)
                _check_analysis(paper, study, setups, document, ("studies", name))
                paper.studies[name] = Output(name, name, "", False, study, Presentation(), setups)
    automatic = _automatic(paper)
    for section in ("figures", "tables"):
        for name, data in (automatic[section] | getattr(paper.declared, section)).items():
            with document.checking(section, name):
                _add_output(paper, name, data, section == "figures", document, (section, name))


def _automatic(paper: Paper) -> dict[str, dict[str, Any]]:
    """Every model gets a diagram, and a run in an independent engine."""
    diagrams = {
        f"model_{key}": {
            "kind": "flows",
            "scenario": key,
            "role": "illustration",
            "caption": f"{model.declared.name or key}: compartments and flows. A rate on an arrow "
            "is per individual at its tail; infected compartments are shaded.",
        }
        for key, model in paper.models.items()
    }
    agreement = {
        "kind": "sbml_agreement",
        "role": "extension",
        "cases": [{"label": key, "scenario": key} for key in paper.models],
        "headers": {"case": "model"},
        "caption": "Each model exported as SBML and solved by libRoadRunner, against our solution. "
        "The difference is the largest over the times that the paper uses, as a share of the "
        "population.",
    }
    return {"figures": diagrams, "tables": {"sbml_agreement": agreement} if paper.models else {}}


def _add_output(
    paper: Paper, name: str, data: dict[str, Any], is_figure: bool, document: Document, key: Key
) -> None:
    if "kind" not in data:
        raise InputError(f"has no 'kind'. Add one of: {', '.join(kinds.KINDS)}.")
    with document.checking(*key, "kind"):
        require_known(str(data["kind"]), kinds.KINDS, "kind")
    if (schema := kinds.KINDS.get(str(data["kind"]))) is None:
        return
    if not (parts := _validate(schema, data, document, key)) or not paper.models:
        return
    source, shown = parts
    if is_figure and not schema.is_figure and not shown.plot.y:
        raise InputError("this kind makes a table. Move it under 'tables', or give it a 'plot'.")
    if isinstance(source, kinds.OfStudy):
        require_known(source.study, paper.declared.studies, "study")
        if own := source.model_fields_set & {*Setting.keys(), "readings", "cases"}:
            raise InputError(f"'{min(own)}' comes from the study. Set it there.")
        if source.study not in paper.studies:
            return
    of_study = isinstance(source, kinds.OfStudy)
    study = paper.studies[data["study"]].analysis if of_study else None
    readings = paper.expand((study or source).readings)
    for reading in shown.twins:
        require_known(reading, readings if is_figure else [], "reading under 'twins'")
    beyond = of_study or source.kind in BEYOND_THE_PAPER
    role = shown.role or ("extension" if beyond else paper.declared.role)

    for reading in readings if is_figure and readings else [""]:
        twin = name if reading in ("", *paper.readings[:1]) else f"{name}_{reading}"
        if twin.lower() in map(str.lower, paper.outputs):
            raise InputError(f"two outputs would be called '{twin}'. Rename one.")
        changed = shown.twins.get(reading)
        analysis, own_look = (changed and _validate(schema, data | changed, document, key)) or parts
        for index, curve in enumerate(own_look.plot.digitised):
            with document.checking(*key, "plot", "digitised", index):
                paper.points(curve)
        setups = _setups(
            paper, study or analysis, [reading] if reading else readings, not is_figure
        )
        _check_analysis(paper, analysis, setups, document, key)
        own_look = own_look.model_copy(update={"role": role})
        paper.outputs[twin] = Output(twin, name, reading, is_figure, analysis, own_look, setups)


def _validate(
    schema: type[kinds.Analysis], data: dict[str, Any], document: Document, key: Key
) -> tuple[kinds.Analysis, Presentation] | None:
    """An entry mixes the keys that decide its numbers with those that decide its look."""
    numbers, looks = schema.keys(), Presentation.keys()
    for name in data:
        with document.checking(*key, name):
            require_known(name, numbers + looks, "key")
    analysis = document.validate(schema, {k: v for k, v in data.items() if k in numbers}, key)
    shown = document.validate(Presentation, {k: v for k, v in data.items() if k in looks}, key)
    return (analysis, shown) if analysis and shown else None


def _setups(
    paper: Paper, analysis: kinds.Analysis, readings: list[str], label: bool
) -> list[Setup]:
    setups = []
    for reading in readings or [""]:
        named = {"reading": reading} if label and (reading or analysis.kind == "thresholds") else {}
        for case in analysis.cases:
            labels = named | {"case": case.label} | ({"panel": case.panel} if case.panel else {})
            setups.append(paper.setup(reading, analysis, case)._replace(labels=labels))
        if not analysis.cases:
            setups.append(paper.setup(reading, analysis)._replace(labels=named))
    return setups


def _check_analysis(
    paper: Paper, analysis: kinds.Analysis, setups: list[Setup], document: Document, key: Key
) -> None:
    for setup in setups:
        model = setup.model
        for place, what, text in analysis.uses():
            with document.checking(*key, *place):
                if what in ("parameter", "compartment"):
                    require_known(text, getattr(model, what + "s"), what)
                else:
                    check_quantity(text, model, condition=what == "condition")
        for section in ("vary", "controls"):
            grids = getattr(analysis, section, None)
            for name in grids.keys() & model.values if isinstance(grids, dict) else ():
                low, high = model.declared.parameters[name].range
                if not low <= grids[name].ends[0] <= grids[name].ends[1] <= high:  # type: ignore[index]
                    message = f"goes out of range [{low:g}, {high:g}]. Narrow it."
                    document.complain((*key, section, name), message)
        if isinstance(analysis, kinds.ByAge) and not setup.age:
            document.complain(key, "needs a scenario that has 'age'. Name one.")
    if isinstance(analysis, kinds.Python):
        with document.checking(*key, "function"):
            require_function(paper.code / "analyses.py", analysis.function)


def require_function(path: Path, name: str) -> None:
    """Found by reading the file, so that checking a project runs none of its code."""
    source = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    require_known(
        name, re.findall(r"^(?:def )?(\w+)(?:\(| = )", source, re.M), f"function in {path}:"
    )
