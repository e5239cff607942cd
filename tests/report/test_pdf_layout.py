"""How the PDF fills its pages, judged by what comes out on them."""

import re

import numpy as np
import pypdfium2
import pytest
from zoo import SIS

from epiaudit.paper.load import load_paper
from epiaudit.report import blocks
from epiaudit.report.assemble import assemble
from epiaudit.report.claims import claim_cards
from epiaudit.report.to_pdf import page_count, to_pdf, typeset

pytestmark = pytest.mark.filterwarnings("error::epiaudit.errors.TextWarning")
TOP, BOTTOM, LEFT, RIGHT = 57, 791, 45, 550  # of the text on a page, in points
NARROW, WIDE = 345, 468  # the widths that figures are drawn at


def pages_of(parts):
    return list(pypdfium2.PdfDocument(to_pdf("", parts)))


def text_of(page):
    return " ".join(page.get_textpage().get_text_bounded().split())


def ink(page):
    return np.asarray(page.render().to_pil().convert("L")) < 235


def share_used(page):
    return np.nonzero(ink(page)[TOP:BOTTOM].any(axis=1))[0].max() / (BOTTOM - TOP)


@pytest.fixture
def figure(tmp_path):
    """Makes the block of a black figure of some size in points."""

    def figure(name, width, height):
        size = f'width="{width}pt" height="{height}pt"'
        path = tmp_path / f"{name}.svg"
        path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {size}><rect {size}/></svg>')
        return blocks.figure([str(path)], f"Picture{name}.", "A note. " * 12, f"it.{name}")

    return figure


@pytest.mark.parametrize("seed", range(3))
def test_any_chapter_fills_its_pages_and_keeps_its_order(figure, seed):
    random, parts, counts = np.random.default_rng(seed), [], {"Picture": 0, "Grid": 0, "Text": 0}
    for kind in random.choice(list(counts), 45, p=[0.45, 0.25, 0.3]):
        number = counts[kind] = counts[kind] + 1
        if kind == "Picture":
            parts.append(figure(number, random.choice([NARROW, WIDE]), random.integers(180, 460)))
        elif kind == "Grid":
            columns, rows = random.integers(2, 9), random.choice([2, 5, 12, 45])
            cells = [["0.123456"] * columns] * rows
            parts.append(blocks.table(["head"] * columns, cells, f"Grid{number}.", "A note."))
        else:
            parts.append(blocks.heading(3, "Section", f"section.{number}"))
            parts.append(blocks.prose(f"Text{number}. " + "Some words. " * random.integers(5, 80)))
    pages = pages_of(parts)
    used = list(map(share_used, pages[:-1]))
    assert min(used) > 0.55 and np.mean(used) > 0.82
    texts = list(map(text_of, pages))
    for kind, count in counts.items():
        assert re.findall(rf"{kind}(\d+)\.", " ".join(texts)) == [str(n + 1) for n in range(count)]
    assert not any(re.search(r"Section \d+$", text) for text in texts)  # stranded at a page's foot


@pytest.mark.parametrize("holder", ["contents", "links", "pointers"])
def test_what_holds_references_is_given_its_room_on_the_page(figure, holder):
    """Pages are planned before any reference has a target. Each fills a third of the first."""
    names = [f"The long heading of section {number} here" for number in range(70)]
    sections = [blocks.heading(3, name, f"it.{n}") for n, name in enumerate(names)]
    shown = [figure(f"g{n}", NARROW, 20) | {"label": name} for n, name in enumerate(names[:50])]
    opening = {
        "contents": [{"type": "contents"}],
        "links": [blocks.prose(", ".join(f"[{name}](#it.{n})" for n, name in enumerate(names)))],
        "pointers": shown,
    }[holder]
    figures = [figure(number, WIDE, 270) for number in range(8)]
    later = [blocks.heading(2, "Later", "later"), *sections, blocks.gallery(shown)]
    pages = pages_of([*opening, blocks.prose("Then."), *figures, *later])
    assert min(map(share_used, pages[:3])) > 0.55


def test_the_contents_give_the_page_of_each_heading(figure):
    parts = [{"type": "contents"}]
    for chapter in "AB":
        parts.append(blocks.heading(2, f"Chapter{chapter}", chapter) | {"new_page": True})
        for section in range(3):
            name = f"{chapter}{section}"
            parts += [blocks.heading(3, f"Section{name}", name), blocks.heading(4, "Unlisted", "")]
            parts += [blocks.prose("Words."), figure(name, WIDE, 600)]
    first, *rest = map(text_of, pages_of(parts))
    contents, _, after = first.rpartition("ChapterA")
    listed = dict(re.findall(r"((?:Chapter|Section)\w+)\s(\d+)", contents))
    assert len(listed) == 8 and "Unlisted" not in contents
    texts = ["ChapterA" + after, *rest]
    for name, page in listed.items():
        assert int(page) == 1 + next(n for n, text in enumerate(texts) if name in text)


def test_twins_stand_side_by_side_with_legible_text(figure):
    twins = [figure(name, NARROW, 200) | {"family": "f"} for name in "ab"]
    [page] = pages_of([figure("before", NARROW, 200), *twins])
    black = ink(page).sum(axis=1)
    alone, together = black[TOP + 20], black.max()
    assert alone >= 0.7 * NARROW and together == pytest.approx(2 * alone, abs=4)
    assert np.argmax(black) > TOP + 0.7 * 200


def test_a_figure_of_the_gallery_is_printed_once(figure):
    own = figure("own", WIDE, 200) | {"label": "Figure 3"}
    [page] = pages_of([blocks.gallery([own]), blocks.prose("Later."), own])
    assert text_of(page).count("Pictureown") == 1
    assert re.search(r"Later\. Figure 3 \(page\s1\) is in the gallery", text_of(page))


@pytest.mark.parametrize(("columns", "rows"), [(12, 3), (40, 3), (2, 150)])
def test_a_table_of_any_shape_fits_and_loses_no_cell(columns, rows):
    cells = [[f"{row}.{column:05}7" for column in range(columns)] for row in range(rows)]
    [page] = pages_of([blocks.table(["a long heading"] * columns, cells, "Caption.")])
    assert {cell for row in cells for cell in row} <= set(text_of(page).split())
    across = np.nonzero(ink(page).any(axis=0))[0]
    assert across.min() >= LEFT - 2 and across.max() <= RIGHT + 2


def test_a_marked_term_keeps_the_shape_of_its_formula():
    def extent(term):
        matrix = rf"\begin{{pmatrix}} e^{{{term}}} & {term} \\ c & d \end{{pmatrix}}"
        [page] = pages_of([blocks.equations([matrix])])
        colours = np.asarray(page.render(scale=2).to_pil().convert("RGB")).astype(int)
        down, across = np.nonzero(ink(page)[:BOTTOM])
        return np.ptp(down), np.ptp(across), (colours[..., 0] - colours[..., 2]).max() > 100

    plain, marked = extent("a + b"), extent(r"\boxed{a + b}")
    assert plain[0] <= marked[0] < 1.5 * plain[0] and plain[1] < marked[1] < 1.3 * plain[1]
    assert marked[2] and not plain[2]


def test_reproduced_claims_are_one_table_in_which_links_land(audited, tmp_path):
    rows = audited(SIS, *["number: {printed: 2.0, computed: R0}, parameters: {beta: 2}"] * 3)
    rows[1]["assumptions"] = ["that nobody is born"]
    cards = claim_cards(load_paper(tmp_path, "it"), rows, {})
    link = blocks.prose("[The second](#it.claim.c1)")
    pdf = to_pdf("", [link, *cards])
    [page] = pypdfium2.PdfDocument(pdf)
    text = text_of(page)
    assert "where claim printed ours evidence" in text and "That nobody is born" in text
    assert text.count("2.0") == 3 and text.count("must round") == 1
    assert len(re.findall(rb"/Subtype ?/Link", pdf)) == 1


def test_a_users_rule_is_printed_in_full_and_ours_by_its_docstring():
    ours = 'rule figure:\n    """Draw it."""\n    input: unpack(pipeline.inputs("figure"))'
    _, parts = assemble([], {"figure": ours, "peak": "rule peak:\n    script: 'peak.py'"})
    text = " ".join(map(text_of, pages_of(parts)))
    assert "Draw it." in text and "unpack" not in text and "script: 'peak.py'" in text


def test_another_template_has_no_title_and_its_own_pages():
    pdf = typeset([blocks.prose("Word. " * 200)], "#set page(width: 5cm, height: 5cm)", "Title")
    assert page_count(pdf) > 2 and text_of(pypdfium2.PdfDocument(pdf)[0]).startswith("Word.")


def test_an_undetermined_card_keeps_the_question_that_left_it_open(audited, tmp_path):
    rows = audited(SIS, "number: {printed: 70, computed: R0}, doubt: 'Is that for adults?'")
    [page] = pypdfium2.PdfDocument(to_pdf("", claim_cards(load_paper(tmp_path, "it"), rows, {})))
    assert text_of(page).count("Is that for adults?") == 1
