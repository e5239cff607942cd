"""Read SBML into the data of a model file. What cannot be carried over is refused by name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import evaluate, in_order
from epiaudit.model.language.syntax import Node, names_in, substitute, unparse
from epiaudit.model.sbml.document import open_document
from epiaudit.model.sbml.events import changes_of
from epiaudit.model.sbml.mathml import formula
from epiaudit.model.sbml.notes import facts_of, is_ours
from epiaudit.model.sbml.reactions import scaled_reactions
from epiaudit.model.sbml.rewriting import simplify
from epiaudit.model.sbml.start import at_start, start_values, value_of
from epiaudit.model.sbml.system import read_system
from epiaudit.model.sbml.units import time_unit, unit_text
from epiaudit.model.written.flows import inferred_flows


def read_sbml(
    path: Path, infected: Sequence[str] = (), starts: Mapping[str, Node] = {}
) -> dict[str, Any]:
    """The data of a model file for an SBML file, with the `infected` compartments marked.

    `starts` take the place of the file's values and initial assignments; a new name becomes a
    parameter.

    Under "assumed" is a sentence on each choice that the user may want to overrule. That,
    "implicit" and "has_halves" are for `Writing`. Raises InputError for a feature that is not
    supported.
    """
    document = open_document(path)
    with located(str(path)):
        return _Import(document.getModel(), infected, starts).data()


class _Import:
    """Whatever moves between events is a compartment or a definition, and the rest parameters."""

    def __init__(self, sbml: Any, infected: Sequence[str], starts: Mapping[str, Node]) -> None:
        self.sbml, self.system = sbml, read_system(sbml)
        system, self.is_ours = self.system, is_ours(sbml)
        system.restart(starts)
        simplify(system)
        if not system.states:
            raise InputError(
                "has no compartment in our sense: no species without an assignment rule, and no "
                "rate rule. Add one."
            )
        marked = (name for name in system.states if system.facts(name).get("infected") == "True")
        self.infected = {*infected, *marked}
        if self.is_ours:  # our export notes a range on every parameter, and none on a definition
            system.definitions = {name for name in system.rules if not system.facts(name)}
        self.varying, self.changing = system.varying(), system.changing()
        self.values = start_values(system, self.varying)
        # What our export added only because SBML needs a name for it.
        self.helpers = {n: tree for n, tree in system.starts.items() if "helper" in system.facts(n)}
        self.changes = changes_of(system, self.values)
        self.reactions, self.pinned = scaled_reactions(system, self.values)
        # An initial assignment holds at t = 0 only, so whatever it uses must not move on later.
        self.initially = at_start(system, self.varying)
        self.frozen = at_start(system, self.varying | self.changing)
        self.negative = self.ever_negative()

    def text(self, tree: Node) -> str:
        """A tree as the model file has it."""
        return unparse(substitute(tree, self.helpers))

    def data(self) -> dict[str, Any]:
        """The whole model file."""
        system = self.system
        definitions = {n: tree for n, tree in system.formulas.items() if n in self.varying}
        fixed = [n for n in system.elements if n not in self.varying and n not in self.helpers]
        found = inferred_flows(
            system.slopes,
            [each._replace(rate=substitute(each.rate, self.helpers)) for each in self.reactions],
            definitions=definitions,
            compartments=system.states,
            infected=self.infected,
            values=self.values,
            constants=[name for name in fixed if name not in self.changing],
        )
        used = {name for tree in system.trees() for name in names_in(tree)}
        if self.is_ours:  # it puts the species in an SBML compartment that nothing uses
            spaces = {space.getId() for space in self.sbml.getListOfCompartments()}
            fixed = [name for name in fixed if name not in spaces - used or name in self.pinned]
        free = {name: system.facts(name).get("disease_free") for name in system.states}
        data = {
            "name": self.sbml.getName() or self.sbml.getId(),
            "time_unit": self.time_unit(),
            "period": facts_of(self.sbml).get("period"),
            "compartments": {name: self.compartment(name) for name in system.states},
            "parameters": {name: self.parameter(name) for name in fixed},
            "definitions": {
                name: self.text(tree)
                for name, tree in definitions.items()
                if name in system.rules or name in used
            },
            "flows": found.flows or [{"to": system.states[0], "rate": "0"}],  # a model needs one
            "changes": self.listed_changes(),
            "disease_free": {name: value for name, value in free.items() if value},
            "assumed": list(found.assumed),
            "implicit": self.implicit(),
            "has_halves": bool(system.slopes)
            or any(len(each.effects) == 1 and not each.settled for each in self.reactions),
        }
        return {key: value for key, value in data.items() if value or key == "parameters"}

    def implicit(self) -> list[str]:
        """The parameters that the file needs, though no expression of ours may name them: the
        sizes of its compartments, and those whose first values were written out."""
        spaces = {space.getId() for space in self.sbml.getListOfCompartments()}
        first = {name for tree in self.system.starts.values() for name in names_in(tree)}
        return sorted(spaces | self.pinned | (first & self.changing))

    def listed_changes(self) -> list[dict[str, Any]]:
        """The entries under `changes`."""
        entries, latest = [], 0
        for change in self.changes:
            new = change.guarded()
            trigger, acts_at_start = change.event.trigger, change.event.at_start
            timing = {"at": change.at, "every": change.every}
            used = {*new, *(name for tree in new.values() for name in names_in(tree))}
            if change.at and not change.every and self.varying.isdisjoint(used):
                # Such steps must be in order of time, which a priority may have upset.
                if (time := evaluate(change.at, self.values)) < latest:
                    timing, trigger, acts_at_start = {}, formula("t >= x", x=change.at), True
                latest = max(latest, time)
            entry: dict[str, Any] = {key: self.text(tree) for key, tree in timing.items() if tree}
            if not entry:
                entry = {"when": self.text(trigger)} | (
                    {} if acts_at_start else {"at_start": False}
                )
            entries.append(entry | {"set": {name: self.text(tree) for name, tree in new.items()}})
        return entries

    def ever_negative(self) -> set[str]:
        """The names that are negative at first, or once the changes have acted one by one."""
        values, formulas = dict(self.values), self.system.formulas
        negative = {name for name, value in values.items() if value < 0}
        following = [name for name in in_order(formulas) if name in self.changing]
        for change in self.changes:
            new = {name: value_of(tree, values) for name, tree in change.guarded().items()}
            values |= {name: value for name, value in new.items() if value is not None}
            for name in following:
                if (value := value_of(formulas[name], values)) is not None:
                    values[name] = value
            negative |= {name for name, value in values.items() if value < 0}
        return negative

    def described(self, name: str) -> dict[str, Any]:
        """The `meaning` of an entry, if SBML gives it a name other than its id."""
        meaning = self.system.elements[name] and self.system.elements[name].getName()
        return {"meaning": meaning} if meaning and meaning != name else {}

    def compartment(self, name: str) -> dict[str, Any]:
        """The model file's entry for a compartment."""
        system = self.system
        entry: dict[str, Any] = {"initial": self.text(self.initially(system.starts[name]))}
        if name in self.infected:
            entry["infected"] = True
        if name in system.volumes:
            entry["size"] = self.text(Node("name", value=system.volumes[name]))
        if name in self.negative or "signed" in system.facts(name):
            entry["signed"] = True
        return entry | self.described(name)

    def parameter(self, name: str) -> Any:
        """The model file's entry for a parameter, whose range allows any negative value that it
        is seen to take."""
        system, facts = self.system, self.system.facts(name)
        if name in system.rules or name in system.ties:
            value = system.rules.get(name) or system.starts[name]
        else:
            value = self.frozen(system.starts[name])
        entry: dict[str, Any] = {"value": self.text(value), **self.described(name)}
        lowest = "-inf" if name in self.negative or name in system.stores else "0.0"
        bounds = [facts.get("low", lowest), facts.get("high", "inf")]
        if name in self.pinned:
            bounds = [repr(float(self.values[name]))] * 2
            entry["meaning"] = f"{entry.get('meaning', name)} (fixed: the counts of flows hold it)"
        if bounds != ["0.0", "inf"]:
            entry["range"] = bounds
        if unit := facts.get("unit") or unit_text(self.sbml, system.elements[name]):
            entry["unit"] = unit
        return entry if len(entry) > 1 else entry["value"]

    def time_unit(self) -> str:
        """The name of the unit of time, or "" if it has none that we know."""
        if (name := time_unit(self.sbml)) is not None:
            return name
        return facts_of(self.sbml).get("time_unit", self.sbml.getTimeUnits())
