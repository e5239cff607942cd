from building import build
from numpy.testing import assert_allclose
from zoo import SIS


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
