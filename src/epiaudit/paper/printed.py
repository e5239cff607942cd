"""A number as a paper prints it: its value, and how precisely it is meant."""

import re
from fractions import Fraction
from typing import NamedTuple

from epiaudit.errors import InputError
from epiaudit.model.language.expressions import constant
from epiaudit.model.language.spelling import plain_spelling

ABOUT = re.compile(
    r"(about|approximately|approx\.?|roughly|nearly|around|circa|ca\.|[~∼≈≃])\s*", re.I
)
# 10 000 and 1,200,000 can only be whole numbers. 1,200 could be 1.2, and is refused.
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(( \d{3})+|(,\d{3}){2,}|,\d{3}(?=\.\d))(?![\d,])")
TIMES_TEN = re.compile(r"(?:\s*(?:[xX*]|\\times)\s*|^)10\s*(?:\^|\*\*)\s*[({]?\s*([-+]?\d+)[)}]?")
WORDS = {"thousand": 3, "million": 6, "billion": 9}
DECIMAL = re.compile(r"[-+]?(\d*)(\.\d*)?(?:[eE]([-+]?\d+))?(%?)")
EXACT_DIGITS = 12  # the precision given to a number that has no last digit, such as 1/6


class Printed(NamedTuple):
    """A printed number's exact value, and what its spelling says about its precision."""

    value: Fraction
    half_unit: Fraction  # of its last digit; next to nothing for a fraction such as 1/6
    zeros: int = 0  # that end a whole number, and may not be significant
    whole: bool = False  # written without a point or a power of ten
    percent: bool = False
    about: bool = False


def read_printed(text: str) -> Printed:
    """Read a number such as 1.4530, 25.6%, 3.0 x 10^4, 1.2 million, 1/6 or about 3.

    Raises an InputError if the text is not a finite number.
    """
    text = plain_spelling(text)
    if about := ABOUT.match(text):
        text = text[about.end() :]
    text = _without_groups_or_words(text)
    digits = DECIMAL.fullmatch(_in_e_notation(text))
    value = constant(digits[0] if digits else text)
    if abs(value) == float("inf"):
        raise InputError("is not finite. Give the number as printed.")
    value, percent = Fraction(value), text.endswith("%")
    if not digits:
        return Printed(value, abs(value) / 10**EXACT_DIGITS, percent=percent, about=bool(about))
    before, after, power, _ = digits.groups()
    after_point = len(after) - 1 if after else 0
    decimals = after_point + (2 if percent else 0) - int(power or 0)
    zeros = len(before) - len(before.rstrip("0")) if value and not after else 0
    whole = not (after or power or percent)
    return Printed(value, Fraction(10) ** -decimals / 2, zeros, whole, percent, bool(about))


def _without_groups_or_words(text: str) -> str:
    """Turn 10 000 into 10000, and 1.2 million into 1.2e6."""
    if grouped := GROUPED.match(text):
        text = re.sub("[ ,]", "", grouped[0]) + text[grouped.end() :]
    for word, exponent in WORDS.items():
        text = re.sub(rf"\s*{word}$", f"e{exponent}", text)
    return text


def _in_e_notation(text: str) -> str:
    """Turn 3 x 10^4 into 3e4, and 10^4 into 1e4. Drop spaces after a sign and before a %."""

    def exponent(found: re.Match[str]) -> str:
        return f"e{found[1]}" if found.start() else f"1e{found[1]}"

    return re.sub(r"\s+(?=%)|(?<=[-+])\s+", "", TIMES_TEN.sub(exponent, text))


def is_plain_number(text: str) -> bool:
    """Whether `read_printed` accepts the text."""
    try:
        read_printed(text)
    except InputError:
        return False
    return True
