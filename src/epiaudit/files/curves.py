"""Two columns of a table, as the points of a curve or as a rate by age."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from epiaudit.errors import InputError
from epiaudit.files import numerals
from epiaudit.files.cells import Row
from epiaudit.files.tables import Table, read_table_file

Points = list[tuple[float, float]]
X_NAMES = ("x", "t", "time", "age")


def read_points(
    path: Path, columns: Sequence[str] = (), sheet: str = "", likely: Sequence[str] = ()
) -> Points:
    """The x and y of each row.

    `columns` names the two. Without it, they are the `likely` ones if the file has both, and
    otherwise the only two.
    """
    table = _two_columns(read_table_file(path, sheet, columns), columns, likely)
    return list(zip(_numbers(table, 0), _numbers(table, 1), strict=True))


def read_age_rates(path: Path, name: str, columns: Sequence[str] = (), sheet: str = "") -> Points:
    """The (age, value) points of the parameter `name`, from a table of ages or of age bands.

    A band gives a point at each of its ends. `columns` names the two columns, if that is needed.
    """
    table = read_table_file(path, sheet, columns)
    ages = [header for header in table.names if header.lower().startswith("age")]
    table = _two_columns(table, columns, [*ages, name] if len(ages) == 1 else [])
    for row in table.rows:
        if numerals.is_date(row.cells[0]):
            raise InputError(
                f"{table.place(row)}: '{row.cells[0]}' is a date: a spreadsheet turns a band "
                "such as 5-9 into one. Format the column as text, and type the band again."
            )
    if not any(map(numerals.age_band, table.column(0))):
        return list(zip(_numbers(table, 0), _numbers(table, 1), strict=True))
    bands = zip(_band_edges(table), _numbers(table, 1), strict=True)
    return [(age, value) for edges, value in bands for age in edges if math.isfinite(age)]


def _two_columns(table: Table, columns: Sequence[str], likely: Sequence[str]) -> Table:
    """The table cut down to x and y, with every cell filled. Otherwise raises InputError."""
    if not table.rows:
        raise InputError(f"{table.path}: holds no points. Give two columns of numbers, x then y.")
    if not columns and likely and all(map(table.has, likely)):
        columns = likely
    if columns:
        table = table.select([table.position(name) for name in columns])
    else:
        table = _only_two(table.without_index())
        first, second = (name.lower() for name in table.names)
        if second in X_NAMES and first and first not in X_NAMES:
            raise InputError(
                f"{table.path}:{table.header_line}: '{table.names[1]}' is the second column. "
                "Put x first, then y, or name them under 'columns'."
            )
    if not table.rows:
        raise InputError(f"{table.path}: those columns are empty. Choose others.")
    for row in table.rows:
        if len(row.filled) < 2:
            empty = row.cells.index("")
            raise InputError(
                f"{table.place(row)}: the cell for '{table.names[empty] or 'xy'[empty]}' is "
                "empty. Fill it in, or delete the row."
            )
    return table


def _only_two(table: Table) -> Table:
    """The two columns that hold values, in a table whose columns the user did not name."""
    names = [name for name in table.names if name]
    used = table.select([i for i in range(len(table.names)) if any(table.column(i))])
    if len(used.names) == 2:
        return used
    valued = [i for i in range(len(used.names)) if any(map(numerals.is_value, used.column(i)))]
    if len(valued) == 2 and all(used.names):  # the others are remarks
        return used.select(valued)
    if all(len(row.filled) == 2 for row in used.rows) and sum(map(bool, used.names)) <= 2:
        rows = [Row(row.line, row.filled) for row in used.rows]  # lined up with several tabs
        return Table(table.path, ["", ""], table.header_line, rows)
    if len(names) > 1 and len(used.names) > 2 and all(used.names[1:]):
        known = ", ".join(name or str(number) for number, name in enumerate(used.names, 1))
        raise InputError(
            f"{table.path}:{table.header_line}: has the columns {known}. "
            "Say which are x and y, as in 'columns: [t, I]'."
        )
    if len(used.names) == 1:
        raise InputError(f"{table.place(used.rows[0])}: has one column of values. Give x and y.")
    row = next((row for row in used.rows if len(row.filled) != 2), used.rows[0])
    raise InputError(
        f"{table.place(row)}: has {len(row.filled)} values, not x and y. Choose two under "
        "'columns', or use semicolons between the columns if the numbers have decimal commas."
    )


def _numbers(table: Table, index: int) -> list[float]:
    mark = table.decimal_mark()
    return [numerals.to_number(row.cells[index], mark, table.place(row)) for row in table.rows]


def _band_edges(table: Table) -> list[tuple[float, float]]:
    """Where each band starts and ends. `0-4, 5-9` and `0-5, 5-10` both change at 5."""
    written = []
    for row in table.rows:
        cell = row.cells[0]
        band = (float(cell),) * 2 if cell.isdecimal() else numerals.age_band(cell)
        if band is None or band[0] > band[1]:
            raise InputError(
                f"{table.place(row)}: '{cell[:30]}' is not an age band. "
                "Write one as 0-4 or 65+, or delete the row."
            )
        written.append(band)
    for (above, before), (row, band) in pairwise(zip(table.rows, written, strict=True)):
        if band[0] <= before[0] or band[0] - before[1] not in (0, 1):
            raise InputError(
                f"{table.place(row)}: the band '{row.cells[0]}' does not start where "
                f"'{above.cells[0]}' ends. List the bands in order, with no gap or overlap."
            )
    starts = [low for low, _ in written]
    # After 60-64, ">64" starts at 65, unless the bands share their ends as 55-60, 60-65 do.
    shares_ends = any(
        before[1] == band[0] and band[1] < math.inf and cell[0] in "0123456789[("
        for cell, (before, band) in zip(table.column(0), pairwise(written), strict=False)
    )
    if len(written) > 1 and not shares_ends and re.match(r"(?i)>(?!=)|over", table.column(0)[-1]):
        starts[-1] = written[-2][1] + 1
    return list(pairwise([*starts, math.inf]))
