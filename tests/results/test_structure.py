from building import build
from conftest import save
from zoo import SIR

ANALYSES = """\
import pandas as pd
from epiaudit.results.task import Result, Task

def bare(task: Task):
    [claim] = task.published
    value = task.quantities.at(claim.parameters).one("R0")
    return pd.DataFrame({"printed": [claim.printed], "R0": [value]})

def with_a_plot(task: Task):
    return Result(bare(task), {"x": "R0"})
"""
CLAIM = "c: {where: a, says: b, parameters: {gamma: 2}, number: {printed: '1.4', computed: R0}}"


def test_flows_are_labelled_per_individual(tmp_path):
    table, about = build(tmp_path, SIR, "kind: flows")
    ends = table[["from", "to", "infection"]].to_numpy().tolist()
    assert ends == [["S", "I", True], ["I", "R", False]]
    assert table["label"][1] == r"\gamma" and "S" not in table["label"][0]
    assert about["facts"]["infected"] == ["I"]


def test_a_papers_own_function_returns_a_table_or_a_result(tmp_path):
    save(tmp_path, {"workflow/papers/it/analyses.py": ANALYSES})
    for function, plot in {"bare": {}, "with_a_plot": {"x": "R0"}}.items():
        entry = f"kind: python, function: {function}, published: c"
        table, about = build(tmp_path, SIR, entry, claims=CLAIM)
        assert table.to_numpy().tolist() == [["1.4", 3 / 2]] and about["plot"] == plot
