"""A problem of optimal control on a grid, as a nonlinear programme for IPOPT.

The method is direct collocation at three Radau points in each interval, which is of order 5 and
stable for stiff rates (Biegler 2010, Nonlinear Programming, chapter 10). The controls run straight
from knot to knot. The unknowns are scaled: each control to [0, 1], and each variable of the
`Coordinates` by the largest size that it has had so far.
"""

from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from epiaudit.analysis.control.coordinates import coordinates_of
from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.control.schedule import Run, Schedule, leg_at
from epiaudit.analysis.control.to_casadi import to_casadi

STAGES = 3
POINTS = np.array(ca.collocation_points(STAGES, "radau"))  # as shares of an interval; the last is 1
SLOPES, _, WEIGHTS = (np.array(each) for each in ca.collocation_coeff(POINTS.tolist()))
ON_A_BOUND = 1e-6  # the share of its range within which a control is put on its bound
# How far below zero a scaled compartment may go. It keeps IPOPT from paths with negative epidemics,
# and is too loose to bind at an optimum.
UNDERSHOOT = 0.1
IPOPT = {"print_level": 0, "sb": "yes", "max_iter": 300, "tol": 1e-9, "acceptable_tol": 1e-7}
IPOPT |= {"bound_relax_factor": 0.0}  # a rate may have no value beyond a control's bounds
# The programme is scaled already, and further scaling would magnify entries that are only rounding.
IPOPT |= {"nlp_scaling_method": "none", "mumps_permuting_scaling": 0, "mumps_scaling": 0}
# The last is how IPOPT ends when very fast rates leave more rounding than its tolerance.
SOLVED = "Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small"
# The barrier starts low, or it would draw every start to the middle of the bounds.
FROM_AFAR = {"mu_init": 1e-2}
FROM_NEARBY: dict[str, Any] = {"mu_init": 1e-5, "bound_push": 1e-4, "bound_frac": 1e-4}
FROM_NEARBY |= {"bound_mult_init_method": "mu-based"}


def stage_times(knots: np.ndarray) -> np.ndarray:
    """The start, and then the collocation points of each interval in turn."""
    inside = np.minimum(knots[:-1, None] + np.diff(knots)[:, None] * POINTS, knots[1:, None])
    inside[:, -1] = knots[1:]
    return np.append(knots[0], inside)


class Solution(NamedTuple):
    """Where IPOPT ended."""

    schedule: Schedule
    cost: float  # on the grid
    failure: str  # why IPOPT stopped, if it did not converge
    multipliers: np.ndarray  # of the unscaled collocation equations, a column for each interval


class Interval:
    """The equations of one interval, as CasADi functions that serve every grid.

    Their unknowns are the variables and controls at the interval's start, then the variables
    at each point, then the controls at its end. Their data are its start, width and epoch, the
    weight of the cost, and the variables' scales at the start and at each point.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        system = coordinates_of(problem)
        size, count = len(system.start), len(problem.controls)
        clock, x, share = ca.SX.sym("t", 2), ca.SX.sym("x", size), ca.SX.sym("u", count)
        controls = problem.low + (problem.high - problem.low) * share
        values: list[Any] = [*map(ca.vertsplit, (clock, x, controls)), problem.constants]
        groups = zip(system.inputs, values, strict=True)
        symbols = {name: value for group in groups for name, value in zip(*group, strict=True)}
        rates = ca.Function("rates", [clock, x, share], [to_casadi(system.expressions, symbols)])
        self.final = ca.Function("final", [clock, x], [to_casadi([system.final], symbols)])

        first, inner = ca.SX.sym("first", size), ca.SX.sym("inner", size, STAGES)
        before, after = ca.SX.sym("before", count), ca.SX.sym("after", count)
        begin, width, epoch, weight = (ca.SX.sym(name) for name in "thew")
        scales = ca.SX.sym("scales", size, STAGES + 1)
        unknowns = ca.vertcat(first, before, ca.vec(inner), after)
        data = ca.vertcat(begin, width, epoch, weight, ca.vec(scales))
        states = ca.horzcat(first, inner) * scales
        clocks = ca.vertcat(begin + width * ca.DM(POINTS).T, ca.repmat(epoch, 1, STAGES))
        shares = before @ ca.DM(1 - POINTS).T + after @ ca.DM(POINTS).T
        moves = width * rates(clocks, states[:, 1:], shares)
        defects = ca.vec((moves[:size, :] - states @ SLOPES) / scales[:, 1:])
        cost = weight * moves[size, :] @ WEIGHTS
        factor, multipliers = ca.SX.sym("factor"), ca.SX.sym("multipliers", defects.numel())
        curvature = ca.hessian(factor * cost + ca.dot(multipliers, defects), unknowns)[0]
        given = [unknowns, data]
        self.defects = ca.Function("defects", given, [defects])
        self.cost = ca.Function("cost", given, [cost])
        self.jacobian = ca.Function("jacobian", given, [ca.jacobian(defects, unknowns)])
        self.hessian = ca.Function("hessian", [*given, factor, multipliers], [ca.triu(curvature)])

        # At a point, the Lagrangian's terms in the controls are the Hamiltonian times a weight.
        prices = ca.SX.sym("prices", size + 1)
        bend, slope = ca.hessian(ca.dot(prices, rates(clock, x, share)), share)
        self.local = ca.Function("local", [clock, x, share, prices], [slope, ca.diag(bend)])


class Grid:
    """The nonlinear programme on some knots."""

    def __init__(self, interval: Interval, knots: np.ndarray, is_nearby: bool = False) -> None:
        self.interval, self.problem, self.knots = interval, interval.problem, knots
        self.options = IPOPT | (FROM_NEARBY if is_nearby else FROM_AFAR)
        self.times, self.cells = stage_times(knots), len(knots) - 1
        self.system = coordinates_of(self.problem)
        self.size, self.count = len(self.system.start), len(self.problem.controls)
        # Where the unknowns of each interval are among all; neighbours share those at their knot.
        stride = STAGES * self.size + self.count
        inside = np.arange(stride + self.size + self.count)
        self.places = stride * np.arange(self.cells)[:, None] + inside
        self.control_places = (
            stride * np.arange(len(knots))[:, None] + inside[self.size :][: self.count]
        )
        self.total = int(self.places.max()) + 1
        self.state_places = np.setdiff1d(np.arange(self.total), self.control_places)
        middles = (knots[:-1] + knots[1:]) / 2
        self.epochs = np.array([leg_at(self.problem, time).epoch for time in middles])

    @cached_property
    def solver(self) -> ca.Function:
        """IPOPT, with derivatives that are put together from those of one interval. That is many
        times quicker to set up than differentiating the whole."""
        interval, cells = self.interval, self.cells
        z, data = ca.MX.sym("z", self.total), ca.MX.sym("data", interval.cost.size1_in(1), cells)
        rows = self.places.size
        pattern = ca.Sparsity.triplet(rows, self.total, range(rows), self.places.ravel().tolist())
        spread = ca.DM(pattern, 1.0)
        given = ca.reshape(z[self.places.ravel().tolist()], -1, cells), data

        def blocks(function: ca.Function, *more: ca.MX) -> ca.MX:
            diagonal = ca.diagcat(*[function.sparsity_out(0)] * cells)
            return ca.sparsity_cast(function.map(cells)(*given, *more), diagonal)

        last = z[self.state_places[-self.size :].tolist()] * data[-self.size :, -1]
        final = data[3, -1] * interval.final([self.problem.until] * 2, last)
        cost = ca.sum2(interval.cost.map(cells)(*given)) + final
        defects = ca.vec(interval.defects.map(cells)(*given))
        factor, multipliers = ca.MX.sym("factor"), ca.MX.sym("multipliers", defects.numel())
        curvature = blocks(interval.hessian, factor, ca.reshape(multipliers, -1, cells))
        curvature = spread.T @ curvature @ spread
        if not self.problem.final_cost.is_number:
            curvature += factor * ca.triu(ca.hessian(final, z)[0])
        p = ca.vec(data)
        options: dict[str, Any] = {
            "jac_g": ca.Function("jac_g", [z, p], [defects, blocks(interval.jacobian) @ spread]),
            "hess_lag": ca.Function("hess_lag", [z, p, factor, multipliers], [curvature]),
            "ipopt": self.options,
            **dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p"), False),
            "no_nlp_grad": True,
        }
        programme: Any = {"x": z, "p": p, "f": cost, "g": defects}
        return ca.nlpsol("control", "ipopt", programme, options)

    def shares(self, schedule: Schedule) -> np.ndarray:
        """The controls at the knots as shares of their ranges."""
        span = self.problem.high - self.problem.low
        return (schedule.values - self.problem.low) / np.where(span > 0, span, 1)

    def scales(self, course: Run) -> np.ndarray:
        """The largest size that each variable has had by the end of the next interval, indexed by
        [time, variable]. One that is 0 so far takes the first size that it has, or else 1."""
        ahead = np.minimum(np.arange(len(self.times)) + STAGES, len(self.times) - 1)
        sizes = np.maximum.accumulate(np.abs(course.variables))[ahead]
        sizes[:, self.system.is_logarithm] = 1  # their errors are relative already
        first = np.where(sizes > 0, sizes, np.inf).min(axis=0)
        return np.where(sizes > 0, sizes, np.where(np.isfinite(first), first, 1.0))

    def packed(
        self, schedule: Schedule, course: Run, scales: np.ndarray, weight: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The unknowns, and each interval's column of data, for a run at the grid's `times`."""
        z = np.empty(self.total)
        z[self.control_places] = self.shares(schedule)
        z[self.state_places] = (course.variables / scales).ravel()
        rows = STAGES * np.arange(self.cells)[:, None] + np.arange(STAGES + 1)
        timing = self.knots[:-1], np.diff(self.knots), self.epochs, np.full(self.cells, weight)
        return z, np.vstack([*timing, scales[rows].reshape(self.cells, -1).T])

    def solve(self, guess: Schedule, course: Run) -> Solution:
        """The local optimum that IPOPT reaches from a schedule and its run."""
        scales, weight = self.scales(course), self.cells / size_of_cost(course)
        z, data = self.packed(guess, course, scales, weight)
        is_free = np.append(self.problem.model.signed, [True] * len(self.system.strains)) > 0
        is_free |= (course.variables < -UNDERSHOOT / 2 * scales).any(axis=0)
        low, high = np.full(self.total, -np.inf), np.full(self.total, np.inf)
        low[self.control_places], high[self.control_places] = (
            0,
            self.problem.high > self.problem.low,
        )
        floors = np.where(is_free, -np.inf, -UNDERSHOOT)
        low[self.state_places] = np.tile(floors, len(self.times))
        low[: self.size] = high[: self.size] = z[: self.size]
        found = self.solver(x0=z, p=data.ravel("F"), lbx=low, ubx=high, lbg=0, ubg=0)
        status = self.solver.stats()["return_status"]
        shares = found["x"].full().ravel()[self.control_places]
        shares = np.where(np.minimum(shares, 1 - shares) < ON_A_BOUND, shares.round(), shares)
        values = self.problem.low * (1 - shares) + self.problem.high * shares
        multipliers = found["lam_g"].full().reshape(-1, self.size) / scales[1:] / weight
        return Solution(
            Schedule(self.knots, values.clip(self.problem.low, self.problem.high)),
            float(found["f"]) / weight,
            "" if status in SOLVED else status.replace("_", " ").lower(),
            multipliers.reshape(self.cells, -1).T,
        )

    def _at_run(self, schedule: Schedule, course: Run, scales: np.ndarray) -> tuple[Any, Any]:
        """By how much a simulation misses each interval's equations, and its quadrature."""
        z, data = self.packed(schedule, course, scales, 1.0)
        defects = self.interval.defects.map(self.cells)(z[self.places].T, data).full()
        costs = self.interval.cost.map(self.cells)(z[self.places].T, data).full().ravel()
        return defects, costs - np.diff(course.spent[::STAGES])

    def roughness(self, schedule: Schedule, course: Run) -> np.ndarray:
        """For each interval, the relative error with which it follows a simulation."""
        defects, costs = self._at_run(schedule, course, self.scales(course))
        steps = np.einsum("s,sxc->xc", WEIGHTS.ravel(), defects.reshape(STAGES, self.size, -1))
        return np.maximum(np.abs(steps).max(axis=0), np.abs(costs) / size_of_cost(course))

    def errors(self, solution: Solution, course: Run) -> np.ndarray:
        """For each interval, an estimate of what a finer grid there would change the cost by.

        One part is its share in the difference between the cost on the grid and the simulated one:
        the defects of the simulation, weighted by the multipliers (Becker and Rannacher 2001, Acta
        Numerica 10:1). The other is what the Hamiltonian would gain if the controls were free to
        leave their straight lines.
        """
        defects, costs = self._at_run(solution.schedule, course, np.ones_like(course.variables))
        following = np.abs((solution.multipliers * defects).sum(axis=0) + costs)
        ends = self.shares(solution.schedule)
        shares = ends[:-1, None] + np.diff(ends, axis=0)[:, None] * POINTS[:, None]
        shares = shares.reshape(-1, self.count).T
        clocks = np.vstack([self.times[1:], self.epochs.repeat(STAGES)])
        adjoints = solution.multipliers.T.reshape(-1, self.size).T
        prices = np.vstack([adjoints, np.tile(WEIGHTS.ravel(), self.cells)])
        local = self.interval.local.map(STAGES * self.cells)
        slope, bend = (
            each.full() for each in local(clocks, course.variables[1:].T, shares, prices)
        )
        with np.errstate(all="ignore"):
            step = np.where(bend > 0, -slope / bend, -np.sign(slope)).clip(-shares, 1 - shares)
            gains = np.nan_to_num(-step * (slope + bend * step / 2)).clip(0)
        return following + gains.sum(axis=0).reshape(-1, STAGES).sum(axis=1) * np.diff(self.knots)


def size_of_cost(course: Run) -> float:
    """The cost with no gain set against a loss, or 1 if there is none: the scale of its errors."""
    return float(np.abs(np.diff(course.spent, append=course.cost)).sum()) or 1.0
