"""Rewrite a system so that it uses only what a model file can say."""

from dataclasses import replace

from epiaudit.errors import InputError, located
from epiaudit.model.language.expressions import in_order
from epiaudit.model.language.syntax import Node, names_in, parse, substitute, unparse, walk
from epiaudit.model.sbml.algebraic import solve_algebraic_rules
from epiaudit.model.sbml.mathml import formula
from epiaudit.model.sbml.system import System


def simplify(system: System) -> None:
    """Give every variable a rule or a start, and remove algebraic rules, rateOf() and the
    concentrations whose volume changes."""
    _restore_ties(system)
    solve_algebraic_rules(system)
    _refuse_histories(system)
    for name in system.elements:
        if name not in system.starts and name not in system.rules:
            with located(f"'{name}'"):
                system.starts[name] = system.declared_value(name)
    # A volume may follow a rateOf(), so every rule that holds one counts as varying.
    rates = (n for n, tree in system.rules.items() if any(p.op == "rateOf" for p in walk(tree)))
    amounts = _follow_amounts(
        system, system.varying() | system.changing() | system.following(rates)
    )
    _name_rates_of_change(system, amounts)


def _name(name: str) -> Node:
    return Node("name", value=name)


def _restore_ties(system: System) -> None:
    """Our export writes a tie that a change cuts as piecewise(new value, is cut, tie). Undo it."""
    for name, rule in list(system.rules.items()):
        if "cut_by" not in system.facts(name) or rule.op != "piecewise" or len(rule.args) != 3:
            continue
        value, flag = rule.args[0].value, system.facts(name)["cut_by"]
        system.starts[name] = system.rules.pop(name).args[2]
        system.ties.add(name)
        for helper in (value, flag):
            system.elements.pop(helper, None)
        for event in system.events:
            event.new.pop(flag, None)
            if value in event.new:
                event.new[name] = event.new.pop(value)


def _refuse_histories(system: System) -> None:
    """Raise InputError if a delay reads what SBML does not hold at its initial value before t = 0.

    There an initial assignment goes on following the time, and every rateOf() is 0.
    """
    calls = (part for tree in system.trees() for part in walk(tree) if part.op == "delay")
    if not (read := [part for call in calls for part in call.args[:1]]):
        return
    unread = system.formulas
    given, timed = system.starts | unread, {"t"}
    for name in in_order(given):
        if timed.intersection(names_in(given[name])):
            timed.add(name)
    for part in (part for tree in read for part in walk(tree)):
        if part.op == "rateOf" or (part.value in system.starts and part.value in timed):
            raise InputError(
                f"delay() reads {unparse(part)}, which has a history of its own before t = 0. Such "
                "a history is not supported. Delay only what is at its initial value until then."
            )
        if part.value in unread:
            read.append(unread.pop(part.value))


def _follow_amounts(system: System, unsteady: set[str]) -> dict[str, str]:
    """Where a volume is `unsteady`, it is the amount of a species that reactions conserve. So
    that becomes the compartment, and the concentration a definition. Returns their names."""
    amounts = {}
    for name, volume in list(system.volumes.items()):
        if volume not in unsteady or name in system.rules:
            continue
        del system.volumes[name]
        if name in system.slopes:  # its rule is for the concentration itself
            _dilute_at_events(system, name, volume)
            continue
        amount = amounts[name] = system.add(f"{name}_amount", system.elements[name])
        system.species.append(amount)
        system.starts[amount] = formula("x*y", x=system.starts.pop(name), y=_name(volume))
        system.rules[name] = formula("x/y", x=_name(amount), y=_name(volume))
        for event in system.events:
            if name in event.new:
                event.new[amount] = formula("x*y", x=event.new.pop(name), y=_name(volume))
    system.reactions = [
        replace(reaction, counts={amounts.get(n, n): c for n, c in reaction.counts.items()})
        for reaction in system.reactions
    ]
    return amounts


def _dilute_at_events(system: System, name: str, volume: str) -> None:
    if volume in system.changing():
        raise InputError(
            f"an event changes the size of compartment '{volume}', in which '{name}' has a rate "
            "rule. That is not supported. Make the species an amount."
        )


def _name_rates_of_change(system: System, amounts: dict[str, str]) -> None:
    """Replace each rateOf(x) with the name of a new rule, x_rate."""
    named: dict[str, str] = {}

    def replaced(tree: Node) -> Node:
        if tree.op != "rateOf":
            return tree._replace(args=tuple(map(replaced, tree.args))) if tree.args else tree
        name = tree.args[0].value if len(tree.args) == 1 else None
        if name not in system.elements or (name in system.rules and name not in amounts):
            raise InputError(
                f"{unparse(tree)[:60]} is not supported, as it is not of a variable without an "
                "assignment rule. Write the rate out."
            )
        if name not in named:
            named[name] = system.add(f"{name}_rate")
            rules[named[name]] = replaced(_rate_of(system, name, amounts))
        return _name(named[name])

    if any(p.op == "rateOf" for t in (*system.trees(), *system.starts.values()) for p in walk(t)):
        rules: dict[str, Node] = {}
        system.rewrite(replaced)
        system.rules |= rules


def _rate_of(system: System, name: str, amounts: dict[str, str]) -> Node:
    if name in system.slopes:
        return system.slopes[name]
    if name in amounts:
        [_, volume] = names_in(system.rules[name])
        parts = {"a": _name(amounts[name]), "c": _name(name), "v": _name(volume)}
        return substitute(parse("(rateOf(a) - c*rateOf(v))/v"), parts)
    terms = tuple(
        Node("*", (reaction.counts[name], _name(reaction.name)))
        for reaction in system.reactions
        if name in reaction.counts
    )
    total = Node("+", terms) if terms else parse("0")
    return (
        formula("x/y", x=total, y=_name(system.volumes[name])) if name in system.volumes else total
    )
