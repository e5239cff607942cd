"""What the printed characterisation of a control is to be compared with."""

import math
from collections.abc import Collection
from contextlib import suppress

import sympy as sp

from epiaudit.audit.case import Case
from epiaudit.audit.checks.identities import agrees_with
from epiaudit.audit.checks.pontryagin_readings import Reading, as_tree
from epiaudit.audit.checks.zero_test import is_zero
from epiaudit.errors import InputError, Undefined
from epiaudit.model.derive import symbol
from epiaudit.model.factoring import factored
from epiaudit.model.language.syntax import Node, names_in

CLIPS = {"min": min, "max": max}


def unclipped(case: Case, tree: Node, varying: Collection[str]) -> tuple[Node, tuple[float, float]]:
    """What is inside min(b, max(a, ...)), and the least and the greatest value that the whole can
    take at the paper's values. The inside is the part that has a name in `varying`."""
    if tree.op == "name" and tree.value in case.formulas.notation:
        return unclipped(case, case.formulas.notation[tree.value], varying)
    inside = [arg for arg in tree.args if {*names_in(case.written_out(arg))} & {*varying}]
    if tree.op not in CLIPS or len(inside) != 1:
        return tree, (-math.inf, math.inf)
    core, (low, high) = unclipped(case, inside[0], varying)
    for limit in (arg for arg in tree.args if arg != inside[0]):
        with suppress(Undefined):  # a bound that is only a symbol can be any
            value = case.quantities.require(limit).value
            low, high = CLIPS[tree.op](low, value), CLIPS[tree.op](high, value)
    return core, (low, high)


def stationary_point(
    reading: Reading, control: str, printed: Node, controls: Collection[str]
) -> Node:
    """Where the Hamiltonian is stationary in a control; of several such points, the printed one.
    Raises Undefined if there is no one point to hold the printed formula against."""
    case, whole, own = reading.case, reading.hamiltonian, symbol(control)
    of = case.formulas.of
    slope, curvature = of(whole.switching(control)), of(whole.curvature(control))
    if is_zero(curvature):
        raise Undefined(
            f"the Hamiltonian is linear in {control}, and so has no stationary point. Give the "
            "switching function under 'switching'"
        )
    if (formula := of(printed)).has(own, sp.Piecewise, sp.Min, sp.Max):
        if not formula.has(own) and is_zero(formula - of(whole.stationary(control))):
            return whole.stationary(control)
        raise Undefined(
            f"the formula for {control} holds {control} itself, or has cases. Write it as "
            "min(high, max(low, formula))"
        )
    is_quadratic = is_zero(curvature.diff(own))
    points = [] if is_quadratic else case.formulas.positively(_roots, slope, own)
    others = [name for name in controls if name != control and slope.has(symbol(name))]
    if is_quadratic and others:  # a paper may have solved for its controls together
        names = [control, *others]
        slopes = [of(whole.switching(name)) for name in names]
        with suppress(NotImplementedError):
            together = sp.solve(slopes, list(map(symbol, names)), dict=True, simplify=False)
            points = [each[own] for each in together if own in each]
    for point in points:
        with suppress(InputError):
            if agrees_with(case, point, printed):
                return as_tree(point)
    if is_quadratic:
        return whole.stationary(control)
    with suppress(InputError):
        if len(points) == 1:
            return as_tree(points[0])
    raise Undefined(
        f"the Hamiltonian is not quadratic in {control}, and none of the stationary points that "
        "algebra found is the printed one"
    )


def _roots(slope: sp.Expr, control: sp.Symbol) -> sp.Tuple:
    unknown = sp.Dummy()  # with no assumption, so that no root is ruled out
    with suppress(NotImplementedError):
        return sp.Tuple(*sp.solve(slope.xreplace({control: unknown}), unknown))
    return sp.Tuple()


def scaled_like(reading: Reading, derived: Node, printed: Node) -> Node:
    """A switching function times the factor, if there is one, that makes it the printed one and
    cannot move its zeros."""
    of = reading.case.formulas.of
    if (ours := of(derived)) != 0 and (ratio := factored(of(printed) / ours)) != 0:
        adjoints = map(symbol, reading.hamiltonian.adjoints.values())
        if not ratio.has(*adjoints) and reading.case.formulas.positively(_has_one_sign, ratio):
            with suppress(InputError):
                return Node("*", (as_tree(ratio), derived))
    return derived


def _has_one_sign(ratio: sp.Expr) -> sp.Basic:
    return sp.S(bool(ratio.is_positive or ratio.is_negative))
