"""Rebuild and audit epidemic models that are declared as flows between compartments."""

from importlib import import_module

__version__ = "0.1.0"
RULES_VERSION = 8  # of the rules that `epiaudit init` copies; each project keeps its own

# Imported on first use: the workflow and `epiaudit check` must start without SciPy or SymPy.
HOMES = {
    "InputError": "errors",
    "Undefined": "errors",
    "SolverError": "errors",
    "ModelWarning": "errors",
    "load_model": "model.load",
    "simulate": "analysis.ode.trajectories",
    "simulate_many": "analysis.ode.trajectories",
    "elasticities": "analysis.ode.sensitivity",
    "difference_quotients": "analysis.ode.sensitivity",
    "reproduction_number": "analysis.threshold.reproduction",
    "threshold": "analysis.threshold.reproduction",
    "equilibria": "analysis.equilibria.multistart",
    "bifurcation": "analysis.equilibria.continuation",
    "bifurcation_points": "analysis.equilibria.continuation",
    "extinction_probability": "analysis.sampling.extinction",
    "simulate_stochastic": "analysis.sampling.stochastic",
    "smallest_intervention": "analysis.threshold.intervention",
    "fit": "analysis.fitting.fit",
    "fit_petab": "analysis.fitting.petab.problem",
    "synthetic_data": "analysis.fitting.synthetic",
    "optimal_control": "analysis.control.solve",
    "review_model": "review.run",
    "age_structured": "analysis.age",
    "simulate_ages": "analysis.age_dynamics",
}
__all__ = list(HOMES)


def __getattr__(name: str) -> object:
    if name not in HOMES:
        raise AttributeError(f"module 'epiaudit' has no attribute {name!r}")
    return getattr(import_module(f"epiaudit.{HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
