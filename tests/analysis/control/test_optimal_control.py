import pytest
from control_problems import SARS, SARS_CONTROLS, SARS_COST

from epiaudit.analysis.control.solve import optimal_control


def test_the_sars_problem_matches_multiple_shooting_on_1460_intervals():
    best = optimal_control(SARS, SARS_CONTROLS, SARS_COST, 365)
    assert best.cost == pytest.approx(87852.2, rel=1e-5)
    assert best.converged and not best.notes
    assert best.at([182.5])[["u1", "u2"]].values[0] == pytest.approx([0.316, 0.264], abs=1e-3)
