"""A compartment that is no population may rest below zero."""

import pytest

import epiaudit as ea

MODEL = """
compartments: {S: 99, I: {initial: 1, infected: true}, x: {initial: 0, signed: true}}
parameters: {beta: 0.4, gamma: 0.3, level: 0.5}
equations: {S: gamma*I - beta*S*I/100, I: beta*S*I/100 - gamma*I, x: I/100 - level - x}
"""


@pytest.mark.parametrize("level", [0.5, 0.1, 0])
def test_every_equilibrium_is_found_whatever_its_sign(tmp_path, level):
    (path := tmp_path / "m.yaml").write_text(MODEL)
    found = ea.equilibria(ea.load_model(path), {"level": level})
    assert found["I"].tolist() == pytest.approx([0, 25])
    assert found["x"].tolist() == pytest.approx([-level, 0.25 - level])
    assert found["stable"].tolist() == [False, True]
