"""The direction of the bifurcation at R0 = 1, from the centre-manifold coefficients a and b.

The method is that of Castillo-Chavez and Song (2004, Theorem 4.1) and of van den Driessche and
Watmough (2002, Theorem 4). With w and v the right and left null vectors of the Jacobian at the
disease-free state, and p at its critical value p*,

    a = sum of v_k w_i w_j d2f_k/dx_i dx_j        b = sum of v_k w_i d2f_k/dx_i dp

and a small amount u of infection follows u' = a u^2/2 + b (p - p*) u. Van den Driessche and
Watmough's a is half of this one. `small_branch` finds the direction another way, and
`centre_formulas` has the closed forms.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy as sp
from scipy.linalg import eig

from epiaudit.analysis.equilibria.critical import Critical, along, critical_point
from epiaudit.analysis.ode.enclosures import enclose
from epiaudit.analysis.points import Points, at_start
from epiaudit.analysis.quantities.calculus import central_difference
from epiaudit.analysis.quantities.estimates import Estimate, within
from epiaudit.errors import Undefined
from epiaudit.model.derive import Equations, derivative

ENTRY_ERROR = 1e-11  # allowed for in each term of the Jacobian, as a share of it
INPUT_ERROR = 1e-10  # the same for the critical value and the disease-free state
SINGULAR = 0.1  # a matrix is singular if those errors can change its inverse by this share
ZERO = 1e-7  # the share of the fastest rate that the zero eigenvalue may be, for its rounding
STEP = 1e-3  # of the differences that give b, as a share of the critical value

NOT_SIMPLE = (
    "the zero eigenvalue at R0 = 1 is not simple, as when two strains reach their thresholds "
    "together, so a and b do not give the direction."
)
CONTINUUM = (
    "the disease-free states form a continuum, as in an outbreak with no births or loss of "
    "immunity, so no single endemic branch starts at R0 = 1."
)
NOT_SMOOTH = "a rate has no second derivative at the disease-free state, so a has no value."
NO_ZERO = (
    "the infected compartments have no zero eigenvalue of their own at R0 = 1. Mark all that pass "
    "infection on as infected, and give the model a healthy one."
)


@dataclass(frozen=True)
class CentreManifold:
    """The bifurcation at R0 = 1 as one parameter varies.

    The infected entries of `w` are not negative and add up to 1, and v·w = 1. For other vectors
    c·w and d·v, a is c²·d times this one and b is c·d times this one. `v` is zero outside the
    infected compartments. `w` keeps every conserved total, and is NaN for a compartment that only
    counts. With delays, all are those of the equations with the past taken to be as the present.

    `b` is the slope in the parameter of the eigenvalue that passes through zero, so it is negative
    for a recovery rate. It follows the disease-free state where that moves with the parameter.
    `b_at_fixed_state` does not: it is the partial derivative, which a paper may print instead.
    """

    parameter: str
    critical: float  # the parameter's value at which R0 = 1
    state: dict[str, float]  # the disease-free one, at that value
    w: dict[str, float]
    v: dict[str, float]
    a: Estimate
    b: Estimate
    b_at_fixed_state: Estimate
    # The population grows or shrinks for ever. All is then of its shares, as parts of its initial
    # size, and `critical` is where the infected share begins to grow, which R0 = 1 need not be.
    in_shares: bool

    @property
    def backward(self) -> bool:
        """Whether the endemic branch leaves on the side where R0 < 1, which is where a > 0,
        whatever the sign of b. Raises Undefined if a or b is zero within its error."""
        if not abs(self.b.value) > self.b.error:
            raise Undefined(
                self.b.reason
                or f"b is zero within its error: R0 may not cross 1 in {self.parameter}."
            )
        if not abs(self.a.value) > self.a.error:
            raise Undefined(
                "a is zero within its error, so terms of higher order decide the direction."
            )
        return bool(self.a.value > 0)


def centre_manifold(point: Points, parameter: str) -> CentreManifold:
    """The bifurcation of one row at the value of `parameter` that makes R0 = 1.

    Of several such values in its range, that nearest to the row's own is taken. Tied parameters and
    initial values follow the parameter. Raises Undefined, with a reason that names no file, if
    there is no such value, if the rates vary in time or are not smooth, if the zero eigenvalue is
    not simple, or if the disease-free states form a continuum.
    """
    return coefficients(critical_point(point, parameter))


def coefficients(critical: Critical) -> CentreManifold:
    """As `centre_manifold`, for a critical point that is already found."""
    system, names = critical.system, critical.system.model.compartments
    if (system.evaluate(_switches(system.equations), critical.state[None]) == 0).any():
        raise Undefined(NOT_SMOOTH)
    w, v = _null_vectors(critical)
    values = critical.value + _step(critical) * np.arange(-2, 3)
    return CentreManifold(
        parameter=critical.parameter,
        critical=critical.value,
        state=dict(zip(names, critical.state.tolist(), strict=True)),
        w=dict(
            zip(names, np.where(critical.layout.counters, np.nan, w.value).tolist(), strict=True)
        ),
        v=dict(zip(names, v.value.tolist(), strict=True)),
        a=_coefficient_a(critical, w, v),
        b=_coefficient_b(critical, w, v, values, critical.healthy_at(values)),
        b_at_fixed_state=_coefficient_b(critical, w, v, values, critical.state[None]),
        in_shares=critical.in_shares,
    )


def _step(critical: Critical) -> float:
    return STEP * (abs(critical.value) or 1.0)


def _jacobians(batch: Points, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's Jacobian, and the sum of the sizes of the terms that make up each entry."""
    equations = batch.equations
    entries = tuple(entry for column in equations.rate_gradients for entry in column)
    slopes = batch.evaluate(entries, states).reshape(len(batch), len(equations.states), -1)
    slopes = slopes.transpose(0, 2, 1)
    if not np.isfinite(slopes).all():
        raise Undefined(NOT_SMOOTH)
    return equations.stoichiometry @ slopes, np.abs(equations.stoichiometry) @ np.abs(slopes)


def _null_vectors(critical: Critical) -> tuple[Estimate, Estimate]:
    """w and v. Nobody is infected without infection, so the Jacobian is block triangular: the
    infected block gives v and the infected part of w, and the healthy part of w follows."""
    [matrix], [gross] = _jacobians(critical.system, critical.state[None])
    ill, (counters, laws, pivots) = critical.infected, critical.layout
    if not ill.any() or ill[pivots].any() or matrix[np.ix_(ill, ~ill)].any():
        raise Undefined(NO_ZERO)
    roots, left, right = eig(matrix[np.ix_(ill, ill)], left=True)
    zero = np.abs(roots).argmin()
    if abs(roots[zero]) > ZERO * gross.diagonal()[ill].max():
        raise Undefined(NO_ZERO)
    # Fix the entry that has most part in the zero eigenvalue, whatever the compartments' units.
    fixed = np.arange(len(ill)) == np.flatnonzero(ill)[np.abs(left * right)[:, zero].argmax()]
    unit = Estimate(1.0 * fixed, np.zeros(len(ill)))
    v = _completed(unit, ill & ~fixed, matrix.T, gross.T, NOT_SIMPLE)
    w = _completed(unit, ill & ~fixed, matrix, gross, NOT_SIMPLE)
    matrix[pivots], gross[pivots] = laws, np.abs(laws)
    w = _completed(w, ~ill & ~counters, matrix, gross, CONTINUUM)
    w = w * Estimate(1 / w.value[ill].sum())
    return w, v * Estimate(1 / (v.value @ w.value))


def _completed(
    known: Estimate, wanted: np.ndarray, matrix: np.ndarray, gross: np.ndarray, if_singular: str
) -> Estimate:
    """The vector with its `wanted` entries such that those rows of the matrix make it zero.

    The error is Skeel's bound, entry by entry, which no choice of units changes.
    """
    block = np.ix_(wanted, wanted)
    try:
        inverse = np.linalg.inv(matrix[block])
        condition = np.abs(np.linalg.eigvals(np.abs(inverse) @ gross[block])).max(initial=0)
    except np.linalg.LinAlgError:
        raise Undefined(if_singular) from None
    if ENTRY_ERROR * condition > SINGULAR:
        raise Undefined(if_singular)
    value, error = known.value.copy(), known.error.copy()
    value[wanted] = 0.0 - inverse @ matrix[wanted] @ value
    error[wanted] = np.abs(inverse) @ gross[wanted] @ (ENTRY_ERROR * np.abs(value) + error)
    return Estimate(value, error)


@lru_cache(maxsize=64)
def curvatures(equations: Equations) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...]]:
    """Symbols for a direction, and each flow's second derivative along it where nobody is
    infected. That is left as zero for a flow that changes no infected compartment."""
    distance = sp.Dummy(real=True)
    direction = tuple(sp.Dummy(real=True) for _ in equations.states)
    line = {x: x + distance * w for x, w in zip(equations.states, direction, strict=True)}
    matters = equations.stoichiometry[equations.infected].any(axis=0)

    def second(rate: sp.Expr) -> sp.Expr:
        bend = derivative(derivative(rate.xreplace(line), distance), distance)
        bend = bend.replace(sp.DiracDelta, lambda *_: sp.S.Zero)  # away from the `_switches`
        return bend.xreplace({distance: sp.S.Zero}).xreplace(equations.without_infection)

    pairs = zip(at_start(equations.rates), matters, strict=True)
    return direction, tuple(second(rate) if needed else sp.S.Zero for rate, needed in pairs)


@lru_cache(maxsize=64)
def _switches(equations: Equations) -> tuple[sp.Expr, ...]:
    """Expressions in the compartments that are zero where a rate has a jump or a corner."""
    rates = sp.Tuple(*equations.rates)
    gaps = [test.lhs - test.rhs for test in rates.atoms(sp.Rel)]
    gaps += [part.args[0] for part in rates.atoms(sp.Abs)]
    gaps += [x - y for part in rates.atoms(sp.Min, sp.Max) for x, y in combinations(part.args, 2)]
    return tuple(sp.ordered(gap for gap in gaps if gap.has(*equations.states)))


def _coefficient_a(critical: Critical, w: Estimate, v: Estimate) -> Estimate:
    """Its error comes by interval arithmetic, which sees the terms that cancel inside a rate."""
    equations = critical.system.equations
    direction, bends = curvatures(equations)
    if sp.Tuple(*bends).has(sp.nan, sp.zoo):
        raise Undefined(NOT_SMOOTH)
    given = within(np.append(critical.state, critical.system.values), INPUT_ERROR)
    centres, errors = np.append(given.value, w.value), np.append(given.error, w.error)
    # The first interval has no width, and so gives the value itself.
    reaches = np.outer(errors, [0, 1])
    symbols = (*equations.states, *equations.parameters, *direction)
    spans = {s: (x - r, x + r) for s, x, r in zip(symbols, centres, reaches, strict=True)}
    low, high = np.empty((2, 2, len(bends)))
    for flow, ends in enumerate(enclose(bends, spans)):
        low[:, flow], high[:, flow] = ends
    if not np.isfinite(high - low).all():
        raise Undefined(NOT_SMOOTH)
    moves, bend = equations.stoichiometry, low[0]
    error = np.abs(v.value) @ np.abs(moves) @ (high - low)[1] + v.error @ np.abs(moves @ bend)
    return Estimate(float(v.value @ moves @ bend), float(error))


def _coefficient_b(
    critical: Critical, w: Estimate, v: Estimate, values: np.ndarray, states: np.ndarray
) -> Estimate:
    """The slope of v·J·w over five values of the parameter, with J taken at the `states`."""
    states = np.broadcast_to(states, (len(values), states.shape[1]))
    if np.isnan(states).any():
        return Estimate(np.nan, np.nan, "there is no disease-free state just beside R0 = 1.")
    matrices, gross = _jacobians(along(critical.system, critical.parameter, values), states)
    rates = v.value @ matrices @ w.value
    errors = ENTRY_ERROR * np.abs(v.value) @ gross @ np.abs(w.value)
    step = _step(critical)
    slope = central_difference(lambda k: Estimate(rates[k + 2], errors[k + 2]), step)
    change = np.abs(matrices[3] - matrices[1]) / (2 * step)
    inherited = v.error @ change @ np.abs(w.value) + np.abs(v.value) @ change @ w.error
    return Estimate(float(slope.value), float(slope.error + inherited))
