"""Look for a counterexample to a statement about all parameter values."""

from collections.abc import Callable

import numpy as np

from epiaudit.analysis.quantities import Unbound
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.numbers import compared
from epiaudit.errors import InputError
from epiaudit.model.syntax import Node, parse, unparse
from epiaudit.model.typeset import latex, name_latex, number_latex, symbol_label
from epiaudit.paper.claims import Always

Bounds = dict[str, tuple[float, float]]
Point = dict[str, float]


def admissible_ranges(case: Case, trees: list[Node], over: list[str]) -> Bounds:
    """The free parameters that the claim does not fix, and the variables that it uses."""
    model, variables = case.model, case.formulas.variables
    free = [n for n in model.parameters if n not in model.ties and n not in case.claim.parameters]
    ranges = {n: model.declared.parameters[n].range for n in over or free if n in model.values}
    people = float(sum(model.initial.values())) or 1.0
    used: Bounds = {}
    while True:  # evaluating shows which names no at() or endemic() binds
        try:
            for tree in trees:
                case.quantities.at(dict.fromkeys(used, 0.123)).of(tree)
            return ranges | used
        except Unbound as missing:
            default = (0.0, np.inf if missing.name == "t" else people)
            used[missing.name] = variables.get(missing.name, default)


def sample(case: Case, ranges: Bounds, count: int) -> dict[str, np.ndarray]:
    """Uniform on a finite range, with a third crowded at its ends; otherwise over four decades."""
    rng, columns = case.rng(), {}
    for name, (low, high) in ranges.items():
        if np.isfinite([low, high]).all():
            shares = np.where(
                rng.random(count) < 1 / 3, rng.beta(0.4, 0.4, count), rng.random(count)
            )
            columns[name] = low + (high - low) * np.clip(shares, 1e-4, 1 - 1e-4)
            continue
        size = abs(float(case.model.values.get(name, 1))) or 1
        reach = size * 10 ** rng.triangular(-2, 0, 2, count)
        if np.isfinite(low) or np.isfinite(high):
            columns[name] = low + reach if np.isfinite(low) else high - reach
        else:
            columns[name] = reach * rng.choice([-1, 1], count)
    return columns


def check_always(case: Case, always: Always) -> Finding:
    holds, given = parse(always.holds), parse(always.given or "0 < 1")
    ranges = admissible_ranges(case, [holds, given], always.over) | always.ranges

    def outcome(columns: dict[str, np.ndarray]) -> np.ndarray:
        """1 where the claim holds, 0 where it fails, NaN where it says nothing."""
        scope = case.quantities.at(columns)
        applies = (scope.of(given) == 1) & scope.batch.usable
        result = np.full(len(applies), np.nan)
        if applies.any():
            result[applies] = case.quantities.at({n: c[applies] for n, c in columns.items()}).of(
                holds
            )
        return result

    def fails_firmly(point: Point) -> bool:
        """Also close by, so that neither rounding error nor a tie makes the counterexample."""
        nudges = 1 + 1e-6 * np.random.default_rng(0).uniform(-1, 1, (len(point), 6)) * (
            np.arange(6) > 0
        )
        nearby = {
            n: np.clip(point[n] * row, *ranges[n]) for n, row in zip(point, nudges, strict=True)
        }
        return bool((outcome(nearby) == 0).all())

    columns = sample(case, ranges, always.draws or case.config.draws)
    outcomes = outcome(columns)
    failures = (
        {n: float(c[row]) for n, c in columns.items()} for row in np.flatnonzero(outcomes == 0)
    )
    firm = [point for point, _ in zip(filter(fails_firmly, failures), range(3), strict=False)]
    published = always.holds + (f", given {always.given}" if always.given else "")
    shown = [("as tested", latex(holds))] + ([("given", latex(given))] if always.given else [])
    tried, varied = (
        int(np.isfinite(outcomes).sum()),
        ", ".join(symbol_label(n) for n in ranges),
    )
    criterion = (
        f"A seeded search over {varied}, in which {tried:,} admissible draws met the premise."
    )
    if not firm:
        if (outcomes == 1).sum() < max(5, tried / 2):
            raise InputError(
                f"only {(outcomes == 1).sum()} draws were decisive, too few to support the claim. "
                "Loosen 'given', or narrow 'ranges'."
            )
        computed = f"no counterexample in {tried} draws"
        return Finding(
            True,
            computed,
            f"{criterion} That is support, not proof.",
            published,
            "sampled",
            shown=shown,
        )

    point = min(
        (_rounded(case, p, ranges, fails_firmly) for p in firm),
        key=lambda p: sum(len(f"{v:g}") for v in p.values()),
    )
    scope = case.quantities.at(point)
    sides = dict.fromkeys([*compared(holds), *compared(given), *map(parse, always.show)])
    values = [(unparse(s), latex(s), scope.one(s)) for s in sides if s.value not in point]
    setting = (f"${name_latex(name)} = {number_latex(value, 15)}$" for name, value in point.items())
    fixed = {name: parse(text) for name, text in case.claim.parameters.items()} | case.model.ties
    ties = (f"${name_latex(n)} = {latex(tree)}$" for n, tree in fixed.items() if n not in point)
    shown.append(("counterexample", ", ".join([*setting, *ties])))
    if values:
        shown.append(
            ("which gives", ", ".join(f"${tex} = {number_latex(v, 5)}$" for _, tex, v in values))
        )
    computed = "fails at " + ", ".join(f"{name} = {value:.15g}" for name, value in point.items())
    computed += "".join(f"; {text} = {value:.5g}" for text, _, value in values)
    return Finding(False, computed, criterion, published, "counterexample", shown=shown)


def _rounded(case: Case, point: Point, ranges: Bounds, fails: Callable[[Point], bool]) -> Point:
    """The plainest value of each parameter in turn at which the claim still fails."""
    for name in [*point, *point]:
        value, (low, high) = point[name], ranges[name]
        own = float(f"{float(case.model.values.get(name, 1)):.1g}")
        for candidate in (own, 1, 0.5, *(float(f"{value:.{digits}g}") for digits in range(1, 7))):
            if candidate == value:
                break
            # Strictly inside, so that nobody can put the failure down to an extreme case.
            if low < candidate < high and fails(point | {name: candidate}):
                point = point | {name: candidate}
                break
    return point
