"""SBML's units as the text that a model file has. No value is converted."""

from typing import Any

import libsbml

SECONDS = {1: "second", 60: "minute", 3600: "hour", 86400: "day", 604800: "week"}
YEAR = 3.15e7, 3.16e7  # the least and the most seconds


def _time_name(unit: Any) -> str:
    seconds = unit.getMultiplier() * 10 ** unit.getScale()
    return "year" if YEAR[0] < seconds < YEAR[1] else SECONDS.get(round(seconds), "")


def time_unit(sbml: Any) -> str | None:
    """The name of the model's unit of time: "" if we know none for it, None if it defines none."""
    definition = sbml.getUnitDefinition(sbml.getTimeUnits() or "time")
    is_plain = definition is not None and definition.getNumUnits() == 1
    return _time_name(definition.getUnit(0)) if is_plain else None


def unit_text(sbml: Any, element: Any) -> str:
    """A parameter's unit, such as "1/(item*day)". Empty if it has none, or is a pure number, which
    many tools write for a unit that nobody gave."""
    if not isinstance(element, libsbml.Parameter) or not element.isSetUnits():
        return ""
    if (definition := sbml.getUnitDefinition(element.getUnits())) is None:
        return "" if element.getUnits() == "dimensionless" else element.getUnits()
    above: list[str] = []
    below: list[str] = []
    for unit in definition.getListOfUnits():
        kind, power = libsbml.UnitKind_toString(unit.getKind()), unit.getExponentAsDouble()
        size = unit.getMultiplier() * 10 ** unit.getScale()
        name = _time_name(unit) if kind == "second" else ""
        name = name or (kind if size == 1 else f"({size:g} {kind})")
        if power and kind != "dimensionless":
            (above if power > 0 else below).append(name + f"^{abs(power):g}" * (abs(power) != 1))
    if not below:
        return "*".join(above)
    return f"{'*'.join(above) or 1}/" + (f"({'*'.join(below)})" if len(below) > 1 else below[0])
