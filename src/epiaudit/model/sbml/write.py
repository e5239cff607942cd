"""Export a model as SBML Level 3."""

from typing import Any
from xml.sax.saxutils import quoteattr

import libsbml

from epiaudit.model.language.syntax import Node, names_in, parse, substitute
from epiaudit.model.model import Model
from epiaudit.model.sbml.mathml import formula, to_sbml

NAMESPACE = "urn:epiaudit"  # for what SBML has no word for: who is infected, and the ranges


def sbml_text(model: Model) -> str:
    """A model as SBML: a species for each compartment, a reaction for each flow, and an event
    for each change."""
    declared = model.declared
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    names = {*declared.compartments, *declared.parameters, *declared.definitions}

    def math(element: Any, tree: Node) -> None:
        element.setMath(to_sbml(tree, names))

    def fresh(identifier: str) -> str:
        return fresh(identifier + "_") if identifier in names else identifier

    _fill(sbml, Name=declared.name)
    _annotate(sbml, time_unit=declared.time_unit)
    space = fresh("population")
    _fill(sbml.createCompartment(), Id=space, Size=1.0, Constant=True)
    for name, compartment in declared.compartments.items():
        species = _fill(sbml.createSpecies(), Id=name, Name=compartment.meaning, Compartment=space)
        _fill(species, InitialAmount=float(model.initial[name]), HasOnlySubstanceUnits=True)
        _fill(species, BoundaryCondition=False, Constant=False)
        _annotate(species, infected=compartment.infected)
        if names_in(tree := parse(compartment.initial)):
            math(_fill(sbml.createInitialAssignment(), Symbol=name), tree)

    changing = {name for change in declared.changes for name in change.set}
    for name, entry in declared.parameters.items():
        constant = name not in changing and name not in model.ties
        parameter = _fill(sbml.createParameter(), Id=name, Name=entry.meaning, Constant=constant)
        _annotate(parameter, low=entry.range[0], high=entry.range[1], unit=entry.unit)
        if name in model.ties and name not in changing:
            math(_fill(sbml.createAssignmentRule(), Variable=name), model.ties[name])
            continue
        parameter.setValue(float(model.values[name]))
        if name in model.ties:
            math(_fill(sbml.createInitialAssignment(), Symbol=name), model.ties[name])
    for name, text in declared.definitions.items():
        _fill(sbml.createParameter(), Id=name, Constant=False)
        math(_fill(sbml.createAssignmentRule(), Variable=name), parse(text))

    for index, flow in enumerate(declared.flows):
        reaction = _fill(sbml.createReaction(), Id=fresh(f"flow_{index}"), Reversible=False)
        _annotate(reaction, infection=flow.infection)
        for end, create in (
            (flow.source, reaction.createReactant),
            (flow.target, reaction.createProduct),
        ):
            if end:
                _fill(create(), Species=end, Stoichiometry=1.0, Constant=True)
        for name in names_in(parse(flow.rate)):
            if name in declared.compartments and name not in (flow.source, flow.target):
                reaction.createModifier().setSpecies(name)
        math(reaction.createKineticLaw(), parse(flow.rate))

    following = dict(model.ties)
    for index, change in enumerate(declared.changes):
        event = _fill(
            sbml.createEvent(), Id=fresh(f"change_{index}"), UseValuesFromTriggerTime=True
        )
        trigger = _fill(event.createTrigger(), InitialValue=False, Persistent=True)
        math(trigger, formula("t >= x", x=parse(change.at)))
        new = {name: parse(text) for name, text in change.set.items()}
        following = {name: tie for name, tie in following.items() if name not in new}
        for name, tie in following.items():  # a tie that a later change cuts has no rule to follow
            new[name] = substitute(tie, new)
        for name in (name for name in new if name in changing):
            math(_fill(event.createEventAssignment(), Variable=name), new[name])
    return libsbml.writeSBMLToString(document)


def _fill(element: Any, **attributes: Any) -> Any:
    """Call a libsbml element's setter for each attribute, and return the element."""
    for name, value in attributes.items():
        getattr(element, f"set{name}")(value)
    return element


def _annotate(element: Any, **facts: Any) -> None:
    """Note on an element, in our namespace, the facts that are not None."""
    given = (f"{key}={quoteattr(str(value))}" for key, value in facts.items() if value is not None)
    element.setAnnotation(
        f'<annotation><facts xmlns="{NAMESPACE}" {" ".join(given)}/></annotation>'
    )
