"""Closed forms of the null vectors and the coefficients that `centre_manifold` gives as numbers.

The algebra may not end on a large model, so callers put it under `time_limit`.
"""

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.centre_manifold import coefficients, curvatures
from epiaudit.analysis.equilibria.critical import NUDGE, Critical, critical_point
from epiaudit.analysis.points import at_start, points
from epiaudit.analysis.populations import Layout, layout_of
from epiaudit.model.closed_forms import NoFormula, rest_point
from epiaudit.model.derive import derivative, symbol
from epiaudit.model.factoring import factored
from epiaudit.model.model import Model

Substitution = dict[sp.Symbol, sp.Expr]
LONGEST_FACTORED = 2000  # operations; a longer formula would be slow to factor, and no clearer


@dataclass(frozen=True)
class CentreFormulas:
    """The fields of `CentreManifold`, under its normalisation, in the model's free parameters.

    They hold only where R0 = 1, so compare them with a printed formula only there. If `critical`
    has a closed form it has been put in for the parameter, and else it is None and the parameter
    stands for its critical value. `state` and `w` leave out the compartments that only count.
    With several strains, they are of the one that crosses its threshold at the model's values.
    """

    parameter: str
    critical: sp.Expr | None
    state: dict[str, sp.Expr]
    w: dict[str, sp.Expr]
    v: dict[str, sp.Expr]
    a: sp.Expr
    b: sp.Expr
    b_at_fixed_state: sp.Expr


def centre_formulas(model: Model, parameter: str) -> CentreFormulas:
    """The closed forms for the bifurcation at R0 = 1 as the parameter varies.

    Raises Undefined where `centre_manifold` does, and NoFormula if the algebra finds none.
    """
    critical = critical_point(points(model), parameter)
    numbers, layout = coefficients(critical), _generic_layout(critical)
    equations, varied = critical.system.equations, symbol(critical.parameter)
    kept = np.flatnonzero(~layout.counters).tolist()
    names, ill = [model.compartments[i] for i in kept], equations.infected[kept]
    # A level with a root in it stays a symbol until the end, as it would swamp the algebra.
    levels = _disease_free(critical, layout)
    state = {
        x: level for x, level in levels.items() if level.is_rational_function() or level.has(varied)
    }

    general = sp.Matrix([at_start(row) for row in equations.jacobian]).extract(kept, kept)
    general = general.xreplace(equations.ties)
    jacobian = general.xreplace(state).applyfunc(factored)
    root = _root(_block(jacobian, ill, ill), varied, critical)

    def at_threshold(formula: sp.Expr) -> sp.Expr:
        formula = formula if root is None else formula.xreplace({varied: root})
        return factored(formula) if sp.count_ops(formula) < LONGEST_FACTORED else formula

    def by_name(vector: sp.Matrix) -> dict[str, sp.Expr]:
        return dict(zip(names, vector.xreplace(levels), strict=True))

    def coefficient(vector: sp.Matrix) -> sp.Expr:
        return at_threshold(v.dot(vector)).xreplace(levels)

    fixed = int(np.argmax([numbers.w[name] * numbers.v[name] for name in names]))
    w, v = _null_vectors(jacobian.applyfunc(at_threshold), ill, fixed, layout)
    direction, bends = curvatures(equations)
    second = sp.Matrix(equations.net(bends)).extract(kept, [0]).xreplace(equations.ties)
    along_w = dict(zip((direction[i] for i in kept), w, strict=True))
    moving, still = (m.applyfunc(lambda f: derivative(f, varied)) for m in (jacobian, general))
    return CentreFormulas(
        parameter=critical.parameter,
        critical=None if root is None else root.xreplace(levels),
        state={name: at_threshold(symbol(name).xreplace(state)).xreplace(levels) for name in names},
        w=by_name(w),
        v=dict.fromkeys(model.compartments, sp.S.Zero) | by_name(v),
        a=coefficient(second.xreplace(state).xreplace(along_w)),
        b=coefficient(moving * w),
        b_at_fixed_state=coefficient(still.xreplace(state) * w),
    )


def _generic_layout(critical: Critical) -> Layout:
    """The layout at other values too, where no free parameter is zero or equal to another."""
    system = critical.system
    model, rng = system.model, np.random.default_rng(0)
    moved = {
        name: (value or NUDGE) * rng.uniform(1 - NUDGE, 1, len(model.compartments) + 1)
        for name, value in zip(model.parameters, system.values[0], strict=True)
        if name not in model.ties
    }
    return layout_of(points(model, moved))


def _disease_free(critical: Critical, layout: Layout) -> Substitution:
    model, equations = critical.system.model, critical.system.equations
    if chosen := model.declared.disease_free:
        levels = {x: equations.read(chosen.get(x.name, "0")) for x in equations.states}
        return {x: level.xreplace(equations.ties) for x, level in levels.items()}
    there = replace(model, values=model.values | _values(critical))
    return rest_point(there, tuple(np.where(layout.counters, np.nan, critical.state)), False)


def _values(critical: Critical) -> dict[str, float]:
    return dict(zip(critical.system.model.parameters, critical.system.values[0], strict=True))


def _block(matrix: sp.Matrix, rows: np.ndarray, columns: np.ndarray) -> sp.Matrix:
    return matrix.extract(np.flatnonzero(rows).tolist(), np.flatnonzero(columns).tolist())


def _root(infected: sp.Matrix, varied: sp.Symbol, critical: Critical) -> sp.Expr | None:
    """The critical value, if the factor of the determinant that is zero there is linear in it."""
    numbers = {symbol(name): sp.Float(value) for name, value in _values(critical).items()}
    numbers |= dict(
        zip(critical.system.equations.states, map(sp.Float, critical.state), strict=True)
    )
    for part in sp.Mul.make_args(sp.numer(factored(infected.det(method="berkowitz")))):
        slope = derivative(part, varied)
        if slope != 0 and not slope.has(varied):
            root = factored(-part.xreplace({varied: sp.S.Zero}) / slope)
            if np.isclose(complex(root.xreplace(numbers)), critical.value, atol=0):
                return root
    return None


def _null_vectors(
    jacobian: sp.Matrix, ill: np.ndarray, fixed: int, layout: Layout
) -> tuple[sp.Matrix, sp.Matrix]:
    """w and v, from all equations but that of the entry which is `fixed`."""
    unit, kept = sp.eye(len(ill))[:, fixed], np.flatnonzero(~layout.counters)
    others = ill & (np.arange(len(ill)) != fixed)
    v, w = _completed(unit, others, jacobian.T), _completed(unit, others, jacobian)
    lawful = jacobian.copy()
    for law, pivot in zip(layout.laws, layout.pivots, strict=True):
        weights = [sp.nsimplify(weight, rational=True) for weight in law[kept]]
        lawful[int(np.searchsorted(kept, pivot)), :] = sp.Matrix([weights])
    w = _completed(w, ~ill, lawful)
    w = (w / sp.Add(*(w[int(i)] for i in np.flatnonzero(ill)))).applyfunc(factored)
    return w, (v / v.dot(w)).applyfunc(factored)


def _completed(known: sp.Matrix, wanted: np.ndarray, matrix: sp.Matrix) -> sp.Matrix:
    """The vector with its `wanted` entries such that those rows of the matrix make it zero."""
    vector = known.copy()
    if not wanted.any():
        return vector
    right = -_block(matrix, wanted, ~wanted) * _block(known, ~wanted, np.ones(1))
    try:
        solved = _block(matrix, wanted, wanted).LUsolve(right, lambda x: factored(x) == 0)
    except ValueError:
        raise NoFormula("the null vectors are not unique") from None
    for index, entry in zip(np.flatnonzero(wanted).tolist(), solved, strict=True):
        vector[index] = factored(entry)
    return vector
