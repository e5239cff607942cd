"""F and V at any state, from each flow's rate for each infected individual.

The Jacobian would not do: in beta*S*I/(S + I + R) it also holds the effect of I on the total. Here
the rate is written as I times beta*S/(S + I + R). So the spectral radius of F V^-1 is R0 at the
disease-free state, and 1 at an endemic equilibrium.
"""

from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.model.choices import Choice
from epiaudit.model.closed_forms import NoFormula
from epiaudit.model.derive import Equations, derivative, exact
from epiaudit.model.factoring import factored
from epiaudit.model.linearised import new_infections

Shares = dict[sp.Symbol, Any]  # what multiplies each infected compartment


@lru_cache(maxsize=64)
def current_gains_and_losses(equations: Equations) -> tuple[sp.Matrix, sp.Matrix]:
    """F and V: new infections, and all other change, for each infected individual."""
    ill = list(equations.without_infection)
    moves, new = equations.stoichiometry[equations.infected], new_infections(equations)
    gains, losses = sp.zeros(len(ill)), sp.zeros(len(ill))
    for flow in np.flatnonzero(moves.any(axis=0)):
        left = {name for name, change in zip(ill, moves[:, flow], strict=True) if change < 0}
        # Of two infected factors, a move goes by the one it leaves, an infection by the other.
        preferred = set(ill) - left if equations.infections[flow] else left
        for name, share in _per_capita(equations.rates[flow], ill, preferred).items():
            for row in np.flatnonzero(moves[:, flow]).tolist():
                gains[row, ill.index(name)] += exact(new[row, flow]) * share
                losses[row, ill.index(name)] += exact(new[row, flow] - moves[row, flow]) * share
    return gains, losses


def current_generation_matrix(equations: Equations) -> sp.Matrix:
    """F V^-1 in the free parameters and the compartments. Raises NoFormula if V has no inverse."""
    matrices = current_gains_and_losses(equations)
    gains, losses = (sp.Matrix(matrix.xreplace(equations.ties)) for matrix in matrices)
    for index in range(losses.rows):  # one that nobody leaves and that infects nobody
        if not any(gains.col(index)) and not any(losses.col(index)):
            losses[index, index] = 1
    try:
        return losses.T.LUsolve(gains.T).T.applyfunc(factored)
    except ValueError:
        raise NoFormula("an infected compartment has no way out") from None


def _per_capita(rate: Any, ill: list[sp.Symbol], preferred: Collection[sp.Symbol]) -> Shares:
    """The rate as a sum of infected compartments times their shares. What it would be without any
    of them, as for imported cases, is left out."""
    if not (used := [name for name in ill if rate.has(name)]):
        return {}
    if rate.is_Symbol:
        return {rate: sp.S.One}
    if isinstance(rate, sp.Piecewise | Choice):
        branches = (rate.as_piecewise() if isinstance(rate, Choice) else rate).args
        each = [(_per_capita(value, ill, preferred), test) for value, test in branches]
        return {n: sp.Piecewise(*((own.get(n, 0), test) for own, test in each)) for n in used}
    parts = [part for part in rate.args if part.has(*used)]
    vanishing = [part for part in parts if _without(part, used) == 0]
    if rate.is_Add and (vanishing == parts or _without(rate, used) != 0):
        total: Any = Counter()
        for part in parts:
            total.update(_per_capita(part, ill, preferred))
        return dict(total)
    if rate.is_Mul:
        candidates = vanishing or [part for part in parts if not part.is_Pow] or parts
        factor = next((part for part in candidates if part.has(*preferred)), candidates[0])
        rest = sp.Mul(*(part for part in rate.args if part != factor))
        return {name: rest * x for name, x in _per_capita(factor, ill, preferred).items()}
    # Any other function is shared out in proportion to its slopes.
    slopes = {name: derivative(rate, name) for name in used}
    weights = slopes if len(used) > 1 else dict.fromkeys(used, sp.S.One)
    whole, extra = sp.Add(*(n * weights[n] for n in used)), rate - _without(rate, used)
    return {
        name: sp.Piecewise((extra * weights[name] / whole, sp.Ne(whole, 0)), (slopes[name], True))
        for name in used
    }


def _without(part: Any, names: list[sp.Symbol]) -> Any:
    return part.xreplace(dict.fromkeys(names, sp.S.Zero))
