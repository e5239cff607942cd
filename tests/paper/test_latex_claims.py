"""Claims whose printed formulas are LaTeX."""

import pytest

import epiaudit as ea
from epiaudit.errors import InputError

MODEL = """
compartments: {S: 99, I_h: {initial: 1, infected: true}}
parameters: {beta1: 0.02, beta2: 1, gamma: 0.5, mu: 0.1, Lambda: 10}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I_h, rate: beta1*S*I_h}
  - {from: S, rate: mu*S}
  - {from: I_h, rate: (gamma + mu)*I_h}
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.yaml").write_text(MODEL)
    return ea.load_model(tmp_path / "m.yaml")


def test_latex_is_read_in_the_models_own_names(audited, model):
    matrix = (
        r"\begin{pmatrix} -\beta_1 I_h - \mu & -\beta_1 S \\ \beta_1I_h & \beta_1S-k\end{pmatrix}"
    )
    table = audited(
        model,
        r"formula: {printed: '$\mathcal{R}_0 = \frac{\beta_1\Lambda}{\mu k}$.', derived: R0}",
        r"formula: {printed: '\frac{\beta_1\Lambda}{\mu\gamma}', derived: R0}",
        r"equilibrium: {S: '\frac{\gamma + \mu}{\beta_{1}}'}",
        r"holds: '$1 < R_0 \leq \beta_1 S^0/\gamma$'",
        f"jacobian: {{printed: '{matrix}'}}",
        beside=r"notation: {m: {k: '\gamma + \mu', S0: '\Lambda/\mu'}}",
    )
    assert [row["verdict"] for row in table] == ["reproduced", "refuted", *["reproduced"] * 3]


@pytest.mark.parametrize(
    ("printed", "why"),
    [
        (r"'\Lambda/\mu\gamma'", "the '/' divides by"),
        (r"'\beta_3'", "unknown symbol 'beta_3'"),
        (r"'\mu(S)'", "a function or a product"),
        (r'"\frac{1}{2}"', "single quotes"),
        (r'"2 \beta_1"', "single quotes"),
    ],
)
def test_faulty_latex_is_reported_once_at_its_key(audited, model, printed, why):
    with pytest.raises(
        InputError, match=rf"claims.yaml:3: claims.c0.formula.printed: .*{why}"
    ) as e:
        audited(model, f"formula: {{printed: {printed}, derived: R0}}")
    assert str(e.value).count("claims.yaml") == 1
