"""The library's solvers: against peers at equal accuracy, and as problems grow."""

import time
import tracemalloc
from functools import partial

import engines
import numpy as np
import workloads

import epiaudit as ea
from epiaudit.analysis.ode.solve import Solver
from epiaudit.files.document import Document
from epiaudit.model.model import build_model

CONTESTS = {
    "sensitivity sweep": (
        workloads.reference_elasticities,
        workloads.sweep_error,
        {
            "epiaudit, DOP853": partial(engines.our_sweep, True),
            "epiaudit, LSODA": partial(engines.our_sweep, False),
            "libRoadRunner": engines.roadrunner_sweep,
            "heyoka": engines.heyoka_sweep,
        },
    ),
    "10,000 parameter sets": (
        workloads.reference_states,
        workloads.sets_error,
        {
            "epiaudit": engines.our_sets,
            "libRoadRunner": engines.roadrunner_sets,
            "heyoka": engines.heyoka_sets,
        },
    ),
    "200 stochastic runs": (
        workloads.reference_mean,
        workloads.runs_error,
        {"epiaudit": engines.our_runs, "rebop": engines.rebop_runs},
    ),
}


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def best(work, repeats=3):
    return min(timed(work)[0] for _ in range(repeats))


def against_peers():
    yield "workload", "engine", "set-up (s)", "run (s)", "error", "time over ours"
    for workload, (reference, error, contestants) in CONTESTS.items():
        truth, ours = reference(), None
        for name, prepare in contestants.items():
            try:
                preparing, work = timed(prepare)
            except ImportError:
                yield workload, name, "not installed", "", "", ""
                continue
            first, _ = timed(work)
            # Set up afresh each time: libRoadRunner's sensitivities are wrong on a second use.
            repeats = [timed(prepare()) for _ in range(10 if first < 0.5 or ours is None else 3)]
            seconds, result = min(repeats, key=lambda repeat: repeat[0])
            ours = ours or seconds
            set_up = preparing + max(0, first - seconds)
            yield (
                workload,
                name,
                f"{set_up:.2f}",
                f"{seconds:.3g}",
                f"{error(result, truth):.0e}",
                f"{seconds / ours:.2f}",
            )


def scaling():
    yield "what", "small (s)", "large (s)", "large over small"

    def row(what, small, large):
        return what, f"{small:.3g}", f"{large:.3g}", f"{large / small:.1f}"

    times = np.linspace(0, 20, 101)
    small, large = (build_model(Document("chain", workloads.chain_model(n))) for n in (1, 10))
    betas = {"beta": np.linspace(8, 16, 3000)}
    for what, work in {
        "derive and simulate": lambda m: ea.simulate(m, times),
        "elasticities": lambda m: ea.elasticities(m, "S0", times),
        "R0": ea.reproduction_number,
        "equilibria": ea.equilibria,
        "compile and solve 3,000 sets": lambda m: ea.simulate_many(
            m, [20], betas, solver=Solver(1e-8)
        ),
    }.items():
        yield row(
            f"5 and 50 compartments: {what}", *(timed(partial(work, m))[0] for m in (small, large))
        )

    model = ea.load_model(workloads.ROOT / "config/papers/gonorrhea_vaccine/models/vaccine.yaml")
    aged = ea.age_structured(model, {"beta": "2 + a/10"}, 40)
    runs = [partial(ea.simulate_ages, aged, [200 * step], step) for step in (0.004, 0.0004)]
    yield row("200 steps of 10,000 and 100,000 age classes", *map(best, runs))
    peaks = []
    for run in runs:
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    yield row("the same, memory (MB)", *peaks)
