"""Export a model as SBML Level 3."""

from typing import Any

import libsbml

from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse
from epiaudit.model.model import Model
from epiaudit.model.sbml.mathml import formula, to_sbml
from epiaudit.model.sbml.notes import annotate
from epiaudit.model.schema import Change, Flow


def sbml_text(model: Model) -> str:
    """A model as SBML: a species for each compartment, a reaction for each flow, and an event
    for each change."""
    declared, document = model.declared, libsbml.SBMLDocument(3, 2)
    export = _Export(model, _fill(document.createModel(), Name=declared.name))
    annotate(export.sbml, time_unit=declared.time_unit, period=declared.period or None)
    export.add_species()
    for name in declared.parameters:
        export.add_parameter(name)
    for name, text in declared.definitions.items():
        _fill(export.sbml.createParameter(), Id=name, Constant=False)
        export.math(_fill(export.sbml.createAssignmentRule(), Variable=name), parse(text))
    for index, flow in enumerate(declared.flows):
        export.add_reaction(index, flow)
    for index, change in enumerate(declared.changes):
        export.add_event(index, change)
    return libsbml.writeSBMLToString(document)


def _name(name: str) -> Node:
    return Node("name", value=name)


class _Export:
    """Adds the parts of a model to a libsbml model."""

    def __init__(self, model: Model, sbml: Any) -> None:
        self.model, self.declared, self.sbml = model, model.declared, sbml
        self.names = {*model.compartments, *model.parameters, *self.declared.definitions}
        self.assigned = {name for change in self.declared.changes for name in change.set}
        self.spaces: dict[str, str] = {}  # the SBML compartment for each `size`
        self.cuts: dict[str, tuple[str, str]] = {}  # for a tie: its new value, and if it has one
        times = [self.value(change.at) for change in self.declared.changes if change.at]
        self.order_matters = model.has_events or len(set(times)) < len(times)

    def value(self, text: str) -> float:
        """The value at the start of an expression of parameters."""
        return float(evaluate(parse(text), self.model.values))

    def math(self, element: Any, tree: Node) -> None:
        """Give an element its mathematics."""
        element.setMath(to_sbml(tree, self.names))

    def fresh(self, identifier: str) -> str:
        """Take an id, which gains '_' until nothing else has it."""
        while identifier in self.names:
            identifier += "_"
        self.names.add(identifier)
        return identifier

    def start_from(self, name: str, tree: Node) -> None:
        """Add an initial assignment, unless a number says all."""
        if names_in(tree):
            self.math(_fill(self.sbml.createInitialAssignment(), Symbol=name), tree)

    def helper(self, wanted: str, start: str, constant: bool = False) -> str:
        """Add a parameter that only SBML needs, and return its id."""
        name = self.fresh(wanted)
        element = self.sbml.createParameter()
        annotate(_fill(element, Id=name, Value=self.value(start), Constant=constant), helper=True)
        self.start_from(name, parse(start))
        return name

    def add_species(self) -> None:
        """A compartment with a `size` is a concentration in a volume of that size."""
        for size in dict.fromkeys(entry.size for entry in self.declared.compartments.values()):
            space = self.spaces[size] = self.fresh("population" if size == "1" else "volume")
            element = self.sbml.createCompartment()
            _fill(element, Id=space, Size=self.value(size), Constant=True)
            if size != "1":
                annotate(_fill(element, SpatialDimensions=3), helper=True)
                self.start_from(space, parse(size))
        for name, entry in self.declared.compartments.items():
            species, is_amount = self.sbml.createSpecies(), entry.size == "1"
            _fill(species, Id=name, Name=entry.meaning, Compartment=self.spaces[entry.size])
            start = "InitialAmount" if is_amount else "InitialConcentration"
            _fill(species, **{start: float(self.model.initial[name])})
            _fill(species, HasOnlySubstanceUnits=is_amount, BoundaryCondition=False, Constant=False)
            annotate(
                species,
                infected=entry.infected,
                signed=entry.signed or None,
                disease_free=self.declared.disease_free.get(name),
            )
            self.start_from(name, parse(entry.initial))

    def add_parameter(self, name: str) -> None:
        """A tie is an assignment rule. If a change sets it, the rule holds only until then."""
        entry, tie = self.declared.parameters[name], self.model.ties.get(name)
        constant = name not in self.assigned and not tie
        element = _fill(self.sbml.createParameter(), Id=name, Name=entry.meaning, Constant=constant)
        facts = {"low": entry.range[0], "high": entry.range[1], "unit": entry.unit}
        rule = None if name in self.assigned else tie
        if tie and not rule and self.model.changing.intersection(names_in(tie)):
            value, flag = self.helper(f"{name}_new", "0"), self.helper(f"{name}_is_set", "0")
            self.cuts[name], facts["cut_by"] = (value, flag), flag
            rule = formula("piecewise(x, y == 1, z)", x=_name(value), y=_name(flag), z=tie)
        annotate(element, **facts)
        if rule:
            self.math(_fill(self.sbml.createAssignmentRule(), Variable=name), rule)
        else:
            element.setValue(float(self.model.values[name]))
            self.start_from(name, parse(entry.value))

    def add_reaction(self, index: int, flow: Flow) -> None:
        """SBML counts amounts, so the rate is scaled by the size of the flow's first compartment,
        and the other counts by how their sizes compare with that."""
        reaction = self.sbml.createReaction()
        _fill(reaction, Id=self.fresh(f"flow_{index}"), Reversible=False)
        annotate(reaction, infection=flow.infection)
        compartments, rate = self.declared.compartments, parse(flow.rate)
        size = compartments[next(iter(flow.effects))].size
        for ends, create in (
            (flow.sources, reaction.createReactant),
            (flow.targets, reaction.createProduct),
        ):
            for name, count in ends:
                ratio = self.value(compartments[name].size) / self.value(size)
                _fill(create(), Species=name, Stoichiometry=count * ratio, Constant=True)
        moved = dict(flow.sources + flow.targets)
        for name in names_in(rate):
            if name in compartments and name not in moved:
                reaction.createModifier().setSpecies(name)
        law = rate if size == "1" else formula("x*y", x=_name(self.spaces[size]), y=rate)
        self.math(reaction.createKineticLaw(), law)

    def add_event(self, index: int, change: Change) -> None:
        """Priorities keep the listed order, and a repeat moves the time of its own trigger on."""
        name = self.fresh(f"change_{index}")
        event = self.sbml.createEvent()
        _fill(event, Id=name, UseValuesFromTriggerTime=not self.order_matters)
        new = {}
        for target, text in change.set.items():
            if target in self.cuts:
                target, flag = self.cuts[target]
                new[flag] = parse("1")
            new[target] = parse(text)
        if change.every:
            clock = self.helper(f"{name}_next", change.at)
            new[clock] = formula("x + y", x=_name(clock), y=self.steady(name, change.every))
            test = formula("t >= x", x=_name(clock))
        elif change.at:
            test = formula("t >= x", x=self.steady(name, change.at))
        else:
            test = parse(change.when)
        is_true_before = bool(change.when) and not change.at_start
        self.math(_fill(event.createTrigger(), InitialValue=is_true_before, Persistent=True), test)
        if self.order_matters:
            self.math(event.createPriority(), parse(str(len(self.declared.changes) - index)))
        for target, tree in new.items():
            self.math(_fill(event.createEventAssignment(), Variable=target), tree)

    def steady(self, event: str, text: str) -> Node:
        """A change's time, which is worked out once, from the values at the start."""
        if self.model.changing.intersection(names_in(parse(text))):
            return _name(self.helper(f"{event}_time", text, constant=True))
        return parse(text)


def _fill(element: Any, **attributes: Any) -> Any:
    """Call a libsbml element's setter for each attribute, and return the element."""
    for name, value in attributes.items():
        getattr(element, f"set{name}")(value)
    return element
