"""Sound models as their papers would print them, each with a habit that could pass for a slip."""

from epiaudit.files.document import Document
from epiaudit.model.model import build_model
from epiaudit.review.run import review_model

DAY, EACH, FLOW, NONE = "1/day", "1/(person*day)", "people/day", "dimensionless"


def data_of(start, parameters, equations, **more):
    """`start` is "S=990 I*=10", with a star on the infected. A parameter may be (value, unit), and
    the equations are apart by semicolons, in the order of the compartments."""
    pairs = [each.split("=") for each in start.split()]
    compartments = {n.rstrip("*"): {"initial": v, "infected": "*" in n} for n, v in pairs}
    return {
        "time_unit": "day",
        "compartments": compartments,
        "parameters": {
            name: dict(zip(("value", "unit"), own, strict=True)) if isinstance(own, tuple) else own
            for name, own in parameters.items()
        },
        "equations": dict(zip(compartments, map(str.strip, equations.split(";")), strict=True)),
    } | more


def model_of(*parts, **more):
    data = parts[0] if len(parts) == 1 else data_of(*parts, **more)
    return build_model(Document("it.yaml", data))


def found(rule, *parts, **more):
    """The evidence of each of one rule's findings."""
    review = review_model(model_of(*parts, **more), rules=[rule])
    assert not [gap for gap in review.unexamined if "failed" in gap.reason]
    return [finding.evidence for finding in review.findings]


def rates(**values):
    return {name: (value, DAY) for name, value in values.items()}


N = {"N": (1000, "people")}
SIR = N | rates(beta=0.5, gamma=0.2)
OPEN = SIR | rates(mu=0.01)
# Those in which each transfer is written at both its ends, so that a slip in one end can be seen.
PLAIN = {
    "sir": ("S=990 I*=10 R=0", SIR, "-beta*S*I/N; beta*S*I/N - gamma*I; gamma*I"),
    "seirs": (
        "S=N-1 E*=0 I*=1 R=0",
        OPEN | rates(sigma=0.3, omega=0.004),
        "mu*N - beta*S*I/N - mu*S + omega*R; beta*S*I/N - (sigma + mu)*E;"
        "sigma*E - (gamma + mu)*I; gamma*I - (mu + omega)*R",
    ),
    "mass action, with deaths counted": (
        "S=999 E*=0 I*=1 R=0 D=0",
        {"L": (20, FLOW), "beta": (0.001, EACH)} | rates(mu=0.02, k=0.25, gamma=0.1, d=0.03),
        "L - beta*S*I - mu*S; beta*S*I - k*E - mu*E; k*E - gamma*I - d*I - mu*I;"
        "gamma*I - mu*R; d*I",
    ),
    "asymptomatic, hospital and cases": (
        "S=N-5 E*=5 A*=0 I*=0 H*=0 R=0 C=0",
        SIR | {"p": (0.6, NONE), "eta": (0.5, NONE)} | rates(sigma=0.3, g=0.15, h=0.05, r=0.08),
        "-beta*S*(I + eta*A)/N; beta*S*(I + eta*A)/N - sigma*E; (1 - p)*sigma*E - g*A;"
        "p*sigma*E - gamma*I - h*I; h*I - r*H; gamma*I + g*A + r*H; p*sigma*E",
    ),
    "hosts and vectors": (
        "Sh=Nh-1 Ih*=1 Rh=0 Sv=Nv Iv*=0",
        {"Nh": (1000, "humans"), "Nv": (3000, "mosquitoes"), "a": (0.3, "bites per day")}
        | {"b": (0.4, NONE), "c": (0.5, NONE)}
        | rates(r=0.07, m=0.001, g=0.1),
        "m*Nh - a*b*Sh*Iv/Nh - m*Sh; a*b*Sh*Iv/Nh - r*Ih - m*Ih; r*Ih - m*Rh;"
        "g*Nv - a*c*Sv*Ih/Nh - g*Sv; a*c*Sv*Ih/Nh - g*Iv",
    ),
    "cholera": (
        "S=N-1 I*=1 R=0 B*=0",
        OPEN | {"K": (1e4, "cells/ml"), "xi": (10, "cells/ml/day/person")} | rates(delta=0.33),
        "mu*N - beta*S*B/(K + B) - mu*S; beta*S*B/(K + B) - gamma*I - mu*I; gamma*I - mu*R;"
        "xi*I - delta*B",
    ),
    "vaccination and quarantine": (
        "S=990 V=0 I*=10 Q*=0 R=0",
        OPEN | rates(nu=0.002, w=0.02, q=0.05, r=0.12),
        "mu*N - beta*S*I/N - nu*S + w*V - mu*S; nu*S - w*V - mu*V;"
        "beta*S*I/N - gamma*I - q*I - mu*I; q*I - r*Q - mu*Q; gamma*I + r*Q - mu*R",
    ),
    "births from the total": (
        "S=990 I*=10 R=0",
        rates(beta=0.5, gamma=0.2, b=0.02, mu=0.02, alpha=0.004),
        "b*(S + I + R) - beta*S*I/(S + I + R) - mu*S;"
        "beta*S*I/(S + I + R) - gamma*I - alpha*I - mu*I; gamma*I - mu*R",
    ),
}
SOUND = PLAIN | {
    "S left out": ("I*=10", SIR, "beta*(N - I)*I/N - gamma*I"),
    "S left out, with stages": (
        "E*=0 I*=10 R=0",
        OPEN | rates(sigma=0.3),
        "beta*(N - E - I - R)*I/N - (sigma + mu)*E; sigma*E - (gamma + mu)*I; gamma*I - mu*R",
    ),
    "S left out, multiplied out": (
        "E*=0 I*=10 R=0",
        OPEN | rates(sigma=0.3),
        "beta*I - beta*I*E/N - beta*I^2/N - beta*I*R/N - (sigma + mu)*E;"
        "sigma*E - (gamma + mu)*I; gamma*I - mu*R",
    ),
    "R left out": ("S=700 I*=10", SIR, "-beta*S*I/N; beta*S*I/N - gamma*I"),
    "R left out, and waning": (
        "S=990 I*=10",
        SIR | rates(w=0.01),
        "w*(N - S - I) - beta*S*I/N; beta*S*I/N - gamma*I",
    ),
    "R left out, deaths and cases counted": (
        "S=990 I*=10 D=0 C=0 X=0",
        SIR | rates(d=0.003, h=0.02),
        "-beta*S*I/N; beta*S*I/N - gamma*I; d*I; beta*S*I/N; h*I",
    ),
    "R left out, and water": (
        "S=990 I*=10 W*=0",
        OPEN | rates(bw=0.1, xi=0.4, e=0.3),
        "mu*N - beta*S*I/N - bw*S*W/N - mu*S; beta*S*I/N + bw*S*W/N - (gamma + mu)*I; xi*I - e*W",
    ),
    "total as a compartment": (
        "N=1000 I*=10 R=0",
        {"L": (10, FLOW)} | rates(beta=0.5, gamma=0.2, mu=0.01, alpha=0.05),
        "L - mu*N - alpha*I; beta*(N - I - R)*I/N - (gamma + mu + alpha)*I; gamma*I - mu*R",
    ),
    "Ross": (
        "x*=0.01 y*=0",
        {"m": 5, "b": 0.3, "c": 0.4} | rates(a=0.3, r=0.05, g=0.1),
        "m*a*b*y*(1 - x) - r*x; a*c*x*(1 - y) - g*y",
    ),
    "linear hosts and vectors": (
        "Ih*=1 Iv*=0",
        rates(bh=0.3, bv=0.2, r=0.07, g=0.1),
        "bh*Iv - r*Ih; bv*Ih - g*Iv",
    ),
    "linear SEIR": (
        "E*=1 I*=0 R=0",
        rates(beta=0.5, sigma=0.3, gamma=0.2),
        "beta*I - sigma*E; sigma*E - gamma*I; gamma*I",
    ),
    "vertical transmission": (
        "S=990 E*=0 I*=10 R=0",
        OPEN | {"p": (0.1, NONE), "q": (0.2, NONE)} | rates(b=0.01, sigma=0.3),
        "b*N - p*b*E - q*b*I - beta*S*I/N - mu*S; beta*S*I/N + p*b*E + q*b*I - (sigma + mu)*E;"
        "sigma*E - (gamma + mu)*I; gamma*I - mu*R",
    ),
    "vertical transmission, on top of births": (
        "S=990 E*=0 I*=10 R=0",
        OPEN | rates(v=0.002, sigma=0.3, d=0.02),
        "mu*N - beta*S*I/N - mu*S; beta*S*I/N + v*I - (sigma + mu)*E;"
        "sigma*E - (gamma + mu + d)*I; gamma*I - mu*R",
    ),
    "logistic growth": (
        "S=900 I*=10",
        {"K": (1000, "animals"), "beta": (0.001, EACH)} | rates(r=0.3, d=0.2, gamma=0.1),
        "r*(S + I)*(1 - (S + I)/K) - beta*S*I + gamma*I; beta*S*I - (gamma + d)*I",
    ),
    "crowding": (
        "S=500 E*=10 I*=30 R=0",
        {"k": (2e-7, EACH)} | rates(b=1.2e-4, m=1e-5, beta=0.03, nu=0.1, g=0.004, w=0.003),
        "b*(S + E + I + R) + w*R - beta*S*I/(S + E + I + R) - (m + k*(S + E + I + R))*S;"
        "beta*S*I/(S + E + I + R) - (nu + m + k*(S + E + I + R))*E;"
        "nu*E - (g + m + k*(S + E + I + R))*I; g*I - (w + m + k*(S + E + I + R))*R",
    ),
    "births at a rate for each stage": (
        "S=900 I*=10 R=0",
        {"beta": 0.001, "k": 2e-4} | rates(a=0.3, ai=0.1, ar=0.25, d=0.1, g=0.2),
        "a*S + ai*I + ar*R - beta*S*I - d*S - k*S*(S + I + R);"
        "beta*S*I - (d + g)*I - k*I*(S + I + R); g*I - d*R - k*R*(S + I + R)",
    ),
    "a population that only infection holds back": (
        "X=100 Y*=1",
        {"beta": 0.01} | rates(a=1, b=0.5, alpha=2, g=0.5),
        "a*(X + Y) - b*X - beta*X*Y + g*Y; beta*X*Y - (alpha + b + g)*Y",
    ),
    "an environment called E": (
        "S=990 I*=10 R=0 E*=0",
        OPEN | rates(xi=0.5, c=0.3),
        "mu*N - beta*S*E/N - mu*S; beta*S*E/N - (gamma + mu)*I; gamma*I - mu*R; xi*I - c*E",
    ),
    "shares of a changing population": (
        "s=0.99 i*=0.01 r=0",
        rates(b=0.02, beta=0.5, gamma=0.2, alpha=0.05),
        "b - b*s - beta*s*i + alpha*s*i; beta*s*i - (gamma + b + alpha)*i + alpha*i^2;"
        "gamma*i - b*r + alpha*i*r",
    ),
    "a virus in a host": (
        "T=1e6 I*=0 V*=1 Z=1",
        {"L": 1e4, "d": 0.01, "k": 2e-8, "delta": 0.7, "N": 1000, "c": 3, "p": 1e-3, "a": 1e-6},
        "L - d*T - k*T*V; k*T*V - delta*I - p*I*Z; N*delta*I - c*V - k*T*V; a*I*Z - d*Z + 0.01",
    ),
    "a virus made at its own rate": (
        "T=1e6 I*=0 V*=1",
        {"k": 2e-7, "delta": 0.7, "p": 100, "c": 3},
        "-k*T*V; k*T*V - delta*I; p*I - c*V",
    ),
    "media": (
        "S=990 I*=10 R=0 M=0",
        OPEN | {"m": 0.01} | rates(a=0.1, e=0.2, d=0.01),
        "mu*N - beta*exp(-m*M)*S*I/N - mu*S; beta*exp(-m*M)*S*I/N - (gamma + mu + d)*I;"
        "gamma*I - mu*R; a*I - e*M",
    ),
    "the young and the adult": (
        "J=500 S=500 I*=10",
        {"beta": (0.001, EACH), "k": 1e-4} | rates(b=0.2, m=0.1, d=0.05, mu=0.1, gamma=0.1),
        "b*S - m*J - d*J - k*J^2; m*J - beta*S*I - mu*S + gamma*I; beta*S*I - (gamma + mu)*I",
    ),
    "a rate that stands for a sum": (
        "S=990 I*=10 R=0",
        OPEN | rates(K=0.26),
        "mu*N - beta*S*I/N - mu*S; beta*S*I/N - K*I; gamma*I - mu*R",
    ),
    "shares with names of their own": (
        "S=990 I*=10 A*=0 R=0",
        SIR | {"p1": 0.3, "p2": 0.7} | rates(g1=0.15, g2=0.05),
        "-beta*S*(I + A)/N; p1*beta*S*(I + A)/N - gamma*I; p2*beta*S*(I + A)/N - g2*A + g2*I;"
        "g1*I + g2*A",
    ),
    "some die who would recover": (
        "S=990 I*=10 R=0",
        SIR | {"f": (0.02, NONE)},
        "-beta*S*I/N; beta*S*I/N - gamma*I; (1 - f)*gamma*I",
    ),
    "numbers for rates": ("S=990 I*=10 R=0", N, "-0.5*S*I/N; 0.5*S*I/N - 0.25*I; 0.2*I"),
    "a latent period": (
        "S=18 E*=9 I*=1",
        {"A": 0.94, "beta": 0.1, "tau": (5, "days")} | rates(mu=0.05, K=1.05),
        "A - mu*S - beta*S*I; beta*S*I - exp(-mu*tau)*beta*S(t - tau)*I(t - tau) - mu*E;"
        "exp(-mu*tau)*beta*S(t - tau)*I(t - tau) - K*I",
    ),
    "years in a model of days": (
        "S=N-1 I*=1 R=0",
        SIR | {"life": (70, "years"), "mu": ("1/(365*life)", DAY), "w": (0.5, "per year")},
        "mu*N - beta*(1 + 0.2*cos(2*pi*t/365))*S*I/N - mu*S + w*R/365;"
        "beta*(1 + 0.2*cos(2*pi*t/365))*S*I/N - (gamma + mu)*I; gamma*I - mu*R - w*R/365",
    ),
    "prey and predators": (
        "S=50 I*=5 P=0.1",
        {"r": 1, "K": 60, "beta": 0.02, "m": 0.1, "c": 0.03, "d": 0.2, "e": 0.3},
        "r*S*(1 - (S + I)/K) - beta*S*I; beta*S*I - m*I*P - d*I; c*I*P - e*P",
    ),
    "pairs": (
        "X=600 P=200",
        rates(rho=0.1, sigma=0.02, mu=0.001) | {"nu": (1, FLOW)},
        "nu + 2*sigma*P + 2*mu*P - rho*X - mu*X; rho*X/2 - sigma*P - 2*mu*P",
    ),
    "two sexes born to women": (
        "Sf=500 If*=1 Sm=500 Im*=1",
        {"beta": (0.001, EACH)} | rates(b=0.02, mu=0.01, gamma=0.2),
        "b*Sf/2 - beta*Sf*Im + gamma*If - mu*Sf; beta*Sf*Im - (gamma + mu)*If;"
        "b*Sf/2 - beta*Sm*If + gamma*Im - mu*Sm; beta*Sm*If - (gamma + mu)*Im",
    ),
}
