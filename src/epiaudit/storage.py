"""Write results so that a file is either whole or absent, and read them back."""

import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PLAIN_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?"
NUMBER_FORMAT = "%.10g"
FORMULA_SIGNS = tuple("=+-@\t\r")
NO_VALUE = "None"  # a quantity that does not exist, such as a root outside its range


def write(path: Path | str, content: bytes | str) -> None:
    """Write bytes, or text as UTF-8, to a temporary file and rename it into place.

    Missing folders are made.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    partial.write_bytes(content.encode() if isinstance(content, str) else content)
    partial.replace(path)


def to_json(data: Any) -> str:
    """The data as indented JSON. NumPy's scalars become numbers, and other objects become text."""
    return json.dumps(data, indent=1, ensure_ascii=False, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else str(value)


def read_json(path: Path | str) -> Any:
    """The data in a UTF-8 JSON file."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _cell(value: Any) -> Any:
    """A cell as it is written. Text that a spreadsheet would run gets a quote mark to stop it."""
    if isinstance(value, float):
        return NUMBER_FORMAT % (value + 0.0)  # the sum has no negative zero
    risky = isinstance(value, str) and value.lstrip(" ")[:1] in FORMULA_SIGNS
    return f"'{value}" if risky and not re.fullmatch(PLAIN_NUMBER, value) else value


def write_table(path: Path | str, table: "pd.DataFrame") -> None:
    """Write a table as CSV, with numbers to ten significant digits and no index."""
    table = table.copy()
    for name in table:
        if table[name].dtype.kind == "f":
            table[name] = _number_cells(table[name])
        elif table[name].dtype.kind not in "biu":
            table[name] = _other_cells(table[name])
    table = table.rename(columns=_cell)
    write(path, table.to_csv(index=False, float_format=NUMBER_FORMAT, lineterminator="\n"))


def _number_cells(column: "pd.Series") -> "pd.Series":
    """A column of floats as text, blank for NaN. Each distinct value is formatted once."""
    import numpy as np
    import pandas as pd

    codes, distinct = pd.factorize(column)
    texts = [NUMBER_FORMAT % (value + 0.0) for value in distinct.tolist()]
    cells = np.array([*texts, ""], dtype=object)[codes]  # the code of NaN is -1
    return pd.Series(cells, column.index, dtype=object)


def _other_cells(column: "pd.Series") -> "pd.Series":
    """A column of text or of mixed values, with `_cell` applied wherever it changes anything."""
    values = column.tolist()
    is_text = set(map(type, values)) == {str}
    if is_text and all(_cell(text) == text for text in set(values)):
        return column
    return column.map(_cell)


def read_table(path: Path | str) -> "pd.DataFrame":
    """The table in a CSV file of `write_table`'s.

    Text stays text, even "NA", and loses the quote mark that `write_table` gave it.
    """
    import pandas as pd

    def unquoted(value: Any) -> Any:
        return re.sub(r"^'(?= *[=+\-@\t\r])", "", value) if isinstance(value, str) else value

    labels = dict.fromkeys(("reading", "case", "panel"), str)
    table = pd.read_csv(path, keep_default_na=False, dtype=labels).rename(columns=unquoted)
    for name in table:
        if table[name].dtype.kind not in "biuf":
            originals = {value: unquoted(value) for value in table[name].unique()}
            table[name] = table[name].map(originals)
    return table
