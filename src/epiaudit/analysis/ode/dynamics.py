"""A model's rates and changes as functions of the present and of the past."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from epiaudit.analysis.ode.systems import EPOCH, staged_rates, steps_in
from epiaudit.model.codegen import Groups, Program, on_floats, program_for
from epiaudit.model.derive import TIME, Delay, Equations, symbol

Function = Callable[..., list[Any]]


class Lagged:
    """Expressions in which each `Delay` is written out, with symbols for the past.

    `states` has the compartments, and then the same once more for each of the `lags`.
    `parameters` is laid out in the same way.
    """

    def __init__(self, equations: Equations, expressions: tuple[Any, ...]) -> None:
        delays = list(sp.ordered(sp.Tuple(*expressions).atoms(Delay)))
        self.lags = tuple(dict.fromkeys(delay.args[1] for delay in delays))
        self.states, self.parameters = equations.states, equations.parameters
        written_out: dict[Any, Any] = {}
        for index, lag in enumerate(self.lags):
            own = (*equations.states, *equations.parameters)
            past: dict[Any, Any] = {name: symbol(f"{name} at lag {index}") for name in own}
            self.states += tuple(past[name] for name in equations.states)
            self.parameters += tuple(past[name] for name in equations.parameters)
            past[TIME] = TIME - lag
            written_out |= {d: d.args[0].xreplace(past) for d in delays if d.args[1] == lag}
        self.expressions = tuple(each.xreplace(written_out) for each in expressions)
        self._lengths = on_floats(program_for(self.lags), (equations.parameters,))

    def lengths(self, values: list[float]) -> list[float]:
        """The length of each lag, given the values of the model's parameters."""
        return [float(length) for length in self._lengths(values)]


class Dynamics(Lagged):
    """All that is needed to follow a model through its changes and delays.

    Its functions take the time in a tuple, the `states`, and the `parameters` followed by the
    epoch. A *level* is a number that is constant between two switches: the sign of the difference
    between the sides of a comparison, or the value of a floor() or ceil().
    """

    def __init__(self, equations: Equations) -> None:
        changes, read = equations.declared.changes, equations.read_with_delays
        conditions = [read(change.when) if change.when else sp.false for change in changes]
        new_values = [read(text) for change in changes for text in change.set.values()]
        super().__init__(equations, (*equations.delayed_rates, *conditions, *new_values))
        self.equations, self.flows = equations, len(equations.rates)
        self.timed_rates = self.expressions[: self.flows + len(changes)]
        self.inputs: Groups = (TIME,), self.states, (*self.parameters, EPOCH)
        self.switches = steps_in(staged_rates(self))
        self.levels = tuple(map(_level, self.switches))
        self.levels_at = self._function(self.levels)
        # These are the levels that must be watched: the others change at times known in advance.
        self.watched = [i for i, level in enumerate(self.levels) if level.has(*self.states)]

    def _function(self, expressions: tuple[Any, ...]) -> Function:
        return on_floats(program_for(expressions), self.inputs)

    @cached_property
    def program(self) -> Program:
        """A program for each compartment's rate of change."""
        rates = program_for(staged_rates(self)[: self.flows])
        named = tuple(symbol(f"flow {index}") for index in range(self.flows))
        steps = rates.steps + tuple(zip(named, rates.outputs, strict=True))
        return Program(steps, self.equations.net(named))

    @cached_property
    def _named_levels(self) -> tuple[tuple[sp.Symbol, ...], dict[Any, Any]]:
        """A symbol for each level, and each switch in terms of its symbol."""
        names = tuple(symbol(f"level {index}") for index in range(len(self.levels)))
        return names, {
            switch: switch.func(name, 0) if switch.is_Relational else name
            for switch, name in zip(self.switches, names, strict=True)
        }

    @cached_property
    def conditions(self) -> Function:
        """Whether each change's `when` holds, as a function of the list of levels."""
        names, by_level = self._named_levels
        conditions = tuple(each.xreplace(by_level) for each in staged_rates(self)[self.flows :])
        return on_floats(Program((), conditions), (names,))

    @cached_property
    def gaps(self) -> Function:
        """For each level, the difference between the sides of its comparison, or else 1.

        It takes the levels as a fourth argument. They fix the switches inside the sides, so that
        the differences are continuous.
        """
        names, by_level = self._named_levels
        gaps = (each.lhs - each.rhs if each.is_Relational else sp.S.One for each in self.switches)
        smooth = tuple(gap.xreplace(by_level).xreplace({EPOCH: TIME}) for gap in gaps)
        return on_floats(program_for(smooth), (*self.inputs, names))

    @cached_property
    def new_values(self) -> list[Function]:
        """For each change, the function that gives the values that it sets."""
        rest = iter(self.expressions[len(self.timed_rates) :])
        changes = self.equations.declared.changes
        return [self._function(tuple(next(rest) for _ in change.set)) for change in changes]

    @cached_property
    def timetable(self) -> Function:
        """Each change's `at` and then its `every`, from the parameters; infinite if it has none."""
        texts = (text for each in self.equations.declared.changes for text in (each.at, each.every))
        times = tuple(self.equations.read(text or "inf") for text in texts)
        return on_floats(program_for(times), (self.equations.parameters,))

    @cached_property
    def ties(self) -> list[tuple[str, set[str], Function]]:
        """Each tied parameter, those that it follows, and its value from the parameters."""
        inputs = (self.equations.parameters,)
        return [
            (tied.name, {s.name for s in tie.free_symbols}, on_floats(program_for((tie,)), inputs))
            for tied, tie in self.equations.direct_ties.items()
        ]


def _level(switch: Any) -> Any:
    return sp.sign(switch.lhs - switch.rhs, evaluate=False) if switch.is_Relational else switch


@lru_cache(maxsize=64)
def dynamics_of(equations: Equations) -> Dynamics:
    """The dynamics of a model with these equations."""
    return Dynamics(equations)
