"""What the heading of a printed row or column says: a scenario, some values, or a quantity."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from epiaudit.errors import InputError, located, suggest
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import NAME, parse
from epiaudit.model.model import Model
from epiaudit.model.vocabulary import check_quantity, names_of
from epiaudit.paper.claims import Claim
from epiaudit.paper.latex_claims import IS_LATEX
from epiaudit.paper.paper import Paper
from epiaudit.paper.printed import is_plain_number, read_printed
from epiaudit.paper.tabulated import Heading

TIME = "t"
AT_THE_START = re.compile(rf"({NAME}) ?\(0\)")
NEXT_ASSIGNMENT = re.compile(r"[,;](?=[^,;=]*=)")
ALIKE = 0.7  # how much a title must resemble a scenario's name to be taken for a slip


@dataclass(frozen=True)
class Line:
    """A row or a column: its heading as printed, and what that means for its cells."""

    label: str
    text: str = ""  # what is not yet understood: a quantity, a term for `computed`, or a title
    computed: str = ""
    scenario: str | None = None
    values: dict[str, str] = field(default_factory=dict)  # of parameters, of X(0), and of t

    def given(self, name: str, value: str, label: str) -> "Line":
        """The line with one more value, which its label then shows too."""
        return replace(
            self,
            label=", ".join(filter(None, [self.label, label])),
            values=self.values | {name: value},
        )


class Headings:
    """Reads the headings of one claim's table, in the names of the models that it is about."""

    def __init__(self, paper: Paper, claim: Claim, labels: list[str]) -> None:
        assert claim.table
        self.declared, file = claim.table.headings, paper.claims_file
        self.scenarios = [*paper.declared.scenarios, *paper.models, *paper.broken]
        named = [self._scenario(self._heading(label)) for label in labels]
        basis = paper.basis_of(claim)
        own = claim.scenario or (basis.analysis.scenario if basis else None)
        keys = dict.fromkeys(paper.scenario(name or own)[0] for name in (None, *named))
        self.models: list[Model] = [paper.models[key] for key in keys]
        self.further = [*file.variables, *(n for key in keys for n in file.notation.get(key, {}))]
        self.further += claim.own_names

    def _heading(self, label: str) -> Heading:
        heading = self.declared.get(label, Heading(means=label))
        return heading if heading.data() else Heading(means=label)

    def _scenario(self, heading: Heading) -> str | None:
        alike = [name for name in self.scenarios if name.casefold() == heading.means.casefold()]
        exact = heading.means if heading.means in alike else None
        return heading.scenario or exact or next(iter(alike), None)

    def line(self, label: str, is_a_term: bool) -> Line:
        """The line under a heading. With `is_a_term`, its text goes into an expression."""
        heading = self._heading(label)
        values = heading.parameters | {f"{n}(0)": value for n, value in heading.initial.items()}
        line = Line(label, "", heading.computed, heading.scenario, values)
        if is_a_term:
            return replace(line, text=heading.means or label)
        if not heading.scenario and (scenario := self._scenario(heading)):
            return replace(line, scenario=scenario)
        if re.search(r"(?<![<>=!])=(?!=)", heading.means):
            with located(f"the heading '{label}'"):
                return replace(line, values=values | self._assignments(heading.means))
        return replace(line, text=heading.means)

    def _assignments(self, text: str) -> dict[str, str]:
        """The values in a text such as `beta = 0.3, u1 = u2 = 0.1`."""
        values = {}
        for part in NEXT_ASSIGNMENT.split(text.replace("$", "")):
            *names, value = map(str.strip, part.split("="))
            for name in names:
                if not (settable := self.settable(name)):
                    known = [TIME, *(n for model in self.models for n in model.parameters)]
                    raise InputError(f"'{name}' is no parameter, t or X(0). {suggest(name, known)}")
                values[settable] = self.expression(value)
        return values

    def settable(self, label: str) -> str:
        """The parameter, the X(0) or the t that a heading names, or ""."""
        text = self._heading(label).means
        if start := AT_THE_START.fullmatch(plain_spelling(text.strip("$"))):
            is_known = any(start[1] in model.compartments for model in self.models)
            return f"{start[1]}(0)" if is_known else ""
        with suppress(InputError):
            name = self.expression(text)
            if name == TIME or any(name in model.parameters for model in self.models):
                return name
        return ""

    def expression(self, text: str) -> str:
        """A heading or a value as a plain expression. It may be LaTeX, or a printed number."""
        if is_plain_number(bare := text.strip("$")):
            return _without_ornament(bare)
        if not IS_LATEX.search(text):
            return plain_spelling(text)
        from epiaudit.model.latex.formulas import plain_formula

        names = [name for model in self.models for name in names_of(model)]
        compartments = [name for model in self.models for name in model.compartments]
        return plain_formula(text, list(dict.fromkeys([*names, *self.further])), compartments)

    def is_quantity(self, text: str) -> bool:
        """Whether the text is more than a number, and makes sense in one of the models."""
        for model in self.models if not is_plain_number(text) else ():
            with suppress(InputError):
                check_quantity(self.expression(text), model, [*self.further, "row", "column"])
                return True
        return False

    def refuse_as_title(self, line: Line) -> None:
        """Raise an InputError if a heading that would be passed over seems to name a scenario."""
        words = [line.text.casefold(), *re.findall(r"\w+", line.text.casefold())]
        for name in self.scenarios if len(self.scenarios) > 1 else ():
            if get_close_matches(name.casefold(), words, cutoff=ALIKE):
                raise InputError(
                    f"the heading '{line.label}' is not the scenario '{name}'. If it means that, "
                    f"add 'headings: {{{line.text}: {name}}}'; if not, give it another text."
                )


def _without_ornament(number: str) -> str:
    """A printed number such as +3 x 10^4, as an expression can hold it."""
    with suppress(InputError):
        if parse(number).op == "number":
            return plain_spelling(number)
    return f"{float(read_printed(number).value):.15g}"
