"""A notebook's Markdown as the report's blocks: headings, tables, pictures and prose."""

import base64
import binascii
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from epiaudit.errors import TextWarning
from epiaudit.report import blocks
from epiaudit.report.blocks import Block

PARSER = MarkdownIt("commonmark", {"html": False}).enable("table")
PARSER.use(dollarmath_plugin, allow_space=False, allow_labels=False).use(amsmath_plugin)
PARSER.validateLink = lambda url: True  # type: ignore[method-assign]  # it writes no link
IMAGE = re.compile(r"!\[(?:[^\[\]]|\[[^\]]*\])*\](?:\((?:[^()]|\([^)]*\))*\)|\[[^\]]*\])?")
CODE_OR_IMAGE = re.compile(rf"(`+).*?\1|\\.|{IMAGE.pattern}", re.S)
CODE_OR_TAG = re.compile(r"""(`+|~{3,})(?s:.*?)\1|<img\s[^>]*?src=["']([^"']+)["'][^>]*>""")
HIGHEST_HEADING, LOWEST_HEADING = 3, 6  # the levels inside a chapter

# Takes a picture's bytes and returns its block, or None if they are no picture.
Store = Callable[[bytes, str], Block | None]


def markdown_blocks(
    text: str, anchor: str, folder: Path, store: Store, attachments: Mapping[str, Any]
) -> list[Block]:
    """The blocks of one Markdown cell. Its headings go one level down, to fit in the chapter.

    A picture is a file seen from `folder`, one of the `attachments` or a data URL. It is given to
    `store`, and follows its paragraph. `anchor` starts the anchor of each heading.
    """
    lines = CODE_OR_TAG.sub(lambda m: f"![](<{m[2]}>)" if m[2] else m[0], text).split("\n")
    references: dict[str, Any] = {}  # the parser fills it
    tree = SyntaxTreeNode(PARSER.parse("\n".join(lines), references))
    # Each paragraph is set apart from the others, so each needs the links that they define.
    links = "".join(
        f"\n\n[{name}]: <{link['href']}>" for name, link in references.get("references", {}).items()
    )
    parts = []
    for index, node in enumerate(tree.children):
        source = "\n".join(lines[slice(*node.map or (0, 0))])
        images = [each for each in node.walk() if each.type == "image"]
        pictures = [_picture(image, folder, store, attachments) for image in images]
        if images and all(pictures):
            source = CODE_OR_IMAGE.sub(lambda m: "" if m[0][0] == "!" else m[0], source)
        if node.type == "heading":
            level = min(LOWEST_HEADING, max(HIGHEST_HEADING, int(node.tag[1]) + 1))
            parts.append(blocks.heading(level, node.children[0].content, f"{anchor}.{index}"))
        elif node.type == "table":
            header, *rows = _cells(node)
            parts.append(blocks.table(header, rows))
        elif source.strip():
            parts.append(blocks.prose(source + links))
        parts += filter(None, pictures)
    return parts


def _cells(table: SyntaxTreeNode) -> Iterator[list[str]]:
    for row in (node for node in table.walk() if node.type == "tr"):
        yield [cell.children[0].content for cell in row.children]


def _picture(
    image: SyntaxTreeNode, folder: Path, store: Store, attachments: Mapping[str, Any]
) -> Block | None:
    """The block of one picture, or None with a warning if it cannot be shown."""
    address = unquote(str(image.attrs["src"]))
    content = _content(address, folder, attachments)
    if content is not None and (block := store(content, image.content)):
        return block
    warnings.warn(
        f"the picture '{address[:60]}' cannot be shown. Give the path of a PNG, JPEG, GIF or SVG "
        "file, from the notebook's folder. Nothing is fetched from the web.",
        TextWarning,
        stacklevel=2,
    )
    return None


def _content(address: str, folder: Path, attachments: Mapping[str, Any]) -> bytes | None:
    """The bytes at a picture's address, or None if there are none."""
    kind, _, rest = address.partition(":")
    try:
        if kind == "attachment":
            [encoded] = attachments[rest].values()
            return base64.b64decode(encoded)
        if kind == "data":
            return base64.b64decode(rest.partition(";base64,")[2])
        # From the project's top too, where the notebook's code runs and may have saved it.
        paths = (base / address for base in (folder, folder.parent, Path()))
        return next(path for path in paths if path.is_file()).read_bytes()
    except (KeyError, StopIteration, OSError, ValueError, binascii.Error):
        return None
