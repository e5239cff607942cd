"""Grouped models, against the same models written out by hand and against matrix formulas."""

import json

import jsonschema
import numpy as np
import pytest
import yaml
from conftest import edit, save
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import epiaudit as ea
from epiaudit.commands.schemas import schemas
from epiaudit.errors import InputError
from epiaudit.model.language.syntax import unparse
from epiaudit.model.typeset import written_equations
from epiaudit.paper.load import load_project
from epiaudit.workflow.plan import Plan

AGES = """\
groups:
  age: {members: [young, adult, old], indices: [i, j]}
compartments:
  S_i: N_i - 1
  I_i: {initial: 1, infected: true}
parameters:
  q: 0.04
  gamma: 0.2
  N_i: [300, 500, 200]
  C_i_j: [[8, 3, 1], [2.5, 6, 1.5], [1, 1.8, 2]]
"""
FLOWS = """\
flows:
  - {from: S_i, to: I_i, rate: "q*S_i*sum(C_i_j*I_j/N_j, j)"}
  - {from: I_i, rate: gamma*I_i}
"""
EQUATIONS = """\
equations:
  S_i: -q*S_i*sum(C_i_j*I_j/N_j, j)
  I_i: sum(q*C_i_j*S_i(t)*I_j/N_j, j) - gamma*I_i
"""
ROWS = "[[8, 3, 1], [2.5, 6, 1.5], [1, 1.8, 2]]"
CONTACTS, SIZES = np.array(json.loads(ROWS)), np.array([300, 500, 200])
MEMBERS = ["young", "adult", "old"]


@pytest.fixture
def load(tmp_path):
    def load(text, infected=(), **files):
        save(tmp_path, {"m.yaml": text} | {f"{name}.csv": csv for name, csv in files.items()})
        return ea.load_model(tmp_path / "m.yaml", infected)

    return load


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def contacts(model):
    return [[float(model.values[f"C_{a}_{b}"]) for b in MEMBERS] for a in MEMBERS]


@pytest.mark.parametrize("dynamics", [FLOWS, EQUATIONS])
def test_mixing_follows_the_matrix(load, dynamics):
    model = load(AGES + dynamics)
    assert ea.reproduction_number(model) == pytest.approx(radius(0.04 * CONTACTS / 0.2))

    def slope(_, x):
        new = 0.04 * x[:3] * (CONTACTS @ (x[3:] / SIZES))
        return [*-new, *(new - 0.2 * x[3:])]

    expected = solve_ivp(slope, (0, 30), [*SIZES - 1, 1, 1, 1], rtol=1e-10, atol=1e-10).y[:, -1]
    assert_allclose(ea.simulate(model, [0, 30])[model.compartments].iloc[-1], expected, rtol=1e-6)
    assert [(f.source, f.target) for f in model.writing.indexed.flows] == [
        ("S_i", "I_i"),
        ("I_i", None),
    ]
    assert model.writing.indexed.compartments["I_i"].infected
    jsonschema.validate(yaml.safe_load(AGES + dynamics), schemas()["model"])


def test_a_member_can_be_named_and_overridden(load):
    text = AGES.replace("  gamma: 0.2", "  gamma_old: 0.5\n  gamma_i: {value: 0.2, unit: 1/day}")
    text = text.replace("parameters:", "  I_old: 5\nparameters:\n  C_i_i: 1")
    model = load(text + FLOWS.replace("gamma*", "gamma_i*"))
    assert model.initial["I_old"] == 5 and "I_old" in model.infected
    assert model.declared.parameters["gamma_old"].unit == "1/day"
    mixing = CONTACTS.copy()
    np.fill_diagonal(mixing, 1)
    mixing[0, 2] = 7
    sizes = SIZES + [0, 0, 4]
    matrix = 0.04 * mixing * sizes[:, None] / SIZES / [0.2, 0.2, 0.5]
    assert ea.reproduction_number(model, {"C_young_old": 7}) == pytest.approx(radius(matrix))
    assert model.override({"N_old": 50}).initial["S_old"] == 49


@pytest.mark.parametrize("marks", [["I"], ["I_i"], ["I_young", "I_adult", "I_old"]])
def test_the_infected_may_be_marked_from_outside(load, marks):
    model = load(AGES.replace("{initial: 1, infected: true}", "1") + EQUATIONS, marks)
    assert ea.reproduction_number(model) == pytest.approx(radius(0.04 * CONTACTS / 0.2))


TWO_GROUPINGS = """\
groups:
  age: {members: 2, indices: [i, j]}
  risk: {members: [low, high], indices: [k, l]}
compartments: {S_i_k: {initial: [[1, 2], [3, 4]]}, I_i_k: {initial: 0, infected: true}}
parameters:
  a_i: [0.5, 2]
  c_k: {high: 3, low: 1}
definitions:
  force_i_k: "c_k*sum(piecewise(2, i == j, 1)*a_j*I_j_l, j, l)"
equations:
  S_i_k: -force_i_k*S_i_k
  I_i_k: force_i_k*S_i_k - I_i_k
disease_free: {S_i_k: {1: [1, 2], 2: [3, 4]}}
changes:
  - {at: 1, set: {c_k: c_k/2, a_i: [1, 1]}}
  - {when: "sum(I_i_k, k) > 2", set: {a_i: 0}}
"""


def test_several_groupings_cross(load):
    model = load(TWO_GROUPINGS)
    assert model.compartments[:4] == ["S_1_low", "S_1_high", "S_2_low", "S_2_high"]
    assert model.declared.disease_free["S_2_low"] == "3"
    matrix = np.kron((1 + np.eye(2)) * [0.5, 2], [[1, 1], [3, 3]]) * np.c_[[1, 2, 3, 4]]
    assert ea.reproduction_number(model) == pytest.approx(radius(matrix))
    assert [(change.when, change.set) for change in model.declared.changes] == [
        ("", {"c_low": "c_low/2", "c_high": "c_high/2", "a_1": "1", "a_2": "1"}),
        ("I_1_low + I_1_high > 2", {"a_1": "0"}),
        ("I_2_low + I_2_high > 2", {"a_2": "0"}),
    ]


MOVING = """\
groups: {age: {members: [a, b, c], indices: [i, j]}}
compartments: {X_i: 1}
parameters: {w_i: [1, 2, 3], m_i_j: 1, L: 1}
"""


def test_ageing_is_the_same_as_flows_and_as_equations(load):
    flows = load(MOVING + 'flows: [{to: X_a, rate: L}, {from: X_i, to: "X_{i+1}", rate: X_i/w_i}]')
    equations = load(MOVING + "equations:\n  X_i: X_{i-1}/w_{i-1} - X_i/w_i\n  X_a: L - X_a/w_a")
    assert flows.declared.flows == equations.declared.flows
    assert [(f.source, f.target, f.rate) for f in flows.declared.flows][2:] == [
        ("X_b", "X_c", "X_b/w_b"),
        ("X_c", None, "X_c/w_c"),
    ]
    assert {name: unparse(tree) for name, tree in written_equations(flows)[0].items()} == {
        "X_i": "-X_i/w_i + X_iminus1/w_iminus1",
        "X_a": "L - X_a/w_a",
    }


def test_migration_has_a_flow_for_each_pair(load):
    model = load(MOVING + "flows: [{from: X_i, to: X_j, rate: m_i_j*X_i}]")
    assert len(model.declared.flows) == 6
    [slope] = written_equations(model)[0].values()
    assert unparse(slope) == "-sum(m_i_j*X_i, j) + sum(m_j_i*X_j, j)"


@pytest.mark.parametrize(
    "table",
    [
        "8,3,1\n2.5,6,1.5\n1,1.8,2",
        "V1,V2,V3\n8,3,1\n2.5,6,1.5\n1,1.8,2",
        "8;3;1\n2,5;6;1,5\n1;1,8;2",
        ",old,young,adult\nAdult,1.5,2.5,6\nYoung,1,8,3\nOld,2,1,1.8",
        "age,0-19,20-64,65+\n0-19,8,3,1\n20-64,2.5,6,1.5\n65+,1,1.8,2",
        '"","1","2","3"\n"1",8,3,1\n"2",2.5,6,1.5\n"3",1,1.8,2',
        ",0,1,2\n0,8,3,1\n1,2.5,6,1.5\n2,1,1.8,2",
        "from,to,contacts\n"
        + "\n".join(
            f"{MEMBERS[i]},{MEMBERS[j]},{CONTACTS[i, j]}" for j in (2, 0, 1) for i in range(3)
        ),
    ],
)
def test_a_matrix_is_read_as_people_save_it(load, table):
    assert contacts(load(AGES.replace(ROWS, "c.csv") + FLOWS, c=table)) == CONTACTS.tolist()


@pytest.mark.parametrize(
    ("value", "table"),
    [
        ("n.csv", "300\n500\n200"),
        ("n.csv", "300,500,200"),
        ("n.csv", "old,young,adult\n200,300,500"),
        ("n.csv", "age,people\nold,200\nyoung,300\nadult,500"),
        ("n.csv", ",age,people\n0,0-19,300\n1,20-64,500\n2,65+,200"),
        (
            "{value: {file: n.csv, column: people}}",
            "age,people,m\nold,200,1\nyoung,300,2\nadult,500,3",
        ),
        ("{file: n.csv, column: people}", "from,people\n0,300\n20,500\n65,200"),
        ("{old: 200, young: 300, adult: 500}", ""),
    ],
)
def test_a_list_is_read_as_people_save_it(load, value, table):
    model = load(AGES.replace("[300, 500, 200]", value) + FLOWS, n=table)
    assert [model.values[f"N_{member}"] for member in MEMBERS] == SIZES.tolist()


@pytest.mark.parametrize(
    ("old", "new", "table", "message"),
    [
        ("[300, 500, 200]", "[300, 500]", "", ":9: parameters.N_i: has a list of 2, but age has 3"),
        (
            "[300, 500, 200]",
            "[300, -5, -5]",
            "",
            ":9: parameters.N_i: the value -5 is out of range",
        ),
        ("[300, 500, 200]", "{young: 1, odl: 2}", "", "Did you mean 'old'?"),
        ("C_i_j:", "C_ij:", "", "parameters.C_ij: has several values where one belongs"),
        ("N_i - 1", "N_j - 1", "", ":4: compartments.S_i: the index j stands for no member"),
        ("gamma*I_i", "gama_i*I_i", "", ":13: flows[1].rate: unknown symbol 'gama_young'"),
        ("N_j, j)", "N_j, x)", "", "flows[0].rate: sum() takes a term and an index"),
        ("[i, j]", "[i, old]", "", "groups.age.indices: 'old' is also a member of age"),
        ("[young,", "[0-4,", "", "groups.age.members: '0-4' cannot be part of a name"),
        ("  q:", "  N_j: 1\n  q:", "", "parameters.N_i: gives N_young, and so does N_j"),
        (ROWS, "none.csv", "", "none.csv: cannot be read"),
        (ROWS, "x.csv", "1,2,3\n4,5,6", "x.csv: has 2 rows of 3 cells, where 3 of 3"),
        (ROWS, "x.csv", "9,9,9\n1,2,3\n4,5,6\n7,8,9", "x.csv: has 4 rows"),
        (ROWS, "x.csv", "1,2,3\n4,,6\n7,8,9", "x.csv:2: '' is not a number"),
        (ROWS, "x.csv", "old,mid,young\n1,2,3\n4,5,6\n7,8,9", "only in part the members"),
        ("[300, 500, 200]", "x.csv", "a,b\n4,2\n3,4\n5,6", "several columns of numbers: a, b"),
        ("[300, 500, 200]", "x.csv", "a,n\nold,2\nold,4\nyoung,6", "each choice of members once"),
    ],
)
def test_a_mistake_is_reported_once_at_the_key_that_was_written(load, old, new, table, message):
    with pytest.raises(InputError) as error:
        load((AGES + FLOWS).replace(old, new), x=table)
    assert message in str(error.value) and "\n" not in str(error.value)


def test_swapped_indices_are_refused_though_the_names_exist(load):
    text = TWO_GROUPINGS.replace("[low, high]", "2").replace("{high: 3, low: 1}", "1")
    with pytest.raises(InputError, match="S_k_i has the indices of other groups than S_i_k"):
        load(text.replace("-force_i_k*S_i_k", "-force_i_k*S_k_i"))


def test_editing_a_table_of_values_runs_the_jobs_again(project):
    folder = project / "config/papers/ages"
    model = AGES.replace("[300, 500, 200]", "sizes.csv") + FLOWS
    save(
        folder, {"paper.yaml": "title: Ages", "models/m.yaml": model, "models/sizes.csv": "3\n5\n2"}
    )
    before = Plan(load_project(project)).jobs
    edit(folder / "models/sizes.csv", "5", "6")
    after = Plan(load_project(project)).jobs
    for key in (("sbml", "ages", "m"), ("claims", "ages", "")):
        assert before[key].ticket != after[key].ticket
        assert folder / "models/sizes.csv" in after[key].sources
