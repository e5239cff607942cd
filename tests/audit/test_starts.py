"""Claims about every start."""

import pytest
import zoo

from epiaudit.errors import InputError


def claim(holds, over, more=""):
    return f'always: {{holds: "{holds}", over: [{over}], draws: 30{more}}}'


def test_global_stability_is_refuted_by_a_start_that_keeps_the_total(audited):
    """R0 is 0.87, but the bifurcation is backward."""
    [row] = audited(zoo.LEAKY, claim("final(I) < 1e-6", "initial"))
    assert row["verdict"] == "refuted" and row["witness"]
    listed = row["value"].removeprefix("fails at ").partition(", as the start")[0]
    start = {name: float(x) for name, x in (each.split(" = ") for each in listed.split(", "))}
    assert list(start) == ["S", "I", "V"] and sum(start.values()) == pytest.approx(1000)


def test_what_holds_from_every_start_is_supported(audited):
    rows = audited(
        zoo.SIS,
        claim("final(I) == N*(1 - gamma/beta)", "initial"),
        claim("final(I) < 1e-6", "initial, parameters", ", given: R0 < 0.9"),
        claim("state(I, 1) > I", "initial, beta", ", given: I < 0.9*endemic(I)"),
    )
    assert [(row["verdict"], row["evidence"]) for row in rows] == [("reproduced", "sampled")] * 3


def test_only_the_named_compartments_start_elsewhere(audited):
    kept = "initial(R) == 0 and initial(S) + initial(I) == N"
    rows = audited(zoo.SIR, claim(kept, "I"), claim(kept, "initial"), claim("initial(I) < 20", "I"))
    assert [row["verdict"] for row in rows] == ["reproduced", "refuted", "refuted"]


def test_a_counter_keeps_its_start(audited):
    counted = zoo.make(
        {"S": 990, "I*": 10, "cases": 0},
        zoo.RATES,
        *(zoo.INFECT, "I -> S: gamma*I", "-> cases: beta*S*I/N"),
    )
    [row] = audited(counted, claim("initial(cases) == 0 and state(cases, 1) > 0", "initial"))
    assert row["verdict"] == "reproduced"


def test_a_parameter_called_initial_is_that_parameter(audited):
    model = zoo.make({"S": 9, "I*": "initial"}, {"initial": 1, "b": 1}, "S -> I: b*S*I")
    [row] = audited(model, claim("initial(S) == 9 and initial(I) == initial", "initial"))
    assert row["verdict"] == "reproduced"


def test_a_misspelt_name_is_refused(audited):
    with pytest.raises(InputError, match=r"claims\.yaml.*always.*initail"):
        audited(zoo.SIS, claim("final(I) > 0", "initail"))
