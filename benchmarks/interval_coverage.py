"""How often 95% profile intervals hold the truth. The argument is the number of trials.

Each trial fits an SIR model to 60 daily observations that are drawn from that model.
"""

import sys

import numpy as np

from epiaudit.analysis.fitting.fit import fit
from epiaudit.analysis.fitting.synthetic import synthetic_data
from epiaudit.files.document import Document
from epiaudit.model.model import build_model

TRUTH = {"beta": 0.4, "gamma": 0.15}
BOUNDS = {"beta": (0.2, 1), "gamma": (0.05, 0.2)}
SIR = {
    "compartments": {"S": 9990, "I": {"initial": 10, "infected": True}, "R": 0},
    "parameters": TRUTH,
    "flows": [
        {"from": "S", "to": "I", "rate": "beta*S*I/10000"},
        {"from": "I", "to": "R", "rate": "gamma*I"},
    ],
}
NEW_CASES = {"count": "incidence()"}
# For each law of noise: what is observed, and the true scale, which the fit is not told.
CASES = {
    "normal": ("I", 100),
    "lognormal": ("I", 0.2),
    "poisson": (NEW_CASES, None),
    "negative_binomial": (NEW_CASES, 10),
}


def coverage(noise: str, trials: int) -> dict[str, float]:
    """For each estimate, the share of the trials in which its interval holds the true value."""
    model, (seen, scale) = build_model(Document("sir", SIR)), CASES[noise]
    held: dict[str, list[bool]] = {}
    for seed in range(trials):
        data = synthetic_data(model, {"y": seen}, range(1, 61), noise=noise, scale=scale, seed=seed)
        found = fit(model, data, {"y": seen}, BOUNDS, noise=noise, starts=3, seed=seed)
        for name, (low, high) in found.intervals.items():
            held.setdefault(name, []).append(low <= TRUTH.get(name, scale or 0) <= high)
    return {name: float(np.mean(each)) for name, each in held.items()}


if __name__ == "__main__":
    for law in CASES:
        shares = coverage(law, int(sys.argv[1]) if sys.argv[1:] else 400)
        print(law, *(f"{name} {share:.1%}" for name, share in shares.items()), sep="  ", flush=True)
