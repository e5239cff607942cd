"""A table as a paper prints it: a row of headings, a column of them, and every digit as shown.

The headings may be numbers, so they are found by their place and not by their look.
"""

import re
from collections import Counter
from pathlib import Path

from epiaudit.errors import InputError, located
from epiaudit.files import numerals
from epiaudit.files.cells import FULL_WIDTH, WORKBOOKS, Row, read_cells, split_cells
from epiaudit.files.tables import Table
from epiaudit.files.text import read_text

DELIMITERS = "\t|&;"  # commas and spaces may be that too, but are also found inside cells
GAP = re.compile(r"(?<=\S) {2,}(?=\S)")  # between columns that are lined up with spaces
IN_THOUSANDS = re.compile(r"^\D?[1-9]\d{0,2}(\.\d{3})+(?!\d)")  # where the decimal mark is a comma
# The rules and the ends of rows, in Markdown and in LaTeX.
RULE = re.compile(
    r"^[-=:|+ ]*[-=]{3}[-=:|+ ]*$|\\(hline|(top|mid|bottom)rule)\b|\\\\(?= *(\\|$))", re.M
)


def read_printed_table(path: Path, sheet: str = "") -> list[list[str]]:
    """The rows of a table in a file, with its headings first. A workbook's numbers have the
    digits that their cells show."""
    if path.suffix.lower() in (*WORKBOOKS, ".xls", ".ods", ".numbers") or sheet:
        rows = read_cells(path, sheet, as_shown=True)
        width = max((len(row.cells) for row in rows), default=0)
        rows = [_padded(row, width) for row in rows]
    else:
        rows = _split(read_text(path))
    with located(str(path)):
        return _rectangle(rows)


def typed_table(typed: str | list[list[str | None]]) -> list[list[str]]:
    """The same for a table that is typed in, as lines of text or as lists of cells."""
    if isinstance(typed, str):
        return _rectangle(_split(typed))
    rows = (Row(line, [cell or "" for cell in cells]) for line, cells in enumerate(typed, 1))
    return _rectangle([row for row in rows if row.filled])


def _split(text: str) -> list[Row]:
    text = RULE.sub("", text.translate(FULL_WIDTH))
    marked = max((split_cells(text, delimiter) for delimiter in DELIMITERS), key=_fitness)
    spaced = [split_cells(GAP.sub("\t", text), "\t"), split_cells(text, " ")]
    # Of two that do equally well, the earlier is taken.
    return max(marked, split_cells(text, ","), *([] if _fitness(marked) else spaced), key=_fitness)


def _fitness(rows: list[Row]) -> int:
    """The right delimiter gives rows of one length, which end in a number."""
    split = [row for row in rows if len(row.cells) > 1]
    if len(split) < 2:
        return 0
    lengths = Counter(len(row.cells) for row in split)
    last_cells = (row.filled[-1] for row in split)
    values = sum(numerals.is_number(cell) and " " not in cell for cell in last_cells)
    return 2 * max(lengths.values()) + values


def _padded(row: Row, width: int) -> Row:
    return Row(row.line, (row.cells + [""] * width)[:width])


def _rectangle(rows: list[Row]) -> list[list[str]]:
    """The table without titles, notes and empty columns, and with decimal points."""
    margin = min((row.cells.index(row.filled[0]) for row in rows), default=0)
    rows = [row for row in rows if any(row.cells[margin + 1 :])]
    if len(rows) < 2:
        raise InputError("holds no table. Give a row of headings, then a row for each line.")
    header, *body = rows
    if {len(row.cells) for row in body} == {len(header.cells) + 1} and body[0].cells[-1]:
        header = Row(header.line, ["", *header.cells])  # nothing is printed in the corner
    width = max(i + 1 for row in (header, *body) for i, cell in enumerate(row.cells) if cell)
    for row in (header, *body):
        if len(row.cells) < width:
            raise InputError(
                f"line {row.line}, '{row.filled[0][:30]}', has {len(row.cells)} cells, and another "
                f"has {width}. Write - for an empty cell, and separate the cells with |."
            )
    table = Table(Path(), header.cells[:width], header.line, [_padded(r, width) for r in body])
    table = table.select([i for i in range(width) if table.names[i] or any(table.column(i))])
    table = table.without_index()
    rows = [Row(header.line, table.names), *table.rows]
    mark = numerals.decimal_mark((f"line {row.line}", cell) for row in rows for cell in row.cells)
    return [[_with_a_point(cell, mark) for cell in row.cells] for row in rows]


def _with_a_point(cell: str, mark: str) -> str:
    if not numerals.is_number(cell):
        return cell
    if mark == ".":
        return cell.replace(",", "")
    if "." in cell and not IN_THOUSANDS.search(cell):
        raise InputError(f"'{cell}' has a decimal point, and others a comma. Use one of them.")
    return cell.replace(".", "").replace(",", ".")
