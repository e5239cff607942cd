import gc
import math
import pickle
import subprocess
import sys
import weakref

import pytest
from zoo import ROOT, SEIR, make

from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.second_methods import SecondMethods
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import InputError
from epiaudit.model.closed_forms import NoFormula
from epiaudit.model.derive import symbol
from epiaudit.model.language.syntax import parse
from epiaudit.model.quantities import TABLE, Taken
from epiaudit.model.vocabulary import check_quantity

MODEL = make(
    {"S": "N - 10", "I*": 10},
    {"N": 1000, "beta": 3, "gamma": 1},
    "S -> I: beta*S*I/N",
    "I -> S: gamma*I",
)
# For each quantity, a text that calls it and its value in the model above.
EXAMPLES = {
    "at": ("at(R0, beta, 5, gamma, 2)", 2.5),
    "with": ("with(S/N, S, 100)", 0.1),
    "R0": ("R0()", 3),
    "ngm": ("ngm(I, I)", 3),
    "dfe": ("dfe(S)", 1000),
    "endemic": ("endemic(I)", 2000 / 3),
    "initial": ("initial(S)", 990),
    "rate": ("at(rate(I), S, 500, I, 10)", 5),
    "state": ("state(I, log(2)/2)", 4000 / 203),
    "peak": ("peak(incidence(), 10)", 750),
    "peak_time": ("peak_time(incidence(), 10)", math.log(197) / 2),
    "time_when": ("time_when(I > 4000/203, 10)", math.log(2) / 2),
    "final": ("final(I)", 2000 / 3),
    "incidence": ("at(incidence(), S, 500, I, 10)", 15),
    "effective_R": ("at(effective_R(), S, 500)", 1.5),
    "threshold": ("threshold(beta)", 1),
    "elasticity": ("elasticity(R0, gamma)", -1),
    "extinction": ("extinction(I)", 1 / 3),
    "growth_rate": ("growth_rate()", 2),
    "endemic_points": ("endemic_points()", 1),
    "stable_endemic_points": ("stable_endemic_points()", 1),
    "backward": ("piecewise(1, backward(beta), -1)", -1),
    "diff": ("diff(R0, gamma)", -3),
    "limit": ("limit(N*beta/(1 + beta), beta)", 1000),
    "integral": ("integral(beta*t, t, 0, 2)", 6),
    "solve": ("solve(R0 - 2, beta)", 2),
}


@pytest.mark.parametrize("name", TABLE)
def test_every_quantity_is_computed_by_two_methods(name):
    text, expected = EXAMPLES[name]
    usual, used = Quantities(Formulas(MODEL)), {}
    assert f"{name}(" in text
    assert usual.one(text) == pytest.approx(expected)
    assert SecondMethods.checking(usual, used).one(text) == pytest.approx(expected)
    quantity = TABLE[name]
    if name == "integral":  # its second method is for one along the trajectory
        SecondMethods.checking(usual, used).one("integral(state(I, t), t, 0, 1)")
    if quantity.second_method:
        assert quantity.second_method in used
    else:  # it may have no numerical method of its own
        rearranges = quantity.taken is Taken.ELSEWHERE or name in ("initial", "incidence")
        assert rearranges or quantity.value == "from_formula"


@pytest.mark.parametrize("name", TABLE)
def test_every_closed_form_has_the_computed_value(name):
    text, expected = EXAMPLES[name]
    if TABLE[name].formula is None:
        with pytest.raises(NoFormula):
            Formulas(MODEL).of(parse(text))
    else:
        values = {symbol(name): value for name, value in MODEL.values.items()}
        assert float(Formulas(MODEL).of(parse(text)).subs(values)) == pytest.approx(expected)


@pytest.mark.parametrize("name", TABLE)
def test_claims_may_call_all_but_the_internal_quantities(name):
    text, _ = EXAMPLES[name]
    if TABLE[name].internal:
        with pytest.raises(InputError, match="unknown function"):
            check_quantity(text, MODEL)
    else:
        assert check_quantity(text, MODEL) == parse(text)


def test_checking_a_quantity_needs_no_numerical_library():
    code = (
        "import sys, epiaudit.model.scope, epiaudit.model.vocabulary;"
        "assert not {'numpy', 'scipy', 'sympy', 'pandas'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT / "src")


def test_closed_forms_are_shared_only_under_the_same_assumptions():
    beta, gamma = symbol("beta"), symbol("gamma")
    assert Formulas(MODEL).next_generation is Formulas(MODEL.override({})).next_generation
    for formulas, expected in [
        (Formulas(MODEL), beta / gamma),
        (Formulas(MODEL.holding(["gamma"])), beta),
        (Formulas(MODEL.override({"gamma": "beta/4"})), 4),
        (Formulas(MODEL, {"R0": parse("R0()^2")}), (beta / gamma) ** 2),
        (
            Formulas(MODEL, chosen_disease_free={"S": parse("N/2"), "I": parse("0")}),
            beta / gamma / 2,
        ),
    ]:
        assert formulas.of(parse("R0")) == expected


def test_a_model_that_has_been_used_can_be_pickled():
    Formulas(MODEL).of(parse("R0"))
    assert pickle.loads(pickle.dumps(MODEL)).identity == MODEL.identity


@pytest.mark.parametrize(
    ("integrand", "start", "expected"),
    [
        ("N*exp(-(beta + gamma)*t)", "0", "N/(beta + gamma)"),
        ("1/(beta*exp(gamma*t) + N*exp(gamma*t))", "2", "exp(-2*gamma)/(gamma*(beta + N))"),
        ("t*exp(-gamma*t)", "0", "1/gamma^2"),
        ("exp(-t^2)", "0", "sqrt(pi)/2"),
        ("exp(gamma*t)", "0", "inf"),
    ],
)
def test_integrals_to_infinity(integrand, start, expected):
    formulas = Formulas(MODEL)
    found = formulas.of(parse(f"integral({integrand}, t, {start}, inf)"))
    assert found.factor() == formulas.of(parse(expected)).factor()


def test_what_a_quantity_worked_out_is_freed_without_a_collection():
    """Or a worker's memory would grow with every shard of a study."""
    quantities = Quantities(Formulas(SEIR))
    gc.disable()
    try:
        quantities.one("R0 + endemic(I)/N + state(I, 1)")
        alive = weakref.ref(quantities)
        del quantities
        assert alive() is None
    finally:
        gc.enable()
