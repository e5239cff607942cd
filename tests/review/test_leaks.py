import random

import pytest
from mutants import SLIPS, as_equations, miscopied
from sound import OPEN, PLAIN, SIR, SOUND, found, model_of
from zoo import SEIR

from epiaudit.model.load import load_model
from epiaudit.model.sbml.write import sbml_text
from epiaudit.review.run import review_model

RATES = SIR | {"sigma": 0.3, "delta": 0.05}
SEIR_START = "S=990 E*=0 I*=10 R=0"
S, E = "-beta*S*I/N", "beta*S*I/N - sigma*E"


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (f"{S}; {E}; sigma*E - gamma*I; gamma*E", ["gamma*E arrives in R", "gamma*I leaves I"]),
        (f"{S}; {E}; sigma*E - gamma*I; delta*I", ["delta*I arrives in R", "gamma*I leaves I"]),
        (f"{S}; {E}; sigma*E - gamma*I; gamma*I/2", ["gamma*I leaves I", "only gamma*I/2"]),
        (f"{S}; {E}; sigma*E - gamma*I; 2*gamma*I", ["Only gamma*I leaves I", "2*gamma*I"]),
        (f"{S}; {E}; sigma*E - gamma*I; -gamma*I", ["subtracted in both dI/dt and dR/dt"]),
        (f"{S}; {E}; sigma*E + gamma*I; gamma*I", ["added in both dI/dt and dR/dt"]),
        (f"{S}; {E}; sigma*E; gamma*I", ["gamma*I arrives in R", "not subtracted in dI/dt"]),
        (f"{S}; beta*S*I - sigma*E; sigma*E - gamma*I; gamma*I", ["beta*S*I arrives in E"]),
        (f"-beta*S*I; {E}; sigma*E - gamma*I; gamma*I", ["beta*S*I leaves S"]),
        (f"{S}; {E}; delta*E - gamma*I; gamma*I", ["delta*E arrives in I", "sigma*E leaves E"]),
        (f"{S} + delta*R; {E}; sigma*E - gamma*I; gamma*I", ["not subtracted in dR/dt"]),
    ],
)
def test_each_slip_is_one_finding_that_quotes_its_terms(equations, words):
    [evidence] = found("leak", SEIR_START, RATES, equations)
    assert all(each in evidence for each in words), evidence


def test_names_are_not_needed_where_the_equations_show_one_population():
    equations = "mu*N - beta*x*y/N - mu*x; beta*x*y/N - (gamma + mu)*y; {} - mu*z"
    parameters = OPEN | {"delta": 0.05}
    assert found("leak", "x=990 y*=10 z=0", parameters, equations.format("delta*y"))
    assert not found("leak", "x=990 y*=10 z=0", parameters, equations.format("gamma*y"))


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_model_has_no_finding_of_any_kind(name):
    findings, gaps = review_model(model_of(*SOUND[name]))
    assert findings == [] and not [gap for gap in gaps if "failed" in gap.reason]


@pytest.mark.parametrize("slip", SLIPS)
def test_most_seeded_slips_are_found(slip):
    rng, models = random.Random(1), [model_of(*parts) for parts in PLAIN.values()]
    mutants = filter(None, (miscopied(model, slip, rng) for model in models * 3))
    caught = [bool(review_model(model, rules=["leak"]).findings) for model, _ in mutants]
    assert len(caught) >= 18 and sum(caught) >= 0.8 * len(caught)


def test_flows_cannot_leak_and_say_so(tmp_path):
    (path := tmp_path / "flows.xml").write_text(sbml_text(SEIR))
    for model in (SEIR, load_model(path)):
        [gap] = review_model(model, rules=["leak"]).unexamined
        assert "written as flows" in gap.reason
    assert review_model(as_equations(SEIR), rules=["leak"]) == ([], [])


def test_a_slip_in_every_member_of_a_group_is_told_once():
    model = model_of(
        {
            "groups": {"age": {"members": ["young", "adult", "old"], "indices": ["i", "j"]}},
            "compartments": {"S_i": 99, "I_i": {"initial": 1, "infected": True}, "R_i": 0},
            "parameters": {"b": 0.001, "g_i": [0.1, 0.2, 0.3]},
            "equations": {
                "S_i": "-b*S_i*sum(I_j, j)",
                "I_i": "b*S_i*sum(I_j, j) - g_i*I_i",
                "R_i": "g_i*S_i",
            },
        }
    )
    [finding] = review_model(model, rules=["leak"]).findings
    assert finding.about == "R_young" and finding.evidence.endswith("for R_adult and R_old.")


@pytest.mark.parametrize(("rate", "count"), [("b", 0), ("birth_rate", 0), ("omega", 1)])
def test_births_from_one_compartment_are_known_by_their_rate(rate, count):
    equations = f"mu*N + {rate}*R - beta*S*I/N - mu*S; beta*S*I/N - (gamma + mu)*I; gamma*I - mu*R"
    assert len(found("leak", "S=990 I*=10 R=0", OPEN | {rate: 0.001}, equations)) == count


def test_the_young_may_be_born_into_the_stage_of_their_parents():
    young = "f*Sa - m*Sj; f*Ra - m*Rj"
    adults = "m*Sj - beta*Sa*Ia/N - mu*Sa; beta*Sa*Ia/N - (gamma + mu)*Ia; m*Rj + gamma*Ia - mu*Ra"
    start, parameters = "Sj=90 Rj=0 Sa=900 Ia*=10 Ra=0", OPEN | {"f": 0.01, "m": 0.1}
    assert not found("leak", start, parameters, f"{young}; {adults}")
