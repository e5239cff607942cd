"""The report's blocks as the pieces that pages.typ sets out."""

import re
from collections.abc import Iterator
from itertools import groupby

from epiaudit.report.blocks import Block, literal
from epiaudit.report.maths import typst_string
from epiaudit.report.pdf_claims import claims_table
from epiaudit.report.to_typst import Writer, array

OUR_RULE = re.compile(r'(?s)"""(.*?)""".*\bpipeline\.inputs\(')  # with its docstring
DEEPEST_LISTED = 3  # the level of a chapter's sections


class PagesWriter(Writer):
    """Writes the report. A figure of the gallery is printed there alone, with its full caption."""

    def __init__(self, blocks: list[Block], title: str) -> None:
        super().__init__(blocks)
        self.title = title
        self.in_gallery = {own["anchor"] for block in blocks for own in block.get("figures", [])}

    def source(self) -> str:
        """A call of `pages` for each chapter. The first follows on from the front matter."""
        title = f'fixed(text(size: 19pt, weight: "bold", {typst_string(self.title)}))'
        runs = [[title] if self.title else []]
        has_chapter = False
        for kind, group in groupby(_contents_first(self.blocks), self._kind):
            if kind == "new page":
                runs += [[]] if has_chapter else []
                has_chapter = True
            runs[-1] += self._pieces(kind, list(group))
        calls = (f"#pages{array([str(number), *run])}" for number, run in enumerate(runs) if run)
        return "\n#pagebreak(weak: true)\n".join(calls)

    def _kind(self, block: Block) -> str:
        """What decides how a block is set. Neighbours of one kind are set together."""
        if block.get("new_page"):
            return "new page"
        if block.get("rule"):
            return "rule"
        return "brief" if "brief" in block else block["type"]

    def _pieces(self, kind: str, group: list[Block]) -> Iterator[str]:
        match kind:
            case "figure":
                if moved := [block for block in group if block["anchor"] in self.in_gallery]:
                    yield f"fixed([{self._pointer(moved)}])"
                yield from (self._panel(block) for block in group if block not in moved)
            case "brief":
                yield f"fixed([{claims_table(self, group)}])"
            case "rule":
                yield from map(self._rule, group[::2], group[1::2])
            case "contents":
                yield "header(strong(text(size: 10.5pt)[Contents]))"
                yield f"fixed(contents{self._listed()})"
            case "gallery":
                yield from (self._panel(own) for block in group for own in block["figures"])
            case "table":
                yield from map(self._panel, group)
            case "heading" | "new page":
                for block in group:
                    # A section may start ahead of a figure that waits; another paper may not.
                    opens = str(block["level"] == 2 or block.get("of_a_paper", False)).lower()
                    yield f"header([{self.heading(block)}], opens: {opens})"
            case _:
                for block in group:
                    leads = block["type"] == "prose" and block["text"].endswith(":")
                    yield f"fixed([{self.block(block)}], leads: {str(leads).lower()})"

    def _listed(self) -> str:
        """Typst's level and the words of each heading that the contents list."""
        headings = (block for block in self.blocks if block["type"] == "heading")
        listed = (block for block in headings if block["level"] <= DEEPEST_LISTED)
        return array(f"({block['level'] - 1}, {self.inline(block['text'])})" for block in listed)

    def _panel(self, block: Block) -> str:
        """A figure or table. One that nothing refers to by name stays where it was put."""
        family = typst_string(block.get("family", ""))
        floats = str(bool(block["anchor"] or block["note"])).lower()
        return (
            f'panel("{block["type"]}", {self.exhibit(block)}, family: {family}, floats: {floats})'
        )

    def _rule(self, heading: Block, source: Block) -> str:
        """A user's rule in full. One of ours only calls the library, so its docstring will do."""
        name = f"{self.labels(heading)}#strong({self.inline(heading['text'])})"
        ours = OUR_RULE.search(source["text"])
        said = f"#{self.inline(literal(ours[1]))}" if ours else self.block(source)
        return f"fixed([{name}#h(0.5em){said}])"

    def _pointer(self, figures: list[Block]) -> str:
        """A sentence in the place of figures that are printed in the gallery."""
        links = (self.inline(f"[{each['label']}](<#{each['anchor']}>)") for each in figures)
        pages = (f"page-of({typst_string(each['anchor'])})" for each in figures)
        named = array(f"[#{link} (page~#{page})]" for link, page in zip(links, pages, strict=True))
        verb = "is" if len(figures) == 1 else "are"
        return f'#{named}.join(", ", last: " and ") {verb} in the gallery.'


def _contents_first(blocks: list[Block]) -> list[Block]:
    """The blocks with the contents ahead of every heading that it lists."""
    contents = [block for block in blocks if block["type"] == "contents"]
    rest = [block for block in blocks if block["type"] != "contents"]
    first = next((index for index, block in enumerate(rest) if block.get("level") == 2), 0)
    return [*rest[:first], *contents, *rest[first:]]
