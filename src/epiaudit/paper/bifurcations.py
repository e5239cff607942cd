"""The format of a claim about the centre-manifold coefficients a and b."""

from collections.abc import Collection, Iterator

from pydantic import Field, model_validator

from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.language.syntax import Node, parse, substitute, unparse
from epiaudit.model.model import Model
from epiaudit.model.schema import Expression, Name, Overrides
from epiaudit.model.vocabulary import names_of
from epiaudit.paper.printed import is_plain_number
from epiaudit.paper.uses import Use, uses_at

SIDES = "w", "v"  # the right and the left null vector
SIGN_WORDS = {"positive": "1", "negative": "-1"}


class Coefficients(Schema):
    """The printed a and b of Castillo-Chavez and Song, and how the paper scales its vectors."""

    parameter: Name = Field(description="The one that varies through R0 = 1")
    a: Expression = Field("", description="A number, a formula, 'positive' or 'negative'")
    b: Expression = Field("", description="Likewise")
    w: Overrides = Field({}, description="Entries of the right vector: names, and one value")
    v: Overrides = Field({}, description="The same for the left vector")
    normalised: bool = Field(False, description="The paper makes v.w = 1")

    @model_validator(mode="after")
    def _something_printed(self) -> "Coefficients":
        if not self.printed:
            raise InputError("give 'a', 'b' or both.")
        return self

    @property
    def printed(self) -> dict[str, str]:
        """The coefficients that the paper prints, by name."""
        return {name: text for name, text in (("a", self.a), ("b", self.b)) if text}

    def formulas(self) -> list[str]:
        """Those of them that are more than a number or a sign."""
        texts = self.printed.values()
        return [text for text in texts if text not in SIGN_WORDS and not is_plain_number(text)]

    def symbols(self, side: str, known: Collection[str]) -> dict[str, str]:
        """The paper's own name for entries of a vector, such as w2, by compartment. A name that
        is `known` is none of them."""
        texts = {name: plain_spelling(text) for name, text in getattr(self, side).items()}
        return {n: text for n, text in texts.items() if text.isidentifier() and text not in known}

    def uses(self, model: Model) -> Iterator[Use]:
        """Its names and formulas, with a number in place of each entry of a vector."""
        yield Use(("parameter",), "parameter", self.parameter)
        named: list[str] = []
        for side in SIDES:
            entries, symbols = getattr(self, side), self.symbols(side, names_of(model))
            values = [text for name, text in entries.items() if name not in symbols]
            if len(values) > 1:
                raise InputError(
                    f"one value fixes the scale of '{side}'. Give its other entries only names, "
                    f"such as {side}1."
                )
            yield from uses_at((side,), "compartment", entries)
            yield from uses_at((side,), "quantity", (x for x in values if not is_plain_number(x)))
            named += symbols.values()
        if len(set(named)) < len(named):
            raise InputError("two entries of 'w' and 'v' have one name. Name only one of them.")
        ones = dict.fromkeys(named, parse("1"))
        for name, text in self.printed.items():
            if text in self.formulas():
                yield Use((name,), "quantity", _with(text, ones))


def _with(text: str, trees: dict[str, Node]) -> str:
    """The text with some names replaced; or as it is if it cannot be read, which is reported."""
    try:
        return unparse(substitute(parse(text), trees))
    except InputError:
        return text
