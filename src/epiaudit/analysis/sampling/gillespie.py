"""Take many stochastic runs through their events side by side, and read off their counts."""

from typing import NamedTuple

import numpy as np

from epiaudit.analysis.sampling.events import SOUND, WORDS, event_loop
from epiaudit.model.derive import Equations

# Runs that have ended make room for others at each pause. It comes after a share of a run's events
# so far, within these bounds. The upper one also lets an interrupt through.
PAUSE_SHARE, SOONEST_PAUSE, LATEST_PAUSE = 0.25, 256, 2**15
MOST_EVENTS = 2_000_000_000  # in one run; more means a population that grows without bound
NOW, EVENTS, COUNTS = 0, 1, slice(2 + WORDS, None)  # the parts of a run


class Stretch(NamedTuple):
    """A span of time in which the rates depend on the counts alone."""

    begin: float
    end: float
    rows: slice  # of all the times, those that lie in it
    times: np.ndarray
    values: np.ndarray  # the parameters, and then the epoch


class Stopped(Exception):
    """A run cannot go on from these counts. The fault is the event loop's, or SOUND if there were
    only too many events."""

    def __init__(self, fault: int, counts: np.ndarray) -> None:
        self.fault, self.counts = fault, counts


def started(counts: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Runs from the same counts, indexed by [part, run], given a row of random words for each."""
    same = np.ones(len(seeds))
    return np.vstack([0 * same, 0 * same, seeds.T.view(float), np.outer(counts, same)])


def advance(
    equations: Equations, runs: np.ndarray, stretch: Stretch, ceiling: float, out: np.ndarray
) -> None:
    """Take the runs across a stretch, in place. Raises `Stopped`.

    Their counts at its times go to `out`, which is indexed by [run, time, compartment].
    """
    loop, times = event_loop(equations), stretch.times
    leg, values = np.array([[stretch.end], [ceiling]]), stretch.values[:, None]
    due = np.append(times, stretch.end)
    runs[NOW] = stretch.begin  # waiting times have no memory, so a run may start afresh
    going, filled = np.arange(runs.shape[1]), np.zeros(runs.shape[1], int)
    while len(going):
        events = runs[EVENTS, going]
        pause = events + np.clip(PAUSE_SHARE * events, SOONEST_PAUSE, LATEST_PAUSE)
        found = loop(runs[:, going], np.array([due[filled], pause]), leg, values)
        until, faults, runs[:, going] = found[0], found[1], found[2:]
        counts = found[2:][COUNTS].T
        if (stopped := (faults != SOUND) | (runs[EVENTS, going] > MOST_EVENTS)).any():
            raise Stopped(int(faults[stopped][0]), counts[stopped][0])
        reached = times.searchsorted(until)
        _fill(out, going, filled, reached, counts)
        going, filled = going[until <= stretch.end], reached[until <= stretch.end]


def _fill(
    out: np.ndarray, runs: np.ndarray, firsts: np.ndarray, ends: np.ndarray, counts: np.ndarray
) -> None:
    """For each run at once, out[run, first:end] = its counts."""
    lengths = ends - firsts
    owner = np.repeat(np.arange(len(runs)), lengths)
    slots = np.arange(len(owner)) + (ends - lengths.cumsum())[owner]
    out[runs[owner], slots] = counts[owner]
