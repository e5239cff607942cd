"""Models that are in none of the papers, each with known answers."""

from pathlib import Path

from epiaudit.files.document import Document
from epiaudit.model.model import build_model

ROOT = Path(__file__).resolve().parent.parent


def make(compartments, parameters, *flows, deaths=None, **more):
    """A star marks an infected compartment, and a flow is "S -> I: rate"."""
    entries = {n.rstrip("*"): {"initial": v, "infected": "*" in n} for n, v in compartments.items()}
    rows = []
    for flow in flows:
        ends, rate = flow.split(":")
        source, target = (end.strip() or None for end in ends.split("->"))
        rows.append({"from": source, "to": target, "rate": rate})
    rows += [{"from": name, "rate": f"{deaths}*{name}"} for name in entries if deaths]
    data = {"compartments": entries, "parameters": parameters, "flows": rows, **more}
    return build_model(Document("zoo.yaml", data))


INFECT = "S -> I: beta*S*I/N"
RATES = {"N": 1000, "beta": 3, "gamma": 1}
SIS = make({"S": "N - 10", "I*": 10}, RATES, INFECT, "I -> S: gamma*I")
SIR = make({"S": "N - 10", "I*": 10, "R": 0}, RATES, INFECT, "I -> R: gamma*I")
SEIR = make(
    {"S": "N - 1", "E*": 0, "I*": 1, "R": 0},
    {**RATES, "sigma": 2, "mu": 0.1},
    *("-> S: mu*N", "S -> E: beta*S*I/N", "E -> I: sigma*E", "I -> R: gamma*I"),
    deaths="mu",
)
HOST_VECTOR = make(
    {"S": 999, "I*": 1, "U": 100, "W*": 0},
    {"a": 0.5, "b": 0.2, "gamma": 0.1, "r": 1, "K": 5000, "d": 0.2},
    *("S -> I: a*S*W/(S + I)", "I -> S: gamma*I", "U -> W: b*U*I/(S + I)"),
    *("-> U: r*(U + W)", "U ->: (d + (r - d)*(U + W)/K)*U", "W ->: (d + (r - d)*(U + W)/K)*W"),
)
# An SIS with a leaky, waning vaccine: its bifurcation is backward.
LEAKY = make(
    {"S": 990, "I*": 10, "V": 0},
    {"N": 1000, "beta": 8, "gamma": 1, "phi": 1, "theta": 0.01, "sigma": 0.1},
    *(INFECT, "I -> S: gamma*I", "S -> V: phi*S", "V -> S: theta*V", "V -> I: sigma*beta*V*I/N"),
)
BIRTH_DEATH = make({"I*": 10}, {"b": 1.5, "d": 1}, "-> I: b*I", "I ->: d*I")
IMMIGRATION = make({"X": 0}, {"k": 20, "d": 1}, "-> X: k", "X ->: d*X")
# D only counts deaths. At rest S = d/beta = 200, and I = (Lambda - mu*S)/d = 80.
DEATHS = make(
    {"S": 999, "I*": 1, "D": 0},
    {"Lambda": 10, "mu": 0.01, "beta": 0.0005, "d": 0.1},
    *("-> S: Lambda", "S -> I: beta*S*I", "I -> D: d*I", "S ->: mu*S"),
)
# Treatment saturates, so there is a stable endemic point although R0 is 0.256.
TREATMENT = make(
    {"S": "A/d", "I*": 0.01, "R": 0},
    {"A": 20, "beta": 0.09, "k": 0.05, "d": 0.1, "g": 0.1, "e": 0.08, "r": 70, "alpha": 5},
    *("-> S: A", "S -> I: beta*S*I/(1 + k*I)", "I -> R: g*I + r*I/(1 + alpha*I)", "I ->: e*I"),
    deaths="d",
)
# Immunity wanes in four stages, which makes the one endemic point unstable.
CYCLING = make(
    {"S": "N - 1", "I*": 1, "R1": 0, "R2": 0, "R3": 0, "R4": 0},
    {"N": 1000, "beta": 40, "gamma": 30},
    *(INFECT, "I -> R1: gamma*I", "R1 -> R2: R1", "R2 -> R3: R2", "R3 -> R4: R3", "R4 -> S: R4"),
)
STRAINS = make(
    {"S": "N - 2", "I1*": 1, "I2*": 1},
    {"N": 1000, "b1": 0.6, "b2": 0.4, "g1": 0.2, "g2": 0.2},
    *("S -> I1: b1*S*I1/N", "S -> I2: b2*S*I2/N", "I1 -> S: g1*I1", "I2 -> S: g2*I2"),
)
