"""Write the system in a LaTeX file as a model file, with its missing values marked."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from epiaudit.errors import InputError, located, require_known
from epiaudit.model.language.expressions import expanded_size
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse
from epiaudit.model.latex.formulas import loosely
from epiaudit.model.latex.reading import Reading, read_system
from epiaudit.model.latex.source import read_source
from epiaudit.model.latex.stretches import find_stretches
from epiaudit.model.latex.symbols import distinct_names
from epiaudit.model.latex.systems import Passage, System, find_systems, read_passages
from epiaudit.model.unfilled import UNFILLED

MOST_LISTED = 12  # compartments in a line of the list of systems


class Draft(NamedTuple):
    """The text of a model file, and sentences on what its user has to check and to do."""

    text: str
    notes: list[str]


def draft_model(path: Path, infected: Sequence[str] = (), chosen: Sequence[int] = ()) -> Draft:
    """The model file for the system in a LaTeX file, or for the `chosen` systems together.

    Those are counted from 1. Raises InputError with a list of them if a choice is needed.
    """
    source = read_source(path)
    passages = read_passages(find_stretches(source.tokens))
    systems = find_systems(passages)
    if not systems:
        raise InputError(
            "\n".join([*source.missing, f"{path}: no differential equation was found."])
            + r" Give a file with equations such as \frac{dS}{dt} = ..., \dot S = ... or S' = ..."
        )
    larger = [n for n, system in enumerate(systems, 1) if len(system.equations) > 1]
    numbers = sorted(set(chosen)) or (larger if len(systems) > 1 else [1])
    if (len(numbers) != 1 and not chosen) or not set(numbers) <= set(range(1, len(systems) + 1)):
        raise InputError(_listing(path, systems, passages))
    system = System([passage for n in numbers for passage in systems[n - 1].passages])
    reading = read_system(system, systems, passages)
    notes = [*source.missing, *reading.notes]
    if not chosen:
        others = ((n, other) for n, other in enumerate(systems, 1) if n not in numbers)
        notes += (
            f"{other.place}: the lone equation of {_names(other)} is left out. To add it, give "
            f"--system {numbers[0]},{n}."
            for n, other in others
        )
    with located(system.place):
        return _written(reading, infected, system.place, notes, path.parent)


def _names(system: System) -> str:
    names = [state.name for state in system.states]
    return ", ".join(names[:MOST_LISTED] + ["..."] * (len(names) > MOST_LISTED)) or "?"


def _listing(path: Path, systems: list[System], passages: list[Passage]) -> str:
    lines = [f"{path}: choose one of these systems with --system N, or several with --system N,M."]
    for number, system in enumerate(systems, 1):
        lines.append(f"  {number}. {system.place}: {_names(system)}")
        try:
            read_system(system, systems, passages)
        except InputError as error:
            why = str(error).split("\n")[0].partition(": ")[2]
            lines[-1] += f" (not read: {re.split(r'[.] (?=[A-Z])', why)[0]})"
    return "\n".join(lines)


def _written(
    reading: Reading, infected: Sequence[str], place: str, notes: list[str], folder: Path
) -> Draft:
    trees = [*reading.equations.values(), *reading.definitions.values()]
    constants = {name for tree in trees for name in names_in(tree) if isinstance(name, str)}
    symbols = [*reading.equations, *reading.unknown, *reading.definitions]
    names = distinct_names(symbols, {"t", "inf", *constants}) | {reading.time: "t"}
    leaves: dict[Any, Node] = {symbol: Node("name", value=name) for symbol, name in names.items()}

    def text(tree: Node) -> str:
        expanded_size(tree, {})
        plain = unparse(substitute(tree, leaves))
        parse(plain)  # it must be within the limits of a model file
        return f'"{plain}"' if "," in plain else plain

    def entry(symbol: Any, value: str) -> str:
        remark = reading.remarks.get(symbol)
        return f"  {names[symbol]}: {value}" + (f"  # {remark}" if remark else "")

    marked = _marked([names[state] for state in reading.equations], infected)
    lines = ["compartments:"]
    for state in reading.equations:
        initial = text(reading.initial[state]) if state in reading.initial else UNFILLED
        mark = ", infected: true" if names[state] in marked else ""
        lines.append(entry(state, f"{{initial: {initial}{mark}}}"))
    values = {s: tree for s, tree in reading.definitions.items() if not names_in(tree)}
    lines.append("parameters:" if reading.unknown or values else "parameters: {}")
    lines += (entry(symbol, UNFILLED) for symbol in reading.unknown)
    lines += (entry(symbol, text(tree)) for symbol, tree in values.items())
    definitions = [
        entry(s, text(tree)) for s, tree in reading.definitions.items() if s not in values
    ]
    lines += ["definitions:", *definitions] if definitions else []
    lines += ["equations:", *(entry(s, text(tree)) for s, tree in reading.equations.items())]

    if not marked:
        notes = [*notes, "No compartment is infected yet. Mark each with 'infected: true'."]
    missing = [names[symbol] for symbol in reading.unknown]
    missing += (f"{names[s]}(0)" for s in reading.equations if s not in reading.initial)
    if missing:
        notes = [*notes, f"Still to fill in: {', '.join(missing)}."]
    head = [f"Imported from {place}. Compare the equations with the paper's.", *notes]
    whole = "\n".join([*(f"# {line}" for line in head), *lines, ""])
    # The file may be shared, so it does not say where the paper was kept.
    whole = whole if folder == Path() else whole.replace(f"{folder}{os.sep}", "")
    return Draft(re.sub(r"[^\n -~\xa1-\u2027]", "?", whole), notes)


def _marked(compartments: list[str], infected: Sequence[str]) -> list[str]:
    """The compartments that are named as infected, as I_1, I1 or I_{1}."""
    marked = []
    for given in infected:
        alike = [name for name in compartments if loosely(name) == loosely(given)]
        marked.append(alike[0] if len(alike) == 1 and given not in compartments else given)
        with located("--infected"):
            require_known(marked[-1], compartments, "compartment")
    return marked
