"""The report as one HTML file, with its pictures and styles inside it."""

import base64
from html import escape
from pathlib import Path
from typing import Any

from markdown_it.renderer import RendererHTML

from epiaudit.report.blocks import (
    MARKDOWN,
    Block,
    formulas_in,
    marks_of,
    parse_inline,
    right_aligned,
)
from epiaudit.report.maths import mathml, prepare

MEDIA = {".png": "image/png", ".svg": "image/svg+xml", ".jpg": "image/jpeg"}
MEDIA |= {".gif": "image/gif"}


class _Renderer(RendererHTML):
    """Markdown's HTML, with mathematics as MathML."""

    def math_inline(self, tokens: Any, index: int, *_: Any) -> str:
        return mathml(tokens[index].content)

    def math_block(self, tokens: Any, index: int, *_: Any) -> str:
        return _display(tokens[index].content)

    amsmath = math_inline_double = math_block


RENDERER = _Renderer()


def _display(latex: str) -> str:
    return f'<div class="scroll equation">{mathml(latex, display=True)}</div>'


def _inline(text: str) -> str:
    return RENDERER.render(parse_inline(text), MARKDOWN.options, {})


def _caption(block: Block) -> str:
    if not block["caption"]:
        return ""
    note = f'<p class="note">{_inline(block["note"])}</p>' if block["note"] else ""
    return f"<figcaption><p>{_inline(block['caption'])}</p>{note}</figcaption>"


def _table(block: Block) -> str:
    aligns = ["number" if right else "" for right in right_aligned(block)]

    def line(cells: list[str], marks: list[str], tag: str = "td") -> str:
        styles = (f"{align} {mark}".strip() for align, mark in zip(aligns, marks, strict=True))
        opening = (f'<{tag} class="{style}">' if style else f"<{tag}>" for style in styles)
        filled = (f"{o}{_inline(c)}</{tag}>" for o, c in zip(opening, cells, strict=True))
        return f"<tr>{''.join(filled)}</tr>"

    head = line(block["header"], [""] * len(aligns), "th")
    body = "\n".join(map(line, block["rows"], marks_of(block)))
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll">{table}</div>'


def _picture(block: Block) -> str:
    """An <img> that holds the figure in the best format it has, or '' if a browser shows none."""
    paths = (Path(file) for suffix in MEDIA for file in block["files"] if file.endswith(suffix))
    if path := next(paths, None):
        data = base64.b64encode(path.read_bytes()).decode()
        words = "".join(token.content for token in parse_inline(block["caption"])[0].children or [])
        return f'<img alt="{escape(words)}" src="data:{MEDIA[path.suffix]};base64,{data}">'
    return ""


def _card(block: Block) -> str:
    fields = "".join(
        f"<dt>{_inline(label)}</dt><dd>{_display(content) if is_latex else _inline(content)}</dd>"
        for label, content, is_latex in block["fields"]
    )
    badge = f'<span class="badge {block["verdict"]}">{block["verdict"]}</span>'
    header = f"<header>{badge} {_inline(block['title'])}</header>"
    tables = "".join(map(_table, block.get("tables", [])))
    return f"{header}<p>{_inline(block['text'])}</p>{tables}<dl>{fields}</dl>"


def render(block: Block) -> str:
    """The HTML of one block. The table of contents is the exception: `to_html` makes that."""
    anchor = f' id="{escape(block["anchor"])}"' if block.get("anchor") else ""
    match block["type"]:
        case "heading":
            return f"<h{block['level']}{anchor}>{_inline(block['text'])}</h{block['level']}>"
        case "prose":
            text = RENDERER.render(MARKDOWN.parse(block["text"]), MARKDOWN.options, {})
            return f'<div class="note">{text}</div>' if block["small"] else text
        case "equations":
            return "".join(map(_display, block["lines"]))
        case "listing":
            return f"<pre>{escape(block['text'])}</pre>"
        case "table":
            return f"<figure{anchor}>{_table(block)}{_caption(block)}</figure>"
        case "figure":
            return f"<figure{anchor}>{_picture(block)}{_caption(block)}</figure>"
        case "card":
            return f'<article class="{block["verdict"]}"{anchor}>{_card(block)}</article>'
    raise ValueError(f"unknown block {block['type']}")


def _contents(blocks: list[Block]) -> str:
    links = (
        f'<a class="level{b["level"]}" href="#{escape(b["anchor"])}">{_inline(b["text"])}</a>'
        for b in blocks
        if b["type"] == "heading" and b["level"] in (2, 3)
    )
    return f'<nav aria-label="Contents"><h2>Contents</h2>{"".join(links)}</nav>'


def to_html(title: str, blocks: list[Block]) -> str:
    """The report as the text of one HTML page that needs no other file."""
    prepare(formulas_in(blocks), "html")
    body = "\n".join(_contents(blocks) if b["type"] == "contents" else render(b) for b in blocks)
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title><style>{style}</style></head>
<body><main><h1>{escape(title)}</h1>
{body}
</main></body></html>
"""
