"""What one cell of a table says: a number, a date, an age band, or that a value is missing."""

import math
import re
from collections.abc import Iterable

from epiaudit.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
LIKE_A_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?%?")
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?%?")
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
CLOCK = r"[T ](?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d(\.\d+)?))? ?(?P<half>[ap]m)?Z?"
DAY_OF_MONTH, MONTH_NAME = r"\d\d?(st|nd|rd|th)?", rf"{MONTH}[a-z]*\.?"
DAYS = (
    r"\d+/\d\d?/\d+",
    r"\d\d?[-.]\d\d?[-.]\d{4}",
    r"\d{4}[-.]\d\d?[-.]\d\d?",
    r"\d\d\.\d\d\.\d\d",
    rf"\d\d?[- ]{MONTH}(-\d+)?",
    rf"{MONTH}-\d\d",
    rf"{DAY_OF_MONTH}[-/ ]?{MONTH_NAME},?[-/ ]?\d{{4}}",
    rf"{MONTH_NAME} {DAY_OF_MONTH},? \d{{4}}",
)
OTHER_DATE = re.compile(f"({'|'.join(DAYS)})({CLOCK})?", re.I)
MISSING = ("", "na", "<na>", "n/a", "#n/a", "nan", "null", "none", "-", ".")
TIDY = str.maketrans({"−": "-", "–": "-", "—": "-", " ": "", "'": "", "’": ""})

AGE = r"(\d+(?:\.\d+)?)"
CLOSED_BAND = re.compile(rf"[\[(]?{AGE}(?:-<?|to<?){AGE}[\])]?|[\[(]{AGE},{AGE}[\])]")
FIRST_BAND = re.compile(rf"(<=?|≤|under){AGE}")
LAST_BAND = re.compile(
    rf"(>=?|≥|over){AGE}|{AGE}(?:\+|plus|(?:and|or)(?:over|older))|\[{AGE},inf\)"
)


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark."""
    return bool(LIKE_A_NUMBER.fullmatch(cell.translate(TIDY))) and not is_date(cell)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or is a usual sign for a gap, such as NA."""
    return cell.translate(TIDY).lower() in MISSING


def is_date(cell: str) -> bool:
    """Whether a cell looks like a date, in ISO's form or in a spreadsheet's."""
    return bool(ISO_DATE.fullmatch(cell) or OTHER_DATE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or an age band, and so is no header or remark."""
    return is_number(cell) or is_date(cell) or age_band(cell) is not None


def age_band(cell: str) -> tuple[float, float] | None:
    """An age band's ends as written, or None: (0, 4) for `0-4`, and (65, inf) for `65+`."""
    text = re.sub(r"years?|yrs?|y$", "", cell.translate(TIDY).lower())
    if match := CLOSED_BAND.fullmatch(text):
        low, high = (float(end) for end in match.groups() if end)
        return low, high
    if match := FIRST_BAND.fullmatch(text):
        return 0.0, float(match[2])
    if match := LAST_BAND.fullmatch(text):
        return float(match[2] or match[3] or match[4]), math.inf
    return None


def decimal_mark(cells: Iterable[tuple[str, str]]) -> str:
    """A table's decimal mark, '.' or ',', judged from all its cells, given as (place, text).

    Raises InputError if the commas could as well separate thousands.
    """
    numbers = [(place, cell.translate(TIDY)) for place, cell in cells if is_number(cell)]
    commas = [(place, cell) for place, cell in numbers if "," in cell]
    if not commas:
        return "."
    if any(not GROUPED.fullmatch(cell) for _, cell in commas):
        return ","
    if any("." in cell or cell.count(",") > 1 for _, cell in numbers):
        return "."
    place, cell = commas[0]
    raise InputError(
        f"{place}: the comma in '{cell}' could be a decimal comma or a thousands separator. "
        "Save the numbers with decimal points and no separators."
    )


def to_number(cell: str, mark: str, place: str) -> float:
    """The finite number in a cell with this decimal mark. A percentage becomes a share.

    Anything else raises an InputError that starts with `place`.
    """
    if cell.startswith("="):
        raise InputError(
            f"{place}: the formula '{cell[:30]}' has no stored value. "
            "Open the file in a spreadsheet, and save it again."
        )
    text = cell.translate(TIDY)
    if mark == ",":
        text = text.translate(str.maketrans(",.", ".,"))
    if GROUPED.fullmatch(text):
        text = text.replace(",", "")
    text = text.removesuffix("%")
    if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(
            f"{place}: '{cell[:30]}' is not a number with '{mark}' as its decimal mark. "
            "Correct it, or delete the row."
        )
    return float(text) / (100 if cell.endswith("%") else 1)
