"""Write small SBML files as another tool would, and solve them in libRoadRunner."""

import libsbml
import numpy as np
import pytest

import epiaudit as ea


def _fill(element, math=None, **attributes):
    for name, value in attributes.items():
        getattr(element, f"set{name}")(value)
    if math is not None:
        element.setMath(libsbml.parseL3Formula(str(math)))
    return element


def event(trigger, new, delay=None, priority=None, early=True, persistent=True, at_start=False):
    """The arguments of one event for `sbml`."""
    return locals()


def sbml(species, parameters={}, reactions={}, rules={}, events=(), starts={}, volumes={"c": 1}):  # noqa: B006
    """A species "X" is a concentration in c, and "X@v" one in v. A reaction is "S + I -> 2 I".
    A rule is for "x", for "x'", or algebraic if its key is a number."""
    document = libsbml.SBMLDocument(3, 2)
    model = _fill(document.createModel(), Id="m")
    for name, size in volumes.items():
        _fill(model.createCompartment(), Id=name, Size=size, Constant=name not in rules)
    for key, value in species.items():
        name, _, volume = key.partition("@")
        each = _fill(model.createSpecies(), Id=name, Compartment=volume or "c", Constant=False)
        _fill(each, InitialConcentration=value, HasOnlySubstanceUnits=False)
        each.setBoundaryCondition(False)
    for name, value in parameters.items():
        _fill(model.createParameter(), Id=name, Value=value, Constant=name.isupper())
    for name, value in starts.items():
        _fill(model.createInitialAssignment(), value, Symbol=name)
    for key, rule in rules.items():
        if isinstance(key, int):
            _fill(model.createAlgebraicRule(), rule)
        else:
            create = model.createRateRule if key.endswith("'") else model.createAssignmentRule
            _fill(create(), rule, Variable=key.rstrip("'"))
    for index, (scheme, rate) in enumerate(reactions.items()):
        reaction = _fill(model.createReaction(), Id=f"r{index}", Reversible=False)
        sides = reaction.createReactant, reaction.createProduct
        for side, create in zip(scheme.split("->"), sides, strict=True):
            for *count, name in (part.split() for part in side.split("+") if part.strip()):
                part = _fill(create(), Species=name, Stoichiometry=1, Constant=True)
                if count and count[0].isalpha():
                    part.setId(count[0])
                elif count:
                    part.setStoichiometry(float(count[0]))
        _fill(reaction.createKineticLaw(), rate)
    for index, given in enumerate(events):
        each = _fill(model.createEvent(), Id=f"e{index}", UseValuesFromTriggerTime=given["early"])
        trigger = _fill(each.createTrigger(), given["trigger"], Persistent=given["persistent"])
        trigger.setInitialValue(not given["at_start"])
        for key, create in (("delay", each.createDelay), ("priority", each.createPriority)):
            if given[key] is not None:
                _fill(create(), given[key])
        for name, value in given["new"].items():
            _fill(each.createEventAssignment(), value, Variable=name)
    return libsbml.writeSBMLToString(document)


def load(folder, text, infected=()):
    (folder / "model.xml").write_text(text)
    return ea.load_model(folder / "model.xml", infected)


def by_roadrunner(text, columns, times):
    """The other engine's values, with a row for each time."""
    engine = pytest.importorskip("roadrunner").RoadRunner(text)
    engine.integrator.relative_tolerance, engine.integrator.absolute_tolerance = 1e-11, 1e-13
    engine.integrator.maximum_time_step = 0.05  # or it steps over a trigger that holds briefly
    return np.array(engine.simulate(times=list(times), selections=columns))
