"""Name the slip that would turn a wrong formula into the right one, where one slip would."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from epiaudit.analysis.quantities.formulas import rough_value
from epiaudit.model.factoring import factored
from epiaudit.model.language.syntax import Node
from epiaudit.model.typeset import latex, name_latex, sympy_latex

SIMPLE_FACTOR = 2  # the most operations in a factor that counts as one slip
BENT = 1e-6  # a relative departure from a power law that is not rounding


def _negated(tree: Node) -> Node:
    return tree.args[0] if tree.op == "-" else Node("-", (tree,))


def _slips(tree: Node, names: list[str]) -> Iterator[tuple[Node, str]]:
    """Each tree that differs by one sign, or by one symbol for another of `names`, with the slip
    in words."""
    if tree.op == "name":
        for name in (name for name in names if name != tree.value):
            yield (
                Node("name", value=name),
                f"A symbol: one ${name_latex(tree.value)}$ should be ${name_latex(name)}$.",
            )
    for index, arg in enumerate(tree.args):
        edits = list(_slips(arg, names))
        if tree.op in ("+", "exp"):
            term = latex(arg.args[0] if arg.op == "-" else arg)
            edits.insert(0, (_negated(arg), f"A sign: the term ${term}$ has the wrong one."))
        for new, words in edits:
            yield tree._replace(args=(*tree.args[:index], new, *tree.args[index + 1 :])), words


def _must_hold_a_sum(ratio: sp.Expr) -> bool:
    """Whether floats show it to be no product of powers. Factoring it could take minutes."""
    functions = ratio.atoms(sp.Function, sp.Min, sp.Max) - ratio.atoms(sp.Abs)
    if functions or any(power.exp.free_symbols for power in ratio.atoms(sp.Pow)):
        return False  # a factor such as exp(x) is no power, and yet has no sum
    names = sorted(symbol.name for symbol in ratio.free_symbols)
    bases = {name: 0.6 + math.sqrt((index + 1) / len(names)) for index, name in enumerate(names)}
    with suppress(ArithmeticError, TypeError, ValueError):
        # A product of powers changes by the same factor from each of these points to the next.
        points = (tuple((name, base**n) for name, base in bases.items()) for n in (1, 2, 3))
        a, b, c = (abs(rough_value(ratio, point)) for point in points)
        return abs(a * c / b**2 - 1) > BENT
    return False


def diagnose(
    tree: Node, printed: sp.Expr, derived: sp.Expr, is_right: Callable[[Node], bool]
) -> str:
    """In words, the one sign, factor or symbol by which a printed formula is wrong, or "".

    `tree` and `printed` are that formula as written and in SymPy. `is_right` tests a mended tree.
    """
    if printed != 0 and derived != 0 and not _must_hold_a_sum(derived / printed):
        ratio = factored(derived / printed)
        if ratio == -1:
            return "A sign: the whole expression has the wrong one."
        if sp.count_ops(ratio) <= SIMPLE_FACTOR and not ratio.has(sp.Add):
            return f"A factor: it should be multiplied by ${sympy_latex(ratio)}$."
    names = sorted(symbol.name for symbol in derived.free_symbols)
    return next((words for slip, words in _slips(tree, names) if is_right(slip)), "")
