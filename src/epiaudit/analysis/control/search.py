"""Find the local optima of a problem from several starts, and refine the grid under each."""

from typing import NamedTuple

import numpy as np

from epiaudit.analysis.control.collocation import (
    Grid,
    Interval,
    Solution,
    size_of_cost,
    stage_times,
)
from epiaudit.analysis.control.problem import Problem
from epiaudit.analysis.control.schedule import Run, Schedule, run
from epiaudit.analysis.ode.solve import Solver
from epiaudit.errors import SolverError

FIRST_INTERVALS, MOST_INTERVALS = 20, 2000
MOST_ROUNDS, MOST_PARTS = 10, 8  # of refinement, and that an interval is cut into in one round
ORDER = 3  # at least, at which the error of a stretch falls with the width of its intervals
ROUGHEST = 1e-3  # the relative error of one interval of the first grid, along any start
ROUGH = Solver(rtol=1e-6)  # enough for a guess
STEADY_STARTS = (0.5, 0.05, 0.95)  # constant shares of the ranges; later starts are random
RANDOM_KNOTS = 6
SAME_ON_A_GRID = 1e-6  # the relative difference within which two starts ended at one optimum
AIM = 0.5  # the share of the tolerance that a round aims for, so that one is often enough
SAFETY = 3  # the factor on the estimate of the error, which is only of first order


class Optimum(NamedTuple):
    """A local optimum."""

    schedule: Schedule
    cost: float  # of simulating the schedule
    error: float  # by which a finer schedule might be cheaper
    size: float  # of the cost, which the tolerance is a share of


def local_optima(
    problem: Problem, starts: int, seed: int, tolerance: float
) -> tuple[list[Optimum], list[str]]:
    """The distinct optima, the cheapest first, and why each start that failed did so."""
    interval = Interval(problem)
    guesses = first_guesses(problem, starts, seed)
    grid, runs, failures = _first_grid(interval, guesses)
    ends: list[Solution] = []
    for guess, course in runs:
        end = grid.solve(guess, course)
        if end.failure:
            failures.append(f"IPOPT: {end.failure}")
        elif not any(np.isclose(end.cost, other.cost, SAME_ON_A_GRID, 0) for other in ends):
            ends.append(end)
    refined = []
    for end in ends:
        try:
            refined.append(_refined(grid, end, tolerance))
        except SolverError as error:
            failures.append(_reason(problem, error))
    optima: list[Optimum] = []
    for found in sorted(refined, key=lambda each: each.cost):
        if not optima or found.cost - optima[-1].cost > found.error + tolerance * found.size:
            optima.append(found)
    return optima, failures


def first_guesses(problem: Problem, starts: int, seed: int) -> list[Schedule]:
    """Schedules to start from, on common knots, of which two lie at each jump in the model."""
    knots: list[float] = []
    for before, leg in zip([None, *problem.legs], problem.legs, strict=False):
        count = np.ceil(FIRST_INTERVALS * (leg.end - leg.begin) / problem.until)
        is_smooth = before is not None and before.epoch == leg.epoch
        knots += np.linspace(leg.begin, leg.end, int(count) + 1)[int(is_smooth) :].tolist()
    shape = RANDOM_KNOTS, len(problem.controls)
    random = np.random.default_rng(seed)
    shares = [np.full(shape, share) for share in STEADY_STARTS[:starts]]
    shares += [random.random(shape) for _ in range(starts - len(shares))]
    times, span = np.linspace(0, problem.until, RANDOM_KNOTS), problem.high - problem.low
    sketches = (Schedule(times, problem.low + span * share) for share in shares)
    return [Schedule(np.array(knots), sketch.at(knots)) for sketch in sketches]


def _first_grid(
    interval: Interval, guesses: list[Schedule]
) -> tuple[Grid, list[tuple[Schedule, Run]], list[str]]:
    """A grid that follows the run of every guess, those runs, and why any could not be made.

    On too coarse a grid, IPOPT would find schedules that only exploit its errors.
    """
    problem, knots, failures = interval.problem, guesses[0].knots, []
    for _ in range(MOST_ROUNDS):
        grid, runs = Grid(interval, knots), []
        for guess in guesses:
            try:
                runs.append((guess, run(problem, guess, grid.times, ROUGH)))
            except SolverError as error:
                failures.append(_reason(problem, error))
        if not runs:
            break
        parts = _parts(np.max([grid.roughness(*each) for each in runs], axis=0) / ROUGHEST)
        if parts.max() == 1 or parts.sum() > MOST_INTERVALS:
            break
        guesses = [guess.split(parts) for guess, _ in runs]
        knots = guesses[0].knots
    return grid, runs, failures


def _refined(grid: Grid, solution: Solution, tolerance: float) -> Optimum:
    """Cut up the intervals that hold most of the error and solve again, until it is small."""
    problem, tried = grid.problem, []
    for _ in range(MOST_ROUNDS):
        course = run(problem, solution.schedule, grid.times)
        errors, size = SAFETY * grid.errors(solution, course), size_of_cost(course)
        error = max(errors.sum(), abs(course.cost - solution.cost))
        tried.append(Optimum(solution.schedule, course.cost, float(error), size))
        parts = _parts(errors * grid.cells / (AIM * tolerance * size))
        if error <= tolerance * size:
            return tried[-1]
        if parts.max() == 1:  # the costs disagree, and no interval stands out
            parts += 1
        if parts.sum() > MOST_INTERVALS:
            break
        guess = solution.schedule.split(parts)
        grid = Grid(grid.interval, guess.knots, is_nearby=True)
        solution = grid.solve(guess, run(problem, guess, stage_times(guess.knots), ROUGH))
        if solution.failure:
            break
    return min(tried, key=lambda each: each.cost)


def _parts(excess: np.ndarray) -> np.ndarray:
    """How many parts to cut each interval into, given its error as a multiple of that allowed."""
    wanted = np.ceil(np.nan_to_num(excess, nan=np.inf) ** (1 / ORDER))
    return wanted.clip(1, MOST_PARTS).astype(int)


def _reason(problem: Problem, error: SolverError) -> str:
    return str(error).removeprefix(f"{problem.model.source}: ").rstrip(".")
