"""Problems of optimal control that several test files use."""

from zoo import make

# Yan, Zou and Li 2007, World Journal of Modelling and Simulation 3:202.
SARS = make(
    {"S1": 3e6, "S2": 4.5e6, "E*": 500, "Q*": 110, "I*": 660, "J*": 350},
    {"beta": 0.75, "q": 0.1, "eps": 0.2, "l": 0.1, "p": 0.1, "k": 0.125, "sigma": 0.125}
    | {"g1": 0.125, "g2": 0.2, "delta": 0.006, "u1": 0.05, "u2": 0.05, "N": 7501620},
    *("S1 -> E: F*S1", "S2 -> E: p*F*S2", "E -> Q: u1*E", "E -> I: k*E", "Q -> J: sigma*Q"),
    *("I -> J: u2*I", "I ->: (g1 + delta)*I", "J ->: (g2 + delta)*J"),
    definitions={"F": "beta*(I + q*E + eps*Q + l*J)/N"},
)
SARS_CONTROLS = {"u1": (0.05, 0.5), "u2": (0.05, 0.5)}
SARS_COST = "E + Q + I + J + 150*u1^2 + 300*u2^2"


def vaccinated(deaths=0, size=1000, **more):
    """An SIR with births, whose susceptibles are vaccinated at the rate u."""
    return make(
        {"S": size - 1, "I*": 1, "R": 0},
        {"beta": 0.5, "gamma": 0.1, "mu": 0.01, "u": 0, "B": 50, "r": 0.03}
        | ({"d": deaths} if deaths else {}),
        *("-> S: mu*N", "S -> I: beta*S*I/N", "I -> R: gamma*I", "S -> R: u*S"),
        *(["I ->: d*I"] if deaths else []),
        deaths="mu",
        definitions={"N": "S + I + R"},
        **more,
    )
