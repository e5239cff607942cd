"""Mathematics, other scripts and notebooks, judged by what comes out on the page."""

import base64
import io
import re

import numpy as np
import pypdfium2
import pytest
from conftest import edit, save, shell
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

from epiaudit import fonts
from epiaudit.errors import TextWarning
from epiaudit.plots.style import label, styled, to_bytes
from epiaudit.report import blocks, maths
from epiaudit.report.to_html import to_html
from epiaudit.report.to_pdf import to_pdf

pytestmark = pytest.mark.filterwarnings("error::epiaudit.errors.TextWarning")


def page(text):
    return pypdfium2.PdfDocument(to_pdf("", [blocks.prose(blocks.plain(text))]))[0]


def words(text):
    return page(text).get_textpage().get_text_bounded()


def marks(image):
    """Each patch of ink, as (left, right, top, bottom), from the top down."""
    patches, _ = ndimage.label(np.asarray(image.convert("L")) < 160, np.ones((3, 3)))
    return [(x.start, x.stop, y.start, y.stop) for y, x in ndimage.find_objects(patches)]


def printed(text):
    return page(text).render(scale=12, crop=(0, 730, 400, 0)).to_pil()


def drawn(text, file_format="png"):
    with styled(60):
        (figure := Figure(figsize=(8, 2), layout="none")).text(0.02, 0.4, label(text))
        data = to_bytes(figure, file_format)
    if file_format == "pdf":
        return pypdfium2.PdfDocument(data)[0].render(scale=2).to_pil()
    return Image.open(io.BytesIO(data))


@pytest.mark.parametrize(
    ("accent", "count"), [("dot", 1), ("ddot", 2), ("vec", 1), ("overline", 1)]
)
def test_an_accent_is_above_its_letter_in_the_pdf(accent, count):
    *accents, (left, right, top, _) = marks(printed(rf"$\{accent}{{m}}$"))
    assert len(accents) == count
    assert all(left < (a[0] + a[1]) / 2 < right and a[3] <= top for a in accents)


def test_a_binomial_has_no_bar_and_equations_line_up():
    assert len(marks(printed(r"$\binom{n}{k}$"))) == 4
    assert len(marks(printed(r"$\left(\frac{n}{k}\right)$"))) == 5
    lines = r"$\begin{aligned} xxx &= c \\ x &= c \end{aligned}$"
    assert "&" not in words(lines)
    bars = [left for left, right, top, bottom in marks(printed(lines)) if bottom - top < 12]
    assert len(bars) == 4 and max(bars) - min(bars) <= 1
    html = to_html("", [blocks.equations([r"\binom{n}{k}", lines.strip("$")])])
    assert 'linethickness="0"' in html and "&amp;" not in html and html.count("<mtd") == 4


@pytest.mark.parametrize("latex", [r"{\frac{m}{n}}^2", r"\frac mn^2", r"{m \over n}^2"])
def test_a_power_of_a_fraction_is_not_put_on_its_denominator(latex):
    found = marks(printed(f"${latex}$"))
    bar, power = max(found, key=lambda m: m[1] - m[0]), max(found)
    assert power[0] >= bar[1] and power[3] < bar[2]


def test_spaces_in_a_formula_keep_their_order():
    def gap(space):
        first, second = sorted(marks(printed(f"$m{space}m$")))
        return second[0] - first[1]

    assert 0 < gap(r"\!") <= gap("") < gap(r"\,") < gap(r"\;") < gap(r"\quad ")


def test_a_percent_sign_is_not_a_comment():
    assert re.search(r"50\s*%\s*\+\s*7", words("$p = 50% + 7$"))
    assert "<mn>7</mn>" in maths.mathml("p = 50% + 7")


def test_every_common_symbol_reaches_the_pdf():
    symbols = {r"\cap": "∩", r"\oplus": "⊕", r"\partial": "𝜕", r"\le": "≤", r"\langle": "⟨"}
    symbols |= {r"\otimes": "⊗", r"\to": "→", r"\hbar": "ℏ", r"{\cal R}": "ℛ", r"\circ": "∘"}
    text = words(" ".join(f"$a {name} b$" for name in symbols))
    assert [name for name, sign in symbols.items() if sign not in text] == []


@pytest.mark.parametrize(
    ("typed", "same"),
    [
        (r"a \le b \ge c", r"a \leq b \geq c"),
        (r"\mathcal R_0", r"\mathcal{R}_0"),
        (r"{\cal R}_{\rm e}", r"\mathcal{R}_{\mathrm{e}}"),
        (r"p = 50% + 1", r"p = 50\% + 1"),
        (r"\tfrac12 \sqrt x \overline\beta", r"\frac{1}{2} \sqrt{x} \overline{\beta}"),
    ],
)
def test_a_label_is_drawn_as_its_other_spelling_is(typed, same):
    assert label(f"${same}$") == f"${same}$"
    assert drawn(f"${typed}$").tobytes() == drawn(f"${same}$").tobytes()


@pytest.mark.parametrize("latex", [r"\nosuch{x} + 1", r"\frac{1"])
def test_what_cannot_be_typeset_is_shown_as_typed(latex):
    for show in (words, lambda text: to_html("", [blocks.prose(text)]), label):
        with pytest.warns(TextWarning, match="shown as typed"):
            assert f"${latex}$" in show(f"${latex}$").replace(r"\$", "$")


def test_one_formula_that_typst_refuses_spoils_no_other(monkeypatch):
    monkeypatch.setitem(maths.CONVERTED, "typst", {"odd": "$renamedsymbol$"})
    with pytest.warns(TextWarning, match="odd"):
        assert re.search(r"𝛽.*\$odd\$.*𝛾", words(r"$\beta$ $odd$ $\gamma$"))


@pytest.fixture
def system_fonts(tmp_path, monkeypatch):
    """Has the system hold no font, or one in which each given letter is three bars."""

    def install(letters):
        pen = TTGlyphPen(None)
        for y in (0, 300, 600):
            pen.moveTo((100, y))
            for point in ((100, y + 100), (900, y + 100), (900, y)):
                pen.lineTo(point)
            pen.closePath()
        font = FontBuilder(1000)
        font.setupGlyphOrder([".notdef", "bars"])
        font.setupCharacterMap(dict.fromkeys(map(ord, letters), "bars"))
        font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "bars": pen.glyph()})
        font.setupHorizontalMetrics({".notdef": (500, 0), "bars": (1000, 100)})
        font.setupHorizontalHeader(ascent=800, descent=-200)
        font.setupNameTable({"familyName": "Bars", "styleName": "Regular", "psName": "Bars"})
        font.setupOS2(usWeightClass=400)
        font.setupPost()
        font.save(path := tmp_path / "bars.ttf")
        monkeypatch.setattr(fonts, "findSystemFonts", lambda: [str(path)] if letters else [])

    yield install
    fonts._installed.cache_clear()
    fonts._covering.cache_clear()


def test_other_scripts_use_the_systems_fonts(system_fonts):
    system_fonts("感せ감")
    for show in (drawn, printed, lambda text: drawn(text, "pdf")):
        assert len(marks(show("感せ감"))) == 9
        assert len(marks(show(r"感$x_{\text{せ}}$"))) == 7


def test_a_script_with_no_font_gives_a_warning(system_fonts):
    system_fonts("")
    for show in (drawn, printed):
        with pytest.warns(TextWarning, match="no font has '感'"):
            show("感")


NOTEBOOK = """\
Before ![A red square](red.png) and after. `![not a picture](x.png)`

![Inline](data:image/png;base64,{blue})

![Gone](gone.png)

| name | share |
| --- | --- |
| $\\beta$ | 0.25 |

```text
# not a heading
<img src="red.png">
```

```python
import matplotlib.pyplot as plt
import pandas as pd

print("above")
plt.figure(facecolor="#00ff00")
plt.plot([1, 2])
plt.show()
print("below")
pd.DataFrame({{"cases": [1234, 5]}}, index=pd.Index(["north", "south"], name="place"))
```

```python
%matplotlib inline
plt.figure(facecolor="#ffff00").add_subplot();
```
"""


def test_a_notebook_keeps_its_pictures_and_tables(built):
    def square(colour):
        Image.new("RGB", (60, 20), colour).save(data := io.BytesIO(), "png")
        return data.getvalue()

    notebook = NOTEBOOK.format(blue=base64.b64encode(square("blue")).decode())
    save(built, {"report/demo.md": notebook, "report/red.png": square("red")})
    edit(built / "config/papers/demo/paper.yaml", "The course", r"$\nosuch$ course")
    said = shell("snakemake report", built)
    assert "the picture 'gone.png' cannot be shown" in said and "shown as typed" in said

    html = (built / "report/report.html").read_text()
    assert re.search(r"(?s)above.*<img.*below.*<th>place</th>.*<td>north</td>.*>1234<", html)
    assert "<p>Before  and after. <code>![not a picture](x.png)</code></p>" in html
    assert ">0.25</td>" in html and "># not a heading\n&lt;img" in html and "Line2D" not in html
    pages = pypdfium2.PdfDocument(built / "report/report.pdf")
    colours = {
        c for each in pages for _, c in each.render().to_pil().convert("RGB").getcolors(10**6)
    }
    assert {(255, 0, 0), (0, 0, 255), (0, 255, 0), (255, 255, 0)} <= colours

    save(built, {"report/red.png": square("black")})
    assert "logs/chapter/demo.log" in shell("snakemake -n report", built)
