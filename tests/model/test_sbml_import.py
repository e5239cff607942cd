import math

import libsbml
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sbml_files import by_roadrunner, event, load, sbml

import epiaudit as ea

TIMES = np.linspace(0, 3.01, 7)


def test_a_reaction_with_several_effects_is_one_event(tmp_path):
    text = sbml({"S": 99, "I": 1, "C": 0}, {}, {"S -> C + I": "0.01*S*I"})
    runs = ea.simulate_stochastic(load(tmp_path, text, ["I"]), [2, 5], runs=30)
    assert set(runs["S"] + runs["I"]) == {100} and set(runs["I"] - runs["C"]) == {1}
    assert runs["C"].nunique() > 5


def test_a_burst_dies_out_as_its_branching_process_says(tmp_path):
    model = load(tmp_path, sbml({"I": 1}, {}, {"I -> 3 I": "I", "I -> ": "I"}), ["I"])
    assert ea.extinction_probability(model, "I") == pytest.approx((math.sqrt(5) - 1) / 2)


def test_a_concentration_is_simulated_as_individuals(tmp_path):
    text = sbml({"X": 1}, {}, {"X -> ": "c*X"}, volumes={"c": 100})
    left = ea.simulate_stochastic(load(tmp_path, text), [math.log(2)], runs=400)["X"]
    assert left.std() == pytest.approx(math.sqrt(100 / 4) / 100, rel=0.15)  # binomial


def test_a_size_that_went_into_a_count_cannot_be_overridden(tmp_path):
    text = sbml({"X": 1, "Y@v": 0}, {}, {"X -> Y": "c*X"}, volumes={"c": 3, "v": 2})
    model = load(tmp_path, text)
    assert [flow.effects for flow in model.declared.flows] == [{"X": -1, "Y": 1.5}]
    with pytest.raises(ea.InputError, match="out of range"):
        model.override({"v": 1})


def test_amounts_are_conserved_while_a_volume_changes(tmp_path):
    rules, events = {"c'": "0.5"}, [event("time >= 1", {"X": 4}), event("time >= 2", {"c": 1})]
    text = sbml({"X": 3, "Y": 0}, {}, {"X -> Y": "c*X*X"}, rules, events)
    text = text.replace('size="1" constant="true"', 'size="1" constant="false"')
    ours = ea.simulate(load(tmp_path, text), TIMES)[["X_amount", "Y_amount", "c"]]
    assert_allclose(ours, by_roadrunner(text, ["X", "Y", "c"], TIMES), rtol=1e-7)


@pytest.mark.parametrize(
    "rate",
    [
        "sech(x) + csch(x) + coth(x) + arcsinh(x) + arccosh(x) + arctanh(1/x)",
        "arcsec(x) + arccsc(x) + arccot(x) + arcsech(1/x) + arccsch(x) + arccoth(x)",
        "rem(-7*x, 4) + quotient(7*x, -4) + factorial(4) + avogadro/1e23",
        "xor(x > 1, x > 2, x > 3) + 2*implies(x > 3, x > 4) + piecewise(4, x, 0)",
    ],
)
def test_functions_have_the_values_of_the_other_engine(tmp_path, rate):
    text = sbml({}, {"x": 2.5, "z": -1}, rules={"z'": rate})
    ours = ea.simulate(load(tmp_path, text), [1])["z"].item()
    assert ours == pytest.approx(by_roadrunner(text, ["z"], [0, 1])[-1, 0], rel=1e-8)


def test_a_delay_follows_its_closed_form(tmp_path):
    model = load(tmp_path, sbml({"X": 1}, {}, {" -> X": "delay(X, 1)"}))
    assert_allclose(ea.simulate(model, [1, 2])["X"], [2, 3.5], rtol=1e-8)


def test_rate_of_and_an_algebraic_rule(tmp_path):
    rules = {0: "N - X - 2*gone", "z'": "gone - rateOf(X)"}
    model = load(tmp_path, sbml({"X": 1}, {"N": 1, "gone": 9, "z": 0}, {"X -> ": "X"}, rules))
    lost = 1 - math.exp(-1)
    assert ea.simulate(model, [1])["z"].item() == pytest.approx((1 - lost) / 2 + lost)


def test_a_stoichiometry_and_a_conversion_factor_are_counts(tmp_path):
    text = sbml({"X": 0}, {"F": 2}, {" -> n X": "n"}, starts={"n": "F + 1"})
    model = load(tmp_path, text.replace('<model id="m"', '<model id="m" conversionFactor="F"'))
    assert model.declared.flows[0].effects == {"X": 6}
    assert ea.simulate(model, [1])["X"].item() == pytest.approx(18)


def test_level_2_may_declare_the_layout_package(tmp_path):
    document = libsbml.readSBMLFromString(sbml({"X": 1}, {}, {"X -> ": "X"}))
    document.setLevelAndVersion(2, 4, False)
    layout = 'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1"'
    text = libsbml.writeSBMLToString(document)
    text = text.replace("<sbml ", f'<sbml {layout} layout:required="false" ')
    assert load(tmp_path, text).compartments == ["X"]


def composed(inner="", beside=""):
    """Two copies of one model, which has `inner` in it."""
    text = sbml({"X": 1}, {}, {"X -> ": "X"})
    head, _, rest = text.partition('<model id="m">')
    comp = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1"'
    return f"""{head.replace("<sbml ", f'<sbml {comp} comp:required="true" ')}
      <model id="whole">{copies("a", "b")}</model>{beside}
      <comp:listOfModelDefinitions><comp:modelDefinition id="m">{rest.split("</model>")[0]}{inner}
      </comp:modelDefinition></comp:listOfModelDefinitions></sbml>"""


def copies(*names):
    parts = (f'<comp:submodel comp:id="{name}" comp:modelRef="m"/>' for name in names)
    return f"<comp:listOfSubmodels>{''.join(parts)}</comp:listOfSubmodels>"


def test_submodels_are_merged(tmp_path):
    assert load(tmp_path, composed()).compartments == ["a__X", "b__X"]


ELSEWHERE = """<comp:listOfExternalModelDefinitions><comp:externalModelDefinition comp:id="far"
  comp:source="other.xml"/></comp:listOfExternalModelDefinitions>"""
REFUSED = {
    "'far', which is in another file": composed(beside=ELSEWHERE),
    "its submodels hold one another": composed(inner=copies("again")),
    "has no compartment": sbml({}, {"k": 1}),
    "is not linear in 'y'": sbml({"X": 1}, {"y": 1}, {"X -> ": "X"}, {0: "y*y - X"}),
    "variable stoichiometry of 'r0'": sbml({"X": 1}, {}, {" -> n X": "1"}, {"n": "time"}),
    "X, which has a history": sbml({"X": 1}, {}, {" -> X": "delay(X, 1)"}, starts={"X": "time"}),
    r"rateOf\(X\), which has a history": sbml({"X": 1}, {}, {" -> X": "delay(rateOf(X), 1)"}),
    "only constant delays": sbml({"X": 1}, {}, {" -> X": "delay(X, time/2)"}),
    "both read as 't_'": sbml({"t": 1, "t_": 1}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause(tmp_path, message):
    with pytest.raises(ea.InputError, match=message):
        load(tmp_path, REFUSED[message])
