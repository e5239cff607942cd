"""A progress bar that appears only once a loop has proved slow."""

import sys
from collections.abc import Collection, Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Collection[T], what: str) -> Iterable[T]:
    """The items, counted on standard error as they are taken. `what` names them."""
    if len(items) < 2:
        return items
    live = sys.stderr.isatty()
    return tqdm(items, desc=what, delay=3, mininterval=0.2 if live else 5, leave=not live)
