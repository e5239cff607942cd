"""Read a unit as people write it: 1/day, per day, d⁻¹, 1/(person*day), people/year."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from epiaudit.model.language.spelling import plain_spelling

# A unit has a power of each of these. Everything that is counted, people or cells, is alike.
TIME, COUNT, LENGTH, MASS, MONEY = DIMENSIONS = "time", "individuals", "length", "mass", "money"
SCALE = "scale"  # beside them: the logarithm of its size, with times in days

DAYS = {
    "second|sec|s": 1 / 86400,
    "minute|min": 1 / 1440,
    "hour|hr|h": 1 / 24,
    "day|d|die|diem|night": 1,
    "week|wk|w": 7,
    "fortnight": 14,
    "month|mo|mth|mon": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year|yr|y|a|annum": 365.25,
    "decade": 3652.5,
}
COUNTED = (
    "people|person|pers|individual|indiv|ind|human|host|inhabitant|population|patient|adult|child"
    "|children|man|men|woman|women|male|female|student|susceptible|infective|infected|recruit"
    "|animal|bird|dog|cattle|head|vector|mosquito(?:es)?|tick|snail|plant|cell|virion|virus(?:es)?"
    "|bacteria|bacterium|organism|pathogen|parasite|particle|copy|copies|cfu|item|#|mole|mol"
)
WORDS: dict[str, Mapping[str, float]] = {
    **{pattern: {TIME: 1, SCALE: math.log(days)} for pattern, days in DAYS.items()},
    COUNTED: {COUNT: 1},
    "ml|l|dl|mul|ul|litre|liter|millilitre|milliliter|microlitre|microliter|cc": {LENGTH: 3},
    "mm|cm|km|metre|meter|kilometre|kilometer": {LENGTH: 1},
    "ha|hectare": {LENGTH: 2},
    "g|mg|kg|mug|ng|gram": {MASS: 1},
    r"\$|€|£|usd|eur|gbp|dollar|euro": {MONEY: 1},
    "dimensionless|unitless|nondimensional|none|fraction|proportion|probability|ratio|share"
    "|percent|percentage|%|hundred|thousand|million|rad|radian": {},
}
# Each may be a count or a pure number: "births/year" is a count, and "bites/day" is one for each.
EVENTS = (
    "contact|bite|birth|death|case|infection|partner|partnership|act|event|dose|test|egg|encounter"
    "|offspring|capita|number|count|vaccination|visit|meal|transmission"
)
ANY_TIME = "time|timestep|t"
REWRITTEN = {
    r"^\[(.*)\]$": r"\1",
    r"\$([^$]+)\$": r"\1",  # mathematics, and no dollars
    r"\\(?:text|mathrm|rm)\b|\\[,;! ]": " ",
    r"\\cdot|\\times|\bx\b": "*",
    r"^(-+|n/?a|no units?|non-dimensional|dimension-less)$": "1",
    r"\bper ?cent\b": "percent",
    r"\bdaily\b": "per day",
    r"\b(week|month|year|hour)ly\b": r"per \1",
    r"\bannual(ly)?\b|\bp\.a\.": "per year",
    r"\b(units? (of )?time|time units?)\b": "time",
    r"\b(rate|number of|new|in)\b": " ",
    r"\binverse\b|\ba(?= [a-z])": "per",
    r"(?<=[a-z)])\s?(-\s?\d)\b(?!\.\d)|(?<=[a-z)])(\d)\b": r"^\1\2",  # day-1, mm3
    r"(?<=[a-z])[-_](?=per\b)|(?<=\bper)[-_]": " ",
    r"(?<=\d),(?=\d{3})": "",
    r"(?<=[a-z])\.|,": " ",
}
TOKEN = re.compile(r"\^\(?\s*[-+]?\s*[\d.]+(?:/\d+(?=\)))?\)?|\d+\.?\d*(?:e\d+)?|[a-z]+|\S")


class Unit(NamedTuple):
    """The power of each dimension, and the scale. Those that are `open` could be anything."""

    powers: Mapping[str, float] = {}
    open: frozenset[str] = frozenset()

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        """This unit times a power of another."""
        keys = {*self.powers, *other.powers}
        powers = {k: self.powers.get(k, 0) + power * other.powers.get(k, 0) for k in keys}
        return Unit({k: value for k, value in powers.items() if value}, self.open | other.open)


def read_unit(text: str) -> Unit | None:
    """The unit that a text names, or None if it cannot be read.

    What follows "/" or "per" divides, up to the next of those or a "*": "per person day" is
    1/(person*day).
    """
    text = re.sub("[μµ]", "mu", text)
    text = plain_spelling(text).lower().replace("**", "^").replace("{", "(").replace("}", ")")
    for pattern, plain in REWRITTEN.items():
        text = re.sub(pattern, plain, text).strip()
    tokens = TOKEN.findall(re.sub(r"\^\s+", "^", text))[::-1]
    try:
        unit = _product(tokens)
    except (ValueError, ZeroDivisionError):
        return None
    return None if tokens or not text else unit


def _product(tokens: list[str]) -> Unit:
    """Take tokens from the end of the list, up to a closing bracket."""
    unit, sign, awaits_a_factor = Unit(), 1, True
    while tokens and tokens[-1] != ")":
        if tokens[-1] in ("/", "per", "*", "-"):
            if (token := tokens.pop()) == "*" and sign < 0:
                raise ValueError("1/person*day may mean either")
            sign, awaits_a_factor = -1 if token in ("/", "per") else sign, True
        else:
            unit, awaits_a_factor = unit.times(_factor(tokens, sign), sign), False
    if awaits_a_factor:
        raise ValueError("a factor is missing")
    return unit


def _factor(tokens: list[str], sign: int) -> Unit:
    token = tokens.pop()
    if token == "(":
        unit = _product(tokens)
        if not tokens or tokens.pop() != ")":
            raise ValueError("a bracket is not closed")
    elif token[0].isdigit():
        # "per 1000 people" may be a rate for each of them, and "per 10 days" has its own scale.
        unit = Unit() if float(token) == 1 else Unit({}, frozenset([SCALE, COUNT]))
    else:
        unit = _word(token)
    if tokens and tokens[-1].startswith("^"):
        power = tokens.pop()
        if power.endswith(")") and "(" not in power:  # the bracket closes something else
            tokens.append(")")
        above, _, below = re.sub(r"[\^()\s]", "", power).partition("/")
        if (value := float(above) / float(below or 1)) < 0 and sign < 0:
            raise ValueError("per day^-1 may mean either")
        return Unit().times(unit, value)
    return unit


def _word(word: str) -> Unit:
    for pattern, powers in WORDS.items():
        if re.fullmatch(f"(?:{pattern})" + "s?" * (len(word) > 2), word):
            return Unit(powers)
    if re.fullmatch(f"(?:{EVENTS})s?", word):
        return Unit({}, frozenset([COUNT]))
    if re.fullmatch(ANY_TIME, word):
        return Unit({TIME: 1}, frozenset([SCALE]))
    raise ValueError(f"unknown word {word}")
