"""Diagrams and trajectories of models with many compartments, long names, groups or events."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Circle, FancyArrowPatch
from zoo import make

from epiaudit.files.document import Document
from epiaudit.model.model import build_model
from epiaudit.paper.plot_schema import Plot
from epiaudit.plots import arrows, diagram_text, large_layout, layout
from epiaudit.plots.draw import draw
from epiaudit.plots.style import WIDTH, styled
from epiaudit.results.structure import flows

STAGES = ["Susceptible", "Exposed", "Infected", "Hospitalised", "Critical", "Recovered", "Dead"]
REGIONS = ["Counties_with_airports", "Counties_beside_those_with_airports", "Farms", "Low_risk"]
NAMES = [f"{stage}_{region}" for region in REGIONS for stage in STAGES]


def drawn(table, about, **plot):
    with styled():
        figure = draw(table, about, Plot(**plot), [])
        figure.draw_without_rendering()
    return figure


def diagram(model):
    result = flows(SimpleNamespace(model=model))
    return result.table, drawn(result.table, {"plot": result.plot, "facts": result.facts})


def test_28_long_names_in_one_connected_part_fit_a_page_and_cover_nothing(monkeypatch):
    monkeypatch.setattr(large_layout, "STEPS_PER_BOX", 100)
    pairs = [pair for pair in itertools.pairwise(NAMES) if not pair[0].startswith("Dead")]
    pairs += itertools.pairwise(NAMES[::7])
    _, figure = diagram(
        make(dict.fromkeys(NAMES, 1), {"k": 1}, *(f"{a} -> {b}: k*{a}" for a, b in pairs))
    )
    width, height = figure.get_size_inches()
    assert width < 1.15 * WIDTH and height < 10
    texts = figure.axes[0].texts
    assert sum(text.get_bbox_patch() is not None for text in texts) == 28
    assert min(text.get_fontsize() for text in texts) >= 9
    assert all(any(r.replace("_", " ") in text.get_text() for text in texts) for r in REGIONS)
    extents = [(text.get_bbox_patch() or text).get_window_extent() for text in texts]
    assert not any(a.padded(-1).overlaps(b) for a, b in itertools.combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for each in extents for corner in each.corners())


def test_the_large_layout_has_the_cost_of_the_small_one():
    rng = np.random.default_rng(1)
    at = rng.permutation((np.arange(4)[:, None] + 1j * np.arange(3)).ravel())
    ends = np.array([rng.choice(12, 2, replace=False) for _ in range(15)])
    sloping = layout.NOT_LEVEL * np.count_nonzero(at[ends[:, 0]].imag != at[ends[:, 1]].imag)
    expected = layout._cost(dict(enumerate(at)), [tuple(pair) for pair in ends])
    assert large_layout._cost(at, ends) + sloping == pytest.approx(expected)


def test_an_arrow_bends_round_a_box_in_its_way():
    at, sizes = {"A": 0j, "B": 1 + 0j, "C": 2 + 0j}, dict.fromkeys("ABC", 0.3 + 0.2j)
    routes = arrows.route([("A", "B"), ("A", "C")], at, sizes, arrows.STUB)
    assert routes["A", "B"].bend == 0 and abs(routes["A", "C"].at(0.5).imag) > 0.1


def test_a_long_rate_is_broken_to_the_page_or_left_to_the_equations():
    with styled():
        lines = diagram_text.note_lines("r", " + ".join([r"\mathrm{contacts\_at\_home}"] * 7))
        assert len(lines) == 2 and "".join(lines).count("home") == 7
        assert diagram_text.note_lines("r", "x" * 200) == ["$r$: see the equations"]


def test_the_arrows_of_one_event_meet_at_a_dot():
    events = [{"from": "S", "to": ["I", "C"], "rate": "k*S*I"}, {"to": {"S": 5}, "rate": "k"}]
    data = {"compartments": dict.fromkeys("SIC", 1), "parameters": {"k": 1}, "flows": events}
    table, figure = diagram(build_model(Document("m", data)))
    assert table[["from", "to"]].values.tolist() == [["S", "I + C"], ["", "5 S"]]
    kinds = [type(patch) for patch in figure.axes[0].patches]
    assert (kinds.count(Circle), kinds.count(FancyArrowPatch)) == (2, 5)
    assert r"$\times 5$" in [text.get_text() for text in figure.axes[0].texts]


def test_a_grouped_model_is_drawn_once():
    data = {
        "groups": {"age": {"members": ["young", "adult", "old"], "indices": ["i", "j"]}},
        "compartments": {"S_i": 9, "I_i": {"initial": 1, "infected": True}},
        "parameters": {"b": 1},
        "flows": [{"from": "S_i", "to": "I_i", "rate": "b*S_i*sum(I_j, j)"}],
    }
    table, figure = diagram(build_model(Document("m", data)))
    assert table[["from", "to", "infection"]].values.tolist() == [["S_i", "I_i", True]]
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert texts[:2] == ["$S_{i}$", "$I_{i}$"] and texts[-1] == "$i, j$: young, adult, old"


def courses(names, **plot):
    t = np.linspace(0, 1, 5)
    table = pd.DataFrame({"t": t} | {name: t + 2.0**n for n, name in enumerate(names)})
    return drawn(table, {"plot": {"x": "t", "y": names}}, **plot)


def looks(axes):
    return {(line.get_color(), str(line._unscaled_dash_pattern)) for line in axes.lines}


def test_many_curves_get_a_panel_for_each_stage_and_a_colour_for_each_region():
    figure = courses(NAMES)
    assert [axes.get_title() for axes in figure.axes] == STAGES
    [legend] = figure.legends
    assert [text.get_text() for text in legend.texts] == [r.replace("_", " ") for r in REGIONS]
    for stage, axes in enumerate(figure.axes):
        assert [line.get_ydata()[0] for line in axes.lines] == [
            2 ** (stage + 7 * r) for r in range(4)
        ]
        assert [line.get_color() for line in axes.lines] == [
            h.get_color() for h in legend.legend_handles
        ]
        assert len(looks(axes)) == 4
        assert not legend.get_window_extent().overlaps(axes.get_tightbbox())


def test_curves_that_stay_in_one_panel_all_look_different():
    [axes] = courses([f"I_{age}" for age in range(16)]).axes
    assert len(looks(axes)) == 16
