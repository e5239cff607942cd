"""Names and expressions as LaTeX."""

import re
from collections.abc import Iterable
from typing import Any

from epiaudit.model.language.spelling import GREEK
from epiaudit.model.language.syntax import BINDING, Node, parse
from epiaudit.model.model import Model

LETTERS = {name: "\\" + name for name in GREEK.values()}
LETTERS |= {"epsilon": r"\varepsilon", "inf": r"\infty"}
SIGNS = {"<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
SIGNS |= {word: rf"\;\mathrm{{{word}}}\;" for word in ("and", "or")}


def name_latex(name: str) -> str:
    """`lambda1` as λ₁ and `beta_m` as βₘ. Words are set upright."""
    head, subscript = re.fullmatch(r"(_*[A-Za-z]*)_?(.*)", name, re.DOTALL).groups()  # type: ignore[union-attr]
    if head not in LETTERS and len(head) != 1:
        return _upright(name)
    if subscript in LETTERS or len(subscript) > 2:
        subscript = LETTERS.get(subscript) or _upright(subscript.replace("_", ","))
    return LETTERS.get(head, head) + (f"_{{{subscript.replace('_', '')}}}" if subscript else "")


def symbol_label(name: str) -> str:
    """A name as LaTeX between dollar signs, for use inside text."""
    return f"${name_latex(name)}$"


def _upright(word: str) -> str:
    return r"\mathrm{" + word.replace("_", r"\_") + "}"


def number_latex(value: float, digits: int = 6) -> str:
    """A number as LaTeX, to that many significant digits, with any exponent as a power of ten."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if mantissa.endswith("inf"):
        return mantissa.replace("inf", r"\infty")
    return rf"{mantissa}\times 10^{{{int(exponent)}}}" if exponent else mantissa


def latex(tree: Node, binding: int = 0) -> str:
    """A tree as LaTeX, in the order in which it was written.

    It is bracketed if its operator binds less tightly than `binding`, a level in BINDING.
    """
    op, args = tree.op, tree.args
    if op == "name":
        return name_latex(tree.value)
    if op == "number":
        return number_latex(float(tree.value), 12)
    if op not in BINDING:
        return _call(op, args)
    own = BINDING[op]
    if op == "+":
        text = _sum(latex(arg, own) for arg in args)
    elif op == "*":
        text = _product(args)
    elif op in ("-", "not"):
        text = ("-" if op == "-" else r"\mathrm{not}\;") + latex(args[0], own)
    elif op == "^":
        text = f"{{{latex(args[0], own + 1)}}}^{{{latex(args[1])}}}"
    else:
        text = f" {SIGNS.get(op, op)} ".join(latex(arg, own + 1) for arg in args)
    return _bracket(text) if own < binding else text


def _bracket(text: str) -> str:
    return rf"\left({text}\right)" if r"\frac" in text else f"({text})"


def _sum(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _product(args: tuple[Node, ...]) -> str:
    """Factors side by side, as a fraction if any of them divides."""
    if args[0].op == "-":
        return "-" + _product((*args[0].args, *args[1:]))
    above = [arg for arg in args if arg.op != "/"]
    below = [arg.args[0] for arg in args if arg.op == "/"]

    def side(factors: list[Node]) -> str:
        if len(factors) == 1 and below:
            return latex(factors[0])
        texts = [latex(factor, BINDING["^" if factor.op == "-" else "*"]) for factor in factors]
        gaps = [r" \cdot " if re.match(r"\{?\d", text) else r"\," for text in texts[1:]]
        return texts[0] + "".join(map(str.__add__, gaps, texts[1:]))

    return rf"\frac{{{side(above)}}}{{{side(below)}}}" if below else side(above)


def _call(function: str, args: tuple[Node, ...]) -> str:
    """A function with its arguments, in mathematical notation where it has one."""
    inside = r",\;".join(map(latex, args))
    if function == "sqrt":
        return rf"\sqrt{{{inside}}}"
    if function == "exp" and r"\frac" not in inside:
        return f"e^{{{inside}}}"
    if function == "abs":
        return rf"\left|{inside}\right|"
    if function == "iff":
        return r" \;\Leftrightarrow\; ".join(latex(arg, BINDING["not"]) for arg in args)
    if function == "rate":
        return rf"\frac{{d{inside}}}{{dt}}"
    if function == "diff":
        return rf"\frac{{\partial}}{{\partial {latex(args[1])}}}{_bracket(latex(args[0]))}"
    if function == "integral":
        value, name, low, high = (latex(arg, BINDING["*"]) for arg in args)
        return rf"\int_{{{low}}}^{{{high}}} {value}\,d{name}"
    if function == "at":
        pairs = zip(args[1::2], args[2::2], strict=True)
        setting = r",\;".join(f"{latex(name)} = {latex(value)}" for name, value in pairs)
        return _bracket(rf"{latex(args[0])}\;\mathrm{{at}}\;{setting}")
    if function == "R0" and not args:
        return "R_{0}"
    return _upright("ln" if function == "log" else function) + _bracket(inside)


def equation_trees(model: Model) -> dict[str, Node]:
    """Each compartment's rate of change as written in its flows, then definitions and ties."""
    declared, trees = model.declared, {}
    for name in declared.compartments:
        terms = tuple(
            parse(flow.rate) if flow.target == name else Node("-", (parse(flow.rate),))
            for flow in declared.flows
            if name in (flow.source, flow.target)
        )
        trees[name] = Node("+", terms) if terms else parse("0")
    return trees | {name: parse(text) for name, text in declared.definitions.items()} | model.ties


def equations_latex(model: Model) -> list[str]:
    """A line of LaTeX for each of a model's equations, definitions, ties and changes."""
    lines = []
    for name, tree in equation_trees(model).items():
        left = name_latex(name)
        left = rf"\frac{{d{left}}}{{dt}}" if name in model.initial else left
        lines.append(f"{left} = {latex(tree)}")
    for change in model.declared.changes:
        new = r",\;".join(f"{name_latex(n)} = {latex(parse(v))}" for n, v in change.set.items())
        lines.append(rf"t \geq {latex(parse(change.at))}:\quad {new}")
    return lines


def sympy_latex(expression: Any) -> str:
    """A SymPy expression as LaTeX, with its names set as `name_latex` sets them."""
    import sympy as sp

    names = {symbol: name_latex(symbol.name) for symbol in expression.free_symbols}
    return sp.latex(expression, symbol_names=names)
