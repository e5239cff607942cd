"""Users' text is plain text, with mathematics between dollar signs and nothing else."""

import re
from collections.abc import Callable

# As in Pandoc, so that "$5 and $10" stays money: no space inside, and no digit after.
MATH = re.compile(r"\$(?=\S)([^$\n]*?[^$\s\\])\$(?!\d)")


def convert(text: str, plain: Callable[[str], str], math: Callable[[str], str]) -> str:
    parts = MATH.split(" ".join(str(text).split()))
    return "".join((math if index % 2 else plain)(part) for index, part in enumerate(parts))


def escape_punctuation(text: str) -> str:
    """Makes text literal in Markdown and in reStructuredText."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)
