"""Small PEtab problems about a decay, A' = -k A, whose likelihoods have closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import epiaudit as ea
from epiaudit.analysis.fitting.likelihood import likelihood
from epiaudit.analysis.fitting.petab.problem import read_petab

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
FLAGS = 'boundaryCondition="false" constant="false"'
SBML = f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="toy">
<listOfCompartments>
  <compartment id="cell" size="2" constant="true"/>
  <compartment id="other" size="1" constant="true"/>
</listOfCompartments>
<listOfSpecies>
  <species id="A" hasOnlySubstanceUnits="false" compartment="cell" {FLAGS}/>
  <species id="B" hasOnlySubstanceUnits="true" compartment="cell" {FLAGS}/>
  <species id="C" initialAmount="6" hasOnlySubstanceUnits="false"
    compartment="other" {FLAGS}/>
</listOfSpecies>
<listOfParameters>
  <parameter id="k" value="9" constant="true"/>
  <parameter id="a0" value="5" constant="true"/>
</listOfParameters>
<listOfInitialAssignments>
  <initialAssignment symbol="A">{MATH.format("<ci>a0</ci>")}</initialAssignment>
  <initialAssignment symbol="B">{MATH.format("<ci>A</ci>")}</initialAssignment>
</listOfInitialAssignments>
<listOfReactions><reaction id="decay" reversible="false">
  <listOfReactants>
    <speciesReference species="A" stoichiometry="1" constant="true"/>
  </listOfReactants>
  <listOfProducts>
    <speciesReference species="B" stoichiometry="1" constant="true"/>
  </listOfProducts>
  <kineticLaw>{MATH.format("<apply><times/><ci>cell</ci><ci>k</ci><ci>A</ci></apply>")}</kineticLaw>
</reaction></listOfReactions>
</model></sbml>
"""
YAML = """format_version: 1
parameter_file: parameters.tsv
problems:
- condition_files: [conditions.tsv]
  measurement_files: [measurements.tsv]
  observable_files: [observables.tsv]
  sbml_files: [model.xml]
"""
PARAMETERS = "parameterId,parameterScale,lowerBound,upperBound,nominalValue,estimate"
OBSERVABLES = "observableId,observableFormula,noiseFormula"
MEASUREMENTS = "observableId,simulationConditionId,time,measurement"
K = "k,log10,0.01,10,0.5,1"
TABLES = {
    "conditions": ["conditionId", "c"],
    "observables": [OBSERVABLES, "y,A,0.5"],
    "measurements": [MEASUREMENTS, "y,c,1,3", "y,c,2,2"],
    "parameters": [PARAMETERS, K],
}


@pytest.fixture
def write(tmp_path):
    def written(yaml=YAML, **tables):
        for name, rows in (TABLES | tables).items():
            (tmp_path / f"{name}.tsv").write_text("\n".join(rows).replace(",", "\t") + "\n")
        (tmp_path / "model.xml").write_text(SBML)
        (tmp_path / "problem.yaml").write_text(yaml)
        return tmp_path / "problem.yaml"

    return written


def decayed(start, t, k=0.5):
    return start * math.exp(-k * t)


def normal(measured, predicted, scale):
    return -stats.norm.logpdf(measured, predicted, scale).sum()


def at_nominal(path):
    return likelihood(read_petab(path), {}).value


def test_replicates_in_any_order_and_at_the_start(write):
    rows = [MEASUREMENTS, "y,c,2,2", "y,c,0,4", "y,c,2,1.5", "y,c,1,3"]
    expected = normal([2, 4, 1.5, 3], [decayed(5, t) for t in (2, 0, 2, 1)], 0.5)
    assert at_nominal(write(measurements=rows)) == pytest.approx(expected)


def test_conditions_set_parameters_species_and_sizes(write):
    # B is an amount that starts at A's concentration. C is given as an amount, and read as a
    # concentration. An empty cell leaves the model's own value.
    path = write(
        conditions=["conditionId,k,A,other", "c,slow,,", "d,2,start,3"],
        observables=[OBSERVABLES, "b,B,1", "y,C,1"],
        measurements=[MEASUREMENTS, "b,c,1,7", "y,c,1,0", "b,d,1,20", "y,d,1,0"],
        parameters=[PARAMETERS, "slow,lin,0,1,0.5,1", "start,log,1,9,7,1", "a0,lin,0,9,4,0"],
    )
    predicted = [4 + 2 * (4 - decayed(4, 1)), 6 / 1, 7 + 2 * (7 - decayed(7, 1, k=2)), 6 / 3]
    assert at_nominal(path) == pytest.approx(normal([7, 0, 20, 0], predicted, 1))


def test_each_row_fills_the_placeholders(write):
    formula = "observableParameter1_y*A + observableParameter2_y*time"
    path = write(
        observables=[OBSERVABLES, f"y,{formula},noiseParameter1_y + 0.1*A"],
        measurements=[
            f"{MEASUREMENTS},observableParameters,noiseParameters",
            *("y,c,1,3,2;drift,sd", "y,c,2,2,3;1,0.25", "y,c,3,1,2;drift,0.75"),
        ],
        parameters=[PARAMETERS, K, "drift,lin,-1,1,-0.2,1", "sd,log10,0.1,1,0.3,1"],
    )
    mean = np.array([2 * decayed(5, 1) - 0.2, 3 * decayed(5, 2) + 2, 2 * decayed(5, 3) - 0.6])
    expected = normal([3, 2, 1], mean, [0.3, 0.25, 0.75] + 0.1 * 5 * np.exp([-0.5, -1, -1.5]))
    assert at_nominal(path) == pytest.approx(expected)


@pytest.mark.parametrize(("scale", "base"), [("log", math.e), ("log10", 10)])
def test_transformations(write, scale, base):
    path = write(observables=[f"{OBSERVABLES},observableTransformation", f"y,A,0.5,{scale}"])
    medians = [decayed(5, 1), decayed(5, 2)]
    expected = -stats.lognorm.logpdf([3, 2], 0.5 * math.log(base), scale=medians).sum()
    assert at_nominal(path) == pytest.approx(expected)


def test_the_fit_is_that_of_a_regression_on_logarithms(write):
    times = np.arange(8.0)
    logs = math.log(5) - 0.5 * times + np.random.default_rng(1).normal(0, 0.1, len(times))
    path = write(
        observables=[f"{OBSERVABLES},observableTransformation", "y,A,sd,log"],
        measurements=[MEASUREMENTS, *map("y,c,{},{}".format, times, np.exp(logs))],
        parameters=[PARAMETERS, "k,lin,-1,2,,1", "a0,log,1,99,,1", "sd,log10,0.001,9,,1"],
    )
    fit, line = ea.fit_petab(path, seed=1, starts=4), stats.linregress(times, logs)
    spread = np.std(logs - line.intercept - line.slope * times)
    expected = {"k": -line.slope, "a0": math.exp(line.intercept), "sd": spread}
    assert dict(fit.values) == pytest.approx(expected, rel=1e-4)
    low, high = fit.intervals["k"]
    assert low < -line.slope < high


REFUSED = {
    "format version 2.0.0": {"yaml": YAML.replace("version: 1", "version: 2.0.0")},
    "extensions": {"yaml": YAML + "extensions: {sciml: {version: 1}}"},
    "several models": {"yaml": YAML.replace("model.xml", "model.xml, model.xml")},
    "no file .*lost.tsv": {"yaml": YAML.replace("conditions.tsv", "lost.tsv")},
    "pre-equilibration": {
        "measurements": [f"{MEASUREMENTS},preequilibrationConditionId", "y,c,1,3,c"]
    },
    "steady state": {"measurements": [MEASUREMENTS, "y,c,inf,3"]},
    "prior, as on 'k'": {
        "parameters": [
            f"{PARAMETERS},objectivePriorType,objectivePriorParameters",
            f"{K},normal,1;2",
        ]
    },
    "laplace noise": {"observables": [f"{OBSERVABLES},noiseDistribution", "y,A,1,laplace"]},
    "function 'sign'": {"observables": [OBSERVABLES, "y,sign(A),1"]},
    "not valid PEtab.*nowhere": {"measurements": [MEASUREMENTS, "y,nowhere,1,3"]},
    "parameters.tsv: not valid PEtab": {"parameters": ["name", "k"]},
    "not valid PEtab.*about 1": {"parameters": [PARAMETERS, "k,lin,0,2,about 1,1"]},
    "'cell' cannot be estimated": {
        "conditions": ["conditionId,cell", "c,size"],
        "parameters": [PARAMETERS, K, "size,lin,1,2,1,1"],
    },
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(write, message):
    with pytest.raises(ea.InputError, match=message):
        ea.fit_petab(write(**REFUSED[message]), seed=1)
