"""A model's rates near a state: F and V, and the parts that come with each delay."""

from functools import lru_cache

import numpy as np
import sympy as sp

from epiaudit.model.derive import Delay, Equations, derivative, exact


@lru_cache(maxsize=64)
def gains_and_losses(equations: Equations) -> tuple[sp.Matrix, sp.Matrix]:
    """F and V: new infections, and all other change, linearised in the infected compartments."""
    ill = np.flatnonzero(equations.infected)
    return _split(equations, sp.Matrix([equations.rate_gradients[column] for column in ill]).T)


@lru_cache(maxsize=64)
def gains_and_losses_while_waiting(equations: Equations) -> tuple[sp.Matrix, sp.Matrix]:
    """The rows of F and V for a compartment that passes on, after a delay, just what it gets.

    Its rows in `gains_and_losses` are zero. What it holds is its inflow times the delay, which is
    the derivative at zero of its row of the characteristic matrix.
    """
    ill = np.flatnonzero(equations.infected).tolist()
    parts = (-lag * matrix[:, ill] for lag, matrix in gradients_by_lag(equations).items())
    gains, losses = _split(equations, sum(parts, sp.zeros(len(equations.rates), len(ill))))
    return gains, losses + sp.eye(len(ill))


def _split(equations: Equations, gradients: sp.Matrix) -> tuple[sp.Matrix, sp.Matrix]:
    """F and V, from the derivative of each flow (a row) in each infected compartment."""
    moves, new = equations.stoichiometry[equations.infected], new_infections(equations)
    gains, losses = (sp.Matrix(*m.shape, list(map(exact, m.flat))) for m in (new, new - moves))
    return gains * gradients, losses * gradients


@lru_cache(maxsize=64)
def new_infections(equations: Equations) -> np.ndarray:
    """What one event of each flow (a column) adds to the new infections in each infected
    compartment (a row)."""
    moves = equations.stoichiometry[equations.infected]
    return np.where(_moves_a_cohort(equations), moves, np.maximum(moves, 0) * equations.infections)


def _moves_a_cohort(equations: Equations) -> np.ndarray:
    """Which flows take the newly infected on after a fixed time, at a delayed copy of the rate at
    which they were infected. Such a flow only says where the new infections end up."""
    pairs = zip(equations.states, equations.infected, strict=True)
    healthy = [state for state, ill in pairs if not ill]
    incidences = [equations.rates[flow] for flow in np.flatnonzero(equations.infections)]
    leaves = (equations.stoichiometry[equations.infected] < 0).any(axis=0) & ~equations.infections

    def is_a_copy(rate: sp.Expr, delayed: sp.Expr) -> bool:
        return delayed.has(Delay) and (
            any(part.has(*healthy) for part in delayed.atoms(Delay))
            or any(not (rate / each).has(*equations.states) for each in incidences)
        )

    return leaves & np.array(list(map(is_a_copy, equations.rates, equations.delayed_rates)))


@lru_cache(maxsize=64)
def gradients_by_lag(equations: Equations) -> dict[sp.Expr, sp.Matrix]:
    """For each lag, zero first, the derivative of each flow's rate (a row) in each compartment as
    it was that long ago. They are taken at rest, where the past is as the present."""
    rates, states = equations.delayed_rates, equations.states
    delays = list(sp.ordered(sp.Tuple(*rates).atoms(Delay)))
    past = {lag: [sp.Dummy(real=True) for _ in states] for lag in (d.args[1] for d in delays)}
    then = {lag: dict(zip(states, copies, strict=True)) for lag, copies in past.items()}
    apart = [r.xreplace({d: d.args[0].xreplace(then[d.args[1]]) for d in delays}) for r in rates]
    together = {copy: state for pairs in then.values() for state, copy in pairs.items()}

    def gradients(variables: list[sp.Symbol]) -> sp.Matrix:
        return sp.Matrix([[derivative(r, x).xreplace(together) for x in variables] for r in apart])

    found = {sp.S.Zero: gradients(list(states))}
    for lag, copies in past.items():
        found[lag] = gradients(copies) + found.get(lag, sp.zeros(len(rates), len(states)))
    return found
