"""A published fit, beside SciPy driving libRoadRunner from the same starts.

The problem is Rahman_MBS2016 of the PEtab benchmark collection, which you fetch yourself. Give the
folder that holds it as an argument, or as PETAB_PROBLEMS.
"""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from petab import v1 as petab
from scipy import stats
from scipy.optimize import least_squares

NAME = "Rahman_MBS2016"
PUBLISHED = "https://github.com/Benchmarking-Initiative/Benchmark-Models-PEtab"
BESIDE = Path(__file__).resolve().parents[2] / "shared" / "petab"
STARTS, SEED = 20, 1
SAME_FIT = 0.01  # in the log-likelihood
STIFF = {"relative_tolerance": 1e-8, "absolute_tolerance": 1e-8}  # libRoadRunner's own method
ADAMS = {"relative_tolerance": 1e-6, "absolute_tolerance": 1e-6, "stiff": False}
TIGHT = {"relative_tolerance": 1e-12, "absolute_tolerance": 1e-12}


def ours(path):
    """The negative log-likelihood at which each start ends, and the best values."""
    import epiaudit as ea

    fit = ea.fit_petab(path, starts=STARTS, seed=SEED)
    return fit.starts["negative_log_likelihood"].to_numpy(), fit.values


def our_starts(path):
    from epiaudit.analysis.fitting.petab.problem import read_petab
    from epiaudit.analysis.fitting.search import start_of

    problem = read_petab(path)
    return problem.values_at(np.array([start_of(problem, SEED, n) for n in range(STARTS)]))


def _residuals(problem, settings):
    """By libRoadRunner, for the logarithms of the parameters. The problem has one condition, and
    noise with a standard deviation of 1."""
    import roadrunner

    engine = roadrunner.RoadRunner(problem.model.to_sbml_str())
    for setting, value in settings.items():
        engine.integrator.setValue(setting, value)
    engine.timeCourseSelections = list(problem.observable_df["observableFormula"])
    known = engine.model.getGlobalParameterIds()
    indices = np.array([known.index(name) for name in problem.x_ids], np.int32)
    times, measured = problem.measurement_df[["time", "measurement"]].to_numpy(float).T.copy()

    def residuals(logarithms):
        engine.reset()
        engine.model.setGlobalParameterValues(indices, 10**logarithms)
        return np.asarray(engine.simulate(times=times))[:, 0] - measured

    return residuals


def peer(path, starts, settings, gain=None):
    """Trust-region least squares on the log scale, with differences for the Jacobian. That is
    twice as fast here as L-BFGS-B, and ends lower.

    With a `gain`, it stops about as ours does: a start once a step gains less, and the best later.
    """
    problem = petab.Problem.from_yaml(str(path))
    residuals, bounds = _residuals(problem, settings), np.log10([problem.lb, problem.ub])
    stop = {}
    if gain:  # SciPy's tolerance is a share of the cost, so the peer is told the cost in advance
        nominal = residuals(np.log10(problem.x_nominal))
        stop = {"ftol": gain / (nominal @ nominal / 2)}
    found = [least_squares(residuals, start, bounds=bounds, **stop) for start in np.log10(starts)]
    best = min(found, key=lambda each: each.cost)
    if gain:
        best = least_squares(residuals, best.x, bounds=bounds)
    costs = np.array([-stats.norm.logpdf(each.fun).sum() for each in found])
    return costs, dict(zip(problem.x_ids, 10**best.x, strict=True))


def judged(path, values):
    """The negative log-likelihood by one tight solver, so that neither gains by its own errors."""
    problem = petab.Problem.from_yaml(str(path))
    logarithms = np.log10([values[name] for name in problem.x_ids])
    return -stats.norm.logpdf(_residuals(problem, TIGHT)(logarithms)).sum()


def _timed(work, *arguments):
    started = time.process_time()
    result = work(*arguments)
    return time.process_time() - started, *result


def afresh(work, *arguments):
    """CPU time and results in a new process, which has imported only what is above. So each engine
    pays for its own imports, for reading the problem and for its set-up."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_timed, work, *arguments).result()


def rahman(folder=None):
    yield "engine", "set-up and run (s)", "optimum", "starts that reach it", "time over ours"
    folder = Path(folder or os.environ.get("PETAB_PROBLEMS", BESIDE))
    if not (path := folder / NAME / f"{NAME}.yaml").exists():
        remedy = f"set PETAB_PROBLEMS to the folder Benchmark-Models of {PUBLISHED}"
        yield f"skipped, as {NAME} was not found: {remedy}", "", "", "", ""
        return
    starts = our_starts(path)  # this also compiles our solver, as is done once after installing
    from epiaudit.analysis.fitting.search import SMALL_GAIN

    try:
        found = {
            "epiaudit": afresh(ours, path),
            "SciPy and libRoadRunner": afresh(peer, path, starts, STIFF),
            "the same, stopping as early as ours": afresh(peer, path, starts, STIFF, SMALL_GAIN),
            "that, with Adams's method at 1e-6": afresh(peer, path, starts, ADAMS, SMALL_GAIN),
        }
    except ImportError:
        yield "skipped, as libRoadRunner is not installed", "", "", "", ""
        return
    for engine, (seconds, costs, values) in found.items():
        optimum = judged(path, values)
        reached = f"{(costs < optimum + SAME_FIT).sum()} of {STARTS}"
        ratio = seconds / found["epiaudit"][0]
        yield engine, f"{seconds:.3g}", f"{optimum:.6f}", reached, f"{ratio:.2f}"


if __name__ == "__main__":
    for row in rahman(*sys.argv[1:]):
        print(" | ".join(row))
