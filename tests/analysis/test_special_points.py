import numpy as np
import pytest
import zoo
from zoo import make

from epiaudit.analysis.equilibria.continuation import bifurcation_points
from epiaudit.errors import ModelWarning

pytestmark = pytest.mark.filterwarnings("error")


def located(model, parameter, low, high, **values):
    """The kinds of point in order, and their table. The grid is coarse and holds none of them."""
    table = bifurcation_points(model, parameter, np.linspace(low, high, 6), values)
    return table["point"].tolist(), table


def exactly(value):
    return pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("size", [1, 1e9])
def test_the_fold_of_saturated_treatment(size):
    flows = zoo.INFECT, "I -> S: I + r*I/(1 + k*I/N)"
    model = make({"S": "0.9*N", "I*": "N/10"}, {"N": size, "beta": 1, "r": 4, "k": 20}, *flows)
    kinds, table = located(model, "beta", 0.7, 6.1)
    # On the branch beta = (1 + r/(1 + k i))/(1 - i), which is least where this polynomial is zero.
    share = np.roots([400, 200, -75]).max()
    assert kinds == ["fold", "threshold"]
    assert table["beta"].tolist() == exactly([(1 + 4 / (1 + 20 * share)) / (1 - share), 5])
    assert table["I"].tolist() == exactly([share * size, 0])
    assert table["direction"].tolist() == ["", "backward"]


def test_the_hopf_point_of_waning_in_stages_makes_the_characteristic_equation_imaginary():
    kinds, table = located(zoo.CYCLING, "beta", 21, 38)
    assert kinds == ["threshold", "Hopf"]
    beta, z = table["beta"][1], 2j * np.pi / table["period"][1]
    force = (beta - 30) / (1 + 30 * 4)
    assert -z / force == exactly(1 + 30 * (1 - (1 + z) ** -4) / z)


def test_a_predator_invades_and_then_cycles():
    flows = "-> X: X*(1 - X/K)", "X -> Y: 2*X*Y/(1 + X)", "Y ->: Y"
    kinds, table = located(make({"X": 1, "Y": 1}, {"K": 2}, *flows), "K", 0.3, 4.7)
    assert kinds == ["crossing", "Hopf"]
    assert table["K"].tolist() == exactly([1, 3])
    assert table["period"][1] == exactly(2 * np.pi * 3**0.5)


def test_a_neutral_saddle_is_no_hopf_point():
    # The one equilibrium has the trace p - 1, and a negative determinant.
    flows = "-> X: p*(X - 1) + (Y - 1)", "-> Y: (X - 1) - (Y - 1)"
    assert located(make({"X": 1, "Y": 1}, {"p": 1}, *flows), "p", 0.3, 2)[0] == []


def test_a_hopf_point_on_a_branch_that_is_unstable_throughout():
    flows = "-> X: 1 + X^2*Y - (b + 1)*X", "-> Y: b*X - X^2*Y", "-> Z: Z - 1"
    kinds, table = located(make({"X": 1, "Y": 1, "Z": 1}, {"b": 1}, *flows), "b", 1.1, 2.9)
    assert (kinds, table["b"][0]) == (["Hopf"], exactly(2))


def test_a_pitchfork_is_no_fold():
    model = make({"X": 2}, {"p": 1}, "-> X: (p - 1)*(X - 2) - (X - 2)^3")
    kinds, table = located(model, "p", 0.3, 1.02)
    assert (kinds, table["p"][0]) == (["crossing"], exactly(1))


def test_every_hopf_point_of_hutchinsons_equation():
    model = make({"X": 0.5}, {"r": 2, "tau": 0.5}, "-> X: r*X", "X ->: r*X*delay(X, tau)")
    kinds, table = located(model, "tau", 0, 4.5)
    assert kinds == ["Hopf", "Hopf"]
    assert table["tau"].tolist() == exactly([np.pi / 4, 5 * np.pi / 4])
    assert table["period"].tolist() == exactly([np.pi, np.pi])


def test_only_the_first_strains_crossing_is_the_threshold():
    kinds, table = located(zoo.STRAINS, "b1", 0.03, 0.33, b2=0.1)
    assert (kinds, table["b1"][0], table["direction"][0]) == (
        ["threshold"],
        exactly(0.2),
        "forward",
    )
    kinds, table = located(zoo.STRAINS, "b1", 0.03, 0.53)
    assert kinds == ["crossing"] * 3
    assert table["b1"].tolist() == exactly([0.2, 0.4, 0.4])


def test_a_closed_outbreak_has_a_threshold_with_no_direction():
    kinds, table = located(zoo.SIR, "beta", 0, 3.1)
    assert (kinds, table["beta"][0], table["direction"][0]) == (["threshold"], exactly(1), "")


def test_a_corner_is_reported_and_not_marked():
    flows = zoo.INFECT, "I -> S: gamma*I + min(4*I, 100)"
    with pytest.warns(ModelWarning, match="change near beta = 5.1"):
        kinds, _ = located(make({"S": 990, "I*": 10}, zoo.RATES, *flows), "beta", 0.7, 6.1)
    assert kinds == ["fold", "threshold"]
