import random

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sbml_files import by_roadrunner, event, load, sbml

import epiaudit as ea

TIMES = np.linspace(0, 7.03, 12)  # none but the first is the time of an event


def decay(*events, **more):
    parameters = {"k": 0.3, "next": 1, "ON": 1, "T": 2}
    reactions = {"X -> Y": "k*X", "Y -> ": "0.1*Y"}
    return sbml({"X": 10, "Y": 1}, parameters, reactions, events=events, **more)


def assert_agrees(folder, text):
    model = load(folder, text)
    ours = ea.simulate(model, TIMES)[["X", "Y"]]
    assert_allclose(ours, by_roadrunner(text, ["[X]", "[Y]"], TIMES), rtol=1e-6, atol=1e-8)
    return model


SWAP = event("X < 5", {"X": "Y"}, priority=2), event("X < 5", {"Y": "X"}, priority=1)
AGREEING = {
    "on the state": [event("X < 4", {"X": "X + 5", "k": "k*1.2"})],
    "true from the start": [event("X > 4", {"k": 1}), event("Y < 4", {"Y": 3}, at_start=True)],
    "values from the trigger's time": SWAP,
    "values from the time of acting": [each | {"early": False} for each in SWAP],
    "delayed, with earlier values": [event("time >= 1", {"X": "X + time"}, delay="T")],
    "delayed, with later values": [event("time >= 1", {"X": "X + time"}, delay=2, early=False)],
    "delayed after the state": [event("X < 7", {"X": "X + 4", "Y": "time"}, delay=0.8)],
    "delayed from the start": [event("X > 7", {"X": "X + 1"}, 0.8, early=False, at_start=True)],
    "triggered again while it waits": [event("sin(5*time) > 0.5", {"Y": "Y + X"}, delay=3)],
    "withdrawn while it waits": [event("time > 1 && time < 2", {"X": 0}, 3, persistent=False)],
    "priorities against the order of time": [
        event("time >= 4", {"k": "k + 1"}, priority=2),
        event("time >= 2", {"k": "k/3"}, priority=1),
    ],
    "one that sets off another": [event("time >= 3", {"X": 20}), event("X > 15", {"Y": "X"})],
}


@pytest.mark.parametrize("events", AGREEING.values(), ids=AGREEING)
def test_events_act_as_in_the_other_engine(tmp_path, events):
    assert_agrees(tmp_path, decay(*events))


@pytest.mark.parametrize("seed", range(8))
def test_random_events_act_as_in_the_other_engine(tmp_path, seed):
    rng = random.Random(seed)
    triggers = ["time >= 2", "time >= T", "time >= 3.5", "X < 6", "Y > 4", "k > 0.35"]
    values = {"X": ["X + 2", "Y + 7"], "Y": ["X/9", "Y/2"], "k": ["k + 0.1", "0.2 + Y/50"]}
    events = [
        event(
            rng.choice(triggers),
            {name: rng.choice(values[name]) for name in rng.sample(sorted(values), 2)},
            priority=priority,
            early=rng.random() < 0.5,
        )
        for priority in rng.sample(range(3), 3)
    ]
    assert_agrees(tmp_path, decay(*events))


@pytest.mark.parametrize("trigger", ["time == T", "ON == 1 && time > T", "T < time && time < 5"])
def test_a_trigger_on_time_alone_is_a_step(tmp_path, trigger):
    model = load(tmp_path, decay(event(trigger, {"k": 0})))
    assert not model.has_events
    assert ea.simulate(model, [9], {"T": 3})["X"].item() == pytest.approx(10 * np.exp(-0.9))


def test_a_switch_in_a_trigger_can_be_overridden(tmp_path):
    model = load(tmp_path, decay(event("ON == 1 && time > T", {"k": 0})))
    assert ea.simulate(model, [9], {"ON": 0})["X"].item() == pytest.approx(10 * np.exp(-2.7))


def test_an_event_that_moves_its_own_time_on_repeats(tmp_path):
    pulse = event("time >= next", {"X": "X + 1", "next": "next + T"})
    [change] = assert_agrees(tmp_path, decay(pulse)).declared.changes
    assert (change.at, change.every) == ("1", "T")


@pytest.mark.parametrize(
    ("trigger", "pulses"),
    [
        ("time % 3 == 0", 3),
        ("rem(time, T) == 1 && time > 2", 4),
        ("1 == time - 3*floor(time/3)", 4),
    ],
)
def test_a_trigger_on_a_remainder_of_the_time_repeats(tmp_path, trigger, pulses):
    text = sbml({"X": 0}, {"T": 2}, events=[event(trigger, {"X": "X + 1"})])
    assert ea.simulate(load(tmp_path, text), [10.5])["X"].item() == pulses


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([event("X < 5", {"k": 1}, 1, persistent=False)], "'e0': a delayed event that is not pers"),
        ([event("X < 5", {"k": 1}, 1), event("X < 5", {"X": 9})], "'e1' may alter at once"),
        ([event("time > 1", {"k": 1}, delay="X")], "a delay that varies"),
        ([event("X < 5", {"k": n}, priority="Y") for n in (1, 2)], "a priority that varies"),
        ([event("time > 1", {"k": n}) for n in (1, 2)], "'k' depends on their order"),
        ([each | {"persistent": False} for each in SWAP], "not persistent"),
    ],
)
def test_what_changes_cannot_say_is_refused_by_name(tmp_path, events, message):
    with pytest.raises(ea.InputError, match=message):
        load(tmp_path, decay(*events))
