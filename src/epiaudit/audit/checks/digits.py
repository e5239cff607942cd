"""Whether a printed number agrees with a computed one, and by which way of printing."""

from typing import NamedTuple

from epiaudit.analysis.quantities.estimates import Estimate
from epiaudit.paper.printed import Printed

NEAR = 0.02
ABOUT = 0.1  # how far from a number "about" it reaches
PRECISE = 1e-6  # a relative error of ours that never stands in the way of a verdict
LAST_BITS = 1e-13  # a relative error that every computed value is allowed
NEARLY_WHOLE = 0.05  # a value this close to 0 or 1 may be printed as that
SHOWN_DIGITS, MOST_SHOWN = 6, 12  # of a computed value


class Agreement(NamedTuple):
    """How a printed number compares with the computed one."""

    holds: bool | None  # None if our own error is too large to tell
    convention: str = ""  # under which a miss is no error
    near: bool = False  # it misses by less than NEAR
    crosses: bool = False  # the two are on opposite sides of a threshold

    @property
    def is_fair(self) -> bool:
        """Whether the number is right, as printed or under a convention."""
        return bool(self.holds or self.convention)


def agreement(
    printed: Printed, computed: Estimate, is_threshold: bool = False, is_elasticity: bool = False
) -> Agreement:
    """Whether the computed value rounds to the printed digits, or else which way of printing gives
    them.

    `is_threshold` is for a quantity that decides something as it passes 1. With `is_elasticity`, a
    bare 0 or 1 is never excused as rounding to a whole number.
    """
    shown, half = float(printed.value), float(printed.half_unit)
    value, error = computed.value, computed.error + LAST_BITS * abs(computed.value)
    gap, near = abs(shown - value), abs(shown - value) < NEAR * abs(shown)
    # A bare 1 for 0.6, or 0 for 0.4, has not even one significant figure of it.
    is_bare = printed.whole and abs(shown) <= 1
    is_fraction = NEARLY_WHOLE < abs(value) < 1 - NEARLY_WHOLE
    is_coarse = is_bare and is_fraction and gap > NEARLY_WHOLE + error
    # An index of 1 means "in proportion", and one half is no nearer to 1 than to 0.
    if is_coarse and (is_elasticity or gap >= 0.5 - error):
        return Agreement(False)
    if gap <= half + error:
        if error > max(half, PRECISE * abs(shown)):
            return Agreement(None)
        return Agreement(False, "rounded to a whole number") if is_coarse else Agreement(True)
    if is_threshold and (shown - 1) * (value - 1) < 0 and abs(value - 1) > error:
        return Agreement(False, crosses=True)
    if gap <= half * 10**printed.zeros + error:
        figures = len(f"{round(abs(printed.value) / (2 * printed.half_unit))}") - printed.zeros
        words = f"rounded to {figures} significant figure{'s' * (figures > 1)}"
        return Agreement(True) if printed.about else Agreement(False, words, near)
    is_cut_short = shown * value > 0 and abs(shown) < abs(value) and gap < 2 * half - error
    # Dropping every decimal of 3.6 loses too much to pass for a way of printing it.
    if is_cut_short and (not printed.whole or gap <= ABOUT * abs(shown)):
        return Agreement(False, "truncated, and not rounded", near)
    if printed.about and gap <= ABOUT * abs(shown):
        return Agreement(False, f"printed as approximate, and within {ABOUT:.0%}", near)
    return Agreement(False, near=near)


def as_printed(value: float, printed: Printed) -> str:
    """A computed value in the printed one's style, with a few digits more."""
    digits = len(str(round(abs(printed.value) / printed.half_unit))) + 1
    if not SHOWN_DIGITS <= digits <= MOST_SHOWN:
        digits = SHOWN_DIGITS
    scale, unit = (100, "%") if printed.percent else (1, "")
    return f"{value * scale + 0.0:.{digits}g}{unit}"  # adding zero turns -0 into 0
