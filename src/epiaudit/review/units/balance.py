"""Solve for the units that are not declared, and report each equality that nothing can satisfy.

Each dimension is a linear system in the powers, which is solved by elimination. An equality that
is left with known units alone either holds, or shows just which declarations conflict.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from epiaudit.errors import Undefined
from epiaudit.model.model import Model
from epiaudit.review.remarks import Finding, Gap, Remark, figure, listed
from epiaudit.review.units.equalities import NEAR, Equalities, Equality, Form, product
from epiaudit.review.units.spelling import COUNT, DIMENSIONS, SCALE, TIME, Unit, read_unit

ROUNDING = 1e-9


def units(model: Model) -> Iterator[Remark]:
    """Each set of declared units that cannot all be right."""
    texts = {name: " ".join(p.unit.split()) for name, p in model.declared.parameters.items()}
    texts = {name: text for name, text in texts.items() if text}
    if not texts:
        raise Undefined("no parameter declares a unit.")
    declared = {name: unit for name, text in texts.items() if (unit := read_unit(text))}
    if unread := [f"'{text}' ({name})" for name, text in texts.items() if name not in declared]:
        yield Gap("units", f"these cannot be read, and so count as unknown: {listed(unread)}.")
    clock = read_unit(model.declared.time_unit)
    if not clock or clock.powers.keys() - {SCALE} != {TIME} or clock.powers[TIME] != 1:
        clock = None
        yield Gap("units", "the model's own unit of time, as 'time_unit' does not name one.")
    uncounted = {name for name, unit in declared.items() if COUNT not in unit.powers}
    equalities = Equalities(model, uncounted)
    blamed: list[set[str]] = []
    for dimension in (*DIMENSIONS, SCALE):
        if not any(dimension in unit.powers for unit in (*declared.values(), clock or Unit())):
            continue
        known = _known(model, declared, clock, equalities, dimension)
        for equality, form, miss in _conflicts(equalities, known, dimension):
            names = [name for name in declared if name in form]
            if dimension in (TIME, SCALE):  # nobody doubts that N is no rate
                names = [n for n in names if set(declared[n].powers) != {COUNT}] or names
            # Where a unit is wrong, every term that has it is: say so once.
            if names and not any(earlier <= set(names) for earlier in blamed):
                blamed.append(set(names))
                given = [f"{name} is in '{texts[name]}'" for name in names]
                if clock and dimension in (TIME, SCALE) and "t" in form:
                    given.append(f"t is in '{model.declared.time_unit}'")
                yield Finding("units", names[0], _evidence(equality, dimension, miss, given))


def _known(
    model: Model,
    declared: Mapping[str, Unit],
    clock: Unit | None,
    equalities: Equalities,
    dimension: str,
) -> dict[str, float]:
    """The power of one dimension in each name for which it is known."""
    units = {"t": clock or Unit({TIME: 1}, frozenset([SCALE])), **declared}
    known = {n: u.powers.get(dimension, 0) for n, u in units.items() if dimension not in u.open}
    known |= {name: 0 for name, lacks in equalities.numbers.items() if dimension in lacks}
    if dimension in (TIME, SCALE):
        # Whatever individuals move between is an amount. Another may be a rate, or person-days.
        moves = (flow for flow in model.declared.flows if flow.sources and flow.targets)
        known |= dict.fromkeys([*model.infected, *(n for f in moves for n in f.effects)], 0)
    if dimension == SCALE:
        # Count from the model's own unit, which is that of a number such as the 14 in I/14.
        timed = [name for name, unit in units.items() if TIME in unit.powers and name in known]
        sizes = Counter(known[name] / units[name].powers[TIME] for name in timed)
        own = known["t"] if clock and "t" in known else max(sizes, key=sizes.__getitem__, default=0)
        known |= {name: known[name] - own * units[name].powers[TIME] for name in timed}
    return known


def _conflicts(
    equalities: Equalities, known: Mapping[str, float], dimension: str
) -> Iterator[tuple[Equality, Form, float]]:
    """Each equality that fails, as a form in the names that are known, with the power it misses
    by."""
    solved: dict[str, Form] = {}  # each is 1, and has its name to the power 1
    conversions = equalities.conversions if dimension == SCALE else {}
    for equality in (each for each in equalities.found if dimension not in each.exempt):
        form = equality.form
        while name := next((name for name in form if name in solved), None):
            form = product((form, 1), (solved[name], -form[name]))
        unknown = [name for name in form if name not in known]
        if name := next((name for name in unknown if name not in conversions), None):
            solved[name] = product((form, 1 / form[name]))
            continue
        # Each number such as 365 converts a unit, or it does not.
        misses = {sum(power * known.get(name, 0) for name, power in form.items())}
        for name in unknown:
            step = form[name] * conversions[name]
            misses |= {round(miss - step, 6) for miss in misses}
        miss = min(misses, key=abs)
        if abs(miss) > (2 * NEAR if dimension == SCALE else ROUNDING):
            yield equality, form, miss


def _evidence(equality: Equality, dimension: str, miss: float, given: list[str]) -> str:
    if dimension == SCALE:
        fault = f"mix units of time that are a factor of {figure(math.exp(abs(miss)), 3)} apart"
    else:
        power = "" if abs(miss) == 1 else f" to the power {abs(miss):g}"
        fault = f"differ by a factor of {dimension}{power}"
    return (
        f"The units of {equality.what}{',' * (',' in equality.what)} {fault}, as {listed(given)}."
    )
