"""Whatever makes figures quicker must leave them as they were."""

import io
import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from fontTools import subset
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from PIL import Image

from epiaudit.paper.plot_schema import Plot
from epiaudit.plots import draw as drawing
from epiaudit.plots import layout, shortcuts, style


def saved(scale=1.0, title=r"$\beta_1$"):
    """The PNG and the PDF of a figure with two titled panels and a legend."""
    t = np.linspace(0, 1, 20)
    table = pd.concat(
        pd.DataFrame({"t": t, "I": scale * t, "S": scale * t**2, "panel": name})
        for name in (title, "a long title that fills its panel from end to end")
    )
    plot = Plot(x="t", y=["I", "S"], panel="panel", labels={"I": r"first $I_\alpha$"})
    with style.styled():
        figure = drawing.draw(table, {}, plot, [])
        return style.to_bytes(figure, "png"), style.to_bytes(figure, "pdf")


def seen(png, pdf):
    page = pypdfium2.PdfDocument(pdf)[0]
    pixels = Image.open(io.BytesIO(png)).tobytes(), page.render(scale=2).to_pil().tobytes()
    return pixels, page.get_textpage().get_text_bounded()


@pytest.mark.parametrize(
    "scale, title",
    [(1, r"$\beta_1$"), (1e9, "large"), (1e-9, "small"), (1, r"$\dfrac{a}{\dfrac{b}{c_j}}$")],
)
def test_a_figure_looks_the_same_without_them(monkeypatch, scale, title):
    quick = seen(*saved(scale, title))
    monkeypatch.setattr(drawing, "settle", lambda figure: None)
    monkeypatch.setattr(style, "formulas_parsed_once", nullcontext)
    monkeypatch.setattr(style, "fonts_unpacked_once", nullcontext)
    monkeypatch.setattr(style, "parts_measured_once", nullcontext)
    assert quick == seen(*saved(scale, title))


@pytest.mark.parametrize("title", ["plain", "café", "β ≤ 1"])
def test_a_png_has_the_pixels_and_metadata_that_matplotlib_would_give_it(title):
    with style.styled():
        figure = Figure(figsize=(2.33, 1.77), facecolor="none")
        figure.subplots().set_title(title)
        ours = style.to_bytes(figure, "png", dpi=111)
        metadata = {"Description": style.describe(figure)}
        figure.set_layout_engine("none")
        figure.savefig(theirs := io.BytesIO(), format="png", dpi=111, metadata=metadata)
    Image.open(io.BytesIO(ours)).verify()
    new, old = Image.open(io.BytesIO(ours)), Image.open(theirs)
    assert (new.size, new.info, new.tobytes()) == (old.size, old.info, old.tobytes())


def test_subsetting_leaves_the_unpacked_font_as_it_was():
    font = shortcuts._unpacked(shortcuts.SHIPPED / "DejaVuSans.ttf")
    before = pickle.dumps(font)
    subsetter = subset.Subsetter()
    subsetter.populate(text="aéñ")  # accented letters are made of other glyphs
    subsetter.subset(shortcuts._copy_of(font))
    assert pickle.dumps(font) == before


def test_the_bytes_do_not_depend_on_what_ran_before():
    first = saved()
    assert saved() == first
    saved(title="other letters, $xyz$")
    assert saved() == first


def test_the_libraries_are_left_as_they_were_after_an_error():
    before = MathTextParser.parse, subset.load_font
    with pytest.raises(ZeroDivisionError), style.styled(), shortcuts.fonts_unpacked_once():
        raise ZeroDivisionError
    assert (MathTextParser.parse, subset.load_font) == before


def test_a_cost_that_stops_early_finds_the_same_layout(monkeypatch):
    names, edges = list("SEIR"), [("S", "E"), ("E", "I"), ("I", "R"), ("R", "S"), ("S", "I")]
    quick, cost = layout.place(names, edges), layout._cost
    monkeypatch.setattr(layout, "_cost", lambda at, pairs, limit=None: cost(at, pairs))
    assert layout.place(names, edges) == quick
