import random
from datetime import datetime, timedelta

import openpyxl
import pytest

from epiaudit.errors import InputError
from epiaudit.files.dates import to_dates
from epiaudit.files.tables import read_frame

FORMS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y"),
    *("%d-%m-%Y", "%m/%d/%y", "%d/%m/%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%d%b%Y"),
    *("%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y %H:%M"),
]


@pytest.mark.parametrize("form", FORMS)
def test_dates_and_gaps_survive_a_file(form, tmp_path):
    first = datetime(1975, 1, 1) + timedelta(random.Random(form).randrange(20_000))
    days = [first + timedelta(days) for days in range(20)]
    counts = ["NA", "", *map(str, range(18))]
    rows = (f'"{day:{form}}",{count}' for day, count in zip(days, counts, strict=True))
    (tmp_path / "cases.csv").write_text("\n".join(["date,cases", *rows]))
    frame = read_frame(tmp_path / "cases.csv")
    assert to_dates([str(cell) for cell in frame["date"]], "cases.csv") == days
    assert frame["cases"].isna().tolist() == [True] * 2 + [False] * 18


def test_a_workbook_has_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [("day", "cases"), (datetime(2020, 3, 4), None), (datetime(2020, 3, 5), 7)]:
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    assert read_frame(tmp_path / "cases.xlsx")["day"].dt.day.tolist() == [4, 5]


def test_months_gaps_and_dates_that_read_the_same_either_way():
    cells = ["1/1/2020", "NA", "2020-02", "March 2020", "2nd April 2020"]
    read = [date and (date.month, date.day) for date in to_dates(cells, "")]
    assert read == [(1, 1), None, (2, 1), (3, 1), (4, 2)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2020", "04/04/2020"], "'03/04/2020' could be 2020-04-03 or 2020-03-04"),
        (["20/03/22", "20/03/23"], "ambiguous"),
        (["25/04/2020", "04/26/2020"], "some dates have the day first"),
        (["31/02/2020"], "not a date"),
        (["4-Mar"], "not a date with its year"),
        (["Mar-20"], "not a date with its year"),
        (["week 3"], "not a date"),
        (["12/31/68", "01/13/69"], "century"),
    ],
)
def test_nothing_is_guessed(cells, message):
    with pytest.raises(InputError, match=f"^cases.csv: .*{message}"):
        to_dates(cells, "cases.csv")


@pytest.mark.parametrize("time", ["2020-03-0", ""])
def test_gaps_beside_notes_with_numbers_keep_the_delimiter(time, tmp_path):
    rows = (f"{time}{day},{cases},from 3 of 5 wards" for day, cases in [(1, 4), (2, ""), (3, "NA")])
    (tmp_path / "cases.csv").write_text("\n".join(["when,cases,note", *rows]))
    assert read_frame(tmp_path / "cases.csv")["cases"].fillna(-1).tolist() == [4, -1, -1]
