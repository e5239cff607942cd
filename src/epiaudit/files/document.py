"""A file's data with its line numbers, and the list of everything wrong with it."""

import copy
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from epiaudit.errors import AlreadyReported, InputError, suggest

Key = tuple[str | int, ...]
EXPECTED = {
    "dict_type": "expected 'key: value' pairs",
    "model_type": "expected 'key: value' pairs",
    "list_type": "expected a list, such as [a, b]",
    "tuple_type": "expected a list, such as [0, 1]",
    "string_type": "expected one value",
    "bool_parsing": "expected true or false",
}


class Schema(BaseModel):
    """A part of a file. Unknown keys are mistakes, and an empty value means the default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        populate_by_name=True,
    )

    @classmethod
    def keys(cls) -> list[str]:
        """The keys that this part may have, as they are spelt in a file."""
        return [info.alias or name for name, info in cls.model_fields.items()]

    @classmethod
    def long_form(cls, data: Any) -> Any:
        """The data with any shorthand written out. Override it to accept a shorter form."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        data = cls.long_form(data)
        if not isinstance(data, dict):
            return data
        known = cls.keys()
        if unknown := {key: _remedy(key, data[key], known) for key in data if key not in known}:
            raise PydanticCustomError("unknown_keys", "unknown keys", {"remedies": unknown})
        return {key: value for key, value in data.items() if value is not None}

    def data(self) -> dict[str, Any]:
        """This part as plain data, as it would be written in a file, without its defaults."""
        return self.model_dump(by_alias=True, exclude_defaults=True)


def _remedy(key: str, value: Any, known: list[str]) -> str:
    """A sentence on how to mend an unknown key, which may be half of a value split at a comma."""
    if value is None and str(key).isdigit():
        return "A decimal comma splits a value in two: write a point, as in 0.25."
    if value is None and re.search(r"[ )]", str(key)):
        return "Inside { }, a comma ends the value: put the value in quotes."
    return suggest(str(key), known)


def key_text(key: Key) -> str:
    """A key as messages show it, such as flows[0].rate."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


S = TypeVar("S", bound=Schema)


@dataclass
class Document:
    """A file's data, the line of each key, and the problems that have been found in it.

    A key is the path to a value, such as ("flows", 0, "rate"). `source` names the file in messages.
    Where a shorthand has been written out, `origins` has the key that each new key comes from.
    """

    source: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    faulty: set[Key] = field(default_factory=set)
    origins: dict[Key, Key] = field(default_factory=dict)

    def as_written(self, key: Key) -> Key:
        """The key in the file itself that this key comes from."""
        for length in range(len(key), 0, -1):
            if key[:length] in self.origins:
                return self.origins[key[:length]] + key[length:]
        return key

    def complain(self, key: Key, message: str) -> None:
        """Record a problem with this key, with the line of the key or of its nearest parent."""
        if (written := self.as_written(key)) != key and written in self.faulty:
            return  # one mistake, in each of the copies that a shorthand stands for
        self.faulty.add(key := written)
        prefixes = (key[:length] for length in range(len(key), -1, -1))
        line = next((f":{self.lines[p]}" for p in prefixes if p in self.lines), "")
        where = f"{self.source}{line}: {key_text(key)}".removesuffix(": ")
        if (problem := f"{where}: {message}") not in self.problems:
            self.problems.append(problem)

    @contextmanager
    def checking(self, *key: str | int) -> Iterator[None]:
        """Record an InputError raised in the block against this key, and carry on."""
        try:
            yield
        except AlreadyReported:
            self.faulty.add(key)
        except InputError as error:
            self.complain(key, str(error))

    def has_problem(self, key: Key) -> bool:
        """Whether this key, or one that it is under, is known to be faulty."""
        return any(key[:length] in self.faulty for length in range(1, len(key) + 1))

    def finish(self) -> None:
        """Raise one InputError that lists every recorded problem, if there are any."""
        if self.problems:
            raise InputError("\n".join(self.problems))

    def validate(self, schema: type[S], data: Any, key: Key = ()) -> S | None:
        """The data at `key` as an instance of the schema, or None. Each problem is recorded.

        Faulty keys are dropped and the rest is tried again, so that one pass finds every mistake.
        """
        dropped: set[Key] = set()
        while True:
            try:
                return schema.model_validate(data)
            except ValidationError as failure:
                faults = [fault for error in failure.errors() for fault in _faults(error)]
            data, before = copy.deepcopy(data), len(dropped)
            for place, message in faults:
                if place not in dropped:
                    self.complain(key + place, message)
                if _drop(data, place):
                    dropped.add(place)
            if len(dropped) == before:
                return None


def _faults(error: Any) -> list[tuple[Key, str]]:
    """One of Pydantic's errors as the keys at fault, each with a message for the user."""
    place = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "unknown_keys":
        remedies = error["ctx"]["remedies"].items()
        return [((*place, key), f"unknown key '{key}'. {remedy}") for key, remedy in remedies]
    if error["type"] == "missing":
        return [(place, "is required. Add it.")]
    if error["type"] == "value_error":
        return [(place, str(error["ctx"]["error"]))]
    expected = EXPECTED.get(error["type"], error["msg"][0].lower() + error["msg"][1:])
    found = "nothing" if error["input"] is None else repr(error["input"])[:60]
    return [(place, f"{expected}, but found {found}. Correct it.")]


def _drop(data: Any, place: Key) -> bool:
    """Delete the key at `place` from nested data, and return whether that could be done."""
    try:
        for part in place[:-1]:
            data = data[part]
        if not isinstance(data, dict):
            return False
        del data[place[-1]]
    except (KeyError, IndexError, TypeError):
        return False
    return True
