"""Printed numbers, conditions at the paper's values, and digitised curves."""

from collections.abc import Iterator

import numpy as np

from epiaudit.audit.case import Case, Finding
from epiaudit.errors import InputError, require_known
from epiaudit.model.syntax import COMPARISONS, Node, parse, unparse, walk
from epiaudit.model.typeset import latex, number_latex
from epiaudit.paper.claims import Curve, Number, printed_value

NEAR = 0.02


def check_number(case: Case, number: Number) -> Finding:
    printed, half_unit = map(float, printed_value(number.printed))
    scale, unit = (100, "%") if number.printed.endswith("%") else (1, "")
    digits = int(np.clip(np.log10(max(abs(printed) / half_unit, 1)) + 2, 6, 13)) if half_unit else 6

    def text(value: float) -> str:
        return f"{value * scale:.{digits if digits < 13 else 6}g}{unit}"

    values = case.quantities.at(_across(case, number.unknown)).of(number.computed)
    if np.isnan(values).all():
        if "threshold(" not in number.computed:
            raise InputError(f"'{number.computed}' is undefined at these values. Correct it.")
        return Finding(False, "no root in range", "The threshold must exist.", number.printed)
    values = values[~np.isnan(values)]
    # The slack is for a value that lies exactly half-way, which may be rounded either way.
    slack = half_unit * (1 + 1e-9) + 1e-13 * np.abs(values).max()
    gap = max(0, values.min() - printed, printed - values.max())
    near = gap < NEAR * abs(printed)
    criterion = f"${latex(parse(number.computed))}$ must round to the printed digits."
    if not number.unknown:
        return Finding(gap <= slack, text(values[0]), criterion, number.printed, near=near)
    unknown = " and ".join(number.unknown)
    holds = True if (np.abs(values - printed) <= slack).all() else None if gap <= slack else False
    computed = f"{text(values.min())} to {text(values.max())}, depending on {unknown}"
    criterion += f" The paper does not give {unknown}, so the whole range was tried."
    return Finding(holds, computed, criterion, number.printed)


def _across(case: Case, names: list[str]) -> dict[str, np.ndarray]:
    axes = []
    for name in names:
        low, high = case.model.declared.parameters[name].range
        if not np.isfinite([low, high]).all():
            raise InputError(
                f"the unknown '{name}' has no finite range to try. Give it one in the model."
            )
        axes.append(np.linspace(low, high, max(3, round(201 ** (1 / len(names))))))
    return dict(zip(names, (axis.ravel() for axis in np.meshgrid(*axes)), strict=True))


def compared(tree: Node) -> Iterator[Node]:
    """The quantities that a condition compares, apart from plain numbers."""
    if tree.op in COMPARISONS:
        for side in tree.args:
            if any(node.op.isidentifier() and node.op != "number" for node in walk(side)):
                yield side
    else:
        yield from (side for arg in tree.args for side in compared(arg))


def check_condition(case: Case, text: str) -> Finding:
    tree = parse(text)
    if np.isnan(holds := case.quantities.one(tree)):
        raise InputError(f"'{text}' is undefined at these values. Correct it.")
    sides = {side: case.quantities.one(side) for side in compared(tree)}
    computed = "; ".join(f"{unparse(side)} = {value:.6g}" for side, value in sides.items())
    shown = [("as tested", latex(tree))]
    shown += [
        ("computed", f"{latex(side)} = {number_latex(value)}") for side, value in sides.items()
    ]
    criterion = "The condition must hold at the paper's values."
    return Finding(bool(holds), computed or str(bool(holds)).lower(), criterion, text, shown=shown)


def check_curve(case: Case, curve: Curve) -> Finding:
    table = case.table(curve.figure)
    for column in (curve.x, curve.y, *curve.select):
        require_known(column, table.columns, f"column of {curve.figure}:")
    for column, wanted in curve.select.items():
        if table[column].dtype.kind in "iuf":
            table = table[np.isclose(table[column], float(printed_value(wanted)[0]), atol=0)]
        else:
            table = table[table[column].astype(str) == wanted]
    if table.empty or table[curve.x].duplicated().any():
        raise InputError(
            f"'select' leaves no curve of {curve.figure}, or several. Make it pick one."
        )
    ours = table.sort_values(curve.x)[[curve.x, curve.y]].to_numpy(float).T
    x, y = np.array(case.paper.points(curve.file)).T
    margin = 0.02 * np.ptp(ours[0])  # a digitised end point often lands just outside the axis
    if x.min() < ours[0, 0] - margin or x.max() > ours[0, -1] + margin:
        raise InputError(
            f"{curve.file} runs from {x.min():g} to {x.max():g}, beyond {curve.figure}. "
            "Extend the figure, or check the units."
        )
    errors = np.abs(np.interp(x, *ours) - y) / (np.abs(ours[1]).max() or 1)
    computed = (
        f"largest error {errors.max():.2%}, root mean square {np.sqrt(np.mean(errors**2)):.2%}"
    )
    criterion = f"Every point must lie within {curve.tolerance:.1%} of the rebuilt curve's peak."
    return Finding(
        errors.max() <= curve.tolerance, computed, criterion, f"{len(x)} digitised points"
    )
