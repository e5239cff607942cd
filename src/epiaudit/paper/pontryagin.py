"""The format of a claim about Pontryagin's conditions for a problem of optimal control."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import Field, model_validator

from epiaudit.errors import InputError, require_known
from epiaudit.files.document import Schema
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import Node, parse, substitute, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import DISTINCT, Expression, Name, Overrides
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.fields import Key
from epiaudit.paper.kinds.optimal import ControlProblem
from epiaudit.paper.uses import Use, uses_at

if TYPE_CHECKING:
    from epiaudit.paper.paper import Output, Paper

BY_NAME = "equations", "final", "controls", "switching"  # the keys with a formula for each name
FORMULA_KEYS = "hamiltonian", *BY_NAME, "eliminate"


class Entry(NamedTuple):
    """One printed formula: its key in the claim, the adjoint or control that it is for, and its
    text."""

    key: str
    name: str
    text: str


class Pontryagin(Schema):
    """Any of the printed Hamiltonian, adjoint equations, final conditions and optimal controls."""

    problem: Key = Field(description="The figure or table that has the controls and the cost")
    adjoints: Annotated[dict[Name, Name], DISTINCT] = Field(
        min_length=1, description="The paper's name for the adjoint of each compartment"
    )
    hamiltonian: Expression = ""
    equations: Overrides = Field({}, description="The rate of change of each adjoint")
    final: Overrides = Field({}, description="The value of each adjoint at the end")
    controls: Overrides = Field({}, description="Each control's formula, clipped or not")
    switching: Overrides = Field({}, description="The switching function of a bang-bang control")
    eliminate: Overrides = Field({}, description="Compartments in terms of those with adjoints")

    @model_validator(mode="after")
    def _names_its_adjoints(self) -> "Pontryagin":
        if not self.entries:
            raise InputError(f"give one or more of: hamiltonian, {', '.join(BY_NAME)}.")
        if len({*self.adjoints.values()}) < len(self.adjoints):
            raise InputError("two compartments have the same adjoint. Give each its own name.")
        for key in ("equations", "final"):
            for name in getattr(self, key):
                require_known(name, self.adjoints.values(), f"adjoint under '{key}':")
        if both := sorted(self.adjoints.keys() & self.eliminate.keys()):
            raise InputError(f"'{both[0]}' is eliminated, and has an adjoint. Keep one of those.")
        return self

    @property
    def entries(self) -> list[Entry]:
        """Every printed formula."""
        whole = [Entry("hamiltonian", "", self.hamiltonian)] if self.hamiltonian else []
        return whole + [Entry(key, *each) for key in BY_NAME for each in getattr(self, key).items()]

    def formulas(self) -> list[str]:
        """The printed formulas, with a number in place of each adjoint."""
        return [self._in_known_names(entry.text, {}) for entry in self.entries]

    def uses(self, model: Model) -> Iterator[Use]:
        """Its names and formulas. Refuses an adjoint whose name the model has already."""
        if taken := sorted({*self.adjoints.values()} & {*names_of(model)}):
            raise InputError(f"the adjoint '{taken[0]}' has a name of the model's. Rename it.")
        yield from uses_at(("adjoints",), "compartment", self.adjoints)
        yield from uses_at(("eliminate",), "compartment", self.eliminate)
        yield from uses_at(("eliminate",), "quantity", self.eliminate.values())
        for key, name, text in self.entries:
            place = (key, name) if name else (key,)
            yield Use(place, "quantity", self._in_known_names(text, starred(model)))

    def _in_known_names(self, text: str, stars: Mapping[str, Node]) -> str:
        with suppress(InputError):  # a text that cannot be read is reported as it is
            tree = substitute(parse(text), stars)
            return unparse(substitute(tree, dict.fromkeys(self.adjoints.values(), parse("1"))))
        return text

    def check_problem(self, paper: "Paper", model_key: str) -> None:
        """Raise InputError unless `problem` names a figure or table that suits the claim."""
        declared = [*paper.declared.figures, *paper.declared.tables]
        require_known(self.problem, declared, "figure or table")
        for output in paper.outputs.values():  # one with a mistake is not among them
            if output.base == self.problem:
                self.problem_in(output, model_key)

    def problem_in(self, output: "Output", model_key: str) -> ControlProblem:
        """The problem of the figure or table. Raises InputError unless it has one, for the
        claim's model and with the claim's controls."""
        if not isinstance(problem := output.analysis, ControlProblem):
            raise InputError(
                f"'{self.problem}' is not of the kind 'optimal_control'. Name one that is."
            )
        if all(setup.key != model_key for setup in output.setups):
            raise InputError(
                f"'{self.problem}' is of the model '{output.setups[0].key}', and the claim of "
                f"'{model_key}'. Give the claim the same 'scenario'."
            )
        for name in (*self.controls, *self.switching):
            require_known(name, problem.controls, "control")
        return problem


def starred(model: Model) -> dict[str, Node]:
    """Names such as S_star, which papers give to values along the optimum, with the plain ones."""
    names = names_of(model)
    return {f"{name}_star": parse(name) for name in names if f"{name}_star" not in names}


def own_names(claim: Mapping[str, Any], model: Model) -> list[str]:
    """The names beyond the model's that the LaTeX of a claim, as yet unchecked, may use."""
    asked = claim.get("pontryagin")
    if not isinstance(asked, dict) or not isinstance(adjoints := asked.get("adjoints"), dict):
        return []
    return [*(plain_spelling(str(name)) for name in adjoints.values()), *starred(model)]
