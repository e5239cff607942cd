"""What a check is given, and what it returns."""

import zlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from epiaudit.analysis.ode.solve import DEFAULT, TIGHTEST_RTOL, Solver
from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.second_methods import EXACT, METHODS, SecondMethods
from epiaudit.analysis.quantities.values import Quantities
from epiaudit.errors import InputError
from epiaudit.model.language.syntax import Node
from epiaudit.model.model import Model
from epiaudit.paper.claims import Claim
from epiaudit.paper.paper import Paper, Setup
from epiaudit.paper.schema import Config
from epiaudit.results.run import compute

T = TypeVar("T")
Borrowed = dict[tuple[Callable[..., Any], tuple[Any, ...]], Any]  # by question and its arguments
EVIDENCE = ("proof", "algebra", "counterexample", "numerical", "sampled")
MANY_CURVES = 10  # in a figure: from this many on, compiling the second solver pays for itself


@dataclass
class Finding:
    """What a check found: whether the claim holds, what was computed, and by what criterion.

    `holds` is None where the claim cannot be decided, and `computed` then says why. `published` and
    `computed` are plain text for the table. The report typesets `shown`, a list of (label, LaTeX)
    pairs, in their place; a text with a $ in it, or of plain words, is prose with mathematics.

    The referee's note uses `beside` and `by_hand` of a failure, if it has them. Both are prose with
    $mathematics$. Each of `beside` is a place (or ""), what is printed there, and what is correct.
    Of an undecided claim it uses `question`, which is "" if there is nothing to ask the authors.
    """

    holds: bool | None
    computed: str
    criterion: str
    published: str = ""
    evidence: str = "numerical"
    near: bool = False  # a number that misses by under 2%
    shown: list[tuple[str, str]] = field(default_factory=list)
    cause: str = ""
    witness: str = ""  # the second method that bears out a failure, and what it gave
    convention: str = ""  # a way of printing under which a miss is no error
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # such as a compartment that goes negative
    crosses: bool = False  # printed and computed are on opposite sides of the threshold
    too_close: bool = False  # it is undecided only because of our own error
    state: str = ""  # a sentence on where R0 is taken, if that is the usual place; or else a note
    cells: list["Finding"] = field(default_factory=list)  # for each of the claim's `paper.cells`
    beside: list[tuple[str, str, str]] = field(default_factory=list)
    by_hand: str = ""  # the least that shows a failure, in sentences that a calculator can check
    why: str = ""  # it is undecided, in words for a reader, if `computed` would not do for that
    question: str = ""  # whose answer from the authors would decide the claim

    @property
    def is_an_error(self) -> bool:
        """Whether the claim fails, with no convention of printing to excuse it."""
        return self.holds is not None and not self.holds and not self.convention


@dataclass(frozen=True)
class Case:
    """One claim under one reading, with all that a check needs to decide it."""

    paper: Paper
    name: str
    claim: Claim
    reading: str
    setup: Setup
    config: Config
    results: Path
    meant: Formulas | None = None  # the model as the author may have meant it
    assumptions: tuple[str, ...] = ()  # in words, what that takes for granted
    second_methods: dict[str, None] | None = None  # if these are to be used: those that were
    solved_again: dict[str, pd.DataFrame] = field(default_factory=dict)  # shared by all claims
    rtol: float = DEFAULT.rtol  # the loosest that its solver may have
    gaps: list[str] = field(default_factory=list)  # why `value` has returned NaN
    asked: list[str] = field(default_factory=list)  # the quantities that `value` has been asked for
    shards: Sequence[Path] = ()  # the starts of the paper's fits, if the workflow has made them
    optima: dict[Any, Any] = field(default_factory=dict)  # fits and schedules, shared by all claims
    borrowed: Borrowed = field(default_factory=dict)  # what `borrow` has given

    @property
    def model(self) -> Model:
        """The model at the claim's values, under the case's assumptions if it has any."""
        return self.meant.model if self.meant else self.setup.model

    @cached_property
    def formulas(self) -> Formulas:
        """What turns an expression into a formula, with the paper's notation and variables."""
        if self.meant:
            return self.meant
        file, defined = self.paper.claims_file, self.model.declared.definitions
        variables = {name: ends for name, ends in file.variables.items() if name not in defined}
        return Formulas(self.model, file.notation_of(self.setup.key), variables)

    @property
    def solver(self) -> Solver:
        """The solver at the config's tolerances, or at the defaults where those are tighter.

        A config may loosen the tolerances to draw faster, but not for a verdict.
        """
        asked = self.config.solver
        return Solver(min(asked.rtol, self.rtol), min(asked.atol, DEFAULT.atol))

    @cached_property
    def quantities(self) -> Quantities:
        """What evaluates quantities: by the usual methods, or by others after `second`."""
        usual = Quantities(self.formulas, solver=self.solver)
        if self.second_methods is None:
            return usual
        return SecondMethods.checking(usual, self.second_methods)

    def assuming(self, words: str = "", **changes: Any) -> "Case":
        """The case with some fields of its `formulas` changed, on the stated assumption."""
        assumptions = (*self.assumptions, words) if words else self.assumptions
        return replace(self, meant=replace(self.formulas, **changes), assumptions=assumptions)

    def second(self) -> "Case":
        """The case with every quantity and trajectory worked out by another method."""
        return replace(self, second_methods={})

    def tightest(self) -> "Case":
        """The case with every trajectory solved as precisely as can be."""
        return replace(self, rtol=TIGHTEST_RTOL)

    @property
    def methods_used(self) -> str:
        """The second methods used so far, in words. Exact arithmetic is named only if alone."""
        used = list(self.second_methods or ())
        return "; ".join([method for method in used if method != EXACT] or used)

    def written_out(self, tree: Node) -> Node:
        """The expression with the model's definitions and the paper's notation substituted."""
        return self.formulas.written_out(tree)

    def value(self, quantity: str, **parameters: Any) -> float:
        """The value of a quantity, with any parameters changed by keyword.

        Raises Undefined if it has no value, except that a missing threshold is NaN.
        """
        self.asked.extend({quantity} - {*self.asked} if self.claim.check else ())
        scope = self.quantities.at(parameters)
        if "threshold(" in quantity and np.isnan(scope.one(quantity)):
            self.gaps.append(f"{quantity} is undefined: {scope.estimate(quantity).reason}")
            return np.nan
        return scope.require(quantity).value

    def borrow(self, question: Callable[..., T], *arguments: Hashable) -> T:
        """What a function of `other_claims` says of the paper, which is noted in `borrowed`."""
        answer = self.borrowed[question, arguments] = question(self.paper, *arguments)
        return answer

    def rng(self) -> np.random.Generator:
        """A random generator seeded by the config and the claim's id, and by no other claim."""
        return np.random.default_rng([self.config.seed, zlib.crc32(self.name.encode())])

    def data(self, name: str) -> pd.DataFrame:
        """The table in a file that paper.yaml declares under `data`."""
        return self.paper.data(name)

    def data_path(self, name: str) -> Path:
        """The path of a file or folder that paper.yaml declares under `data`."""
        return self.paper.data_path(name)

    def table(self, name: str) -> pd.DataFrame:
        """The data behind a figure or table that the claim reads, under this reading.

        After `second`, the solutions in it come from the second solver, if its kind allows.
        """
        if name not in self.claim.reads:
            raise InputError(
                f"the check reads '{name}'. List it under 'see', so that it is built first."
            )
        stored = self.paper.table(self.results, name, self.reading)
        output = self.paper.twin(name, self.reading)
        if self.second_methods is None or not output.analysis.solved_again:
            return stored
        self.second_methods[METHODS["state"]] = None
        if output.name not in self.solved_again:
            # The compiled kernel is DOP853 too, so it is the same second method.
            compiled = output.analysis.grid_size >= MANY_CURVES
            solver = replace(self.solver.second(), compiled=compiled)
            table = compute(self.paper, output, self.config, solver=solver)[0]
            self.solved_again[output.name] = table
        # The times and the labels stay as they are stored, so that a check can look rows up.
        again = self.solved_again[output.name].loc[stored.index]
        compartments = {name for setup in output.setups for name in setup.model.initial}
        asked = {use.text for use in output.analysis.uses() if use.place[0] == "of"}
        solved = [name for name in stored if name in (*compartments, *asked, "elasticity")]
        return stored.assign(**{name: again[name] for name in solved})
