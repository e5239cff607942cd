"""The errors that users see."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

MOST_LISTED = 30  # names in one message
LONGEST_COMPARED = 100  # characters of a misspelt name


class InputError(ValueError):
    """A mistake of the user's. The message names the file, the key and the remedy."""


class Undefined(InputError):
    """A quantity has no value in this model, or at these values. The message says why.

    A claim that needs the quantity is undetermined, and the run goes on.
    """


class AlreadyReported(InputError):
    """Something cannot be checked, because of a mistake that has its own message."""


class ModelWarning(UserWarning):
    """A result stands, but its reader should know something about it."""


class TextWarning(UserWarning):
    """Some text or picture could not be shown as it was meant."""


class SolverError(RuntimeError):
    """A numerical method failed, so there is no result to trust."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence of remedy for an unknown name: the closest known one, or a list of them."""
    known = list(known)
    lowered = {option.lower(): option for option in known}
    if close := get_close_matches(name.lower()[:LONGEST_COMPARED], lowered, n=1):
        return f"Did you mean '{lowered[close[0]]}'?"
    if not known:
        return "Declare it first."
    more = ", ..." if len(known) > MOST_LISTED else ""
    return f"Use one of: {', '.join(known[:MOST_LISTED])}{more}."


def require_known(name: str, known: Iterable[str], what: str) -> None:
    """Raise InputError, with a suggestion, unless the name is known. `what` says what it names."""
    known = list(known)
    if name not in known:
        raise InputError(f"unknown {what} '{name}'. {suggest(str(name), known)}")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        kind = Undefined if isinstance(error, Undefined) else InputError
        raise kind(f"{place}: {error}") from None


@contextmanager
def collected_warnings(kind: type[Warning] = ModelWarning) -> Iterator[list[str]]:
    """A list that holds, once the block ends, each distinct warning of that kind that it gave."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", kind)
        yield notes
    for warning in caught:
        if warning.category is not kind:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif str(warning.message) not in notes:
            notes.append(str(warning.message))
