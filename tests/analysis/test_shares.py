"""Populations that grow or shrink for ever, and states that a model chooses."""

import numpy as np
import pytest
from test_periodic import both_methods
from zoo import HOST_VECTOR, SEIR, make

import epiaudit as ea
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.values import Quantities


def growing(**values):
    """With a vaccine, and deaths from the disease."""
    return make(
        {"S": 990, "I*": 10, "V": 0},
        {"beta": 2, "g": 0.3, "nu": 0.1, "mu": 0.05, "phi": 0.1, "d": 0.1} | values,
        *("-> S: nu*N", "S -> I: beta*S*I/N", "I -> S: g*I", "S -> V: phi*S", "I ->: d*I"),
        deaths="mu",
        definitions={"N": "S + I + V"},
    )


@pytest.mark.parametrize("seed", range(4))
def test_shares_are_where_a_long_run_ends(seed):
    nu, mu, phi = np.random.default_rng(seed).uniform(0.05, 0.15, 3)
    model = growing(nu=nu, mu=nu if seed == 0 else mu, phi=phi)
    end = ea.simulate(model, [300]).iloc[0, 1:]
    assert both_methods(model, "endemic(I/N)") == pytest.approx([end["I"] / end.sum()] * 2, 1e-6)
    susceptible = nu / (nu + phi)
    assert both_methods(model, "dfe(S/N)") == pytest.approx([susceptible] * 2)
    number = 2 * susceptible / (0.4 + float(model.values["mu"]))
    assert both_methods(model, "R0") == pytest.approx([number] * 2)


def test_only_shares_have_a_value():
    scope = Quantities(Formulas(growing()))
    for text in ("endemic(I)", "dfe(S)", "endemic(I/N + S)", "endemic(I*S/N)"):
        with pytest.raises(ea.Undefined, match="only its shares"):
            scope.require(text)
    assert scope.one("endemic_points()") == 1
    with pytest.warns(ea.ModelWarning, match="initial size"):
        table = ea.equilibria(growing())
    assert table["I"].tolist() == pytest.approx([0, 1000 * scope.one("endemic(I/N)")])


def test_a_population_with_no_births_or_no_deaths_has_an_r0():
    flows = "S -> I: 3*S*I/(S + I)", "I -> S: I"
    shrinking = make({"S": 9, "I*": 1}, {"mu": 0.5}, *flows, deaths="mu")
    assert ea.reproduction_number(shrinking) == pytest.approx(2)
    assert ea.reproduction_number(make({"S": 9, "I*": 1}, {"L": 1}, "-> S: L", *flows)) == 3


def test_a_population_that_has_a_size_gets_no_r0_where_it_dies_out():
    numbers = Quantities(Formulas(HOST_VECTOR)).at({"r": np.array([1, 0.1])}).of("R0")
    assert numbers[0] > 0 and not numbers[1] > 0


def test_a_chosen_state_moves_r0_and_no_equilibrium():
    model = SEIR.redeclared(disease_free={"S": "N/4"})
    assert both_methods(model, "R0") == pytest.approx([ea.reproduction_number(SEIR) / 4] * 2)
    assert ea.threshold(model, "beta") == pytest.approx(4 * ea.threshold(SEIR, "beta"))
    assert ea.equilibria(model).equals(ea.equilibria(SEIR))
