"""The variables in which a problem is solved: the compartments of each strain as shares of their
total, and that total as a logarithm.

Controls often drive an infection down by many powers of ten, from where it may return. In plain
numbers, IPOPT would lose it in rounding, or make it negative and count that as a gain. In these
variables its growth and decay are straight lines, and a compartment may still be empty.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import shortest_path

from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.ode.systems import staged_rates
from epiaudit.model.choices import substituted
from epiaudit.model.codegen import Groups, on_floats, program_as_written
from epiaudit.model.derive import Equations, symbol

# Below this logarithm the shares' equations no longer depend on the total, which would underflow.
LOWEST = -120


class Coordinates:
    """A problem's equations in a variable for each compartment, and then a logarithm for each of
    its `strains`. A compartment that is in none is its own variable."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.strains = problem, strains(problem)
        states = np.array(problem.states)
        logarithms = [symbol(f"logarithm {index}") for index in range(len(self.strains))]
        totals = {symbol(f"total {index}"): states[row] for index, row in enumerate(self.strains)}
        plain = {name: name * total for total, shares in totals.items() for name in shares}
        given = *staged_rates(problem), problem.final_cost
        *rates, running, final = (substituted(sp.S(each), plain) for each in given)
        slopes = dict(zip(states, rates, strict=True))
        for logarithm, (total, shares) in zip(logarithms, totals.items(), strict=True):
            growth = sp.Add(*map(slopes.get, shares)) / (total * sp.Add(*shares))
            slopes |= {name: slopes[name] / total - name * growth for name in shares}
            slopes[logarithm] = growth
        with sp.evaluate(False):
            sizes = [sp.exp(sp.Max(logarithm, LOWEST)) for logarithm in logarithms]
            in_full = dict(zip(totals, sizes, strict=True))
            *rates, self.final = (
                each.xreplace(in_full) for each in (*slopes.values(), running, final)
            )
        self.expressions = tuple(rates)  # the rate of each variable, and last the running cost
        self.inputs: Groups = problem.inputs[0], tuple(slopes), *problem.inputs[2:]
        self.is_logarithm = np.arange(len(slopes)) >= len(states)

    @cached_property
    def start(self) -> np.ndarray:
        """The variables at t = 0."""
        initial = self.problem.point.initial[0]
        logarithms = np.log(self.strains @ initial)
        return np.append(initial / np.exp(logarithms @ self.strains), logarithms)

    @cached_property
    def rates(self) -> Callable[..., list[float]]:
        """The `expressions` as a function of the `inputs`, at one point."""
        return on_floats(program_as_written(self.expressions), self.inputs)

    def compartments(self, variables: np.ndarray) -> np.ndarray:
        """The compartments for rows of the variables."""
        totals = np.exp(variables[:, self.is_logarithm] @ self.strains)
        return variables[:, ~self.is_logarithm] * totals


@lru_cache(maxsize=16)
def coordinates_of(problem: Problem) -> Coordinates:
    """The problem's coordinates, worked out once."""
    return Coordinates(problem)


def strains(problem: Problem) -> np.ndarray:
    """A row that marks each set of infected compartments which renew one another, with any others
    that feed them. A set is left out unless its total is sure to stay above 0."""
    feeds = _feeds(problem.point.equations)
    leads_to = np.isfinite(shortest_path(feeds)) @ feeds  # in one step or more
    every = np.unique((leads_to & leads_to.T)[leads_to.diagonal()], axis=0)
    cycles = [members for members in every if _stays_positive(problem, members)]
    found, free = [], ~np.any([np.zeros(len(feeds), bool), *cycles], axis=0)
    for members in cycles:
        feeders = free & leads_to[:, members].any(axis=1)
        if _stays_positive(problem, members | feeders):
            found.append(members | feeders)
            free &= ~feeders
    return np.array(found, bool).reshape(-1, len(feeds))


def _feeds(equations: Equations) -> np.ndarray:
    """Whether each infected compartment (a row) drives a flow into each other one (a column)."""
    tops = (sp.numer(rate).free_symbols for rate in equations.rates)
    drives = np.array([[name in top for name in equations.states] for top in tops])
    links = drives.T @ (equations.stoichiometry.T > 0)
    return links & np.outer(equations.infected, equations.infected)


def _stays_positive(problem: Problem, members: np.ndarray) -> bool:
    """Whether some compartments have anybody at the start, and lose nobody once they have none."""
    equations = problem.point.equations
    empty = dict.fromkeys(np.array(equations.states)[members], sp.S.Zero)
    drains = np.flatnonzero(equations.stoichiometry[members].sum(axis=0) < 0)
    return bool(
        problem.point.initial[0, members].sum() > 0
        and not np.array(problem.model.signed)[members].any()
        and all(equations.rates[flow].xreplace(empty) in (0, sp.nan) for flow in drains)
    )
