"""Initial-value problems generated from a model: its own, and that of its sensitivities."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import sympy as sp

from epiaudit.errors import Undefined
from epiaudit.model.codegen import Groups, Program, program_for
from epiaudit.model.derive import TIME, Equations, derivative, symbol

# Stands for t in conditions such as t > 4. Held inside each stretch between switches, it makes
# the rates smooth there, so that no solver steps over a switch.
EPOCH = symbol("the epoch")


class Timed(Protocol):
    """Expressions of t, states and parameters, whose switches a solver must not step over."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]

    @property
    def timed_rates(self) -> tuple[Any, ...]:
        """The expressions."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class System:
    """Differential equations as a program, whose outputs are the derivatives of `states`."""

    equations: Equations
    states: tuple[sp.Symbol, ...]
    program: Program

    @property
    def inputs(self) -> Groups:
        """The symbols of the program's three arguments: the time, the states and the constants."""
        return (TIME,), self.states, (*self.equations.parameters, EPOCH)


def steps_in(expressions: tuple[sp.Expr, ...]) -> list[Any]:
    """The parts of the expressions whose value can jump: comparisons, floor() and ceil()."""
    kinds = sp.core.relational.Relational, sp.floor, sp.ceiling
    return list(sp.ordered({part for each in expressions for part in each.atoms(*kinds)}))


@lru_cache(maxsize=64)
def time_steps(equations: Timed) -> tuple[Any, ...]:
    """The parts of the rates that jump at times which are known in advance."""
    parts = steps_in(equations.timed_rates)
    return tuple(part for part in parts if part.has(TIME) and not part.has(*equations.states))


@lru_cache(maxsize=64)
def state_steps(equations: Timed) -> tuple[Any, ...]:
    """The parts of the staged rates that jump when the state reaches some value."""
    return tuple(part for part in steps_in(staged_rates(equations)) if part.has(*equations.states))


@lru_cache(maxsize=64)
def staged_rates(equations: Timed) -> tuple[sp.Expr, ...]:
    """The rates, with EPOCH for t in every part that jumps at a set time."""
    staged = {part: part.xreplace({TIME: EPOCH}) for part in time_steps(equations)}
    return tuple(rate.xreplace(staged) for rate in equations.timed_rates)


def depends_on_time(equations: Timed) -> bool:
    """Whether any rate varies with t other than by switching at set times."""
    return any(rate.has(TIME) for rate in staged_rates(equations))


@lru_cache(maxsize=64)
def state_system(equations: Equations) -> System:
    """The model's own differential equations, with each flow's rate computed once."""
    rates = program_for(staged_rates(equations))
    named = tuple(symbol(f"flow {index}") for index in range(len(rates.outputs)))
    steps = rates.steps + tuple(zip(named, rates.outputs, strict=True))
    return System(equations, equations.states, Program(steps, equations.net(named)))


@lru_cache(maxsize=64)
def jacobian_program(equations: Equations) -> Program:
    """A program for the Jacobian of `state_system`, with its entries row after row."""
    rates = staged_rates(equations)
    columns = (equations.net([derivative(r, state) for r in rates]) for state in equations.states)
    return program_for(tuple(entry for row in zip(*columns, strict=True) for entry in row))


def relative_change(equations: Equations, parameter: sp.Symbol) -> dict[sp.Symbol, Any]:
    """θ·∂p/∂θ for the parameter θ itself, and for each parameter p that is tied to it."""
    moves: dict[sp.Symbol, Any] = {parameter: parameter}
    for tied, value in equations.direct_ties.items():
        if tied != parameter and (move := directional(value, moves)) != 0:
            moves[tied] = move
    return moves


def directional(expression: sp.Expr, moves: dict[sp.Symbol, Any]) -> sp.Expr:
    """The derivative of the expression when each symbol in `moves` changes at the given rate."""
    return sp.Add(*(derivative(expression, name) * move for name, move in moves.items()))


@lru_cache(maxsize=64)
def sensitivity_system(equations: Equations, parameters: tuple[sp.Symbol, ...]) -> System:
    """The forward sensitivity equations: the states, then θ·∂x/∂θ for each parameter θ.

    Differentiating the program step by step keeps its size linear in the model's.
    """
    _require_continuous(equations)
    base = state_system(equations).program
    steps, states, outputs = list(base.steps), list(equations.states), list(base.outputs)
    partials: dict[tuple[sp.Symbol, sp.Symbol], Any] = {}

    def named(value: Any) -> Any:
        if value.is_Atom:
            return value
        steps.append((symbol(f"step {len(steps)}"), value))
        return steps[-1][0]

    for parameter in parameters:
        moves = {key: named(move) for key, move in relative_change(equations, parameter).items()}
        moves |= {state: symbol(f"{state} by {parameter}") for state in equations.states}
        for target, value in base.steps:
            if not isinstance(value, sp.Expr):  # a shared condition
                continue
            used = sorted(value.free_symbols & moves.keys(), key=str)
            for name in used:
                if (target, name) not in partials:
                    partials[target, name] = named(derivative(value, name))
            if used:
                moves[target] = named(sp.Add(*(partials[target, n] * moves[n] for n in used)))
        states += [moves[state] for state in equations.states]
        flows = [moves.get(target, 0) for target, _ in base.steps[-len(equations.rates) :]]
        outputs += equations.net(flows)
    return System(equations, tuple(states), Program(tuple(steps), tuple(outputs)))


def _require_continuous(equations: Equations) -> None:
    for index, rate in enumerate(staged_rates(equations)):
        for part in filter(rate.has, state_steps(equations)):
            raise Undefined(
                f"flows[{index}].rate: switches with {part}, where the sensitivity equations "
                "do not hold. Use min() or max(), or take difference quotients."
            )
