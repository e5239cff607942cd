"""Relations between a paper's numbers that its formulas take for granted.

The initial values add up to N, births balance deaths, and N is Lambda/mu. A model file that was
typed from a table of values states none of that.
"""

import itertools
from contextlib import suppress

import numpy as np
import sympy as sp

from epiaudit.analysis.populations import counters, populations
from epiaudit.audit.case import Case
from epiaudit.audit.fairness.region import flow_rates, free_parameters
from epiaudit.errors import InputError
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.derive import derive, initial_expressions, symbol
from epiaudit.model.factoring import factored
from epiaudit.model.language.syntax import names_in, parse
from epiaudit.model.model import Model

ROUNDED_TOTAL = 0.02  # how far a population may be from the total that it stands for
RAISED = 1.1  # the factor on a parameter that shows whether a balance depends on it
BALANCED = 1e-12  # the net flow that counts as none, as a share of the gross one


def with_balanced_births(case: Case) -> Case:
    """The case with two parameters tied together, wherever a population is constant only because
    they are equal."""
    for first, second in itertools.combinations(free_parameters(case), 2):
        values = case.model.values
        if values[first] == values[second] != 0 and first not in case.model.ties:
            higher = RAISED * float(values[first])
            alone = _constant(case, {first: higher})
            both = _constant(case, {first: higher, second: higher})
            if (_constant(case, {}) & both & ~alone).any():
                words = f"with {first} = {second}, which keeps the population constant"
                case = case.assuming(words, model=case.model.override({first: second}))
    return case


def _constant(case: Case, values: dict[str, float]) -> np.ndarray:
    """For each population, whether it keeps its size in a disease-free state of no special kind."""
    batch = case.quantities.where(values).batch
    equations, labels = batch.equations, populations(case.quantities.batch)
    state = np.random.default_rng(0).uniform(0.5, 1, (1, len(labels))) * ~equations.infected
    [rates] = flow_rates(batch, state, np.ones(1))
    members = (labels == np.unique(labels)[:, None]) & ~counters(batch)
    moves = members @ equations.stoichiometry
    return np.abs(moves @ rates) <= BALANCED * np.abs(moves) @ np.abs(rates)


def with_tidy_totals(case: Case, uses_start: bool) -> Case | None:
    """The case with each population at the N, or the round number, that it all but adds up to. None
    if there is nothing to tidy.

    Its start matters only if it is not recruited to a size of its own, or with `uses_start`.
    """
    model, batch = case.model, case.quantities.batch
    labels, names = populations(batch), np.array(model.compartments)
    initial, parameters, words = {}, {}, []
    for label in np.unique(labels):
        members = names[labels == label].tolist()
        is_recruited = _is_recruited(model, members)
        felt = names[(labels == label) & ~counters(batch)]
        if is_recruited and (tie := _recruitment(case, felt)):
            parameters[tie[0]] = tie[1]
            words.append(" = ".join(tie))
        if (uses_start or not is_recruited) and (total := _initial_total(model, members)):
            largest = max(members, key=model.initial.__getitem__)
            others = (model.declared.compartments[n].initial for n in members if n != largest)
            initial[largest] = " - ".join([total, *(f"({text})" for text in others)])
            words.append(f"{' + '.join(members)} = {total} at the start")
    with suppress(InputError):
        if words:
            tidy = model.override(parameters, initial)
            return case.assuming(f"with {', '.join(words)}, as the values suggest", model=tidy)
    return None


def _is_recruited(model: Model, members: list[str]) -> bool:
    """Whether an inflow of its own, and not the start, sets the size of a population."""
    equations = derive(model)
    zeros = {symbol(name): sp.S.Zero for name, value in model.values.items() if not value}
    return any(
        not (flow.sources or flow.effects.keys().isdisjoint(members) or rate.has(*equations.states))
        for flow, rate in zip(model.declared.flows, equations.rates, strict=True)
        if rate.xreplace(zeros) != 0
    )


def _size_near(model: Model, total: float, number: float) -> str:
    """A parameter that is a population's size, or else the number, if it is close to the total."""
    equations = derive(model)
    meetings = [r for r in equations.rates if len(r.free_symbols & {*equations.states}) > 1]
    sizes = [
        name
        for name in model.parameters
        if name.startswith("N") or any(sp.denom(rate).has(symbol(name)) for rate in meetings)
    ]

    def distance(text: str) -> float:
        return abs(float(model.values.get(text, text)) / total - 1)

    options = (*sorted(sizes, key=distance), f"{number:.15g}")
    return next((text for text in options if distance(text) <= ROUNDED_TOTAL), "")


def _initial_total(model: Model, members: list[str]) -> str:
    """The total that the initial values stand for, or "" if that is just what they add up to."""
    equations = derive(model)
    starts = dict(zip(model.compartments, initial_expressions(model), strict=True))
    formula = sp.expand(sp.Add(*(starts[name] for name in members)))
    total = float(sum(model.initial[name] for name in members))
    if total <= 0 or formula.is_Symbol:
        return ""
    meant = _size_near(model, total, float(f"{total:.1g}"))
    if not meant or sp.expand((formula - equations.read(meant)).xreplace(equations.ties)) == 0:
        return ""
    return meant


def _recruitment(case: Case, members: np.ndarray) -> tuple[str, str] | None:
    """The tie, such as Lambda = mu*N, that makes the disease-free total just N, or just 1."""
    with suppress(InputError, NoFormula), time_limit(case.config.algebra_seconds):
        total = case.value(" + ".join(f"dfe({name})" for name in members) or "0")
        if total > 0 and (meant := _size_near(case.model, total, 1)):
            point, size = case.formulas.disease_free, derive(case.model).read(meant)
            excess = factored(sp.Add(*(point[symbol(name)] for name in members)) / size)
            excess = factored(excess.xreplace(derive(case.model).ties))
            # Where the total is 1, a paper that meant Lambda = mu would not print Lambda.
            printed = {n for text in case.claim.printed_forms for n in names_in(parse(text))}
            for name in sorted(excess.free_symbols - size.free_symbols, key=str):
                if meant == "1" and name.name in printed:
                    continue
                if not (value := factored(name / excess)).has(name):
                    return name.name, str(value).replace("**", "^")
    return None
