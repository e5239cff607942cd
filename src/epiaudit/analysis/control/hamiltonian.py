"""Pontryagin's necessary conditions as formulas (Lenhart and Workman 2007, Optimal Control Applied
to Biological Models, chapters 8, 12 and 17)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from epiaudit.analysis.control.problem import posed
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.model.derive import symbol
from epiaudit.model.factoring import factored
from epiaudit.model.language.syntax import Node, parse, substitute
from epiaudit.model.model import Model
from epiaudit.model.scope import bound, written_out
from epiaudit.model.typeset import equation_trees

ZERO = parse("0")
ANY_VALUE = (-math.inf, math.inf)  # the range of an adjoint


def negated(tree: Node) -> Node:
    """Minus the tree."""
    return Node("-", (tree,))


def slope(tree: Node, name: str) -> Node:
    """The tree for a partial derivative."""
    return Node("diff", (tree, parse(name)))


@dataclass(frozen=True)
class Hamiltonian:
    """H = sign*cost + the sum of each adjoint times its compartment's rate of change, and what
    follows from it, as trees.

    With a sign of 1 the optimal controls minimise H, and with -1 they maximise it.
    """

    model: Model
    running: Node
    final: Node
    adjoints: Mapping[str, str]  # by compartment
    sign: int = 1
    totals: Mapping[str, frozenset[str]] = field(default_factory=dict)  # named sums, held constant
    eliminated: Mapping[str, Node] = field(default_factory=dict)
    discount: Node | None = None  # with this rate, H and the adjoints are in current values

    @cached_property
    def parts(self) -> list[Node]:
        """The rates of change of the compartments that have adjoints, then the two costs."""
        rates = equation_trees(self.model)
        trees = [*(rates[name] for name in self.adjoints), self.running, self.final]
        return [substitute(self._in_full(tree), self._replacements) for tree in trees]

    @cached_property
    def value(self) -> Node:
        """H itself."""
        return self._restored(self._tree)

    def rate(self, compartment: str) -> Node:
        """The rate of change of a compartment's adjoint."""
        change = negated(slope(self._tree, compartment))
        if self.discount:
            growth = Node("*", (self.discount, parse(self.adjoints[compartment])))
            change = Node("+", (growth, change))
        return self._restored(change)

    def at_the_end(self, compartment: str) -> Node:
        """The final value of a compartment's adjoint."""
        return self._restored(slope(self._weighted(self.parts[-1]), compartment))

    def switching(self, control: str) -> Node:
        """The derivative of H in a control."""
        return self._restored(slope(self._tree, control))

    def curvature(self, control: str) -> Node:
        """The second derivative of H in a control."""
        return self._restored(slope(slope(self._tree, control), control))

    def stationary(self, control: str) -> Node:
        """Where H is stationary in a control, if it is quadratic in that."""
        step = Node("*", (self.switching(control), Node("/", (self.curvature(control),))))
        return Node("+", (parse(control), negated(step)))

    @cached_property
    def _tree(self) -> Node:
        pairs = zip(self.adjoints.values(), self.parts, strict=False)
        terms = (Node("*", (parse(adjoint), rate)) for adjoint, rate in pairs)
        return Node("+", (self._weighted(self.parts[-2]), *terms))

    def _weighted(self, cost: Node) -> Node:
        if self.discount:
            cost = Node("*", (cost, Node("exp", (Node("*", (self.discount, parse("t"))),))))
        return cost if self.sign > 0 else negated(cost)

    @cached_property
    def _replacements(self) -> dict[str, Node]:
        return {name: self._in_full(tree) for name, tree in self.eliminated.items()}

    def _in_full(self, tree: Node) -> Node:
        """The tree with its definitions written out, and a name for each of the `totals`."""
        names = {members: parse(name) for name, members in self.totals.items()}

        def named(node: Node) -> Node:
            whole = names.get(frozenset(added_up(node))) if node.op == "+" else None
            return whole or node._replace(args=tuple(map(named, node.args)))

        return named(written_out(tree, self.model, {}))

    def _restored(self, tree: Node) -> Node:
        sums = {name: parse(" + ".join(sorted(each))) for name, each in self.totals.items()}
        return bound(tree, sums)


def added_up(tree: Node) -> list[str]:
    """The names in a sum, however it is bracketed, with "" for each term that is no name."""
    if tree.op == "+":
        return [name for term in tree.args for name in added_up(term)]
    return [tree.value if tree.op == "name" else ""]


class Conditions(NamedTuple):
    """Pontryagin's conditions in SymPy, for a Hamiltonian that the controls minimise."""

    hamiltonian: sp.Expr
    equations: dict[str, sp.Expr]  # the rate of change of each adjoint, such as lambda_S
    final: dict[str, sp.Expr]  # each adjoint's value at the end
    controls: dict[str, sp.Expr]  # the clipped stationary point, where H is quadratic
    switching: dict[str, sp.Expr]  # the derivative of H in each control


def necessary_conditions(
    model: Model, controls: Mapping[str, Any], cost: str, *, final_cost: str | None = None
) -> Conditions:
    """The conditions that the solution of `optimal_control` with these arguments must meet.

    A control is at its lower bound where its switching function is positive, and at its upper one
    where that is negative. The formulas under `controls` take H to be convex in each.
    """
    problem = posed(model, controls, cost, 1, final_cost)
    model = problem.model
    adjoints = {name: model.free_name(f"lambda_{name}") for name in model.compartments}
    whole = Hamiltonian(model, parse(problem.running), parse(problem.final), adjoints)
    of = Formulas(model, variables=dict.fromkeys(adjoints.values(), ANY_VALUE)).of
    clipped = {}
    for name, ends in problem.bounds.items():
        curvature = factored(of(whole.curvature(name)))
        if curvature != 0 and not curvature.has(symbol(name)):
            low, high = (sp.Rational(repr(end)) for end in ends)
            clipped[name] = sp.Min(high, sp.Max(low, factored(of(whole.stationary(name)))))
    return Conditions(
        of(whole.value),
        {adjoint: of(whole.rate(name)) for name, adjoint in adjoints.items()},
        {adjoint: of(whole.at_the_end(name)) for name, adjoint in adjoints.items()},
        clipped,
        {name: of(whole.switching(name)) for name in problem.bounds},
    )
