"""How a rebuilt artifact differs from a stored one, or from the sketch of one."""

import hashlib
import json
import math
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from epiaudit.verification.content import RELATIVE, TEXT_FLOOR, Content, Series, content_of
from epiaudit.verification.pictures import PICTURES, picture_difference

ROUGH_FACTOR = 10
SKETCH_PARTS = 6
EXCERPT = 150  # characters on each side of a difference


def is_verified(name: str) -> bool:
    """Shards and chapters are steps on the way, and are verified in what is made from them."""
    return not name.startswith(".") and PurePosixPath(name).parts[2:3] != ("shards",)


def rough_columns(path: Path) -> list[str]:
    """The columns that a table's kind says measure only rounding."""
    with suppress(OSError, KeyError, ValueError):
        about = path.parent / "about" / f"{path.stem}.json"
        return json.loads(about.read_bytes())["facts"]["rough"]
    return []


def file_difference(name: str, stored: bytes, rebuilt: Path) -> str | None:
    """The first difference that is beyond the tolerance, in words."""
    data, suffix = rebuilt.read_bytes(), rebuilt.suffix.lower()
    if stored == data:
        return None
    new = content_of(name, data, rough := rough_columns(rebuilt))
    try:
        old = content_of(name, stored, rough)
        if suffix not in PICTURES or name.startswith("report/"):
            return content_difference(old, new)
        # A picture from the first release, or from a rule of the user's, may not describe itself.
        described = old.lines and content_difference(old, new)
        return (
            f"its description's {described}"
            if described
            else picture_difference(stored, data, suffix)
        )
    except ValueError:
        return f"is not a {suffix} file that can be opened"


def content_difference(old: Content, new: Content) -> str | None:
    """Words must be the same, and numbers within the tolerance."""
    if _by_other_versions(old.maker, new.maker):
        return None
    pairs = enumerate(zip(old.words, new.words, strict=False))
    lines = [line for line, (before, after) in pairs if before != after][:1]
    if not lines and len(old.words) != len(new.words):
        return f"had {len(old.words)} lines and now has {len(new.words)}"
    for name in () if lines else new.series:
        if old.series[name].values.shape != new.series[name].values.shape:
            return "has another count of numbers"
        lines += list(new.series[name].lines[_apart(old.series[name], new.series[name])][:1])
    if not lines:
        return None
    before, after = old.lines[min(lines)], new.lines[min(lines)]
    same = next((i for i, (a, b) in enumerate(zip(before, after, strict=False)) if a != b), 0)
    part = slice(max(0, same - EXCERPT), same + EXCERPT)
    return f"line {min(lines) + 1} was\n  {before[part]}\nand is now\n  {after[part]}"


def _by_other_versions(first: str, second: str) -> bool:
    """Two versions of Typst break lines and pages differently. The HTML has the same text."""
    return first != second and all(maker.startswith("Typst") for maker in (first, second))


def _apart(old: Series, new: Series) -> np.ndarray:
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
    """The weights have mixed signs and unit length, so that small errors do not add up."""
    sums = [round(math.log(series.floor), 6)]  # the others do not change with the scale
    for part in np.array_split(series.scaled(series.floor), min(SKETCH_PARTS, len(series.values))):
        weights = np.sign(np.cos(np.arange(len(part), dtype=float) ** 2))
        sums.append(round(float(weights @ part) / len(part) ** 0.5, 6) + 0.0)
    return sums


def sketch_difference(stored: dict[str, Any], rebuilt: dict[str, Any]) -> str | None:
    if _by_other_versions(stored.get("maker", ""), rebuilt.get("maker", "")):
        return None
    if stored.get("words") != rebuilt.get("words"):
        return "its words, or its number of lines, have changed"
    for name, sums in rebuilt.get("sums", {}).items():
        before = stored["sums"].get(name, [])
        if len(before) != len(sums) or not np.allclose(before, sums, rtol=0, atol=RELATIVE):
            return f"the numbers in '{name}' have changed"
    return None
