"""Many piecewise() terms inside a condition. Multiplied out, fifty would never finish."""

import numpy as np
import pytest
import sympy as sp
from zoo import make

import epiaudit as ea
from epiaudit.analysis.ode.solve import Solver
from epiaudit.model.derive import TIME, derive, symbol

WEEKS = 50
COUNTED = " + ".join(f"piecewise(1, t > {week}*L, 0)" for week in range(1, WEEKS + 1))
FIRST_DAYS = "S ->: piecewise(v*S, t - weeks*L < days, 0)"
VALUES = {"v": 0.01, "L": 7, "days": 3}
WEEKLY = make({"S": 1000}, VALUES, FIRST_DAYS, definitions={"weeks": COUNTED})


@pytest.mark.parametrize("solver", [Solver(), Solver().second()])
def test_every_week_counts(solver):
    found = ea.simulate_many(WEEKLY, [7 * WEEKS + 1], {"v": [0.01]}, solver=solver)
    assert found.item() == pytest.approx(1000 * np.exp(-0.01 * (3 * WEEKS + 1)), rel=1e-7)


def test_elasticities_to_the_switches():
    found = ea.elasticities(WEEKLY, "S", [7 * WEEKS + 1]).iloc[0, 1:].tolist()
    assert found == pytest.approx([-1.51, 3.5, -1.5], rel=1e-5)


def test_parameters_that_change_inside_a_condition():
    flags = [f"f{week}" for week in range(1, 16)]
    model = make(
        {"S": 1},
        VALUES | dict.fromkeys(flags, 0),
        FIRST_DAYS,
        definitions={"weeks": " + ".join(flags)},
        changes=[{"at": 7 * week, "set": {flag: 1}} for week, flag in enumerate(flags, 1)],
    )
    assert ea.simulate(model, [200])["S"].item() == pytest.approx(np.exp(-0.01 * 3 * 16))


def test_a_rate_is_plain_once_its_conditions_are_decided():
    [rate] = derive(WEEKLY).rates
    known = {symbol("L"): sp.Integer(7), symbol("days"): sp.Integer(3)}
    assert rate.xreplace(known | {TIME: sp.Integer(15)}) == symbol("v") * symbol("S")
    assert rate.xreplace(known | {TIME: sp.Integer(18)}) == 0
    assert "Choice" not in str(rate) + sp.latex(rate)
