"""A second witness to an optimum: Pontryagin's principle, checked without the grid or IPOPT.

The model is solved forwards in its own compartments, and the adjoint equations backwards. The
controls must then minimise the Hamiltonian at nearly every time.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.control.schedule import Schedule, leg_at
from epiaudit.analysis.control.solve import OptimalControl
from epiaudit.analysis.ode.solve import DEFAULT, tolerances
from epiaudit.analysis.ode.steppers import failure
from epiaudit.analysis.ode.systems import staged_rates
from epiaudit.model.codegen import on_floats, program_for
from epiaudit.model.derive import derivative

ADJOINT_RTOL = 1e-8
NEGLIGIBLE = 1e-12  # the error allowed in an adjoint times its compartment, as a share of the cost
GAUSS_POINTS, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(5)
TRIALS, ZOOMS = 17, 5  # values of a control that are tried at each time, on ever narrower ranges


class Optimality(NamedTuple):
    """How nearly a schedule meets Pontryagin's principle."""

    cost: float  # simulated afresh
    gap: float  # the integral of what H would fall by, if each control in turn minimised it
    adjoints: pd.DataFrame  # t, and the adjoint of each compartment under that one's name


def optimality_gap(best: OptimalControl) -> float:
    """The most that the cost could still fall by, to first order. It is 0 at a local optimum."""
    return optimality(best.problem, best.schedule).gap


def optimality(problem: Problem, schedule: Schedule) -> Optimality:
    """Check any schedule against Pontryagin's principle."""
    expressions, size = staged_rates(problem), len(problem.states)
    slopes = tuple(derivative(each, name) for name in problem.states for each in expressions)
    rates, gradients = (on_floats(program_for(x), problem.inputs) for x in (expressions, slopes))
    spans = list(pairwise(np.union1d(schedule.knots, [leg.end for leg in problem.legs]).tolist()))

    def at(function: Any, span: tuple[float, float], time: float, state: np.ndarray) -> Any:
        clock = time, leg_at(problem, sum(span) / 2).epoch
        # At a jump, the controls must be those of this side.
        [controls] = schedule.at([min(time, np.nextafter(span[1], 0))]).tolist()
        return function(clock, state[:size].tolist(), controls, problem.constants)

    state, paths = np.append(problem.point.initial[0], 0), []
    atol = np.append(tolerances(problem.point, DEFAULT)[0], DEFAULT.atol)
    for span in spans:
        paths.append(
            _solved(
                problem, lambda t, x, s=span: at(rates, s, t, x), span, state, DEFAULT.rtol, atol
            )
        )
        state = paths[-1](span[1])
    final = problem.final_cost, *(derivative(problem.final_cost, name) for name in problem.states)
    [ends] = problem.evaluate(
        final, np.array([problem.until]), state[None, :size], schedule.values[-1:]
    )
    cost, adjoint = float(state[-1] + ends[0]), ends[1:]

    largest = np.abs([path(span[1])[:size] for path, span in zip(paths, spans, strict=True)]).max(0)
    atol = NEGLIGIBLE * (abs(cost) or 1) / np.where(largest > 0, largest, 1)
    samples = []
    for span, path in zip(spans[::-1], paths[::-1], strict=True):

        def backwards(time: float, prices: np.ndarray, span: Any = span, path: Any = path) -> Any:
            return -np.reshape(at(gradients, span, time, path(time)), (size, -1)) @ [*prices, 1]

        solved = _solved(problem, backwards, span[::-1], adjoint, ADJOINT_RTOL, atol)
        half = (span[1] - span[0]) / 2
        times, adjoint = span[0] + half * (1 + GAUSS_POINTS), solved(span[0])
        samples.append(np.vstack([times, half * GAUSS_WEIGHTS, path(times)[:size], solved(times)]))
    times, weights, *columns = np.hstack(samples[::-1])
    states, adjoints = np.transpose(columns[:size]), np.transpose(columns[size:])
    gap = weights @ _gains(problem, times, states, adjoints, schedule.at(times))
    table = pd.DataFrame(
        np.column_stack([times, adjoints]), columns=["t", *problem.model.compartments]
    )
    return Optimality(cost, float(gap), table)


def _solved(
    problem: Problem, rhs: Any, span: Any, start: np.ndarray, rtol: float, atol: np.ndarray
) -> Callable[[Any], np.ndarray]:
    """The solution over a span, as a function of time."""
    begin, longest = span[0], leg_at(problem, sum(span) / 2).longest_step
    # On a clock that starts at 0, floats are dense enough for the first steps of an empty state.
    options = {"rtol": rtol, "atol": atol, "max_step": longest, "dense_output": True}
    found = solve_ivp(
        lambda t, x: rhs(begin + t, x), (0, span[1] - begin), start, "LSODA", **options
    )
    if not (found.success and np.isfinite(found.y).all()):
        raise failure(min(span), max(span), "in checking Pontryagin's principle")
    return lambda time: found.sol(time - begin)


def _gains(
    problem: Problem,
    times: np.ndarray,
    states: np.ndarray,
    adjoints: np.ndarray,
    controls: np.ndarray,
) -> np.ndarray:
    """At each time, what the Hamiltonian falls by as each control alone takes its best value."""
    prices = np.column_stack([adjoints, np.ones(len(times))])
    own = problem.evaluate(problem.timed_rates, times, states, controls)

    def gain(index: int, values: np.ndarray) -> np.ndarray:
        tried = controls.copy()
        tried[:, index] = values
        rates = problem.evaluate(problem.timed_rates, times, states, tried)
        return np.nan_to_num(((own - rates) * prices).sum(axis=1))

    total = np.zeros(len(times))
    for index, (low, high) in enumerate(problem.bounds.values()):
        best, reach = np.full(len(times), (low + high) / 2), (high - low) / 2
        for _ in range(ZOOMS):
            trials = (best + np.linspace(-reach, reach, TRIALS)[:, None]).clip(low, high)
            gains = np.array([gain(index, values) for values in trials])
            best = trials[gains.argmax(axis=0), np.arange(len(times))]
            reach *= 2 / (TRIALS - 1)
        total += gains.max(axis=0).clip(0)
    return total
