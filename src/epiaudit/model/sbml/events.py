"""Turn SBML's events into a model's changes.

Changes that are due together act in their listed order, each on what the one before left. So
priorities become that order, and a value that SBML works out sooner is kept in a new parameter.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Any

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import evaluate
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, walk
from epiaudit.model.sbml.mathml import formula
from epiaudit.model.sbml.system import Event, System
from epiaudit.model.sbml.triggers import (
    TIME,
    Window,
    are_opposed,
    cycle_of,
    in_the_past,
    still_open,
    window_of,
)


@dataclass(frozen=True)
class Change:
    """A change of the model file, as trees, with the event that it comes from."""

    event: Event
    new: dict[str, Node]
    at: Node | None = None  # without it, the change waits for the event's trigger
    every: Node | None = None
    guards: list[Node] = field(default_factory=list)  # conditions on t and constants, for it to act
    early: bool = False  # whether its values must not see what others do at the same moment
    rank: float = -math.inf  # its priority

    def guarded(self) -> dict[str, Node]:
        """The new values, each of which is the old one unless all the guards hold."""
        if not self.guards:
            return self.new
        test = self.guards[0] if len(self.guards) == 1 else Node("and", tuple(self.guards))
        return {
            name: Node("piecewise", (value, test, Node("name", value=name)))
            for name, value in self.new.items()
        }


def changes_of(system: System, values: dict[str, Any]) -> list[Change]:
    """The changes for a system's events, in the order to list them, given the values at t = 0.

    Parameters that keep values are added to both. Raises InputError for an event whose effect
    changes cannot have.
    """
    return _Planner(system, values).changes()


def _refusal(what: str, remedy: str) -> InputError:
    return InputError(f"{what} is not supported. {remedy}")


class _Planner:
    """Works out the changes for one system."""

    def __init__(self, system: System, values: dict[str, Any]) -> None:
        self.system, self.values = system, values
        self.events = [event for event in system.events if event.new]
        self.changing = system.changing()
        self.unsteady = system.varying() | self.changing

    def changes(self) -> list[Change]:
        """Those that keep a value come first, as they have to act before all others."""
        listed = []
        for event in self.events:
            with located(f"event '{event.name}'"):
                if event.delay and not self.is_constant(event.delay):
                    raise _refusal("a delay that varies", "Give it a number.")
                listed += self.timed(event) or [self.waiting(event)]
        listed = [change for change in listed if change.new]
        listed.sort(key=lambda change: (-change.rank, self.time(change)))
        overtaken = set()
        for (_, first), (index, second) in combinations(enumerate(listed), 2):
            if self.may_coincide(first, second):
                self.check_order(first, second)
                if second.early and self.disturbs(first.new, second.new.values()):
                    overtaken.add(index)
        keepers = []
        for index in sorted(overtaken):
            keeper, listed[index] = self.keeping_values(listed[index])
            keepers.append(keeper)
        listed = keepers + listed
        if all(change.at for change in listed) and not any(change.every for change in listed):
            listed.sort(key=self.time)
        return listed

    def time(self, change: Change) -> Any:
        """When a change first acts, or infinity if that is not set."""
        return evaluate(change.at, self.values) if change.at else math.inf

    def is_constant(self, tree: Node) -> bool:
        """Whether a tree has one value throughout."""
        has_delay = any(part.op == "delay" for part in walk(tree))
        return not has_delay and self.unsteady.isdisjoint(names_in(tree))

    def rank(self, event: Event) -> float:
        """An event's priority."""
        if event.priority is None or len(self.events) == 1:
            return -math.inf
        if not self.is_constant(event.priority):
            raise _refusal("a priority that varies", "Give it a number.")
        return float(evaluate(event.priority, self.values))

    def waiting(self, event: Event) -> Change:
        """The change for an event whose time is not known beforehand."""
        if not event.delay:
            return Change(event, event.new, early=event.early, rank=self.rank(event))
        # A delayed event waits for its trigger to have turned true that long ago.
        self.check_delay(event)
        past = partial(in_the_past, lag=event.delay, unsteady=self.unsteady)
        test = "t >= x and y" if event.at_start else "t < x or y"
        later = replace(event, trigger=formula(test, x=event.delay, y=past(event.trigger)))
        new = {name: past(tree) if event.early else tree for name, tree in event.new.items()}
        return Change(later, new, rank=self.rank(event))

    def check_delay(self, event: Event) -> None:
        """Raise InputError unless the course shows afterwards all that a delayed event needs.

        It does not show what held only for an instant, between the events of one moment.
        """
        if not event.persistent:
            raise _refusal("a delayed event that is not persistent", "Make it persistent.")
        needed = [event.trigger, *(event.new.values() if event.early else ())]
        for other in self.events:
            is_rival = not other.delay and self.disturbs(other.new, needed)
            if is_rival and not are_opposed(event.trigger, other.trigger, self.unsteady):
                raise _refusal(
                    f"a delayed event whose trigger or values '{other.name}' may alter at once",
                    "Remove the delay, or merge the two.",
                )

    def timed(self, event: Event) -> list[Change]:
        """The changes for an event that is triggered at set times, and none for any other."""
        change = Change(event, event.new, early=event.early, rank=self.rank(event))
        if repeating := self.repeating(change) or self.cyclic(change):
            return [repeating]
        if not (window := window_of(event.trigger, self.unsteady)):
            return []
        opens = evaluate(window.opens, self.values)
        if opens < 0 or (opens == 0 and not window.is_strict and not event.at_start):
            never = not event.at_start and not names_in(window.opens) and not window.switches
            return [replace(change, new={})] if never else []
        new = {name: self.at_time(tree, window.opens) for name, tree in event.new.items()}
        guards = [*window.switches, *still_open(window, window.opens)]
        change = replace(change, new=new, at=window.opens, guards=self.in_doubt(guards))
        return self.delayed(change, window, event.delay) if event.delay else [change]

    def at_time(self, tree: Node, time: Node) -> Node:
        """A tree with a set time in place of t, unless a delay() has to shift that."""
        has_delay = any(part.op == "delay" for part in walk(tree))
        return tree if has_delay else substitute(tree, {"t": time})

    def in_doubt(self, guards: list[Node]) -> list[Node]:
        """The guards, without those that are plainly true."""
        return [guard for guard in guards if names_in(guard) or not evaluate(guard, {})]

    def delayed(self, change: Change, window: Window, delay: Node) -> list[Change]:
        """The changes for an event that acts some time after its window opens."""
        event, keepers = change.event, []
        later = formula("x + y", x=window.opens, y=delay)
        if not event.early:
            change = replace(change, new={n: self.at_time(x, later) for n, x in event.new.items()})
        elif not all(map(self.is_constant, change.new.values())):
            keeper, change = self.keeping_values(change)
            keepers.append(keeper)
        lasting = [] if event.persistent else self.in_doubt(still_open(window, later))
        return [*keepers, replace(change, at=later, guards=change.guards + lasting, early=False)]

    def repeating(self, change: Change) -> Change | None:
        """The change for SBML's way to repeat an event: at `t >= next`, add a step to `next`."""
        event, system = change.event, self.system
        window = window_of(event.trigger, ("t",))
        if not window or window.closes or window.switches or event.delay:
            return None
        clock, step = window.opens.value, event.new.get(window.opens.value)
        if not step or step.op != "+" or len(step.args) != 2 or window.opens not in step.args:
            return None
        every = step.args[1 - step.args.index(window.opens)]
        is_own = clock not in system.states and sum(clock in e.new for e in self.events) == 1
        if not (is_own and self.is_constant(every) and self.is_constant(system.starts[clock])):
            return None
        first = self.values[clock]
        if evaluate(every, self.values) <= 0 or first < 0 or (first == 0 and not event.at_start):
            return None
        new = {name: tree for name, tree in event.new.items() if name != clock}
        is_ours = "helper" in system.facts(clock)
        return replace(
            change, new=new if is_ours else event.new, at=system.starts[clock], every=every
        )

    def cyclic(self, change: Change) -> Change | None:
        """The change for the other way to repeat an event, which is at `t mod p == r`."""
        event = change.event
        if not (cycle := cycle_of(event.trigger, self.unsteady)):
            return None
        first, every, guards = cycle
        phase, period = evaluate(first, self.values), evaluate(every, self.values)
        uses_state = any(self.unsteady.intersection(names_in(test)) - {"t"} for test in guards)
        if event.delay or uses_state or not 0 <= phase < period:
            raise _refusal(
                "a trigger on a remainder of the time, with a delay, a condition on the state or "
                "a remainder that is never reached,",
                "Write it as 'time >= next', and have the event add the period to next.",
            )
        is_skipped = phase == 0 and not event.at_start
        return replace(change, at=every if is_skipped else first, every=every, guards=guards)

    def keeping_values(self, change: Change) -> tuple[Change, Change]:
        """Two changes for one: the first keeps the new values, and the second applies them."""
        kept, new = {}, dict(change.new)
        for name, tree in change.new.items():
            if not self.is_constant(tree):
                store = self.system.add(f"{change.event.name}_{name}")
                self.system.starts[store], self.values[store] = parse("0"), 0
                self.system.stores.add(store)
                kept[store], new[name] = tree, Node("name", value=store)
        keeper = replace(change, new=kept, guards=[], early=False, rank=math.inf)
        return keeper, replace(change, new=new, early=False)

    def disturbs(self, names: Iterable[str], trees: Iterable[Node]) -> bool:
        """Whether new values for these names can alter any of the trees."""
        altered = self.system.following(names)
        return any(altered.intersection(names_in(tree)) for tree in trees)

    def may_coincide(self, first: Change, second: Change) -> bool:
        """Whether two changes can be due at the same moment, other than by mere chance."""
        if first.event is second.event:
            return False
        switches = filter(self.is_constant, first.guards + second.guards)
        if not all(evaluate(switch, self.values) for switch in switches):
            return False
        if first.at and second.at:
            return bool(first.every or second.every) or self.time(first) == self.time(second)
        if not (first.at or second.at):
            return not are_opposed(first.event.trigger, second.event.trigger, self.unsteady)
        timed, waiting = (first, second) if first.at else (second, first)
        sudden = self.changing | self.system.following([TIME.value])
        return self.time(timed) == 0 or not sudden.isdisjoint(names_in(waiting.event.trigger))

    def check_order(self, first: Change, second: Change) -> None:
        """Raise InputError if two changes that may coincide would not act as in SBML."""
        one, other = first.event, second.event
        both = f"events '{one.name}' and '{other.name}'"
        if not other.persistent and not second.at and self.disturbs(first.new, [other.trigger]):
            raise _refusal(
                f"{both}: an event that is not persistent, and that another may cancel,",
                "Make it persistent.",
            )
        if first.rank != second.rank or first.rank == math.inf:
            return
        clash = [name for name, tree in first.new.items() if second.new.get(name, tree) != tree]
        for writer, reader in ((first, second), (second, first)):
            if not reader.early and self.disturbs(writer.new, reader.new.values()):
                clash += writer.new
        if first.at and second.at:
            is_certain = not (first.every or second.every)
        else:
            is_certain = one.trigger == other.trigger
        if clash and (is_certain or first.rank > -math.inf):
            raise _refusal(
                f"{both} act at once, and '{clash[0]}' depends on their order. A random order",
                "Give them different priorities, or merge them.",
            )
