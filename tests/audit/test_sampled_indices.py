"""Rankings of a study's PRCC and Sobol indices."""

import pytest
from results.building import load
from zoo import make

from epiaudit.audit.verdicts import audit
from epiaudit.errors import InputError
from epiaudit.paper.schema import Config
from epiaudit.results.run import compute

MODEL = make({"S": 99, "I*": 1}, {"a": 1, "b": 1, "c": 1, "d": 1}, "S -> I: a*b*S*I", "I ->: c*d*I")
# y is most elastic to a, but the variances that a, b, c and d add are as 1 : 25 : 9 : 9.5.
PAPER = """
studies:
  s:
    samples: 2000
    outcomes: {$y$: 10*a - b + c + d}
    distributions:
      a: {within: 0.01, source: SOURCE}
      b: {within: 0.5, source: Table 1}
      c: {within: 0.3, source: Table 1}
      d: {within: 0.308, source: Table 1}
tables:
  it: {kind: indices, study: s}
  other: {kind: spread, study: s}
"""


def paper_with(folder, *claims, source="Table 1"):
    listed = (f"c{n}: {{where: here, says: this, {claim}}}" for n, claim in enumerate(claims))
    return load(folder, MODEL, PAPER.replace("SOURCE", source), ", ".join(listed))


def rows_of(folder, *rankings, source="Table 1"):
    claims = (f"ranking: {{figure: it, of: 10*a-b+c+d, {each}}}" for each in rankings)
    paper = paper_with(folder, *claims, source=source)
    compute(paper, paper.outputs["it"], Config())[0].to_csv(folder / "it.csv", index=False)
    return audit(paper, Config(), folder)


@pytest.mark.parametrize("index", ["prcc", "sobol_first", "sobol_total"])
def test_indices_are_ranked_as_the_variances_are(tmp_path, index):
    rankings = [
        "top: [b, [c, d]]",
        "top: a, reverse: true",
        "top: a",
        "order: [c, d]",
        "order: [d, c]",
    ]
    rows = rows_of(tmp_path, *(f"index: {index}, {each}" for each in rankings))
    verdicts = [row["verdict"] for row in rows]
    assert verdicts[:3] == ["reproduced", "reproduced", "refuted"]
    assert sorted(verdicts[3:]) == ["approximate", "reproduced"]
    assert "a new sample" in rows[2]["witness"]


def test_a_distribution_of_our_own_refutes_nothing(tmp_path):
    [row] = rows_of(tmp_path, "index: prcc, top: a", source="our choice")
    assert row["verdict"] == "undetermined" and "distributions of a are ours" in row["computed"]


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("ranking: {of: $y$, index: prcc, top: a}", "Give all three"),
        ("ranking: {of: $y$, index: prcc, figure: no, top: a}", "unknown figure or table"),
        ("ranking: {of: $y$, index: prcc, figure: other, top: a}", "kind 'indices'"),
        ("ranking: {of: R0, index: prcc, figure: it, top: a}", "unknown outcome"),
        ("ranking: {of: $y$, index: prcc, figure: it, top: e}", "unknown parameter of the study"),
        ("ranking: {of: $y$, index: prcc, figure: it, top: a}, initial: {I: 2}", "from the study"),
    ],
)
def test_a_mistake_is_found_on_loading(tmp_path, claim, message):
    with pytest.raises(InputError, match=message):
        paper_with(tmp_path, claim)
