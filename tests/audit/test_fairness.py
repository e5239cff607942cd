"""A correct paper is never accused, and a wrong one is, whatever the kind of model."""

import pytest
from zoo import (
    CYCLING,
    DEATHS,
    HOST_VECTOR,
    INFECT,
    LEAKY,
    RATES,
    SIR,
    SIS,
    STRAINS,
    TREATMENT,
    make,
)

from epiaudit.analysis.quantities import second_methods, values
from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.checks.digits import agreement
from epiaudit.paper.printed import read_printed

TRUE, FALSE, CLOSE, OPEN = "reproduced", "refuted", "approximate", "undetermined"
SHARE = {"value": 0.5, "range": [0, 1]}
SUMMED = make(
    {"S": 990, "I*": 10, "R": 0},
    {"Lambda": 20, "mu": 0.02, "beta": 0.8, "gamma": 0.28, "d": 0, "nu": 0},
    *("-> S: Lambda", INFECT, "S -> R: nu*S", "I -> R: gamma*I", "I ->: d*I"),
    deaths="mu",
    definitions={"N": "S + I + R"},
)
BRANCHING = make(
    {"S": "N - 1", "E*": 0, "I*": 1, "A*": 0, "R": 0},
    {"N": 1000, "beta": 0.5, "sigma": 0.2, "gamma": 0.1, "p1": SHARE, "p2": SHARE | {"value": 0.3}},
    *("S -> E: beta*S*(I + A)/N", "E -> I: p1*sigma*E", "E -> A: p2*sigma*E"),
    *("E -> R: (1 - p1 - p2)*sigma*E", "I -> R: gamma*I", "A -> R: gamma*A"),
)
AT_BIRTH = make(
    {"S": 999, "I*": 1, "V": 0},
    {"Lambda": 20, "N": 1000, "beta": 1.2, "gamma": 0.28, "mu": 0.02, "e": 0.6, "p": SHARE},
    *("-> S: (1 - p)*Lambda", "-> V: p*Lambda", INFECT, "V -> I: (1 - e)*beta*V*I/N"),
    "I -> S: gamma*I",
    deaths="mu",
)
MALARIA = make(
    {"Sh": "Nh - 1", "Ih*": 1, "Sv": "Nv", "Iv*": 0},
    {"Nh": 1000, "Nv": 5000, "a": 0.3, "b": 0.2, "c": 0.5, "r": 0.05, "g": 0.1},
    *("Sh -> Ih: a*b*Sh*Iv/Nh", "Ih -> Sh: r*Ih", "-> Sv: g*Nv", "Sv -> Iv: a*c*Sv*Ih/Nh"),
    *("Sv ->: g*Sv", "Iv ->: g*Iv"),
)
CHOLERA = make(
    {"S": 990, "I*": 10, "W*": 0},
    {"N": 1000, "bI": 0.25, "bW": 1e-6, "g": 0.2, "xi": 50, "d": 0.1},
    *("S -> I: bI*S*I/N + bW*S*W", "I -> S: g*I", "-> W: xi*I", "W ->: d*W"),
)
SHARES = make(
    {"S": 0.9999963, "I*": 3.71666667e-6, "R": 0},
    {"beta": 0.5, "gamma": 0.2},
    *("S -> I: beta*S*I", "I -> R: gamma*I"),
)
EQUAL_RATES = make(
    {"S": 990, "I*": 10},
    {"b": 0.02, "mu": 0.02, "beta": 0.8, "gamma": 0.28},
    *("-> S: b*N", INFECT, "I -> S: gamma*I"),
    deaths="mu",
    definitions={"N": "S + I"},
)
IN_SHARES = make(
    {"S": 0.99, "I*": 0.01},
    {"Lambda": 0.02, "mu": 0.02, "beta": 0.8, "gamma": 0.28},
    *("-> S: Lambda", "S -> I: beta*S*I", "I -> S: gamma*I"),
    deaths="mu",
)
CAPPED = make({"S": 999, "I*": 1}, RATES, f"{INFECT}*piecewise(0.1, I > 50, 1)", "I ->: gamma*I")
EMPTY_GROUP = make(
    {"S": 999, "I*": 1, "U": 0, "W*": 0},
    RATES,
    *(INFECT, "I -> S: gamma*I", "U -> W: beta*U*W/(U + W)", "W -> U: gamma*W"),
)
UNMARKED = make(
    {"S": 990, "I*": 10, "C": 0},
    RATES,
    *("S -> I: beta*S*(I + C)/N", "I -> C: gamma*I", "C -> S: gamma*C"),
)
TYPED = SIS.override(initial={"S": 1000, "I": 1})
TIED = make({"S": 990, "I*": 10}, RATES | {"D": 1, "gamma": "1/D"}, INFECT, "I -> S: gamma*I")
OFF = "parameters: {nu: 0, d: 0}, "
REDUCED = "[[-beta*I/N - mu, -beta*S/N], [beta*I/N, beta*S/N - gamma - mu - d]]"


def number(printed, computed):
    return f'number: {{printed: {printed}, computed: "{computed}"}}'


def formula(printed, derived="R0"):
    return f'formula: {{printed: "{printed}", derived: "{derived}"}}'


def always(holds, given="0 < 1"):
    return f'always: {{holds: "{holds}", given: "{given}", draws: 100}}'


# The model, the claim, its verdict, and words that must come with it.
CLAIMS = [
    # Equilibria.
    (DEATHS, number("80.0", "endemic(I)"), TRUE, ""),
    (DEATHS, number("90.0", "endemic(I)"), FALSE, ""),
    (DEATHS, number("90.0", "endemic(D)"), OPEN, "only counts"),
    (DEATHS, "equilibrium: {D: d}", OPEN, "only counts"),
    (DEATHS, "equilibrium: {S: Lambda/mu}", TRUE, "as the disease-free state"),
    (DEATHS, always("endemic_points() == 1", "R0 > 1"), TRUE, ""),
    (DEATHS, formula("(Lambda - mu*d/beta)/d", "endemic(I)"), TRUE, "identical"),
    (TREATMENT, number("13.51", "endemic(I)"), TRUE, ""),
    (TREATMENT, "holds: endemic(I) == 0", FALSE, ""),
    (CYCLING, number("2.07", "endemic(I)"), OPEN, "no stable equilibrium"),
    (CYCLING, "holds: stable_endemic_points() == 0", TRUE, ""),
    (CYCLING, "equilibrium: {S: N*gamma/beta}", TRUE, ""),
    (CYCLING, "equilibrium: {S: 750.0, I: 2.07}", TRUE, "unstable"),
    (CYCLING, "equilibrium: {S: 750.0, I: 2.70}", FALSE, ""),
    (SIR, number("94%", "endemic(R)/N"), OPEN, "continuum"),
    (SIR, "holds: endemic(I) == 0", TRUE, ""),
    (SIR, always("endemic_points() == 0"), TRUE, ""),
    (SIR, "equilibrium: {S: N/7, I: 0}", TRUE, ""),
    (SIS, "equilibrium: {S: N*gamma/beta, I: N + S}", FALSE, ""),
    (SIS, "equilibrium: {S: N*gamma/beta, I: N}", FALSE, ""),
    (STRAINS, "equilibrium: {S: N*g2/b2, I1: 0, I2: N*(1 - g2/b2)}", TRUE, ""),
    (STRAINS, "equilibrium: {S: N*g1/b2, I1: 0, I2: N*(1 - g1/b2)}", FALSE, ""),
    (STRAINS, formula("N*g2/b2", "endemic(S)"), OPEN, "without I1"),
    (STRAINS, "jacobian: {of: [I1], at: endemic, printed: [[b1*g2/b2 - g1]]}", TRUE, "without I1"),
    (LEAKY, number("28.66", "endemic(I)"), OPEN, "an unstable one"),
    # What is undefined, and what is only rounding.
    (CAPPED, number("700", "state(S, 50)"), OPEN, "slides"),
    (EMPTY_GROUP, number("3", "R0"), OPEN, "divides by zero"),
    (UNMARKED, number("6", "R0"), OPEN, "Mark it 'infected: true'"),
    (UNMARKED, formula("2*beta/gamma"), OPEN, "Mark it 'infected: true'"),
    (SIR, "holds: 1/(beta - 3) < 1", OPEN, "divides by zero"),
    (SIR, number("3", "I/N"), OPEN, "has no value here"),
    (SIR, always("state(I, 500) >= 0"), TRUE, ""),
    (SIR, always("state(S, 50) + state(I, 50) + state(R, 50) <= N"), TRUE, ""),
    (SIR, 'holds: "elasticity(R0, beta) >= 1"', TRUE, ""),
    (SIR, 'holds: "elasticity(R0, beta) >= 1.001"', FALSE, ""),
    (SIR, 'holds: "elasticity(R0, beta) > 1"', FALSE, ""),
    (SIS, 'holds: "state(I, 90) < endemic(I)"', OPEN, "within the error"),
    # at() uses every argument.
    (LEAKY, 'holds: "at(state(I, 99), I, 0.001, S, 10, V, 989.999) < 1"', TRUE, ""),
    (LEAKY, 'holds: "at(state(I, 99), I, 600, S, 400) < 1"', FALSE, ""),
    (SIR, number("5", "at(initial(S), S, 5)"), TRUE, ""),
    (SIR, formula("N/2", "at(initial(S), S, N/2)"), TRUE, ""),
    (SIR, number("3", "at(R0, S, 500)"), OPEN, "does not use"),
    (SIR, number("3", "at(R0, beta, 1, beta, 3)"), OPEN, "twice"),
    # Special cases.
    (SUMMED, OFF + formula("beta/(gamma + mu)"), TRUE, "d = 0, nu = 0 held"),
    (SUMMED, OFF + formula("beta/gamma"), FALSE, "beta/(gamma + mu) ("),
    (SUMMED, OFF + "equilibrium: {S: Lambda*(gamma + mu)/(mu*beta)}", TRUE, "held"),
    (SUMMED, "scenario: plain, " + always("R0 > 1", "beta > gamma + mu"), TRUE, "held"),
    (SUMMED, "scenario: full, " + formula("beta/(gamma + mu)"), FALSE, ""),
    (SUMMED, "scenario: full, " + always("R0 > 1"), FALSE, ""),
    (SUMMED, "scenario: m, " + formula("beta/(gamma + mu)"), OPEN, "d = nu = 0"),
    # Totals.
    (SUMMED, OFF + "equilibrium: {S: N, I: 0, R: 0}", TRUE, ""),
    (SUMMED, OFF + "equilibrium: {S: N/R0}", TRUE, ""),
    (SUMMED, OFF + "equilibrium: {S: N*gamma/beta}", FALSE, ""),
    (SUMMED, number("37.5%", "endemic(S)/N"), TRUE, "N taken at that equilibrium"),
    (
        SUMMED,
        f"{OFF}jacobian: {{of: [S, I], eliminate: {{R: N - S - I}}, printed: {REDUCED}}}",
        TRUE,
        "",
    ),
    (SUMMED, f"{OFF}jacobian: {{of: [S, I], printed: {REDUCED}}}", TRUE, "N constant"),
    (SUMMED, "jacobian: {of: [I], at: dfe, printed: [[beta*S/N - gamma - mu - d]]}", TRUE, ""),
    (SUMMED, "jacobian: {of: [I], at: dfe, printed: [[beta*S/N - gamma + mu - d]]}", FALSE, ""),
    (SIS, formula("beta*(N - I)*I/N - gamma*I", "rate(I)"), TRUE, "constant size"),
    (SIS, "jacobian: {of: [I], at: endemic, printed: [[gamma - beta]]}", TRUE, "S eliminated"),
    (SHARES, formula("beta/gamma"), TRUE, "S + I + R = 1"),
    (SHARES, formula("beta/(2*gamma)"), FALSE, "beta/gamma ("),
    (TYPED, number("3.000", "R0"), CLOSE, "S + I = N"),
    (TYPED, always("iff(beta > gamma, R0 > 1)"), TRUE, "S + I = N"),
    (AT_BIRTH, formula("beta*(1 - e*p)/(gamma + mu)"), TRUE, "Lambda = N*mu"),
    (IN_SHARES, formula("beta/(gamma + mu)"), TRUE, "Lambda = mu"),
    (IN_SHARES, formula("beta/(gamma + Lambda)"), FALSE, ""),
    (EQUAL_RATES, formula("beta/(gamma + mu)"), TRUE, "b = mu"),
    # Counterexamples are admissible, and thin ones are found.
    (BRANCHING, always("R0 <= beta/gamma"), TRUE, ""),
    (BRANCHING, always("rate(E) + rate(I) + rate(A) <= 0", "beta < gamma"), TRUE, ""),
    (BRANCHING, always("R0 <= p1*beta/gamma"), FALSE, ""),
    (SIR, always("S + I + R == N"), TRUE, ""),
    (SIS, always("iff(beta > 1.002*gamma, R0 > 1)"), FALSE, ""),
    (SIS, always("beta/beta > 1"), FALSE, ""),
    # Conventions.
    (MALARIA, formula("a^2*b*c*Nv/(Nh*r*g)"), TRUE, "square"),
    (MALARIA, number("9.0", "R0"), CLOSE, "square"),
    (MALARIA, number("+1", "elasticity(R0, b)"), FALSE, ""),
    (MALARIA, "parameters: {a: 0.101}, " + number("0.995", "R0"), FALSE, ""),
    (SIS, number("9.0", "R0"), FALSE, ""),
    (SIS, formula("(beta/gamma)^2"), FALSE, ""),
    (CHOLERA, formula("(bI + bW*N*xi/d)/g"), TRUE, "same threshold"),
    (CHOLERA, formula("(bI + bW*N*xi*d)/g"), FALSE, ""),
    (SIR.override(initial={"S": 490, "R": 500}), formula("beta/gamma"), TRUE, "wholly susceptible"),
    (AT_BIRTH, number("1.25", "threshold(p)"), TRUE, "outside its range"),
    (AT_BIRTH, number("0.90", "threshold(p)"), FALSE, ""),
    (HOST_VECTOR, number("0.50", "elasticity(R0, a)"), TRUE, ""),
    (TIED, number("-1", "elasticity(R0, gamma)"), TRUE, "D held fixed"),
    (TIED, number("1", "elasticity(R0, D)"), TRUE, "gamma = 1/D following D"),
    (SIS, "parameters: {gamma: 3}, " + formula("0.333*beta"), CLOSE, "rounded"),
    (SIS, "parameters: {gamma: 3}, " + formula("0.343*beta"), FALSE, ""),
]
SCENARIOS = "scenarios: {plain: {parameters: {nu: 0, d: 0}}, full: {parameters: {nu: .1, d: .05}}}"


@pytest.mark.parametrize(("model", "claim", "verdict", "words"), CLAIMS, ids=[c[1] for c in CLAIMS])
def test_verdict(audited, model, claim, verdict, words):
    [row] = audited(model, claim, paper=SCENARIOS if model is SUMMED else "")
    assert row["verdict"] == verdict, row["computed"]
    assert words in row["computed"]
    assert row["witness"] or verdict != FALSE


@pytest.mark.parametrize(
    ("printed", "value", "holds", "convention"),
    [
        ("1200", 1234, False, "2 significant figures"),
        ("1200", 1434, False, ""),
        ("1200.0", 1234, False, ""),
        ("2.6", 8 / 3, False, "truncated"),
        ("2.6", 2.54, False, ""),
        ("-.0101", -0.01016, False, "truncated"),
        ("3", 3.6, False, ""),
        ("0.13", 0.125, True, ""),
        ("1", 0.5, False, ""),
        ("1", 0.7, False, "whole number"),
        ("about 3", 3.2, True, ""),
        ("~2.5", 2.7, False, "within 10%"),
        ("about 2.5", 2.9, False, ""),
        ("3.0 x 10^4", 30120, True, ""),
        ("3.0×10⁻⁴", 3.2e-4, False, ""),
        ("1.2 million", 1_234_000, True, ""),
        ("1,234,000", 1_234_000.2, True, ""),
        ("10 000", 10_000.2, True, ""),
        ("25.6 %", 0.2561, True, ""),
        ("1/6", 0.1667, False, ""),
    ],
)
def test_ways_of_printing(printed, value, holds, convention):
    found = agreement(read_printed(printed), Estimate(value))
    assert found.holds is holds
    assert convention in found.convention and bool(found.convention) == bool(convention)


def test_digits_beyond_our_own_precision_decide_nothing():
    assert agreement(read_printed("2.5001"), Estimate(2.5, 0.01)).holds is None


@pytest.mark.parametrize(
    "claim",
    [number("3.0", "R0"), "holds: R0 < 3.1", always("R0 <= beta/gamma"), formula("beta/(2*gamma)")],
)
def test_a_fault_in_one_method_refutes_nothing(audited, monkeypatch, claim):
    radii = values.spectral_radii
    monkeypatch.setattr(values, "spectral_radii", lambda matrices: 1.5 * radii(matrices))
    [row] = audited(SIS, claim)
    assert row["verdict"] == OPEN


def test_two_methods_that_both_miss_must_also_agree(audited, monkeypatch):
    monkeypatch.setattr(second_methods, "_factor_that_stops_growth", lambda *_: 4.0)
    [row] = audited(SIS, number("5.0", "R0"))
    assert row["verdict"] == OPEN and "second method" in row["computed"]


def test_a_python_check_is_left_open_by_an_undefined_value(audited, tmp_path):
    (checks := tmp_path / "workflow/papers/it/checks.py").parent.mkdir(parents=True)
    checks.write_text(
        "from epiaudit.audit.case import Finding\n"
        "def level(case): return Finding(case.value('endemic(I)') > 1, 'it', 'criterion')\n"
        "def root(case): return Finding(case.value('threshold(N)') > 1, 'it', 'criterion')\n"
        "def high(case): return Finding(case.value('R0') > 2, 'it', 'criterion')\n"
        "def bare(case): return Finding(False, 'it', 'criterion')\n"
    )
    rows = audited(CYCLING, *(f"check: {name}" for name in ("level", "root", "high", "bare")))
    assert [row["verdict"] for row in rows] == [OPEN, OPEN, FALSE, FALSE]
    assert "stops growth" in rows[2]["witness"] and rows[3]["witness"].startswith("None")
