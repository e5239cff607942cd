"""Give a plot with more curves than colours a panel for each kind of compartment."""

import pandas as pd

from epiaudit.model.families import ENDING, families
from epiaudit.model.typeset import symbol_label
from epiaudit.plots.canvas import Canvas
from epiaudit.plots.diagram_text import in_words
from epiaudit.plots.style import DASHES, MANY_COLOURS

MOST_PANELS = 30
TITLE_LETTERS = 26
KIND, MEMBER, VALUE = " kind", " member", " value"  # with a space, so that no model has them


def split_into_panels(canvas: Canvas) -> None:
    """Rearrange a canvas with many `y` columns, unless its plot says how to tell them apart.

    Infected_rural goes in the panel "Infected", in the colour of "rural". Names that share no
    ending get a panel each. Each panel has its own scale, and any cases are dashed.
    """
    plot = canvas.plot
    is_arranged = plot.colour or plot.colours or plot.style or plot.group or plot.zoom or plot.band
    is_fixed = plot.digitised or canvas.about.get("marks") or canvas.about.get("panels")
    if len(plot.y) <= len(MANY_COLOURS) or plot.split is not True or is_arranged or is_fixed:
        return
    if are_one_series(plot.y):
        return
    split = families(plot.y)
    kinds = list(dict.fromkeys(kind for kind, _ in split.values()))
    if not 1 < len(kinds) <= MOST_PANELS or len(canvas.levels(plot.panel)) > len(DASHES):
        return
    if len(kinds) > len(plot.y) / 2 and len(plot.y) <= MOST_PANELS:  # they share endings by chance
        split = {name: (name, "") for name in plot.y}
    kept = canvas.table[[column for column in dict.fromkeys((plot.x, plot.panel)) if column]]
    canvas.table = pd.concat(
        kept.assign(**{KIND: kind, MEMBER: member or " ", VALUE: canvas.table[name]})
        for name, (kind, member) in split.items()
    )
    titles = {kind: {"title": _title(canvas, kind)} for kind, _ in split.values()}
    members = {member: member.replace("_", " ") for _, member in split.values() if member}
    # A member may be called what a column is, so the columns' own labels must not apply to it.
    labels = {
        name: own for name, own in canvas.about.get("labels", {}).items() if name not in members
    }
    canvas.about = canvas.about | {"panels": titles, "labels": labels}
    canvas.plot = plot.model_copy(
        update={
            "y": [VALUE],
            "panel": KIND,
            "colour": MEMBER if members else "",
            "style": plot.panel,
            "share_y": plot.share_y and "share_y" in plot.model_fields_set,
            "labels": members | {VALUE: " ", " ": "all"} | plot.labels,
        }
    )


def are_one_series(names: list[str]) -> bool:
    """Whether the names are many and of one kind, as I_1 to I_16 are. Those are best compared."""
    return len(names) > len(MANY_COLOURS) and len({ENDING.split(name)[0] for name in names}) == 1


def _title(canvas: Canvas, kind: str) -> str:
    if own := canvas.plot.labels.get(kind):
        return own
    symbol = symbol_label(kind)
    return in_words(kind, TITLE_LETTERS) if symbol.startswith(r"$\mathrm") else symbol
