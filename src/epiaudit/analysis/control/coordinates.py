"""The variables in which a problem is solved: the infected as shares of their total, and that total
as a logarithm.

Controls often drive an infection down by many powers of ten, from where it may return. In plain
numbers, IPOPT would lose it in rounding, or make it negative and count that as a gain. In these
variables its growth and decay are straight lines, and a compartment may still be empty.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.ode.systems import EPOCH, staged_rates
from epiaudit.model.choices import substituted
from epiaudit.model.codegen import Groups, on_floats, program_as_written
from epiaudit.model.derive import TIME, symbol

LOGARITHM, TOTAL = symbol("the logarithm"), symbol("the total")
# Below this logarithm the shares' equations no longer depend on the total, which would underflow.
LOWEST = -120


class Coordinates:
    """A problem's equations in a variable for each compartment, and last the logarithm.

    If the infected start at 0 or could turn negative, the logarithm stays 0, and the others are the
    compartments themselves.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.shared = problem.point.equations.infected & _stays_positive(problem)
        self.inputs: Groups = (
            (TIME, EPOCH),
            (*problem.states, LOGARITHM),
            *problem.inputs[2:],
        )
        shares = [
            name for name, is_share in zip(problem.states, self.shared, strict=True) if is_share
        ]
        plain = {name: name * TOTAL for name in shares}
        *rates, running, final = (
            substituted(sp.S(each), plain) for each in (*staged_rates(problem), problem.final_cost)
        )
        slopes = dict(zip(problem.states, rates, strict=True))
        growth = sp.Add(*map(slopes.get, shares)) / (TOTAL * sp.Add(*shares)) if shares else 0
        slopes |= {name: slopes[name] / TOTAL - name * growth for name in shares}
        total = {TOTAL: sp.exp(sp.Max(LOGARITHM, LOWEST, evaluate=False), evaluate=False)}
        with sp.evaluate(False):
            *rates, self.final = (
                sp.S(x).xreplace(total) for x in (*slopes.values(), growth, running, final)
            )
        self.expressions = tuple(rates)  # the rate of each variable, and last the running cost

    @cached_property
    def start(self) -> np.ndarray:
        """The variables at t = 0."""
        initial = self.problem.point.initial[0]
        total = initial[self.shared].sum() or 1.0
        return np.append(np.where(self.shared, initial / total, initial), np.log(total))

    @cached_property
    def rates(self) -> Callable[..., list[float]]:
        """The `expressions` as a function of the `inputs`, at one point."""
        return on_floats(program_as_written(self.expressions), self.inputs)

    def compartments(self, variables: np.ndarray) -> np.ndarray:
        """The compartments for rows of the variables."""
        return variables[:, :-1] * np.where(self.shared, np.exp(variables[:, -1:]), 1)


@lru_cache(maxsize=16)
def coordinates_of(problem: Problem) -> Coordinates:
    """The problem's coordinates, worked out once."""
    return Coordinates(problem)


def _stays_positive(problem: Problem) -> bool:
    """Whether some are infected at the start, and nothing takes from the infected once none are."""
    equations = problem.point.equations
    infected = equations.infected
    drains = equations.stoichiometry[infected].sum(axis=0) < 0
    left = (
        r.xreplace(equations.without_infection)
        for r, d in zip(equations.rates, drains, strict=True)
        if d
    )
    return bool(
        problem.point.initial[0, infected].sum() > 0
        and not np.array(problem.model.signed)[infected].any()
        and all(rate in (0, sp.nan) for rate in left)
    )
