"""Two columns of numbers, as WebPlotDigitizer or a spreadsheet saves them."""

import csv
import math
import re
import unicodedata
from pathlib import Path

from epiaudit.errors import InputError
from epiaudit.reading.text import read_text

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?%?")
X_NAMES = ("x", "t", "time", "age")
TIDY = str.maketrans({"−": "-", "–": "-", " ": "", "\u202f": "", "\u2009": "", "'": "", "’": ""})


def read_points(path: Path) -> list[tuple[float, float]]:
    """Rows above the first numbers are titles or headers. Blank rows and columns are skipped."""
    lines = unicodedata.normalize("NFKC", read_text(path)).split("\n")
    splits = {delimiter: _rows(lines, delimiter) for delimiter in ";\t|, "}
    rows = splits[delimiter := max(splits, key=lambda each: _score(splits[each]))]
    rows = [row for row in rows if not row[1][0].startswith("# ")]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    line, above = rows[first - 1] if first else (0, [])
    if len(above) == 2 and above[1].lower() in X_NAMES and above[0].lower() not in X_NAMES:
        raise InputError(f"{path}:{line}: '{above[1]}' is the second column. Put x first, then y.")
    # One number beside something else is a spoilt point and not a header, so it must be reported.
    spoilt = delimiter != " " and len(above) == 2 and any(map(_is_number, above))
    rows = rows[first - spoilt :]
    if not rows:
        raise InputError(f"{path}: holds no points. Give two columns of numbers, x then y.")
    mark = _decimal_mark(path, rows)
    points = []
    for line, cells in rows:
        if len(cells) != 2:
            raise InputError(
                f"{path}:{line}: has {len(cells)} values, not x and y. Keep one curve in a file, "
                "and use semicolons between the columns if the numbers have decimal commas."
            )
        x, y = (_number(cell, mark, f"{path}:{line}") for cell in cells)
        points.append((x, y))
    return points


def _rows(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        if cells := [cell.translate(TIDY) for cell in cells if cell.strip()]:
            rows.append((number, cells))
    return rows


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?%?", cell))


def _is_data(cells: list[str]) -> bool:
    return sum(map(_is_number, cells)) >= 2


def _score(rows: list[tuple[int, list[str]]]) -> int:
    return sum(_is_data(cells) for _, cells in rows)


def _decimal_mark(path: Path, rows: list[tuple[int, list[str]]]) -> str:
    cells = [(line, cell) for line, own in rows for cell in own]
    commas = [(line, cell) for line, cell in cells if "," in cell]
    if not commas or any(not GROUPED.fullmatch(cell) for _, cell in commas):
        return "," if commas else "."
    if any("." in cell or cell.count(",") > 1 for _, cell in cells):
        return "."
    line, cell = commas[0]
    raise InputError(
        f"{path}:{line}: the comma in '{cell}' could be a decimal comma or a thousands separator. "
        "Save the numbers with decimal points and no separators."
    )


def _number(cell: str, mark: str, place: str) -> float:
    text = cell.translate(str.maketrans(",.", ".,")) if mark == "," else cell
    text = (text.replace(",", "") if GROUPED.fullmatch(text) else text).removesuffix("%")
    if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(
            f"{place}: '{cell[:30]}' is not a number with '{mark}' as its decimal mark. "
            "Correct it, or delete the row."
        )
    return float(text) / (100 if cell.endswith("%") else 1)
