"""Read a value for each member of a group, or each pair of members, from a user's table."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

from epiaudit.errors import InputError
from epiaudit.files import numerals
from epiaudit.files.cells import Row
from epiaudit.files.tables import Table, read_table_file

Members = Sequence[Sequence[str]]  # of the group of each index
Cells = dict[tuple[int, ...], tuple[Row, int]]  # by the members' positions: a row and a column


def read_values(
    path: Path, members: Members, column: str, sheet: str
) -> dict[tuple[int, ...], str]:
    """A table's numbers, by the positions of their members.

    It is a matrix with a row for each member of the first index, a single row, or a column that has
    a row for each choice of members. Labels that are the members' names give the order.
    """
    table = read_table_file(path, sheet, [column] if column else ())
    if not table.rows:
        raise InputError(f"{path}: holds no numbers. Give one for each member.")
    is_long = len(table.rows) == math.prod(map(len, members)) and len(table.names) > len(members)
    if len(members) == 2 and not (column or is_long and len(members[1]) > 1):
        cells = _in_a_matrix(table, members)
    elif len(members) == 1 and not column and len(table.rows) < len(members[0]) <= len(table.names):
        cells = {key[1:]: cell for key, cell in _in_a_matrix(table, [[""], *members]).items()}
    else:
        cells = _in_a_column(table, members, column)
    mark = numerals.decimal_mark((table.place(row), row.cells[i]) for row, i in cells.values())
    return {
        key: repr(numerals.to_number(row.cells[i], mark, table.place(row))).removesuffix(".0")
        for key, (row, i) in cells.items()
    }


def _in_a_matrix(table: Table, members: Members) -> Cells:
    height, width = map(len, members)
    rows, header = table.rows, table.names
    if len(rows) == height + 1 and _are_labels(rows[0].cells[-width:], members[1]):
        rows, header = rows[1:], rows[0].cells
    labels = [row.cells[0] for row in rows]
    skipped = int(len(header) == width + 1 and _are_labels(labels, members[0]))
    if (len(rows), len(header) - skipped) != (height, width):
        raise InputError(
            f"{table.path}: has {len(rows)} rows of {len(header) - skipped} cells, where {height} "
            f"of {width} numbers are needed. Correct it, or label them with the members."
        )
    down = _order(table, labels if skipped else [""] * height, members[0])
    across = _order(table, header[skipped:], members[1])
    return {
        (i, j): (row, column)
        for i, row in zip(down, rows, strict=True)
        for column, j in enumerate(across, skipped)
    }


def _in_a_column(table: Table, members: Members, column: str) -> Cells:
    keys = list(itertools.product(*(range(len(each)) for each in members)))
    if len(table.rows) != len(keys):
        raise InputError(
            f"{table.path}: has {len(table.rows)} rows of values, where {len(keys)} are needed. "
            "Give a row for each member, and no row of totals."
        )
    table = table if column.isdecimal() else table.without_index()
    chosen = table.position(column) if column else _only_numbers(table, members)
    labels = [table.column(index) for index in range(len(table.names)) if index != chosen]
    pairs = list(zip(labels, members, strict=False))
    if len(pairs) == len(members) and all(_label_rows(*pair) for pair in pairs):
        keys = list(zip(*(_order(table, *pair) for pair in pairs), strict=True))
    elif len(members) > 1 or (labels and not any(map(numerals.is_number, labels[0]))):
        keys = []
    if len(set(keys)) != len(table.rows):
        raise InputError(
            f"{table.path}: does not name each choice of members once. Give a column of labels "
            "for each index, in their order, before the numbers."
        )
    return {key: (row, chosen) for key, row in zip(keys, table.rows, strict=True)}


def _only_numbers(table: Table, members: Members) -> int:
    """The position of the one column that has numbers and is not one of labels."""
    last = len(table.names) - 1
    found = [
        index
        for index, cells in enumerate(map(table.column, range(last + 1)))
        if any(map(numerals.is_number, cells))
        if not (index < min(last, len(members)) and _label_rows(cells, members[index]))
    ]
    if len(found) > 1:
        names = [table.names[index] or str(index + 1) for index in found]
        raise InputError(
            f"{table.path}: has several columns of numbers: {', '.join(names)}. Choose one, as in "
            f"{{file: {table.path.name}, column: {names[-1]}}}."
        )
    return found[0] if found else last


def _label_rows(cells: Sequence[str], members: Sequence[str]) -> bool:
    """Whether a column has a label for each member, once or over and over."""
    distinct = list(dict.fromkeys(cells))
    return len(distinct) == len(members) and _are_labels(distinct, members)


def _plain(label: str) -> str:
    """A label in the form in which it is compared, so that 0-4 is the member 0_4."""
    return "_".join(re.findall(r"[^\W_]+", label.casefold()))


def _are_labels(cells: Sequence[str], members: Sequence[str]) -> bool:
    """Whether cells are words or age bands, the members' names, or a count from 0 or 1."""
    counts = [[str(start + n) for n in range(len(cells))] for start in (0, 1)]
    are_members = set(map(_plain, cells)) == set(map(_plain, members))
    return are_members or list(cells) in counts or not any(map(numerals.is_number, cells))


def _order(table: Table, labels: Sequence[str], members: Sequence[str]) -> list[int]:
    """The position of the member that each label stands for: by name, or else as they come."""
    names, plain = list(map(_plain, members)), list(map(_plain, labels))
    if set(plain) == set(names):
        return list(map(names.index, plain))
    distinct = list(dict.fromkeys(plain))
    if len(distinct) != len(members):  # they are blank, or say nothing
        return list(range(len(labels)))
    for position, label in enumerate(distinct):
        if label in names and names.index(label) != position and not label.isdecimal():
            raise InputError(
                f"{table.path}: its labels are only in part the members, {', '.join(members)}, and "
                "in another order. Make them the same."
            )
    return list(map(distinct.index, plain))
