"""Blocks as Typst's source, for the definitions in parts.typ.

All text reaches Typst as quoted strings, never as markup.
"""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from markdown_it.tree import SyntaxTreeNode

from epiaudit.report.blocks import MARKDOWN, Block, marks_of, parse_inline, right_aligned
from epiaudit.report.maths import typst_math, typst_string
from epiaudit.report.table_shapes import longest_words, page_shaped

PICTURES = (".pdf", ".svg", ".png", ".jpg", ".gif")  # best first
PRINTED_TYPE, USUAL_TYPE = 7.1, 10  # points: of the text in a figure, on the page and in its file
SIGNS = ("+", "-")
BOX = re.compile(r"#box\(stroke: black, inset: 3pt, \[\$ ((?:(?!#box\().)*?) \$\]\)")  # Pandoc's


def formula(latex: str) -> str:
    """A formula between Typst's dollar signs, with what it boxes marked in our own way."""
    source, boxes = typst_math(latex), 1
    while boxes:
        source, boxes = BOX.subn(_marked, source)
    return f"${source.strip()}$"


def _marked(found: re.Match[str]) -> str:
    """A sign that starts the term keeps the space after it, and a lone one that on both sides."""
    term = found[1].strip()
    if term in SIGNS:
        return f' class("binary", boxed({term}))'
    return f" boxed({term[0]} med {term[1:]})" if term.startswith(SIGNS) else f" boxed({term} zws)"


def array(items: Iterable[str]) -> str:
    """Typst's array of some values."""
    return "(" + "".join(f"{item}, " for item in items) + ")"


def anchors_of(block: Block) -> list[str]:
    """The names by which links reach a block."""
    return list(filter(None, [block.get("anchor"), *block.get("aliases", [])]))


class Writer:
    """Turns blocks into Typst's source, and gathers in `pictures` the files that it names."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.anchors = {anchor for block in blocks for anchor in anchors_of(block)}
        self.unplaced = set(self.anchors)
        self.pictures: dict[str, Path] = {}
        self.card_numbers = count()

    def source(self) -> str:
        """All the blocks, one after another."""
        return "\n\n".join(map(self.block, self.blocks))

    def inline(self, text: str) -> str:
        """One line of Markdown, as Typst content in brackets."""
        return f"[{self.node(SyntaxTreeNode(parse_inline(text)))}]"

    def node(self, node: SyntaxTreeNode) -> str:
        """A node of parsed Markdown with all that is in it, as Typst markup."""
        inside = "".join(map(self.node, node.children))
        match node.type:
            case "text":
                return f"#{typst_string(node.content)};"
            case "softbreak":
                return " "
            case "hardbreak":
                return "#linebreak();"
            case "blockquote":
                return f"#quote(block: true)[{inside}]\n\n"
            case "strong" | "em":
                return f"#{'strong' if node.type == 'strong' else 'emph'}[{inside}];"
            case "code_inline" | "fence" | "code_block":
                return f"#raw({typst_string(node.content)}, block: {str(node.block).lower()});"
            case "math_inline":
                return formula(node.content)
            case "math_block" | "math_inline_double" | "amsmath":
                return self.equation(node.content) + "\n\n"
            case "link":
                target = str(node.attrs["href"])
                if not target.startswith("#"):
                    return f"#link({typst_string(target)})[{inside}];" if target else inside
                known = target[1:] in self.anchors
                return f"#link(label({typst_string(target[1:])}))[{inside}];" if known else inside
            case "bullet_list" | "ordered_list":
                items = ", ".join(f"[{self.node(item)}]" for item in node.children)
                start = int(node.attrs.get("start", 1))
                opening = "list(" if node.type == "bullet_list" else f"enum(start: {start}, "
                return f"#{opening}tight: false, {items})\n\n"
            case "paragraph" | "heading":
                return inside + "\n\n"
        return inside

    def equation(self, latex: str) -> str:
        """A displayed formula, shrunk if it is wider than the page."""
        return f"#fitted({formula(latex)})"

    def labels(self, block: Block) -> str:
        """The markup at which links to a block land. Typst refuses a label that is used twice."""
        names = [name for name in anchors_of(block) if name in self.unplaced]
        self.unplaced -= set(names)
        return "".join(f"#anchor({typst_string(name)});" for name in names)

    def block(self, block: Block) -> str:
        """A block as Typst markup."""
        match block["type"]:
            case "heading":
                page = "#pagebreak(weak: true)" if block.get("new_page") else ""
                return page + self.heading(block)
            case "prose":
                text = self.node(SyntaxTreeNode(MARKDOWN.parse(block["text"])))
                return f"#small[{text}]" if block["small"] else text
            case "equations":
                return f"#equations{array(map(formula, block['lines']))}"
            case "listing":
                return f"#raw({typst_string(block['text'])}, block: true)"
            case "card":
                return self.card(block)
            case "figure" | "table":
                return f'#block(captioned("{block["type"]}", {self.exhibit(block)}))'
        raise ValueError(f"unknown block {block['type']}")

    def heading(self, block: Block) -> str:
        """A heading, with its label."""
        label = ""
        if block["anchor"] in self.unplaced:
            self.unplaced.remove(block["anchor"])
            label = f"#label({typst_string(block['anchor'])})"
        return f"#heading(level: {block['level'] - 1}, {self.inline(block['text'])}){label}"

    def card(self, block: Block) -> str:
        """A claim's card."""
        fields = [self.field(*field) for field in block["fields"]]
        shown = block.get("prominent", len(fields))
        title = f"[{self.labels(block)}#{self.inline(block['title'])}]"
        name = typst_string(f"card {next(self.card_numbers)}")
        parts = [name, f'"{block["verdict"]}"', title, self.inline(block["text"])]
        parts += [array(map(self.table, block.get("tables", [])))]
        return f"#card{array([*parts, array(fields[:shown]), array(fields[shown:])])}"

    def field(self, label: str, content: str, is_latex: bool) -> str:
        """One of a card's fields, as a dictionary."""
        name = self.inline(label) if label else "none"
        body = formula(content) if is_latex else self.inline(content)
        return f"(label: {name}, body: {body}, is-formula: {str(is_latex).lower()})"

    def exhibit(self, block: Block) -> str:
        """Two arguments: a figure's picture or a table's grid, and its legend."""
        body = self.table(block) if block["type"] == "table" else self.picture(block)
        texts = [self.inline(block[key]) if block[key] else "none" for key in ("caption", "note")]
        legend = f"legend{array(texts)}" if block["caption"] or block["note"] else "none"
        return f"[{self.labels(block)}#{body}], {legend}"

    def table(self, block: Block) -> str:
        """The call that sets a table, in several parts if it is too wide for one."""
        grids = list(map(self._grid, page_shaped(block)))
        return grids[0] if len(grids) == 1 else f"stack(spacing: 1em, ..{array(grids)})"

    def _grid(self, block: Block) -> str:
        aligns = array("right" if right else "left" for right in right_aligned(block))
        header = array(map(self.inline, block["header"]))
        words = array(array(map(self.inline, own)) for own in longest_words(block))
        cells = [
            f'marked("{mark}", {self.inline(cell)})' if mark else self.inline(cell)
            for row, marks in zip(block["rows"], marks_of(block), strict=True)
            for cell, mark in zip(row, marks, strict=True)
        ]
        return f"grid-of{array([aligns, header, words, *cells])}"

    def picture(self, block: Block) -> str:
        """The call that shows the best of a figure's files, as small as its text allows."""
        files, share = block["files"], PRINTED_TYPE / block.get("font_size", USUAL_TYPE)
        for path in (Path(file) for suffix in PICTURES for file in files if file.endswith(suffix)):
            name = f"picture{len(self.pictures)}{path.suffix}"
            self.pictures[name] = path
            return f'picture("{name}", {share})'
        return "[]"
