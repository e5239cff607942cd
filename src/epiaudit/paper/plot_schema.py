"""How a figure is drawn. Each kind of result has defaults; a paper overrides only what it wants."""

from typing import TYPE_CHECKING

from pydantic import Field

from epiaudit.files.document import Schema
from epiaudit.model.schema import Range, Text
from epiaudit.paper.fields import Columns, Count, PointsFile, one_of

if TYPE_CHECKING:
    PlotType = str
else:
    PlotType = one_of("lines", "surface", "map", "bars", "diagram")


class Digitised(PointsFile):
    """Points read off the published figure, to draw over ours."""

    label: Text = "published"
    panel: Text | None = None


class Plot(Schema):
    """The keys under `plot`: which columns of the table are drawn, and how."""

    type: PlotType = "lines"
    x: str = ""
    y: Columns = []
    z: str = Field("", description="The height of a surface, or the colour of a map")
    colour: str = Field("", description="One colour for each value of this column")
    colours: Count | None = Field(None, description="Reuse colours, dashed, after this many")
    colour_bar: bool = False
    style: str = Field("", description="One dash pattern for each value of this column")
    group: str = Field("", description="A separate line for each value of this column")
    panel: str = Field("", description="One panel for each value of this column")
    band: Columns = Field([], description="The columns that bound a shaded band or error bars")
    dots: str = Field("", description="A column drawn as points, with the band as error bars")
    contours: Columns = Field([], description="On a map, a line where each column is zero")
    arrows: bool = Field(False, description="Show the direction of each line")
    log_x: bool = False
    log_y: bool = False
    log_colour: bool = False
    from_zero: bool = Field(False, description="Keep y = 0 in view")
    share_y: bool = True
    x_range: Range | None = None
    y_range: Range | None = None
    zoom: Range | None = Field(None, description="Repeat the plot below, over this range of y")
    x_label: Text = ""
    y_label: Text = ""
    labels: dict[str, Text] = Field({}, description="What to call a column or a value")
    digitised: list[Digitised] = []
