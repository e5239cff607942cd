"""A CSV file or a workbook as rows of text, each with its line number."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal, localcontext
from pathlib import Path
from typing import Any, NamedTuple

from epiaudit import limits
from epiaudit.errors import InputError, located, require_known
from epiaudit.files.numerals import is_date, is_missing, is_value
from epiaudit.files.text import read_text

WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", *WORKBOOKS)
DELIMITERS = ";\t|, "  # of two that do equally well, the earlier is taken
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
# In the format of a workbook's cell: the places for digits, and what only decorates them.
DIGITS = re.compile(r"(?=\.?[0#])[0#,]*(\.(?P<decimals>[0#]+))?(?P<power>[eE][-+])?")
LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].')
GENERAL_DIGITS, STORED_DIGITS = 10, 15  # that a cell without a format shows, and that any keeps


class Row(NamedTuple):
    """One row of a table, with its line in the file, counted from 1."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def values(self) -> int:
        """How many cells hold a number, a date or an age band."""
        return sum(map(is_value, self.cells))


def read_cells(path: Path, sheet: str = "", as_shown: bool = False) -> list[Row]:
    """The rows of a delimited file or of a workbook's sheet, without blank rows and comments.

    The delimiter is the one that splits the values best. An empty cell keeps its place. With
    `as_shown`, a workbook's numbers have the digits that their cells' formats give them.
    """
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as .xlsx or CSV.")
    if path.suffix.lower() in WORKBOOKS:
        return _workbook_rows(path, sheet, as_shown)
    if sheet:
        raise InputError(f"{path}: only a workbook has sheets. Remove 'sheet'.")
    text = read_text(path).translate(FULL_WIDTH)
    return max((split_cells(text, delimiter) for delimiter in DELIMITERS), key=_fitness)


def _fitness(rows: list[Row]) -> tuple[int, int]:
    """The right delimiter leaves the most rows in which a value has a neighbour."""
    whole = [row for row in rows if len(row.cells) > 1]
    return sum(row.values > 0 for row in whole), sum(map(_is_pair, whole))


def _is_pair(row: Row) -> bool:
    """Whether a row has two values, or a time and then a gap."""
    first, *others = row.cells
    # An empty last cell may be only a stray delimiter, unless a whole date comes before it.
    has_gap = any(map(is_missing, others if is_date(first) else others[:-1]))
    return row.values > 1 or (is_value(first) and has_gap)


def split_cells(text: str, delimiter: str) -> list[Row]:
    """The rows that the text has if this is its delimiter."""
    lines = [line.strip(" ") for line in text.split("\n")]
    options: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
    try:
        reader = csv.reader((f"{line}\n" for line in lines), strict=True, **options)
        return _tidy((reader.line_num, cells) for cells in reader)
    except csv.Error:  # a stray quote mark, which must not swallow the lines after it
        short = (line[: csv.field_size_limit()] for line in lines)
        return _tidy(enumerate((next(csv.reader([line], **options), []) for line in short), 1))


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    tidied = (Row(line, [" ".join(cell.split()) for cell in cells]) for line, cells in rows)
    return [row for row in tidied if row.filled and not _is_remark(row)]


def _is_remark(row: Row) -> bool:
    """A comment, a code fence or Excel's `sep=`. NumPy starts a header with '#' too."""
    is_comment = re.match(r"#(?![A-Z/]{3})", row.filled[0])  # not #N/A or #DIV/0!
    is_header = len(row.filled) > 1 and not row.values
    return bool(is_comment and not is_header) or row.filled[0].startswith(("sep=", "```"))


def _workbook_rows(path: Path, sheet: str, as_shown: bool) -> list[Row]:
    sheets = _sheets(path, as_shown)
    used = [name for name, rows in sheets.items() if rows]
    with located(str(path)):
        if sheet:
            require_known(sheet, sheets, "sheet")
        elif len(used) > 1:
            raise InputError(f"has the sheets {', '.join(used)}. Choose one with 'sheet'.")
    return sheets[sheet or used[0]] if sheet or used else []


def _sheets(path: Path, as_shown: bool) -> dict[str, list[Row]]:
    """The rows of each sheet of a workbook, by the sheet's name."""
    import openpyxl  # slow to import, and seldom needed

    try:
        content = io.BytesIO(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(content).infolist())
        if unpacked > limits.WORKBOOK_BYTES:
            raise InputError(
                f"{path}: unpacks to over {limits.WORKBOOK_BYTES:,} bytes. Save the sheet as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            values, formulas = (
                openpyxl.load_workbook(content, read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: _tidy(
                    enumerate(_sheet_cells(sheet, formulas[sheet.title], as_shown), 1)
                )
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception:  # the zip and XML readers have many errors of their own
        raise InputError(f"{path}: is not a workbook. Save it again as .xlsx, or as CSV.") from None


def _sheet_cells(values: Any, formulas: Any, as_shown: bool) -> Iterable[list[str]]:
    """A formula that was never computed stays a formula, so that it cannot pass for a gap."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs record the wrong size
    rows = (map(_shown, row) for row in values.rows) if as_shown else values.values
    for row, typed in zip(rows, formulas.values, strict=True):
        yield [_cell_text(b if a is None else a) for a, b in zip(row, typed, strict=True)]


def _shown(cell: Any) -> Any:
    """A number as its cell shows it: 0.5 as 0.50, 50% or 5.0E-01. Anything else as it is."""
    if type(cell.value) not in (int, float):
        return cell.value
    style = LITERALS.sub("", cell.number_format).split(";")[0]
    if "?/" in style or not (digits := DIGITS.search(style)):
        return f"{cell.value:.{GENERAL_DIGITS}g}"
    is_percent, decimals = "%" in style, digits["decimals"] or ""
    number = Decimal(f"{cell.value:.{STORED_DIGITS}g}") * (100 if is_percent else 1)
    with localcontext(rounding=ROUND_HALF_UP):
        text = f"{number:.{len(decimals)}{'e' if digits['power'] else 'f'}}"
    if optional := decimals.count("#"):  # a zero is not shown in such a place
        text = re.sub(rf"\.?0{{1,{optional}}}(?=e|$)", "", text, count=1)
    return text + "%" * is_percent


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value).translate(FULL_WIDTH)
