"""Each engine on each workload. A function sets up, and returns the work that is timed."""

import numpy as np
from workloads import (
    CROWD,
    MODEL,
    NINE,
    NOMINAL,
    RTOL,
    RUNS,
    SETS,
    START,
    SWEEP,
    TIMES,
    YEARS,
    N,
    slopes,
)

import epiaudit as ea
from epiaudit.analysis.ode.sensitivity import elasticity_paths
from epiaudit.analysis.ode.solve import Solver
from epiaudit.analysis.points import points
from epiaudit.model.sbml.write import sbml_text


def our_sweep(compiled):
    batch = points(MODEL, {"p": SWEEP[:, NINE.index("p")]})
    return lambda: elasticity_paths(batch, "S", TIMES, NINE, Solver(RTOL, compiled=compiled))


def our_sets():
    columns = dict(zip(NINE, SETS.T, strict=True))
    return lambda: ea.simulate_many(MODEL, [20], columns, solver=Solver(RTOL, 1e-12))[:, 0]


def our_runs():
    return lambda: ea.simulate_stochastic(MODEL, [YEARS], RUNS, 1, initial=CROWD)["S"]


def _roadrunner(model):
    import roadrunner

    engine = roadrunner.RoadRunner(sbml_text(model))
    engine.integrator.relative_tolerance, engine.integrator.absolute_tolerance = RTOL, 1e-12
    return engine


def roadrunner_sweep():
    # A reused engine loses accuracy once p changes, so each p gets its own. That, and solving for
    # S itself, is done here, so that neither is charged to the peer's run.
    start = dict(zip("SIA", START, strict=True))
    each = [_roadrunner(MODEL.override({"p": p}, start)) for p in SWEEP[:, NINE.index("p")]]
    susceptible = ea.simulate_many(MODEL, TIMES, dict(zip(NINE, SWEEP.T, strict=True)))[:, :, :1]

    def one(engine):
        engine.reset()
        solver = engine.getSensitivitySolver()
        solver.relative_tolerance, solver.absolute_tolerance = RTOL, 1e-6
        return np.asarray(engine.timeSeriesSensitivities(0, 20, len(TIMES), NINE, ["S"])[1])[
            :, :, 0
        ]

    return lambda: np.array([one(engine) for engine in each]) * SWEEP[:, None] / susceptible


def roadrunner_sets():
    engine = _roadrunner(MODEL.override(initial=dict(zip("SIA", START, strict=True))))
    engine.timeCourseSelections = list("SIA")
    indices = np.array([engine.model.getGlobalParameterIds().index(n) for n in NINE], np.int32)

    def one(values):
        engine.reset()
        engine.model.setGlobalParameterValues(indices, values)
        return engine.simulate(0, 20, 2)[-1]

    return lambda: np.array([one(values) for values in SETS])


def _heyoka(sensitivities):
    """In batch mode, its fastest on one thread."""
    import heyoka as hy

    states = hy.make_vars("S", "I", "A")
    system = list(zip(states, slopes(states, [hy.par[i] for i in range(9)]), strict=True))
    if sensitivities:
        system = hy.var_ode_sys(system, hy.var_args.params)
    width = hy.recommended_simd_size()
    engine = hy.taylor_adaptive_batch(
        system, np.tile(START[:, None], width), tol=RTOL, compact_mode=False
    )
    start = engine.state.copy()

    def batches(rows):
        for first in range(0, len(rows), width):
            engine.set_time(0.0)
            engine.state[:] = start
            engine.pars[:] = np.resize(rows[first : first + width], (width, 9)).T
            yield engine

    return batches, width


def heyoka_sweep():
    batches, width = _heyoka(True)
    grid = np.repeat(TIMES[:, None], width, axis=1)

    def work():
        paths = np.concatenate([each.propagate_grid(grid)[-1] for each in batches(SWEEP)], axis=2)
        paths = paths.transpose(2, 0, 1)[: len(SWEEP)]
        return paths[:, :, 3:12] * SWEEP[:, None] / paths[:, :, :1]

    return work


def heyoka_sets():
    batches, _ = _heyoka(False)

    def final(engine):
        engine.propagate_until(20.0)
        return engine.state.T.copy()

    return lambda: np.concatenate([final(engine) for engine in batches(SETS)])[: len(SETS)]


def rebop_runs():
    import rebop

    mu, lambda1, lambda2, beta, alpha, p, q1, q2, epsilon = NOMINAL
    contact, engine = (lambda1 + epsilon * lambda2) * beta / N, rebop.Gillespie()
    for rate, before, after in [
        (contact * q1, "SI", "II"),
        (alpha, "I", "S"),
        (contact * (1 - q2), "SA", "IA"),
        (p * alpha, "A", "S"),
        (contact * (1 - q1), "SI", "AI"),
        (mu * N, "", "S"),
        (contact * q2, "SA", "AA"),
        *((mu, name, "") for name in "SIA"),
    ]:
        engine.add_reaction(rate, list(before), list(after))
    return lambda: [
        engine.run(CROWD, tmax=YEARS, nb_steps=1, rng=run).S.values[-1] for run in range(RUNS)
    ]
