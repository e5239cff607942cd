"""How a rebuilt artifact differs from a stored one, or from the sketch of one."""

import hashlib
import json
import math
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from epiaudit.verification.content import RELATIVE, TEXT_FLOOR, Content, Series, content_of
from epiaudit.verification.pictures import PICTURES, picture_difference

ROUGH_FACTOR = 10  # by which a number that measures rounding may change
SKETCH_PARTS = 6  # sums for each series
EXCERPT = 150  # characters on each side of a difference


def is_verified(name: str) -> bool:
    """Whether `verify` compares the artifact at this path.

    Shards and chapters are steps on the way, and are verified in what is made from them.
    """
    return not name.startswith(".") and PurePosixPath(name).parts[2:3] != ("shards",)


def rough_columns(path: Path) -> list[str]:
    """The columns of the table at `path` that its about file says measure only rounding."""
    with suppress(OSError, KeyError, ValueError):
        about = path.parent / "about" / f"{path.stem}.json"
        return json.loads(about.read_bytes())["facts"]["rough"]
    return []


def file_difference(name: str, stored: bytes, rebuilt: Path) -> str | None:
    """The first difference beyond the tolerance, in words, or None if there is none.

    `name` is the artifact's path in the project, `stored` its old bytes and `rebuilt` its new file.
    """
    data, suffix = rebuilt.read_bytes(), rebuilt.suffix.lower()
    if stored == data:
        return None
    rough = rough_columns(rebuilt)
    try:
        old, new = content_of(name, stored, rough), content_of(name, data, rough)
        if suffix not in PICTURES or name.startswith("report/"):
            return content_difference(old, new)
        # A picture from the first release, or from a rule of the user's, may not describe itself.
        if old.lines and (described := content_difference(old, new)):
            return f"its description's {described}"
        return picture_difference(stored, data, suffix)
    except ValueError:
        return f"is not a {suffix} file that can be opened"


def content_difference(old: Content, new: Content) -> str | None:
    """The first line whose words differ, or whose numbers are beyond the tolerance; or None."""
    if _by_other_versions(old.maker, new.maker):
        return None
    for line, (before, after) in enumerate(zip(old.words, new.words, strict=False)):
        if before != after:
            return _changed_line(old, new, line)
    if len(old.words) != len(new.words):
        return f"had {len(old.words)} lines and now has {len(new.words)}"
    if _counts(old) != _counts(new):
        return "has another count of numbers"
    lines = []
    for name, series in new.series.items():
        lines += list(series.lines[_apart(old.series[name], series)][:1])
    return _changed_line(old, new, min(lines)) if lines else None


def _counts(content: Content) -> dict[str, int]:
    return {name: len(series.values) for name, series in content.series.items()}


def _changed_line(old: Content, new: Content, line: int) -> str:
    """Both versions of a line, around the first character at which they differ."""
    before, after = old.lines[line], new.lines[line]
    same = len(os.path.commonprefix([before, after]))
    part = slice(max(0, same - EXCERPT), same + EXCERPT)
    return f"line {line + 1} was\n  {before[part]}\nand is now\n  {after[part]}"


def _by_other_versions(first: str, second: str) -> bool:
    """Two versions of Typst break lines and pages differently. The HTML has the same text."""
    return first != second and all(maker.startswith("Typst") for maker in (first, second))


def _apart(old: Series, new: Series) -> np.ndarray:
    """For each number of two series of equal length, whether it is beyond the tolerance."""
    if new.rough:
        ratio = (old.values + TEXT_FLOOR) / (new.values + TEXT_FLOOR)
        return (ratio > ROUGH_FACTOR) | (ratio < 1 / ROUGH_FACTOR)
    floor = max(old.floor, new.floor)
    return np.abs(old.scaled(floor) - new.scaled(floor)) > RELATIVE


def sketch(name: str, path: Path) -> dict[str, Any]:
    """A few numbers that stand for a file too large to commit, and that bear its tolerance.

    They are a checksum of its words, and weighted sums over the parts of each series.
    """
    try:
        content = content_of(name, path.read_bytes(), rough_columns(path))
    except ValueError:  # a rule of the user's may write anything
        return {}
    sums = {key: _sums(s) for key, s in content.series.items() if len(s.values) and not s.rough}
    words = hashlib.sha256("\n".join(content.words).encode()).hexdigest()[:16]
    return {"words": words, "sums": sums} | ({"maker": content.maker} if content.maker else {})


def _sums(series: Series) -> list[float]:
    """The logarithm of the series' floor, then a weighted sum of each part of its values.

    The weights have mixed signs and unit length, so that small errors do not add up.
    """
    sums = [round(math.log(series.floor), 6)]  # the others do not change with the scale
    for part in np.array_split(series.scaled(series.floor), min(SKETCH_PARTS, len(series.values))):
        total = float(_signs(len(part)) @ part) / len(part) ** 0.5
        sums.append(round(total, 6) + 0.0)  # with no negative zero
    return sums


@lru_cache(maxsize=16)
def _signs(count: int) -> np.ndarray:
    """That many of +1 and -1, in a fixed order that has no period."""
    return np.sign(np.cos(np.arange(count, dtype=float) ** 2))


def sketch_difference(stored: dict[str, Any], rebuilt: dict[str, Any]) -> str | None:
    """How two results of `sketch` differ beyond the tolerance, in words, or None."""
    if _by_other_versions(stored.get("maker", ""), rebuilt.get("maker", "")):
        return None
    if stored.get("words") != rebuilt.get("words"):
        return "its words, or its number of lines, have changed"
    for name, sums in rebuilt.get("sums", {}).items():
        before = stored["sums"].get(name, [])
        if len(before) != len(sums) or not np.allclose(before, sums, rtol=0, atol=RELATIVE):
            return f"the numbers in '{name}' have changed"
    return None
