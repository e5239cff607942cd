"""Measure the SBML import on other people's models. docs/sbml.md has the method and the results.

python benchmarks/outside.py --semantic SUITE/cases/semantic --stochastic SUITE/cases/stochastic \
    --biomodels STORE/biomodels
"""

import argparse
import re
import warnings
from collections import Counter
from pathlib import Path

import libsbml
import numpy as np
import pandas as pd
import sympy as sp

import epiaudit as ea
from epiaudit.analysis.ode.solve import DEFAULT
from epiaudit.analysis.ode.trajectories import expressions_at
from epiaudit.analysis.points import points
from epiaudit.errors import InputError, SolverError
from epiaudit.model.codegen import on_arrays
from epiaudit.model.derive import derive
from epiaudit.model.language.syntax import unparse
from epiaudit.model.sbml.document import open_document
from epiaudit.model.sbml.mathml import own_name
from epiaudit.model.sbml.rewriting import simplify
from epiaudit.model.sbml.system import read_system

RUNS, SEED = 10_000, 1  # as many runs as the suite advises
MOST_OUTLIERS = 3  # times, of 50, at which the suite lets a right simulator leave its range
EPIDEMICS = Path(__file__).with_name("biomodels.csv")  # each entry, with its infected compartments
# For each cause of a refusal: words of our message, and what the suite's own tags or the file
# must then hold. A refusal that is not borne out so is counted as unexplained.
CAUSES = {
    "no species or rate rule": (
        "has no compartment",
        r"(?s)\A(?!.*<species )|AssignmentRule|AlgebraicRule",
    ),
    "a fast reaction": ("fast reaction", "FastReaction"),
    "a constraint": ("a constraint", "<constraint"),
    "a submodel in another file": ("in another file", "comp:ExternalModelDefinition"),
    "a stoichiometry that varies": ("variable stoichiometry", "Stoichiometry|ConversionFactor"),
    "a delayed event that may be cancelled or altered": ("a delayed event", "EventWithDelay"),
    "an event whose delay varies": ("a delay that varies", "EventWithDelay"),
    "a priority that varies": ("a priority that varies", "EventPriority"),
    "events in random order": ("A random order", "EventPriority|RandomEventExecution"),
    "an event that another cancels": ("not persistent", 'persistent="false"'),
    "an event that resizes a rate rule's species": ("changes the size", "NonConstantCompartment"),
    "an algebraic rule that is not linear or not alone": ("the algebraic rule", "AlgebraicRule"),
    "a delay() that varies, is nested or has a history": (
        "only constant delays|delay inside a delay|a history of its own",
        "CSymbolDelay",
    ),
    "factorial of a variable": ("'factorial'", "<factorial"),
    "an infinite, NaN or missing value": ("not finite|is not set", "<infinity|<notanumber|INF|NaN"),
    "a reaction without a rate": ("has no mathematics", "NoMathML"),
    "events in a stochastic run": ("a stochastic run cannot handle a change", "Event"),
}


def settings_of(case):
    """The entries of a case's settings file, as text."""
    lines = (case / f"{case.name}-settings.txt").read_text().splitlines()
    return {key.strip(): rest.strip() for key, _, rest in (line.partition(":") for line in lines)}


def listed(text):
    return [name.strip() for name in text.split(",") if name.strip()]


def description(case):
    return (case / f"{case.name}-model.m").read_text(errors="replace")


def cases_in(folder, kind):
    """The cases of one test type, each with its SBML file of the highest level and version."""
    for case in sorted(path for path in folder.iterdir() if path.is_dir()):
        if re.search(rf"testType:\s*{kind}\b", description(case)):
            yield case, max(case.glob("*-sbml-l?v?.xml"))


def outputs(file, settings):
    """For each variable that a case asks for, its formula in the names of our model."""
    document = open_document(file)
    sbml, formulas = document.getModel(), []
    for name in listed(settings["variables"]):
        formula, species = own_name(name), sbml.getSpecies(name)
        if species and sbml.getCompartment(species.getCompartment()).getSpatialDimensionsAsDouble():
            volume = own_name(species.getCompartment())
            is_amount = species.getHasOnlySubstanceUnits()
            if is_amount and name in listed(settings["concentration"]):
                formula += f"/{volume}"
            elif not is_amount and name in listed(settings["amount"]):
                formula += f"*{volume}"
        elif sbml.getReaction(name):  # a model names a reaction's rate only if something uses it
            simplify(system := read_system(sbml))
            formula = unparse(system.formulas[formula])
        formulas.append(formula)
    return formulas


def time_course(case, file):
    """Whether every value is within the case's own tolerances."""
    settings, model = settings_of(case), ea.load_model(file)
    expected = pd.read_csv(case / f"{case.name}-results.csv").to_numpy(float)[:, 1:]
    times = float(settings["start"]) + np.linspace(0, float(settings["duration"]), len(expected))
    wanted = tuple(map(derive(model).read_with_delays, outputs(file, settings)))
    found, failure = expressions_at(points(model), wanted, times, DEFAULT)
    if failure:
        raise SolverError(failure)
    tolerances = {"rtol": float(settings["relative"]), "atol": float(settings["absolute"])}
    return "pass" if np.allclose(found, expected, equal_nan=True, **tolerances) else "WRONG"


def stochastic_case(case, file):
    """Whether the means and variances of many runs pass the suite's Z and Y tests."""
    settings, model = settings_of(case), ea.load_model(file)
    expected = pd.read_csv(case / f"{case.name}-results.csv").rename(columns=str.strip)
    runs = ea.simulate_stochastic(model, expected.iloc[:, 0], RUNS, SEED)
    equations = derive(model)
    wanted = tuple(sp.S(equations.read(formula)) for formula in outputs(file, settings))
    evaluate = on_arrays(wanted, (equations.states, equations.parameters))
    found = evaluate(runs[model.compartments].to_numpy(float), points(model).values)
    found = found.reshape(RUNS, len(expected), -1)
    result = "pass"
    for index, name in enumerate(listed(settings["variables"])):
        mean, sd = (expected[f"{name}-{moment}"].to_numpy() for moment in ("mean", "sd"))
        gaps, is_random = found[:, :, index] - mean, sd > 0
        scaled = gaps[:, is_random] / sd[is_random]
        z = np.sqrt(RUNS) * scaled.mean(axis=0)
        if not (np.allclose(gaps[:, ~is_random], 0) and is_within(z, settings["meanRange"])):
            return "WRONG"
        # The suite's Y takes the squares to spread as those of normal variables do, by sqrt(2).
        excess = np.sqrt(RUNS) * ((scaled**2).mean(axis=0) - 1)
        if not is_within(excess / np.sqrt(2), settings["sdRange"]):
            if not is_within(excess / (scaled**2).std(axis=0), settings["sdRange"]):
                return "WRONG"
            result = "Right only with the runs' own kurtosis in Y"
    return result


def is_within(scores, bounds):
    low, high = map(float, listed(bounds.strip("()")))
    return ((scores < low) | (scores > high)).sum() <= MOST_OUTLIERS


def outcome(test, case, file):
    """What became of a case, and our message if it was refused."""
    try:
        return test(case, file), ""
    except (InputError, SolverError) as error:
        evidence = description(case) + file.read_text(errors="replace")
        for cause, (words, sign) in CAUSES.items():
            if re.search(words, str(error)) and re.search(sign, evidence):
                return f"refused: {cause}", str(error)
        return "REFUSED, unexplained", str(error)
    except Exception as error:  # a fault of ours, which is not to end the survey
        return "CRASHED", repr(error)


def survey(title, test, cases, verbose):
    """Print the cases that need a look, and then the count of each outcome."""
    counts = Counter()
    for case, file in cases:
        result, message = outcome(test, case, file)
        counts[result] += 1
        if verbose or result[0].isupper():
            print(
                case.name,
                result,
                message.removeprefix(str(file)).partition("\n")[0][:200],
                flush=True,
            )
    print(f"{title}: {counts.total()} cases, {counts['pass']} pass, {counts['WRONG']} wrong")
    for result, count in counts.most_common():
        print(f"{count:6} {result}")


def gap_to_roadrunner(model, file, until=100):
    """The largest gap between our trajectory and libRoadRunner's, as a share of the population."""
    import roadrunner

    engine = roadrunner.RoadRunner(str(file))
    engine.integrator.relative_tolerance, engine.integrator.absolute_tolerance = 1e-11, 1e-14
    engine.integrator.maximum_num_steps = 1_000_000
    document = libsbml.readSBML(str(file))
    species = {each.getId(): each for each in document.getModel().getListOfSpecies()}
    columns = [
        f"[{name}]" if name in species and not species[name].getHasOnlySubstanceUnits() else name
        for name in model.compartments
    ]
    theirs = np.array(engine.simulate(0, until, 98, selections=columns))  # off the whole days
    ours = ea.simulate(model, np.linspace(0, until, 98))[model.compartments].to_numpy()
    return (np.abs(ours - theirs) / np.abs(theirs).sum(axis=1, keepdims=True)).max()


def biomodels(folder):
    """Print, for each epidemic entry, its R0 and how far it is from libRoadRunner."""
    entries, loaded, with_r0 = pd.read_csv(EPIDEMICS, comment="#"), 0, 0
    for entry in entries.itertuples():
        [file] = [*folder.glob(f"{entry.id}*.xml"), *folder.glob(f"{entry.id}/*.xml")]
        report = entry.id
        try:
            model = ea.load_model(file, entry.infected.split())
            loaded += 1
            report += f"  gap {gap_to_roadrunner(model, file):.0e}"
            report += f"  R0 {ea.reproduction_number(model):.6g}"
            with_r0 += 1
        except (InputError, SolverError) as error:
            report += f"  {str(error).removeprefix(f'{file}: ')[:200]}"
        print(report, flush=True)
    print(f"BioModels: {len(entries)} entries, {loaded} load, {with_r0} give R0")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--semantic", type=Path, help="the SBML Test Suite's cases/semantic")
    parser.add_argument("--stochastic", type=Path, help="the SBML Test Suite's cases/stochastic")
    parser.add_argument("--biomodels", type=Path, help="a folder of BioModels entries")
    parser.add_argument("--only", default="", help="a pattern that the cases' numbers must match")
    parser.add_argument("--verbose", action="store_true", help="print a line for every case")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ea.ModelWarning)
    for title, test, folder, kind in (
        ("Time courses", time_course, options.semantic, "TimeCourse"),
        ("Stochastic cases", stochastic_case, options.stochastic, "StochasticTimeCourse"),
    ):
        if folder:
            cases = (
                each for each in cases_in(folder, kind) if re.match(options.only, each[0].name)
            )
            survey(title, test, cases, options.verbose)
    if options.biomodels:
        biomodels(options.biomodels)


if __name__ == "__main__":
    main()
