"""The mark for a value that an imported model file still lacks."""

from epiaudit.files.document import Document

UNFILLED = "fill in"  # no expression reads so, so it can never pass for a value
SECTIONS = {"compartments": "initial", "parameters": "value", "definitions": ""}


def refuse_unfilled(document: Document) -> None:
    """Raise one InputError that lists every value of a model file that is still to fill in."""
    data = document.data if isinstance(document.data, dict) else {}
    problems = Document(document.source, lines=document.lines)
    for section, key in SECTIONS.items():
        entries = data.get(section)
        names = [
            name
            for name, entry in (entries.items() if isinstance(entries, dict) else ())
            if (entry.get(key) if isinstance(entry, dict) else entry) == UNFILLED
        ]
        if names:
            what = "initial values" if key == "initial" else "values"
            problems.complain(
                (section,),
                f"{what} are still to fill in: {', '.join(names)}. "
                f"Write each in place of '{UNFILLED}'.",
            )
    problems.finish()
