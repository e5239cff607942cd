"""The one reader of users' tables: it finds the header, the columns and the numbers."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiaudit.errors import InputError, suggest
from epiaudit.files import numerals
from epiaudit.files.cells import Row, read_cells

if TYPE_CHECKING:
    import pandas as pd

UNIT = re.compile(r"|-|%|\(.*\)|\[.*\]")  # in a row below the header
INDEX_NAME = re.compile(r"|Unnamed: ?0|index|X|\.\.\.1|row\.?names")


@dataclass(frozen=True)
class Table:
    """A user's table, as text.

    Every row has a cell for each name, and a column without a header is named ''.
    """

    path: Path
    names: list[str]
    header_line: int  # 0 if there is no header
    rows: list[Row]

    def place(self, row: Row) -> str:
        """ "file:line" of a row, for a message."""
        return f"{self.path}:{row.line}"

    def column(self, index: int) -> list[str]:
        """The cells of one column, counted from 0."""
        return [row.cells[index] for row in self.rows]

    def has(self, name: str) -> bool:
        """Whether a column has this header, whatever its case and spacing."""
        return any(_same_name(name, own) for own in self.names)

    def position(self, wanted: str) -> int:
        """The index of the column with that header, or else with that number, counted from 1."""
        found = [i for i, name in enumerate(self.names) if name == wanted]
        found = found or [i for i, name in enumerate(self.names) if _same_name(name, wanted)]
        where = f"{self.path}:{self.header_line or 1}"
        if len(found) > 1:
            numbers = " or ".join(str(index + 1) for index in found)
            raise InputError(f"{where}: several columns are called '{wanted}'. Give {numbers}.")
        if found:
            return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        known = [name or str(number) for number, name in enumerate(self.names, 1)]
        raise InputError(f"{where}: has no column '{wanted}'. {suggest(wanted, known)}")

    def select(self, positions: Sequence[int]) -> "Table":
        """A table of those columns, without the rows that are empty in all of them."""
        rows = (Row(row.line, [row.cells[i] for i in positions]) for row in self.rows)
        names = [self.names[i] for i in positions]
        return Table(self.path, names, self.header_line, [row for row in rows if row.filled])

    def without_index(self) -> "Table":
        """The table less a first column that only numbers the rows, as R and pandas write it."""
        if len(self.names) < 3 or not any(self.names) or not INDEX_NAME.fullmatch(self.names[0]):
            return self
        cells = self.column(0)
        counts = any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))
        return self.select(range(1, len(self.names))) if counts else self

    def decimal_mark(self) -> str:
        """The decimal mark, '.' or ',', of the table's numbers."""
        return numerals.decimal_mark(
            (self.place(row), cell) for row in self.rows for cell in row.cells
        )


def _same_name(first: str, second: str) -> bool:
    return first.casefold().split() == second.casefold().split()


def read_table_file(path: Path, sheet: str = "", named: Sequence[str] = ()) -> Table:
    """The table in a delimited file or a sheet, without titles or empty rows and columns.

    `named` are headers that the caller expects. They tell which row is the header where that is
    otherwise unclear, as when the headers are years.
    """
    rows = read_cells(path, sheet)
    header, body = _header_and_body(rows, named)
    names = [cell.removeprefix("# ") for cell in header.cells]
    if names[:1] == ["#"] and all(len(row.cells) < len(names) for row in body):
        del names[0]  # NumPy's mark before a header, split off at its space
    widths = {len(row.cells) for row in body}
    if names and widths == {len(names) + 1} and all(row.cells[-1] for row in body):
        names = ["", *names]  # R's write.table gives the row names no header cell
    width = max([len(names), *widths])
    padded = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in body]
    table = Table(path, names + [""] * (width - len(names)), header.line, padded)
    return table.select([i for i in range(width) if table.names[i] or any(table.column(i))])


def _header_and_body(rows: list[Row], named: Sequence[str]) -> tuple[Row, list[Row]]:
    """The header, which is Row(0, []) if there is none, and the rows of data."""
    # The data start at about the first row with two values or, failing that, with one.
    starts = (i for least in (2, 1) for i, row in enumerate(rows) if row.values >= least)
    first = next(starts, len(rows))
    words = [name for name in named if not name.isdecimal() or len(name) > 2]
    for index, row in enumerate(rows[: first + 1] if words else []):
        if all(any(_same_name(name, cell) for cell in row.cells) for name in words):
            below = rows[index + 1 :]
            if index < first and below and not _has_data(below[0], row):  # such as a row of units
                return row, rows[_first_of_body(rows, first) :]
            return row, below
    if first < len(rows) - 1 and _is_numbered_header(rows[first], rows[first + 1]):
        return rows[first], rows[first + 1 :]
    first = _first_of_body(rows, first)
    above = rows[first - 1] if first else Row(0, [])
    if first > 1 and all(map(UNIT.fullmatch, above.cells)) and len(rows[first - 2].filled) > 1:
        above = rows[first - 2]
    is_title = len(above.filled) == 1 and first < len(rows) and len(rows[first].filled) > 2
    return (Row(0, []) if is_title else above), rows[first:]


def _first_of_body(rows: list[Row], first: int) -> int:
    """A row with a value missing is data too. It must be reported, and not taken for a header."""
    while 0 < first < len(rows) and _has_data(rows[first - 1], rows[first]):
        first -= 1
    return first


def _has_data(row: Row, like: Row) -> bool:
    """Whether a row is data like the row `like`, and not a title or a header."""
    if row.values == 0:
        return False
    words = [cell for cell in row.filled if not numerals.is_value(cell)]
    # "Figure 1", split at its space, is a title.
    is_title = words and re.match(r"(?i)fig|table", row.filled[0])
    has_words_too = len(like.filled) - like.values >= len(words)
    fits = len(row.cells) <= max(2, len(like.cells))
    return not is_title and fits and (has_words_too or len(words) <= 1)


def _is_numbered_header(row: Row, below: Row) -> bool:
    """As pandas writes columns that have no names: `,0,1`."""
    numbered = ["", *map(str, range(len(row.cells) - 1))]
    return len(row.cells) > 2 and row.cells == numbered and bool(below.cells[0])


def read_frame(path: Path, columns: Sequence[str] = (), sheet: str = "") -> "pd.DataFrame":
    """A data file, or the named columns of it.

    A column of numbers has NaN for its gaps, and one of ISO dates becomes dates. All else is text.
    """
    import pandas as pd

    table = read_table_file(path, sheet, columns)
    table = table.select([*map(table.position, columns)]) if columns else table.without_index()
    if not table.rows:
        raise InputError(f"{path}: holds no rows of data. Give a header, then a row for each.")
    if re.fullmatch(r"(?i)(grand )?totals?:?|sum", table.rows[-1].filled[0]):
        raise InputError(f"{table.place(table.rows[-1])}: is a row of totals. Delete it.")
    if not (table.header_line or columns) and table.rows[0].values < len(table.rows[0].filled):
        raise InputError(
            f"{table.place(table.rows[0])}: could be a header or a row of data. "
            "Add a header, or name its cells under 'columns'."
        )
    names = list(columns) or [name or str(n) for n, name in enumerate(table.names, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{path}:{table.header_line}: several columns are called '{repeated[0]}'. Rename one."
        )
    mark = table.decimal_mark()
    return pd.DataFrame({name: _typed(table, index, mark) for index, name in enumerate(names)})


def _typed(table: Table, index: int, mark: str) -> Any:
    """One column as dates, as numbers, or as its text if most of its cells are neither."""
    import pandas as pd

    cells = table.column(index)
    given = [cell for cell in cells if not numerals.is_missing(cell)]
    if given and all(map(numerals.ISO_DATE.fullmatch, given)):
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce")
        for row, cell, date in zip(table.rows, cells, dates, strict=True):
            if pd.isna(date) and not numerals.is_missing(cell):
                raise InputError(f"{table.place(row)}: '{cell}' is not a date. Correct it.")
        return dates
    numbers = sum(numerals.is_number(cell) or cell.startswith("=") for cell in given)
    if 2 * numbers < len(given) or any(map(numerals.age_band, given)):
        return cells
    return [
        math.nan if numerals.is_missing(cell) else numerals.to_number(cell, mark, table.place(row))
        for row, cell in zip(table.rows, cells, strict=True)
    ]
