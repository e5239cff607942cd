"""Quantities at one time along the trajectory: compartments, and expressions of any kind."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from epiaudit.analysis.ode.solve import ERROR_GROWTH, tolerances
from epiaudit.analysis.ode.trajectories import points_at, states_at
from epiaudit.analysis.points import Points
from epiaudit.analysis.quantities.estimates import ESTIMATES, Estimate, within
from epiaudit.analysis.quantities.evaluation import Evaluator
from epiaudit.errors import Undefined
from epiaudit.model.frozen import clock_of, uses_time
from epiaudit.model.language.syntax import Node, parse, unparse
from epiaudit.model.scope import FROM_THE_START, calls, free_names

ARITHMETIC = ("+", "-", "*", "/", *ESTIMATES)


@dataclass(frozen=True)
class Moments(Evaluator):
    """An evaluator that knows initial() and state()."""

    @cached_property
    def _started(self) -> Points:
        """The points, with the initial values that at() has set."""
        if not self.start:
            return self.batch
        batch = self.batch[np.arange(len(self)) % len(self.batch)]
        for name, value in self.start.items():
            batch.initial[:, self.model.compartments.index(name)] = value
        return batch

    def initial_level(self, call: Node) -> Estimate:
        """initial(X): X at the start."""
        return within(self._started.initial[:, self.model.compartments.index(call.args[0].value)])

    def at_time(self, call: Node) -> Estimate:
        """state(q, time): q with the compartments, t and the parameters as they are then."""
        quantity, time = call.args
        if quantity.op == "name" and quantity.value in self.model.initial:
            return self._level(quantity.value, time)
        given: dict[str, Estimate] = {}
        tree = self._without_other_times(self.formulas.written_out(quantity), time, given)
        for name in free_names(tree, self.model) & self.model.initial.keys():
            given[name] = self._level(name, time)
        given["t"] = self.estimate(time)
        if not (uses_time(self.model) or self.model.declared.changes):
            return self.with_values(tree, given)
        if calls(tree) & set(FROM_THE_START):
            raise Undefined(
                f"{unparse(call)[:80]}: follows the trajectory inside a call that is taken at one "
                "time. Put state() innermost, as in elasticity(state(I, 5), beta)."
            )
        return self.stopped.with_values(tree, given | self.stopping(time))

    @cached_property
    def stopped(self) -> Self:
        """The same points in the `frozen` model, which is at t = 0 and before any change."""
        return replace(self, formulas=self.formulas.stopped)

    def _without_other_times(self, tree: Node, time: Node, given: dict[str, Estimate]) -> Node:
        """The tree with a name, which `given` gains, for each part that is about another time."""
        if tree.op == "delay":  # before t = 0 the state is the initial one
            past = Node("+", (time, Node("-", (tree.args[1],))))
            tree = Node("state", (tree.args[0], Node("max", (past, parse("0")))))
        if tree.op in FROM_THE_START:
            given[name := f"part {len(given)}"] = self.estimate(tree)
            return Node("name", value=name)
        if tree.op not in ARITHMETIC:
            return tree
        args = [self._without_other_times(arg, time, given) for arg in tree.args]
        return tree._replace(args=tuple(args))

    def _level(self, name: str, time: Node) -> Estimate:
        """A compartment on the trajectory, with an error that follows the solver's tolerances."""
        column, times = self.model.compartments.index(name), self.estimate(time)
        if (key := ("states", time)) not in self._known:
            self._known[key] = states_at(self._started, times.value, self.solver)
        states, failure = self._known[key]
        floor = tolerances(self._started, self.solver)[:, column]
        error = ERROR_GROWTH * (self.solver.rtol * np.abs(states[:, column]) + floor)
        is_noise = (states[:, column] < 0) & (states[:, column] > -error)
        return Estimate(np.where(is_noise, 0, states[:, column]), error, times.reason or failure)

    def stopping(self, time: Node) -> dict[str, Estimate]:
        """The values that move `stopped` to that time: its clock, and what the changes set."""
        model, clock = self.model, {clock_of(self.model): self.estimate(time)}
        names = {name for each in model.declared.changes for name in each.set} & model.values.keys()
        if not names:
            return clock
        then, failure = points_at(self._started, self.of(time), self.solver)
        share: Any = ERROR_GROWTH * self.solver.rtol * model.has_events
        columns = dict(zip(model.parameters, then.values.T, strict=True))
        return clock | {name: within(columns[name], share, failure) for name in sorted(names)}
