"""Quantities of a whole trajectory: peaks, crossing times, limits and integrals over time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from epiaudit.analysis.ode.schedule import resolving_times
from epiaudit.analysis.ode.settling import BAD_START, Limits, Settling
from epiaudit.analysis.ode.solve import ERROR_GROWTH
from epiaudit.analysis.ode.tracks import Track, latest, tracks
from epiaudit.analysis.ode.trajectories import possible_starts
from epiaudit.analysis.quantities import onsets, peaks
from epiaudit.analysis.quantities.curves import Curves, area, fitted
from epiaudit.analysis.quantities.estimates import Estimate, within
from epiaudit.analysis.quantities.moments import ARITHMETIC, Moments, Record
from epiaudit.model.derive import TIME, derive, to_sympy
from epiaudit.model.language.expressions import CONSTANTS
from epiaudit.model.language.syntax import Node, names_in, parse, unparse
from epiaudit.model.scope import FROM_THE_START, calls, free_names

CELLS_AT_ONCE, POINTS_AT_ONCE = 40_000, 30_000  # these bound the memory
LONGER = 4  # the factor by which an integral to infinity is taken further each time
MOST_LONGER, MOST_LONGER_IF_COSTLY = 7, 2  # how often; it is costly unless the state is at rest
NEGLIGIBLE = 1e-9  # the second half of the time of an integral that has converged, as a share

BAD_SPAN = "the trajectory starts at t = 0, and an earlier time is asked for."
DIVERGES = "the integral is still growing at t = {:.3g}, so it has no value up to infinity."

Measure = Callable[[Curves], Sequence[Estimate]]
NOW = parse("t")


class Timed(NamedTuple):
    """Expressions of a time, with a name for each call in them that is the same at all times."""

    trees: list[Node]
    time: str
    fixed: dict[str, Estimate]

    @property
    def reason(self) -> str:
        """Why one of those calls has no value, if so."""
        return next((x.reason for x in self.fixed.values() if np.isnan(x.value).any()), "")


@dataclass(frozen=True)
class Courses(Moments):
    """An evaluator that knows peak(), peak_time(), time_when(), final() and integrals over time.

    Each reads state(q, t) at many times from one solution, so q may be anything that state() takes.
    """

    def peak(self, call: Node) -> Estimate:
        """peak(q, until): the highest value of q from 0 to that time."""
        return self._peak(*call.args)[0]

    def peak_time(self, call: Node) -> Estimate:
        """peak_time(q, until): the time at which q has that value."""
        return self._peak(*call.args)[1]

    def _peak(self, quantity: Node, until: Node) -> list[Estimate]:
        if (key := ("peak", quantity, until)) not in self._known:
            end = self.estimate(until)
            if np.isposinf(end.value).any():  # from the time at which q has settled, it is known
                found = self._limits(quantity)
                horizon = np.where(np.isnan(found.value), np.nan, found.horizon)
                end = _instead_of_infinity(end, horizon, found.reason)
            timed = self._timed([Node("state", (quantity, NOW))], "t")
            self._known[key] = self._measured(timed, within(0), end, self._summit, 2)
        return self._known[key]

    def _summit(self, curves: Curves) -> Sequence[Estimate]:
        return peaks.summit(curves, ERROR_GROWTH * self.solver.rtol)

    def time_when(self, call: Node) -> Estimate:
        """time_when(condition, until): the first time, from 0 to that one, at which it holds."""
        condition, end = self.formulas.written_out(call.args[0]), self.estimate(call.args[1])
        if np.isposinf(end.value).any():
            found = self._limits(parse("0"))
            end = _instead_of_infinity(end, found.horizon, found.reason)
        timed = self._timed([Node("state", (gap, NOW)) for gap in onsets.gaps(condition)], "t")
        return self._measured(timed, within(0), end, lambda c: [self._onset(c, condition)])[0]

    def _onset(self, curves: Curves, condition: Node) -> Estimate:
        is_timetabled = not any(change.when for change in self.model.declared.changes)
        return onsets.onset(curves, condition, ERROR_GROWTH * self.solver.rtol, is_timetabled)

    def final_level(self, call: Node) -> Estimate:
        """final(q): the limit of q along the trajectory."""
        found = self._limits(call.args[0])
        return Estimate(found.value, found.error, found.reason)

    @cached_property
    def _settling(self) -> Settling:
        return Settling(self._started[np.arange(len(self)) % len(self._started)], self.solver)

    def _limits(self, quantity: Node) -> Limits:
        timed, reasons = self._timed([Node("state", (quantity, NOW))], "t"), []

        def observe(rows: np.ndarray, times: np.ndarray, *solution: np.ndarray) -> tuple[Any, Any]:
            [found] = self._on_grid(timed, rows, times, *solution)
            reasons.append(found.reason)
            return found.value, found.error

        found = self._settling.limits(observe)
        return found._replace(reason=found.reason or next(filter(None, reasons), timed.reason))

    def is_over_time(self, call: Node) -> bool:
        """Whether an integral is one over the time of a state()."""
        names = (*self.model.values, *self.model.initial)
        has_state = "state" in calls(self.formulas.written_out(call.args[0]))
        return has_state and call.args[1].value not in names

    def over_time(self, call: Node) -> Estimate:
        """integral(q, t, a, b) for a q that holds state(..., t)."""
        timed = self._timed([call.args[0]], call.args[1].value)
        a, b = map(self.estimate, call.args[2:])
        rises = a.value <= b.value
        begin, end = (
            Estimate(np.where(rises, x.value, y.value), np.where(rises, x.error, y.error), x.reason)
            for x, y in ((a, b), (b, a))
        )
        integrate = self._to_infinity if np.isposinf(end.value).any() else self._between
        return integrate(timed, begin, end)[0] * within(np.where(rises, 1, -1))

    def _between(self, timed: Timed, begin: Estimate, end: Estimate) -> list[Estimate]:
        """The integral; and a bound on that over the second half of the time, as its excess over
        what would be negligible."""

        def measure(curves: Curves) -> list[Estimate]:
            sizes = np.abs(curves.coefficients[:, 0]).sum(axis=0)
            is_late = curves.ends > curves.ends[curves.lasts][curves.rows] / 2
            whole, late, noise = (
                np.add.reduceat(np.nan_to_num(curves.widths * each), curves.firsts)
                for each in (sizes, sizes * is_late, curves.errors[0] * is_late)
            )
            at_ends = (np.nan_to_num(sizes[cells]) for cells in (curves.firsts, curves.lasts))
            tail = Estimate(late, NEGLIGIBLE * whole + noise)
            return [self._area(curves), tail, *map(Estimate, at_ends)]

        found, tail, first, last = self._measured(timed, begin, end, measure, 4)
        moved = np.nan_to_num(first.value * begin.error + last.value * end.error)
        return [replace(found, error=found.error + moved), tail]

    def _area(self, curves: Curves) -> Estimate:
        return area(curves)

    def _to_infinity(self, timed: Timed, begin: Estimate, end: Estimate) -> list[Estimate]:
        """The integral up to ever later times, from that by which the state has shown its long run:
        before then, an integrand that has died away may yet return."""
        settled, endless = self._limits(parse("0")), np.isposinf(end.value)
        reach = np.maximum(settled.horizon, LONGER * begin.value)
        end = _instead_of_infinity(end, reach, settled.reason if np.isnan(reach).any() else "")
        is_costly = self._settling.is_forced | np.isnan(settled.value)
        tries = np.where(is_costly, MOST_LONGER_IF_COSTLY, MOST_LONGER)
        value, error, reason = np.full(len(self), np.nan), np.zeros(len(self)), ""
        while not np.isnan(end.value).all():
            found, tail = self._between(timed, begin, end)
            done = (~endless | (tail.value <= tail.error)) & ~np.isnan(found.value)
            value[done], error[done] = found.value[done], (found.error + endless * tail.value)[done]
            going = ~done & ~np.isnan(found.value)
            if (stopped := going & (tries == 0)).any():
                reason = reason or DIVERGES.format(end.value[stopped][0])
            reason, tries = reason or found.reason, tries - 1
            end = Estimate(np.where(going & ~stopped, LONGER * end.value, np.nan))
        return [Estimate(value, error, reason or end.reason)]

    # Reading expressions along the trajectory.

    def in_solutions(self, trees: list[Node], *where: np.ndarray) -> list[Estimate]:
        """Expressions in solutions that are at hand, indexed by [solution, time].

        `where` is the row of each solution, the times, and the states and the parameters' values,
        which are indexed by [solution, time, name].
        """
        timed = self._timed([Node("state", (tree, NOW)) for tree in trees], "t")
        return [replace(x, reason=x.reason or timed.reason) for x in self._on_grid(timed, *where)]

    def _on_grid(self, timed: Timed, *where: np.ndarray) -> list[Estimate]:
        rows, times, states, values = where

        def read(part: slice) -> list[Estimate]:
            tiled = np.tile(times, len(rows[part]))
            record = Record(
                partial(np.array_equal, tiled),
                lambda _: states[part].reshape(len(tiled), -1),
                lambda _: values[part].reshape(len(tiled), -1),
            )
            return self._read_once(timed, np.repeat(rows[part], len(times)), tiled, record)

        found = _in_pieces(read, len(rows), POINTS_AT_ONCE // len(times) + 1)
        shape = len(rows), len(times)
        return [Estimate(x.value.reshape(shape), x.error.reshape(shape), x.reason) for x in found]

    def _timed(self, trees: list[Node], time: str) -> Timed:
        fixed: dict[str, Estimate] = {}

        def named(tree: Node, in_state: bool) -> Node:
            if tree.op in ("name", "number", "delay", *ARITHMETIC):
                return tree._replace(args=tuple(named(arg, in_state) for arg in tree.args))
            free = free_names(tree, self.model)
            if tree.op == "state" and time in free:
                return Node("state", (named(tree.args[0], True), named(tree.args[1], in_state)))
            in_force = self.is_changing and tree.op not in FROM_THE_START
            if time in free or (in_state and (in_force or free & {"t", *self.model.initial})):
                return tree
            fixed[name := f"the {unparse(tree)}"] = self.estimate(tree)
            return Node("name", value=name)

        return Timed([named(self.formulas.written_out(x), False) for x in trees], time, fixed)

    def _measured(
        self, timed: Timed, begin: Estimate, end: Estimate, measure: Measure, count: int = 1
    ) -> list[Estimate]:
        """The `count` results of a measure of the expressions' curves, a row per point."""
        begins, ends = (np.broadcast_to(each.value, len(self)) for each in (begin, end))
        batch, owners = self._started.distinct()
        owners = owners[np.arange(len(self)) % len(owners)]
        possible = possible_starts(batch)[owners]
        sound = (begins >= 0) & (ends >= begins) & np.isfinite(ends) & possible
        reason = timed.reason or begin.reason or end.reason
        reason = reason or BAD_SPAN * bool(((begins < 0) | (ends < 0)).any())
        reasons = [reason or BAD_START * (not possible.all())] * count
        values, errors = np.full((count, len(self)), np.nan), np.zeros((count, len(self)))
        for members, track in tracks(batch, latest(owners[sound], ends[sound], batch), self.solver):
            if isinstance(track, str):
                reasons = [old or track for old in reasons]
                continue
            own = np.flatnonzero(sound & np.isin(owners, members))
            size = max(1, CELLS_AT_ONCE // len(track.knots))
            for rows in (own[first : first + size] for first in range(0, len(own), size)):
                read = partial(self._read, timed, track, rows, members.searchsorted(owners[rows]))
                knots = np.union1d(track.knots, self._own_knots(timed, rows, ends[rows].max()))
                for index, found in enumerate(
                    measure(fitted(read, knots, begins[rows], ends[rows]))
                ):
                    values[index, rows], errors[index, rows] = found.value, found.error
                    reasons[index] = reasons[index] or found.reason
        return list(map(Estimate, values, errors, reasons))

    def _own_knots(self, timed: Timed, rows: np.ndarray, end: float) -> np.ndarray:
        """Times that no pulse or window in the expressions' own use of the time falls between."""
        equations = derive(self.model)
        names = {each.name: each for each in equations.parameters} | {timed.time: TIME, "t": TIME}

        def parts(tree: Node) -> Iterator[Node]:
            used, is_plain = set(names_in(tree)), calls(tree) <= {"name", "number", *ARITHMETIC}
            if not is_plain or not used <= {*names, *CONSTANTS} or "iff" in calls(tree):
                yield from (part for arg in tree.args for part in parts(arg))
            elif used & {timed.time, "t"} and tree.op != "name":
                yield tree.args[0] if tree.op == "/" else tree

        found = tuple(to_sympy(part, names) for tree in timed.trees for part in parts(tree))
        return resolving_times(found, self.batch[rows % len(self.batch)], end)

    def _read(
        self,
        timed: Timed,
        track: Track,
        rows: np.ndarray,
        members: np.ndarray,
        which: np.ndarray,
        times: np.ndarray,
    ) -> list[Estimate]:
        """The expressions at pairs of a time and one of the rows, which are those `members` of the
        track."""

        def read(part: slice) -> list[Estimate]:
            record = Record(
                lambda asked: ((asked >= 0) & (asked <= track.knots[-1])).all(),
                partial(track.states, members[which[part]]),
                partial(track.values, members[which[part]]),
                track.floor,
            )
            return self._read_once(timed, rows[which[part]], times[part], record)

        return _in_pieces(read, len(times), POINTS_AT_ONCE)

    def _read_once(
        self, timed: Timed, rows: np.ndarray, times: np.ndarray, record: Record
    ) -> list[Estimate]:
        scope = self._reader(rows).where(
            {timed.time: times} | {name: each.value[rows] for name, each in timed.fixed.items()}
        )
        errors = {name: each.error[rows] for name, each in timed.fixed.items()}
        scope = replace(scope, errors={**scope.errors, **errors}).reading(record)
        return [scope.estimate(tree) for tree in timed.trees]

    def _reader(self, rows: np.ndarray) -> Self:
        """The evaluator that reads these rows, each at a time of its own."""
        return self.among(rows)


def _in_pieces(read: Callable[[slice], list[Estimate]], count: int, size: int) -> list[Estimate]:
    """What is read from one slice after another of `count` things, put together."""
    pieces = [read(slice(first, first + size)) for first in range(0, count, size)]
    return [
        Estimate(
            np.concatenate([piece.value for piece in each]),
            np.concatenate([piece.error for piece in each]),
            next((piece.reason for piece in each if piece.reason), ""),
        )
        for each in zip(*pieces, strict=True)
    ]


def _instead_of_infinity(end: Estimate, horizon: np.ndarray, reason: str) -> Estimate:
    return Estimate(np.where(np.isposinf(end.value), horizon, end.value), end.error, reason)
