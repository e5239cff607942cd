"""Ask z3 whether a formula has a solution in the real numbers, within limits on its work.

z3 runs as a program. Its count of steps alone does not bound its time, since one step on very long
numbers can take minutes. Its count of allocations does, but passing that limit ends the process,
and only a new process counts the same each time.
"""

import shutil
import subprocess
from fractions import Fraction
from functools import cache
from importlib import metadata
from typing import NamedTuple

from epiaudit.audit.proofs.field import Polynomial, variables_of
from epiaudit.audit.proofs.logic import ALWAYS, NEVER, Formula, factors_in, folded
from epiaudit.audit.proofs.signs import Signs
from epiaudit.errors import InputError

STEPS, ALLOCATIONS = 1_000_000, 700_000  # for one attempt
FAILURE_COST = 1_000_000  # of an attempt that gives no answer, in the steps of the field
STUCK_SECONDS = 60  # far more than those limits take; it only keeps a fault from hanging a run
# The order of the variables decides whether z3 answers at once or never, so several are tried.
ORDERS = (
    ":variable_ordering_strategy 1",  # Brown's heuristic
    ":variable_ordering_strategy 0",
    ":shuffle_vars true :seed 1",
    ":shuffle_vars true :seed 2",
)
MOST_TERMS = 3000  # in all the polynomials together
DECIMALS = 60  # to which a solution's values are given


class Answer(NamedTuple):
    """Whether there is a solution, or None if z3 cannot tell. `point` is one, by variable."""

    is_solvable: bool | None
    point: dict[int, Fraction] = {}


def solve(signs: Signs, formula: Formula, attempts: int = len(ORDERS)) -> Answer:
    """Whether the formula holds somewhere inside the variables' bounds."""
    if formula is NEVER or formula is ALWAYS:
        return Answer(formula is ALWAYS)
    factors = {number: signs.factors[number] for number in factors_in(formula)}
    if sum(map(len, factors.values())) > MOST_TERMS:
        return Answer(None)
    variables = sorted(set().union(*map(variables_of, factors.values())))
    question = _script(signs, formula, factors, variables)
    values = "".join(f"(eval x{index} :completion true)" for index in variables)
    for order in ORDERS[:attempts]:
        lines = _run(f"{question}(check-sat-using (using-params qfnra-nlsat {order})){values}")
        if lines[:1] == ["unsat"]:
            return Answer(False)
        if lines[:1] == ["sat"] and len(lines) == 1 + len(variables):
            return Answer(True, dict(zip(variables, map(_fraction, lines[1:]), strict=True)))
        signs.field.spend(FAILURE_COST)
    return Answer(None)


@cache
def _program() -> str:
    """The path of z3: the one that came with its Python package, or else any on the PATH."""
    packages = metadata.distributions(name="z3-solver")
    files = (file for package in packages for file in package.files or ())
    own = (str(file.locate()) for file in files if file.name in ("z3", "z3.exe"))
    if path := next(own, None) or shutil.which("z3"):
        return path
    raise InputError("the prover z3 is not installed. Run `pip install z3-solver`.")


def _run(script: str) -> list[str]:
    """The lines that z3 prints. If it rejects any of the script, the first is no answer."""
    limits = f"rlimit={STEPS}", f"memory_max_alloc_count={ALLOCATIONS}", f"-T:{STUCK_SECONDS}"
    decimals = "pp.decimal=true", f"pp.decimal_precision={DECIMALS}", "pp.single_line=true"
    command = [_program(), "-in", *limits, *decimals]
    return subprocess.run(command, input=script, capture_output=True, text=True).stdout.splitlines()


def _fraction(text: str) -> Fraction:
    """The value of 0.25, (- 0.25), or 0.333? where the digits go on."""
    return Fraction(text.strip("()?").replace(" ", ""))


def _script(
    signs: Signs, formula: Formula, factors: dict[int, Polynomial], variables: list[int]
) -> str:
    """The question in the SMT-LIB language, which z3 reads far faster than it takes objects."""
    lines = []
    for index in variables:
        lines.append(f"(declare-const x{index} Real)")
        for end, relation in zip(signs.field.bounds[index], "><", strict=True):
            if end is not None:
                lines.append(f"(assert ({relation} x{index} {_number(end)}))")
    lines += [f"(define-fun f{n} () Real {_sum(factor)})" for n, factor in factors.items()]
    return "\n".join([*lines, *_asserted(formula)])


def _asserted(formula: Formula) -> list[str]:
    """The lines that assert a formula, with a name for each part so that none is written twice."""
    lines: list[str] = []

    def named(op: str, parts: list[str]) -> str:
        if not parts:
            return "true" if op == "and" else "false"
        lines.append(f"(define-fun b{len(lines)} () Bool ({op} {' '.join(parts)}))")
        return f"b{len(lines) - 1}"

    def leaf(part: Formula) -> str:
        return f"({'>' if part.side > 0 else '<'} f{part.factor} 0)"

    operators = {op: lambda parts, op=op: named(op, parts) for op in ("and", "or", "not")}
    whole = folded(formula, leaf, operators)
    return [*lines, f"(assert {whole})"]


def _number(value: Fraction | int) -> str:
    top, bottom = abs(value.numerator), value.denominator
    size = f"(/ {top}.0 {bottom}.0)" if bottom > 1 else f"{top}.0"
    return f"(- {size})" if value < 0 else size


def _sum(polynomial: Polynomial) -> str:
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = "".join(f" x{index}" * int(power) for index, power in enumerate(powers) if power)
        terms.append(f"(* 1.0 {_number(int(coefficient))}{factors})")
    return f"(+ 0.0 {' '.join(terms)})"
