"""The values at which a general claim must hold: parameters in their ranges, no flow negative,
and the compartments in the feasible region."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial, reduce
from itertools import permutations

import numpy as np

from epiaudit.analysis.ode.solve import population
from epiaudit.analysis.populations import conservation_laws, counters
from epiaudit.analysis.quantities.evaluation import Unbound
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.audit.case import Case
from epiaudit.audit.fairness.populations import (
    PROBES,
    ROUNDING_SLACK,
    Population,
    flow_rates,
    free_parameters,
    populations_of,
)
from epiaudit.audit.fairness.sizes import Size, size_of
from epiaudit.model.language.syntax import Node, parse, unparse
from epiaudit.model.scope import FROM_THE_START, calls, free_names
from epiaudit.paper.theorems import ALL_PARAMETERS, START, is_keyword

Bounds = dict[str, tuple[float, float]]
Columns = dict[str, np.ndarray]
OWN_POINTS = 2  # the first round points are the paper's values, to one digit and to two
PROBE_TIMES = (0.1, 1000)  # the first and the last of those times
ARBITRARY = 0.123  # a value of no special kind, for a name that needs one
EVENNESS = (1, 0.3, 0.05)  # of a population's shares, as Dirichlet parameters; 1 is uniform
SPARE = 4  # draws for each round point that is wanted, as some fall outside the region
FAR_EVERY = 4  # one round point in so many is not taken near the paper's values
AT_THE_ENDS, END_SHAPE = 1 / 3, 0.4  # the share of draws that crowd there, by this beta law
END_GAP = 1e-4  # the share of a finite range that is left free at each end
DECADES = 2  # on either side of a parameter's size, over which an open range is drawn


def names_needed(case: Case, trees: Sequence[Node]) -> list[str]:
    """The compartments and variables in the trees that no at() or endemic() gives a value."""
    needed: dict[str, float] = {}
    for tree in trees:
        # The text may show names that a derivative then removes, so evaluating has the last word.
        while free_names(case.written_out(tree), case.model) - needed.keys():
            try:
                case.quantities.where(needed).of(tree)
                break
            except Unbound as missing:
                needed[missing.name] = ARBITRARY
    return list(needed)


class Region:
    """The admissible values of the names that some trees use.

    `over` limits what varies, and `ranges` replaces declared ranges. The attribute `ranges` has
    every name that is drawn. A compartment that a fixed total determines is among the `followers`
    instead. Trajectories start from the values of the compartments in `started`. `within_sizes` has
    the conditions that a population is no more than the compartment which holds its size.
    """

    def __init__(
        self,
        case: Case,
        trees: Sequence[Node],
        over: Sequence[str] = (),
        ranges: Bounds | None = None,
    ) -> None:
        model, needed = case.model, names_needed(case, trees)
        self.case, self.populations = case, populations_of(case)
        self.signed = np.array(model.compartments)[np.array(model.signed, bool)].tolist()
        self.own_ranges = dict.fromkeys(self.signed, (-np.inf, np.inf))
        self.own_ranges |= {**case.formulas.variables, **(ranges or {})}
        self.started = self._started(trees, over)
        needed += [name for name in self.started if name not in needed]
        self.used = [name for name in needed if name in model.initial]
        self.followers = {
            name: each for each in self.populations if (name := self._follower_in(each))
        }
        self.within_sizes: list[Node] = []
        for size in self._sizes():
            self._respect(size)
        if self.started:
            self.started += [name for name in self.followers if name not in self.started]
        parameters = [name for name in over if name in model.values]
        if not over or is_keyword(ALL_PARAMETERS, over, model):
            parameters = list(dict.fromkeys([*free_parameters(case), *parameters]))
        self.ranges = {name: model.declared.parameters[name].range for name in parameters}
        self.ranges |= {name: self.own_ranges.get(name, (0.0, np.inf)) for name in needed}
        self.ranges |= ranges or {}
        for name in self.followers:
            self.ranges.pop(name, None)

    def _started(self, trees: Sequence[Node], over: Sequence[str]) -> list[str]:
        """The compartments whose initial values vary. One that only counts, and is in no conserved
        total, keeps its own unless it is named."""
        case, model = self.case, self.case.model
        if all(calls(case.written_out(tree)).isdisjoint(FROM_THE_START) for tree in trees):
            return []
        names = set(over)
        if is_keyword(START, over, model):
            names.update(np.array(model.compartments)[~counters(case.quantities.batch)])
            names.update(name for each in self.populations if each.fixed for name in each.members)
        return [name for name in model.compartments if name in names]

    def _sizes(self) -> list[Size]:
        """The compartments that hold the size of a population, where both are used here. A
        trajectory uses all, so it is then enough that either starts elsewhere."""
        either_or_both, found = any if self.started else all, []
        for holder, held in permutations(self.populations, 2):
            name, *others = holder.members
            varies = (not set(each.members).isdisjoint(self.used) for each in (holder, held))
            if not (others or holder.fixed or name in self.signed) and either_or_both(varies):
                found.append(size_of(self.case, name, held.members, free_parameters(self.case)))
        return list(filter(None, found))

    def _respect(self, size: Size) -> None:
        """Make a size follow its members if they determine it, and else keep them within it."""
        known = [name for name in size.members if name in self.used or self.started]
        together = parse(" + ".join(unparse(self._level(name)) for name in known))
        is_free = self.followers.keys().isdisjoint([size.name, *size.members])
        if size.is_exact and known == size.members and is_free:
            self.followers[size.name] = Population([size.name], together, True, True)
        else:
            self.within_sizes.append(Node("<=", (together, self._level(size.name))))

    def _level(self, name: str) -> Node:
        """The tree for a compartment's value: its own if that varies here, or else its start."""
        return parse(name if name in self.used or name in self.followers else f"initial({name})")

    def _follower_in(self, population: Population) -> str:
        """The member that takes up what the others leave of a fixed total, if one must."""
        others = [name for name in population.members if name not in self.used]
        if not population.fixed or (others and set(population.members).isdisjoint(self.started)):
            return ""
        return max(others, key=self.case.model.initial.__getitem__, default=population.members[-1])

    def bounded_in(self, population: Population) -> list[str]:
        """The members that vary here, and that together may not exceed its total. One that is
        signed is no number of individuals, and has no bound unless the total is fixed."""
        used = [name for name in population.members if name in self.used]
        return used if population.fixed else [name for name in used if name not in self.signed]

    def sample(self, count: int) -> Columns:
        """So many seeded draws, a column for each name. Some may be outside the region."""
        rng, values = self.case.rng(), self.case.model.values
        columns = {
            name: _sample(rng, ends, float(values.get(name, 1)), count)
            for name, ends in self.ranges.items()
        }
        return self._shared_out(columns, rng, count)

    def _shared_out(self, columns: Columns, rng: np.random.Generator, count: int) -> Columns:
        """With each compartment that has no range of its own as a share of its population."""
        if names := [n for n in self.used if n in self.ranges and n not in self.own_ranges]:
            states = self._shares(rng, count) * self._totals(self.case.quantities.where(columns))
            return columns | {n: states[:, self.case.model.compartments.index(n)] for n in names}
        return columns

    def _shares(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Of each compartment in its population: uniform, or else crowded towards the edges."""
        names = self.case.model.compartments
        shares = np.empty((count, len(names)))
        for members, _, _, fixed, _ in self.populations:
            evenness = rng.choice(EVENNESS, (count, 1))
            # One more weight stands for the room that is left under a bound.
            weights = rng.gamma(evenness, size=(count, len(members) + (not fixed))) + 1e-6
            weights /= weights.sum(axis=1, keepdims=True)
            shares[:, list(map(names.index, members))] = weights[:, : len(members)]
        return shares

    def _totals(self, scope: Quantities) -> np.ndarray:
        """For each row and compartment, the most that its population adds up to.

        Where there is no disease-free state to bound a population, the start does.
        """
        names = self.case.model.compartments
        totals = np.empty((len(scope), len(names)))
        for members, total, *_ in self.populations:
            totals[:, list(map(names.index, members))] = scope.of(total)[:, None]
        return np.where(totals > 0, totals, population(scope.batch.initial))

    def round_points(self, count: int, centre: Mapping[str, float] | None = None) -> Columns:
        """Up to so many draws of one or two digits inside the region, spreading out from
        `centre` or else from the paper's values."""
        rng, columns = self.case.rng(), self.sample(SPARE * count)
        rows = np.arange(SPARE * count)
        spread = np.where(rows < OWN_POINTS, 0, 0.1 + rows / count)
        for name, value in (centre or self.case.model.values).items():
            if name in columns and value:
                near = float(value) * np.exp(spread * rng.normal(size=len(rows)))
                low, high = self.ranges[name]
                usable = (low < near) & (near < high) & (rows % FAR_EVERY != FAR_EVERY - 1)
                columns[name] = np.where(usable, near, columns[name])
        rounded = self._rounded(self._shared_out(self._rounded(columns), rng, len(rows)))
        inside = np.flatnonzero(self.contains(rounded))[:count]
        return {name: column[inside] for name, column in rounded.items()}

    @staticmethod
    def _rounded(columns: Columns) -> Columns:
        """With the first row to one significant digit, and the others to two."""

        def rounded(column: np.ndarray) -> np.ndarray:
            return np.array([float(f"{x:.{2 if row else 1}g}") for row, x in enumerate(column)])

        return {name: rounded(column) for name, column in columns.items()}

    def scope(
        self, columns: Mapping[str, np.ndarray | float], case: Case | None = None
    ) -> Quantities:
        """The quantities at these values, by the methods of another case if one is given."""
        scope = (case or self.case).quantities.where(columns)
        for name, each in self.followers.items():
            others = (scope.of(self._level(member)) for member in each.members if member != name)
            scope = scope.where({name: scope.of(each.total) - sum(others)})
        return scope.at({name: scope.of(name) for name in self.started}) if self.started else scope

    def contains(self, columns: Columns) -> np.ndarray:
        """For each row, whether it is in every range, exceeds no population's total, and makes
        no flow negative."""
        scope = self.scope(columns)
        inside = np.broadcast_to(scope.batch.usable, len(scope)).copy()
        for name in (*self.ranges, *self.followers):
            low, high = self.ranges.get(name) or self.own_ranges.get(name, (0, np.inf))
            inside &= ((low < scope.of(name)) & (scope.of(name) < high)) | (low == high)
        names, totals = self.case.model.compartments, self._totals(scope)
        for each in self.populations:
            if used := self.bounded_in(each):
                most = totals[:, names.index(used[0])] * (1 + ROUNDING_SLACK)
                inside &= sum(map(scope.of, used)) <= most
        for limit in self.within_sizes:
            inside &= scope.estimate(limit).holds
        if self.started:
            inside &= self._keeps_totals(scope)
        negative = self._negative_flows(scope, PROBES)[:, ~self.signed_flows]
        return inside & ~negative.any(axis=1)

    def _keeps_totals(self, scope: Quantities) -> np.ndarray:
        """For each row, whether its start has the model's own value of every conserved total."""
        batch = self.case.quantities.batch
        laws = conservation_laws(batch, ~counters(batch)).T
        start = np.column_stack([scope.of(f"initial({n})") for n in self.case.model.compartments])
        moved = np.abs((start - scope.batch.initial) @ laws)
        return (moved <= ROUNDING_SLACK * start @ np.abs(laws)).all(axis=1)

    @cached_property
    def signed_flows(self) -> np.ndarray:
        """Those, such as a net migration, that can be negative at the paper's own values, and
        those that change nothing but signed compartments."""
        moves = self.case.quantities.batch.equations.stoichiometry
        is_no_transfer = ~moves[~np.array(self.case.model.signed, bool)].any(axis=0)
        return self._negative_flows(self.case.quantities, 5 * PROBES)[0] | is_no_transfer

    def _negative_flows(self, scope: Quantities, probes: int) -> np.ndarray:
        """For each row and flow, whether it is negative somewhere in the feasible region."""
        names, totals = self.case.model.compartments, self._totals(scope)
        states = [shares * totals for shares in self._shares(np.random.default_rng(0), probes)]
        if own := [name for name in self.used if name in scope.columns]:
            states[0] *= 1e-3  # the row's own state, with next to nobody in the other compartments
            states[0][:, list(map(names.index, own))] = np.column_stack(list(map(scope.of, own)))
        times = np.geomspace(*PROBE_TIMES, probes)[:, None]
        rates = map(partial(flow_rates, scope.batch), states, times)
        return reduce(np.logical_or, (each < 0 for each in rates))


def _sample(
    rng: np.random.Generator, ends: tuple[float, float], size: float, count: int
) -> np.ndarray:
    """Uniform on a finite range, with a third crowded at its ends; otherwise over four decades."""
    low, high = ends
    if np.isfinite(ends).all():
        crowded = rng.random(count) < AT_THE_ENDS
        shares = np.where(crowded, rng.beta(END_SHAPE, END_SHAPE, count), rng.random(count))
        return low + (high - low) * np.clip(shares, END_GAP, 1 - END_GAP)
    reach = (abs(size) or 1) * 10 ** rng.triangular(-DECADES, 0, DECADES, count)
    if np.isfinite(low) or np.isfinite(high):
        return low + reach if np.isfinite(low) else high - reach
    return reach * rng.choice([-1, 1], count)
