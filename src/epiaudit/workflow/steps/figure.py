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
from epiaudit.storage import read_json, read_table, write


@cache
def warm_up() -> None:
    with styled():  # loads the fonts, the parser of mathematics and the file writers
        (figure := Figure()).add_subplot().set_title(label(r"$\beta_1$"))
        for file_format in ("png", "pdf"):
            to_bytes(figure, file_format)


def run(ticket: dict[str, Any], paper: Paper, config: Config) -> None:
    output, (table, about) = paper.outputs[ticket["name"]], ticket["inputs"]
    curves = [paper.points(curve.file) for curve in output.shown.plot.digitised]
    with (
        styled(config.figures.font_size),
        located(f"{paper.folder / 'paper.yaml'}: figures.{output.base}"),
    ):
        figure = draw(read_table(table), read_json(about), output.shown.plot, curves)
        for path in map(Path, ticket["outputs"]):
            write(path, to_bytes(figure, path.suffix[1:], config.figures.dpi))
