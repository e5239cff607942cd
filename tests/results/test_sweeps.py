import numpy as np
from building import build, marks
from numpy.testing import assert_allclose
from pytest import approx
from zoo import SEIR, SIS


def test_quantities_for_each_case(tmp_path):
    cases = "[{label: as given}, {label: no deaths in E, parameters: {sigma: 1e9}}]"
    table, _ = build(tmp_path, SEIR, f"kind: quantities, quantities: {{R: R0}}, cases: {cases}")
    assert table["case"].tolist() == ["as given", "no deaths in E"]
    assert_allclose(table["value"], [3 / 1.1 * 2 / 2.1, 3 / 1.1])


def test_a_sweep_gives_each_point_its_value_and_region(tmp_path):
    entry = (
        "kind: sweep, vary: {beta: {from: 0.5, to: 4.5, points: 3}, gamma: [1, 3]}, "
        "regions: {spreads: R0 > 1}, marks: [{label: 'at {x}', x: threshold(gamma)}]"
    )
    table, about = build(tmp_path, SIS, entry)
    assert table["beta"].tolist() == [0.5, 0.5, 2.5, 2.5, 4.5, 4.5]
    assert_allclose(table["R0"], table["beta"] / table["gamma"])
    assert (table["region"] == np.where(table["beta"] > table["gamma"], "spreads", "other")).all()
    assert marks(about) == {"at 3": (approx(3), None)}
    assert about["plot"]["type"] == "map"
