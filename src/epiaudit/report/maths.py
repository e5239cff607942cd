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
from xml.etree.ElementTree import Element

import pypandoc

from epiaudit.markup import as_typed, modern_latex

TAGS = {"mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "msub", "msup", "msubsup"}
TAGS |= {"mover", "munder", "munderover", "mtable", "mtr", "mtd", "mphantom"}
ATTRIBUTES = {"mathvariant", "stretchy", "width", "linethickness", "columnalign", "form"}
ATTRIBUTES |= {"minsize", "maxsize", "displaystyle"}
# A browser sets a combining accent properly only with a maths font, and these with any font.
ACCENTS = str.maketrans(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c", "`´ˆ˜¯˘˙¨˚ˇ"
)
# Drawn by the style sheet: a bracket only stretches where a maths font is installed.
BRACKETS = {("(", ")"): "round", ("|", "|"): "bars", ("[", "]"): "square"}
UNPADDED_SIDE = re.compile("padding-(left|right): 0")  # of a cell in aligned equations
# Symbols that Pandoc still calls by names that Typst has dropped. Quoted text is passed over.
RENAMED = {"sect": "inter"} | {f"{s}.circle": f"{s}.o" for s in ("dash", "dot", "minus", "times")}
OLD_NAMES = re.compile(r'\\.|"(?:\\.|[^"\\])*"|\b(?:' + "|".join(map(re.escape, RENAMED)) + r")\b")
SPACE = re.compile(r"(\\\\)|\\[;!]|\\(?:thick|en|negthin)space\b|\\[hm]space\*?\{[^{}]*\}")
SPACES = {r"\!": " ", r"\negthinspace": " "}  # the others become a medium space
SEPARATOR = "\u241e"  # between formulas, in what Pandoc returns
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
    command = [_pandoc(), "--sandbox", "--from=json", f"--to={target}", "--wrap=none", "--mathml"]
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
    """A formula as a MathML element, in the larger style if it is a `display`.

    Only known tags and attributes get through, so LaTeX cannot smuggle in a link or a script.
    """
    converted = _converted(latex, "html") or ""
    try:
        formula = ElementTree.fromstring(re.sub(' xmlns="[^"]*"', "", converted))
    except ElementTree.ParseError:
        return f"<code>{html.escape(as_typed(latex))}</code>"
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{_element(formula[0][0])}</math>"


def _element(node: Element) -> str:
    """One of Pandoc's MathML elements as text, adapted for a browser with no maths font."""
    children, text = list(node), node.text or ""
    tag = node.tag if node.tag in TAGS else "mrow"
    kept = {key: value for key, value in node.items() if key in ATTRIBUTES}
    if node.tag == "mrow" and len(node) > 2 and node[0].get("stretchy") == "true":
        if kind := BRACKETS.get((node[0].text or "", node[-1].text or "")):
            kept, children = {"class": kind}, children[1:-1]
    elif node.tag == "menclose":
        kept = {"class": "boxed" if node.get("notation") == "box" else "struck"}
    elif node.tag in ("mover", "munder") and node[1].get("accent") == "true":
        if node[1].text in ("¯", "_") and node[0].tag != "mi":  # a bar as long as its base
            tag, kept, children = "mrow", {"class": f"{node.tag[1:]}line"}, children[:1]
    elif node.get("accent") == "true":
        text, kept = text.translate(ACCENTS), {"class": "accent"}
    elif text == "\u2061":  # between a function's name and its argument
        kept = {"rspace": "0.1em"}
    elif node.tag == "mtd" and (side := UNPADDED_SIDE.search(node.get("style", ""))):
        kept["class"] = f"flush-{side[1]}"
    attributes = "".join(f' {key}="{html.escape(value)}"' for key, value in kept.items())
    return f"<{tag}{attributes}>{html.escape(text)}{''.join(map(_element, children))}</{tag}>"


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
