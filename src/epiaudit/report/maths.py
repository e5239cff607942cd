"""LaTeX as MathML, which a browser shows offline with no script, and as Typst."""

import html
import json
from functools import cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

TAGS = {"mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "msub", "msup", "msubsup"}
TAGS |= {"mover", "munder", "munderover", "mtable", "mtr", "mtd"}
ATTRIBUTES = {"mathvariant", "stretchy", "width", "accent"}
CLOSING = {"(": ")", "[": "]", "|": "|", "{": "}"}


@cache
def _tree(latex: str) -> Element:
    try:
        return convert_to_element(latex)
    except Exception:  # the converter has many errors of its own; any of them means "not LaTeX"
        text = Element("mtext")
        text.text = html.escape(f"${latex}$")
        return text


def _text(node: Element) -> str:
    return html.unescape(node.text or "")


def _fenced(node: Element) -> tuple[str, list[Element]] | None:
    """The opening bracket and the content, if the node is a pair of brackets that stretch."""
    if len(node) > 2 and node[0].tag == node[-1].tag == "mo" and _text(node[0]) in CLOSING:
        stretches = node[0].get("fence") == "true" or (len(node) == 3 and node[1].tag == "mtable")
        if stretches and _text(node[-1]) == CLOSING[_text(node[0])]:
            return _text(node[0]), list(node)[1:-1]
    return None


def mathml(latex: str, display: bool = False) -> str:
    """Only known tags and attributes get through, so LaTeX cannot smuggle in a link or a script."""

    def write(node: Element) -> str:
        if (fence := _fenced(node)) and fence[0] in "(|":
            # Drawn by the style sheet: a bracket only stretches where a maths font is installed.
            kind = "round" if fence[0] == "(" else "bars"
            return f'<mrow class="{kind}">{"".join(map(write, fence[1]))}</mrow>'
        tag = node.tag if node.tag in TAGS else "mrow"
        kept = "".join(f' {k}="{html.escape(v)}"' for k, v in node.items() if k in ATTRIBUTES)
        return f"<{tag}{kept}>{html.escape(_text(node))}{''.join(map(write, node))}</{tag}>"

    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{write(_tree(latex))}</math>"


def typst_string(text: str) -> str:
    return json.dumps(
        "".join(c if c >= " " or c == "\n" else " " for c in text), ensure_ascii=False
    )


def typst_math(latex: str) -> str:
    """Every character is escaped or quoted, so LaTeX cannot smuggle in code either."""

    def row(nodes: list[Element]) -> str:
        return " ".join(map(write, nodes)) or '""'

    def write(node: Element) -> str:
        text, parts = _text(node), [write(child) for child in node]
        match node.tag, parts:
            case "mspace", _:
                return {"0.167em": "thin", "1em": "quad"}.get(node.get("width", ""), "med")
            case (("mi" | "mo" | "mn" | "mtext"), []):
                if len(text) != 1 or node.tag == "mtext" or text.isspace() or text < " ":
                    return (
                        f"op({typst_string(text)})"
                        if node.tag != "mn" and text.isalpha()
                        else typst_string(text)
                    )
                symbol = text if text.isalnum() and text < "\u0400" else f"\\u{{{ord(text):x}}}"
                return f"upright({symbol})" if node.get("mathvariant") == "normal" else symbol
            case "mfrac", [above, below]:
                return f"frac({above}, {below})"
            case "msqrt", _:
                return f"sqrt({row(list(node))})"
            case "mroot", [base, degree]:
                return f"root({degree}, {base})"
            case (("msub" | "munder"), [base, low]):
                return f"attach({base}, b: {low})"
            case "mover", [base, _] if _text(node[1]) in ("^", "¯", "~"):
                return f"{ {'^': 'hat', '¯': 'macron', '~': 'tilde'}[_text(node[1])] }({base})"
            case (("msup" | "mover"), [base, high]):
                return f"attach({base}, t: {high})"
            case (("msubsup" | "munderover"), [base, low, high]):
                return f"attach({base}, b: {low}, t: {high})"
            case "mtable", _:
                rows = "; ".join(
                    ", ".join(f"display({row(list(c))})" for c in line) for line in node
                )
                return f"mat(delim: #none, column-gap: #1em, row-gap: #0.6em, {rows})"
        content = " ".join(parts) or '""'
        return f"lr({content})" if _fenced(node) else content

    return write(_tree(latex))
