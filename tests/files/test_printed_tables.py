"""A printed table keeps its digits and its places, however it is saved."""

import openpyxl
import pytest

from epiaudit.errors import InputError
from epiaudit.files.printed_tables import read_printed_table, typed_table
from epiaudit.files.yamlfile import read_yaml

ROWS = [["t", "0", "10"], ["R0", "2.50", "-"], ["I", "0.10", "1200.0"]]


@pytest.mark.parametrize(
    "text",
    [
        "t,0,10\nR0,2.50,-\nI,0.10,1200.0\n",
        "Table 2. By day\r\n\r\nt\t0\t10\r\nR0\t2.50\t-\r\nI\t0.10\t1,200.0\r\nSource: ours\r\n",
        "t;0;10;;\nR0;2,50;-;;\nI;0,10;1.200,0;;\n;;;;\n",
        "| t | 0 | 10 |\n| :-- | --- | --: |\n| R0 | 2.50 | - |\n| I | 0.10 | 1200.0 |",
        "\\toprule\nt & 0 & 10 \\\\ \\hline\nR0 & 2.50 & - \\\\\nI & 0.10 & 1200.0 \\\\",
        "t 0  10\nR0   2.50 -\nI 0.10 1200.0",
        ",t,0,10\n0,R0,2.50,-\n1,I,0.10,1200.0",
    ],
)
def test_one_table_in_many_spellings(tmp_path, text):
    (tmp_path / "t.csv").write_bytes(text.encode())
    assert read_printed_table(tmp_path / "t.csv") == ROWS


def test_points_separate_thousands_beside_decimal_commas():
    assert typed_table("x;low\nN;2.425\nI;0,10")[1:] == [["N", "2425"], ["I", "0.10"]]


def test_cells_may_hold_spaces_and_commas_and_the_corner_may_be_empty():
    typed = "low risk  high risk\nstate(I, 5)  3.0 x 10^4  1.2 million"
    expected = [["", "low risk", "high risk"], ["state(I, 5)", "3.0 x 10^4", "1.2 million"]]
    assert typed_table(typed) == expected


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (0.5, "0.00", "0.50"),
        (0.125, "0.00", "0.13"),
        (-0.4, "+0.00;[Red]-0.00", "-0.40"),
        (0.256, "0.00%", "25.60%"),
        (30000, "0.0E+00", "3.0e+4"),
        (1200, "#,##0", "1200"),
        (0.5, "0.0##", "0.5"),
        (100, "0.##", "100"),
        (0.1 + 0.2, "General", "0.3"),
        ("1.10", "@", "1.10"),
    ],
)
def test_a_workbook_gives_the_digits_that_it_shows(tmp_path, value, style, shown):
    book = openpyxl.Workbook()
    for row in (["Table 1"], [None, "low"], ["R0", value]):
        book.active.append(row)
    book.active["B3"].number_format = style
    book.save(tmp_path / "t.xlsx")
    assert read_printed_table(tmp_path / "t.xlsx") == [["", "low"], ["R0", shown]]


def test_an_empty_corner_in_yaml_has_its_own_remedy(tmp_path):
    (tmp_path / "c.yaml").write_text("table:\n  printed: |\n       low\n    R0 1.1\n")
    with pytest.raises(InputError, match="corner"):
        read_yaml(tmp_path / "c.yaml")
