import numpy as np
import pytest
from building import build
from zoo import BIRTH_DEATH, make

from epiaudit.model.sbml.write import sbml_text
from epiaudit.model.schema import Change, Compartment
from epiaudit.results import sbml_check

pytest.importorskip("roadrunner")


def test_the_other_engine_agrees(tmp_path):
    [row] = build(tmp_path, BIRTH_DEATH, "kind: sbml_agreement, until: 2")[0].itertuples()
    assert row.until == 2 and row.difference < 1e-8 and row.status.startswith("agrees")


def test_a_wrong_export_shows_as_its_true_difference(tmp_path, monkeypatch):
    monkeypatch.setattr(sbml_check, "sbml_text", lambda m: sbml_text(m.override({"b": 1.6})))
    [row] = build(tmp_path, BIRTH_DEATH, "kind: sbml_agreement, until: 2")[0].itertuples()
    assert row.difference == pytest.approx(np.expm1(0.1 * 2))
    assert row.status.startswith("DISAGREES")


@pytest.mark.parametrize(
    "change",
    [
        Change(at="0", every="0.1", set={"I": "0.9*I"}),  # at the very times that are compared
        Change(when="I > 15", set={"I": "I/2", "b": "1.1*b"}),
    ],
)
def test_events_and_sizes_are_compared(tmp_path, change):
    crowded = {"I": Compartment(initial="10", infected=True, size="50")}
    model = BIRTH_DEATH.redeclared(changes=[change], compartments=crowded)
    [row] = build(tmp_path, model, "kind: sbml_agreement, until: 2")[0].itertuples()
    assert row.status.startswith("agrees")


def test_a_delay_is_said_to_be_beyond_the_other_engine(tmp_path):
    model = make({"I*": 10}, {"b": 1}, "-> I: b*delay(I, 1)")
    [row] = build(tmp_path, model, "kind: sbml_agreement, until: 2")[0].itertuples()
    assert row.status == "not compared: libRoadRunner cannot solve delays"
