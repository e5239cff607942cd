"""A paper's chapter. A notebook places its figures and tables; whatever it leaves out follows."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from epiaudit.errors import require_known
from epiaudit.model.language.syntax import parse
from epiaudit.model.typeset import latex, name_latex, symbol_label
from epiaudit.paper.load import load_paper
from epiaudit.paper.paper import Output, Paper
from epiaudit.report import blocks
from epiaudit.report.blocks import Block, cell, literal, plain
from epiaudit.report.claims import claim_card, findings_table, output_anchor, output_title
from epiaudit.report.models import model_description
from epiaudit.report.review import review_section
from epiaudit.report.values import parameter_values
from epiaudit.review.scenarios import table_name
from epiaudit.storage import NO_VALUE, PLAIN_NUMBER, read_json, read_table

MOST_ROWS = 60
ROLES = {"illustration": "Our illustration, not a reproduction.", "extension": "Beyond the paper."}
VERDICT_ORDER = ("refuted", "undetermined", "approximate", "reproduced")
MEDIA_TYPE = "application/vnd.epiaudit+json"
RUNNING: dict[str, "Chapter"] = {}


def open_chapter(key: str) -> "Chapter":
    """The chapter of the paper with this key, for a notebook to read from and add to.

    In a build it is the chapter being made. In Jupyter it reads the results built so far.
    """
    if key in RUNNING:
        return RUNNING[key]
    folders = (Path.cwd(), *Path.cwd().parents)
    root = next((folder for folder in folders if (folder / "config/papers").is_dir()), Path())
    return Chapter(load_paper(root, key), root, ["png"])


class Chapter:
    """One paper's results, as data for a notebook and as blocks for the report.

    `base` is the folder that holds results/ and figures/, and `formats` are the figures' suffixes.
    `placed` has the names of the outputs that have been shown.
    """

    def __init__(self, paper: Paper, base: Path, formats: list[str]) -> None:
        self.paper, self.base, self.formats = paper, base, formats
        self.results = base / "results" / paper.key
        self.placed: set[str] = set()

    # What a notebook reads.

    def data(self, name: str, reading: str = "") -> pd.DataFrame:
        """The table behind a figure or table, under one reading if that is given."""
        return self.paper.table(self.results, name, reading)

    def value(self, name: str, quantity: str, reading: str = "") -> Any:
        """One value from the table of quantities `name`: a number, text, or None for no value."""
        values = self.data(name, reading).set_index("quantity")["value"]
        require_known(quantity, values.index, f"quantity in {name}:")
        return _number(values[[quantity]].iloc[0])

    def leaders(self, name: str, outcome: str, measure: str, reading: str = "") -> list[str]:
        """The three parameters of largest magnitude in a figure of indices, typeset."""
        rows = self.data(name, reading).set_index("parameter")
        values = rows["value"][(rows["outcome"] == outcome) & (rows["measure"] == measure)]
        return list(map(self.symbol, values.abs().nlargest(3).index))

    symbol = staticmethod(symbol_label)

    def claims(self) -> list[dict[str, Any]]:
        """The paper's rows of the audit: one for each claim under each of its readings."""
        return read_json(self.results / "about/claims/rows.json")

    # What a notebook shows.

    def say(self, markdown: str) -> None:
        """Add paragraphs of Markdown to the chapter, at this point of the notebook."""
        self._display([blocks.prose(markdown)])

    def show(self, *names: str) -> None:
        """Place the named figures and tables here, each under all its readings."""
        for name in names:
            self._display(self.output_blocks(self.paper.twin(name, "").base))

    def show_model(self, *keys: str) -> None:
        """Place the named models here: each one's diagram, equations and values."""
        for key in keys:
            require_known(key, self.paper.models, "model")
            self._display(self.model_blocks(key))

    def _display(self, parts: list[Block]) -> None:
        from IPython.display import display

        from epiaudit.report.maths import prepare
        from epiaudit.report.to_html import render

        preview = {}
        if self.paper.key not in RUNNING:  # in Jupyter
            prepare(blocks.formulas_in(parts), "html")
            preview["text/html"] = "".join(map(render, parts))
        display({MEDIA_TYPE: parts, **preview}, raw=True)

    # The parts.

    def model_blocks(self, key: str) -> list[Block]:
        """The blocks of one model: its diagram, its equations and tables of its values."""
        model = self.paper.models[key]
        link = f"[SBML](../results/{self.paper.key}/sbml/{key}.xml), by rule [`sbml`](#rule.sbml)."
        return [*self.output_blocks(f"model_{key}"), *model_description(model, key, link)]

    def output_blocks(self, base: str) -> list[Block]:
        """A block for each reading of the figure or table `base`, which now counts as placed."""
        self.placed.add(base)
        return [
            self._block(output) for output in self.paper.outputs.values() if output.base == base
        ]

    def _block(self, output: Output) -> Block:
        key, name = self.paper.key, output.name
        reading = f", reading `{output.reading}`" if output.reading else ""
        is_diagram = output.is_figure and output.analysis.is_about_the_model
        role = None if is_diagram else ROLES.get(output.shown.role or "")
        title = f"**{output_title(output.base, output.is_figure)}{reading}.**"
        about = read_json(self.results / f"about/{name}.json")
        notes = [f"**Note:** {plain(note)}" for note in about["notes"]]
        parts = [title, role and f"*{role}*", plain(output.shown.caption), *notes]
        caption = " ".join(filter(None, parts))
        rules = ["analysis", "figure"] if output.is_figure else ["analysis"]
        source = _provenance([f"results/{key}/{name}.csv"], rules)
        note = f"{parameter_values(self.paper, output)} {source}"
        if output.is_figure:
            files = [str(self.base / f"figures/{key}/{name}.{suffix}") for suffix in self.formats]
            return blocks.figure(files, caption, note, output_anchor(key, name))
        labels = about["labels"]
        words = {column: known["symbol"] for column, known in labels.items() if "symbol" in known}
        table = read_table(self.results / f"{name}.csv")
        return table_block(
            table, words, output.shown.headers, caption, note, output_anchor(key, name)
        )

    def added_blocks(self, added: list[dict[str, Any]]) -> list[Block]:
        """The blocks of the figures and tables that the user's own rules make."""
        parts = []
        for rule in added:
            data = [path for path in (*rule["outputs"], *rule["inputs"]) if path.endswith(".csv")]
            stems = dict.fromkeys(str(Path(path).with_suffix("")) for path in rule["outputs"])
            for stem in stems:
                files = [
                    path for path in rule["outputs"] if str(Path(path).with_suffix("")) == stem
                ]
                is_figure = stem.startswith("figures")
                title = output_title(Path(stem).name, is_figure)
                caption = f"**{title}.** {plain(rule['caption'])}"
                note, anchor = _provenance(data or files, [rule["rule"]]), stem.replace("/", ".")
                if is_figure:
                    parts.append(blocks.figure(files, caption, note, anchor))
                elif f"{stem}.csv" in files:
                    parts.append(
                        table_block(read_table(f"{stem}.csv"), {}, {}, caption, note, anchor)
                    )
        return parts

    def review_blocks(self) -> list[Block]:
        """What the models show with no claim to go by, and what could not be examined."""
        name = table_name(self.paper)
        source = _provenance([f"results/{self.paper.key}/{name}.csv"], ["analysis"])
        about = read_json(self.results / f"about/{name}.json")
        return review_section(read_table(self.results / f"{name}.csv"), about, source)

    def shorthand_blocks(self) -> list[Block]:
        """The notation that the claims define, as equations; nothing if they define none."""
        notation = (
            pair for own in self.paper.claims_file.notation.values() for pair in own.items()
        )
        lines = [f"{name_latex(name)} = {latex(parse(text))}" for name, text in notation]
        return [blocks.equations(lines)] if lines else []

    def assemble(self, narrative: list[Block], added: list[dict[str, Any]]) -> list[Block]:
        """The whole chapter: errors, review, models, the `narrative`, other results, claims.

        `added` describes the user's own rules. What the notebook placed is not repeated.
        """
        paper, rows = self.paper, self.claims()

        def section(title: str, parts: list[Block]) -> list[Block]:
            anchor = f"{paper.key}.section.{title.lower().replace(' ', '-')}"
            return [blocks.heading(3, title, anchor), *parts] if parts else []

        models = []
        for key in paper.models:
            if f"model_{key}" not in self.placed:
                models += self.model_blocks(key)
        engine = [] if "sbml_agreement" in self.placed else self.output_blocks("sbml_agreement")
        left = dict.fromkeys(o.base for o in paper.outputs.values() if o.base not in self.placed)
        rest = [block for base in left for block in self.output_blocks(base)]
        audit = []
        for verdict in VERDICT_ORDER:
            cards = [claim_card(paper, row) for row in rows if row["verdict"] == verdict]
            audit += section(f"Claims {verdict}", cards)
        return [
            *self._opening(),
            *section("Errors", findings_table(paper, rows)),
            *section("Review of the models", self.review_blocks()),
            *section("Models", models),
            *narrative,
            *section("Further results" if narrative else "Results", rest),
            *section("From added rules", self.added_blocks(added)),
            *section("Independent check", engine),
            *section("Shorthand in the claims", self.shorthand_blocks()),
            *audit,
        ]

    def _opening(self) -> list[Block]:
        """The paper's title, its citation and its readings."""
        declared = self.paper.declared
        title = blocks.heading(2, plain(declared.short_title or declared.title), self.paper.key)
        cited = f"*{plain(declared.title)}*. {plain(declared.citation)} {plain(declared.sources)}"
        parts = [title | {"new_page": True}, blocks.prose(cited, small=True)]
        if declared.readings:
            lead = "The paper can be read in more than one way. The first is our default.\n\n"
            items = (f"- `{key}`: {plain(own.meaning)}" for key, own in declared.readings.items())
            parts.append(blocks.prose(lead + "\n".join(items)))
        return parts


def _number(value: Any) -> Any:
    """A cell as a float if it is a plain number, as None if it has no value, and else as it is."""
    if re.fullmatch(PLAIN_NUMBER, str(value)) and not str(value).endswith("%"):
        return float(value)
    return None if value == NO_VALUE else value


def _provenance(data: list[str], rules: list[str]) -> str:
    """A sentence with links to the data files, and to the rules that made them."""
    links = ", ".join(f"[{literal(Path(path).name)}](<../{path}>)" for path in data)
    return f"Data: {links}. Made by " + " and ".join(f"[`{r}`](#rule.{r})" for r in rules) + "."


def table_block(
    table: pd.DataFrame,
    symbols: dict[str, str],
    headers: dict[str, str],
    caption: str,
    note: str,
    anchor: str,
) -> Block:
    """A block of the table's first rows.

    A column is headed by its entry in `headers`, or else in `symbols`, or else by its name.
    """
    if list(table.columns) == ["reading", "quantity", "value"]:  # easier to read side by side
        wide = table.pivot(index="quantity", columns="reading", values="value")
        table = wide.loc[table["quantity"].unique(), table["reading"].unique()].reset_index()
    if len(table) > MOST_ROWS:
        note = f"The first {MOST_ROWS} of {len(table):,} rows. {note}"

    def text(column: str, value: Any) -> str:
        if value == NO_VALUE:
            return "no root in range"
        if column == "parameter" or not isinstance(value, str):
            return cell(symbols.get(value, value) if column == "parameter" else value)
        return cell(value if column in ("reading", "case", "published_re") else _number(value))

    header = [plain(headers.get(c) or symbols.get(c) or c.replace("_", " ")) for c in table.columns]
    records = table.head(MOST_ROWS).astype(object).itertuples(index=False)
    rows = [list(map(text, table.columns, record)) for record in records]
    return blocks.table(header, rows, caption, note, anchor)
