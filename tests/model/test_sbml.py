import sys
from types import SimpleNamespace

import libsbml
import numpy as np
import pytest
from numpy.testing import assert_allclose
from zoo import HOST_VECTOR, LEAKY, ROOT, SEIR, make

import epiaudit as ea
from epiaudit.cli import main
from epiaudit.model.sbml.write import sbml_text
from epiaudit.results.sbml_check import agreement

TIMES = np.linspace(0, 10, 51)
AWKWARD = make(
    {"X": "time", "Y*": 1},
    {"time": 50, "k": 1, "half": "k/2", "pi2": "half + 1"},
    "X -> Y: half*X*(1 + sin(pi*t)^2)/sqrt(1 + Y)",
    "Y -> X: piecewise(pi2, t < 3 or t > 8, log10(100))*min(Y, 10)",
    changes=[{"at": 2, "set": {"k": "2*k"}}, {"at": 5, "set": {"half": 0.1}}],
)


def math(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).split("?>")[1]


def event(trigger, variable="k", value="0.1", delay=""):
    return f"""<event id="e{abs(hash(trigger))}" useValuesFromTriggerTime="true">
      <trigger initialValue="true" persistent="true">{math(trigger)}</trigger>{delay}
      <listOfEventAssignments><eventAssignment variable="{variable}">{math(value)}</eventAssignment>
      </listOfEventAssignments></event>"""


def foreign(rules="", events="", law="room*hit(k, S, I)"):
    """Every supported feature, written as another tool would."""
    flags = 'boundaryCondition="false" constant="false" hasOnlySubstanceUnits='
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model id="m">
<listOfFunctionDefinitions>
  <functionDefinition id="hit">{math("lambda(S, x, y, S*x*y/100)")}</functionDefinition>
</listOfFunctionDefinitions>
<listOfCompartments>
  <compartment id="room" size="2" constant="true"/>
  <compartment id="ward" size="0.5" constant="true"/>
</listOfCompartments>
<listOfSpecies>
  <species id="S" compartment="room" initialAmount="200" {flags}"false"/>
  <species id="I" compartment="room" initialConcentration="0" {flags}"false"/>
  <species id="H" compartment="ward" initialConcentration="4" {flags}"false"/>
  <species id="D" compartment="ward" initialConcentration="4" {flags}"true"/>
  <species id="B" compartment="room" initialAmount="3" boundaryCondition="true" constant="false"
    hasOnlySubstanceUnits="true"/>
</listOfSpecies>
<listOfParameters>
  <parameter id="k" value="2" constant="false"/><parameter id="k0" constant="true"/>
  <parameter id="t" value="-1" constant="true"/><parameter id="season" constant="false"/>
  <parameter id="z" value="1" constant="false"/>
</listOfParameters>
<listOfInitialAssignments>
  <initialAssignment symbol="I">{math("S/50")}</initialAssignment>
  <initialAssignment symbol="k0">{math("k/4")}</initialAssignment>
</listOfInitialAssignments>
<listOfRules>
  <assignmentRule variable="season">
    {math("piecewise(1, time < 3, exp(t*z/9) + root(3, 8))")}</assignmentRule>
  <rateRule variable="z">{math("admit/50 - k0*z")}</rateRule>{rules}
</listOfRules>
<listOfReactions>
  <reaction id="infect" reversible="false" fast="false">
    <listOfReactants><speciesReference species="S" stoichiometry="1" constant="true"/>
      <speciesReference species="I" stoichiometry="1" constant="true"/></listOfReactants>
    <listOfProducts>
      <speciesReference species="I" stoichiometry="2" constant="true"/></listOfProducts>
    <kineticLaw>{math(law)}</kineticLaw></reaction>
  <reaction id="admit" reversible="false" fast="false">
    <listOfReactants><speciesReference species="I" stoichiometry="1" constant="true"/>
      <speciesReference species="B" stoichiometry="1" constant="true"/></listOfReactants>
    <listOfProducts><speciesReference species="H" stoichiometry="1" constant="true"/>
      <speciesReference species="D" stoichiometry="0.5" constant="true"/></listOfProducts>
    <kineticLaw>{math("k*I*B*season")}
      <listOfLocalParameters><localParameter id="k" value="0.2"/></listOfLocalParameters>
    </kineticLaw></reaction>
</listOfReactions>
<listOfEvents>{event("4 <= time", value="k/2", delay="")}{events}</listOfEvents>
</model></sbml>"""


def assert_matches_roadrunner(model, text):
    engine = pytest.importorskip("roadrunner").RoadRunner(text)
    engine.integrator.relative_tolerance, engine.integrator.absolute_tolerance = 1e-11, 1e-13
    densities = {"S", "I", "H"} if 'id="ward"' in text else set()
    columns = [f"[{name}]" if name in densities else name for name in model.compartments]
    theirs = np.array(engine.simulate(0, 10, 51, selections=columns))
    assert_allclose(ea.simulate(model, TIMES).iloc[:, 1:], theirs, atol=1e-7 * theirs.max())


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "model.xml").write_text(text)
        return ea.load_model(tmp_path / "model.xml", **options)

    return load


@pytest.mark.parametrize(
    "model",
    [HOST_VECTOR, LEAKY, AWKWARD, *sorted(ROOT.glob("config/papers/*/models/*"))],
    ids=lambda m: getattr(m, "stem", ""),
)
def test_export_is_valid_and_comes_back(model, load):
    model = ea.load_model(model) if hasattr(model, "stem") else model
    document = libsbml.readSBMLFromString(text := sbml_text(model))
    document.checkConsistency()
    assert document.getLevel() == 3 and document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert load(text).infected == model.infected
    assert_allclose(ea.simulate(load(text), TIMES), ea.simulate(model, TIMES), rtol=1e-7)
    assert_matches_roadrunner(model, text)


def test_import_of_every_feature(load, tmp_path):
    text = foreign(events=event("time > 6", delay=f"<delay>{math('1.5')}</delay>"))
    assert load(text).compartments == ["S", "I", "H", "D", "B", "z"]
    target = tmp_path / "model.yaml"
    assert (
        main(["import", str(tmp_path / "model.xml"), "--infected", "I,H", "-o", str(target)]) == 0
    )
    assert "- {from: S, to: I, rate: k*S*I/100}" in target.read_text()
    assert main(["import", str(tmp_path / "model.xml"), "-o", str(target)]) == 1  # never overwrites
    assert ea.load_model(target).infected == ["I", "H"]
    assert_matches_roadrunner(ea.load_model(target), text)


def test_flows_are_recovered_from_rate_rules(load):
    document = libsbml.readSBMLFromString(sbml_text(SEIR))
    sbml = document.getModel()
    sbml.getListOfReactions().clear()
    slopes = {"S": "mu*(N - S) - beta*S*I/N", "E": "S*beta*I/N - (sigma + mu)*E"}
    for name, slope in (slopes | {"I": "sigma*E - (gamma + mu)*I", "R": "gamma*I - mu*R"}).items():
        rule = sbml.createRateRule()
        rule.setVariable(name)
        rule.setMath(libsbml.parseL3Formula(slope))
    model = load(libsbml.writeSBMLToString(document))
    assert ea.reproduction_number(model) == pytest.approx(ea.reproduction_number(SEIR))
    assert_allclose(ea.simulate(model, TIMES), ea.simulate(SEIR, TIMES), rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (foreign(rules=f"<algebraicRule>{math('z - 1')}</algebraicRule>"), "algebraic rule"),
        (foreign(law="factorial(I)"), "'factorial' is not supported"),
        (foreign().replace('fast="false"', 'fast="true"'), "fast reaction"),
        (foreign().replace("<sbml", '<!DOCTYPE s [<!ENTITY a "b">]><sbml'), "DOCTYPE"),
        (foreign()[:900], "not valid XML"),
    ],
    ids=lambda value: value[:25],
)
def test_unsupported_is_refused_by_name(load, text, message):
    with pytest.raises(ea.InputError, match=message):
        load(text)


def test_without_roadrunner_the_check_says_it_was_not_run(monkeypatch):
    monkeypatch.setitem(sys.modules, "roadrunner", None)
    assert agreement(SimpleNamespace()).table["status"].item().startswith("not run")
