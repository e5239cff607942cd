"""The printed centre-manifold coefficients a and b, up to the scales of the null vectors."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.checks.digits import Agreement, agreement
from epiaudit.audit.checks.identities import tidy
from epiaudit.audit.checks.scales import (
    IN_SIGN,
    Convention,
    Ours,
    Scaling,
    Target,
    conventions,
    targets,
)
from epiaudit.audit.checks.thresholds import (
    Threshold,
    closed_forms,
    other_thresholds,
    own_threshold,
)
from epiaudit.audit.checks.zero_test import is_zero
from epiaudit.audit.fairness.meanings import Version, general_versions
from epiaudit.audit.witness import methods_agree, unconfirmed
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.closed_forms import NoFormula, time_limit
from epiaudit.model.factoring import factored
from epiaudit.model.language.syntax import names_in, parse
from epiaudit.model.typeset import latex, number_latex, sympy_latex
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.bifurcations import SIDES, SIGN_WORDS, Coefficients
from epiaudit.paper.printed import is_plain_number, read_printed

FEWEST_POINTS = 5  # at which a formula must agree, unless algebra shows it
WITNESSES = {
    "the start of the endemic branch, and the slope of the growth rate": Threshold.by_the_branch,
    "the closed forms": Threshold.by_algebra,
}


class Trial(NamedTuple):
    """How what is printed fares at one threshold, under one convention."""

    threshold: Threshold
    convention: Convention
    targets: dict[str, Target]
    entries: dict[str, Estimate]  # the values that the names of entries had
    matches: dict[str, Agreement]

    @property
    def wrong(self) -> list[str]:
        """The coefficients that surely miss."""
        return [
            n for n, match in self.matches.items() if match.holds is False and not match.is_fair
        ]

    @property
    def is_decided(self) -> bool:
        """Whether every coefficient could be compared."""
        return all(match.holds is not None for match in self.matches.values())


@dataclass(frozen=True)
class Comparison:
    """What a claim prints, in one version of its model."""

    case: Case
    asked: Coefficients
    everywhere: bool  # formulas are tried at other values than the paper's
    rounded: bool = False  # each decimal may be off in its last digit

    @cached_property
    def scaling(self) -> Scaling:
        """What the claim says of its vectors. A name counts only if a formula uses it."""
        known = [*names_of(self.case.model), *self.case.formulas.notation]
        fixed: dict[str, tuple[str, str]] = {}
        names = {}
        for side in SIDES:
            symbols = self.asked.symbols(side, known)
            values = [pair for pair in getattr(self.asked, side).items() if pair[0] not in symbols]
            fixed |= {side: values[0]} if values else {}
            # The scale is set through an entry that is not zero.
            ours = getattr(self.own.found, side)
            used = [name for name in symbols if symbols[name] in self.names]
            names[side] = {n: symbols[n] for n in sorted(used, key=lambda name: not ours[name])}
            for name in [*(name for name, _ in values), *names[side]][:1]:
                if not abs(ours[name]) > 0:
                    raise Undefined(
                        f"the entry of {side} for {name} is zero, or only counts, so it cannot set "
                        "the scale. Name the compartment that the paper's entry is for."
                    )
        return Scaling(fixed, names)

    @cached_property
    def names(self) -> set[str]:
        """Every name in the printed formulas."""
        trees = (self.case.written_out(parse(text)) for text in self.asked.formulas())
        return {name for tree in trees for name in names_in(tree)}

    @cached_property
    def own(self) -> Threshold:
        """The threshold at the paper's values."""
        return own_threshold(self.case, self.asked.parameter)

    @cached_property
    def points(self) -> list[tuple[Threshold, Ours]]:
        """Each threshold that is tried, with our numbers there."""
        others = other_thresholds(self.own) if self.everywhere else ()
        return [(each, each.numbers(self.rounded)) for each in (self.own, *others)]

    @cached_property
    def of_all_values(self) -> Coefficients:
        """The claim without its plain numbers and signs, which are of the paper's values alone."""
        formulas = self.asked.formulas()
        rest = {name: "" for name, text in self.asked.printed.items() if text not in formulas}
        return self.asked.model_copy(update=rest)

    def trial(self, threshold: Threshold, ours: Ours, convention: Convention) -> Trial:
        """The comparison at one threshold."""
        asked = self.of_all_values if threshold.values else self.asked
        with np.errstate(all="ignore"):
            found, entries = targets(asked, self.scaling, convention, ours)
        matches = {name: _match(asked.printed[name], target) for name, target in found.items()}
        return Trial(threshold, convention, found, entries, matches)

    def trials(self, convention: Convention) -> list[Trial]:
        """Those at each threshold in turn, up to the first that goes wrong."""
        trials = []
        for threshold, ours in self.points:
            trials.append(self.trial(threshold, ours, convention))
            if trials[-1].wrong:
                break
        return trials


def check_coefficients(case: Case, asked: Coefficients) -> Finding:
    """The finding for a printed a and b, which are right if they are so under any convention."""
    tried: list[tuple[Comparison, list[list[Trial]]]] = []
    for comparison in _comparisons(case, asked):
        try:
            each = [comparison.trials(own) for own in conventions(comparison.own.found.b.value < 0)]
        except (Undefined, SolverError):
            if not tried:
                raise
            continue
        if passed := [trials for trials in each if not trials[-1].wrong]:
            return _success(comparison, min(passed, key=_doubts))
        tried.append((comparison, each))
    # The failure is shown as it is with most taken for granted, by the convention that fits best.
    general = [pair for pair in tried if pair[0].everywhere] or tried[:1]
    comparison, each = max(general, key=lambda pair: len(pair[0].case.model.held))
    last = [trials[-1] for trials in sorted(each, key=_misfit)]
    return _confirmed(_failure(comparison, last[0]), comparison, last)


def _comparisons(case: Case, asked: Coefficients) -> Iterator[Comparison]:
    """The ways in which the claim may be meant, starting with its letter."""
    case = case.assuming(model=case.model.holding(case.claim.parameters.keys() - case.model.ties))
    trees = [parse(text) for text in asked.formulas()]
    plain = Comparison(case, asked, bool(trees))
    yield plain
    versions = general_versions(Version(case, [(parse("R0()"),)]), trees)
    for version in versions[1:]:
        yield Comparison(version.case, asked, bool(trees))
    if trees and plain.names.isdisjoint(names_of(case.model)):
        yield Comparison(case.assuming("at the paper's values"), asked, False)
    if any("." in text for text in (*asked.formulas(), *asked.w.values(), *asked.v.values())):
        yield Comparison(case.assuming("at the paper's values"), asked, False, rounded=True)


def _match(text: str, target: Target) -> Agreement:
    """How one printed coefficient agrees with its target."""
    printed, expected = (Estimate(float(x.value), float(x.error)) for x in target[:2])
    if not np.isfinite([printed.value, expected.value]).all():
        return Agreement(None)
    if target.basis == IN_SIGN:
        if abs(expected.value) <= expected.error:
            return Agreement(True if printed.value == 0 else None)
        return Agreement(printed.value * expected.value > 0)
    if is_plain_number(text):  # it is compared with the nearest value that our errors allow
        ends = expected.value - expected.error, expected.value + expected.error
        return agreement(read_printed(text), Estimate(float(np.clip(printed.value, *ends))))
    return Agreement(methods_agree(printed, expected))


def _doubts(trials: list[Trial]) -> tuple[bool, bool]:
    """A key that puts first the conventions under which all is decided, and right as printed."""
    return not trials[0].is_decided, any(m.convention for m in trials[0].matches.values())


def _misfit(trials: list[Trial]) -> tuple[int, bool, int]:
    last = trials[-1]
    return len(last.wrong), not all(last.matches[name].near for name in last.wrong), -len(trials)


def _finding(comparison: Comparison, trial: Trial, holds: bool | None, computed: str) -> Finding:
    asked, bases = (
        comparison.asked,
        comparison.trial(*comparison.points[0], trial.convention).targets,
    )
    compared = ", and ".join(f"{name} {target.basis}" for name, target in bases.items())
    criterion = f"Where {asked.parameter} makes $R_0 = 1$, ours must match {compared}."
    if any(
        target.basis == IN_SIGN and asked.printed[n] not in SIGN_WORDS
        for n, target in bases.items()
    ):
        criterion += (
            " No more can be checked without the paper's scales of w and v, which are taken to be "
            "positive in the infected compartments."
        )
    published = "; ".join(f"{name} = {text}" for name, text in asked.printed.items())
    shown = [
        (f"published, {name}", latex(parse(text)) if text in asked.formulas() else _as_text(text))
        for name, text in asked.printed.items()
    ]
    assumptions = [*comparison.case.assumptions, *trial.convention.words]
    return Finding(holds, computed, criterion, published, shown=shown, assumptions=assumptions)


def _as_text(text: str) -> str:
    if text in SIGN_WORDS:
        return rf"\mathrm{{{text}}}"
    return number_latex(float(read_printed(text).value), 12)


def _values(trial: Trial, names: list[str] | None = None) -> str:
    """What the coefficients should be at a threshold, and where that is."""
    parts = []
    for name in names or trial.targets:
        _, expected, basis = trial.targets[name]
        value = float(expected.value)
        if basis != IN_SIGN:
            parts.append(f"{name} = {value:.6g}")
        else:
            sign = "=" if abs(value) <= expected.error else ">" if value > 0 else "<"
            parts.append(f"{name} {sign} 0")
    found = trial.threshold.found
    return f"{', '.join(parts)} at {found.parameter} = {found.critical:.6g}"


def _success(comparison: Comparison, trials: list[Trial]) -> Finding:
    first, decided = trials[0], sum(trial.is_decided for trial in trials)
    finding = _finding(comparison, first, True, _values(first))
    if not first.is_decided:
        return unconfirmed(finding, "a coefficient has no value, or is zero within its error")
    excuses = [f"{n} is {m.convention}" for n, m in first.matches.items() if m.convention]
    if comparison.rounded and comparison.asked.formulas():
        excuses.append("its decimals are rounded")
    if excuses:
        return replace(finding, holds=False, convention=", ".join(excuses))
    if not comparison.everywhere:
        return finding
    forms = _closed_targets(comparison, first.convention)
    if forms and all(_are_identical(comparison.case, target) for target in forms.values()):
        if len(forms) == len(first.targets):
            return replace(finding, computed="identical", evidence="algebra")
    elif decided < FEWEST_POINTS:
        return unconfirmed(finding, "too few other values were found at which R0 passes 1")
    computed = f"agrees at {decided} sets of values; at the paper's, {finding.computed}"
    return replace(finding, computed=computed, evidence="sampled")


def _closed_targets(comparison: Comparison, convention: Convention) -> dict[str, Target]:
    """The target of each printed formula in closed form; or none."""
    case, scaling = comparison.case, comparison.scaling
    names = [name for side in SIDES for name in scaling.names[side].values()]
    with suppress(NoFormula, Undefined), time_limit(case.config.algebra_seconds):
        ours = closed_forms(case, comparison.asked.parameter, names)
        return targets(comparison.of_all_values, scaling, convention, ours)[0]
    return {}


def _are_identical(case: Case, target: Target) -> bool:
    """Whether algebra shows the two to be equal or, where only signs count, of one sign."""
    with suppress(NoFormula), time_limit(case.config.algebra_seconds):
        if target.basis != IN_SIGN:
            return is_zero(target.printed - target.expected)
        ratio = factored(target.printed / target.expected)
        return bool(case.formulas.positively(lambda x: sp.S(x.is_positive is True), ratio))
    return False


def _failure(comparison: Comparison, trial: Trial) -> Finding:
    wrong, formulas = trial.wrong, comparison.asked.formulas()
    finding = _finding(comparison, trial, False, _values(trial, wrong))
    finding.near = all(trial.matches[name].near for name in wrong)
    if not (mistaken := [n for n in wrong if comparison.asked.printed[n] in formulas]):
        return finding
    where = trial.threshold.values | {n: float(x.value) for n, x in trial.entries.items()}
    gives = ", ".join(f"{n} = {float(trial.targets[n].printed.value):.6g}" for n in mistaken)
    finding.computed += "".join(f", {name} = {value:.6g}" for name, value in where.items())
    finding.computed += "" if trial.threshold.values else " and the paper's other values"
    finding.computed += f", where the printed form gives {gives}"
    finding.evidence = "counterexample"
    for name, target in _closed_targets(comparison, trial.convention).items():
        with suppress(NoFormula), time_limit(comparison.case.config.algebra_seconds):
            if name in mistaken:
                label = f"{name} should be" + ", up to a positive factor" * (
                    target.basis == IN_SIGN
                )
                correct = comparison.case.formulas.positively(tidy, target.expected)
                finding.shown.append((label, sympy_latex(correct)))
    return finding


def _confirmed(finding: Finding, comparison: Comparison, failures: list[Trial]) -> Finding:
    """The failure, if second methods bear it out under every convention."""
    if doubt := _doubt(comparison):
        return unconfirmed(finding, doubt)
    for words, method in WITNESSES.items():
        with suppress(Undefined, SolverError, NoFormula):
            with time_limit(comparison.case.config.algebra_seconds):
                thresholds = {id(trial.threshold): trial.threshold for trial in failures}
                again = {key: method(threshold) for key, threshold in thresholds.items()}
            pairs = [(thresholds[key].found, second.found) for key, second in again.items()]
            if not all(methods_agree(x.a, y.a) and methods_agree(x.b, y.b) for x, y in pairs):
                return unconfirmed(finding, f"a second method ({words}) gives other values")
            seconds = (again[id(trial.threshold)] for trial in failures)
            trials = [
                comparison.trial(second, second.numbers(), trial.convention)
                for second, trial in zip(seconds, failures, strict=True)
            ]
            if all(trial.wrong for trial in trials):
                gave = _values(trials[0], trials[0].wrong)
                return replace(finding, witness=f"Worked out again ({words}): {gave}.")
    return unconfirmed(finding, "no second method could confirm that")


def _doubt(comparison: Comparison) -> str:
    """Why the paper's coefficients need not be ours at any scale that we have tried, or ""."""
    if comparison.own.found.in_shares:
        return "ours are those of the shares of a population that has no lasting size"
    if comparison.case.model.has_delays:
        return "with delays, the scale of a and b depends on how the left vector is defined"
    if comparison.case.model.declared.changes and not comparison.everywhere:
        return "ours are those before any change, and the paper may mean later values"
    scaling, ours = comparison.scaling, comparison.points[0][1]
    given = [side for side in SIDES if side in scaling.fixed or scaling.names[side]]
    for side, (compartment, text) in scaling.fixed.items() if len(given) == 1 else ():
        is_turned = ours.evaluate(text, {}).value * ours.vectors[side][compartment].value < 0
        if is_turned and not comparison.asked.normalised:
            return f"this {side} is negative in the infected, so give the other vector's scale too"
    return ""
