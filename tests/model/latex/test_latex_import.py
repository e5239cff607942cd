"""From a paper's source to a model file."""

import re

import pytest
import yaml
from conftest import save

import epiaudit as ea
from epiaudit.cli import main
from epiaudit.errors import InputError
from epiaudit.model.latex.draft import draft_model

SI = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}
LOSS, GAIN = r"-\beta SI", r"\beta SI - \gamma I"


@pytest.fixture
def drafted(tmp_path):
    """The model file for some LaTeX, as data, with its notes."""

    def drafted(text, infected=(), system=()):
        save(tmp_path, {"paper.tex": text})
        draft = draft_model(tmp_path / "paper.tex", infected, system)
        return yaml.load(draft.text, yaml.BaseLoader) | {"notes": "\n".join(draft.notes)}

    return drafted


def system(loss=LOSS, gain=GAIN, after=""):
    return f"\\begin{{align}}\n\\dot S &= {loss} \\\\\n\\dot I &= {gain}\n\\end{{align}}\n{after}"


def test_a_paper_is_imported_filled_in_and_gives_its_closed_form(tmp_path, capsys):
    paper = r"""\newcommand{\rate}[1]{\frac{\mathrm{d}#1}{\mathrm{d}t}} % \dot X = 1
    \begin{equation}\label{m}\left\{\begin{array}{rcl}
    \rate{S} &=& \Pi - \lambda(t) S(t) - \mu S(t), \\[2mm]
    \dot E_1 &=& \lambda S - k E_{1}, \nonumber \\
    I'(t) &=& \sigma E_1 \\ & & - \bigl(\gamma + \mu\bigr) I.
    \end{array}\right.\end{equation}
    where $\lambda(t) = \beta I/N$, $k = \sigma + \mu$ and $N = S + E_1 + I$."""
    save(tmp_path, {"paper.tex": paper})
    model = tmp_path / "model.yaml"
    assert (
        main(["import", str(tmp_path / "paper.tex"), "--infected", "E1,I", "-o", str(model)]) == 0
    )
    assert "Still to fill in: Pi, mu, sigma, gamma, beta, S(0)" in capsys.readouterr().err
    assert str(tmp_path) not in model.read_text()
    with pytest.raises(InputError, match=r"(?s)fill in: S, E_1, I\..*Pi, mu, sigma, gamma, beta\."):
        ea.load_model(model)
    values = iter(["100", "0", "1", "10", "0.1", "0.4", "0.2", "0.9"])
    model.write_text(re.sub("(?<=: )fill in", lambda _: next(values), model.read_text()))
    assert ea.reproduction_number(ea.load_model(model)) == pytest.approx(0.9 * 0.4 / (0.5 * 0.3))


SPELLINGS = r"""\frac{dX}{dt} | \dfrac{d X(t)}{d t} | \frac{d}{dt}X(t) | \frac d{dt}\left(X\right)
    | \frac{\mathrm{d}X}{\mathrm{d}t} | \frac{{\rm d}X}{{\rm d}t} | \frac{\text{d}X}{\text{d}t}
    | \frac{\mathrm{dX}}{\mathrm{dt}} | {dX \over dt} | \dv{X}{t} | \dv{t} X | \frac{\dd{X}}{\dd{t}}
    | \dot X | \dot{X}(t) | \overset{.}{X} | X' | X^\prime(t) | X^{'} | {X}' | D_t X | dX(t)/dt
    | dX/dt | \frac{\partial X}{\partial t} | \displaystyle\frac{dX}{d\tau}"""


@pytest.mark.parametrize("spelling", SPELLINGS.split("|"))
def test_spellings_of_a_derivative(drafted, spelling):
    s, i = (spelling.replace("X", name) for name in "SI")
    assert drafted(rf"\[ {s} = {LOSS}, \qquad {i} = {GAIN}. \]")["equations"] == SI


@pytest.mark.parametrize(
    "layout",
    [
        r"\begin{eqnarray*} S' &=& @1 \nonumber \\ I' &=& @2 \label{a} \end{eqnarray*}",
        r"$$\begin{cases} S' = @1, & t > 0 \\ I' = @2, & t > 0 \end{cases}$$",
        r"\begin{equation}\begin{split} S' &= @1;\\ I' &= @2\end{split}\tag{1}\end{equation}",
        r"\[(A) = \left\{\begin{aligned} & S' = @1 \\[1ex] & I' = @2 \end{aligned}\right.\]",
        r"\[\left.\begin{array}{l@{\,}l} S' &= @1 \\ I' &= @2 \end{array}\right\}\]",
        r"\begin{subequations}\begin{gather} S' = @1 \\ I' = @2 \end{gather}\end{subequations}",
        r"\begin{alignat}{2} S' &= @1 &\quad I' &= @2 \end{alignat}",
        r"\begin{equation} S' = @1 \end{equation} and \begin{equation} I' = @2 \end{equation}",
        r"\[ S' = @1 \] The infected, for their part, follow \[ I' = @2 \]",
        r"\begin{align} S' &= @1 && \text{(the well)} \\ I' &= @2 \quad (2) \end{align}",
        r"\[ \text{Well: } S' = @1 \quad\text{and}\quad I' = @2 \]",
        r"\begin{align} S' \\ &= @1 \\ I' &= \beta S \times \\ \times I \\ - \gamma I\end{align}",
        r"\def\be{\begin{eqnarray}}\def\ee{\end{eqnarray}}\be S' &=& @1 \\ I' &=& @2 \ee",
        r"\iffalse \[ R' = 1 \] \fi We take $S' = @1$ and \(I' = @2\). % $R' = 1$",
        r"\[ S' = @1 \\ I' = @2 \] So \[ \frac{dN}{dt} = -\gamma I \le 0 \]",
        r"\[ (1a)\; S' = @1 \\ (1b)\; I' = @2 \]",
        r"S' = @1 \\ I' = @2",
        "\\def\\hl#1{#1}\\begin{alltt}\\hl{%*%}\n\\end{alltt} \\[ S' = @1 \\\\ I' = @2 \\]",
    ],
)
def test_layouts(drafted, layout):
    assert drafted(layout.replace("@1", LOSS).replace("@2", GAIN))["equations"] == SI


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\beta_hSI", "beta_h*S*I"),
        (
            r"\bar\beta_{1,2} \hat{k}^* \tilde{c_a} \beta'",
            "beta_bar_1_2*k_hat_star*c_tilde_a*beta_prime",
        ),
        (r"\gamma_{\text{rec}} \mathrm{VE} k^{\rm max} S^0", "gamma_rec*VE*k_max*S_0"),
        (r"\epsilon \varepsilon \mathcal{S} \varphi", "epsilon*varepsilon*S_cal*phi"),
        (r"\frac{I^n(t)}{K^n + I^2}", "I^n/(K^n + I^2)"),
        (r"e^{-\mu\tau} S(t-\tau) I(t - a - b)", "exp(-mu*tau)*delay(S, tau)*delay(I, a + b)"),
        (r"\pi (1 + a\cos 2\pi t) e^{-k(t-c)}", "pi_*(1 + a*cos(2*pi*t))*exp(-k*(t - c))"),
        (r"\mu(S+I)^2 - \beta\left(\frac{I}{N}\right)S", "mu*(S + I)^2 - beta*I/N*S"),
        (r"{a+b}S + \frac12 a/b \cdot c - dS", "a + b*S + 1/2*a/b*c - d*S"),
        (r"\min\{a, I\} \sqrt{S} + 2.5\times10^{-3}", "min(a, I)*sqrt(S) + 2.5*10^(-3)"),
        (r"\underbrace{\textcolor{red}{a} S}_{\text{some loss}} − β·I", "a*S - beta*I"),
        (
            r"\begin{cases} rI, & 0 \le I < c \\ k & \text{otherwise} \end{cases}",
            "piecewise(r*I, 0 <= I and I < c, k)",
        ),
    ],
)
def test_expressions(drafted, latex, plain):
    assert drafted(system(latex, "I"))["equations"]["S"] == plain


def test_superscripts_that_compartments_have_are_labels(drafted):
    text = r"\[ \dot S^h = -\beta^h S^h I^v, \quad \dot I^v = (S^h)^2 - I^v \]"
    assert drafted(text)["equations"] == {"S_h": "-beta_h*S_h*I_v", "I_v": "S_h^2 - I_v"}


def test_macros_and_other_files(drafted, tmp_path):
    macros = r"""\newcommand*\loss[2][\gamma]{#1 #2} \def\both#1#2{#1#2} \let\b=\beta
    \DeclareMathOperator{\VE}{VE} \let\old\section \renewcommand{\section}{\old}"""
    parts = {"mine.sty": macros, "parts/m.tex": system(r"-\b\both SI\VE", r"\loss I-\loss[c]{I}")}
    save(tmp_path, parts)
    found = drafted(r"\usepackage{amsmath,mine} \section{A} \input{parts/m} \input lost ")
    assert found["equations"] == {"S": "-beta*S*I*VE", "I": "gamma*I - c*I"}
    assert "'lost' was not found" in found["notes"]
    save(tmp_path, {"parts/m.tex": system("a/bc")})
    with pytest.raises(InputError, match=r"m\.tex:2: "):
        drafted(r"\input{parts/m.tex}")


def test_functions_are_written_out_and_values_beside_the_system_are_taken(drafted):
    gain = r"f(S(t-\tau), I(t-\tau)) - \gamma I, \\ S(0) &= 99, \quad \gamma = 1/7, \quad u \in U"
    found = drafted(system("-f(S, I)", gain, r"with \[ f(x, y) = \frac{\beta xy}{1 + y}. \]"))
    assert found["equations"]["S"] == "-beta*S*I/(1 + I)"
    assert found["equations"]["I"].startswith(
        "beta*delay(S, tau)*delay(I, tau)/(1 + delay(I, tau))"
    )
    assert found["parameters"] == {"beta": "fill in", "tau": "fill in", "gamma": "1/7"}
    assert found["compartments"] == {"S": {"initial": "99"}, "I": {"initial": "fill in"}}
    assert r"'u\in U' is not used" in found["notes"]


@pytest.mark.parametrize(
    ("after", "is_taken"),
    [
        ("where $N = S + I$.", True),
        ("All is well.\n\nThe total is $S(t) + I(t) = N(t)$.", True),
        ("where $N = S + I + R$.", False),  # R has no equation
        ("At equilibrium $N = S$.", False),
        ("if $N = 1$.", False),
        ("where $N = S + I$ and $N = I + I$.", False),
        ("So it is. We use $N = 1000$.", False),
    ],
)
def test_only_what_is_surely_a_definition_is_taken(drafted, after, is_taken):
    found = drafted(system(r"-\beta SI/N", after=after))
    assert found.get("definitions") == ({"N": "S + I"} if is_taken else None)
    assert ("N" in found["parameters"]) != is_taken


def test_a_function_of_a_later_variant_does_not_replace_a_constant(drafted):
    later = "with $S(0) = 9$.\n\nNow let $\\beta(N) = c/N$."
    found = drafted(system(r"-\beta(1 - p)SI", after=later))
    assert found["equations"] == SI | {"S": "-beta*(1 - p)*S*I"}
    assert found["compartments"]["S"] == {"initial": "9"}
    assert drafted(system(r"-\beta(I)", "I", later))["equations"]["S"] == "-c/I"


def test_several_systems_are_listed_and_keep_their_own_definitions(drafted):
    second = r"\[ S' = -\beta SI/N \\ I' = \beta SI/N - I \\ R' = I \]"
    third = r"\[ D^\alpha S = 1 \\ D^\alpha I = 1 \]"
    text = system(r"-\beta SI/N", after=f"where $N = S + I$. Next,\n{second}\nLast,\n{third}")
    listing = r"(?s)--system.*1\. \S+:2: S, I\n.*2\. \S+:6: S, I, R\n.*3\. .*not read: .*fractional"
    for choice in ([], [4], [0]):
        with pytest.raises(InputError, match=listing):
            drafted(text, system=choice)
    assert drafted(text, system=[1])["definitions"] == {"N": "S + I"}
    assert "N may not be a constant" in drafted(text, system=[2])["notes"]
    assert "N" in drafted(text, system=[2])["parameters"]


def test_a_system_in_parts_is_joined_when_it_needs_them(drafted):
    vectors = r"Flies follow \[ U' = -UI \\ V' = UI \]"
    assert list(drafted(system("-SV", "SV", vectors))["equations"]) == list("SIUV")
    with pytest.raises(InputError, match="choose one"):
        drafted(system(after=vectors))
    assert list(drafted(system(after=vectors), system=[1, 2])["equations"]) == list("SIUV")


@pytest.mark.parametrize(
    ("gain", "why"),
    [
        ("a/bc", "how much of 'bc' the '/' divides by"),
        ("a/b(1 + I)", "'/' divides by"),
        (r"\beta(N) I", r"beta\(N\) may be a function or a product"),
        ("f(S + I)", "function or a product"),
        ("g(S, I)", "function or a product"),
        (r"\beta(t - \tau) I", "a delay or a product"),
        (r"I(t - \tau(t))", "fixed time ago"),
        (r"I(t + \tau)", "fixed time ago"),
        (r"\beta^h I", "a label or a power"),
        (r"\ln S I", "where the argument of ln ends"),
        (r"\beta_12 I", "a number follows"),
        ("1e-3 I", "one number or a product"),
        ("0,5 I", "decimal comma"),
        (r"a \quad I", "unclear whether 'I' belongs"),
        (r"a \text{ all cases}", "a factor or a remark"),
        ("beta I", r"Write \\beta"),
        (r"a I \; R' = I", "several relations"),
        (r"\int_0^t I(s) ds", "integral"),
        (r"\sum_j I_j", "'groups'"),
        (r"\nabla^2 I", "partial differential"),
        ("I(t, x)", "partial differential"),
        (r"-\frac{dS}{dt}", "derivative stands on the right"),
        ("-S'", "derivative stands on the right"),
        (r"\foo I", r"\\foo is not known"),
        ("(a + I", "never closed"),
        (r"I, \quad t \neq nT", "'changes'"),
        (r"I, \dot I = S", "second equation"),
        (r"I, I = \dot R", "Write it as dX/dt"),
        (r"I, \ddot R = I", "second derivative"),
        (r"I, \epsilon \dot R = I", "not just the derivative"),
        (r"I, {}^C_0 D_t^\alpha R = I", "fractional"),
        (r"I, \frac{d^q R}{dt^q} = I", "fractional"),
        (r"I, \partial_t R + \partial_a R = I", "partial differential"),
        (r"I, \partial_t R = \Delta R", "partial differential"),
        (r"I, dR = I dt + R dW", "stochastic"),
        (r"I, \dot R_i = I, \quad i = 1, \dots, n", "indexed by i"),
    ],
)
def test_what_is_ambiguous_or_no_ode_is_refused_with_its_line(drafted, gain, why):
    with pytest.raises(InputError, match=rf"paper\.tex:3: .*{why}"):
        drafted(system(gain=gain))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (system(gain=r"a - \\ &- I"), "may be meant once"),
        (system(gain=r"a \\ & (S + I)"), "unclear whether"),
        (system(gain=r"\lambda", after=r"where $\lambda = \int I$."), ":5: .*integral"),
        (r"\def\a#1{#1#1}\a\a", "uses itself"),
        (r"\input{paper}", "includes itself"),
        (system("{" * 500 + "S" + "}" * 500), "nesting"),
        ("Only $x = 1$.", "no differential equation"),
    ],
    ids=range(7),
)
def test_other_refusals(drafted, text, why, monkeypatch):
    monkeypatch.setattr("epiaudit.model.latex.source.MOST_ADDED", 1000)
    with pytest.raises(InputError, match=why):
        drafted(text)


def test_an_unknown_infected_compartment_is_refused(drafted):
    with pytest.raises(InputError, match="--infected: unknown compartment 'E'"):
        drafted(system(), ["E"])
