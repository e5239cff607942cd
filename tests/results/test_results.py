"""Kinds of result that scatter into shards, and the text that goes into outputs."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from conftest import edit

import epiaudit as ea
from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config
from epiaudit.paper.sharding import shards
from epiaudit.plots import draw as plots
from epiaudit.plots.style import label
from epiaudit.report import blocks
from epiaudit.report.to_html import to_html
from epiaudit.report.to_pdf import to_pdf
from epiaudit.results.run import compute, sample_shard
from epiaudit.storage import read_table, write_table

PAPER = """\
title: Demo
scenarios: {tied: {parameters: {gamma: 8*mu}}}
studies:
  study:
    distributions: {beta: [1, 5], mu: {normal: [0.25, 1e-9]}}
    outcomes: {R0: R0, tie: gamma/mu}
    samples: 9000
tables:
  spread: {kind: spread, study: study}
  chances: {kind: chances, study: study}
  outbreaks: {kind: outbreaks, initial: {I: 1}, major: 25, runs: 1500}
  ensemble: {kind: ensemble, until: 0.5, runs: 30}
  grid: {kind: sweep, vary: {beta: {from: 0, to: 1, points: 5000}}}
  frontier:
    kind: frontier
    scenario: sir
    controls: {beta: {from: 1, to: 9}, gamma: {from: 1, to: 4}}
"""
NASTY = [
    "<script>alert(1)</script>",
    '#panic("x") *a* [b](c) `d` @e \\',
    "costs $5 and $10",
    "a & b_c_",
]
NASTY_MATH = [
    r"$\href{javascript:x}{y}$",
    r"$\text{<script>}$",
    '$#panic("x")$',
    r"$\frac{$",
    r"$a^$",
]


@pytest.fixture
def paper(project):
    (project / "config/papers/demo/paper.yaml").write_text(PAPER)
    (project / "config/papers/demo/claims.yaml").unlink()
    return load_paper(project, "demo")


def table(paper, name):
    return compute(paper, paper.outputs[name], Config())[0]


@pytest.mark.parametrize("name", ["spread", "outbreaks", "ensemble", "grid"])
def test_any_number_of_shards_gives_the_same_rows(paper, name):
    source = paper.drawn_from(paper.outputs[name])
    pieces = shards(source.analysis, Config(shards=3))
    whole = sample_shard(paper, source, Config(), range(pieces[-1].stop))
    assert len(pieces) > 1
    assert (
        np.concatenate([sample_shard(paper, source, Config(), rows) for rows in pieces], 1) == whole
    ).all()


def test_a_study_against_its_closed_form(paper):
    spread, [chance] = (
        table(paper, "spread").set_index("outcome"),
        table(paper, "chances").itertuples(),
    )
    assert spread.at["R0", "mean"] == pytest.approx(3 / 2.25, rel=0.02)
    assert spread.at["tie", "sd"] < 1e-12
    assert chance.low < 1.25 / 4 < chance.high


def test_simulated_outbreaks_bracket_the_branching_process(paper):
    [row] = table(paper, "outbreaks").itertuples()
    assert row.branching == pytest.approx(2.25 / 6)
    assert abs(row.simulated - row.branching) < row.high - row.low


def test_the_frontier_is_where_r0_is_one(paper):
    line = table(paper, "frontier")
    assert len(line) > 50 and np.allclose(line["first"], line["second"] + 0.25, atol=1e-3)


def test_an_undefined_value_never_reaches_a_table(project):
    edit(project / "config/papers/demo/paper.yaml", "{R0: R0}", "{R0: 1/R0}")
    with pytest.raises(ea.InputError, match="undefined at beta = 0"):
        table(load_paper(project, "demo"), "figure_02")


def test_digitised_points_are_drawn_over_the_figure(project):
    (project / "config/papers/demo/points.csv").write_text("x;y\n1,5;0,7\n6;2,6\n")
    edit(
        project / "config/papers/demo/paper.yaml",
        "plot: {",
        "plot: {digitised: [{file: points.csv}], ",
    )
    paper = load_paper(project, "demo")
    output = paper.outputs["figure_02"]
    figure = plots.draw(
        *compute(paper, output, Config()), output.shown.plot, [paper.points("points.csv")]
    )
    assert figure.axes[0].lines[-1].get_xydata().tolist() == [[1.5, 0.7], [6, 2.6]]
    assert figure.legends[0].texts[-1].get_text() == "published"
    with pytest.raises(ea.InputError, match="outside the paper's folder"):
        paper.points("../../config.yaml")


def test_a_spreadsheet_runs_nothing(tmp_path):
    original = pd.DataFrame({"=a": ["=1+1", "@x", "-beta", "+y", "NA"], "b": [-1.5, 2, 3, 4, 5]})
    write_table(tmp_path / "t.csv", original)
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[:2] == ["'=a,b", "'=1+1,-1.5"] and not any(line[0] in "=+-@" for line in lines)
    assert read_table(tmp_path / "t.csv").equals(original)


def test_text_stays_text_in_the_report():
    parts = [blocks.prose(blocks.plain(text)) for text in NASTY + NASTY_MATH]
    page = to_html("<b>", parts)
    assert not re.search("<script|<b>|href=", page)
    assert all(f"<p>{text}</p>" in html.unescape(page) for text in NASTY)
    assert to_pdf('"#panic()', parts).startswith(b"%PDF")  # a #panic that ran would raise


def test_text_stays_text_in_a_label():
    assert label("$5 and $10") == r"\$5 and \$10"
    assert label(r"$\nonsense$ and $R_0$") == r"\$\nonsense\$ and $R_0$"


def test_an_outcome_that_only_rounding_moves_is_constant(project):
    outcomes = '{total: "state(S, 3) + state(I, 3) + state(R, 3)", nothing: R0*(gamma + mu) - beta}'
    (project / "config/papers/demo/paper.yaml").write_text(
        "title: Demo\nstudies: {s: {distributions: {beta: [3, 5], mu: [0.2, 0.3]}, "
        f"samples: 100, outcomes: {outcomes}}}}}\n"
        "figures: {figure_01: {kind: indices, study: s}, bars: {kind: histograms, study: s}}"
    )
    paper = load_paper(project, "demo")
    assert (table(paper, "figure_01")["value"] == 0).all()
    assert table(paper, "bars").groupby("outcome")["share"].max().tolist() == [1, 1]


def test_a_sweep_leaves_a_gap_with_its_reason(project):
    edit(project / "config/papers/demo/paper.yaml", "{R0: R0}", "{R0: threshold(gamma)}")
    edit(project / "config/papers/demo/paper.yaml", "to: 8}", "to: 8, points: 5}")
    paper = load_paper(project, "demo")
    output = paper.outputs["figure_02"]
    rows, about = compute(paper, output, Config())
    assert rows["R0"].tolist() == ["", *map(pytest.approx, [1.75, 3.75, 5.75, 7.75])]
    assert "At 1 of 5 points" in about["notes"][0] and "no value of gamma" in about["notes"][0]
    assert np.isnan(plots.draw(rows, about, output.shown.plot, []).axes[0].lines[0].get_ydata()[0])


def test_the_independent_engine_covers_the_span_that_the_paper_uses(project):
    folder = project / "config/papers/demo"
    edit(folder / "claims.yaml", "computed: R0", 'computed: "state(I, 300/mu)"')
    edit(
        folder / "models/sir.yaml",
        "rate: mu*I",
        'rate: "piecewise(9, t - floor(t/99)*99 < 0.1, mu)*I"',
    )
    [row] = table(load_paper(project, "demo"), "sbml_agreement").itertuples()
    assert row.until == 1200
    assert row.status.startswith(("agrees", "not run"))
