"""How a figure is drawn. Each kind of result has defaults; a paper overrides only what it wants."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.schema import Range, Text
from epiaudit.paper.fields import Columns, Count, PointsFile, one_of

HOW_TO_SPLIT = "Write [[S, R], [E, I]], or {healthy: [S, R], ill: [E, I]}, or false."

if TYPE_CHECKING:
    PlotType = str
else:
    PlotType = one_of("lines", "surface", "map", "bars", "diagram")


def _as_groups(value: Any) -> Any:
    """True or false; or else a list of names for each group, where one may stand alone."""

    def names(group: Any) -> list[str]:
        members = group if isinstance(group, list) else [group]
        if not members or not all(isinstance(name, str | int | float) for name in members):
            raise InputError(f"a group must name one or more curves. {HOW_TO_SPLIT}")
        return list(map(str, members))

    with suppress(ValidationError):
        return TypeAdapter(bool).validate_python(value)
    if isinstance(value, dict) and value:
        return {str(title): names(group) for title, group in value.items()}
    if isinstance(value, list) and value:
        return list(map(names, value))
    raise InputError(f"got {value!r:.40}. {HOW_TO_SPLIT}")


Split = Annotated[bool | list[Columns] | dict[str, Columns], BeforeValidator(_as_groups)]


class Digitised(PointsFile):
    """Points read off the published figure, to draw over ours."""

    label: Text = "published"
    panel: Text | None = None
    curve: Text = Field("", description="In a split figure, the curve whose panel they go in")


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
    split: Split = Field(True, description="Groups of curves, a panel each; or false for none")
    band: Columns = Field([], description="The columns that bound a shaded band or error bars")
    dots: str = Field("", description="A column drawn as points, with the band as error bars")
    points: Columns = Field([], description="Columns drawn as markers that are not joined")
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
