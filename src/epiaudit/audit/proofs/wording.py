"""What was proved, under which assumptions and by which method, in words for the report."""

from fractions import Fraction

from epiaudit.audit.proofs.decision import Proof
from epiaudit.audit.proofs.field import POSITIVE, Bounds
from epiaudit.audit.proofs.logic import ALWAYS
from epiaudit.audit.proofs.statement import Statement, uncovered
from epiaudit.model.language.syntax import Node, parse, unparse
from epiaudit.model.scope import calls
from epiaudit.model.typeset import latex, name_latex

AT_THRESHOLD = (
    "The next-generation matrix is derived exactly, and is shown to meet the conditions of van den "
    "Driessche and Watmough."
)
STABILITY = "Stability is by the criterion of Liénard and Chipart."
ELIMINATION = "Every equilibrium is found by elimination."
MEANS = "The arithmetic mean of some terms is at least their geometric mean."
# The steps that a proof takes for each quantity.
STEPS = {
    "R0": [AT_THRESHOLD],
    "effective_R": [AT_THRESHOLD],
    "ngm": [AT_THRESHOLD],
    "threshold": [AT_THRESHOLD],
    "growth_rate": [AT_THRESHOLD, "By their theorem, the growth rate has the sign of $R_0 - 1$."],
    "endemic_points": [ELIMINATION],
    "stable_endemic_points": [ELIMINATION, STABILITY],
    "endemic": [ELIMINATION, STABILITY],
}
# What else may leave a claim without a value on a boundary, and the quantities with which it may.
GAPS = {
    "an equilibrium is degenerate": [*STEPS, "dfe"],
    "there is no derivative": ["diff", "elasticity"],
}


def _calls(statement: Statement) -> set[str]:
    written_out = statement.region.case.written_out
    return calls(written_out(statement.holds)) | calls(written_out(statement.given))


def result(statement: Statement, proof: Proof) -> str:
    """What was proved, as plain text for the audit's table."""
    words = "proved for all admissible values"
    if left_out := list(uncovered(statement.holds)):
        words += f" with {' and '.join(map(unparse, left_out))}, as its cases leave that out"
    if proof.has_gaps:
        gaps = (gap for gap, ops in GAPS.items() if not _calls(statement).isdisjoint(ops))
        words += ", but for boundaries on which " + " or ".join(["a denominator is zero", *gaps])
    return words


def method(statement: Statement, proof: Proof) -> str:
    """How it was proved, in a few sentences."""
    used = _calls(statement)
    steps = dict.fromkeys(step for op, own in STEPS.items() if op in used for step in own)
    steps |= {MEANS: None} if statement.uses_means else {}
    last = f"The claim is written as signs of polynomials in exact arithmetic, and {proof.method}."
    return " ".join([*steps, last])


def admissible(statement: Statement) -> str:
    """The values that the proof covers, as prose with LaTeX between dollar signs."""
    domain, region = statement.domain, statement.region
    model, by_bounds = region.case.model, dict[Bounds, list[str]]()
    for name, index in domain.variables.items():
        by_bounds.setdefault(domain.functions.field.bounds[index], []).append(name_latex(name))
    parts = [_inside(", ".join(names), bounds) for bounds, names in by_bounds.items()]
    fixed = {name: parse(entry.value) for name, entry in model.declared.parameters.items()}
    equal = (Node("==", (parse(n), tree)) for n, tree in fixed.items() if n not in domain.variables)
    parts += map(latex, [*domain.limits, *uncovered(statement.holds), *equal])
    words = "; ".join(f"${part}$" for part in parts)
    if domain.flows is not ALWAYS:
        words += "; every flow positive"
    if domain.sensible is not ALWAYS:
        words += "; no initial value negative" + ", and tied parameters in range" * bool(model.ties)
    return words


def _inside(names: str, bounds: Bounds) -> str:
    low, high = (
        None if end is None else latex(Node("number", value=Fraction(end))) for end in bounds
    )
    if bounds == POSITIVE or (low and not high):
        return f"{names} > {low}"
    if high:
        return f"{low} < {names} < {high}" if low else f"{names} < {high}"
    return rf"{names} \in \mathbb{{R}}"
