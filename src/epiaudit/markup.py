"""Users' text is plain text, with mathematics between dollar signs and nothing else."""

import re
import warnings
from collections.abc import Callable

from epiaudit.errors import TextWarning

# As in Pandoc, so that "$5 and $10" stays money: no space inside, and no digit after.
MATH = re.compile(r"\$(?=\S)([^$\n]*?[^$\s\\])\$(?!\d)")
TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.S)
PLAIN = r"(?:[^{}]|\{[^{}]*\})*?"  # with braces only one deep
# Plain TeX's switches, which act until their group ends, and the commands that LaTeX has for them.
FONT_SWITCHES = {rf"\{name}": rf"\math{name}" for name in ("rm", "bf", "it", "cal", "sf", "tt")}


def convert(text: str, plain: Callable[[str], str], math: Callable[[str], str]) -> str:
    """The text on one line, with `math` applied to each formula and `plain` to the rest.

    A formula is passed without its dollar signs.
    """
    parts = MATH.split(" ".join(str(text).split()))
    return "".join((math if index % 2 else plain)(part) for index, part in enumerate(parts))


def escape_punctuation(text: str) -> str:
    """The text with a backslash before each ASCII sign, so Markdown and reST take it literally."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def modern_latex(latex: str) -> str:
    r"""With `{\rm x}` and `{a \over b}` as LaTeX has them, and `%` a sign, never a comment."""
    latex = re.sub(rf"\{{({PLAIN})\\over\b({PLAIN})\}}", r"{\\frac{\1}{\2}}", latex)
    written = []
    switches = [0]  # how many are in force in each open group
    for token in TOKEN.findall(latex):
        if token in ("}", "&", "\\\\", r"\end", r"\right"):
            written.append("}" * switches[-1])
            switches[-1] = 0
        if token in ("{", r"\left"):
            switches.append(0)
        elif token in ("}", r"\right") and len(switches) > 1:
            switches.pop()
        elif token in FONT_SWITCHES:
            token = FONT_SWITCHES[token] + "{"
            switches[-1] += 1
        written.append(r"\%" if token == "%" else token)
    return "".join(written) + "}" * switches[-1]


def as_typed(latex: str) -> str:
    """The text to show for a formula that cannot be typeset. Also gives a TextWarning."""
    message = f"${latex}$ cannot be typeset, and is shown as typed. Correct or simplify it."
    warnings.warn(message, TextWarning, stacklevel=2)
    return f"${latex}$"
