"""Problems of optimal control that several test files use."""

from epiaudit.files.document import Document
from epiaudit.model.model import build_model


def made(**sections):
    return build_model(Document("m.yaml", sections))


def sars():
    """Yan, Zou and Li 2007, World Journal of Modelling and Simulation 3:202."""
    ill = {"E": 500, "Q": 110, "I": 660, "J": 350}
    rates = {"beta": 0.75, "q": 0.1, "eps": 0.2, "l": 0.1, "p": 0.1, "k": 0.125, "sigma": 0.125}
    rates |= {"g1": 0.125, "g2": 0.2, "delta": 0.006, "u1": 0.05, "u2": 0.05, "N": 7501620}
    return made(
        compartments={"S1": 3e6, "S2": 4.5e6}
        | {name: {"initial": count, "infected": True} for name, count in ill.items()},
        parameters=rates,
        definitions={"F": "beta*(I + q*E + eps*Q + l*J)/N"},
        flows=[
            {"from": "S1", "to": "E", "rate": "F*S1"},
            {"from": "S2", "to": "E", "rate": "p*F*S2"},
            {"from": "E", "to": "Q", "rate": "u1*E"},
            {"from": "E", "to": "I", "rate": "k*E"},
            {"from": "Q", "to": "J", "rate": "sigma*Q"},
            {"from": "I", "to": "J", "rate": "u2*I"},
            {"from": "I", "rate": "(g1 + delta)*I"},
            {"from": "J", "rate": "(g2 + delta)*J"},
        ],
    )


SARS_CONTROLS = {"u1": (0.05, 0.5), "u2": (0.05, 0.5)}
SARS_COST = "E + Q + I + J + 150*u1^2 + 300*u2^2"
