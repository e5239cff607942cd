"""Printed formulas, Jacobians and equilibria against the derived ones."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from epiaudit.analysis.points import points
from epiaudit.analysis.steady import conservation_laws
from epiaudit.audit.case import Case, Finding
from epiaudit.audit.diagnosis import diagnose
from epiaudit.audit.search import admissible_ranges, check_always, sample
from epiaudit.errors import InputError
from epiaudit.model.algebra import NoFormula, time_limit
from epiaudit.model.codegen import on_arrays
from epiaudit.model.syntax import Node, parse
from epiaudit.model.typeset import latex, name_latex, symbol_label, sympy_latex
from epiaudit.paper.claims import Always, Formula, Jacobian, entries


class Pair(NamedTuple):
    place: str  # which entry, if there are several
    printed: str
    derived: str


def check_formula(case: Case, formula: Formula) -> Finding:
    derived = entries(formula.derived)
    pairs = [Pair(_place(at), text, derived[at]) for at, text in entries(formula.printed).items()]
    return _compare(case, pairs, _text(formula.printed), _typeset(formula.printed))


def check_jacobian(case: Case, jacobian: Jacobian) -> Finding:
    names = jacobian.of or case.model.compartments
    point = (
        {} if jacobian.at == "any" else {n: f"{jacobian.at}({n})" for n in case.model.compartments}
    )
    derived = [
        [
            _at(f"diff({_at(f'rate({row})', jacobian.eliminate)}, {column})", point)
            for column in names
        ]
        for row in names
    ]
    return check_formula(case, Formula(printed=jacobian.printed, derived=derived))


def check_equilibrium(case: Case, printed: dict[str, str]) -> Finding:
    """A whole point need only be at rest. Otherwise it is compared with the scenario's own."""
    model = case.model
    published = "; ".join(f"{name} = {text}" for name, text in printed.items())
    shown = [
        ("published", f"{name_latex(n)} = {latex(parse(text))}") for n, text in printed.items()
    ]
    infected = [text for name, text in printed.items() if name in model.infected]
    which = "dfe" if infected and all(parse(text) == parse("0") for text in infected) else "endemic"
    pairs = [Pair(symbol_label(name), text, f"{which}({name})") for name, text in printed.items()]
    if printed.keys() != set(model.compartments) or len(conservation_laws(points(model))):
        return _compare(case, pairs, published, shown)
    residuals = [Pair(f"$d{name_latex(n)}/dt$", "0", _at(f"rate({n})", printed)) for n in printed]
    finding = _compare(case, residuals, published, shown)
    finding.criterion = "Every rate of change must vanish there. " + finding.criterion
    finding.computed = finding.computed.replace("identical", "every rate of change is zero")
    if not finding.holds and (which == "dfe" or case.value("stable_endemic_points()")):
        corrected = _compare(case, pairs, published, shown)
        if not corrected.holds:
            corrected.criterion = "The rates of change do not vanish there. " + corrected.criterion
            return corrected
    return finding


def _at(text: str, values: dict[str, str]) -> str:
    return f"at({text}, {', '.join(f'{n}, {v}' for n, v in values.items())})" if values else text


def _place(at: tuple[int, ...]) -> str:
    return f"entry {', '.join(str(index + 1) for index in at)}" if at else ""


def _text(nested: str | list) -> str:
    return nested if isinstance(nested, str) else f"[{', '.join(map(_text, nested))}]"


def _typeset(nested: str | list) -> list[tuple[str, str]]:
    if isinstance(nested, str) or isinstance(nested[0], str):
        each = entries(nested).items()
        return [(f"published, {_place(at)}".rstrip(", "), latex(parse(text))) for at, text in each]
    rows = r" \\ ".join(" & ".join(latex(parse(text)) for text in row) for row in nested)
    return [("published", rf"\begin{{pmatrix}}{rows}\end{{pmatrix}}")]


def _compare(
    case: Case, pairs: list[Pair], published: str, shown: list[tuple[str, str]]
) -> Finding:
    try:
        with time_limit(case.config.algebra_seconds):
            wrong = [entry for pair in pairs if (entry := _difference(case, pair))]
    except NoFormula as reason:
        finding = _by_sampling(case, pairs)
        finding.criterion = (
            f"Algebra gave no answer ({reason}), so values were compared. {finding.criterion}"
        )
        own = [line for line in finding.shown if line[0] not in ("as tested", "given")]
        finding.published, finding.shown = published, shown + own
        return finding
    criterion = "Printed minus derived must simplify to zero."
    finding = Finding(not wrong, "identical", criterion, published, "algebra", shown=list(shown))
    computed, causes = [], []
    for pair, printed, derived, difference in wrong:
        suffix = f", {pair.place}" if pair.place else ""
        finding.shown += [
            (f"correct{suffix}", sympy_latex(derived)),
            (f"difference{suffix}", sympy_latex(difference)),
        ]
        prefix = f"{pair.place}: " if pair.place else ""
        computed.append(
            f"{prefix.replace('$', '')}{derived} (printed minus this: {difference})".replace(
                "**", "^"
            )
        )
        with suppress(NoFormula), time_limit(case.config.algebra_seconds):
            is_right = partial(_agree, case, derived)
            if cause := diagnose(parse(pair.printed), printed, derived, is_right):
                causes.append(cause + (f" ({pair.place})" if pair.place else ""))
    finding.computed, finding.cause = "; ".join(computed) or "identical", " ".join(causes)
    return finding


def _difference(case: Case, pair: Pair) -> tuple[Pair, sp.Expr, sp.Expr, sp.Expr] | None:
    """None if the two are identical. NoFormula if that can be neither proved nor disproved."""
    printed, derived = (case.formulas.of(parse(text)) for text in (pair.printed, pair.derived))
    if (printed - derived).has(sp.nan, sp.zoo):
        raise InputError(f"'{pair.printed}' or '{pair.derived}' divides by zero. Correct it.")
    difference = printed - derived
    rational = difference.is_rational_function()
    if sp.expand(sp.numer(sp.together(difference))) == 0:
        return None
    if rational or _differ_somewhere(case, printed, derived):
        return pair, printed, _tidy(derived), _tidy(difference)
    if (
        case.formulas.positively(
            lambda e: sp.simplify(e.replace(sp.Pow, _factored_root)), difference
        )
        == 0
    ):
        return None
    raise NoFormula("the difference did not simplify")


def _factored_root(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """So that two ways of writing one radicand become the same."""
    return (base if exponent.is_integer else sp.factor(base)) ** exponent


def _tidy(expression: sp.Expr) -> sp.Expr:
    """The shortest of a few ways to write it."""
    collected = sp.Add(*(sp.factor(term) for term in sp.Add.make_args(sp.expand_mul(expression))))
    forms = sp.factor(expression), collected, expression
    return min((sp.signsimp(form) for form in forms), key=sp.count_ops)


def _differ_somewhere(case: Case, printed: sp.Expr, derived: sp.Expr) -> bool:
    """Find a likely point in floats, then confirm it in exact arithmetic."""
    names = tuple(sorted((printed.free_symbols | derived.free_symbols), key=str))
    ranges = admissible_ranges(case, [parse(name.name) for name in names], [])
    scope = case.quantities.at(sample(case, ranges, case.config.draws))
    values = np.array([scope.of(name.name) for name in names]).T if names else np.zeros((1, 0))
    a, b = on_arrays((printed, derived), (names,))(values).T
    with np.errstate(all="ignore"):
        gaps = np.nan_to_num(np.abs(a - b) / (np.abs(a) + np.abs(b)))
    for row in (*np.argsort(-gaps)[:3], 0):
        point = {n: sp.Rational(f"{v:.6g}") for n, v in zip(names, values[row], strict=True)}
        x, y = (side.evalf(60, subs=point) for side in (printed, derived))
        if x.is_real and y.is_real and abs(x - y) > 1e-30 * (abs(x) + abs(y)) + 1e-45:
            return True
    return False


def _agree(case: Case, derived: sp.Expr, tree: Node) -> bool:
    difference = case.formulas.of(tree) - derived
    names = sorted(difference.free_symbols, key=str)
    point = {name: sp.Rational(3, sp.prime(index + 3)) for index, name in enumerate(names)}
    gap = difference.xreplace(point).evalf(40)
    return bool(gap.is_finite and abs(gap) < 1e-30)


def _by_sampling(case: Case, pairs: list[Pair]) -> Finding:
    agree = [f"agree({pair.printed}, {pair.derived})" for pair in pairs]
    show = [text for pair in pairs for text in pair[1:]]
    given = None
    if any("endemic(" in pair.derived for pair in pairs):
        # The formula is for the scenario's kind of endemic point, so stay where that is the one.
        levels = {name: f"endemic({name})" for name in case.model.infected}
        present = [text for text in levels.values() if case.value(text)]
        signs = (f"{text} {'>' if text in present else '=='} 0" for text in levels.values())
        given = " and ".join(signs) if present else f"{' + '.join(levels.values())} > 0"
    return check_always(case, Always(holds=" and ".join(agree), given=given, show=show))
