"""Assemble the chapters, as HTML or as PDF."""

from typing import Any

from epiaudit.report.assemble import assemble
from epiaudit.report.to_html import to_html
from epiaudit.report.to_pdf import to_pdf
from epiaudit.storage import read_json, write


def run(ticket: dict[str, Any], *_: Any) -> None:
    """Write the report, in the format that its output's name asks for."""
    [target] = ticket["outputs"]
    chapters = [read_json(path) for path in ticket["inputs"] if not path.startswith("figures")]
    render = to_pdf if target.endswith(".pdf") else to_html
    write(target, render(*assemble(chapters, ticket["rules"])))
