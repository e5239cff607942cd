"""What a model file may have beyond plain flows."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from epiaudit import limits
from epiaudit.errors import InputError
from epiaudit.files.document import Schema
from epiaudit.model.language.spelling import plain_spelling
from epiaudit.model.schema import Flow, ModelFile, Overrides, Text

LABELS = WithJsonSchema({"type": ["array", "integer"], "items": {"type": ["string", "integer"]}})


def _numbered(members: Any) -> Any:
    """A count stands for the members 1, 2 and so on."""
    if not re.fullmatch(r"[0-9]{1,9}", str(members)):
        return members
    if int(members) > limits.COMPARTMENTS:
        raise InputError(f"is over the limit of {limits.COMPARTMENTS} members. Use fewer.")
    return list(range(1, int(members) + 1))


def _spelt(pattern: str, remedy: str) -> AfterValidator:
    """A check that a list has distinct words, and at least one, that all fit a pattern."""

    def checked(texts: list[str]) -> list[str]:
        words = list(map(plain_spelling, texts))
        for index, word in enumerate(words):
            if not re.fullmatch(pattern, word):
                raise InputError(f"'{word[:40]}' cannot be part of a name. {remedy}")
            if word in words[:index]:
                raise InputError(f"has '{word}' twice. Keep one.")
        if not words:
            raise InputError("is empty. Give at least one.")
        return words

    return AfterValidator(checked)


MEMBER = _spelt(r"[A-Za-z0-9_]+", "Use letters, digits and '_', as in 0_4 or over65.")
INDEX = _spelt(r"(?!t$)[A-Za-z]+", "Use letters, as in i or j, and avoid t (time).")


class Group(Schema):
    """An entry under `groups`."""

    members: Annotated[list[Text], BeforeValidator(_numbered), MEMBER, LABELS] = Field(
        description="Their names, or how many there are"
    )
    indices: Annotated[list[Text], INDEX] = Field(description="What stands for a member, as in S_i")


class WrittenFile(ModelFile):
    """A model as its file may write it: with flows or with equations, and with any groups."""

    flows: list[Flow] = []
    equations: Overrides = Field({}, description="In place of flows: each rate of change")
    new_infections: Overrides = Field({}, description="The terms of equations that R0 counts")
    groups: dict[str, Group] = {}

    def plain(self) -> ModelFile:
        """Its sections that the core model has."""
        return ModelFile.model_construct(**{k: getattr(self, k) for k in ModelFile.model_fields})


class Grouped(Schema):
    """The one section that must be read before any other can be."""

    groups: dict[str, Group] = {}


class TableOfValues(Schema):
    """A file that has a value for each member."""

    file: Text = Field(description="A CSV file or a workbook, from the folder of the model's file")
    column: Text = Field("", description="Its header or number, if several hold numbers")
    sheet: Text = ""
