import itertools

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from epiaudit.errors import InputError
from epiaudit.paper.plot_schema import Plot
from epiaudit.plots.curve_groups import FLAT, _tops
from epiaudit.plots.draw import draw
from epiaudit.plots.style import styled

T = np.linspace(0, 1, 5)
SEIR = {"S": 1e6, "E": 2e3, "I": 4e3, "R": 5e5}


def ramps(heights):
    return pd.DataFrame({"t": T} | {name: height * T for name, height in heights.items()})


def drawn(table, marks=(), points=(), **plot):
    series = [name for name in table if name not in ("t", "case", "low", "high")]
    with styled():
        about = {"plot": {"x": "t", "y": series}, "marks": list(marks)}
        return draw(table, about, Plot(**plot), list(points))


def ends(figure):
    """For each panel, the last value of each line."""
    return [[line.get_ydata()[-1] for line in axes.lines] for axes in figure.axes]


def in_cases(**factors):
    tables = (ramps({n: h * f for n, h in SEIR.items()}) for f in factors.values())
    return pd.concat(t.assign(case=name) for t, name in zip(tables, factors, strict=True))


def test_flat_curves_get_their_own_panel_and_keep_their_colours():
    apart, together = drawn(ramps(SEIR)), drawn(ramps(SEIR), split="false")
    assert ends(apart) == [[1e6, 5e5], [2e3, 4e3]]
    assert [axes.get_title() for axes in apart.axes] == ["S, R", "E, I"]
    assert [axes.get_xlabel() for axes in apart.axes] == ["", "t"]
    assert apart.axes[1].get_ylim()[1] < 5e3
    [first, second] = (
        {line.get_ydata()[-1]: line.get_color() for axes in figure.axes for line in axes.lines}
        for figure in (apart, together)
    )
    assert len(together.axes) == 1 and first == second


@pytest.mark.parametrize(
    ("table", "plot"),
    [
        (ramps({"S": 100, "I": 6}), {}),
        (ramps({"S": 100, "I": 0, "rounding": 1e-15}), {}),
        (ramps({"R0": 100}).assign(one=1.0, undefined=""), {}),
        (ramps({"S": 0, "I": 0}), {}),
        (ramps(SEIR), {"log_y": True}),
        (ramps(SEIR), {"y_range": (0, 5e3)}),
        (in_cases(none=1, lockdown=1e-3)[["t", "case", "I"]], {"colour": "case"}),
    ],
)
def test_what_stays_in_one_panel(table, plot):
    assert len(drawn(table, **plot).axes) == 1


def test_a_high_level_line_and_a_tiny_share_are_parted_from_the_rest():
    table = ramps({"I": -50, "share": 5e-8}).assign(N=1e9)
    assert ends(drawn(table)) == [[-50], [5e-8], [1e9]]


def test_the_groups_are_the_fewest_and_the_narrowest():
    def widest(heights, tops):
        return max(min(top for top in tops if top >= height) / height for height in heights)

    rng = np.random.default_rng(0)
    for _ in range(50):
        heights = sorted(10 ** rng.uniform(0, rng.uniform(2, 7), 7), reverse=True)
        for count in range(1, 5):
            cuts = itertools.combinations(heights[1:], count - 1)
            if (best := min(widest(heights, [heights[0], *cut]) for cut in cuts)) <= FLAT:
                break
        tops = _tops(heights, 4) or heights[:1]
        assert (len(tops), widest(heights, tops)) == (count, best)


def test_named_groups_have_titles_and_leave_nothing_out():
    figure = drawn(ramps(SEIR), split={"ill": ["I", "E"], "immune": "R"}, log_y=True)
    assert ends(figure) == [[4e3, 2e3], [5e5], [1e6]]
    assert [axes.get_title() for axes in figure.axes] == ["ill", "immune", ""]
    assert figure.axes[2].get_ylabel() == "S"
    assert ends(
        drawn(ramps({f"X{n}": n for n in range(7)}), split=[*(f"X{n}" for n in range(6))])
    ) == [[n] for n in range(7)]


def test_cases_stay_side_by_side_and_share_each_groups_scale():
    figure = drawn(in_cases(a=1, b=0.5), panel="case")
    places = {axes.get_title(): axes.get_subplotspec().num1 for axes in figure.axes}
    assert places == {"a: S, R": 0, "b: S, R": 1, "a: E, I": 2, "b: E, I": 3}
    limits = [axes.get_ylim() for axes in figure.axes]
    assert limits[0] == limits[2] != limits[1] == limits[3]


def test_cases_in_colours_can_be_parted_with_their_bands():
    table = in_cases(a=1, b=0.5, c=1e-3)[["t", "case", "I"]].eval("low = I/2").eval("high = 2*I")
    figure = drawn(table, colour="case", band=["low", "high"], split=["c"])
    assert ends(figure) == [[4], [4e3, 2e3]]
    assert [len(axes.collections) for axes in figure.axes] == [1, 2]


def test_marks_and_points_go_with_the_curves_of_their_size():
    marks = [{"label": "beds", "y": 3e3}, {"label": "top", "x": 1, "y": 9e5}]
    points = [[(0.5, 2100.0)], [(0.5, 2200.0)]]
    entries = [{"file": "a.csv"}, {"file": "b.csv", "curve": "R"}]
    figure = drawn(ramps(SEIR), marks, points, digitised=entries)
    assert ends(figure) == [[1e6, 5e5, 9e5, 2200], [2e3, 4e3, 3e3, 2100]]
    lockdown = drawn(ramps(SEIR), [{"label": "lockdown", "x": 0.5}])
    assert [axes.lines[-1].get_xdata()[0] for axes in lockdown.axes] == [0.5, 0.5]


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        ({"split": ["S", "i"]}, "plot.split: unknown curve 'i'. Did you mean 'I'"),
        ({"split": ["S"], "zoom": (0, 1)}, "'zoom'"),
        ({"split": ["S"], "type": "bars"}, "needs curves"),
        ({"split": [[]]}, "one or more curves"),
        ({"split": "sometimes"}, "or false"),
    ],
)
def test_a_mistake_in_the_groups_is_explained(plot, message):
    with pytest.raises((InputError, ValidationError), match=message):
        drawn(ramps(SEIR), **plot)
