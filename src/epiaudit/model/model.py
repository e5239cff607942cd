"""A validated model. It holds no algebra, so it is quick to load and to vary."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from epiaudit import limits
from epiaudit.errors import InputError, Undefined, located, require_known
from epiaudit.files.document import Document
from epiaudit.model.delays import check_delays, delays_in
from epiaudit.model.language.advice import DATE, refuse_dates
from epiaudit.model.language.expressions import (
    ARITY,
    Size,
    check,
    evaluate,
    expanded_size,
    in_order,
)
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import COMPARISONS, TOKEN, Node, names_in, parse, walk
from epiaudit.model.schema import Change, Flow, ModelFile, Writing, as_text
from epiaudit.model.written.expand import expanded

Values = Mapping[str, Any] | None
RANGE_SLACK = 1e-12  # the share by which rounding may take a value outside its range
IN_RATES = {**ARITY, "delay": (2,)}  # the functions of a rate, a definition or an event


@dataclass(frozen=True, eq=False)
class Model:
    """A compartment model: its declaration, the file that it came from, and its values."""

    declared: ModelFile = field(repr=False)
    source: str
    values: dict[str, Any] = field(repr=False)  # of the parameters, exact where rational
    initial: dict[str, Any] = field(repr=False)
    held: frozenset[str] = frozenset()  # parameters whose values stand for them in formulas
    writing: Writing = field(default=Writing(), repr=False)

    @property
    def compartments(self) -> list[str]:
        """The names of the compartments, in the declared order."""
        return list(self.declared.compartments)

    @property
    def parameters(self) -> list[str]:
        """The names of the parameters, in the declared order."""
        return list(self.declared.parameters)

    @property
    def files(self) -> list[Path]:
        """The model's own file, and the tables that its values were read from."""
        own = Path(self.source)
        return [own, *(own.parent / name for name in self.writing.files)]

    @cached_property
    def infected(self) -> list[str]:
        """The names of the compartments that are marked infected."""
        return [name for name, entry in self.declared.compartments.items() if entry.infected]

    @cached_property
    def signed(self) -> list[bool]:
        """For each compartment, whether it may be negative."""
        return [entry.signed for entry in self.declared.compartments.values()]

    @cached_property
    def ties(self) -> dict[str, Node]:
        """The parameters that follow others or are held, each after those that it uses."""
        trees = {name: parse(entry.value) for name, entry in self.declared.parameters.items()}
        tied = {
            name: tree
            for name, tree in trees.items()
            if name in self.held or set(names_in(tree)) & trees.keys()
        }
        return {name: tied[name] for name in in_order(tied)}

    @cached_property
    def changing(self) -> set[str]:
        """The names that a change sets, and the parameters that are tied to those."""
        names = {name for change in self.declared.changes for name in change.set}
        for name, tie in self.ties.items():
            if names.intersection(names_in(tie)):
                names.add(name)
        return names

    @cached_property
    def identity(self) -> tuple[str, frozenset[str]]:
        """A key that is equal for two models only if they declare and hold just the same."""
        return repr(self.declared), self.held

    def is_infection(self, flow: Flow) -> bool:
        """Whether a flow is a new infection: as marked, or else if it enters the infected
        compartments from outside them."""
        if flow.infection is not None:
            return flow.infection
        changes = [change for name, change in flow.effects.items() if name in self.infected]
        return bool(changes) and min(changes) > 0

    def place_of(self, flow: int) -> str:
        """The key in the model's file that gives the rate of the flow with this index."""
        return self.writing.places[flow] if self.writing.places else f"flows[{flow}].rate"

    def is_step(self, change: Change) -> bool:
        """Whether a change only gives parameters new values, from parameters, at one set time."""
        return _is_step(self.declared, change)

    @cached_property
    def has_delays(self) -> bool:
        """Whether a rate, a definition or a change uses delay()."""
        return any(delays_in(self.declared))

    @cached_property
    def has_events(self) -> bool:
        """Whether a change repeats, waits on a condition, or reads or sets a compartment."""
        return not all(map(self.is_step, self.declared.changes))

    def refuse_delays(self, what: str) -> None:
        """Raise Undefined if the model has a delay, which `what`, an analysis, cannot handle."""
        if self.has_delays:
            raise Undefined(
                f"{self.source}: flows: {what} cannot handle a delay. Use trajectories, R0 or "
                "equilibria, or a version of the model without delay()."
            )

    def refuse_events(self, what: str) -> None:
        """Raise Undefined if the model `has_events`, which `what`, an analysis, cannot handle."""
        if self.has_events:
            raise Undefined(
                f"{self.source}: changes: {what} cannot handle a change that repeats, waits on a "
                "condition or sets a compartment. Use a version of the model without it."
            )

    def known(self, name: str, among: Iterable[str], what: str) -> str:
        """The plain spelling of a name. Raises InputError, calling it `what`, unless it is
        `among` those given."""
        name = plain_spelling(str(name))
        with located(self.source):
            require_known(name, among, what)
        return name

    def free_name(self, wanted: str) -> str:
        """A name for a column of ours. It gains a '_' if the model has that name already."""
        while wanted in self.initial or wanted in self.values:
            wanted += "_"
        return wanted

    def holding(self, names: Iterable[str]) -> "Model":
        """The special case in which these parameters have their values, in every formula too."""
        return replace(self, held=self.held | set(names)) if names else self

    def redeclared(self, **sections: Any) -> "Model":
        """The model with some sections of its declaration replaced."""
        declared = self.declared.model_copy(update=sections)
        return validated(declared, Document(self.source), self.writing).holding(self.held)

    def override(self, parameters: Values = None, initial: Values = None) -> "Model":
        """The same model with other values. Tied parameters follow, unless overridden too."""
        if parameters is None and initial is None:
            return self
        update = {}
        for section, key, given in (
            ("parameters", "value", parameters),
            ("compartments", "initial", initial),
        ):
            entries = update[section] = dict(getattr(self.declared, section))
            for spelt, value in _pairs(given, self.source):
                name = self.known(spelt, entries, section[:-1])
                with located(f"{self.source}: {section}.{name}"):
                    if not isinstance(text := as_text(value), str):
                        raise InputError(f"got {value!r:.40}. Give a number or an expression.")
                entries[name] = entries[name].model_copy(update={key: text})
        released = {plain_spelling(str(name)) for name, _ in _pairs(parameters, self.source)}
        return replace(self.redeclared(**update), held=self.held - released)


def _pairs(given: Any, source: str) -> Iterable[tuple[str, Any]]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"{source}: overrides must be a mapping, such as {{'beta': 2}}.")
    return () if given is None else given.items()


def build_model(document: Document, infected: Iterable[str] = ()) -> Model:
    """The model that a document declares, with these compartments infected as well. Raises
    InputError with every mistake in it."""
    declared, writing = expanded(document, infected)
    return validated(declared, document, writing)


def validated(declared: ModelFile, document: Document, writing: Writing | None = None) -> Model:
    """Check a declaration and work out its values. Raises InputError with every mistake, each at
    its place in the document."""
    _check_names(declared, document)
    sizes: dict[str, Size] = {}
    values = _parameter_values(declared, document, sizes)
    initial = _initial_values(declared, document, values, sizes)
    _check_dynamics(declared, document, sizes)
    _check_changes(declared, document, values, sizes)
    _check_times(declared, document)
    _check_constants(declared, document, values)
    document.finish()
    model = Model(declared, document.source, values, initial, writing=writing or Writing())
    if model.has_delays:
        check_delays(declared, document, values, model.changing)
        document.finish()
    return model


def _check_names(declared: ModelFile, document: Document) -> None:
    if not 0 < len(declared.compartments) <= limits.COMPARTMENTS:
        document.complain(("compartments",), f"declare from 1 to {limits.COMPARTMENTS} of them.")
    if not declared.flows:
        document.complain(("flows",), "is empty. Declare at least one flow.")
    seen: dict[str, str] = {}
    for section in ("compartments", "parameters", "definitions"):
        for name in getattr(declared, section):
            if seen.setdefault(name, section) != section:
                document.complain((section, name), f"is also among the {seen[name]}. Rename one.")


def ordered_trees(
    texts: Mapping[str, str],
    known: Iterable[str],
    document: Document,
    section: tuple[str, ...],
    sizes: dict[str, Size],
    **options: Any,
) -> dict[str, Node]:
    """Parse and check expressions that may use one another, and return the sound ones in an order
    to evaluate them.

    Mistakes are reported to the document under `section`. `sizes` gains the written-out size of
    each, and `options` go to `check`.
    """
    trees, known = {}, dict.fromkeys([*known, *texts])
    for name, text in texts.items():
        with document.checking(*section, name):
            check(parse(text), known, **options)
            trees[name] = parse(text)
    try:
        order = in_order(trees)
    except InputError as error:
        first = str(error).split()[2]
        document.complain((*section, first), str(error))
        return {}
    for name in order:
        with document.checking(*section, name):
            sizes[name] = expanded_size(trees[name], sizes)
    return {name: trees[name] for name in order if name in sizes}


def _value(tree: Node, values: Mapping[str, Any], names: Iterable[str]) -> Any:
    """None where the expression uses a value whose own mistake is already reported."""
    if (set(names_in(tree)) & set(names)) - values.keys():
        return None
    if not math.isfinite(value := evaluate(tree, values)):
        raise InputError("the value is not finite. Give a finite number.")
    return value


def _check_range(declared: ModelFile, name: str, value: Any) -> None:
    low, high = declared.parameters[name].range
    slack = RANGE_SLACK * abs(value)
    if not low - slack <= float(value) <= high + slack:
        raise InputError(
            f"the value {float(value):g} is out of range [{low:g}, {high:g}]. "
            f"Correct it, or widen the 'range' of {name}."
        )


def _parameter_values(
    declared: ModelFile, document: Document, sizes: dict[str, Size]
) -> dict[str, Any]:
    texts = {name: entry.value for name, entry in declared.parameters.items()}
    values: dict[str, Any] = {}
    for name, tree in ordered_trees(texts, (), document, ("parameters",), sizes).items():
        with document.checking("parameters", name):
            if (value := _value(tree, values, texts)) is not None:
                _check_range(declared, name, value)
                values[name] = value
    return {name: values[name] for name in texts if name in values}


def _initial_values(
    declared: ModelFile, document: Document, values: dict[str, Any], sizes: dict[str, Size]
) -> dict[str, Any]:
    initial = {}
    for name, entry in declared.compartments.items():
        with document.checking("compartments", name, "initial"):
            tree = parse(entry.initial)
            if used := set(names_in(tree)) & {*declared.compartments, *declared.definitions}:
                raise InputError(f"can use parameters only. Replace '{min(used)}' with one.")
            check(tree, declared.parameters)
            expanded_size(tree, sizes)
            initial[name] = _value(tree, values, declared.parameters)
            if (initial[name] or 0) < 0 and not entry.signed:
                raise InputError(
                    f"the initial value is negative ({float(initial[name]):g}). Make it 0 or more."
                )
    return initial


def _check_dynamics(declared: ModelFile, document: Document, sizes: dict[str, Size]) -> None:
    """Report mistakes in the definitions and the flows."""
    known = dict.fromkeys([*declared.compartments, *declared.parameters, "t"])
    ordered_trees(declared.definitions, known, document, ("definitions",), sizes, arity=IN_RATES)
    known |= dict.fromkeys(declared.definitions)
    for index, flow in enumerate(declared.flows):
        with document.checking("flows", index, "rate"):
            check(parse(flow.rate), known, arity=IN_RATES)
            expanded_size(parse(flow.rate), sizes)
        for key, ends in (("from", flow.sources), ("to", flow.targets)):
            with document.checking("flows", index, key):
                for name, _ in ends:
                    require_known(name, declared.compartments, "compartment")
        if not flow.effects:
            document.complain(("flows", index), "moves nobody. Give a different 'from' and 'to'.")
        targets = (declared.compartments.get(name) for name, _ in flow.targets)
        if flow.infection and not any(target and target.infected for target in targets):
            document.complain(
                ("flows", index, "infection"),
                "a new infection must flow into an infected compartment. Mark it 'infected: true'.",
            )


def _check_constants(declared: ModelFile, document: Document, values: dict[str, Any]) -> None:
    """Report mistakes in the period, the compartments' sizes and the disease-free state."""
    texts: dict[tuple[str, ...], str] = {("period",): declared.period} if declared.period else {}
    for name, entry in declared.compartments.items():
        if entry.size != "1":
            texts["compartments", name, "size"] = entry.size
    texts |= {("disease_free", name): text for name, text in declared.disease_free.items()}
    for key, text in texts.items():
        with document.checking(*key):
            check(parse(text), declared.parameters)
            value = _value(parse(text), values, declared.parameters)
            if key[0] != "disease_free":
                if value is not None and value <= 0:
                    raise InputError(f"is {float(value):g}. Make it more than 0.")
                continue
            require_known(key[1], declared.compartments, "compartment")
            if (value or 0) < 0:
                raise InputError(f"is negative ({float(value):g}). Make it 0 or more.")
            if value and declared.compartments[key[1]].infected:
                raise InputError("is infected, so it is 0 in that state. Leave it out.")


def _is_step(declared: ModelFile, change: Change) -> bool:
    if change.every or change.when or not change.at:
        return False
    varying = {"t", *declared.compartments, *declared.definitions}
    used = (word for text in change.set.values() for word in TOKEN.findall(plain_spelling(text)))
    return varying.isdisjoint([*change.set, *used])


def _check_changes(
    declared: ModelFile, document: Document, values: dict[str, Any], sizes: dict[str, Size]
) -> None:
    """Report mistakes in the changes' times, conditions and new values."""
    current, last = dict(values), 0
    # What an event sets is known only along a trajectory, and is checked there.
    for change in declared.changes:
        for name in () if _is_step(declared, change) else change.set:
            current.pop(name, None)
    for index, change in enumerate(declared.changes):
        time = _set_time(declared, document, index, values)
        if not _is_step(declared, change):
            _check_event(declared, document, index, sizes)
            continue
        if time is not None and time < last:
            document.complain(("changes", index, "at"), "is out of order. List the times in order.")
        last = last if time is None else time
        before = dict(current)
        for name, text in change.set.items():
            with document.checking("changes", index, "set", name):
                settable = [*declared.parameters, *declared.compartments]
                require_known(name, settable, "parameter or compartment")
                check(parse(text), declared.parameters)
                expanded_size(parse(text), {})
                if (value := _value(parse(text), before, declared.parameters)) is None:
                    current.pop(name, None)
                    continue
                _check_range(declared, name, value)
                if name in current:
                    current[name] = value


def _set_time(declared: ModelFile, document: Document, index: int, values: dict[str, Any]) -> Any:
    """Report mistakes in a change's `at` and `every`. Returns the former, if it has a sound one."""
    change, found = declared.changes[index], {}
    changing = {name for each in declared.changes for name in each.set}
    for key, text in (("at", change.at), ("every", change.every)):
        if not text:
            continue
        with document.checking("changes", index, key):
            check(parse(text), declared.parameters)
            expanded_size(parse(text), {})
            if used := changing.intersection(names_in(parse(text))):
                raise InputError(f"uses '{min(used)}', which changes. Use another parameter.")
            time = _value(parse(text), values, declared.parameters)
            if time is not None and key == "every" and time <= 0:
                raise InputError(f"is {float(time):g}. Make it more than 0.")
            if time is not None and time < 0:
                raise InputError(f"is negative ({float(time):g}). Make it 0 or more.")
            found[key] = time
    return found.get("at")


def _check_event(
    declared: ModelFile, document: Document, index: int, sizes: dict[str, Size]
) -> None:
    change = declared.changes[index]
    settable = [*declared.parameters, *declared.compartments]
    known = dict.fromkeys([*settable, *declared.definitions, "t"])
    if bool(change.at) == bool(change.when) or (change.every and change.when):
        document.complain(("changes", index), "give 'at', 'at' with 'every', or 'when'.")
    if change.when:
        with document.checking("changes", index, "when"):
            check(parse(change.when), known, condition=True, arity=IN_RATES)
            expanded_size(parse(change.when), sizes)
    for name, text in change.set.items():
        with document.checking("changes", index, "set", name):
            require_known(name, settable, "parameter or compartment")
            check(parse(text), known, arity=IN_RATES)
            expanded_size(parse(text), sizes)


def _check_times(declared: ModelFile, document: Document) -> None:
    """No date may stand for a time: in a change, beside t, or as a parameter that is used so."""
    times = {("changes", index, "at"): change.at for index, change in enumerate(declared.changes)}
    rates = {("flows", index, "rate"): flow.rate for index, flow in enumerate(declared.flows)}
    definitions = {("definitions", name): text for name, text in declared.definitions.items()}
    conditions = {("changes", i, "when"): change.when for i, change in enumerate(declared.changes)}
    texts = [*times.items(), *rates.items(), *definitions.items(), *conditions.items()]
    values = (entry.value for entry in declared.parameters.values())
    if not any(map(DATE.search, (*values, *(text for _, text in texts)))):
        return  # as is nearly always so, and every override comes through here
    for key, text in texts:
        with suppress(InputError):  # it does not parse, which is reported already
            tree = parse(text)
            parts = [tree] if key in times else [n for n in walk(tree) if _is_beside_time(n)]
            with document.checking(*key):
                refuse_dates(text if parts else "")
            for name in {n for part in parts for n in names_in(part)} & declared.parameters.keys():
                with document.checking("parameters", name):
                    refuse_dates(declared.parameters[name].value)


def _is_beside_time(node: Node) -> bool:
    """Whether it compares something with t, or adds something to it."""
    return node.op in ("+", *COMPARISONS) and Node("name", value="t") in node.args
