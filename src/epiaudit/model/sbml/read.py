"""Read SBML into the data of a model file. What cannot be carried over is refused by name."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml

from epiaudit import limits
from epiaudit.errors import InputError, located
from epiaudit.files.text import read_text
from epiaudit.model.language.expressions import Size, evaluate, expanded_size, in_order
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse
from epiaudit.model.sbml.flows import reaction_flows, rule_flows
from epiaudit.model.sbml.mathml import formula, from_sbml, number, own_name
from epiaudit.model.sbml.write import NAMESPACE

HARMLESS_PACKAGES = ("layout", "render", "groups", "l3v2extendedmath")
SECONDS = {1: "second", 60: "minute", 3600: "hour", 86400: "day", 604800: "week"}


def read_sbml(path: Path, infected: Sequence[str] = ()) -> dict[str, Any]:
    """The data of a model file for an SBML file, with the `infected` compartments marked. Raises
    InputError for each feature that is not supported."""
    document = _parse(path)
    if refused := list(_unsupported(document)):
        raise InputError(
            "\n".join(
                f"{path}: {what} is not supported. Rewrite the model without it."
                for what in refused
            )
        )
    with located(str(path)):
        return _Reader(document.getModel(), infected).data()


def _parse(path: Path) -> Any:
    """The libsbml document, after a pass with expat that refuses a DOCTYPE and deep nesting."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path))
    depth = 0

    def enter(*_: Any) -> None:
        nonlocal depth
        if (depth := depth + 1) > 4 * limits.NESTING:
            raise InputError(
                f"{path}: nesting is over the limit of {4 * limits.NESTING}. Flatten it."
            )

    def leave(*_: Any) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: Any) -> None:
        raise InputError(f"{path}: a DOCTYPE is not allowed in SBML. Remove it.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}:{error.lineno}: not valid XML ({error}). Export it again."
        ) from None
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text)
    errors = map(document.getError, range(document.getNumErrors()))
    for problem in errors:
        if problem.getSeverity() >= libsbml.LIBSBML_SEV_ERROR:
            reason = " ".join(problem.getMessage().split())[-250:]
            raise InputError(f"{path}:{problem.getLine()}: not valid SBML ({reason}) Correct it.")
    if document.getModel() is None:
        raise InputError(f"{path}: holds no SBML model. Export it again.")
    return document


def _unsupported(document: Any) -> Iterator[str]:
    """In words, each feature of the document that a model cannot have."""
    model = document.getModel()
    for index in range(document.getNumPlugins()):
        if (package := document.getPlugin(index).getPackageName()) not in HARMLESS_PACKAGES:
            yield f"the SBML package '{package}'"
    if model.getNumConstraints():
        yield "a constraint"
    for element in (model, *model.getListOfSpecies()):
        if element.isSetConversionFactor():
            yield f"the conversionFactor of '{element.getId()}'"
    yield from ("an algebraic rule" for rule in model.getListOfRules() if rule.isAlgebraic())
    targets = {rule.getVariable() for rule in model.getListOfRules()}
    for space in model.getListOfCompartments():
        if (rule := model.getRule(space.getId())) and rule.isRate():
            yield f"the changing size of compartment '{space.getId()}'"
    targets |= {assignment.getSymbol() for assignment in model.getListOfInitialAssignments()}
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield f"the fast reaction '{reaction.getId()}'"
        for part in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
            if part.isSetStoichiometryMath() or (part.isSetId() and part.getId() in targets):
                yield f"the variable stoichiometry (stoichiometryMath) of '{reaction.getId()}'"


def _facts(element: Any) -> dict[str, str]:
    """What our own exports noted on an element."""
    annotation = element.getAnnotation()
    for index in range(annotation.getNumChildren() if annotation else 0):
        if (node := annotation.getChild(index)).getURI() == NAMESPACE:
            return {
                node.getAttrName(i): node.getAttrValue(i) for i in range(node.getAttributesLength())
            }
    return {}


class _Reader:
    """A species keeps the meaning that its id has in SBML: an amount, or a concentration."""

    def __init__(self, sbml: Any, infected: Sequence[str]) -> None:
        self.sbml = sbml
        self.functions = {f.getId(): f for f in sbml.getListOfFunctionDefinitions()}
        groups = sbml.getListOfSpecies(), sbml.getListOfParameters(), sbml.getListOfCompartments()
        self.elements = {own_name(e.getId()): e for group in groups for e in group}
        self.species = {own_name(s.getId()): s for s in sbml.getListOfSpecies()}
        marked = (name for name, e in self.elements.items() if _facts(e).get("infected") == "True")
        self.infected = {*infected, *marked}
        self.volumes = {
            name: own_name(species.getCompartment())
            for name, species in self.species.items()
            if not species.getHasOnlySubstanceUnits() and self.has_size(species.getCompartment())
        }
        self.rules: dict[str, Node] = {}
        self.slopes: dict[str, Node] = {}
        for rule in sbml.getListOfRules():
            kind = self.slopes if rule.isRate() else self.rules
            kind[own_name(rule.getVariable())] = self.math(rule, f"rule for '{rule.getVariable()}'")
        self.starts = {
            own_name(each.getSymbol()): self.math(each, f"initial assignment '{each.getSymbol()}'")
            for each in sbml.getListOfInitialAssignments()
        }
        for name in self.elements:
            if name not in self.starts and name not in self.rules:
                with located(f"'{name}'"):
                    self.starts[name] = self.declared_value(name)
        self.states = [
            n for n in self.elements if n in self.slopes or n in self.species.keys() - self.rules
        ]
        self.rates = {own_name(r.getId()): self.kinetic_law(r) for r in sbml.getListOfReactions()}

    def has_size(self, space: str) -> bool:
        """Whether an SBML compartment exists and has a size that a density divides by."""
        found = self.sbml.getCompartment(space)
        return found is not None and found.getSpatialDimensionsAsDouble() != 0

    def math(self, element: Any, what: str, scope: dict[str, Node] | None = None) -> Node:
        """The tree of an element's mathematics. `what` names the element in an error."""
        with located(what):
            return from_sbml(element and element.getMath(), self.functions, scope or {})

    def declared_value(self, name: str) -> Node:
        """The value that an element's own attributes give it."""
        element = self.elements[name]
        if isinstance(element, libsbml.Compartment):
            return number(element.getSize() if element.isSetSize() else 1.0)
        if name not in self.species:
            return number(element.getValue() if element.isSetValue() else float("nan"))
        volume = Node("name", value=own_name(element.getCompartment()))
        if element.isSetInitialAmount():
            amount = number(element.getInitialAmount())
            return formula("x/y", x=amount, y=volume) if name in self.volumes else amount
        given = element.isSetInitialConcentration()
        density = number(element.getInitialConcentration() if given else float("nan"))
        return density if name in self.volumes else formula("x*y", x=density, y=volume)

    def kinetic_law(self, reaction: Any) -> Node:
        """A reaction's rate. A local parameter becomes a parameter named after its reaction."""
        law, scope = reaction.getKineticLaw(), {}
        for local in map(law.getParameter, range(law.getNumParameters())) if law else ():
            name = f"{reaction.getId()}_{local.getId()}"
            while name in self.elements:
                name += "_"
            self.elements[name], scope[local.getId()] = local, Node("name", value=name)
            with located(f"local parameter '{local.getId()}'"):
                self.starts[name] = self.declared_value(name)
        return self.math(law, f"the kinetic law of '{reaction.getId()}'", scope)

    def data(self) -> dict[str, Any]:
        """The whole model file. Whatever varies in time is a compartment or a definition."""
        formulas = self.rules | self.rates
        varying = {"t", *self.states}
        for name in in_order(formulas):
            if name in self.rates or varying.intersection(names_in(formulas[name])):
                varying.add(name)
        fixed = [name for name in self.elements if name not in varying]
        events = [self.event(event, varying) for event in self.sbml.getListOfEvents()]
        changing = {name for _, new in events for name in new}
        for name in in_order(self.rules):
            if changing.intersection(names_in(self.rules[name])):
                changing.add(name)
        for name in (varying | changing).intersection(self.volumes.values()):
            raise InputError(f"the changing size of compartment '{name}' is not supported. Fix it.")

        # An initial assignment holds at t = 0 only, so write out whatever changes later.
        at_start = self.starts | formulas
        sizes: dict[str, Size] = {}
        values: dict[str, Any] = {}
        inlined, frozen = {"t": parse("0")}, {"t": parse("0")}
        for name in in_order(at_start):
            with located(f"'{name}'"):
                sizes[name] = expanded_size(at_start[name], sizes)[:2] + (None,)
                if name in varying:
                    inlined[name] = substitute(at_start[name], inlined)
                if name in varying | changing:
                    frozen[name] = substitute(at_start[name], frozen)
                if name in fixed:
                    self.starts[name] = self.rules.get(name) or substitute(at_start[name], frozen)
                    if missing := set(names_in(self.starts[name])) - {*values, "inf"}:
                        raise InputError(f"uses '{min(missing)}', which is not declared. Add it.")
                    values[name] = evaluate(self.starts[name], values)

        flows = self.flows(varying)
        used = {n for tree in (*formulas.values(), *self.slopes.values()) for n in names_in(tree)}
        data = {
            "name": self.sbml.getName() or self.sbml.getId(),
            "time_unit": self.time_unit(),
            "compartments": {name: self.compartment(name, inlined[name]) for name in self.states},
            "parameters": {name: self.parameter(name, values, events) for name in fixed},
            "definitions": {
                name: unparse(tree)
                for name, tree in formulas.items()
                if name in varying and (name in self.rules or name in used)
            },
            "flows": flows,
            "changes": _changes(events, values, changing),
        }
        return {key: value for key, value in data.items() if value or key == "parameters"}

    def flows(self, varying: set[str]) -> list[dict[str, Any]]:
        """The flows of every reaction, and then those of the rate rules."""
        flows = []
        for reaction in self.sbml.getListOfReactions():
            net: dict[str, float] = {}
            for sign, parts in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for part in parts:
                    if (name := own_name(part.getSpecies())) not in self.species:
                        raise InputError(f"species '{name}' is not declared. Add it.")
                    if not self.species[name].getBoundaryCondition():
                        count = part.getStoichiometry()
                        net[name] = net.get(name, 0) + sign * (1.0 if count != count else count)
            own = reaction_flows(
                self.rates[own_name(reaction.getId())], net, self.volumes, self.infected
            )
            if "infection" in (facts := _facts(reaction)):
                own = [flow | {"infection": facts["infection"] == "True"} for flow in own]
            flows += own
        return flows + rule_flows(self.slopes, varying, self.infected)

    def event(self, event: Any, varying: set[str]) -> tuple[Node, dict[str, Node]]:
        """Its time and new values. Only parameters that change at a set time are supported."""
        what = f"event '{event.getId()}'"
        test = self.math(event.getTrigger(), what)
        if test.op in ("<", "<="):
            test = Node(test.op.replace("<", ">"), test.args[::-1])
        if test.op not in (">", ">=") or test.args[0] != parse("t"):
            raise InputError(
                f"{what}: a trigger other than 'time > T' is not supported. Rewrite it."
            )
        time = test.args[1]
        if test.op == ">=" and time == parse("0") and event.getTrigger().getInitialValue():
            return time, {}  # true from the start, so it never fires
        if event.isSetDelay() and (delay := self.math(event.getDelay(), what)) != parse("0"):
            time = formula("x + y", x=time, y=delay)
        new = {
            own_name(a.getVariable()): self.math(a, what) for a in event.getListOfEventAssignments()
        }
        for name in varying.intersection([*new, *names_in(time)]):
            raise InputError(
                f"{what}: an event that sets or waits on '{name}' is not supported. "
                "Only parameters can change, at set times."
            )
        new = {name: substitute(tree, {"t": test.args[1]}) for name, tree in new.items()}
        used = {name for tree in new.values() for name in names_in(tree)}
        if used & varying or (used and time is not test.args[1]):
            raise InputError(
                f"{what}: a new value that depends on the state, or a formula with a delay, is "
                "not supported. Give it a number."
            )
        return time, new

    def described(self, name: str) -> dict[str, Any]:
        """The `meaning` of an entry, if SBML gives it a name other than its id."""
        meaning = self.elements[name].getName()
        return {"meaning": meaning} if meaning and meaning != name else {}

    def compartment(self, name: str, initial: Node) -> dict[str, Any]:
        """The model file's entry for a compartment."""
        infected = {"infected": True} if name in self.infected else {}
        return {"initial": unparse(initial), **infected, **self.described(name)}

    def parameter(self, name: str, values: dict[str, Any], events: list[Any]) -> Any:
        """The model file's entry for a parameter, whose range allows any negative value it
        takes."""
        entry = {"value": unparse(self.starts[name]), **self.described(name)}
        facts = _facts(self.elements[name])
        later = [evaluate(new[name], values) for _, new in events if name in new]
        bounds = [
            facts.get("low", "-inf" if min(values[name], *later, 0) < 0 else "0.0"),
            facts.get("high", "inf"),
        ]
        if bounds != ["0.0", "inf"]:
            entry["range"] = bounds
        if facts.get("unit"):
            entry["unit"] = facts["unit"]
        return entry if len(entry) > 1 else entry["value"]

    def time_unit(self) -> str:
        """The name of the unit of time, or "" if it has none that we know."""
        name = self.sbml.getTimeUnits() or "time"
        definition = self.sbml.getUnitDefinition(name)
        if definition is None or definition.getNumUnits() != 1:
            return _facts(self.sbml).get("time_unit", "" if name == "time" else name)
        seconds = definition.getUnit(0).getMultiplier() * 10 ** definition.getUnit(0).getScale()
        return "year" if 3.15e7 < seconds < 3.16e7 else SECONDS.get(round(seconds), "")


def _changes(
    events: list[tuple[Node, dict[str, Node]]], values: dict[str, Any], changing: set[str]
) -> list[dict[str, Any]]:
    """The model file's `changes`: the events in order of time, merged where they coincide."""
    by_time: dict[Any, dict[str, Any]] = {}
    for time, new in (event for event in events if event[1]):
        if used := set(names_in(time)) - (values.keys() - changing):
            raise InputError(
                f"an event timed by '{min(used)}', which changes, is not supported. Fix it."
            )
        change = by_time.setdefault(evaluate(time, values), {"at": unparse(time), "set": {}})
        if both := new.keys() & change["set"]:
            raise InputError(
                f"two events set '{min(both)}' at once (priority is not supported). Merge them."
            )
        change["set"] |= {name: unparse(tree) for name, tree in new.items()}
    return [by_time[time] for time in sorted(by_time)]
