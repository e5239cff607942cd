"""Write results so that a file is either whole or absent, and read them back."""

import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PLAIN_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?"
NO_VALUE = "None"  # a quantity that does not exist, such as a root outside its range


def write(path: Path | str, content: bytes | str) -> None:
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    partial.write_bytes(content.encode() if isinstance(content, str) else content)
    partial.replace(path)


def to_json(data: Any) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else str(value)


def read_json(path: Path | str) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts with one of these signs; a quote mark stops it."""
    if isinstance(value, float):
        return f"{value + 0.0:.10g}"
    risky = isinstance(value, str) and value.lstrip(" ")[:1] in tuple("=+-@\t\r")
    return f"'{value}" if risky and not re.fullmatch(PLAIN_NUMBER, value) else value


def write_table(path: Path | str, table: "pd.DataFrame") -> None:
    table = table.copy()
    for name in table:
        if table[name].dtype.kind == "f":
            table[name] += 0.0  # no negative zero
        elif table[name].dtype.kind not in "biu":
            table[name] = table[name].map(_cell)
    table = table.rename(columns=_cell)
    write(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def read_table(path: Path | str) -> "pd.DataFrame":
    """Text stays text, even "NA", and loses the quote mark that `write_table` gave it."""
    import pandas as pd

    def unquoted(value: Any) -> Any:
        return re.sub(r"^'(?= *[=+\-@\t\r])", "", value) if isinstance(value, str) else value

    labels = dict.fromkeys(("reading", "case", "panel"), str)
    table = pd.read_csv(path, keep_default_na=False, dtype=labels).rename(columns=unquoted)
    for name in table:
        if table[name].dtype.kind not in "biuf":
            table[name] = table[name].map(
                {value: unquoted(value) for value in table[name].unique()}
            )
    return table
