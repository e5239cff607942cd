import numpy as np
import pandas as pd
import pytest
from fitting_problems import RATES, SCHOOL, problem_of, sir

from epiaudit.analysis.fitting.data import series_from
from epiaudit.analysis.fitting.fit import fit
from epiaudit.errors import InputError, ModelWarning

DATES = ["2020-03-20", "2020-03-27", "2020-04-03"]
COUNT = {"y": {"count": "incidence()"}}


def series(times, observe, values=1, unit="day", **options):
    data = pd.DataFrame({"t": times, "y": values})
    return series_from(sir(time_unit=unit), data, observe, **options)[0]


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        pd.to_datetime(DATES),
        pd.to_datetime(DATES).date,
        pd.to_datetime(DATES, utc=True),
        ["20/03/2020", "27/03/2020", "03/04/2020"],
    ],
)
def test_dates_become_times_in_the_models_unit(dates):
    assert series(dates, {"y": "I"}).times.tolist() == [0, 7, 14]
    assert series(dates, {"y": "I"}, unit="weeks", origin="2020-03-06").times.tolist() == [2, 3, 4]


def test_dated_counts_start_one_interval_before_the_first_date():
    counts = series(DATES, COUNT)
    assert (counts.since.tolist(), counts.times.tolist()) == ([0, 7, 14], [7, 14, 21])


def test_rows_may_come_in_any_order():
    assert series([9, 7, 8], COUNT).since.tolist() == [8, 6, 7]


def test_a_stated_interval_bridges_missing_rows():
    observe = {"y": {"count": "I", "interval": 7}}
    assert series([7, 14, 35], observe).since.tolist() == [0, 7, 28]


@pytest.mark.parametrize(
    ("times", "values", "warning"),
    [
        ([7, 14, 21, 42], 1, "at t = 42 is taken to cover a longer time"),
        ([1, 2, 3, 4], [np.nan, 5, np.nan, 6], "only the time since the row before"),
    ],
)
def test_a_likely_misreading_is_warned_of(times, values, warning):
    with pytest.warns(ModelWarning, match=warning):
        series(times, COUNT, values)


def test_each_column_has_a_scale_of_its_own():
    data = {"t": [1, 2], "a b": [1, 2], "a-b": [3, 4], "n": [5, 6]}
    observe = {"a b": "I", "a-b": "R", "n": {"value": "S", "noise": "negative_binomial"}}
    assert problem_of(sir(), data, observe, {}).names == ["sigma_a_b", "sigma_a_b_", "dispersion_n"]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"observe": {"inbed": "I"}}, "unknown column 'inbed'. Did you mean 'in_bed'"),
        ({"observe": {"in_bed": "J"}}, "observe.in_bed: .*'J'"),
        ({"observe": {"in_bed": "peak(I, 9)"}}, "observe.in_bed: .*peak"),
        ({"observe": {"in_bed": "I > 3"}}, "observe.in_bed: expected a number"),
        ({"observe": {"in_bed": "exp(I, 2)"}}, "observe.in_bed: .*exp"),
        ({"observe": {"in_bed": {"counts": "I"}}}, "Did you mean 'count'"),
        ({"estimate": {"betta": (1, 2)}}, "unknown parameter 'betta'. Did you mean 'beta'"),
        ({"estimate": {"beta": 2}}, "estimate.beta: got 2. Give two bounds"),
        ({"estimate": {"beta": (2, 1)}}, "the lower one first"),
        ({"estimate": {"beta": (0, 1, "log")}}, "a log scale needs bounds above 0"),
        ({"estimate": {"beta": (-1, 1)}}, "beyond the range"),
        ({"parameters": {"beta": 2}}, "estimate.beta: .*nothing"),
        ({"noise": "gauss"}, "unknown noise 'gauss'"),
        ({"noise": "poisson", "scale": 2}, "poisson noise has no scale"),
        ({"scale": 0}, "the scale is not above 0"),
        ({"initial": {"S": "N - R"}}, "initial.S: .*'R'"),
        ({"time": "day"}, "unknown column of times 'day'"),
        ({"data": SCHOOL.assign(t=SCHOOL.t + 1990)}, "calendar years"),
        ({"data": SCHOOL.assign(t=SCHOOL.t + 19780100), "origin": 19780100}, "look like dates"),
        ({"starts": 0}, "starts: got 0"),
        ({"seed": -1}, "seed: got -1"),
        ({"level": 95}, "level: got 95"),
        ({"data": SCHOOL.assign(in_bed="many")}, "'many' in the column in_bed is not a number"),
        ({"data": SCHOOL.assign(in_bed=np.nan)}, "no observation"),
        ({"data": SCHOOL.assign(in_bed=0), "noise": "lognormal"}, "at t = 1, the value is not"),
        ({"data": SCHOOL.assign(t=SCHOOL.t - 2)}, "before 0"),
        ({"data": {"t": [0, 1], "y": [1, 2]}, "observe": COUNT}, "no interval after t = 0"),
        ({"data": {"t": DATES, "in_bed": [1, 2, 3]}}, "needs a 'time_unit'"),
    ],
)
def test_mistakes_are_named(changed, message):
    arguments = {"data": SCHOOL, "observe": {"in_bed": "I"}, "estimate": RATES, "starts": 1}
    with pytest.raises(InputError, match=message):
        fit(sir(), **arguments | changed)
