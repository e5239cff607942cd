"""Measure the review: print each finding on published models, then count the seeded slips it finds.

python benchmarks/review.py STORE/biomodels
"""

import random
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
sys.path += [str(ROOT / "tests"), str(ROOT / "tests/review")]

from mutants import SLIPS, as_equations, miscopied, with_wrong_unit  # noqa: E402
from sound import PLAIN, model_of  # noqa: E402

from epiaudit import load_model  # noqa: E402
from epiaudit.review.run import review_model  # noqa: E402

TRIES = 4  # for each model and kind of slip; repeats count once


def biomodels(folder):
    """The epidemic entries, by their ids."""
    entries, models = pd.read_csv(ROOT / "benchmarks/biomodels.csv", comment="#"), {}
    for entry in entries.itertuples():
        [file] = [*folder.glob(f"{entry.id}*.xml"), *folder.glob(f"{entry.id}/*.xml")]
        models[entry.id] = load_model(file, entry.infected.split())
    return models


def print_findings(models):
    """Every finding, for a person to read, and how many each rule has."""
    counts = Counter()
    for name, model in models.items():
        for finding in review_model(model).findings:
            print(name, finding.id, finding.evidence)
            counts[finding.id] += 1
    print(f"{len(models)} models:", dict(counts))


def has(rule, model):
    return bool(review_model(model, rules=[rule]).findings)


def print_slips(models):
    """How many of the models leak when written as equations, and how many of their mutants."""
    rng = random.Random(2)
    print("unchanged:", sum(has("leak", as_equations(model)) for model in models), "leak")
    for slip in SLIPS:
        caught = []
        for model in models:
            tries = filter(None, (miscopied(model, slip, rng) for _ in range(TRIES)))
            mutants = {change: mutant for mutant, change in tries}
            caught += [has("leak", mutant) for mutant in mutants.values()]
        print(f"{slip}: {sum(caught)} of {len(caught)}")


def print_wrong_units(models):
    rng, caught = random.Random(2), {}
    for index, model in enumerate(models):
        for mutant, name in (with_wrong_unit(model, rng) for _ in range(4 * TRIES)):
            caught[index, name, mutant.declared.parameters[name].unit] = has("units", mutant)
    print(f"unit: {sum(caught.values())} of {len(caught)}")


if __name__ == "__main__":
    bundled = {path.stem: load_model(path) for path in ROOT.glob("config/papers/*/models/*.yaml")}
    published = biomodels(Path(sys.argv[1]))
    textbook = [model_of(*parts) for parts in PLAIN.values()]
    print_findings(bundled)
    print_findings(published)
    for title, models in (("Textbook", textbook), ("BioModels", list(published.values()))):
        print(title)
        print_slips(models)
    print_wrong_units(textbook)
