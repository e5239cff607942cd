"""Tables as R, pandas, spreadsheets and people save them."""

import datetime
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import edit, save

import epiaudit as ea
from epiaudit.cli import main
from epiaudit.files.curves import read_age_rates, read_points
from epiaudit.files.tables import read_frame
from epiaudit.paper.load import load_paper

POINTS = [(0.5, 10), (2, 30)]


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "t.csv").write_text(text)
        return tmp_path / "t.csv"

    return file


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (",t,I\n0,0.5,10\n1,2,30\n", []),
        (",0,1\n0,0.5,10\n1,2,30\n", []),
        (",I\n0.5,10\n2,30\n", []),
        ('"","t","I"\n"1",0.5,10\n"2",2,30\n', []),
        ('"";"t";"I"\n"1";0,5;10\n"2";2;30\n', []),
        ('"t" "I"\n"1" 0.5 10\n"2" 2 30\n', []),
        ("# t I\n0.5   10\n2\t 30\n", []),
        ("Figure 2\n0.5 10\n2 30\n", []),
        ("0.5\t\t10\n2\t30\n", []),
        ("t,I,note\n0.5,10,\n2,30,late\n", []),
        ("t,I\n(days),-\n０．５，１０\n2,30\n", []),
        ("I,S,t\n10,1,0.5\n30,,2\n", ["t", "i"]),
        ("Cases, by day\n\nt,S,I\ndays,people,people\n0.5,1,10\n2,1,30\n", ["t", "I"]),
        ("t,2019,2020\n0.5,1,10\n2,1,30\n", ["t", "2020"]),
        ('t,"new\ncases",S\n0.5,10,1\n2,30,1\n', ["t", "new cases"]),
        ("a,,b,\nX,Y,X,Y\n1,1,0.5,10\n2,2,2,30\n3,3,,\n", ["3", "4"]),
    ],
)
def test_points(file, text, columns):
    assert read_points(file(text), columns) == POINTS


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("t;I\n", ["t", "I"], "holds no points"),
        ("0,\n1,2\n3,4\n", [], ":1: the cell for 'y' is empty"),
        ("t,I\n,5\n1,2\n", [], ":2: the cell for 't' is empty"),
        ("t,I\n0,\n0.5,\n1,2\n", [], ":2: the cell for 'I' is empty"),
        ("t;I\n0\n1;2\n", [], ":2: the cell for 'I' is empty"),
        ("t,S,I\n0,,\n1,2,3\n", ["t", "I"], ":2: the cell for 'I' is empty"),
        ("t,S,I\n0,1,2\n", [], ":1: has the columns t, S, I. Say which"),
        (",S,I\n0,1,2\n0.5,1,2\n", [], ":1: has the columns 1, S, I"),
        ("t,S,cases\n0,1,2\n", ["t", "case"], ":1: has no column 'case'. Did you mean 'cases'"),
        ("X,Y,X,Y\n1,2,3,4\n", ["X", "Y"], ":1: several columns are called 'X'. Give 1 or 3"),
    ],
)
def test_what_is_ambiguous_names_its_line(file, text, columns, message):
    with pytest.raises(ea.InputError, match=message):
        read_points(file(text), columns)


def test_workbooks(tmp_path):
    rows = [["Table 1"], [], [None, "t", "S", "I"], [None, 0.5, 1, 10], [None, 2, 1, 30]]
    path = workbook(tmp_path / "t.xlsx", data=rows, sums=[["t", "I"], [1, "=1+1"]])
    assert read_points(path, ["t", "I"], "data") == POINTS
    for sheet, message in (
        ("", "sheets data, sums"),
        ("date", "mean 'data'"),
        ("sums", ":2: the f"),
    ):
        with pytest.raises(ea.InputError, match=message):
            read_points(path, sheet=sheet)
    workbook(path, ages=[["0-4", 1], [datetime.datetime(2026, 5, 9), 2]])
    with pytest.raises(ea.InputError, match=":2: '2026-05-09' is a date"):
        read_age_rates(path, "beta")
    path.write_text("t,I\n")
    with pytest.raises(ea.InputError, match="is not a workbook"):
        read_points(path)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_pandas_writes_is_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"day": pd.date_range("2020-02-27", periods=5), "place": list("abcde")})
    for name in ("new cases", "rate"):
        values = rng.normal(size=5) * 10.0 ** rng.integers(-9, 9)
        frame[name] = np.where(rng.random(5) < 0.3, math.nan, values)
    frame = frame[rng.permutation(frame.columns)]
    path, index = tmp_path / ("t.csv" if seed % 4 else "t.xlsx"), bool(rng.integers(2))
    if seed % 4:
        separator, decimal = [(",", "."), (";", ","), ("\t", ".")][seed % 4 - 1]
        frame.to_csv(path, index=index, sep=separator, decimal=decimal, na_rep="NA" * (seed % 2))
    else:
        frame.to_excel(path, index=index)
    pd.testing.assert_frame_equal(read_frame(path), frame, check_dtype=False, atol=0)


def test_a_data_file_hides_no_mistake(file):
    for text, message in (
        ("t,n\n1,5\n2,1O\n3,7\n", ":3: '1O' is not a number"),
        ("day,n\n2021-02-28,1\n2021-02-29,2\n", ":3: '2021-02-29' is not a date"),
        ("t,n\n1,5\n2,10²\n3,7\n", ":3: '10²' is not a number"),
        ("place,n\nnorth,5\nTotal,5\n", ":3: is a row of totals"),
        ("place,2019,2020\nnorth,1,2\n", ":1: could be a header or a row"),
    ):
        with pytest.raises(ea.InputError, match=message):
            read_frame(file(text))


@pytest.mark.parametrize(
    "bands",
    [
        ["0-4", "5-14", "15+"],
        ["0–5", "5–15", "15–100"],
        ["<5", "5 to 14 years", ">14"],
        ['"[0,5)"', '"[5,15)"', '"[15,Inf)"'],
        ["under 5", "5-14", "15 and over"],
    ],
)
def test_age_bands(file, bands):
    rows = "".join(f"{band},9,{value}\n" for band, value in zip(bands, (1, 3, 2), strict=True))
    steps = read_age_rates(file("age group,mu,beta\n" + rows), "beta")
    assert steps == [(0, 1), (5, 1), (5, 3), (15, 3), (15, 2)]


@pytest.mark.parametrize("second", ["10-14", "3-9", "total"])
def test_bands_must_join(file, second):
    with pytest.raises(ea.InputError, match=f":2: .*'{second}'"):
        read_age_rates(file(f"0-4,1\n{second},2\n"), "beta")


def test_r0_with_banded_rates_against_its_integral(project):
    """With deaths at mu, a share mu*exp(-mu*a) has age a, and a case lasts 1/(gamma + mu)."""
    folder = project / "config/papers/demo"
    workbook(folder / "rates.xlsx", rates=[["band", "b"], ["0-4", 1], ["5-14", 8], ["15+", 2]])
    age = "{oldest: 30, rates: {beta: {file: rates.xlsx, columns: [band, b]}}}"
    edit(folder / "paper.yaml", "scenarios:", f"scenarios:\n  aged: {{age: {age}}}")
    paper = load_paper(project, "demo")
    rates = paper.age_rates(paper.declared.scenarios["aged"].age)
    model = paper.models["sir"]
    mu, gamma = (float(model.values[name]) for name in ("mu", "gamma"))
    shares = -np.diff(np.exp(-mu * np.array([0, 5, 15, np.inf])))
    aged = ea.age_structured(model, rates, 30)
    assert aged.reproduction_number() == pytest.approx(shares @ [1, 8, 2] / (gamma + mu), rel=1e-7)
    assert np.isfinite(ea.simulate_ages(aged, [0, 1], 0.1).totals).all()


def test_declared_data_is_checked(project, capsys):
    data = "data: {a: gone.csv, b: ../../../../x.csv, c: {file: c.csv, columns: [t, m]}}\n"
    save(project, {"config/papers/demo/c.csv": "t,n\n1,2\n"})
    edit(project / "config/papers/demo/paper.yaml", "tables:\n", data + "tables:\n")
    assert main(["check", str(project)]) == 1
    printed = capsys.readouterr().err
    for message in (
        "gone.csv: not found",
        "data.b: '../../../../x.csv' is outside",
        "no column 'm'",
    ):
        assert message in printed
