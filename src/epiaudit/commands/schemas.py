"""JSON Schemas of the four formats, for completion in an editor."""

from pathlib import Path
from typing import Any, Literal

from pydantic import create_model

from epiaudit.commands.check import require_project
from epiaudit.model.schema import ModelFile
from epiaudit.paper.claims import Claim, ClaimsFile
from epiaudit.paper.kinds import KINDS, Study
from epiaudit.paper.schema import Config, PaperFile, Presentation
from epiaudit.storage import to_json, write

SCALAR, LIST = {"type": ["string", "number", "null"]}, {"type": "array"}
SHORT_FORMS = {
    **dict.fromkeys(("DataFile", "Digitised"), {"type": "string"}),
    "Compartment": SCALAR,
    "Parameter": SCALAR,
    "Grid": LIST,
    "Distribution": LIST,
}


def schemas() -> dict[str, Any]:
    """The loader checks entries one by one; here their types are put in place."""
    entry: Any = None
    for name, kind in KINDS.items():
        bases: Any = (kind, Presentation)
        named: Any = (Literal[name], ...)
        entry = create_model(kind.__name__, __base__=bases, kind=named) | entry
    outputs: Any = (dict[str, entry], {})
    files: dict[str, Any] = {
        "config": Config,
        "model": ModelFile,
        "paper": create_model(
            "Paper",
            __base__=PaperFile,
            studies=(dict[str, Study], {}),
            figures=outputs,
            tables=outputs,
        ),
        "claims": create_model("Claims", __base__=ClaimsFile, claims=(dict[str, Claim], {})),
    }
    result = {name: _lean(schema.model_json_schema()) for name, schema in files.items()}
    for parts in (schema["$defs"] for schema in result.values()):
        parts |= {
            name: {"anyOf": [parts[name], short]}
            for name, short in SHORT_FORMS.items()
            if name in parts
        }
    data = result["paper"]["properties"]["data"]  # which may also be a plain list
    data |= {"type": ["object", "array", "string"], "items": {"type": "string"}}
    return result


def _lean(schema: Any, keys_are_names: bool = False) -> Any:
    """Without the titles and defaults, which repeat the keys or are not valid JSON."""
    if isinstance(schema, list):
        return list(map(_lean, schema))
    if not isinstance(schema, dict):
        return schema
    kept = (key for key in schema if keys_are_names or key not in ("title", "default"))
    return {
        key: _lean(schema[key], not keys_are_names and key in ("properties", "$defs"))
        for key in kept
    }


def write_schemas(directory: Path) -> None:
    require_project(directory)
    for name, schema in schemas().items():
        write(directory / f"config/schemas/{name}.json", to_json(schema))
