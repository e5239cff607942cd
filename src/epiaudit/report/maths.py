"""LaTeX as MathML, which a browser shows offline with no script, and as Typst.

Pandoc converts it. A formula that Pandoc cannot read is shown as typed, with a warning.
"""

import html
import json
import re
import subprocess
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pypandoc

from epiaudit.markup import as_typed, modern_latex
from epiaudit.report.mathml import as_html

# Symbols that Pandoc still calls by names that Typst has dropped. Quoted text is passed over.
RENAMED = {"sect": "inter"} | {f"{s}.circle": f"{s}.o" for s in ("dash", "dot", "minus", "times")}
OLD_NAMES = re.compile(r'\\.|"(?:\\.|[^"\\])*"|\b(?:' + "|".join(map(re.escape, RENAMED)) + r")\b")
SPACE = re.compile(r"(\\\\)|\\[;!]|\\(?:thick|en|negthin)space\b|\\[hm]space\*?\{[^{}]*\}")
SPACES = {r"\!": " ", r"\negthinspace": " "}  # the others become a medium space
SEPARATOR = "\u241e"  # between formulas, in what Pandoc returns
SMALL_HEAP = "+RTS", "-H16m"  # Pandoc would start by filling 64 MB
CONVERTED: dict[str, dict[str, str | None]] = {"html": {}, "typst": {}}  # None if it failed


def prepare(formulas: Iterable[str], target: str) -> None:
    """Convert many formulas to "html" or "typst" in one run of Pandoc, for later use."""
    known = CONVERTED[target]
    if not (new := [latex for latex in dict.fromkeys(formulas) if latex not in known]):
        return
    inlines = []
    for latex in new:
        inlines.append({"t": "Math", "c": [{"t": "InlineMath"}, _for_pandoc(latex, target)]})
        inlines.append({"t": "Str", "c": SEPARATOR})
    document = {"pandoc-api-version": [1, 23], "meta": {}, "blocks": [{"t": "Plain", "c": inlines}]}
    options = "--sandbox", "--from=json", f"--to={target}", "--wrap=none", "--mathml"
    command = [_pandoc(), *options, *SMALL_HEAP]
    done = subprocess.run(
        command, input=json.dumps(document).encode(), capture_output=True, check=True
    )
    for latex, text in zip(new, done.stdout.decode().split(SEPARATOR)[:-1], strict=True):
        known[latex] = text if text.startswith(("<math", "$")) else None


@cache
def _pandoc() -> str:
    """The path of the Pandoc in the wheel, and not of another that happens to be installed."""
    return str(next(Path(pypandoc.__file__).with_name("files").glob("pandoc*")))


def _for_pandoc(latex: str, target: str) -> str:
    """The formula respelt so that Pandoc converts it faithfully to the target."""
    latex = modern_latex(latex).replace(SEPARATOR, " ")
    if "\\\\" in latex and r"\begin" not in latex:  # several lines need an environment
        latex = rf"\begin{{aligned}}{latex}\end{{aligned}}"
    if target == "typst":
        # Pandoc rounds most spaces down to whole ems, which loses a thick one altogether.
        latex = SPACE.sub(lambda found: found[1] or SPACES.get(found[0], r"\:"), latex)
        # It writes a simple fraction as a / b, where a power after it would fall on b alone.
        # An empty space inside makes it no longer simple.
        latex = re.sub(r"(\\[dtc]?frac)\s*(\\[A-Za-z]+|\w)", r"\1{\2}", latex)
        latex = re.sub(r"\\[dtc]?frac\s*\{", r"\g<0>\\hspace{0pt}", latex)
        # It also drops the outer braces of {a^2}^3, which would make a tower.
        latex = re.sub(r"([_^])(?:\\?\w+|\W|\{[^{}]*\})\}\s*(?=\1)", r"\g<0>{}", latex)
    return latex


def _converted(latex: str, target: str) -> str | None:
    prepare([latex], target)
    return CONVERTED[target][latex]


def mathml(latex: str, display: bool = False) -> str:
    """A formula as MathML, in the larger style if it is a `display`."""
    converted = _converted(latex, "html") or ""
    try:
        formula = ElementTree.fromstring(re.sub(' xmlns="[^"]*"', "", converted))
    except ElementTree.ParseError:
        return f"<code>{html.escape(as_typed(latex))}</code>"
    return as_html(formula[0][0], display)


def typst_string(text: str) -> str:
    """The text as a quoted Typst string, with spaces for control characters other than newline."""
    return json.dumps(
        "".join(c if c >= " " or c == "\n" else " " for c in text), ensure_ascii=False
    )


def typst_math(latex: str) -> str:
    """A formula as what goes between Typst's dollar signs.

    Pandoc escapes whatever Typst would take for code.
    """
    if (converted := _converted(latex, "typst")) is None:
        return f"#raw({typst_string(as_typed(latex))})"
    return OLD_NAMES.sub(lambda old: RENAMED.get(old[0], old[0]), converted[1:-1]).strip() or '""'


def reject_typst(fails: Callable[[list[str]], bool]) -> None:
    """Find by bisection the formulas that Typst cannot set, and have them shown as typed.

    `fails` takes some formulas in Typst's syntax, and says whether any of them fails.
    """
    groups = [[latex for latex, text in CONVERTED["typst"].items() if text]]
    while groups:
        group = groups.pop()
        if group and fails(list(map(typst_math, group))):
            if len(group) == 1:
                CONVERTED["typst"][group[0]] = None
            else:
                groups += [group[::2], group[1::2]]
