"""Rebuild and audit epidemic models that are declared as flows between compartments."""

from importlib import import_module

__version__ = "0.1.0"
RULES_VERSION = 3  # of the rules that `epiaudit init` copies; each project keeps its own

# Imported on first use: the workflow and `epiaudit check` must start without SciPy or SymPy.
HOMES = {
    "InputError": "errors",
    "Undefined": "errors",
    "SolverError": "errors",
    "ModelWarning": "errors",
    "load_model": "model.load",
    "simulate": "analysis.trajectories",
    "simulate_many": "analysis.trajectories",
    "elasticities": "analysis.sensitivity",
    "difference_quotients": "analysis.sensitivity",
    "reproduction_number": "analysis.reproduction",
    "threshold": "analysis.reproduction",
    "equilibria": "analysis.steady",
    "bifurcation": "analysis.branches",
    "extinction_probability": "analysis.branching",
    "simulate_stochastic": "analysis.stochastic",
    "smallest_intervention": "analysis.intervention",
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
