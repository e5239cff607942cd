"""Print what follows from a model."""

from pathlib import Path

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.disease_free import required_disease_free
from epiaudit.analysis.equilibria.multistart import equilibria
from epiaudit.analysis.points import points
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.threshold.reproduction import reproduction_number
from epiaudit.errors import InputError
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.language.syntax import parse, unparse
from epiaudit.model.load import load_model
from epiaudit.model.model import Model
from epiaudit.model.typeset import equation_trees

SECONDS = 3  # to look for each group of formulas
LARGEST_DENOMINATOR = 1000  # a fraction with a larger one is shown as a decimal
LONGEST = 2000  # characters: nobody reads a longer formula


def show(path: Path, infected: list[str]) -> None:
    """Print a model file's equations, values, disease-free state, R0 and equilibria.

    `infected` names the infected compartments, for a file that does not.
    """
    model = load_model(path, infected)
    print(model.declared.name or path.stem, "\n\nEquations")
    for name, tree in equation_trees(model).items():
        print(f"  {f'd{name}/dt' if name in model.initial else name} = {unparse(tree)}")
    print("\nValues\n ", ", ".join(f"{name} = {float(v):.6g}" for name, v in model.values.items()))
    for change in model.declared.changes:
        print(f"  from t = {change.at}:", ", ".join(f"{n} = {v}" for n, v in change.set.items()))
    if model.declared.changes:
        print("  What follows uses the values before any change.")
    for title, part in (
        ("Disease-free state", _disease_free),
        ("Reproduction number", _reproduction),
        ("Equilibria", _equilibria),
    ):
        try:
            lines = part(model)
        except InputError as error:
            lines = [f"not defined: {error}"]
        print(f"\n{title}", *lines, sep="\n  ")


def _formulas(model: Model, quantities: list[str]) -> list[str]:
    """Each as "formula = ", or empty where none is found in time."""
    formulas = Formulas(model)
    try:
        with time_limit(SECONDS):
            found = [_readable(formulas.of(parse(text))) for text in quantities]
            texts = ["" if f.is_number else f"{f} = ".replace("**", "^") for f in found]
    except NoFormula:
        return [""] * len(quantities)
    return [text if len(text) < LONGEST else "" for text in texts]


def _readable(formula: sp.Expr) -> sp.Expr:
    """Decimals from a file would otherwise show as fractions of many digits."""
    long = (part for part in formula.atoms(sp.Rational) if part.q > LARGEST_DENOMINATOR)
    return formula.xreplace({part: sp.Float(part, 7) for part in long})


def _disease_free(model: Model) -> list[str]:
    values = required_disease_free(points(model))[0]
    formulas = _formulas(model, [f"dfe({name})" for name in model.compartments])
    return [
        f"{n} = {f}{v:.7g}" for n, f, v in zip(model.compartments, formulas, values, strict=True)
    ]


def _reproduction(model: Model) -> list[str]:
    number, [formula] = reproduction_number(model), _formulas(model, ["R0()"])
    return [f"R0 = {formula}{number:.7g}" + ("" if formula else "  (no short formula was found)")]


def _equilibria(model: Model) -> list[str]:
    table = equilibria(model)
    if table.empty:
        return ["none found"]
    table["stable"] = np.where(table["stable"], "yes", "no")
    return table.to_string(index=False, na_rep="counts", float_format="{:.7g}".format).split("\n")
