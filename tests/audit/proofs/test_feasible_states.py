"""The states that a theorem is about: none that the model rules out, and no fewer."""

import pytest
import zoo

from epiaudit.audit.checks.search import Search
from epiaudit.files.document import Document
from epiaudit.model.model import build_model

PROVED, SAMPLED = ("reproduced", "proof"), ("reproduced", "sampled")
REFUTED = ("refuted", "counterexample")
RATES = {"L": 20, "mu": 0.02, "beta": 0.5, "gamma": 0.1, "d": 0.05}
OWN_TOTAL = ("-> S: L", "-> N: L", "S -> I: beta*S*I/N", "I ->: d*I", "N ->: d*I")
WITH_SIZE = zoo.make(
    {"S": 990, "I*": 10, "R": 0, "N": 1000}, RATES, *OWN_TOTAL, "I -> R: gamma*I", deaths="mu"
)
# The recovered are in N, and in no other compartment.
WITH_LARGER_SIZE = zoo.make(
    {"S": 990, "I*": 10, "N": 1000}, RATES, *OWN_TOTAL, "I ->: gamma*I", deaths="mu"
)
CHOLERA = zoo.make(
    {"S": 990, "I*": 10, "B*": 0},
    RATES,
    *("-> S: L", "S -> I: beta*S*B/(1000 + B)", "-> B: d*I"),
    deaths="mu",
)


def closed_sir(extra, infected, *flows):
    compartments = {"S": {"initial": 990}, "I": {"initial": 10, "infected": True}}
    data = {
        "compartments": compartments | {"R": {"initial": 0}} | extra,
        "parameters": {"beta": 0.0005, "gamma": 0.1},
        "flows": [
            {"from": "S", "to": infected, "rate": "beta*S*I"},
            {"from": "I", "to": "R", "rate": "gamma*I"},
            *flows,
        ],
    }
    return build_model(Document("m.yaml", data))


COUNTED = closed_sir({"C": {"initial": 0}}, ["I", "C"])
SIGNED = closed_sir({"x": {"initial": 1, "signed": True}}, "I", {"from": "x", "rate": "gamma*x"})


def outcomes(audited, model, *claims):
    rows = audited(model, *(f"always: {{{claim}}}" for claim in claims))
    return [(row["verdict"], row["evidence"]) for row in rows]


def test_a_tally_of_cases_leaves_a_closed_population_closed(audited):
    course = "holds: final(S + R) == 1000, over: [initial], draws: 6"
    assert outcomes(audited, COUNTED, "holds: S + I + R == 1000", course) == [PROVED, SAMPLED]


@pytest.mark.parametrize("model", [WITH_SIZE, WITH_LARGER_SIZE])
def test_a_population_stays_within_the_compartment_that_holds_its_size(audited, model):
    falls = [f"given: R0 < {level}, holds: rate(I) <= 0" for level in (1, 1.5)]
    course = 'holds: "state(S + I - N, 1) <= 1e-6", over: [initial], draws: 30'
    assert outcomes(audited, model, *falls, course) == [PROVED, REFUTED, SAMPLED]


def test_a_size_that_alone_starts_elsewhere_is_not_below_its_population(audited):
    claim = "parameters: {L: 40}, always: {holds: initial(N) >= 1000, over: [N]}"
    [row] = audited(WITH_LARGER_SIZE, claim)
    assert (row["verdict"], row["evidence"]) == SAMPLED


def test_a_size_is_exact_only_if_everybody_has_a_compartment(audited):
    assert outcomes(audited, WITH_SIZE, "holds: S + I + R == N") == [PROVED]
    assert outcomes(audited, WITH_LARGER_SIZE, "holds: S + I == N") == [REFUTED]


def test_a_signed_compartment_takes_both_signs(audited):
    claims = "holds: rate(x) < 0", "holds: x*rate(x) <= 0", "holds: x > 0, ranges: {x: [0, 1]}"
    assert outcomes(audited, SIGNED, *claims) == [REFUTED, PROVED, PROVED]


def test_a_proof_assumes_no_bound_on_a_reservoir(audited):
    claims = "holds: rate(B) > -1000*mu", "holds: rate(B) > -mu*B"
    assert outcomes(audited, CHOLERA, *claims) == [SAMPLED, PROVED]


def test_compartments_that_a_claim_leaves_out_are_not_empty(audited):
    [row] = audited(zoo.SIR, "always: {holds: effective_R() < R0}")
    assert row["evidence"] == "proof" and "S <" in dict(row["shown"])["proved for"]


def test_a_counterexample_that_rounding_makes_infeasible_is_replaced(audited, monkeypatch):
    """S + I is then above L/mu by less than the search can tell."""
    point = RATES | {"L": 4e7, "S": 1, "I": 2e9}
    monkeypatch.setattr(Search, "rounded", lambda *_: point)
    [row] = audited(CHOLERA, "always: {holds: S + I <= 1e9}")
    assert row["verdict"] == "refuted" and "z3" in row["criterion"]


def test_no_equilibrium_is_counted_where_a_rate_has_no_value(audited):
    """With r < d the vectors die out, and W/(U + W) is 0/0."""
    model = zoo.make(
        {"S": 990, "I*": 10, "U": 100, "W*": 0},
        {"L": 20, "mu": 0.02, "a": 0.5, "b": 0.002, "r": 1, "K": 5000, "d": 0.2},
        *("-> S: L", "S -> I: a*S*W/(U + W)", "S ->: mu*S", "I ->: mu*I", "U -> W: b*U*I"),
        *("-> U: r*(U + W)*(1 - (U + W)/K)", "U ->: d*U", "W ->: d*W"),
    )
    claim = "given: r < d, holds: endemic_points() == 0, draws: 10"
    assert outcomes(audited, model, claim) == [PROVED]
