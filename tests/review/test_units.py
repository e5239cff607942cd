import math
import random

import pytest
from mutants import with_wrong_unit
from sound import PLAIN, found, model_of

from epiaudit.model.load import load_model
from epiaudit.review.run import review_model
from epiaudit.review.units.spelling import COUNT, SCALE, TIME, read_unit

YEAR = math.log(365.25)
SPELLINGS = [
    ({TIME: -1}, "1/day; per day; day^-1; d⁻¹; /d; Days-1; day^{-1}; day**-1; [1/d]; daily"),
    ({TIME: -1}, r"$\text{day}^{-1}$; (day)^(-1); 1 / days; per-day; inverse days; day −1"),
    ({TIME: -1}, r"day$^{-1}$; 1/Day.; $\mathrm{d}^{-1}$"),
    ({TIME: -1, COUNT: -1}, "1/(person*day); per person per day; person^-1 day^-1; 1/person/day"),
    ({TIME: -1, COUNT: -1}, "(humans × days)⁻¹; per person-day; 1/(individual·d); 1/(item*day)"),
    ({TIME: -1, COUNT: 1, SCALE: -YEAR}, "people/year; persons per yr; humans y^-1; people a year"),
    ({TIME: 1, SCALE: YEAR}, "years; yr; Year"),
    ({}, "dimensionless; 1; -; –; %; none; probability; n/a"),
]


@pytest.mark.parametrize(("powers", "texts"), SPELLINGS)
def test_units_are_read_as_people_spell_them(powers, texts):
    for text in texts.split(";"):
        assert (unit := read_unit(text)) and unit.powers == pytest.approx(powers), text


@pytest.mark.parametrize("text", ["furlongs", "1/person*day", "per day^-1", "1/(day", "day/", "^2"])
def test_what_is_unknown_or_ambiguous_is_not_guessed(text):
    assert read_unit(text) is None


def sir(infection="beta*S*I/N", recovery="gamma*I", births="0", time_unit="day", **given):
    values = {"N": 1000, "beta": 0.5, "gamma": 0.2, "L": 1, "p": 0.5, "tau": 5}
    parameters = {name: (v, given[name]) if name in given else v for name, v in values.items()}
    equations = f"{births} - {infection}; {infection} - {recovery}; {recovery}"
    return model_of("S=N-10 I*=10 R=0", parameters, equations, time_unit=time_unit)


def evidence(**parts):
    return [each.evidence for each in review_model(sir(**parts), rules=["units"]).findings]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"gamma": "1/year"}, "factor of 365 apart, as gamma is in '1/year' and t is in 'day'"),
        ({"gamma": "1/year", "beta": "1/day", "time_unit": ""}, "factor of 365"),
        ({"gamma": "days"}, "time to the power 2, as gamma is in 'days'"),
        ({"gamma": "dimensionless"}, "a factor of time"),
        ({"beta": "1/(person*day)", "N": "people"}, "individuals, as beta is in"),
        ({"beta": "1/day", "N": "people", "infection": "beta*S*I"}, "factor of individuals"),
        ({"L": "people/year", "births": "L"}, "factor of 365"),
        ({"p": "1/day", "infection": "(1 - p)*beta*S*I/N"}, "1 and p"),
        ({"gamma": "1/year", "recovery": "365*gamma*I"}, "mix units of time"),
        ({"gamma": "1/year", "recovery": "gamma*I/7"}, "mix units of time"),
        ({"gamma": "1/day", "tau": "weeks", "infection": "exp(-gamma*tau)*beta*S*I/N"}, "of 7"),
        ({"tau": "years", "infection": "beta*S*I(t - tau)/N"}, "the delay tau and t"),
    ],
)
def test_units_that_do_not_balance(parts, words):
    [text] = evidence(**parts)
    assert words in text


@pytest.mark.parametrize(
    "parts",
    [
        {"beta": "1/day", "infection": "beta*S*I"},  # nothing says that S is no share
        {"beta": "1/(person*day)", "infection": "beta*S*I", "N": "people"},
        {"beta": "contacts per person per day", "N": "people"},
        {"gamma": "per 1000 people per day", "recovery": "gamma*I/1000", "N": "people"},
        {"L": "1/day", "births": "L", "N": "people"},
        {"gamma": "1/year", "recovery": "gamma*I/365"},
        {"gamma": "1/week", "recovery": "gamma/7*I"},
        {"tau": "days", "recovery": "I/tau"},
        {"beta": "1/day", "recovery": "I/14", "infection": "beta*S*I/1000", "N": "people"},
        {"gamma": "1/day", "infection": "exp(-14*gamma)*beta*S*I/N"},
        {"beta": "1/day", "tau": "days", "infection": "beta*(1 + p*cos((t - tau)/58))*S*I/N"},
        {"gamma": "per unit time", "beta": "1/day"},
        {"gamma": "1/year", "beta": "per year", "time_unit": ""},
    ],
)
def test_units_that_do(parts):
    assert evidence(**parts) == []


def test_what_is_not_declared_or_cannot_be_read_is_said():
    def reasons(**parts):
        return " ".join(gap.reason for gap in review_model(sir(**parts), rules=["units"])[1])

    assert "no parameter declares a unit" in reasons()
    assert "'jiffies' (gamma)" in reasons(gamma="jiffies", beta="1/day")
    assert "time_unit" in reasons(gamma="1/day", time_unit="")
    assert reasons(gamma="1/day") == ""


def test_a_tie_must_convert_too():
    start, parameters, equations = PLAIN["seirs"]
    tied = parameters | {"life": (70, "years"), "mu": ("1/life", "1/day")}
    [text] = found("units", start, tied, equations)
    assert "mu and its value, 1/life" in text


def test_every_seeded_wrong_unit_is_found_and_named():
    rng = random.Random(1)
    for model in [model_of(*parts) for parts in PLAIN.values()] * 10:
        mutant, name = with_wrong_unit(model, rng)
        findings = review_model(mutant, rules=["units"]).findings
        assert findings and f"{name} is in" in findings[0].evidence


SBML = """<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model timeUnits="day"><listOfUnitDefinitions>
<unitDefinition id="day"><listOfUnits>
<unit kind="second" exponent="1" scale="0" multiplier="86400"/></listOfUnits></unitDefinition>
<unitDefinition id="yearly"><listOfUnits>
<unit kind="second" exponent="-1" scale="3" multiplier="31536"/></listOfUnits></unitDefinition>
</listOfUnitDefinitions><listOfParameters>
<parameter id="I" value="1" constant="false"/><parameter id="R" value="0" constant="false"/>
<parameter id="g" value="2" constant="true" units="yearly"/>
<parameter id="d" value="1" constant="true"/></listOfParameters><listOfRules>
<rateRule variable="I"><math xmlns="http://www.w3.org/1998/Math/MathML">
<apply><minus/><apply><times/><ci>g</ci><ci>I</ci></apply></apply></math></rateRule>
<rateRule variable="R"><math xmlns="http://www.w3.org/1998/Math/MathML">
<apply><times/><ci>d</ci><ci>I</ci></apply></math></rateRule>
</listOfRules></model></sbml>"""


def test_sbml_has_its_units_read_and_its_rate_rules_compared(tmp_path):
    (path := tmp_path / "it.xml").write_text(f'<?xml version="1.0" encoding="UTF-8"?>{SBML}')
    model = load_model(path, ["I"])
    assert model.declared.parameters["g"].unit == "1/year"
    assert [finding.id for finding in review_model(model).findings] == ["leak", "units"]
