"""The three papers: their models against independent values, and their committed audit.

`make verify` is what ties the committed tables to the code.
"""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from zoo import ROOT

import epiaudit as ea
from epiaudit.audit.findings import SEVERITIES
from epiaudit.audit.table import VERDICTS
from epiaudit.paper.load import load_project

PAPERS = load_project(ROOT).papers
SIAS = PAPERS["gonorrhea_education"].models["sias"]
TEXT = {"q1": 0.98, "q2": 0.01}


@pytest.fixture(scope="module")
def audit():
    return pd.read_csv(ROOT / "results/audit.csv", dtype=str, keep_default_na=False)


def test_gonorrhea_check_values():
    assert ea.reproduction_number(SIAS) == pytest.approx(1.406977, abs=1e-6)
    assert ea.reproduction_number(SIAS, TEXT) == pytest.approx(1.045001, abs=1e-6)
    assert ea.threshold(SIAS, "p", TEXT) == pytest.approx(0.309579, abs=1e-6)
    assert ea.threshold(SIAS, "epsilon") is None
    curves = ea.elasticities(SIAS, "S", np.linspace(0, 20, 2001)).set_index("t")
    assert (curves["q1"].max(), curves["q1"].idxmax()) == pytest.approx((3.110, 2.25), abs=0.01)
    assert curves["beta"].iloc[-1] == pytest.approx(-1)
    assert_allclose(curves["lambda2"], curves["epsilon"], atol=1e-9)


def test_theta_is_finite_where_the_printed_form_overflows():
    model = PAPERS["chlamydia_condoms"].models["outbreak"]
    expected = 2.25 / (2 * 52 / 3 * (0.25 + 0.75 / 1460))
    assert ea.extinction_probability(model, "I", {"delta": 365, "k": 2}) == pytest.approx(expected)


def test_chlamydia_populations_are_the_sums_of_their_initial_values():
    for key in ("model1", "model1_two_sex", "model2"):
        model = PAPERS["chlamydia_condoms"].models[key]
        assert model.values["N"] == sum(model.initial.values())


def test_the_combined_model_reduces_to_each_earlier_one():
    models, times = PAPERS["gonorrhea_vaccine"].models, np.linspace(0, 30, 31)
    unvaccinated = ea.simulate(models["combined"], times, {"p": 0, "m": 0.1})
    assert_allclose(
        unvaccinated.drop(columns="V"), ea.simulate(models["strains"], times), rtol=1e-7
    )
    one_strain = ea.simulate(models["combined"], times, {"m": 0}, {"S": 9900, "I1": 100, "I2": 0})
    assert_allclose(one_strain.drop(columns="I2"), ea.simulate(models["vaccine"], times), rtol=1e-7)


def test_age_structure_meets_its_requirements():
    results = ROOT / "results/gonorrhea_vaccine"
    grids = pd.read_csv(results / "age_refinement.csv")
    assert grids.query("against == 'ODE'")["error"].min() < 1e-4
    assert (grids["lowest_density"] >= 0).all() and np.allclose(
        grids["order"].dropna(), 2, atol=0.1
    )
    rates = pd.read_csv(results / "age_summary.csv").pivot(
        index="case", columns="quantity", values="value"
    )
    assert_allclose(
        rates["simulated early growth rate"],
        rates["root of the characteristic equation"],
        rtol=2e-3,
    )


def test_every_export_agreed_with_roadrunner():
    for key, paper in PAPERS.items():
        table = pd.read_csv(ROOT / f"results/{key}/sbml_agreement.csv")
        assert list(table["case"]) == list(paper.models) and (table["difference"] < 1e-6).all()


def test_every_claim_has_a_row_and_every_failure_a_conclusion(audit):
    assert set(zip(audit["paper"], audit["claim"], strict=True)) == {
        (key, name) for key, paper in PAPERS.items() for name in paper.claims
    }
    for row in audit.query("verdict == 'refuted'").itertuples():
        claim = PAPERS[row.paper].claims[row.claim]
        assert claim.conclusion, row.claim
        assert claim.transcriptions or row.evidence != "algebra", row.claim


def test_the_readme_tells_the_truth(audit):
    readme = (ROOT / "README.md").read_text()
    errors = pd.read_csv(ROOT / "results/findings.csv")
    for paper, rows in audit.groupby("paper"):
        theirs = rows[[not PAPERS[paper].claims[name].ours for name in rows["claim"]]]
        severities = errors["severity"][errors["paper"] == paper].tolist()
        for counts in (
            [len(severities), *map(severities.count, SEVERITIES)],
            list(map(theirs["verdict"].tolist().count, VERDICTS)),
        ):
            assert f"| `{paper}` | {' | '.join(map(str, counts))} |" in readme
    findings = re.findall(r"^\| (.*) \| `([\w-]+)` \| (\w+) \|$", readme, re.M)
    assert len(findings) >= 5
    for words, claim, verdict in findings:
        rows = audit[(audit["claim"] == claim) & (audit["verdict"] == verdict)]
        assert len(rows), claim
        for number in re.findall(r"\*\*(.*?)\*\*", words):
            assert number in " ".join([*rows["computed"], *rows["published"]]), (claim, number)
