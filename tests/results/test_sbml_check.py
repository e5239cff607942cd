import numpy as np
import pytest
from building import build
from zoo import BIRTH_DEATH

from epiaudit.model.sbml.write import sbml_text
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
