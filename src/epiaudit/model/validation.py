"""Find the mistakes in a model's declaration, and work out its values."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from epiaudit import limits
from epiaudit.errors import InputError, require_known
from epiaudit.files.document import Document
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
from epiaudit.model.schema import Change, ModelFile

RANGE_SLACK = 1e-12  # the share by which rounding may take a value outside its range
IN_RATES = {**ARITY, "delay": (2,)}  # the functions of a rate, a definition or an event


def checked_values(
    declared: ModelFile, document: Document
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The parameters' values and the initial values. Raises InputError with every mistake."""
    _check_names(declared, document)
    sizes: dict[str, Size] = {}
    values = _parameter_values(declared, document, sizes)
    initial = _initial_values(declared, document, values, sizes)
    _check_dynamics(declared, document, sizes)
    _check_changes(declared, document, values, sizes)
    _check_times(declared, document)
    _check_constants(declared, document, values)
    document.finish()
    return values, initial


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


def is_step(declared: ModelFile, change: Change) -> bool:
    """Whether the change only gives parameters fixed values, once, at a set time."""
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
        for name in () if is_step(declared, change) else change.set:
            current.pop(name, None)
    for index, change in enumerate(declared.changes):
        time = _set_time(declared, document, index, values)
        if not is_step(declared, change):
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
