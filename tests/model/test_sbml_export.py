import libsbml
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sbml_files import by_roadrunner, load

import epiaudit as ea
from epiaudit.files.document import Document
from epiaudit.model.model import build_model
from epiaudit.model.sbml.write import sbml_text

TIMES = np.linspace(0, 9.07, 14)
SIR = {
    "compartments": {"S": "N - 5", "I": {"initial": "5", "infected": True}, "C": "0"},
    "parameters": {"N": "100", "b": "2", "g": "0.5", "beta": "b/N", "T": "1.5"},
    "definitions": {"force": "beta*I", "stay": "1/g"},
    "flows": [
        {"from": "S", "to": ["I", "C"], "rate": "force*S"},
        {"from": {"I": 2}, "to": "S", "rate": "I/stay - I/9"},
        {"to": "I", "rate": "g/9", "infection": False},
    ],
}


def sized(*sizes):
    starts = zip("SIC", ("N - 5", "5", "0"), sizes, strict=True)
    return {"compartments": {name: {"initial": x, "size": size} for name, x, size in starts}}


FEATURES = {
    "several effects": {"period": "2*T", "disease_free": {"S": "N/2"}},
    "one size": sized("3*N", "3*N", "3*N"),
    "pulses": {"changes": [{"at": "0", "every": "T", "set": {"S": "S/2", "C": "C + S/2"}}]},
    "conditions": {
        "changes": [
            {"when": "I > 20", "set": {"b": "b/9"}},
            {"when": "I < 10", "at_start": False, "set": {"b": "2"}},
            {"when": "I < 10", "set": {"S": "S + b"}},
        ]
    },
    "a tie that is cut": {
        "changes": [
            {"at": "0.5", "every": "1", "set": {"b": "0.9*b"}},
            {"when": "C > 60", "set": {"beta": "beta/2"}},
        ]
    },
    "steps at one time": {
        "changes": [{"at": "1", "set": {"b": "1"}}, {"at": "1", "set": {"g": "b/4"}}]
    },
    "a negative start": {
        "compartments": SIR["compartments"] | {"C": {"initial": "-3", "signed": True}}
    },
}
DELAYED = {"definitions": {"force": "beta*delay(I, T)", "stay": "1/g"}}


def built(feature):
    return build_model(Document("sir.yaml", SIR | feature))


@pytest.mark.parametrize("feature", [*FEATURES.values(), DELAYED], ids=[*FEATURES, "delay"])
def test_a_round_trip_gives_the_same_model(tmp_path, feature):
    document = libsbml.readSBMLFromString(text := sbml_text(model := built(feature)))
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    assert load(tmp_path, text).declared.data() == model.declared.data()


@pytest.mark.parametrize("feature", [*FEATURES.values(), sized("3", "7", "1")], ids=[*FEATURES, ""])
def test_the_other_engine_reads_the_same_model(tmp_path, feature):
    text = sbml_text(model := built(feature))
    entries = model.declared.compartments.items()
    theirs = by_roadrunner(text, [n if e.size == "1" else f"[{n}]" for n, e in entries], TIMES)
    for each in (model, load(tmp_path, text)):
        assert_allclose(ea.simulate(each, TIMES).iloc[:, 1:], theirs, rtol=1e-6)


def test_a_delay_is_written_as_sbml_s_own_symbol():
    assert "http://www.sbml.org/sbml/symbols/delay" in sbml_text(built(DELAYED))
