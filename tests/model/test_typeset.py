import pytest
from zoo import make

from epiaudit.files.document import Document
from epiaudit.model.language.syntax import parse, unparse
from epiaudit.model.model import build_model
from epiaudit.model.typeset import equation_trees, equations_latex, latex


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("delay(I, tau + 1)", r"I(t - (\tau + 1))"),
        ("delay(S*I, tau)", r"\left[S\,I\right]_{t - \tau}"),
        ("S_i*sum(C_i_j*I_j, j)", r"S_{i}\,\sum_{j} C_{i,j}\,I_{j}"),
        ("sum(I_j + A_j, j)*S_i", r"(\sum_{j} (I_{j} + A_{j}))\,S_{i}"),
        ("sum(I_j, j)^2", r"{(\sum_{j} I_{j})}^{2}"),
        ("S_iminus1_k", r"S_{i-1,k}"),
    ],
)
def test_delays_sums_and_neighbours(text, expected):
    assert latex(parse(text)) == expected


def test_every_effect_of_a_flow_is_in_the_equations():
    flows = [{"from": "S", "to": {"X": 5, "C": 1}, "rate": "k*S"}]
    data = {"compartments": dict.fromkeys("SXC", 1), "parameters": {"k": 1}, "flows": flows}
    trees = equation_trees(build_model(Document("m", data)))
    assert [unparse(tree) for tree in trees.values()] == ["-k*S", "5*k*S", "k*S"]


def test_each_kind_of_change_says_when_it_acts():
    changes = [
        {"at": 1, "set": {"k": 2}},
        {"at": 2, "set": {"S": "S/2"}},
        {"at": 3, "every": 7, "set": {"k": 1}},
        {"when": "S < 5", "set": {"k": 0}},
    ]
    assert equations_latex(make({"S": 9}, {"k": 1}, "S ->: k*S", changes=changes))[1:] == [
        r"t \geq 1:\quad k = 2",
        r"t = 2:\quad S \leftarrow \frac{S}{2}",
        r"t = 3\;\mathrm{and\;then\;every}\;7:\quad k \leftarrow 1",
        r"\mathrm{when}\;S < 5:\quad k \leftarrow 0",
    ]


def test_grouped_equations_are_shown_once_and_as_printed():
    data = {
        "groups": {"age": {"members": ["a", "b"], "indices": ["i"]}},
        "compartments": {"S_i": 1},
        "parameters": {"k_i": [1, 2], "m": 1, "h_i": "k_i + m"},
        "equations": {"S_i": "-(h_i + m)*S_i(t)"},
        "changes": [{"at": 1, "set": {"S_i": 0}}],
    }
    assert equations_latex(build_model(Document("m", data))) == [
        r"\frac{dS_{i}}{dt} = -(h_{i} + m)\,S_{i}",
        "h_{i} = k_{i} + m",
        r"t = 1:\quad S_{i} \leftarrow 0",
        r"i \in \{\mathrm{a},\;\mathrm{b}\}",
    ]
