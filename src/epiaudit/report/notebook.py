"""Run a jupytext notebook in this very interpreter, so that no Jupyter kernel is involved."""

import base64
import re
from pathlib import Path
from typing import Any

import jupytext
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from epiaudit.report import blocks
from epiaudit.report.blocks import Block
from epiaudit.report.chapter import MEDIA_TYPE
from epiaudit.storage import write


def run_notebook(path: Path, prefix: str, scratch: Path) -> list[Block]:
    """Its Markdown cells and the output of its code cells. An error in a cell is raised."""
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    parts: list[Block] = []
    for number, cell in enumerate(jupytext.read(path).cells, 1):
        if cell.cell_type == "markdown":
            parts += _markdown(cell.source, f"{prefix}.cell{number}")
        elif cell.cell_type == "code":
            with capture_output(stderr=False) as captured:
                result = shell.run_cell(cell.source)
            if error := result.error_before_exec or result.error_in_exec:
                error.add_note(f"in cell {number} of {path}")
                raise error
            if captured.stdout:
                parts.append(blocks.listing(captured.stdout))
            for index, output in enumerate(captured.outputs):
                parts += _output(output.data, scratch / f"{prefix}.cell{number}.{index}.png")
    return parts


def _markdown(text: str, prefix: str) -> list[Block]:
    """Headings become the report's own, one level down, so that they reach the contents."""
    parts = []
    for index, piece in enumerate(re.split(r"^(#{1,3} .*)$", text, flags=re.M)):
        if index % 2:
            marks, title = piece.split(" ", 1)
            parts.append(blocks.heading(max(3, len(marks) + 1), title, f"{prefix}.{index}"))
        elif piece.strip():
            parts.append(blocks.prose(piece.strip()))
    return parts


def _output(data: dict[str, Any], picture: Path) -> list[Block]:
    if MEDIA_TYPE in data:
        return data[MEDIA_TYPE]
    if image := data.get("image/png"):
        write(picture, base64.b64decode(image) if isinstance(image, str) else image)
        return [blocks.figure([str(picture)], "", "", "")]
    if "text/markdown" in data:
        return [blocks.prose(data["text/markdown"])]
    return [blocks.listing(data.get("text/plain", ""))]
