from building import build
from numpy.testing import assert_allclose
from zoo import LEAKY, SIS

from epiaudit.paper.plot_schema import Plot
from epiaudit.plots.description import describe
from epiaudit.plots.draw import draw
from epiaudit.plots.style import styled


def test_the_equilibria_of_sis(tmp_path):
    table = build(tmp_path, SIS, "kind: equilibria")[0].sort_values("I")
    assert_allclose(table[["S", "I"]], [[1000, 0], [1000 / 3, 2000 / 3]], atol=1e-6)
    assert table["stable"].tolist() == [False, True]


def test_the_bifurcation_of_sis_is_transcritical(tmp_path):
    table, _ = build(tmp_path, SIS, "kind: bifurcation, vary: {beta: [0.5, 2, 4]}")
    stable, unstable = (
        table[table["stability"] == word].groupby("beta")["level"].max()
        for word in ("stable", "unstable")
    )
    assert_allclose(stable.loc[[0.5, 2, 4]], [0, 500, 750], atol=1e-6)
    assert_allclose(unstable.loc[[2, 4]], 0, atol=1e-6)


def test_special_points_are_in_the_table_the_legend_and_the_description(tmp_path):
    table, about = build(tmp_path, LEAKY, "kind: bifurcation, vary: {beta: [1, 7, 12]}")
    special = table[table["point"] != ""].set_index("point")
    assert list(table) == ["beta", "branch", "stability", "level", "point"]
    assert_allclose(special.loc[["fold", "threshold"], "beta"], [5.9, 1.01 / 0.11], rtol=1e-9)
    assert table.groupby("branch")["beta"].is_monotonic_increasing.all()
    with styled():
        lines = describe(draw(table, about, Plot(), [])).splitlines()
    assert r"marked: fold at $\beta$ = 5.9" in lines
    assert r"$R_0 = 1$ (backward) at $\beta$ = 9.1818" in lines
