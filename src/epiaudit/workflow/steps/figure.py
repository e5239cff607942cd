"""Draw a figure from its table, in every format."""

from functools import cache
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from epiaudit.errors import located
from epiaudit.paper.paper import Paper
from epiaudit.paper.schema import Config
from epiaudit.plots.draw import draw
from epiaudit.plots.style import label, styled, to_bytes
from epiaudit.storage import read_json, read_table, to_json, write


@cache
def warm_up() -> None:
    with styled():  # loads the fonts, the parser of mathematics and the file writers
        (figure := Figure()).add_subplot().set_title(label(r"$\beta_1$"))
        for file_format in ("png", "pdf"):
            to_bytes(figure, file_format)


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    output, (table, about) = paper.outputs[ticket["name"]], ticket["inputs"]
    curves = [paper.points(curve) for curve in output.shown.plot.digitised]
    rows, facts = read_table(table), read_json(about)
    words = [
        list(rows),
        *(list(rows[name].unique()) for name in rows if rows[name].dtype.kind == "O"),
    ]
    with (
        styled(config.figures.font_size, to_json([words, facts, output.shown.plot.data()])),
        located(f"{paper.folder / 'paper.yaml'}: figures.{output.base}"),
    ):
        figure = draw(rows, facts, output.shown.plot, curves)
        for path in map(Path, ticket["outputs"]):
            write(path, to_bytes(figure, path.suffix[1:], config.figures.dpi))
