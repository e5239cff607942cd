"""The bifurcation at R0 = 1, at one set of values, as the check of a and b needs it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from epiaudit.analysis.equilibria.centre_formulas import centre_formulas
from epiaudit.analysis.equilibria.centre_manifold import CentreManifold, centre_manifold
from epiaudit.analysis.equilibria.small_branch import small_branch
from epiaudit.analysis.quantities.estimates import Estimate, within
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.audit.case import Case
from epiaudit.audit.checks.decimals import DECIMAL, ROUNDED_DIGITS
from epiaudit.audit.checks.scales import Ours
from epiaudit.audit.fairness.region import Region
from epiaudit.errors import SolverError, Undefined
from epiaudit.model.closed_forms import NoFormula
from epiaudit.model.derive import symbol
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.scope import free_names
from epiaudit.paper.printed import is_plain_number, read_printed

DRAWS = 24  # round parameter sets, beside the paper's own
FREE = {"w": 1.3, "v": 0.7}  # sizes of no special kind, for an entry that is left as a name
VECTOR_ERROR = 1e-8  # allowed for in an entry of a null vector, as a share of it
BRANCH_ERROR = 0.05  # the same for the slope of the endemic branch
ABSENT = 1e-12  # a compartment's part in the zero eigenvalue that counts as none


@dataclass(frozen=True)
class Threshold:
    """Some values of the parameters, and the bifurcation as one of them then varies."""

    case: Case
    values: dict[str, float]  # those that are not the paper's
    found: CentreManifold

    @property
    def scope(self) -> Quantities:
        """The quantities at these values, where R0 = 1."""
        return self.case.quantities.where(self.values | {self.found.parameter: self.found.critical})

    @property
    def carriers(self) -> set[str]:
        """The compartments whose infection is at its threshold, as those of one strain are."""
        return {name for name, w in self.found.w.items() if abs(w * self.found.v[name]) > ABSENT}

    def numbers(self, rounded: bool = False) -> Ours:
        """Ours in numbers. With `rounded`, each printed decimal may be off in its last digit."""
        scope, found = self.scope, self.found
        known: dict[Any, Estimate] = {}

        def evaluate(text: str, entries: Mapping[str, Estimate]) -> Estimate:
            key = text, *(float(each.value) for each in entries.values())
            if key not in known:
                tree, decimals = _read(text, rounded)
                value = scope.with_values(_at_rest(self.case, tree), {**entries, **decimals})
                known[key] = Estimate(np.ravel(value.value)[0], np.ravel(value.error)[0])
            return known[key]

        def loosely(text: str, entries: Mapping[str, Estimate]) -> Estimate:
            if not is_plain_number(text):
                return evaluate(text, entries)
            printed = read_printed(text)  # it may be truncated, or end in zeros that do not count
            reach = printed.half_unit * (10**printed.zeros if printed.whole else 2)
            return Estimate(float(printed.value), float(reach))

        def free(side: str, compartment: str, name: str) -> Estimate:
            return within(FREE[side] * np.sign(getattr(found, side)[compartment]))

        vectors = {
            side: {name: within(x, VECTOR_ERROR) for name, x in getattr(found, side).items()}
            for side in FREE
        }
        return Ours(found.a, found.b, found.b_at_fixed_state, vectors, evaluate, free, loosely)

    def by_the_branch(self) -> "Threshold":
        """The same with a and b found without null vectors or second derivatives: b is the slope
        of the growth rate, and the endemic branch starts with the slope -a/(2b)."""
        name = self.found.parameter
        second = self.case.second().quantities.where(self.scope.columns)
        b = second.require(f"diff(growth_rate(), {name})")
        branch = small_branch(self.case.quantities.where(self.values).batch, name)
        a = within(-2 * branch.parameter_slope, BRANCH_ERROR) * b
        return replace(self, found=replace(self.found, a=a, b=b))

    def by_algebra(self) -> "Threshold":
        """The same with all but the critical value taken from the closed forms."""
        forms, scope = centre_formulas(self.case.model, self.found.parameter), self.scope
        point = {symbol(name): sp.Rational(scope.one(name)) for name in self.case.model.values}

        def value(formula: sp.Expr) -> float:
            if not (number := formula.xreplace(point).evalf()).is_real:
                raise NoFormula("the closed form has no real value there")
            return float(number)

        names = "a", "b", "b_at_fixed_state"
        parts: dict[str, Any] = {n: within(value(getattr(forms, n)), VECTOR_ERROR) for n in names}
        for side in FREE:
            own = {name: value(entry) for name, entry in getattr(forms, side).items()}
            parts[side] = getattr(self.found, side) | own
        return replace(self, found=replace(self.found, **parts))


def own_threshold(case: Case, parameter: str) -> Threshold:
    """That at the paper's values. Raises Undefined if there is none."""
    return Threshold(case, {}, centre_manifold(case.quantities.batch, parameter))


def other_thresholds(own: Threshold) -> Iterator[Threshold]:
    """Those at round admissible values, where the same infection crosses in the same direction."""
    case, parameter = own.case, own.found.parameter
    columns = Region(case, []).round_points(DRAWS)
    columns.pop(parameter, None)
    for row in zip(*columns.values(), strict=True):
        values = dict(zip(columns, map(float, row), strict=True))
        with suppress(Undefined, SolverError):
            found = centre_manifold(case.quantities.where(values).batch, parameter)
            other = Threshold(case, values, found)
            is_alike = found.in_shares == own.found.in_shares and other.carriers & own.carriers
            if is_alike and found.b.value * own.found.b.value > 0:
                yield other


def closed_forms(case: Case, parameter: str, names: list[str]) -> Ours:
    """Ours in closed forms, in which the `names` of entries stay. Raises NoFormula if there are
    none."""
    forms = centre_formulas(case.model, parameter)
    variables = {**case.formulas.variables, **dict.fromkeys(names, (-np.inf, np.inf))}
    formulas = replace(case.formulas, variables=variables)
    if parameter in case.model.ties:
        formulas = replace(
            formulas, model=case.model.override({parameter: case.model.values[parameter]})
        )
    critical = {} if forms.critical is None else {symbol(parameter): forms.critical}

    def evaluate(text: str, entries: Mapping[str, sp.Expr]) -> sp.Expr:
        formula = sp.S(formulas.of(_at_rest(case, _read(text, False)[0]))).xreplace(critical)
        return formula.xreplace({symbol(name): value for name, value in entries.items()})

    vectors = {"w": forms.w, "v": forms.v}
    coefficients = forms.a, forms.b, forms.b_at_fixed_state
    return Ours(*coefficients, vectors, evaluate, lambda _, __, name: symbol(name), evaluate)


def _at_rest(case: Case, tree: Node) -> Node:
    """The tree at the disease-free state, if it names compartments."""
    needed = free_names(case.written_out(tree), case.model) & case.model.initial.keys()
    return Node("dfe", (tree,)) if needed else tree


def _read(text: str, rounded: bool) -> tuple[Node, dict[str, Estimate]]:
    """A printed expression. With `rounded`, each decimal becomes a name with a value and error."""
    decimals: dict[str, Estimate] = {}

    def as_a_name(number: str) -> str:
        printed = read_printed(number)
        digits = len(str(round(abs(printed.value) / (2 * printed.half_unit))))
        if not rounded or digits not in ROUNDED_DIGITS or printed.value.denominator == 1:
            return f"({printed.value})"
        name = f"_decimal{len(decimals)}"
        decimals[name] = Estimate(float(printed.value), float(2 * printed.half_unit))
        return name

    if is_plain_number(text):
        return parse(as_a_name(text)), decimals
    return parse(DECIMAL.sub(lambda found: as_a_name(found[0]), text)), decimals
