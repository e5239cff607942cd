"""Seeded fuzzing: random spellings keep their value, and damaged input is only ever refused."""

import math
import random
import re

import pytest
import yaml

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import parse
from epiaudit.model.latex.draft import draft_model
from epiaudit.model.latex.formulas import plain_formula

SPELLINGS = {
    "S": ["S", "S(t)", "{S}", r"S\left(t\right)", r"\mathbf{S}"],
    "I_h": ["I_h ", "I_{h}", "{I_h}(t)", r"I_{\mathrm{h}}", r"I_\text{h}(t)"],
    "beta_1": [r"\beta_1 ", r"\beta_{1}", r"{\beta}_1 ", "β_1 "],
    "mu": [r"\mu ", r"{\mu}", r"\death "],
    "k_bar": [r"\bar k ", r"\overline{k}"],
    "c_star": ["c^* ", r"c^{\ast}", r"c^\star "],
    "d": ["d "],
}
VALUES = dict(zip(SPELLINGS, (1.3, 0.7, 1.9, 0.4, 2.3, 1.1, 0.6), strict=True))
BRACKETS = [("(", ")"), (r"\left(", r"\right)"), (r"\bigl[", r"\bigr]"), (r"\Big\{", r"\Big\}")]
SUM, PRODUCT, ATOM = range(3)


def written(rng, depth, least=SUM):
    """Random LaTeX, and its value by plain arithmetic. It binds at least as tightly as `least`."""
    text, value, binding = _written(rng, depth)
    if binding < least:
        opening, closing = rng.choice(BRACKETS)
        text = opening + text + closing
    return text, value


def _written(rng, depth):
    kind = rng.choice(["+", "-", "*", "*", "frac", "/", "^", "exp", "sqrt"]) if depth else "leaf"
    if kind == "leaf":
        name = rng.choice(list(SPELLINGS))
        return rng.choice(SPELLINGS[name]), VALUES[name], ATOM
    least = {"+": SUM, "-": PRODUCT, "*": PRODUCT, "/": ATOM, "^": ATOM}.get(kind, SUM)
    (a, x), (b, y) = (written(rng, rng.randrange(depth), least) for _ in range(2))
    if kind in "+-":
        return f"{a} {kind} {b}", x + y if kind == "+" else x - y, SUM
    if kind == "*":
        is_clear = not re.match(r"\d|[(]|\\left|\\[bB]ig", b) and "/" not in a
        sign = rng.choice([r"\cdot ", r" \times ", "*", *["", r"\,", " ", "~"] * is_clear])
        return a + sign + b, x * y, PRODUCT
    if kind == "^":
        return rf"\left({a}\right)^{rng.choice(['2 ', '{2}'])}", x**2, PRODUCT
    if kind == "exp":
        form = rng.choice(["e^{-(@)^2}", r"\exp\left(-[@]^2\right)", r"\mathrm{e}^{-(@)^2}"])
        return form.replace("@", a), math.exp(-x * x), PRODUCT
    if kind == "sqrt":
        return rf"\sqrt{{0.5 + ({a})^2}}", math.sqrt(0.5 + x * x), ATOM
    b, y = f"2 + ({b})^2", 2 + y * y
    if kind == "/":
        return f"{a}/({b})", x / y, PRODUCT
    form = rng.choice([r"\frac{@1}{@2}", r"\dfrac {@1} {@2}", r"{@1 \over @2}", r"\ratio{@1}{@2}"])
    return form.replace("@1", a).replace("@2", b), x / y, ATOM


def paper(rng):
    """A random system, and the value of each right-hand side."""
    rows, values = [], {}
    for name in ("S", "I_h"):
        (first, x), (second, y) = written(rng, 4), written(rng, 3, PRODUCT)
        left = rng.choice([r"\frac{d@}{dt}", r"\dot @", "@'(t)", r"\frac{d}{dt}@"]).replace(
            "@", name
        )
        minus = rng.choice([" - ", r"\nonumber \\ & - ", " - % so\n", r" - \\[2pt] &\quad "])
        end = rng.choice(["", ",", r". \label{a}"])
        rows.append(left + rng.choice(["&=&", "&=", "="]) + first + minus + second + end)
        values[name] = x - y
    begin, end = rng.choice(
        [
            (r"\begin{align*}", r"\end{align*}"),
            (r"\[\begin{cases}", r"\end{cases}\]"),
            (r"$$\left\{\begin{array}{rl}", r"\end{array}\right.$$"),
        ]
    )
    macros = r"\def\death{\mu}\newcommand{\ratio}[2]{\frac{#1}{#2}}"
    return "\n".join([macros, begin, "\\\\\n".join(rows), end, "where $N = S + I_h$."]), values


def test_random_systems_in_random_spellings_keep_their_values(tmp_path):
    for seed in range(120):
        text, values = paper(random.Random(seed))
        (tmp_path / "p.tex").write_text(text, encoding="utf-8")
        equations = yaml.load(draft_model(tmp_path / "p.tex").text, yaml.BaseLoader)["equations"]
        found = {name: float(evaluate(parse(plain), VALUES)) for name, plain in equations.items()}
        assert found == pytest.approx(values, rel=1e-9, abs=1e-12), text


def test_random_formulas_of_claims_keep_their_values():
    for seed in range(150):
        text, value = written(random.Random(seed), 4)
        text = text.replace(r"\death", r"\mu").replace(r"\ratio", r"\tfrac")
        plain = plain_formula(text, list(VALUES), ["S", "I_h"])
        assert float(evaluate(parse(plain), VALUES)) == pytest.approx(value, abs=1e-12), text


PIECES = r"""{ } ( ) [ ] ^ _ ' $ & \\ = , . - / | # #1 % t d e 0 \frac \dot \left \over \rm \text{
\begin{cases} \end{cases} \def \newcommand \input \let \sin \sqrt \hat \quad \le \mathrm{} : (t-
\begin{pmatrix}1\end{pmatrix} N(0)= f(x)= \pi é \min \dv \verb""".split()  # noqa: SIM905


def damaged(rng, text):
    for _ in range(rng.randint(1, 4)):
        cut = rng.randrange(len(text) + 1)
        text = text[:cut] + rng.choice([*PIECES, *[""] * 20]) + text[cut + rng.choice([0, 1, 5]) :]
    return text


def test_damaged_input_is_refused_or_gives_a_sound_file(tmp_path):
    outcomes = set()
    for seed in range(300):
        rng = random.Random(seed)
        (tmp_path / "p.tex").write_text(damaged(rng, paper(rng)[0]), encoding="utf-8")
        try:
            data = yaml.load(draft_model(tmp_path / "p.tex").text, yaml.BaseLoader)
        except InputError as error:
            assert "p.tex" in str(error)
            outcomes.add("refused")
        else:
            assert data["equations"].keys() == data["compartments"].keys()
            outcomes.add("read")
        try:
            plain = plain_formula(damaged(rng, written(rng, 3)[0]), list(VALUES), ["S"], seed % 2)
        except InputError:
            continue
        assert isinstance(plain, list) or parse(plain)
    assert outcomes == {"read", "refused"}
