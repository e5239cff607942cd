from fractions import Fraction

import pytest

import epiaudit as ea
from epiaudit.files.curves import read_points

TEXT = """\
name: SIS é
compartments:
  S: {initial: N - 1}
  I: {initial: 1, infected: true}
parameters:
  N: 1000
  beta: {value: 52/3}
  gamma: {value: 2, range: [0, 365]}
  no: 1 - lambda
  lambda: 1e-3
definitions:
  force: beta*I/total
  total: S + I
flows:
  - {from: S, to: I, rate: force*S}
  - {from: I, to: S, rate: gamma*I}
"""


@pytest.fixture
def load(tmp_path):
    def load(text=TEXT, encoding="utf-8"):
        (path := tmp_path / "model.yaml").write_bytes(text.encode(encoding))
        return ea.load_model(path)

    return load


def test_values_are_exact_and_ties_follow(load):
    assert load().values["beta"] == Fraction(52, 3)
    assert load().values["no"] == Fraction(999, 1000)
    assert load().override({"λ": "1/4", "N": 50}).values["no"] == Fraction(3, 4)
    assert load().override({"N": 50}).initial["S"] == 49


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end(load, encoding):
    assert load(TEXT.replace("\n", "\r\n"), encoding).declared == load().declared


def test_another_code_page_is_not_misread(load):
    with pytest.raises(ea.InputError, match="Save it as UTF-8"):
        load(TEXT.replace("é", "модель"), "cp1251")


BOMB = "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9 if i else 'x'}]\n" for i in range(12))
DOUBLING = "".join(f"  d{i + 1}: d{i}*d{i} + d{i}\n" for i in range(40)) + "  d0: S\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "  N: 1000",
            "  N: 1000\n  N: 5",
            "model.yaml:7: duplicate key 'N', first given on line 6",
        ),
        ("  N: 1000", "  N: 1000\n  β: 5", "'β' and 'beta' are one name"),
        ("gamma*I", "gama*I", r"model.yaml:16: flows\[1\].rate: unknown symbol 'gama'.*'gamma'"),
        ("gamma*I", "gamma I", r"missing '\*' between 'gamma' and 'I'"),
        ("gamma*I", "γI", r"missing '\*' in 'gammaI'"),
        ("gamma*I", "gamma(I)", r"missing '\*'"),
        ("S + I", "S + force", "circular definition: .*force"),
        (
            "value: 2,",
            "value: 400,",
            r":8: parameters.gamma: the value 400 is out of range \[0, 365\]",
        ),
        ("N - 1", "-N", "compartments.S.initial: the initial value is negative"),
        ("1e-3", "0,001", "decimal comma"),
        ("value: 2,", "value: 2,5,", "decimal comma"),
        ("gamma*I", "max(gamma, 1)*I", "put the value in quotes"),
        ("infected", "infectd", "unknown key 'infectd'. Did you mean 'infected'"),
        ("to: S", "to: R", "unknown compartment 'R'"),
        ("1e-3", "1/0", "divides by zero"),
        ("  N: 1000", "\tN: 1000", "spaces, not tabs"),
        ("1e-3", "!!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("name:", BOMB + "name:", "aliases"),
        ("1e-3", "[" * 9999 + "]" * 9999, "nesting"),
        ("  total:", DOUBLING + "  total:", "over the limit"),
        ("gamma*I", "I^5000", "exponent"),
        ("name:", "#" * 6_000_000 + "\nname:", "size limit"),
    ],
    ids=lambda value: value[:30],
)
def test_each_mistake_has_its_message(load, old, new, message):
    with pytest.raises(ea.InputError, match=message):
        load(TEXT.replace(old, new, 1))


def test_all_mistakes_at_once(load):
    text = TEXT.replace("gamma*I", "gama*I").replace("name:", "nam:").replace("N - 1", "-1")
    with pytest.raises(ea.InputError) as caught:
        load(text)
    assert len(str(caught.value).splitlines()) == 3


@pytest.mark.parametrize(
    "given", [{"gama": 1}, {"gamma": -1}, {"gamma": None}, {"N": float("nan")}, [1]]
)
def test_bad_overrides(load, given):
    with pytest.raises(ea.InputError, match="model.yaml"):
        ea.simulate(load(), [0, 1], parameters=given)


@pytest.mark.parametrize(
    "text",
    [
        "0.5, 1200.25\n2, -3\n",
        "Figure 1\n\nx,y\n0.5,1200.25\n,\n2,−3\n",
        "x;y\n0,5;1200,25\n2;-3\n",
        'sep=,\n"0,5","1.200,25"\n2,-3\n',
        "\t50%\t1,200.25\n\t2\t-3e0\n",
    ],
)
def test_points_as_people_save_them(tmp_path, text):
    (path := tmp_path / "points.csv").write_text(text, encoding="utf-16")
    assert read_points(path) == [(0.5, 1200.25), (2, -3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1;1,200\n", ":1: the comma"),
        ("0,5,1,5\n", "has 4 values"),
        ("1,2\n3,n/a\n", ":2: 'n/a'"),
        ("x,y\n", "no points"),
        ("x,y\nn/a,1\n2,3\n", ":2: 'n/a'"),
        ("y,x\n1,2\n", "Put x first"),
    ],
)
def test_ambiguous_points(tmp_path, text, message):
    (path := tmp_path / "points.csv").write_text(text)
    with pytest.raises(ea.InputError, match=message):
        read_points(path)
