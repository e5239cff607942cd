"""Small models to fit."""

import pandas as pd

from epiaudit.analysis.fitting.data import series_from
from epiaudit.analysis.fitting.problem import Experiment, Problem
from epiaudit.files.document import Document
from epiaudit.model.model import build_model

IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
SCHOOL = pd.DataFrame({"t": range(1, 15), "in_bed": IN_BED})
RATES = {"beta": (0.5, 5), "gamma": (0.05, 2)}


def model_of(**sections):
    return build_model(Document("model.yaml", sections))


def sir(infection="beta*S*I/N", recovery="gamma*I", **sections):
    return model_of(
        compartments={"S": "N - 1", "I": {"initial": 1, "infected": True}, "R": 0},
        parameters={"beta": 1.7, "gamma": 0.45, "N": 763, "c": 0.6, "T": 4.3},
        flows=[
            {"from": "S", "to": "I", "rate": infection},
            {"from": "I", "to": "R", "rate": recovery},
        ],
        **sections,
    )


def decay(**parameters):
    """X = X(0)·exp(-k·t)."""
    return model_of(
        compartments={"X": 100},
        parameters={"k": 0.3} | parameters,
        flows=[{"from": "X", "rate": "k*X"}],
    )


def problem_of(model, data, observe, estimate, **options):
    return Problem(model, [Experiment(series_from(model, data, observe, **options))], estimate)
