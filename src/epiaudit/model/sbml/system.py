"""What an SBML model says, as expression trees. Every id keeps the meaning that it has in SBML."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import libsbml

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import in_order
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, walk
from epiaudit.model.sbml.mathml import as_condition, as_number, formula, from_sbml, number, own_name
from epiaudit.model.sbml.notes import facts_of, is_ours


@dataclass(frozen=True)
class Reaction:
    """A reaction: its rate in amounts, and the signed amount of each species that it changes."""

    name: str
    rate: Node
    counts: dict[str, Node]
    infection: bool | None
    reversible: bool
    is_ours: bool  # exported by us, so that it is a flow just as it stands


@dataclass(frozen=True)
class Event:
    """An event, with the attributes that SBML gives it."""

    name: str
    trigger: Node
    new: dict[str, Node]
    at_start: bool  # whether it fires if its trigger is true at t = 0
    persistent: bool  # whether it still acts if its trigger turns false while it waits
    early: bool  # whether its values are worked out when it is triggered, or when it acts
    delay: Node | None
    priority: Node | None


@dataclass
class System:
    """The variables of an SBML model, and all that gives them values."""

    elements: dict[str, Any] = field(default_factory=dict)  # of libsbml, or None if we added it
    species: list[str] = field(default_factory=list)
    volumes: dict[str, str] = field(default_factory=dict)  # of the species that are concentrations
    starts: dict[str, Node] = field(default_factory=dict)
    ties: set[str] = field(default_factory=set)  # whose starts hold on until an event sets them
    stores: set[str] = field(default_factory=set)  # parameters that keep a value for an event
    rules: dict[str, Node] = field(default_factory=dict)
    definitions: set[str] = field(default_factory=set)  # rules that are to be no parameters
    slopes: dict[str, Node] = field(default_factory=dict)
    zeros: list[Node] = field(default_factory=list)  # the algebraic rules
    reactions: list[Reaction] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @property
    def states(self) -> list[str]:
        """The names that become compartments."""
        kept = {*self.species, *self.slopes} - self.rules.keys()
        return [name for name in self.elements if name in kept]

    @property
    def formulas(self) -> dict[str, Node]:
        """What the assignment rules and the ids of reactions stand for."""
        return self.rules | {reaction.name: reaction.rate for reaction in self.reactions}

    def trees(self) -> Iterator[Node]:
        """All the mathematics that holds after the start."""
        yield from (*self.formulas.values(), *self.slopes.values(), *self.zeros)
        for reaction in self.reactions:
            yield from reaction.counts.values()
        for event in self.events:
            yield from filter(None, (event.trigger, event.delay, event.priority))
            yield from event.new.values()

    def rewrite(self, change: Callable[[Node], Node]) -> None:
        """Apply a function to the mathematics of every start, rule, rate and event."""

        def each(trees: Mapping[str, Node]) -> dict[str, Node]:
            return {name: change(tree) for name, tree in trees.items()}

        self.starts, self.rules, self.slopes = map(each, (self.starts, self.rules, self.slopes))
        self.reactions = [replace(r, rate=change(r.rate)) for r in self.reactions]
        self.events = [
            replace(
                event,
                trigger=change(event.trigger),
                new=each(event.new),
                delay=event.delay and change(event.delay),
                priority=event.priority and change(event.priority),
            )
            for event in self.events
        ]

    def following(self, names: Iterable[str]) -> set[str]:
        """These names, and every formula that uses one of them, directly or not."""
        found, formulas = set(names), self.formulas
        for name in in_order(formulas):
            if found.intersection(names_in(formulas[name])):
                found.add(name)
        return found

    def varying(self) -> set[str]:
        """The names whose values move between events: t, compartments and definitions."""
        delayed = (n for n, tree in self.rules.items() if any(p.op == "delay" for p in walk(tree)))
        rates = (reaction.name for reaction in self.reactions)
        return self.following(["t", *self.states, *self.definitions, *delayed, *rates])

    def changing(self) -> set[str]:
        """The names whose values an event can change."""
        return self.following(name for event in self.events for name in event.new)

    def add(self, wanted: str, element: Any = None) -> str:
        """Declare a new variable, and return its name, which gains '_' until it is free."""
        taken = {*self.elements, *(reaction.name for reaction in self.reactions)}
        while wanted in taken:
            wanted += "_"
        self.elements[wanted] = element
        return wanted

    def restart(self, starts: Mapping[str, Node]) -> None:
        """Give variables other values at t = 0. A name that is not declared becomes a parameter.

        `Node("own", value=x)` stands for the start that the file gives x.
        """
        new = {}
        for name, tree in starts.items():
            if name in self.formulas:
                raise InputError(f"'{name}' follows a rule, so it cannot be set. Leave it out.")
            if tree.op == "own":
                with located(f"'{tree.value}'"):
                    tree = self.starts.get(tree.value) or self.declared_value(tree.value)
            new[name] = tree
        self.elements |= {name: None for name in new if name not in self.elements}
        self.starts |= new

    def facts(self, name: str) -> dict[str, str]:
        """What our own export noted on a variable."""
        return facts_of(self.elements[name]) if self.elements[name] else {}

    def declared_value(self, name: str) -> Node:
        """The value that a variable's own attributes give it. Raises InputError if it has none."""
        element, unset = self.elements[name], float("nan")
        if isinstance(element, libsbml.Compartment):
            return number(element.getSize() if element.isSetSize() else 1.0)
        if isinstance(element, libsbml.SpeciesReference):
            return _stoichiometry(element)
        if not isinstance(element, libsbml.Species):
            return number(element.getValue() if element.isSetValue() else unset)
        volume = Node("name", value=own_name(element.getCompartment()))
        if element.isSetInitialAmount():
            amount = number(element.getInitialAmount())
            return formula("x/y", x=amount, y=volume) if name in self.volumes else amount
        given = element.isSetInitialConcentration()
        density = number(element.getInitialConcentration() if given else unset)
        return density if name in self.volumes else formula("x*y", x=density, y=volume)


def read_system(sbml: Any) -> System:
    """The system in a libsbml model. Only initial assignments are among its `starts` as yet."""
    return _Reader(sbml).system


def _stoichiometry(part: Any) -> Node:
    count = part.getStoichiometry() / part.getDenominator()
    return number(count if count == count else 1.0)


class _Reader:
    """Fills a system. An element without mathematics has no effect, as SBML has it."""

    def __init__(self, sbml: Any) -> None:
        self.sbml, self.system = sbml, System()
        self.functions = {f.getId(): f for f in sbml.getListOfFunctionDefinitions()}
        self.read_variables()
        self.read_rules()
        system = self.system
        for reaction in sbml.getListOfReactions():
            system.reactions.append(self.reaction(reaction))
        for index, event in enumerate(sbml.getListOfEvents()):
            if event.isSetTrigger() and event.getTrigger().isSetMath():
                system.events.append(self.event(event, event.getId() or f"event_{index + 1}"))
        self.read_stoichiometries()
        assigned = [*system.starts, *system.rules, *system.slopes]
        for name in (*assigned, *(name for event in system.events for name in event.new)):
            if name not in system.elements:
                raise InputError(f"'{name}' is given a value, but is not declared. Add it.")

    def math(self, element: Any, what: str, scope: Mapping[str, Node] = {}) -> Node:
        """The number that an element's mathematics gives. `what` names the element in an error."""
        with located(what):
            return as_number(from_sbml(element and element.getMath(), self.functions, scope))

    def read_variables(self) -> None:
        """Declare the species, parameters and compartments."""
        sbml, system = self.sbml, self.system
        groups = sbml.getListOfSpecies(), sbml.getListOfParameters(), sbml.getListOfCompartments()
        for element in (element for group in groups for element in group):
            if system.add(name := own_name(element.getId()), element) != name:
                raise InputError(f"two ids are both read as '{name}'. Rename one.")
        for species in sbml.getListOfSpecies():
            system.species.append(name := own_name(species.getId()))
            space = sbml.getCompartment(species.getCompartment())
            has_size = space is not None and space.getSpatialDimensionsAsDouble() != 0
            if has_size and not species.getHasOnlySubstanceUnits():
                system.volumes[name] = own_name(space.getId())

    def read_rules(self) -> None:
        """Read the three kinds of rule, and the initial assignments."""
        system = self.system
        for rule in (rule for rule in self.sbml.getListOfRules() if rule.isSetMath()):
            if rule.isAlgebraic():
                system.zeros.append(self.math(rule, "an algebraic rule"))
                continue
            kind = system.slopes if rule.isRate() else system.rules
            kind[own_name(rule.getVariable())] = self.math(rule, f"rule for '{rule.getVariable()}'")
        for each in self.sbml.getListOfInitialAssignments():
            if each.isSetMath():
                name = own_name(each.getSymbol())
                system.starts[name] = self.math(each, f"initial assignment '{name}'")

    def parts(self, reaction: Any) -> Iterator[tuple[bool, Any]]:
        """Each reactant and product, after whether it is used up."""
        yield from ((True, part) for part in reaction.getListOfReactants())
        yield from ((False, part) for part in reaction.getListOfProducts())

    def reaction(self, reaction: Any) -> Reaction:
        """A local parameter becomes a parameter that is named after its reaction."""
        name, law, scope = own_name(reaction.getId()), reaction.getKineticLaw(), {}
        for local in map(law.getParameter, range(law.getNumParameters())) if law else ():
            renamed = self.system.add(f"{reaction.getId()}_{local.getId()}", local)
            scope[local.getId()] = Node("name", value=renamed)
        terms: dict[str, list[Node]] = {}
        for is_used_up, part in self.parts(reaction):
            if (species := own_name(part.getSpecies())) not in self.system.species:
                raise InputError(f"species '{species}' is not declared. Add it.")
            if not self.system.elements[species].getBoundaryCondition():
                count = self.count(part, self.system.elements[species], name)
                terms.setdefault(species, []).append(Node("-", (count,)) if is_used_up else count)
        counts = {species: Node("+", tuple(parts)) for species, parts in terms.items()}
        marked = facts_of(reaction).get("infection")
        rate = self.math(law, f"the kinetic law of '{name}'", scope)
        infection = None if marked is None else marked == "True"
        return Reaction(name, rate, counts, infection, reaction.getReversible(), is_ours(reaction))

    def count(self, part: Any, species: Any, reaction: str) -> Node:
        """The amount of a species in one event of a reaction, with any conversion factor."""
        if part.isSetStoichiometryMath():
            count = self.math(part.getStoichiometryMath(), f"the stoichiometry of '{reaction}'")
        elif part.isSetId():
            count = Node("name", value=own_name(part.getId()))
        else:
            count = _stoichiometry(part)
        factor = species.getConversionFactor() or self.sbml.getConversionFactor()
        return formula("x*y", x=count, y=Node("name", value=own_name(factor))) if factor else count

    def read_stoichiometries(self) -> None:
        """A stoichiometry with an id is a variable if anything uses or sets it, else a number."""
        system = self.system
        counts = {id(count) for reaction in system.reactions for count in reaction.counts.values()}
        trees = (*system.starts.values(), *(t for t in system.trees() if id(t) not in counts))
        used = {name for tree in trees for name in names_in(tree)}
        used |= {*system.starts, *system.rules, *system.slopes, *system.changing()}
        plain = {}
        for reaction in self.sbml.getListOfReactions():
            for part in (part for _, part in self.parts(reaction) if part.isSetId()):
                if (name := own_name(part.getId())) in used:
                    system.elements[name] = part
                else:
                    plain[name] = _stoichiometry(part)
        for each in system.reactions:
            each.counts.update({name: substitute(c, plain) for name, c in each.counts.items()})

    def event(self, event: Any, name: str) -> Event:
        """An event that has a trigger."""
        what, trigger = f"event '{name}'", event.getTrigger()
        with located(what):
            condition = as_condition(from_sbml(trigger.getMath(), self.functions, {}))
        delay, priority = (
            self.math(part, what) if part and part.isSetMath() else None
            for part in (event.getDelay(), event.getPriority())
        )
        assignments = (each for each in event.getListOfEventAssignments() if each.isSetMath())
        return Event(
            name=name,
            trigger=condition,
            new={own_name(each.getVariable()): self.math(each, what) for each in assignments},
            at_start=not trigger.getInitialValue(),
            persistent=trigger.getPersistent(),
            early=event.getUseValuesFromTriggerTime(),
            delay=None if delay == parse("0") else delay,
            priority=priority,
        )
