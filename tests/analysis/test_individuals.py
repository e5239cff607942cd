"""Events with several effects, and concentrations, against closed forms."""

import numpy as np
import pytest

import epiaudit as ea
from epiaudit.files.document import Document
from epiaudit.model.model import build_model


def model(compartments, flows, **more):
    data = {"compartments": compartments, "parameters": {"k": 1}, "flows": flows}
    return build_model(Document("m.yaml", data | more))


def test_a_counter_moves_with_the_event_that_it_counts():
    infection = {"from": "S", "to": ["I", "C"], "rate": "k*S*I/50"}
    counted = model({"S": 49, "I": 1, "C": 0}, [infection, {"from": "I", "rate": "I/4"}])
    runs = ea.simulate_stochastic(counted, [1, 5, 20], runs=50)
    assert (runs.S + runs.C == 49).all()
    assert runs.C.max() > 20


def test_batches_are_a_compound_poisson_process():
    ends = ea.simulate_stochastic(model({"X": 0}, [{"to": {"X": 5}, "rate": "k"}]), [10], 2000).X
    assert (ends % 5 == 0).all()
    assert ends.std() == pytest.approx(5 * np.sqrt(10), rel=0.05)


def test_a_concentration_has_the_noise_of_its_individuals():
    decay = model({"X": {"initial": 1, "size": 10}}, [{"from": "X", "rate": "k*X"}])
    ends, alive = ea.simulate_stochastic(decay, [1], 2000).X, np.exp(-1)
    assert ends.mean() == pytest.approx(alive, rel=0.03)
    assert ends.std() == pytest.approx(np.sqrt(alive * (1 - alive) / 10), rel=0.05)


def test_extinction_with_two_cases_at_a_time_solves_its_cubic():
    flows = [{"to": {"I": 2}, "rate": "k*I"}, {"from": "I", "rate": "I"}]
    bursts = model({"S": 1, "I": {"initial": 1, "infected": True}}, flows)
    assert ea.reproduction_number(bursts) == pytest.approx(2)
    assert ea.extinction_probability(bursts, "I") == pytest.approx((np.sqrt(5) - 1) / 2)


@pytest.mark.parametrize(
    "compartments, flow, more, named",
    [
        ({"X": 0}, {"to": {"X": 0.5}, "rate": "k"}, {}, "part of an individual"),
        ({"X": 0, "Y": {"size": 2}}, {"to": "X", "rate": "k"}, {}, "differ in size"),
        ({"X": 5}, {"from": "X", "rate": "delay(X, k)"}, {}, "a delay"),
        ({"X": 1}, {"from": {"X": 2}, "rate": "9*X"}, {}, "X has too few"),
        (
            {"X": 5},
            {"to": "X", "rate": "k"},
            {"changes": [{"at": 0, "set": {"X": "X/2"}}]},
            "whole",
        ),
    ],
)
def test_what_has_no_stochastic_reading_is_refused_by_name(compartments, flow, more, named):
    with pytest.raises(ea.InputError, match=named):
        ea.simulate_stochastic(model(compartments, [flow], **more), [5])
