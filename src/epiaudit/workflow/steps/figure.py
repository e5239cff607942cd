"""Draw a figure from its table, in every format."""

from pathlib import Path
from typing import Any

from epiaudit.errors import located
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.plots.draw import draw
from epiaudit.plots.style import styled, to_bytes
from epiaudit.storage import read_json, read_table, to_json, write


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    """Draw the ticket's figure from its table and its about file, and write each of its outputs."""
    output, (table, about) = paper.outputs[ticket["name"]], ticket["inputs"]
    curves = [paper.points(curve) for curve in output.shown.plot.digitised]
    rows, facts = read_table(table), read_json(about)
    text_columns = [name for name in rows if rows[name].dtype.kind == "O"]
    words = [list(rows), *(list(rows[name].unique()) for name in text_columns)]
    with (
        styled(config.figures.font_size, to_json([words, facts, output.shown.plot.data()])),
        located(f"{paper.folder / 'paper.yaml'}: figures.{output.base}"),
    ):
        figure = draw(rows, facts, output.shown.plot, curves)
        for path in map(Path, ticket["outputs"]):
            write(path, to_bytes(figure, path.suffix[1:], config.figures.dpi))
