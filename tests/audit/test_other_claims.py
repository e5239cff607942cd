"""An outcome is remembered only while the other claims still say what it took from them."""

import pickle
import re

import pytest
from conftest import save
from test_honest_fits import ILL, SIR, TIMES
from zoo import ROOT, make

from epiaudit.audit.outcomes import outcomes_of
from epiaudit.audit.verdicts import cases_of
from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config

# Too many infected compartments for the calculator to derive R0 by itself.
STAGES = [f"I{n}" for n in range(7)]
STAGED = make(
    {"S": 999} | {f"{name}*": int(name == "I0") for name in STAGES},
    {"beta": 0.001, "gamma": 0.7},
    f"S -> I0: beta*S*({' + '.join(STAGES)})",
    *(f"{a} -> {b}: gamma*{a}" for a, b in zip(STAGES, [*STAGES[1:], "S"], strict=True)),
)
FIT = "{data: d, noise: normal, observe: {y: I}, estimate: {beta: [0.2, 1], gamma: [0.05, 0.5]}}"
UNRELATED = [
    "number: {printed: 1, computed: 1}",
    "formula: {printed: 2*beta, derived: beta + beta}",
]
BORROWINGS = {
    "estimates": (
        SIR,
        "fit: f, number: {printed: 2.41, computed: R0}",
        "fit: f, best_fit: {beta: 0.4, gamma: 0.166}",
    ),
    "formula": (
        STAGED,
        "number: {printed: 25, computed: R0}",
        "formula: {printed: 7000*beta/gamma, derived: R0}",
    ),
    "shorthand": (
        SIR,
        "formula: {printed: beta*N, derived: beta*N*(gamma + beta*N)}",
        "formula: {printed: K, derived: gamma + beta*N}",
    ),
}


@pytest.mark.parametrize(("model", "claim", "lender"), BORROWINGS.values(), ids=BORROWINGS)
def test_an_outcome_falls_with_the_claim_that_it_draws_on(audited, tmp_path, model, claim, lender):
    rows = (f"{time},{ill}" for time, ill in zip(TIMES[1:], ILL, strict=True))
    save(tmp_path / "config/papers/it", {"d.csv": "\n".join(["t,y", *rows])})
    fits = f"data: {{d: d.csv}}\nfits: {{f: {FIT}}}" if claim.startswith("fit") else ""

    def with_claims(*others):
        notation = "notation: {m: {K: gamma + beta*N}}" if model is SIR else ""
        row = audited(model, claim, *others, paper=fits, beside=notation)[0]
        return row, load_paper(tmp_path, "it")

    alone, paper = with_claims()
    [(_, outcome)] = outcomes_of(cases_of(paper, Config(), tmp_path / "results"))
    outcome = pickle.loads(pickle.dumps(outcome))

    row, paper = with_claims(*UNRELATED)
    assert row == alone and outcome.still_stands(paper)
    row, paper = with_claims(lender)
    assert row != alone and not outcome.still_stands(paper)


def test_no_check_reads_the_other_claims_unnoted():
    files = (ROOT / "src/epiaudit/audit").rglob("*.py")
    reading = {
        path.name for path in files if re.search(r"(paper|file)\.claims[.\[]", path.read_text())
    }
    assert reading == {"other_claims.py", "verdicts.py"}  # which weighs the outcomes on every run
