"""A column of dates as people and spreadsheets write them. Nothing about them is guessed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from epiaudit.errors import InputError
from epiaudit.files.numerals import CLOCK, MONTH, is_date, is_missing

Dates = dict[str, datetime]  # by the text of the cell

REMEDY = "Write the dates as 2020-03-31."
MONTH_ALONE = re.compile(rf"\d{{4}}-\d\d|{MONTH}[a-z]*[- ]\d{{4}}", re.I)  # read as its first day
LONGEST_WITHOUT_CENTURY = timedelta(days=50 * 365)
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "%d %m %Y", "%m %d %Y", "%Y %m %d"
WITH_A_MONTHS_NAME = ("%d %b %Y", "%b %d %Y", "%b %Y")


def to_dates(cells: Sequence[str], place: str) -> list[datetime | None]:
    """The date in each cell, or None for a gap.

    The column as a whole must tell the day from the month: 03/04/2020 is read only beside a date
    such as 25/04/2020. Otherwise, and for a cell that is no date, raises an InputError that starts
    with `place`.
    """
    given = [cell for cell in cells if not is_missing(cell)]
    readings = {cell: _readings(cell) for cell in given}
    for cell, found in readings.items():
        if not found:
            raise InputError(f"{place}: '{cell[:30]}' is not a date with its year. {REMEDY}")
    whole = {
        order: {cell: found[order] for cell, found in readings.items()}
        for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
        if all(order in found for found in readings.values())
    }
    if not whole:
        raise InputError(f"{place}: some dates have the day first, and others not. {REMEDY}")
    dates = _only_reading(whole, place) if given else {}
    if given and not all(map(_has_century, given)) and _span(dates) > LONGEST_WITHOUT_CENTURY:
        raise InputError(f"{place}: the century of the dates is not clear. {REMEDY}")
    return [dates.get(cell) for cell in cells]


def _only_reading(whole: dict[str, Dates], place: str) -> Dates:
    """The dates, if every order that fits the whole column gives the same."""
    # 22/03/20, 23/03/20 are two days running, and not the same day of 2022 and 2023.
    plausible = [
        dates
        for order, dates in whole.items()
        if order != YEAR_FIRST or _span(dates) <= min(map(_span, whole.values()))
    ]
    first = plausible[0]
    for other in plausible:
        if cell := next((cell for cell in first if first[cell] != other[cell]), None):
            raise InputError(
                f"{place}: the order of day and month is ambiguous: '{cell}' could be "
                f"{first[cell].date()} or {other[cell].date()}. {REMEDY}"
            )
    return first


def _span(dates: Dates) -> timedelta:
    return max(dates.values()) - min(dates.values())


def _has_century(cell: str) -> bool:
    return bool(re.search(r"\d{4}", cell))


def _readings(cell: str) -> dict[str, datetime]:
    """The date that a cell is under each order of day, month and year that it allows."""
    if not (is_date(cell) or MONTH_ALONE.fullmatch(cell)):
        return {}
    clock = re.search(f"{CLOCK}$", cell, re.I)
    day = cell[: clock.start()] if clock else cell
    words = " ".join(word[0] for word in re.finditer(rf"\d+|{MONTH}", day, re.I))
    orders = [DAY_FIRST, MONTH_FIRST, YEAR_FIRST]
    forms: Sequence[str]
    if re.search("[a-z]", words, re.I):
        forms = WITH_A_MONTHS_NAME if _has_century(day) else WITH_A_MONTHS_NAME[:2]
    elif re.match(r"\d{4}\D", day):
        forms = (YEAR_FIRST, "%Y %m")
    elif "." in day:  # as in much of Europe, and nowhere with the month first
        forms = (DAY_FIRST,)
    else:
        return {order: date for order in orders if (date := _parsed(words, order, clock))}
    date = next(filter(None, (_parsed(words, form, clock) for form in forms)), None)
    return dict.fromkeys(orders, date) if date else {}


def _parsed(words: str, form: str, clock: re.Match[str] | None) -> datetime | None:
    if len(words.split()) != len(form.split()):
        return None
    try:
        date = datetime.strptime(words, form if _has_century(words) else form.replace("Y", "y"))
        if clock is None:
            return date
        hour = int(clock["hour"])
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"].lower() == "pm" else 0)
        date = date.replace(hour=hour, minute=int(clock["minute"]))
    except ValueError:
        return None
    return date + timedelta(seconds=float(clock["second"] or 0))
