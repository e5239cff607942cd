"""Build one table of a paper that has one model."""

import json

from conftest import save

from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config
from epiaudit.results.run import compute


def load(folder, model, paper, claims=""):
    """The paper "it", whose model is "m", from the YAML under its title and under `claims`."""
    files = {
        "models/m.yaml": json.dumps(model.declared.data()).replace("Infinity", "inf"),
        "paper.yaml": f"title: It\n{paper}",
        "claims.yaml": f"claims: {{{claims}}}",
    }
    save(folder / "config/papers/it", files)
    return load_paper(folder, "it")


def build(folder, model, entry, beside="", claims=""):
    """The table and what is known about it. `entry` is the YAML between the table's braces."""
    paper = load(folder, model, f"{beside}\ntables: {{it: {{{entry}}}}}", claims)
    return compute(paper, paper.outputs["it"], Config())


def marks(about):
    """The (x, y) of each mark, by its label."""
    return {mark["label"]: (mark.get("x"), mark.get("y")) for mark in about["marks"]}
