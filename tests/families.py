"""Families of models whose answers are known in closed form, as Hypothesis strategies.

Rates are per day. Every formula is plain text, which Python evaluates apart from epiaudit.
"""

import math
import re
from dataclasses import dataclass, field

from hypothesis import strategies as st


def value_of(text, values):
    functions = {"sqrt": math.sqrt, "exp": math.exp, "max": max}
    return eval(re.sub(r"\^", "**", text), functions, dict(values))


@dataclass
class Family:
    compartments: dict  # with a star on the infected
    values: dict
    rates: list  # the parameters that are per unit of time
    flows: list  # (from, to, rate)
    r0: str
    healthy: dict
    endemic: dict  # the stable point; empty if there is none
    jacobian: list  # of the infected, at the disease-free state
    numbers: dict = field(default_factory=dict)  # further quantities, with their formulas
    shares: tuple = ()
    definitions: dict = field(default_factory=dict)
    other_point: dict = field(default_factory=dict)  # an equilibrium that is not stable


def rounded(low, high):
    """Three significant figures, spread evenly over the powers of ten."""
    return st.integers(0, 999).map(lambda k: float(f"{low * (high / low) ** (k / 999):.3g}"))


POPULATION = st.integers(0, 9).map(lambda power: 10.0**power)
ABOVE_ONE, RECOVERY, DEATH = rounded(1.2, 18), rounded(0.02, 0.9), rounded(3e-5, 0.01)


def with_r0(family, name, target, power=1):
    """Scale one transmission rate so that R0 is about the target."""
    factor = (target / value_of(family.r0, family.values)) ** power
    family.values[name] = float(f"{family.values[name] * factor:.3g}")
    return family


@st.composite
def stages(draw):
    """SEIR with births, up to three latent stages, and one of three forms of incidence."""
    count, form = draw(st.integers(0, 3)), draw(st.sampled_from(["constant", "sum", "mass"]))
    size, mu = draw(POPULATION), draw(DEATH)
    values = {"beta": 1, "gamma": draw(RECOVERY), "mu": mu}
    values |= {f"sigma{k}": draw(RECOVERY) for k in range(1, count + 1)}
    values |= {"N": size} if form == "constant" else {"Lambda": float(f"{size * mu:.3g}")}
    births, total = ("mu*N", "N") if form == "constant" else ("Lambda", "Lambda/mu")
    chain = [*(f"E{k}" for k in range(1, count + 1)), "I", "R"]
    exits = [*(f"sigma{k}" for k in range(1, count + 1)), "gamma"]
    contact = f"beta*{total}" if form == "mass" else "beta"
    flows = [(None, "S", births), ("S", chain[0], "beta*S*I" + "/N" * (form != "mass"))]
    flows += [(a, b, f"{rate}*{a}") for a, b, rate in zip(chain, chain[1:], exits, strict=False)]
    flows += [(name, None, f"mu*{name}") for name in ("S", *chain)]
    r0 = "*".join([contact, *exits[:-1]]) + "".join(f"/({rate} + mu)" for rate in exits)
    endemic, inflow = {"S": f"{total}/({r0})"}, f"{births}*(1 - 1/({r0}))"
    for name, rate in zip(chain, exits, strict=False):
        endemic[name], inflow = f"{inflow}/({rate} + mu)", f"{inflow}*{rate}/({rate} + mu)"
    jacobian = [["0"] * len(exits) for _ in exits]
    for k, rate in enumerate(exits):
        jacobian[k][k], jacobian[k][k - 1] = f"-{rate} - mu", exits[k - 1] if k else contact
    if not count:
        jacobian = [[f"{contact} - gamma - mu"]]
    start = {"S": f"0.999*{total}"} | {f"{name}*": "0" for name in chain[:-1]}
    family = Family(
        start | {"I*": f"0.001*{total}", "R": "0"},
        values,
        [name for name in values if name != "N"],
        flows,
        r0,
        {"S": total} | dict.fromkeys(chain, "0"),
        endemic | {"R": f"{inflow}/mu"},
        jacobian,
        {"elasticity(R0, gamma)": "-gamma/(gamma + mu)", f"extinction({chain[0]})": f"1/({r0})"},
        definitions={"N": " + ".join(["S", *chain])} if form == "sum" else {},
    )
    if count:  # a case that is latent may die before it infects anybody
        family.numbers.popitem()
    return with_r0(family, "beta", draw(ABOVE_ONE))


@st.composite
def strains(draw):
    """Two strains that compete for a closed population, of which the first wins."""
    values = {"N": draw(POPULATION), "g1": draw(RECOVERY), "g2": draw(RECOVERY)}
    weaker = draw(ABOVE_ONE)
    values["b2"] = float(f"{weaker * values['g2']:.3g}")
    values["b1"] = float(f"{weaker * draw(rounded(1.1, 3)) * values['g1']:.3g}")
    flows = [("S", f"I{k}", f"b{k}*S*I{k}/N") for k in (1, 2)]
    return Family(
        {"S": "0.98*N", "I1*": "0.01*N", "I2*": "0.01*N"},
        values,
        ["b1", "b2", "g1", "g2"],
        flows + [(f"I{k}", "S", f"g{k}*I{k}") for k in (1, 2)],
        "max(b1/g1, b2/g2)",
        {"S": "N", "I1": "0", "I2": "0"},
        {"S": "N*g1/b1", "I1": "N*(1 - g1/b1)", "I2": "0"},
        [["b1 - g1", "0"], ["0", "b2 - g2"]],
        {"ngm(I2, I2)": "b2/g2", "extinction(I2)": "g2/b2"},
        other_point={"S": "N*g2/b2", "I1": "0", "I2": "N*(1 - g2/b2)"},
    )


@st.composite
def vectors(draw):
    """Ross and Macdonald's hosts and vectors, with up to a thousand vectors for each host."""
    hosts = draw(POPULATION)
    values = {"Nh": hosts, "Nv": hosts * draw(rounded(0.5, 1000)), "a": 1, "r": draw(DEATH) * 10}
    values |= {"b": draw(rounded(0.05, 0.9)), "c": draw(rounded(0.05, 0.9)), "g": draw(RECOVERY)}
    flows = [("Sh", "Ih", "a*b*Sh*Iv/Nh"), ("Ih", "Sh", "r*Ih"), (None, "Sv", "g*Nv")]
    flows += [("Sv", "Iv", "a*c*Sv*Ih/Nh"), ("Sv", None, "g*Sv"), ("Iv", None, "g*Iv")]
    excess = "(a^2*b*c*Nv - r*g*Nh)"
    ill = {"Ih": f"Nh*{excess}/(a*c*(a*b*Nv + r*Nh))", "Iv": f"{excess}/(a*b*(a*c + g))"}
    family = Family(
        {"Sh": "0.99*Nh", "Ih*": "0.01*Nh", "Sv": "Nv", "Iv*": "0"},
        values,
        ["a", "r", "g"],
        flows,
        "sqrt(a^2*b*c*Nv/(Nh*r*g))",
        {"Sh": "Nh", "Ih": "0", "Sv": "Nv", "Iv": "0"},
        ill | {"Sh": f"Nh - {ill['Ih']}", "Sv": f"Nv - {ill['Iv']}"},
        [["-r", "a*b"], ["a*c*Nv/Nh", "-g"]],
        {"elasticity(R0, b)": "0.5", "threshold(c)": "Nh*r*g/(a^2*b*Nv)"},
        shares=("b", "c"),
    )
    return with_r0(family, "a", draw(ABOVE_ONE))


@st.composite
def vaccines(draw):
    """SIS with a vaccine that is given at birth and wanes."""
    values = {"N": draw(POPULATION), "beta": 1, "gamma": draw(RECOVERY), "mu": draw(DEATH)}
    values |= {"w": draw(DEATH), "p": draw(rounded(0.1, 0.95))}
    flows = [(None, "S", "(1 - p)*mu*N"), (None, "V", "p*mu*N"), ("V", "S", "w*V")]
    flows += [("S", "I", "beta*S*I/N"), ("I", "S", "gamma*I")]
    protected, unprotected = "N*p*mu/(w + mu)", "(1 - p*mu/(w + mu))"
    endemic = {"S": "N*(gamma + mu)/beta", "I": f"N*({unprotected} - (gamma + mu)/beta)"}
    family = Family(
        {"S": "0.99*N", "I*": "0.01*N", "V": "0"},
        values,
        ["beta", "gamma", "mu", "w"],
        flows + [(name, None, f"mu*{name}") for name in "SIV"],
        f"beta*{unprotected}/(gamma + mu)",
        {"S": f"N*{unprotected}", "I": "0", "V": protected},
        endemic | {"V": protected},
        [[f"beta*{unprotected} - gamma - mu"]],
        {
            "threshold(p)": "(1 - (gamma + mu)/beta)*(w + mu)/mu",
            "state(V, 400/DAYS)": f"{protected}*(1 - exp(-400*(w + mu)))",
        },
        shares=("p",),
    )
    return with_r0(family, "beta", draw(ABOVE_ONE))


@st.composite
def closed(draw):
    """SIS, which is logistic, or SIR, in a closed population that is typed in as numbers."""
    size, immune = draw(POPULATION), draw(st.booleans())
    level = "N*(1 - gamma/beta)"
    logistic = f"{level}/(1 + ({level}/(0.001*N) - 1)*exp(9*(gamma - beta)))"
    family = Family(
        {"S": f"{0.999 * size:.12g}", "I*": f"{0.001 * size:.12g}"}
        | ({"R": "0"} if immune else {}),
        {"N": size, "beta": 1, "gamma": draw(RECOVERY)},
        ["beta", "gamma"],
        [("S", "I", "beta*S*I/N"), ("I", "R" if immune else "S", "gamma*I")],
        "beta/gamma",
        {"S": "N", "I": "0"},
        {} if immune else {"S": "N*gamma/beta", "I": level},
        [["beta - gamma"]],
        {"growth_rate()/DAYS": "beta - gamma"} | ({} if immune else {"state(I, 9/DAYS)": logistic}),
    )
    return with_r0(family, "beta", draw(ABOVE_ONE))


FAMILIES = {each.__name__: each for each in (stages, strains, vectors, vaccines, closed)}
