"""Flows inferred from equations, against flows written by hand and against closed forms."""

import math
import random

import pytest
import sympy as sp
from zoo import SEIR, make

import epiaudit as ea
from epiaudit.errors import InputError
from epiaudit.files.document import Document
from epiaudit.model.derive import derive
from epiaudit.model.language.syntax import parse
from epiaudit.model.model import build_model
from epiaudit.model.written.flows import Reaction, inferred_flows

VALUES = {"b": 0.001, "g": 0.25, "d": 0.01, "s": 0.5, "p": 0.3, "u": 0.2, "m": 0.02, "L": 20}
VALUES |= {"a": 0.2, "K": 2000, "r": 0.1, "xi": 3, "tau": 2, "q": "1 - p", "k": "s + m"}


def pairs(text):
    return dict(map(str.strip, part.split("=", 1)) for part in text.split(";") if part)


def printed(equations, infected="I", start="S = 999; I = 1", definitions="", **more):
    """The model with these equations, which are set apart by ';'."""
    equations = pairs(equations)
    data = {
        "compartments": {name: pairs(start).get(name, 0) for name in equations},
        "parameters": VALUES,
        "definitions": pairs(definitions),
        "equations": equations,
    }
    return build_model(Document("m.yaml", data | more), infected.split())


def arrows(model):
    """Each flow as "S -> I: rate", with a star on new infections."""
    return {
        f"{' + '.join(dict(f.sources))} -> {' + '.join(dict(f.targets))}: {f.rate.strip()}".strip()
        + "*" * model.is_infection(f)
        for f in model.declared.flows
    }


def assert_exact(model):
    equations = derive(model)
    for name, slope in zip(model.compartments, equations.rhs, strict=True):
        gap = sp.piecewise_fold(slope - equations.read(model.writing.equations[name]))
        assert gap.expand() == 0 or sp.simplify(gap) == 0


@pytest.mark.parametrize(
    ("equations", "infected", "expected"),
    [
        ("S = -b*S*I; I = (b*S - g)*I - d*I", "I", "S -> I: b*S*I*; I -> : (g + d)*I"),
        (
            "S = -(1 - u)*b*S*I; E = b*S*I - u*b*S*I - s*E; I = p*s*E - g*I; A = (1 - p)*s*E",
            "E I",
            "S -> E: (1 - u)*b*S*I*; E -> I: p*s*E; E -> A: (1 - p)*s*E; I -> : g*I",
        ),
        (
            "S = r*S*(1 - (S + I)/K) - b*S*I/(1 + a*I); I = I*S*b/(I*a + 1) - g*I",
            "I",
            "-> S: r*S; S -> : r*S*(S + I)/K; S -> I: b*S*I/(1 + a*I)*; I -> : g*I",
        ),
        (
            "S = -b*S*I; I = b*S*I - g*I; C = b*I*S; R = g*I",
            "I",
            "S -> I + C: b*S*I*; I -> R: g*I",
        ),
        (
            "S = -b*S*W; I = b*S*W - g*I; W = xi*I - d*W",
            "I W",
            "S -> I: b*S*W*; I -> : g*I; -> W: xi*I; W -> : d*W",
        ),
        (
            "S = m*(S + I) - p*m*I - b*S*I - m*S; I = b*S*I + p*m*I - m*I",
            "I",
            "-> S: m*(S + I - p*I); S -> I: b*S*I*; S -> : m*S; -> I: p*m*I*; I -> : m*I",
        ),
        (
            "S = m*(S + R) + (1 - p)*m*I - b*S*I - m*S; I = b*S*I + p*m*I - m*I; R = -m*R",
            "I",
            "-> S: m*(S + R + I - p*I); S -> I: b*S*I*; S -> : m*S; "
            "-> I: p*m*I*; I -> : m*I; R -> : m*R",
        ),
        (
            "x = 0.1*y*(1 - x) - 0.1*x; y = a*x - a*x*y - 0.1*y",
            "x y",
            "-> x: 0.1*y*(1 - x)*; x -> : 0.1*x; -> y: (1 - y)*a*x*; y -> : 0.1*y",
        ),
        (
            "S = -s*S*I + d*S*I; I = s*S*I - d*I + d*I^2",
            "I",
            "S -> I: s*S*I*; -> S: d*S*I; I -> : d*I; -> I: d*I^2*",
        ),
        ("I = 0.3*I - 0.1*I", "I", "-> I: 0.3*I*; I -> : 0.1*I"),
        (
            "E = b*K*I - k*E; I = s*E - g*I",
            "E I",
            "-> E: b*K*I*; E -> I: s*E; E -> : (k - s)*E; I -> : g*I",
        ),
        (
            "S = -b*S*V; I = b*S*V - d*I; V = K*d*I - b*S*V",
            "I V",
            "S -> I: b*S*V*; I -> : d*I; -> V: K*d*I; V -> : b*S*V",
        ),
        (
            "S = g*I - (b - d*b*I/(K + I))*S*I; I = b*S*I - d*b*S*I^2/(K + I) - g*I",
            "I",
            "S -> I: (b - d*b*I/(K + I))*S*I*; I -> S: g*I",
        ),
        (
            "S = -piecewise(b*S*I, t < 3, 0); I = piecewise(b*I*S - g*I, t < 3, -g*I); R = g*I",
            "I",
            "S -> I: piecewise(b*S*I, t < 3, 0)*; I -> R: g*I",
        ),
    ],
)
def test_flows_are_those_that_a_modeller_would_draw(equations, infected, expected):
    model = printed(equations, infected, "S = 999; I = 1; x = 0.01")
    assert arrows(model) == set(expected.split("; "))
    assert_exact(model)


def test_terms_are_matched_through_definitions_and_keep_their_names():
    model = printed(
        "S = m*N - force*S - m*S; E = b*S*(I + a*E)/(S + E + I) - onset - m*E; I = p*s*E - m*I",
        "E I",
        definitions="N = S + E + I; force = b*(I + a*E)/N; onset = s*E",
    )
    assert arrows(model) >= {"-> S: m*N", "S -> : m*S", "S -> E: force*S*", "E -> I: p*s*E"}
    assert_exact(model)


@pytest.mark.parametrize(
    ("equations", "infected", "r0"),
    [
        ("S = -b*S*I; E = b*S*I - s*E; I = p*s*E - g*I; A = q*s*E - g*A", "E I A", 4 * 0.3),
        (
            "S = r*(S + I) - b*S*I - (d + (r - d)*(S + I)/K)*S;"
            "I = b*S*I - (g + d)*I - r*I*(S + I)/K + d*I*S/K + d*I^2/K",
            "I",
            2 / 0.35,
        ),
        ("S = L - b*S*W - m*S; I = b*S*W - g*I; W = (d - r)*W + xi*I", "I W", 12 / 0.09),
        ("I = b*(N - I - V)*I - g*I; V = m*(N - I - V) - m*V; N = L - m*N", "I", 2),
        ("S = -s*S*I/(S + I + R); I = (s*S - g*(S + I + R))*I/(S + I + R); R = g*I", "I", 2),
        ("x = a*y - a*x*y - r*x; y = a*x*(1 - y) - r*y", "x y", 2),
        ("E = b*K*I - s*E; I = a*E - g*I", "E I", 8 * 0.2 / 0.5),
        ("I = b*I*(K - I - V) - g*I; V = r*(K - I - V) - r*V", "I", 4),
        ("S = -b*S*I; I = b*S*I - g*I + r*R; R = g*I - (r + m)*R", "I R", 4 * 0.12 / 0.02),
        ("S = -b*S*I; I = b*S*I - g*I + u*g*I; R = g*I - u*g*I", "I", 5),
        (
            "S = L - b*S*I - m*S; E = b*S*I - exp(-m*tau)*b*S(t - tau)*I(t - tau) - m*E;"
            "I = exp(-m*tau)*delay(b*S*I, tau) - g*I(t)",
            "E I",
            4 * math.exp(-0.04),
        ),
        (
            "S = L - b*S*I - m*S; I = b*S*I - exp(-m*tau)*b*S(t - tau)*I(t - tau) - m*I",
            "I",
            (1 - math.exp(-0.04)) / 0.02,
        ),
    ],
)
def test_r0_is_the_closed_form(equations, infected, r0):
    model = printed(equations, infected, "S = 999; I = 1; x = 0.01")
    assert ea.reproduction_number(model) == pytest.approx(r0)
    assert_exact(model)


def test_chance_follows_individuals_through_a_split():
    model = printed("S = -b*S*I; E = b*S*I - s*E; I = p*s*E - g*I; A = q*s*E - g*A", "E I A")
    for share in (0.5, 0.75):
        assert ea.extinction_probability(model, "I", {"p": share}) == pytest.approx(0.25 / share)


def random_flows(rng):
    """A model with stages, splits, controls, vaccination and waning, each there or not."""
    stages = ["E", "I", "A", "H"][: rng.randint(2, 4)]
    total = " + ".join(["S", "V", *stages, "R"])
    pressure = " + ".join(f"w{name}*{name}" for name in rng.sample(stages, rng.randint(1, 2)))
    below = rng.choice(["/1000", f"/({total})", "/(1000 + I)"])
    force = f"{rng.choice(['', '(1 - u)*'])}b*({pressure}){below}"
    flows = [f"-> S: {rng.choice(['m*1000', '(1 - c)*m*1000'])}", "S -> V: v*S"]
    flows += [f"V -> E: (1 - e)*{force}*V"] * rng.randint(0, 1)
    flows += rng.choice(
        [[f"S -> E: {force}*S"], [f"S -> E: f*{force}*S", f"S -> I: (1 - f)*{force}*S"]]
    )
    for index, name in enumerate(stages):
        first, second = rng.sample([*stages[index + 1 :], "R", "S", ""], 2)
        rate = f"k{name}*{name}"
        split = [f"{name} -> {first}: p{name}*{rate}", f"{name} -> {second}: (1 - p{name})*{rate}"]
        flows += rng.choice([split, [f"{name} -> {first}: {rate}"]])
    flows += ["R -> S: o*R"] * rng.randint(0, 1)
    names = [*"ubcvefom", *(letter + name for letter in "wkp" for name in stages)]
    values = {name: rng.randint(1, 9) / 10 for name in names}
    starts = {"S": 900, "V": 90, **{f"{name}*": 2 for name in stages}, "R": 0}
    return make(starts, values, *flows, deaths="m")


def rebracketed(slope, states, rng):
    """The same expression as SymPy would print it in one of several forms."""
    terms = list(sp.Add.make_args(slope.expand(deep=False) if rng.random() < 0.5 else slope))
    terms = [part for term in terms for part in sp.Add.make_args(sp.expand_mul(term, deep=False))]
    rng.shuffle(terms)
    cut = rng.randint(0, len(terms))
    forms = [
        lambda part: part,
        sp.factor_terms,
        lambda part: sp.collect(part, rng.sample(states, 3)),
    ]
    return " + ".join(
        f"({rng.choice(forms)(sp.Add(*part))})" for part in (terms[:cut], terms[cut:])
    )


def reprinted(model, rng):
    """The model as its equations in random brackets, with some names for their parts."""
    derived = derive(model)
    slopes, definitions = list(derived.rhs), {}
    for number, rate in enumerate(rng.sample(derived.rates, 2)):
        definitions[f"part{number}"] = str(rate)
        row = rng.randrange(len(slopes))
        slopes[row] = slopes[row].xreplace({rate: sp.Symbol(f"part{number}")})
    texts = [rebracketed(slope, list(derived.states), rng) for slope in slopes]
    data = {key: value for key, value in model.declared.data().items() if key != "flows"}
    data |= {
        "definitions": definitions,
        "equations": dict(zip(model.compartments, texts, strict=True)),
    }
    return build_model(Document("printed.yaml", data))


@pytest.mark.parametrize("seed", range(15))
def test_a_random_model_is_recovered_from_its_equations(seed):
    rng = random.Random(seed)
    model = random_flows(rng)
    found = reprinted(model, rng)
    ours, theirs = derive(found), derive(model)
    # Exact, and at other values than those that the flows were inferred at.
    point = {s: sp.Rational(rng.randint(1, 999), 1000) for s in (*ours.states, *ours.parameters)}
    assert [x.xreplace(point) for x in ours.rhs] == [x.xreplace(point) for x in theirs.rhs]
    assert all(rate.xreplace(point) >= 0 for rate in ours.rates)
    assert ea.reproduction_number(found) == pytest.approx(ea.reproduction_number(model))
    assert ea.extinction_probability(found, "E") == pytest.approx(
        ea.extinction_probability(model, "E")
    )


def test_a_doubtful_choice_is_said_and_can_be_overruled():
    equations = "S = L - b*S*W - m*S; I = b*S*W - g*I; W = xi*I - d*W"
    model = printed(equations, "I W")
    assert (
        "xi*I enters W" in model.writing.assumed[0] and "new_infections" in model.writing.assumed[1]
    )
    other = printed(equations, "I W", new_infections={"I": "W*S*b", "W": "xi*I"})
    assert ea.reproduction_number(model) == pytest.approx(1200)
    assert ea.reproduction_number(other) == pytest.approx(1200**0.5)
    assert not other.writing.assumed and not printed("S = -b*S*I; I = b*S*I - g*I").writing.assumed
    relapse = printed("S = -b*S*I; I = b*S*I - g*I + r*R; R = g*I - r*R")
    assert "mark R as infected" in relapse.writing.assumed[0]


def test_time_as_an_argument_is_read_in_flows_and_definitions():
    model = make(
        {"S": 9, "I*": 1},
        {"b": 1, "tau": 2},
        "S -> I: f(t - tau - 1)*S(t)",
        definitions={"f": "b*I(t)"},
    )
    assert model.declared.flows[0].rate == "delay(f, tau + 1)*S"
    assert model.declared.definitions == {"f": "b*I"}


def test_a_delayed_parameter_that_changes_is_not_taken_for_the_present_one():
    equations = "S = -delay(b*S, tau); R = b*S(t - tau)"
    assert len(printed(equations, "").declared.flows) == 1
    assert len(printed(equations, "", changes=[{"at": 1, "set": {"b": 1}}]).declared.flows) == 2


def test_a_model_of_equations_is_saved_as_its_flows():
    equations = {"S": "mu*(N - S) - beta*S*I/N", "E": "S*beta*I/N - (sigma + mu)*E"}
    equations |= {"I": "sigma*E - (gamma + mu)*I", "R": "gamma*I - mu*R"}
    data = SEIR.declared.data() | {"flows": None, "equations": equations}
    model = build_model(Document("m", data))
    assert (
        arrows(model) == arrows(SEIR) == arrows(build_model(Document("m", model.declared.data())))
    )
    assert model.override({"beta": 1}).place_of(1) == "equations.S"


FILE = """\
compartments: {S: 9, I: {initial: 1, infected: true}}
parameters: {b: 1, g: 1}
equations:
  S: -b*S*I
  I: b*S*I - g*I
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("- g*I", "- gg*I", "m.yaml:5: equations.I: missing '*' in 'gg'"),
        ("- g*I", "- g*I(t - S)", "m.yaml:5: equations.I: "),
        ("  S: -b*S*I\n", "", "m.yaml:3: equations: has none for S."),
        ("  S:", "  X: 1\n  S:", "m.yaml:4: equations.X: unknown compartment 'X'"),
        ("equations:", "flows: [{from: I, rate: g}]\nequations:", "m.yaml:3: flows: cannot stand"),
        ("equations:", "equation:", "Did you mean 'equations'?"),
        ("equations:", "new_infections: {I: g*S}\nequations:", "3: new_infections.I: 'S*g' is no"),
        (
            "equations:",
            "new_infections: {S: b}\nequations:",
            "new_infections.S: is not an infected",
        ),
    ],
)
def test_a_mistake_is_reported_at_the_key_that_was_written(tmp_path, old, new, message):
    (tmp_path / "m.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(InputError) as error:
        ea.load_model(tmp_path / "m.yaml")
    assert message in str(error.value) and "flows[" not in str(error.value)


def from_reactions(*reactions, infected=("E", "I")):
    reactions = [Reaction(parse(rate), effects, **more) for rate, effects, more in reactions]
    names = ["S", "E", "I", "C"]
    values = {"b": 0.001, "g": 0.25, "S": 999, "I": 1}
    found = inferred_flows(
        {}, reactions, definitions={}, compartments=names, infected=infected, values=values
    )
    return [(list(f.get("from", ())), list(f.get("to", ())), f["rate"]) for f in found.flows]


def test_reactions_are_split_and_joined_by_the_same_matching():
    both_ways = "b*S*I - g*I", {"S": -1, "I": 1}
    assert from_reactions((*both_ways, {})) == [(["S"], ["I"], "b*S*I"), (["I"], ["S"], "g*I")]
    assert len(from_reactions((*both_ways, {"settled": True}))) == 1
    assert len(from_reactions((*both_ways, {}), infected=())) == 1
    assert len(from_reactions((*both_ways, {"reversible": True}), infected=())) == 2
    halves = ("g*E", {"E": -1}, {}), ("E*g", {"I": 1}, {})
    assert from_reactions(*halves) == [(["E"], ["I"], "g*E")]
    assert len(from_reactions(*halves, infected=())) == 2  # independent events, for all we know
    assert len(from_reactions(("g*I", {"I": 1}, {}), ("g*I", {"I": -1}, {}))) == 2
